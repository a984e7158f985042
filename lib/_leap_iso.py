# SPDX-License-Identifier: MIT
"""ISO 8601, and the pieces of it that strftime and strptime share. Import it as leap_text.

Text is read as bytes, by index: their digits are ASCII only, and walking them makes no garbage.
Each _read function takes the bytes and a cursor, `at`, and returns what it read, then the cursor
after it.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_typed import _plain_bytes
from leap import _in_range, _not_in_range, _second_of_day, _time_tuple, _wrong_type, to_days

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence

    from _leap_typed import _Text

    _Parsed = tuple[tuple[int, ...], int | None]

_SPACE = const(0x20)
_PLUS = const(0x2B)
_COMMA = const(0x2C)
_DASH = const(0x2D)
_POINT = const(0x2E)
_ZERO = const(0x30)
_COLON = const(0x3A)
_UPPER_T = const(0x54)
_UPPER_Z = const(0x5A)
_BRACKET = const(0x5B)
_LOWER_T = const(0x74)
_LOWER_Z = const(0x7A)

_DIGIT_BYTES = const(b"0123456789")
_LETTER_BYTES = const(b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz")
_END_MARK = const(b"\xff")  # Follows what is read. It is not UTF-8, so nothing matches it.
_END_BYTE = const(0xFF)
_LONGEST_TIMESTAMP = const(256)
_MOST_MINUTES = const(14 * 60)  # The largest offset in use, in minutes.
_UNIX_DIGITS = const((9, 10, 13, 16, 19))  # Ten are seconds, and any more a fraction.
_LEAP_SECOND = const(60)  # No clock holds it, so it is read as 59.

# Places in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)
_HOUR = const(3)
_MINUTE = const(4)
_SECOND = const(5)


# Writing.


def _offset_text(offset: int, colon: bytes) -> bytes:
    try:
        size = abs(offset | 0)  # The | refuses anything but an int.
    except TypeError:
        raise _wrong_type("offset", "an int", offset, ": give seconds, as zone.offset(utc) does")
    if size >= 86400:
        raise _not_in_range("offset", offset, -86399, 86399)
    if 0 < size <= _MOST_MINUTES:
        raise ValueError(
            "offset %s looks like hours or minutes: give seconds, as zone.offset(utc) does"
            % offset
        )
    form = b"%c%02d:%02d" if colon else b"%c%02d%02d"
    text = form % (_DASH if offset < 0 else _PLUS, size // 3600, size // 60 % 60)
    return text + colon + b"%02d" % (size % 60) if size % 60 else text


def format_iso(
    t: "Sequence[int]", offset: "int | None" = None, *, millisecond: "int | None" = None
) -> str:
    """Return text such as "2026-12-21T10:11:12", then "Z" or "+01:00" if there is an offset."""
    _second_of_day(t, "t")  # These two for their checks.
    year, month, day = t[_YEAR], t[_MONTH], t[_DAY]
    to_days(year, month, day)
    form = b"%04d-%02d-%02dT%02d:%02d:%02d"
    if year < 0 or year > 9999:
        form = (b"-" if year < 0 else b"+") + form
    text = form % (abs(year), month, day, t[_HOUR], t[_MINUTE], t[_SECOND])
    if millisecond is not None:
        text += b".%03d" % _in_range("millisecond", millisecond, 0, 999)
    if offset is not None:
        zone = _offset_text(offset, b":")
        text += zone if offset else b"Z"
    return text.decode()


# Reading: what both parsers share.


def _data(text: "_Text", keep_quotes: bool = False) -> bytes:
    """Check a parser's text, and return its plain bytes, then _END_MARK."""
    data = _plain_bytes("text", text, "a str or bytes")
    # Only a pair of quotes goes: text that has lost its last one may have lost digits too.
    if data and data[0] == data[-1] and data[0] in b"\"'" and not keep_quotes:
        data = data[1:-1].strip()
    if len(data) > _LONGEST_TIMESTAMP and len(text) > _LONGEST_TIMESTAMP:
        raise ValueError("text is over 256 characters")
    return data + _END_MARK


def _rest(data: bytes, at: int) -> str:
    """Quote what has not been read, for an error."""
    return repr(data[at:-1])[1:]  # With no _END_MARK, and no b before the quote.


def _expected(what: str, data: bytes, at: int) -> ValueError:
    return ValueError("expected %s at %s" % (what, _rest(data, at)))


def _check_end(data: bytes, at: int) -> None:
    if at < len(data) - 1:
        raise ValueError("text left over: " + _rest(data, at))


def _skip(data: bytes, at: int, allowed: bytes) -> int:
    while data[at] in allowed:
        at += 1
    return at


def _pair(data: bytes, at: int) -> "int | None":
    """Return the value of two digits, if they are there."""
    tens = data[at] - _ZERO
    if tens < 0 or tens > 9:
        return None
    ones = data[at + 1] - _ZERO
    return None if ones < 0 or ones > 9 else tens * 10 + ones


def _read_clock(data: bytes, at: int) -> "tuple[int | None, int | None, int | None, int]":
    """Read hh:mm:ss or hhmmss, as far as it goes. A part that is not there is None."""
    if (hour := _pair(data, at)) is None:
        return None, None, None, at
    at += 2
    gap = 1 if data[at] == _COLON else 0
    if (minute := _pair(data, at + gap)) is None:
        return hour, None, None, at
    at += gap + 2
    if gap and data[at] != _COLON or (second := _pair(data, at + gap)) is None:
        return hour, minute, None, at
    return hour, minute, second, at + gap + 2


def _read_offset(data: bytes, at: int) -> "tuple[int | None, int]":
    """Read Z or a signed offset, if there is one."""
    sign = data[at]
    if sign != _PLUS and sign != _DASH:
        return (0, at + 1) if sign == _UPPER_Z or sign == _LOWER_Z else (None, at)
    hours, minutes, seconds, end = _read_clock(data, at + 1)
    minutes, seconds = minutes or 0, seconds or 0
    if hours is None or hours > 23 or minutes > 59 or seconds > 59:
        raise _expected("an offset up to 23:59", data, at)
    size = hours * 3600 + minutes * 60 + seconds
    return size if sign == _PLUS else -size, end


def _read_abbreviation(data: bytes, at: int) -> "tuple[int | None, int]":
    """Read a run of letters, and give its offset if it is UTC: other names are ambiguous."""
    end = _skip(data, at, _LETTER_BYTES)
    return 0 if data[at:end].upper() in (b"UTC", b"GMT", b"Z") else None, end


# Reading ISO 8601.


def _read_date(data: bytes) -> tuple[int, int, int, int]:
    """Read YYYY-MM-DD or YYYYMMDD. A year with a sign may be longer, so it needs the dashes."""
    year, at = None, 0
    if data[0] == _PLUS or data[0] == _DASH:
        at = _skip(data, 1, _DIGIT_BYTES)
        if at > 4 and data[at] == _DASH:
            year = int(data[:at])
    elif (century := _pair(data, 0)) is not None and (years := _pair(data, 2)) is not None:
        year, at = century * 100 + years, 4
    gap = 1 if data[at] == _DASH else 0
    if year is not None and (month := _pair(data, at + gap)) is not None:
        at += gap + 2
        if (not gap or data[at] == _DASH) and (day := _pair(data, at + gap)) is not None:
            return year, month, day, at + gap + 2
    raise _expected("YYYY-MM-DD (for other forms use strptime)", data, 0)


def _read_time(data: bytes, at: int) -> tuple[int, int]:
    """Read a time to the minute or better, as whole seconds since midnight."""
    hour, minute, second, end = _read_clock(data, at)
    if hour is None or minute is None:
        raise _expected("hh:mm", data, at)
    if hour > 23:
        raise _not_in_range("hour", hour, 0, 23)
    if minute > 59:
        raise _not_in_range("minute", minute, 0, 59)
    if second is None:
        second = 0
    elif second > _LEAP_SECOND:
        raise _not_in_range("second", second, 0, _LEAP_SECOND)
    elif (data[end] == _POINT or data[end] == _COMMA) and data[end + 1] in _DIGIT_BYTES:
        end = _skip(data, end + 1, _DIGIT_BYTES)
    return hour * 3600 + minute * 60 + (59 if second == _LEAP_SECOND else second), end


def _read_zone(data: bytes, at: int) -> "tuple[int | None, int]":
    """Read an offset or a name of UTC, if there is one. A space may come first."""
    start = at + 1 if data[at] == _SPACE else at
    offset, end = _read_offset(data, start)
    if offset is None and data[start] != _END_BYTE:
        offset, end = _read_abbreviation(data, start)
    return offset, at if offset is None else end


def _skip_tags(data: bytes, at: int, offset: "int | None") -> int:
    """Pass the tags of RFC 9557, such as [Europe/Paris][u-ca=hebrew]. The offset decides."""
    if offset is None:  # Then the tag is all that says which instant is meant.
        raise _expected("an offset (or cut off the zone, and use its to_utc)", data, at)
    while data[at] == _BRACKET:
        if data.startswith(b"[!", at) or data.startswith(b"[_", at):
            raise ValueError("cannot honour a critical or experimental tag: " + _rest(data, at))
        end = _skip(data, at + 1, _LETTER_BYTES + _DIGIT_BYTES + b"+-./:=_")
        if end == at + 1 or not data.startswith(b"]", end):
            raise _expected("[zone] or [key=value]", data, at)
        at = end + 1
    return at


def parse_iso(text: "_Text") -> "_Parsed":
    """Return (time tuple, offset) of RFC 3339 or ISO 8601 text. The time is as written."""
    data = _data(text)
    year, month, day, at = _read_date(data)
    seconds, offset = 0, None
    if data[at] in (_UPPER_T, _SPACE, _LOWER_T):
        seconds, at = _read_time(data, at + 1)
        offset, at = _read_zone(data, at)
        if data[at] == _BRACKET:
            at = _skip_tags(data, at, offset)
    elif (digits := _skip(data, 0, _DIGIT_BYTES)) in _UNIX_DIGITS:
        unix = int(data[: min(digits, 10)])
        raise ValueError("text looks like Unix time: use leap.from_seconds(%s, leap.UNIX)" % unix)
    _check_end(data, at)
    return _time_tuple((year, month, day), to_days(year, month, day), seconds), offset
