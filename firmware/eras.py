"""Tell a place's list of changes as a few eras, each with an end and a POSIX rule.

Times are Unix seconds, and offsets are seconds east of UTC.
"""

import bisect
import calendar
import functools
import itertools
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from _leap_place import _ERA_DIGITS
from _leap_rule import _read_posix
from leap import leap_day
from leap_tz import _periods

_DAY = 86400


class Period(NamedTuple):
    """A time in which the clocks do not change."""

    end: int
    offset: int
    name: str

    def shows_the_same_as(self, other: "Period") -> bool:
        return (self.offset, self.name) == (other.offset, other.name)


class Era(NamedTuple):
    end: int
    rule: str


@dataclass(frozen=True)
class History:
    """A place's periods from a start on, and the rule that follows them."""

    start: int
    periods: tuple[Period, ...]
    rule: str

    @property
    def end(self) -> int:
        return self.periods[-1].end if self.periods else self.start

    def index_at(self, when: int) -> int:
        return bisect.bisect(self.periods, when, key=lambda period: period.end)


def new_year(year: int) -> int:
    return calendar.timegm((year, 1, 1, 0, 0, 0))


@functools.cache
def _period_at(rule: str, when: int) -> Period:
    year = time.gmtime(when).tm_year
    periods = _periods(_read_posix(rule.encode("utf-8")), year, leap_day(year))
    in_unix_time = (Period(new_year(year) + end, offset, name) for end, offset, name in periods)
    return next(period for period in in_unix_time if period.end > when)


def _compared(history: History, rule: str, start: int) -> Iterator[tuple[range, bool]]:
    """Yield each span in which neither changes, and whether the rule is right in it."""
    while start < history.end:
        ours, theirs = _period_at(rule, start), history.periods[history.index_at(start)]
        end = min(ours.end, theirs.end)
        yield range(start, end), ours.shows_the_same_as(theirs)
        start = end


def wrong_spans(history: History, start: int) -> list[range]:
    """Return the spans from a time on in which the place's own rule is wrong."""
    groups = itertools.groupby(_compared(history, history.rule, start), lambda pair: pair[-1])
    wrong = [[span for span, _ in group] for is_right, group in groups if not is_right]
    return [range(spans[0].start, spans[-1].stop) for spans in wrong]


def _right_until(history: History, rule: str, start: int) -> int:
    wrong = (span.start for span, is_right in _compared(history, rule, start) if not is_right)
    return next(wrong, history.end)


# Writing rules.


def _clock(seconds: int) -> str:
    hours, rest = divmod(abs(seconds), 3600)
    clock = f"{'-' if seconds < 0 else ''}{hours}:{rest // 60:02}:{rest % 60:02}"
    return clock.removesuffix(":00").removesuffix(":00")


def _name(period: Period) -> str:
    return period.name if period.name.isalpha() else f"<{period.name}>"


def _fixed_rule(period: Period) -> str:
    return _name(period) + _clock(-period.offset)


def _dates(period: Period) -> Iterator[str]:
    """Yield the ways in which a rule can say when the period ends."""
    days, seconds = divmod(period.end + period.offset, _DAY)
    for days_before in range(3):  # A law may say "the Saturday after the fourth Thursday".
        year, month, day, _, _, _, weekday, yearday, _ = time.gmtime((days - days_before) * _DAY)
        clock = _clock(seconds + days_before * _DAY)
        at = "" if clock == "2" else f"/{clock}"
        if day <= 28:
            yield f"M{month}.{(day + 6) // 7}.{(weekday + 1) % 7}{at}"
        if day + 7 > calendar.monthrange(year, month)[-1]:
            yield f"M{month}.5.{(weekday + 1) % 7}{at}"
        if not days_before:
            yield f"J{yearday - (calendar.isleap(year) and month > 2)}{at}"


@functools.cache
def _summer_rules(winter: Period, summer: Period) -> list[str]:
    """Return the rules that give this summer, if it is one."""
    saving = summer.offset - winter.offset
    if saving <= 0 or summer.end - winter.end >= 365 * _DAY:
        return []
    names = _fixed_rule(winter) + (_name(summer) if saving == 3600 else _fixed_rule(summer))
    return [f"{names},{start},{end}" for start in _dates(winter) for end in _dates(summer)]


def _rules_of(periods: tuple[Period, ...]) -> Iterator[str]:
    for winter, summer in itertools.pairwise(periods):
        yield from _summer_rules(winter, summer)


# Choosing among them.


def _eras(history: History, uses: Counter[str]) -> list[Era]:
    """Take whichever rule in use is right for longest, until the place's own takes over."""
    wrong = wrong_spans(history, history.start)
    when, last = history.start, wrong[-1].stop if wrong else history.start
    eras = []
    while when < last:
        index = history.index_at(when)
        near = _rules_of(history.periods[max(index - 1, 0) : index + 3])
        common_first = sorted({rule for rule in near if uses[rule]}, key=lambda r: (-uses[r], r))
        choices = [
            Era(min(_right_until(history, rule, when), last), rule)
            for rule in [_fixed_rule(history.periods[index]), *common_first]
        ]
        eras.append(max(choices, key=lambda era: era.end))
        when = eras[-1].end
    return eras


def plan(histories: set[History]) -> dict[History, list[Era]]:
    """Return the eras of each, with only those rules that save more bytes than they take."""
    uses = Counter(rule for history in histories for rule in _rules_of(history.periods))
    plans = {history: _eras(history, uses) for history in histories}
    chosen = {era.rule for eras in plans.values() for era in eras}
    uses = Counter({rule: count for rule, count in uses.items() if rule in chosen})
    for rule in sorted(uses, key=lambda rule: (uses[rule], rule)):
        count = uses.pop(rule)
        users = [history for history, eras in plans.items() if any(e.rule == rule for e in eras)]
        without = {history: _eras(history, uses) for history in users}
        more_eras = sum(len(without[history]) - len(plans[history]) for history in users)
        if more_eras * _ERA_DIGITS <= len(rule):
            plans |= without
        else:
            uses[rule] = count
    return plans
