# SPDX-License-Identifier: MIT
"""Local time and summer time, from a POSIX TZ rule such as "CET-1CEST,M3.5.0,M10.5.0/3".

A zone divides a year into seasons, in each of which the offset and its name stay the same.
Instants are counted in seconds from that year's 1 January in UTC, to stay small ints.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_rule import _read_setting, _zone_setting
from leap import _in_range, _second_of_day, _time_tuple, leap_day, to_days

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Iterable
    from typing import Any, Literal  # noqa: F401

    from _leap_rule import _Change, _Rule
    from _leap_typed import _Text
    from leap import _Ints, _Tuple

    _Period = tuple[int, int, str]  # End, offset and name.
    _Season = tuple[int, int, str, Any]  # The same, and the next season or None.
    _Year = tuple[int | None, int, _Season]  # As _work_out() returns it.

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

_NO_YEAR: "_Year" = (None, 0, (0, 0, "", None))


def _instant(change: "_Change", year: int, new_year: int) -> int:
    """Return the seconds from the day number `new_year` to the change in that year."""
    month, days, weekday, seconds = change
    days += to_days(year, month, 1)
    if weekday is not None:
        days += (weekday - _SATURDAY - days) % 7
    return (days - new_year) * _SECONDS_IN_DAY + seconds


def _periods(rule: "_Rule", year: int, new_year: int) -> "list[_Period]":
    """Return the rule's periods from _YEAR_START to _YEAR_END, or a little more."""
    offset, name, summer = rule
    if not summer:
        return [(_YEAR_END, offset, name)]
    summer_offset, summer_name, to_summer, to_standard = summer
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
        periods.append((end, summer_offset, summer_name))
        periods.append((start, offset, name))
    return periods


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
        self._text = _zone_setting("rule", rule)
        self._rule = _read_setting(self._text)
        # The last result of _work_out(). It is replaced whole, so threads can share a zone.
        self._known = _NO_YEAR

    def __repr__(self) -> str:
        return "Zone(%r)" % self._text

    # leap_zones overrides these two, for a place whose rule has not always been the same.

    def _work_out(self, year: int, days: int) -> "_Year":
        """For a day number of the year, return the year, its first day, and its first season."""
        new_year = leap_day(year)
        return year, new_year, _chained(_periods(self._rule, year, new_year))

    def _years_after(self, year: int) -> "Iterable[int]":
        """Return the years in which to look for the next change."""
        _, _, summer = self._rule
        # One summer may run into the next.
        return range(year + 1, year + 2 + _LONGEST_CYCLE) if summer else ()

    def _season(self, year: int, days: int, seconds: int) -> "_Season":
        """Return the season so many seconds after a day number of that year starts, in UTC."""
        known_year, new_year, season = self._known
        if known_year != year:
            known_year, new_year, season = self._known = self._work_out(year, days)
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
            known_year, new_year, season = self._known = self._work_out(year, days)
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
        for each in self._years_after(year):
            _, new_year, season = self._work_out(each, leap_day(each))
            while season[_END] <= 0:  # The year before has seen these.
                season = season[_NEXT]
            if season[_END] < _YEAR_END:
                return _time_tuple((each, 1, 1), new_year, season[_END])
        return None
