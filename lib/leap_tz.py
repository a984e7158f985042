# SPDX-License-Identifier: MIT
"""Local time and summer time, from a POSIX TZ rule such as "CET-1CEST,M3.5.0,M10.5.0/3".

A zone divides a year into seasons, in each of which the offset and its name stay the same.
Instants are counted in seconds from that year's 1 January in UTC, to stay small ints.
"""

from _leap_release import _check_release

_check_release(__name__, "0.17.0")

from _leap_typed import _plain_setting
from leap import (
    _in_range,
    _second_of_day,
    _time_tuple,
    _wrong_type,
    leap_day,
    leap_mday,
    to_days,
)

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence
    from typing import Any, Literal  # noqa: F401

    from _leap_typed import _Text
    from leap import _Ints, _Tuple

    _Rest = list[int]  # The bytes of a rule that have not been read. A new str would be slow.
    _Change = tuple[
        int,  # A month,
        int,  # the days from its first to the earliest day for the change,
        int | None,  # the weekday to wait for, if any,
        int,  # and the seconds after that day starts in UTC.
    ]
    _Period = tuple[int, int, str]  # End, offset and name.
    _Season = tuple[int, int, str, Any]  # The same, and the next season or None.

# The places in a season.
_END = const(0)  # type: Literal[0]
_OFFSET = const(1)  # type: Literal[1]
_NAME = const(2)  # type: Literal[2]
_NEXT = const(3)  # type: Literal[3]

# The places in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)

_SECONDS_IN_DAY = const(86400)
# A year's seasons cover this much, which is its local times too.
_YEAR_START = const(-2 * _SECONDS_IN_DAY)
_YEAR_END = const(368 * _SECONDS_IN_DAY)
_LONGEST_CYCLE = const(40)  # Years until any year's calendar comes again.
_SATURDAY = const(5)  # The weekday of day 0.
_LAST_WEEK = const(5)
_DAYS_BEFORE_MARCH = const(59)  # In a common year.

_LONGEST_ZONE = const(100)
_DIGITS = const("0123456789")
_LETTERS = const(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz")
_ZERO = const(0x30)  # In ASCII.
_NINE = const(0x39)
_UTC_NAMES = const(("UTC", "GMT", "Z"))
_FOR_SECONDS = const(": for an offset in seconds, use leap.add_seconds(utc, seconds)")
_THE_FORM = const(": write hours and minutes east of UTC, such as '+05:30'")

# The offsets that places have, which are all that an error should advise.
_MOST_WEST = const(12 * 3600)
_MOST_EAST = const(14 * 3600)
_ODD_MINUTES = const((-570, -210, -150, 210, 270, 330, 345, 390, 525, 570, 630, 765, 825))
_MOST_HHMM = const(1400)  # A larger number is not hours, minutes or hhmm.


def _setting(name: str, value: "_Text") -> str:
    wanted = "text such as '+05:30'"
    if type(value).__name__ in ("int", "float"):  # Some ports have no float.
        is_seconds = _MOST_HHMM < abs(value) < _SECONDS_IN_DAY  # type: ignore[arg-type]
        raise _wrong_type(name, wanted, value, _FOR_SECONDS if is_seconds else _advice(str(value)))
    return _plain_setting(name, value, wanted, _LONGEST_ZONE)


def _is_name(text: str) -> bool:
    """Return whether it looks like "Japan" or "Etc/GMT+5", and so cannot be a rule."""
    if "/" in text and "," not in text:
        return True
    for digit in _DIGITS:
        if digit in text:
            return False
    return text.upper() not in _UTC_NAMES


# Each of these removes what it reads from the front of a list of the rule's bytes.


def _take(rest: "_Rest", allowed: bytes) -> int:
    return rest.pop(0) if rest and rest[0] in allowed else 0


def _expected(what: str, rest: "_Rest") -> ValueError:
    return ValueError("expected %s at %r" % (what, bytes(rest).decode()))


def _name(rest: "_Rest") -> str:
    quoted = _take(rest, b"<")
    allowed = _LETTERS + b"0123456789+-" if quoted else _LETTERS
    name = []
    while rest and rest[0] in allowed:
        name.append(rest.pop(0))
    if len(name) < 3 or (quoted and not _take(rest, b">")):
        raise _expected("a name such as CET", rest)
    return bytes(name).decode()


def _number(rest: "_Rest", what: str, low: int, high: int) -> int:
    value = digits = 0
    while rest and _ZERO <= rest[0] <= _NINE:
        value = value * 10 + rest.pop(0) - _ZERO
        digits += 1
    if not digits:
        raise _expected(what, rest)
    # Spare zeros are refused, or "+015" would be 15 hours.
    if digits > (3 if high > 99 else 2) or not low <= value <= high:
        raise ValueError("%s %0*d is not in %s..%s" % (what, digits, value, low, high))
    return value


def _seconds(rest: "_Rest", most_hours: int = 24) -> int:
    """Read [+-]hours[:minutes[:seconds]]."""
    negative = not _take(rest, b"+") and _take(rest, b"-")
    seconds = _number(rest, "hour", 0, most_hours) * 3600
    if _take(rest, b":"):
        seconds += _number(rest, "minute", 0, 59) * 60
        if _take(rest, b":"):
            seconds += _number(rest, "second", 0, 59)
    return -seconds if negative else seconds


def _change(rest: "_Rest", offset: int) -> "_Change":
    """Read ,date[/time], where the time is on a clock so many seconds east."""
    if not _take(rest, b","):
        raise _expected("the dates of the changes", rest)
    month, weekday = 1, None
    if _take(rest, b"M"):
        month = _number(rest, "month", 1, 12)
        if not _take(rest, b"."):
            raise _expected(".week", rest)
        week = _number(rest, "week", 1, _LAST_WEEK)
        if not _take(rest, b"."):
            raise _expected(".weekday", rest)
        weekday = (_number(rest, "weekday", 0, 6) - 1) % 7  # POSIX counts from Sunday.
        if week < _LAST_WEEK:
            days = (week - 1) * 7
        elif month == 2:  # Its length varies, so count back from March.
            month, days = 3, -7
        else:
            days = leap_mday(1, month) - 7
    elif _take(rest, b"J"):  # These days never count 29 February.
        days = _number(rest, "day", 1, 365) - 1
        if days >= _DAYS_BEFORE_MARCH:
            month, days = 3, days - _DAYS_BEFORE_MARCH
    else:
        days = _number(rest, "day", 0, 365)
    seconds = _seconds(rest, 167) if _take(rest, b"/") else 2 * 3600
    return month, days, weekday, seconds - offset


def _plain_offset(text: str) -> int:
    """Return the seconds of "+05:30" or "+0530"."""
    digits = text[1:]
    if len(digits) in (4, 6) and digits.isdigit():
        text = text[0] + ":".join([digits[at : at + 2] for at in range(0, len(digits), 2)])
    rest = list(text.encode())
    seconds = _seconds(rest)
    if rest:
        raise _expected("the end", rest)
    return seconds


# These work out what to advise, for an offset that is refused.


def _is_in_use(east: int) -> bool:
    if east % 3600:
        return east % 60 == 0 and east // 60 in _ODD_MINUTES
    return -_MOST_WEST <= east <= _MOST_EAST


def _is_in_use_either_way(size: int) -> bool:
    return _is_in_use(size) or _is_in_use(-size)


def _size_meant(offset: str) -> "int | None":
    """Return the seconds of the likes of "+2", "5.5" and "-930", or None if we can't tell."""
    offset = offset.replace(" ", "").lstrip("+-")
    hours, fraction = offset.split(".", 1) if "." in offset else (offset, "0")
    try:
        if len(hours) == 3 and hours.isdigit() and hours[0] != "0":
            if _is_in_use_either_way(int(hours) * 60):  # It may be minutes, as in JavaScript.
                return None
            hours = "0" + hours
        size = _plain_offset("+" + hours)
        if fraction in ("30", "45"):  # Some people write 5.30 for 5:30.
            size += int(fraction) * 60
        else:
            size += int(fraction) * 3600 // 10 ** len(fraction)
    except ValueError:
        return None
    return size


def _clock(size: int) -> str:
    clock = "%02d:%02d" % divmod(size // 60, 60)
    return clock + ":%02d" % (size % 60) if size % 60 else clock


def _advice(number: str) -> str:
    """Return how to write the likes of "-5", "5.5" and "+930". Return "" rather than guess."""
    sign = "-" if number[0] == "-" else "+"
    size = _size_meant(number)
    if size is None or not _is_in_use(-size if sign == "-" else size):
        return ""
    return ": write '%s%s'" % (sign, _clock(size))


def _refuse_if_seconds(offset: str) -> None:
    """Refuse the likes of "-18000" and "3600.0". None of them is a valid hhmm."""
    digits = offset.lstrip("+-").split(".")[0]
    if len(digits) in (4, 5) and digits.isdigit() and int(digits) >= 3600:
        raise ValueError("expected an offset such as '+05:30', not %r%s" % (offset, _FOR_SECONDS))


def _refuse_if_unclear(rule: str, offset: str, fault: str) -> None:
    """If `offset` is one, such as "+2" or "5.5", refuse the rule and say how to write it."""
    size = _size_meant(offset)
    if size is None and offset.lstrip("+-").isdigit():
        raise ValueError(fault % rule + _THE_FORM)
    if not size:  # It is UTC, or there is more to the rule than that.
        return
    is_exact = offset.count(":") == 2 and size < _MOST_WEST  # Nobody gives seconds by mistake.
    if not is_exact and not _is_in_use_either_way(size):
        raise ValueError(fault % rule + _THE_FORM)
    advice = "write '+%s' for east of UTC" % _clock(size)
    if size <= _MOST_WEST:
        advice += ", or '-%s' for west" % _clock(size)
    raise ValueError("%s: %s" % (fault % rule, advice))


def _instant(change: "_Change", year: int, new_year: int) -> int:
    """Return the seconds from the day number `new_year` to the change in that year."""
    month, days, weekday, seconds = change
    days += to_days(year, month, 1)
    if weekday is not None:
        days += (weekday - _SATURDAY - days) % 7
    return (days - new_year) * _SECONDS_IN_DAY + seconds


def _chained(periods: "list[_Period]") -> "_Season":
    """Link periods into seasons, and return the first. Each hides later ones that end in it."""
    season: Any = None
    while periods:
        end, offset, name = periods.pop()
        while season and season[_END] <= end:
            season = season[_NEXT]
        runs_on = season and season[_OFFSET] == offset and season[_NAME] == name
        if end > _YEAR_START and not runs_on:
            season = end, offset, name, season
    return season  # type: ignore[no-any-return]


class Zone:
    """A POSIX TZ rule, "UTC", or an offset east of it such as "+05:30"."""

    def __init__(self, rule: "_Text") -> None:
        self._rule = rule = _setting("rule", rule)
        self._changes: tuple[_Change, _Change] | None = None
        # Where the rule is wrong, leap_zones puts (year, start, end, offset, name) here.
        self._spans: Sequence[tuple[int, int, int, int, str]] = ()
        # The last result of _work_out(). It is replaced whole, so threads can share a zone.
        self._known: tuple[int | None, int, _Season] = (None, 0, (0, 0, "", None))
        if _is_name(rule):
            raise ValueError("expected a rule, not %r: for a name use leap_zones.zone" % rule)
        if rule.upper() in _UTC_NAMES or not rule.strip("0:."):
            self._standard = 0, "GMT" if rule.upper() == "GMT" else "UTC"
        elif rule[0] in "+-":
            _refuse_if_seconds(rule)
            if "." in rule:
                _refuse_if_unclear(rule, rule, "offset %r has a fraction")
            try:
                self._standard = _plain_offset(rule), rule
            except ValueError as error:
                advice = _advice(rule) if rule[1:].isdigit() else ""
                raise ValueError("%s%s" % (error, advice or _THE_FORM))
        elif rule[0] in _DIGITS:
            _refuse_if_seconds(rule)
            _refuse_if_unclear(rule, rule, "offset %r has no sign")
            raise ValueError("expected an offset such as '+05:30', not %r" % rule)
        else:
            if rule[:3].upper() in _UTC_NAMES:  # People read "UTC+2" as east of UTC.
                _refuse_if_unclear(rule, rule[3:], "POSIX reverses the sign of %r")
            self._read_posix(list(rule.encode()))

    def _read_posix(self, rest: "_Rest") -> None:
        name = _name(rest)
        standard = -_seconds(rest)
        self._standard = standard, name
        if rest:
            name = _name(rest)
            summer = -_seconds(rest) if rest and rest[0] not in b"," else standard + 3600
            self._summer = summer, name
            self._changes = _change(rest, standard), _change(rest, summer)
        if rest:
            raise _expected("the end", rest)

    def __repr__(self) -> str:
        return "Zone(%r)%s" % (self._rule, " with exceptions" if self._spans else "")

    def _periods(self, year: int, new_year: int) -> "list[_Period]":
        """Return the rule's periods from _YEAR_START to _YEAR_END, or a little more."""
        if not self._changes:
            return [(_YEAR_END,) + self._standard]
        to_summer, to_standard = self._changes
        year -= 1
        while (start := _instant(to_summer, year, new_year)) > _YEAR_START:
            year -= 1
        periods = []
        while start < _YEAR_END:
            end = _instant(to_standard, year, new_year)
            year += 1
            if end <= start:  # The summer spans New Year.
                end = _instant(to_standard, year, new_year)
            start = _instant(to_summer, year, new_year)
            periods += [(end,) + self._summer, (start,) + self._standard]
        return periods

    def _work_out(self, year: int) -> "tuple[int, int, _Season]":
        """Return the year, the day number of its 1 January, and its first season."""
        new_year = leap_day(year)
        periods = self._periods(year, new_year)
        for span_year, start, end, offset, name in self._spans:
            if span_year == year:
                before = [(min(until, start), east, called) for until, east, called in periods]
                periods = before + [(end, offset, name)] + periods
        return year, new_year, _chained(periods)

    def _season(self, year: int, days: int, seconds: int) -> "_Season":
        """Return the season so many seconds after a day number of that year starts, in UTC."""
        known_year, new_year, season = self._known
        if known_year != year:
            known_year, new_year, season = self._known = self._work_out(year)
        seconds += (days - new_year) * _SECONDS_IN_DAY
        while seconds >= season[_END]:
            season = season[_NEXT]
        return season

    def _season_at(self, utc: "_Ints") -> "_Season":
        seconds = _second_of_day(utc, "utc")
        days = to_days(utc[_YEAR], utc[_MONTH], utc[_DAY])
        return self._season(utc[_YEAR], days, seconds)

    def offset(self, utc: "_Ints") -> int:
        """Return the seconds east of UTC at that time."""
        seconds = _second_of_day(utc, "utc")  # As _season_at(), in line, for speed.
        days = to_days(utc[_YEAR], utc[_MONTH], utc[_DAY])
        return self._season(utc[_YEAR], days, seconds)[_OFFSET]

    def abbreviation(self, utc: "_Ints") -> str:
        """Return the name of the zone's time at that time, such as "CEST"."""
        return self._season_at(utc)[_NAME]

    def to_local(self, utc: "_Ints") -> "_Tuple":
        """Return the wall clock's time tuple."""
        seconds = _second_of_day(utc, "utc")
        year, month, day = utc[_YEAR], utc[_MONTH], utc[_DAY]
        days = to_days(year, month, day)
        # As _season() and _time_tuple(), in line: programs call this most.
        known_year, new_year, season = self._known
        if known_year != year:
            known_year, new_year, season = self._known = self._work_out(year)
        since_new_year = (days - new_year) * _SECONDS_IN_DAY + seconds
        while since_new_year >= season[_END]:
            season = season[_NEXT]
        seconds += season[_OFFSET]
        if seconds < 0 or seconds >= _SECONDS_IN_DAY:
            return _time_tuple(utc, days, seconds)
        hour, minute, weekday = seconds // 3600, seconds // 60 % 60, (days + _SATURDAY) % 7
        return year, month, day, hour, minute, seconds % 60, weekday, days - new_year + 1

    def to_utc(self, local: "_Ints", fold: int = 0) -> "_Tuple":
        """Return UTC. In a repeated or skipped hour, fold 0 takes the old offset and 1 the new."""
        seconds = _second_of_day(local, "local")
        year = local[_YEAR]
        days = to_days(year, local[_MONTH], local[_DAY])
        shown = (days - leap_day(year)) * _SECONDS_IN_DAY + seconds
        if fold is not True and fold is not False:  # On MicroPython a bool is no int.
            _in_range("fold", fold, 0, 1)
        # A change has two readings on the wall. Fold 0 waits for the later one.
        pick = min if fold else max
        season = self._season(year, days, seconds + _YEAR_START)  # Early enough for any offset.
        while (after := season[_NEXT]) and (
            shown >= season[_END] + pick(season[_OFFSET], after[_OFFSET])
        ):
            season = after
        return _time_tuple(local, days, seconds - season[_OFFSET])

    def next_change(self, utc: "_Ints") -> "_Tuple | None":
        """Return the UTC time of the first change after this one, or None if there is none."""
        end = self._season_at(utc)[_END]
        year = utc[_YEAR]
        if end < _YEAR_END:
            return _time_tuple((year, 1, 1), leap_day(year), end)
        if self._changes:  # One summer may run into the next.
            later = (year + 1 + years for years in range(_LONGEST_CYCLE + 1))
        else:
            later = (span_year for span_year, *_ in self._spans if span_year > year)
        for each in later:
            _, new_year, season = self._work_out(each)
            while season[_END] <= 0:  # The year before has seen these.
                season = season[_NEXT]
            if season[_END] < _YEAR_END:
                return _time_tuple((year, 1, 1), new_year, season[_END])
        return None
