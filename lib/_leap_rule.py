# SPDX-License-Identifier: MIT
"""Read a POSIX TZ rule or a plain offset, and refuse one whose sign is reversed.

This works on bytes, as a new str is slow to make. The offsets that it returns are east of UTC.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

# MicroPython finds a global five times faster than a built-in.
from builtins import int, len  # noqa: UP029

from _leap_typed import _plain_setting
from leap import _wrong_type, leap_mday

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from _leap_typed import _Text

    _Change = tuple[
        int,  # A month,
        int,  # the days from its first to the earliest day for the change,
        int | None,  # the weekday to wait for, if any,
        int,  # and the seconds after that day starts in UTC.
    ]
    _Summer = tuple[int, str, _Change, _Change]  # Offset, name, start and end.
    _Rule = tuple[int, str, _Summer | None]  # Standard time's offset and name, and any summer.

_LAST_WEEK = const(5)
_DAYS_BEFORE_MARCH = const(59)  # In a common year.

_LONGEST_ZONE = const(100)
_MOST_WEST = const(-12 * 3600)
_MOST_EAST = const(14 * 3600)

_DIGITS = const("0123456789")
_LETTERS = const(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz")
_IN_QUOTED_NAME = const(b"+-0123456789")  # As well as letters.
_IN_OFFSET = const(b"+-0123456789:")
_UTC_NAMES = const((b"UTC", b"GMT", b"Z"))

_THE_FORM = const(
    ": write hours and minutes east of UTC, such as '+05:30' or '-08:00'. "
    "For an offset in seconds, use leap.add_seconds(utc, seconds)"
)
_REVERSED = const(
    "POSIX reverses the sign of %r: "
    "for east of UTC write '+09:00' or 'JST-9', and for west '-05:00' or 'EST5'"
)

# Names that are only ever east of UTC.
_EAST = const(
    b" ACDT ACST AEDT AEST AWDT AWST CAST CAT CEST CET CHST EAT EEST EET GDT HKST HKT ICT IDT IST"
    b" JST KDT KST MEST MESZ MET MEZ MSD MSK MYT NZDT NZST PHT PKST PKT SAST SGT WAST WAT WEST WIB"
    b" WIT WITA "
)
# Other names, each with the minutes east of UTC that mirror its well-known place.
_MIRRORS = const(
    b" AKDT480 AKST540 ART180 BRT180 CDT300 CST360 CST-480 EDT240 EST300 HST600 MDT360 MST420"
    b" NST210 PDT420 "
)
# PST-8 is Manila and AST-4 may be the Gulf. They are mirrors only with these names for summer.
_MIRRORS_BY_SUMMER = const(((b"PDT", 8 * 3600), (b"ADT", 4 * 3600)))


def _zone_setting(name: str, value: "_Text") -> str:
    if type(value).__name__ in ("int", "float"):  # Some ports have no float.
        raise _wrong_type(name, "text", value, _THE_FORM)
    return _plain_setting(name, value, "text such as '+05:30'", _LONGEST_ZONE)


def _is_name(text: str) -> bool:
    """Return whether it looks like "Japan" or "Etc/GMT+5", and so cannot be a rule."""
    if "/" in text and "," not in text:
        return True
    for digit in _DIGITS:
        if digit in text:
            return False
    return text.encode().upper() not in _UTC_NAMES


def _expected(what: str, text: bytes) -> ValueError:
    return ValueError("expected %s at %r" % (what, text.decode()))


def _number(digits: bytes, what: str, low: int, high: int) -> int:
    if not digits.isdigit():
        raise _expected(what, digits)
    value = int(digits)
    # Spare zeros are refused, or "+015" would be 15 hours.
    if len(digits) > (3 if high > 99 else 2) or not low <= value <= high:
        raise ValueError("%s %s is not in %s..%s" % (what, digits.decode(), low, high))
    return value


def _seconds(clock: bytes, most_hours: int) -> int:
    """Read [+-]hours[:minutes[:seconds]]."""
    sign = clock[:1]
    parts = (clock[1:] if sign in b"+-" else clock).split(b":", 2)
    seconds = _number(parts.pop(0), "hour", 0, most_hours) * 3600
    if parts:
        seconds += _number(parts.pop(0), "minute", 0, 59) * 60
    if parts:
        seconds += _number(parts.pop(0), "second", 0, 59)
    return -seconds if sign == b"-" else seconds


def _name(text: bytes) -> tuple[str, bytes]:
    """Return the name that starts the text, and the rest."""
    if text.startswith(b"<") and b">" in text:
        name, rest = text[1:].split(b">", 1)
        is_valid = not name.strip(_LETTERS + _IN_QUOTED_NAME)
    else:
        rest = text.lstrip(_LETTERS)
        name, is_valid = text[: len(text) - len(rest)], True
    if not is_valid or len(name) < 3:
        raise _expected("a name such as CET", text)
    return name.decode(), rest


def _offset(text: bytes) -> tuple[int, bytes]:
    """Return the signed seconds that start the text, and the rest."""
    rest = text.lstrip(_IN_OFFSET)
    if rest == text:
        raise _expected("hour", text)
    return _seconds(text[: len(text) - len(rest)], 24), rest


def _change(text: bytes, offset: int) -> "_Change":
    """Read date[/time], where the time is on a clock so many seconds east."""
    date, time = text, 2 * 3600
    if b"/" in text:
        date, clock = text.split(b"/", 1)
        time = _seconds(clock, 167)
    month, weekday = 1, None
    if date.startswith(b"M"):
        if date.count(b".") != 2:
            raise _expected("Mmonth.week.weekday", date)
        month_text, week_text, weekday_text = date[1:].split(b".")
        month = _number(month_text, "month", 1, 12)
        week = _number(week_text, "week", 1, _LAST_WEEK)
        weekday = (_number(weekday_text, "weekday", 0, 6) - 1) % 7  # POSIX counts from Sunday.
        if week < _LAST_WEEK:
            days = (week - 1) * 7
        elif month == 2:  # Its length varies, so count back from March.
            month, days = 3, -7
        else:
            days = leap_mday(1, month) - 7
    elif date.startswith(b"J"):  # These days never count 29 February.
        days = _number(date[1:], "day", 1, 365) - 1
        if days >= _DAYS_BEFORE_MARCH:
            month, days = 3, days - _DAYS_BEFORE_MARCH
    else:
        days = _number(date, "day", 0, 365)
    return month, days, weekday, time - offset


def _read_posix(text: bytes) -> "_Rule":
    """Read a rule as POSIX defines it, whatever its names suggest."""
    name, rest = _name(text)
    west, rest = _offset(rest)
    if not rest:
        return -west, name, None
    summer_name, rest = _name(rest)
    summer_west = west - 3600
    if rest and not rest.startswith(b","):
        summer_west, rest = _offset(rest)
    if not rest.startswith(b",") or rest.count(b",") < 2:
        raise _expected("the dates of the changes", rest)
    _, start, end = rest.split(b",", 2)
    if b"," in end:
        raise _expected("the end", end[end.find(b",") :])
    summer = -summer_west, summer_name, _change(start, -west), _change(end, -summer_west)
    return -west, name, summer


def _plain_offset(text: bytes) -> int:
    """Return the seconds of "+05:30" or "+0530"."""
    digits = text[1:]
    if len(digits) in (4, 6) and digits.isdigit():
        text = text[:1] + b":".join([digits[at : at + 2] for at in range(0, len(digits), 2)])
    seconds, rest = _offset(text)
    if rest:
        raise _expected("the end", rest)
    for part in text.split(b":")[1:]:
        if len(part) < 2:  # The setting may have been cut short.
            raise _expected("two digits", part)
    if not _MOST_WEST <= seconds <= _MOST_EAST:
        raise ValueError("offset %s is not in -12:00..+14:00" % text.decode())
    return seconds


def _check_name(name: bytes, offset: int, text: str) -> None:
    """Refuse a rule in which this name, in upper case, does not go with its offset."""
    if name.isalpha():
        is_reversed = b" %s%d " % (name, offset // 60) in _MIRRORS or (
            offset < 0 and b" %s " % name in _EAST
        )
    elif name[0] in b"+-" and name[1:].isdigit():
        is_reversed = int(name) * offset < 0
        hours, minutes = divmod(abs(offset) // 60, 60)
        # A name has hours, or hours and minutes.
        if not is_reversed and int(name[1:5]) not in (hours, hours * 100 + minutes):
            raise ValueError("name %s contradicts its offset in %r" % (name.decode(), text))
    else:
        return
    if is_reversed:
        raise ValueError(_REVERSED % text)


def _read_setting(text: str) -> "_Rule":
    """Read a rule, "UTC" or an offset, as a person wrote it."""
    if _is_name(text):
        raise ValueError("expected a rule, not %r: for a name use leap_zones.zone" % text)
    data = text.encode()
    if not data.strip(b"0:."):
        return 0, "UTC", None
    if text[0] in _DIGITS:
        raise ValueError("offset %r has no sign%s" % (text, _THE_FORM))
    if text[0] in "+-":
        try:
            return _plain_offset(data), text, None
        except ValueError as error:
            raise ValueError("%s, in %r%s" % (error, text, _THE_FORM))
    upper = data.upper()
    if upper in _UTC_NAMES:
        return 0, "GMT" if upper == b"GMT" else "UTC", None
    if (
        upper.rstrip(b" +-:.0123456789") in _UTC_NAMES
        and upper.rstrip(b" +-:.0") not in _UTC_NAMES
    ):
        raise ValueError(_REVERSED % text)  # People read "UTC+2" as east of UTC.
    offset, name, summer = rule = _read_posix(data)
    _check_name(name.encode().upper(), offset, text)
    if summer:
        summer_offset, summer_name, _, _ = summer
        upper = summer_name.encode().upper()
        _check_name(upper, summer_offset, text)
        if (upper, offset) in _MIRRORS_BY_SUMMER:
            raise ValueError(_REVERSED % text)
    return rule
