# SPDX-License-Identifier: MIT
"""Dates to and from text: strftime and strptime here, and ISO 8601 from _leap_iso.

An offset is seconds east of UTC, or None where the text has none. _leap_iso says how text is read.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_iso import (
    _check_end,
    _data,
    _expected,
    _offset_text,
    _read_abbreviation,
    _read_offset,
    _rest,
    _skip,
)
from _leap_iso import format_iso as format_iso
from _leap_iso import parse_iso as parse_iso
from _leap_typed import _plain_bytes
from leap import (
    _not_in_range,
    _second_of_day,
    _time_tuple,
    _wrong_type,
    add_seconds,
    iso_week,
    leap_date,
    leap_yday,
    to_days,
    weekday,
)

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence

    from _leap_iso import _Parsed
    from _leap_typed import _Text

    _Found = list[int | None]

_SPACE = const(0x20)
_PERCENT = const(0x25)
_DASH = const(0x2D)
_ZERO = const(0x30)
_UPPER_Z = const(0x5A)
_LOWER_F = const(0x66)
_LOWER_Z = const(0x7A)

_DIGIT_BYTES = const(b"0123456789")
_WHITE_SPACE = const(b" \t\n\r\v\f")
_END_MARK = const(b"\xff")  # Follows what is read, as in _leap_iso.
_END_BYTE = const(0xFF)
_MONTH_OR_MINUTE = const("%m is the month, and %M the minute")
_LEAP_SECOND = const(60)  # No clock holds it, so it is read as 59.

# The fields that directives stand for. The first six are positions in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)
_HOUR = const(3)
_MINUTE = const(4)
_SECOND = const(5)
_SHORT_YEAR = const(6)
_YEARDAY = const(7)
_HOUR_OF_12 = const(8)
_AFTERNOON = const(9)
_C_WEEKDAY = const(10)  # Sunday is 0, as in C.
_ISO_WEEKDAY = const(11)  # Sunday is 7.
_UTC_OFFSET = const(12)
_FIELDS_READ = const(13)  # The rest are for strftime only.
_ISO_YEAR = const(13)
_ISO_WEEK = const(14)
_SUNDAY_WEEK = const(15)
_MONDAY_WEEK = const(16)

# The directives, for both strftime and strptime. Those with no row have a branch in each.
_NUMBERS = {  # Field, its name in errors, width, padding, lowest and highest value to read.
    ord("Y"): (_YEAR, "year", 4, _ZERO, 0, 9999),
    ord("y"): (_SHORT_YEAR, "year", 2, _ZERO, 0, 99),
    ord("m"): (_MONTH, "month", 2, _ZERO, 1, 12),
    ord("d"): (_DAY, "day", 2, _ZERO, 1, 31),
    ord("e"): (_DAY, "day", 2, _SPACE, 1, 31),
    ord("j"): (_YEARDAY, "yearday", 3, _ZERO, 1, 366),
    ord("H"): (_HOUR, "hour", 2, _ZERO, 0, 23),
    ord("k"): (_HOUR, "hour", 2, _SPACE, 0, 23),
    ord("I"): (_HOUR_OF_12, "hour", 2, _ZERO, 1, 12),
    ord("l"): (_HOUR_OF_12, "hour", 2, _SPACE, 1, 12),
    ord("M"): (_MINUTE, "minute", 2, _ZERO, 0, 59),
    ord("S"): (_SECOND, "second", 2, _ZERO, 0, _LEAP_SECOND),
    ord("w"): (_C_WEEKDAY, "weekday", 1, _ZERO, 0, 6),
    ord("u"): (_ISO_WEEKDAY, "weekday", 1, _ZERO, 1, 7),
    ord("G"): (_ISO_YEAR, "year", 4, _ZERO, 0, 9999),
    ord("V"): (_ISO_WEEK, "week", 2, _ZERO, 1, 53),
    ord("U"): (_SUNDAY_WEEK, "week", 2, _ZERO, 0, 53),
    ord("W"): (_MONDAY_WEEK, "week", 2, _ZERO, 0, 53),
}
# fmt: off
_WORDS = {  # Field, its lowest value, and a word for each value.
    ord("a"): (_C_WEEKDAY, 0, (b"Sun", b"Mon", b"Tue", b"Wed", b"Thu", b"Fri", b"Sat")),
    ord("A"): (_C_WEEKDAY, 0, (b"Sunday", b"Monday", b"Tuesday", b"Wednesday", b"Thursday",
                             b"Friday", b"Saturday")),
    ord("b"): (_MONTH, 1, (b"Jan", b"Feb", b"Mar", b"Apr", b"May", b"Jun",
                           b"Jul", b"Aug", b"Sep", b"Oct", b"Nov", b"Dec")),
    ord("B"): (_MONTH, 1, (b"January", b"February", b"March", b"April", b"May", b"June", b"July",
                           b"August", b"September", b"October", b"November", b"December")),
    ord("p"): (_AFTERNOON, 0, (b"AM", b"PM")),
    ord("P"): (_AFTERNOON, 0, (b"am", b"pm")),
}
# fmt: on
_SHORTHANDS = {
    ord("c"): b"%a %b %e %T %Y",
    ord("D"): b"%m/%d/%y",
    ord("F"): b"%Y-%m-%d",
    ord("r"): b"%I:%M:%S %p",
    ord("R"): b"%H:%M",
    ord("T"): b"%H:%M:%S",
    ord("x"): b"%D",
    ord("X"): b"%T",
}


def _encoded(format: str, order: str) -> bytes:
    try:
        return format.encode()
    except AttributeError:
        raise _wrong_type("format", "a str", format, ": the order is " + order)


def _unknown(letter: int, padded: bool) -> ValueError:
    """Return the error for a directive. Its letter is _END_BYTE if the format stops short."""
    directive = b"%" + bytes((letter,) if padded else (_DASH, letter)).rstrip(_END_MARK)
    return ValueError("expected a known directive at " + repr(directive)[1:])


# Writing.


def _derived(t: "Sequence[int]", field: int) -> int:
    """Work out a field that comes after _SECOND. The tuple's weekday and yearday may be stale."""
    if field == _HOUR_OF_12:
        return t[_HOUR] % 12 or 12
    if field == _AFTERNOON:
        return t[_HOUR] // 12
    year, month, day = t[_YEAR], t[_MONTH], t[_DAY]
    if field == _SHORT_YEAR:
        return year % 100
    if field == _YEARDAY:
        return leap_yday(year, month) + day
    if field == _C_WEEKDAY:
        return (weekday(year, month, day) + 1) % 7
    if field == _ISO_WEEKDAY:
        return weekday(year, month, day) + 1
    if field == _SUNDAY_WEEK:
        return (_derived(t, _YEARDAY) + 6 - _derived(t, _C_WEEKDAY)) // 7
    if field == _MONDAY_WEEK:
        return (_derived(t, _YEARDAY) + 6 - weekday(year, month, day)) // 7
    iso_year, week, _ = iso_week(year, month, day)
    return iso_year if field == _ISO_YEAR else week


def _write_number(out: list[int], value: int, width: int, padding: int) -> None:
    if value < 0:
        out.append(_DASH)
        value = -value
    unit = 10 ** (width - 1)  # What the next digit is worth.
    while unit * 10 <= value:
        unit *= 10
    while unit > 1:
        out.append(padding if value < unit else _ZERO + value // unit % 10)
        unit //= 10
    out.append(_ZERO + value % 10)


def _write(
    out: list[int], format: bytes, t: "Sequence[int]", zone: "bytes | None", name: "str | None"
) -> None:
    """Add the format's bytes to `out`, filled in. %z writes `zone`, and %Z `name`."""
    in_directive = False
    for byte in format:
        if not in_directive:
            if byte == _PERCENT:
                in_directive = padded = True
            else:
                out.append(byte)
            continue
        if byte == _DASH and padded:
            padded = False
            continue
        in_directive = False
        if byte in _NUMBERS:
            field, _, width, padding, _, _ = _NUMBERS[byte]
            value = t[field] if field <= _SECOND else _derived(t, field)
            if width == 2 and padded:  # The commonest case, without a call.
                out.append(_ZERO + value // 10 if value > 9 else padding)
                out.append(_ZERO + value % 10)
            else:
                _write_number(out, value, width if padded else 1, padding)
        elif byte in _WORDS:
            field, lowest, words = _WORDS[byte]
            value = t[field] if field <= _SECOND else _derived(t, field)
            out.extend(words[value - lowest])
        elif byte in _SHORTHANDS:
            _write(out, _SHORTHANDS[byte], t, zone, name)
        elif byte == _LOWER_Z and padded:  # glibc's %-z has +15 for 15 minutes, which misleads.
            if zone is None:
                raise ValueError("%z needs an offset")
            out.extend(zone)
        elif byte == _UPPER_Z:
            if name is None:
                raise ValueError("%Z needs abbreviation=, such as zone.abbreviation(utc)")
            out.extend(name.encode())
        elif byte == _PERCENT:
            out.append(byte)
        else:
            raise _unknown(byte, padded)
    if in_directive:
        raise _unknown(_END_BYTE, padded)


def strftime(
    format: str,
    t: "Sequence[int]",
    offset: "int | None" = None,
    *,
    abbreviation: "str | None" = None,
) -> str:
    """Return the time as text, as C's strftime does in the C locale."""
    pattern = _encoded(format, "format, t")
    _second_of_day(t, "t")  # These two for their checks.
    to_days(t[_YEAR], t[_MONTH], t[_DAY])
    if abbreviation is not None and not isinstance(abbreviation, str):
        raise _wrong_type("abbreviation", "a str", abbreviation)
    out: list[int] = []  # A bytearray grows 8 bytes at a time on MicroPython, which is quadratic.
    _write(out, pattern, t, None if offset is None else _offset_text(offset, b""), abbreviation)
    return bytes(out).decode()


# Reading by a format. Each _take function puts a field in `found`, and returns the cursor.


def _conflict(name: str, first: object, second: int) -> ValueError:
    return ValueError(
        "the format reads the %s as both %s and %s: %s" % (name, first, second, _MONTH_OR_MINUTE)
    )


def _take_number(
    found: "_Found", data: bytes, at: int, letter: int, padded: bool, directive_follows: bool
) -> int:
    """Take one of _NUMBERS."""
    field, name, most, padding, low, high = _NUMBERS[letter]
    if field >= _FIELDS_READ:
        raise ValueError("%%%c is a known directive to strftime only" % letter)
    if data[at] == _SPACE and (padding == _SPACE or field == _DAY):
        at += 1
        most = 1
    elif directive_follows and most == 2 and (not padded or letter in b"kl"):
        # With %k%M, 105 is 1:05 and 1005 is 10:05.
        most -= (_skip(data, at, _DIGIT_BYTES) - at) % 2
    value = size = 0
    while size < most and 0 <= (digit := data[at + size] - _ZERO) <= 9:
        value = value * 10 + digit
        size += 1
    if size < most and (not size or field == _YEAR or field == _SHORT_YEAR and padded):
        raise _expected(name, data, at)  # Only a year needs all of its digits.
    while not low <= value <= high:
        if size == 1 or not directive_follows:
            raise _not_in_range(name, value, low, high)
        value //= 10  # Leave the last digit to the next directive: with %H%M, 930 is 9:30.
        size -= 1
    if field == _SHORT_YEAR:
        field, value = _YEAR, value + (1900 if value >= 69 else 2000)
    if found[field] is not None and found[field] != value:
        raise _conflict(name, found[field], value)
    found[field] = value
    return at + size


def _take_text(found: "_Found", data: bytes, at: int, letter: int, padded: bool) -> int:
    """Take a word, an offset, a fraction or a %."""
    end = at
    if letter in _WORDS:
        field, lowest, words = _WORDS[letter]
        lower = data.lower()
        for word in words:
            if lower.startswith(word.lower(), at):
                value = lowest + words.index(word)
                if field == _MONTH and found[field] not in (None, value):
                    raise _conflict("month", found[field], value)
                found[field], end = value, at + len(word)
                break
    elif letter == _LOWER_Z and padded:
        found[_UTC_OFFSET], end = _read_offset(data, at)
    elif letter == _UPPER_Z:
        offset, end = _read_abbreviation(data, at)
        if found[_UTC_OFFSET] is None:
            found[_UTC_OFFSET] = offset
        if end == at:  # A zone that has no letters goes by such as -03.
            _, end = _read_offset(data, at)
    elif letter == _LOWER_F:
        end = _skip(data, at, _DIGIT_BYTES)
    elif letter != _PERCENT:
        raise _unknown(letter, padded)
    elif data[at] == _PERCENT:
        end += 1
    if end == at:
        raise _expected("%%%c" % letter, data, at)
    return end


def _fields(data: bytes, pattern: bytes) -> "_Found":
    """Read all of the text. Return each field's value, or None if the format lacks it."""
    found: _Found = [None] * _FIELDS_READ
    letters = []  # Of the directives so far.
    at = step = 0  # The cursors in the text and in the format.
    while (byte := pattern[step]) != _END_BYTE:
        step += 1
        if byte == _PERCENT:
            letter, padded = pattern[step], True
            if letter == _DASH:
                step += 1
                letter, padded = pattern[step], False
            step += 1
            if letter in letters and letter != _PERCENT:
                raise ValueError(
                    "%%%c comes twice in the format, counting %%F and the like: %s"
                    % (letter, _MONTH_OR_MINUTE)
                )
            letters.append(letter)
            if letter in _NUMBERS:
                at = _take_number(found, data, at, letter, padded, pattern[step] == _PERCENT)
            elif letter in _SHORTHANDS:
                pattern, step = _SHORTHANDS[letter] + pattern[step:], 0
            else:
                at = _take_text(found, data, at, letter, padded)
        elif byte <= _SPACE and byte in _WHITE_SPACE:
            at = _skip(data, at, _WHITE_SPACE)
            if data[at - 1] not in _WHITE_SPACE:  # Skipped now, or by the space before.
                raise _expected("a space", data, at)
        elif byte == data[at] or (literal := bytes((byte,))).lower() == data[at : at + 1].lower():
            at += 1
        else:
            raise _expected(repr(literal)[1:], data, at)
    _check_end(data, at)
    return found


def _hour(found: "_Found") -> int:
    """Put together what %H, %I and %p have read."""
    hour, hour_of_12, afternoon = found[_HOUR], found[_HOUR_OF_12], found[_AFTERNOON]
    if hour is None:
        return 0 if hour_of_12 is None else hour_of_12 % 12 + (12 if afternoon else 0)
    if hour_of_12 is not None and hour_of_12 % 12 != hour % 12:
        raise _conflict("hour", hour, hour_of_12)
    if afternoon is None:
        return hour
    if hour > 12 and not afternoon:
        raise ValueError("hour %s is not AM: write PM, or an hour up to 12" % hour)
    return hour % 12 + (12 if afternoon else 0)


def strptime(text: "_Text", format: str) -> "_Parsed":
    """Return (time tuple, offset) of text in the given format."""
    pattern = _plain_bytes("format", _encoded(format, "text, format"), "a str") + _END_MARK
    data = _data(text, keep_quotes=pattern[0] in b"\"'")
    if _PERCENT not in pattern and _PERCENT in data:
        raise ValueError("text %s is a format: the order is text, format" % _rest(data, 0))
    found = _fields(data, pattern)
    year, month, day, yearday = found[_YEAR], found[_MONTH] or 1, found[_DAY] or 1, found[_YEARDAY]
    if year is None:
        if yearday == 366 or not yearday and month == 2 and day == 29:
            raise ValueError("the text has no year, and this day needs one: add it, and %Y")
        year = 1900
    if yearday:
        in_year, month, day = leap_date(year, yearday - 1)
        if in_year != year:
            raise _not_in_range("yearday", yearday, 1, 365)
    hour, minute, second = _hour(found), found[_MINUTE] or 0, found[_SECOND] or 0
    seconds = hour * 3600 + minute * 60 + (59 if second == _LEAP_SECOND else second)
    return _time_tuple((year, month, day), to_days(year, month, day), seconds), found[_UTC_OFFSET]


def parse_utc(text: "_Text", format: "str | None" = None) -> tuple[int, ...]:
    """Return the UTC time tuple of ISO text, or of text in the format. It must give its offset."""
    t, offset = parse_iso(text) if format is None else strptime(text, format)
    if offset is None:
        parser = "parse_iso" if format is None else "%z, %Z for UTC, or strptime"
        raise ValueError("the text gives no offset: use %s and a zone's to_utc" % parser)
    return add_seconds(t, -offset)
