# SPDX-License-Identifier: MIT
"""The Gregorian calendar for MicroPython: integers only, and exact for every year."""

# day number  days since 0000-01-01, where year 0 is 1 BC
# time tuple  (year, month, day, hour, minute, second, weekday, yearday), as time.gmtime()
# RTC tuple   (year, month, day, weekday, hour, minute, second, subseconds), as machine.RTC()
#
# docs/arithmetic.md derives the formulas. Only public functions have docstrings, which take heap
# in an import from source.
#
# The operators >>, & and | raise TypeError for anything but an int. The functions that must be
# quick rely on that, and only then look for the argument to blame. `a | 0` is a itself, and
# `a | b` is negative if a or b is.

# MicroPython finds a global five times faster than a built-in.
from builtins import int, isinstance, len  # noqa: UP029

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence

    _Ints = Sequence[int]
    _Tuple = tuple[int, ...]
    _Date = tuple[int, int, int]

__version__ = "0.18.0"

# Epochs, as day numbers.
UNIX = const(719528)  # 1970-01-01
Y2K = const(730485)  # 2000-01-01
NTP = const(693961)  # 1900-01-01
GPS = const(723185)  # 1980-01-06

# Day numbers that are taken for a slip, not an epoch: a year, or a count of seconds.
_FIRST_YEAR = const(1600)
_LAST_YEAR = const(2100)
_FEWEST_SECONDS = const(100_000_000)

# The places in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)
_HOUR = const(3)
_MINUTE = const(4)
_SECOND = const(5)
_WEEKDAY = const(6)
_YEARDAY = const(7)

_ECHO = const(40)  # The most characters of a wrong value that an error repeats.
_NOT_RTC_YEAR = const(
    "year %s is not in 1000..9999: write four digits, or divide milliseconds by 1000"
)

_SECONDS_IN_DAY = const(86400)
_DAYS_IN_4_YEARS = const(4 * 365 + 1)
_DAYS_IN_400_YEARS = const(400 * 365 + 97)
_DAYS_IN_5_MONTHS = const(153)  # From March on, lengths repeat as 31, 30, 31, 30, 31.
_SATURDAY = const(5)  # The weekday of day 0.

# Counting from 1 March puts the leap day last, where it moves no other date.
_QUARTERS_TO_MARCH = const(4 * 60 - 3)  # From day 0 to day 60, less 3 to round up.
_FIFTHS_TO_MARCH = const(3 * _DAYS_IN_5_MONTHS + 2)  # Makes March month 3, plus 2 to round up.

# Indexed by month, 1 to 12. Its length, and the days before it, in a common year:
_MONTH_DAYS = const((0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31))
_DAYS_BEFORE = const((0, 0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334))


# Dates. A date or time that does not exist raises ValueError.


def is_leap(year: int) -> bool:
    """Return whether the year has a 29 February."""
    try:
        return not year & 3 and (year % 100 != 0 or year % 400 == 0)
    except TypeError:
        raise _wrong_type("year", "an int", year)


def to_days(year: int, month: int, day: int) -> int:
    """Return the day number of a date."""
    try:
        if month < 1 or month > 12:
            raise _not_in_range("month", month, 1, 12)
        if day < 1 or day > 28 and day > _MONTH_DAYS[month] and day > leap_mday(year, month):
            raise _not_in_range("day", day, 1, leap_mday(year, month))
        past = year if month > 2 else year - 1  # The last year whose February is over.
        # Every fourth year has a leap day, and three centuries in four drop one.
        return (year * 365 + (past >> 2) + (past // 100 * -3 >> 2) + _DAYS_BEFORE[month] + day) | 0
    except TypeError:
        _int("year", year)
        _int("month", month)
        raise _wrong_type("day", "an int", day)


def from_days(days: int) -> "_Date":
    """Return the (year, month, day) of a day number."""
    if not isinstance(days, int):
        _int("days", days)
    quarters = (days << 2) - _QUARTERS_TO_MARCH  # Under 2**24 in size for years -9999..9999.
    quarters = quarters + quarters // _DAYS_IN_400_YEARS * 3 | 3  # Now as the Julian calendar.
    fifths = (quarters % _DAYS_IN_4_YEARS >> 2) * 5 + _FIFTHS_TO_MARCH  # 461..2286
    month = fifths // _DAYS_IN_5_MONTHS  # 3..14
    day = fifths % _DAYS_IN_5_MONTHS // 5 + 1
    if month > 12:  # January and February start the next year.
        return quarters // _DAYS_IN_4_YEARS + 1, month - 12, day
    return quarters // _DAYS_IN_4_YEARS, month, day


def weekday(year: int, month: int, day: int) -> int:
    """Return the day of the week, from 0 for Monday to 6 for Sunday."""
    return (to_days(year, month, day) + _SATURDAY) % 7


def iso_week(year: int, month: int, day: int) -> "_Date":
    """Return (ISO year, week 1..53, day 1..7)."""
    days = to_days(year, month, day)
    day = (days + _SATURDAY) % 7
    thursday = days - day + 3  # A week belongs to the year of its Thursday.
    year = from_days(thursday)[_YEAR]
    return year, (thursday - leap_day(year)) // 7 + 1, day + 1


def nth_weekday(year: int, month: int, weekday: int, n: int) -> int:
    """Return the day of the month's nth such weekday: n is 1 for the first, -1 for the last."""
    day = (_in_range("weekday", weekday, 0, 6) - to_days(year, month, 1) - _SATURDAY) % 7 + 1
    count = (leap_mday(year, month) - day) // 7 + 1  # 4 or 5
    if not _in_range("n", n, -count, count):
        raise ValueError("n 0 is neither first (1) nor last (-1)")
    return day + 7 * (n - 1 if n > 0 else count + n)


def add_months(year: int, month: int, day: int, months: int) -> "_Date":
    """Return the date so many months later, with the day clamped to that month's last."""
    to_days(year, month, day)  # For its checks.
    months = _int("months", months) + month - 1
    year += months // 12
    month = months % 12 + 1
    return year, month, min(day, leap_mday(year, month))


# Times. Unix seconds are too large for a small int, so days and seconds of the day stay apart.


def _second_of_day(t: "_Ints", name: str) -> int:
    # Check all of a time tuple but its date, and return the seconds since midnight.
    try:
        size = len(t)
        hour, minute, second = t[_HOUR], t[_MINUTE], t[_SECOND]
        if size > 9:
            raise _not_time(name, t)
        if (hour | minute | second) < 0 or hour > 23 or minute > 59 or second > 59:
            raise _bad_clock(hour, minute, second)
    except (TypeError, LookupError):
        raise _not_time(name, t)
    # An RTC tuple has its weekday in the hour's place, then its seconds and subseconds in these.
    try:
        if (size > _WEEKDAY and t[_WEEKDAY] > 7) or (
            hour <= 7 and size > _YEARDAY and t[_YEARDAY] > 366
        ):
            raise ValueError(
                "%s %s is no time tuple: for an RTC tuple use leap.from_rtc, else t[:6]"
                % (name, t)
            )
    except TypeError:  # A time tuple may have None there.
        pass
    return hour * 3600 + minute * 60 + second


def _time_tuple(date: "_Ints", days: int, seconds: int) -> "_Tuple":
    # Return the time so many seconds after a valid date starts. `days` is its day number.
    # Unlike an epoch, that may be any day.
    if seconds < 0 or seconds >= _SECONDS_IN_DAY:
        days += seconds // _SECONDS_IN_DAY
        seconds %= _SECONDS_IN_DAY
        date = from_days(days)
    year, month, day = date[_YEAR], date[_MONTH], date[_DAY]
    yearday = _DAYS_BEFORE[month] + day
    if not year & 3 and month > 2 and is_leap(year):  # Three years in four skip the call.
        yearday += 1
    weekday = (days + _SATURDAY) % 7
    return year, month, day, seconds // 3600, seconds // 60 % 60, seconds % 60, weekday, yearday


def to_seconds(t: "_Ints", epoch: int) -> int:
    """Return the seconds from an epoch, such as UNIX, to a time tuple."""
    if not isinstance(epoch, int) or epoch <= _LAST_YEAR or epoch >= _FEWEST_SECONDS:
        _check_epoch(epoch)
    seconds = _second_of_day(t, "t")
    return (to_days(t[_YEAR], t[_MONTH], t[_DAY]) - epoch) * _SECONDS_IN_DAY + seconds


def from_seconds(seconds: int, epoch: int) -> "_Tuple":
    """Return the time tuple that lies so many seconds after an epoch, such as UNIX."""
    try:
        # A day is 675 * 128 seconds, and a big int is split faster by bits than by division.
        high = seconds >> 7
        days = high // 675 + epoch
        year, month, day = from_days(days)
    except TypeError:
        _int("seconds", seconds)
        raise _wrong_type("epoch", "an int", epoch)
    if epoch <= _LAST_YEAR or epoch >= _FEWEST_SECONDS:  # The usual epochs skip the call.
        _check_epoch(epoch)
    seconds = high % 675 * 128 + (seconds & 127)  # 0..86399
    # As _time_tuple(), in line: the call would cost a sixth more time.
    yearday = _DAYS_BEFORE[month] + day
    if not year & 3 and month > 2 and is_leap(year):
        yearday += 1
    weekday = (days + _SATURDAY) % 7
    return year, month, day, seconds // 3600, seconds // 60 % 60, seconds % 60, weekday, yearday


def add_seconds(t: "_Ints", seconds: int) -> "_Tuple":
    """Return the time tuple so many seconds later."""
    seconds = _int("seconds", seconds) + _second_of_day(t, "t")
    return _time_tuple(t, to_days(t[_YEAR], t[_MONTH], t[_DAY]), seconds)


def from_rtc(rtc_tuple: "_Ints") -> "_Tuple":
    """Return the time tuple of an RTC tuple, with the weekday computed from the date."""
    try:
        year, month, day, weekday, hour, minute, second, _ = rtc_tuple
    except (TypeError, ValueError):
        if not isinstance(rtc_tuple, (tuple, list)):
            raise _wrong_type("rtc_tuple", "a tuple", rtc_tuple)
        if len(rtc_tuple) != 7:  # Some drivers leave out the subseconds.
            raise ValueError("rtc_tuple has length %s, not 7 or 8" % len(rtc_tuple))
        year, month, day, weekday, hour, minute, second = rtc_tuple
    if isinstance(weekday, int) and weekday > 7:
        raise ValueError("weekday %s: rtc_tuple looks like a time tuple: use t[:6]" % weekday)
    weekday = (to_days(year, month, day) + _SATURDAY) % 7
    if year < 1000 or year > 9999:
        raise ValueError(_NOT_RTC_YEAR % year)
    yearday = _DAYS_BEFORE[month] + day
    if not year & 3 and month > 2 and is_leap(year):
        yearday += 1
    try:
        if (hour | minute | second) >= 0 and hour <= 23 and minute <= 59 and second <= 59:
            return year, month, day, hour, minute, second, weekday, yearday
    except TypeError:
        pass
    raise _bad_clock(hour, minute, second)


def to_rtc(t: "_Ints") -> "_Tuple":
    """Return the RTC tuple of a time tuple, with the weekday computed from the date."""
    _second_of_day(t, "t")  # For its checks.
    year, month, day = t[_YEAR], t[_MONTH], t[_DAY]
    weekday = (to_days(year, month, day) + _SATURDAY) % 7
    if year < 1000 or year > 9999:
        raise ValueError(_NOT_RTC_YEAR % year)
    return year, month, day, weekday, t[_HOUR], t[_MINUTE], t[_SECOND], 0


# The names of leapc, with is_leap. These carry: month 13 is next January, and the day before
# the first is the last of the month or year before.


def quo_mod(x: int, y: int) -> tuple[int, int]:
    """Return the floored quotient and the modulus, which has the divisor's sign."""
    # Not divmod(): on a 32-bit port it wraps for -2**30 over -1.
    return _int("x", x) // _int("y", y), x % y


def leap_add(year: int) -> int:
    """Return 1 for a leap year, else 0."""
    return 1 if is_leap(year) else 0


def leap_thru(year: int) -> int:
    """Return the number of leap years from year 1 through this one."""
    return _int("year", year) // 4 - year // 100 + year // 400


def leap_day(year: int) -> int:
    """Return the day number of the year's 1 January."""
    return to_days(year, 1, 1)


def leap_mday(year: int, month: int) -> int:
    """Return the number of days in the month."""
    year = _int("year", year) + (_int("month", month) - 1) // 12
    month = (month - 1) % 12 + 1
    return 29 if month == 2 and is_leap(year) else _MONTH_DAYS[month]


def leap_yday(year: int, month: int) -> int:
    """Return the zero-based day of the year on which the month starts."""
    return leap_abs_from(year, month, 1) - leap_day(year + (month - 1) // 12)


def leap_date(year: int, day: int) -> "_Date":
    """Return the date that lies `day` days after the year's 1 January."""
    return from_days(leap_day(year) + _int("day", day))


def leap_off(year: int, day: int) -> tuple[int, int]:
    """Return (year, day) with the zero-based day brought inside the year."""
    carried = leap_date(year, day)[_YEAR]
    return carried, leap_day(year) + day - leap_day(carried)


def leap_abs_from(year: int, month: int, day: int) -> int:
    """Return the day number of a date whose month and day may be out of range."""
    year = _int("year", year) + (_int("month", month) - 1) // 12
    return to_days(year, (month - 1) % 12 + 1, 1) + _int("day", day) - 1


def leap_from(year: int, month: int, day: int) -> tuple[int, int]:
    """Return (year, zero-based day) of a date whose month and day may be out of range."""
    return leap_off(0, leap_abs_from(year, month, day))


leap_abs_date = from_days


# Errors. The other modules import some of these.


def _wrong_type(name: str, wanted: str, value: object, advice: str = "") -> TypeError:
    got = "None" if value is None else "%s %s" % (type(value).__name__, repr(value)[:_ECHO])
    return TypeError("%s must be %s, not %s%s" % (name, wanted, got, advice))


def _not_in_range(name: str, value: int, low: int, high: int) -> ValueError:
    return ValueError("%s %s is not in %s..%s" % (name, _int(name, value), low, high))


def _int(name: str, value: int) -> int:
    if isinstance(value, int) or hasattr(value, "__index__"):  # NumPy's ints will do.
        return value
    raise _wrong_type(name, "an int", value)


def _in_range(name: str, value: int, low: int, high: int) -> int:
    if low <= _int(name, value) <= high:
        return value
    raise _not_in_range(name, value, low, high)


def _check_epoch(epoch: int) -> None:
    if _FIRST_YEAR <= _int("epoch", epoch) <= _LAST_YEAR:
        raise ValueError("epoch %s is a year: use leap.UNIX, or to_days(year, 1, 1)" % epoch)
    if abs(epoch) >= _FEWEST_SECONDS:
        raise ValueError("epoch %s is seconds: put leap.UNIX or leap.Y2K last" % epoch)


def _bad_clock(hour: int, minute: int, second: int) -> ValueError:
    _in_range("hour", hour, 0, 23)
    _in_range("minute", minute, 0, 59)
    return _not_in_range("second", second, 0, 59)


def _not_time(name: str, t: object) -> Exception:
    if not isinstance(t, (tuple, list)):
        return _wrong_type(name, "a time tuple", t)
    if 6 <= len(t) <= 9:
        return _bad_clock(*t[_HOUR:_WEEKDAY])
    advice = ": for a date's midnight, use tuple(date) + (0, 0, 0)" if len(t) == 3 else ""
    if len(t) == 2:
        advice = ": if it is (t, offset), unpack it"
    return ValueError("%s has length %s, not 6 to 9%s" % (name, len(t), advice))
