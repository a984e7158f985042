# SPDX-License-Identifier: MIT
"""A place's zone: a list of eras, each with an end and a rule, and then its present rule.

The recent eras come from leap_zones, and the earlier ones from _leap_history.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

import sys

from _leap_rule import _read_posix
from leap import UNIX, from_days, leap_day
from leap_tz import _NO_YEAR, Zone, _chained, _periods

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Iterator, Sequence

    from leap_tz import _Year

    _Eras = list[tuple[int, bytes]]  # The end and the rule of each.

_YEAR = const(0)  # Its place in a date.
_SECONDS_IN_DAY = const(86400)
# As in leap_tz.
_YEAR_START = const(-2 * _SECONDS_IN_DAY)
_YEAR_END = const(368 * _SECONDS_IN_DAY)

# An unset clock shows the first day of 1970. The west is behind that, and a schedule looks back.
_DAYS_BEFORE_1970 = const(14)
_FIRST_DAY = UNIX - _DAYS_BEFORE_1970

# An era is written in base 36: its end, then the number of its rule. The end is in half minutes
# from _FIRST_DAY, which is a small int, and is exact even for Monrovia.
_END_DIGITS = const(6)
_ERA_DIGITS = const(8)
_HALF_MINUTE = const(30)
_HALF_MINUTES_IN_DAY = const(_SECONDS_IN_DAY // _HALF_MINUTE)

_IMPORT_TRIES = const(8)  # Each other thread or callback that imports the history can spoil one.


def _look_up(key: bytes, table: bytes) -> bytes:
    """Return the value for |name|, which is empty if the table lacks it."""
    at = table.find(key)
    if at < 0:
        return b""
    start = table.rfind(b"\n", 0, at) + 1
    return table[start : table.find(b"|", start)]


def _read_eras(key: bytes, table: bytes, rules: "Sequence[bytes]") -> "_Eras":
    text = _look_up(key, table)
    eras = []
    for at in range(0, len(text), _ERA_DIGITS):
        end, number = text[at : at + _END_DIGITS], text[at + _END_DIGITS : at + _ERA_DIGITS]
        eras.append((int(end, 36), rules[int(number, 36)]))
    return eras


def _past_eras(key: bytes, tzdata: str) -> "_Eras":
    """Import the history, and keep only this name's share of it."""
    for _ in range(_IMPORT_TRIES):
        try:
            from _leap_history import _PAST_ERAS, _PAST_RULES, _PAST_TZDATA
        except (ImportError, KeyError) as error:
            # It is missing, or another import has it half made, or removed it from under CPython.
            cause = str(error)
        else:
            if _PAST_TZDATA == tzdata:
                return [era for part in _PAST_ERAS for era in _read_eras(key, part, _PAST_RULES)]
            cause = "it has tzdata %s, not %s" % (_PAST_TZDATA, tzdata)
            break
        finally:
            sys.modules.pop("_leap_history", None)
    raise ImportError(
        "for a past date, install _leap_history.mpy or .py with leap_zones: " + cause
    )


class _Place(Zone):
    def __init__(
        self, key: bytes, rule: bytes, recent_eras: "_Eras", tzdata: str, year: int
    ) -> None:
        """The tables are from that release of tzdata, of that year."""
        self._text = rule.decode()
        self._rule = _read_posix(rule)
        self._known = _NO_YEAR
        self._key = key
        self._tzdata, self._tzdata_year = tzdata, year
        self._recent_eras = recent_eras
        self._all_eras: _Eras | None = None

    def __repr__(self) -> str:
        new_year = (leap_day(self._tzdata_year) - _FIRST_DAY) * _HALF_MINUTES_IN_DAY
        has_exceptions = any(end > new_year for end, _ in self._recent_eras)
        return super().__repr__() + (" with exceptions" if has_exceptions else "")

    def _eras(self, year: int) -> "_Eras":
        """Return at least the eras that matter from that year on."""
        # The year before tzdata's is recent too, as a schedule may look back from today.
        if year >= self._tzdata_year - 1:
            return self._recent_eras
        if self._all_eras is None:
            self._all_eras = _past_eras(self._key, self._tzdata) + self._recent_eras
        return self._all_eras

    def _work_out(self, year: int, days: int) -> "_Year":
        if days < _FIRST_DAY:
            raise ValueError("year %s is before 1970: use a rule or an offset, not a name" % year)
        new_year = leap_day(year)
        year_starts = (new_year - _FIRST_DAY) * _HALF_MINUTES_IN_DAY
        periods = []
        for end, rule in self._eras(year):
            if end > year_starts + _YEAR_START // _HALF_MINUTE:
                seconds = min(end - year_starts, _YEAR_END // _HALF_MINUTE) * _HALF_MINUTE
                for until, offset, name in _periods(_read_posix(rule), year, new_year):
                    periods.append((min(until, seconds), offset, name))
                if seconds == _YEAR_END:
                    break
        else:
            periods += _periods(self._rule, year, new_year)
        # 1969 must not pass for known, or its earlier days would go unchecked.
        return year if year >= 1970 else None, new_year, _chained(periods)

    def _years_after(self, year: int) -> "Iterator[int]":
        # Any of tzdata's rules changes the clocks every year, or never.
        yield year + 1
        for end, _ in self._eras(year):
            last_year = from_days(_FIRST_DAY + (end - 1) // _HALF_MINUTES_IN_DAY)[_YEAR]
            if last_year > year:
                yield last_year
                yield last_year + 1
