# SPDX-License-Identifier: MIT
"""Find the next run of a crontab schedule, such as "0 7 * * mon-fri", on a zone's wall clock.

Times are counted in seconds from the start of the day that was asked about, to stay small ints.
"""

from _leap_typed import _setting
from leap import (
    _checked,
    _second_of_day,
    _wrong_type,
    from_days,
    from_seconds,
    leap_mday,
    to_days,
    to_seconds,
)

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence

    from _leap_typed import _Text
    from leap_tz import Zone

# Places in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)

_LONGEST_SCHEDULE = const(256)
_DAY_MINUTES = const(24 * 60)
_SUNDAY = const(7)  # As well as 0.
_SATURDAY_FROM_SUNDAY = const(6)  # The weekday of day 0, as cron counts.
_LEAP_YEAR = const(2000)
_CYCLE_DAYS = const(41 * 366)  # Every year's calendar comes again within 40 years.

_MONTHS = const(
    "january february march april may june july august september october november december"
)
_WEEKDAYS = const("sunday monday tuesday wednesday thursday friday saturday")
_NICKNAMES = const(
    (
        ("@hourly", "0 * * * *"),
        ("@daily", "0 0 * * *"),
        ("@midnight", "0 0 * * *"),
        ("@weekly", "0 0 * * 0"),
        ("@monthly", "0 0 1 * *"),
        ("@yearly", "0 0 1 1 *"),
        ("@annually", "0 0 1 1 *"),
    )
)


def _fields(text: "_Text") -> list[str]:
    """Return a schedule's five fields in lower case, from the text of a setting."""
    text = _setting("text", text, "a str such as '0 7 * * *'", _LONGEST_SCHEDULE)
    text = text.lower().replace(", ", ",")
    fields = dict(_NICKNAMES).get(text, text).split()
    if len(fields) != 5:
        raise ValueError(
            "text must be 5 fields (minute hour day month weekday), or @hourly, @daily, @weekly, "
            "@monthly or @yearly, not %r" % text
        )
    return fields


def _number(word: str, field: str, low: int, high: int, names: str = "") -> int:
    """Read a number, or at least three letters of one of the names, which count from low."""
    if word and not word.strip("0123456789"):
        return _checked(field, int(word), low, high)
    for number, name in enumerate(names.split(), low):
        if len(word) >= 3 and name.startswith(word):
            return number
    raise ValueError("%s %r is not a number%s" % (field, word, " or a name" if names else ""))


def _values(text: str, field: str, low: int, high: int, names: str = "") -> list[int]:
    """Return, in order, the values of a list whose items are *, a or a-b, with or without /n."""
    values: set[int] = set()
    for item in text.split(","):
        span, *step = item.split("/", 1)
        first, last = low, high
        if span != "*":
            start, *end = span.split("-", 1)
            first = _number(start, field, low, high, names)
            if end:
                last = _number(end[0], field, low, high, names)
            elif not step:
                last = first
        if field == "weekday" and first and not last:  # As in sat-sun.
            last = _SUNDAY
        if first > last:
            raise ValueError(
                "%s %s runs backwards: split it into %s-%s,%s-%s"
                % (field, span, first, high, low, last)
            )
        every = _number(step[0], field + " step", 1, high - low + 1) if step else 1
        values.update(range(first, last + 1, every))
    return sorted(values)


class Cron:
    """The five fields of crontab(5), or a nickname such as "@daily"."""

    def __init__(self, text: "_Text") -> None:
        minute, hour, day, month, weekday = _fields(text)
        self._minutes = _values(minute, "minute", 0, 59)
        self._hours = _values(hour, "hour", 0, 23)
        self._days = _values(day, "day", 1, 31)
        self._months = _values(month, "month", 1, 12, _MONTHS)
        self._weekdays = [n % _SUNDAY for n in _values(weekday, "weekday", 0, _SUNDAY, _WEEKDAYS)]
        self._fixed_time = not (minute.startswith("*") or hour.startswith("*"))
        self._either_day = not (day.startswith("*") or weekday.startswith("*"))
        self._every_day = day == month == weekday == "*"
        # Any date that exists falls on every weekday in the end.
        longest = max(leap_mday(_LEAP_YEAR, n) for n in self._months)
        if self._days[0] > longest and not self._either_day:
            raise ValueError("day %s never comes in month %s" % (day, month))

    def _first_minute(self, earliest: int) -> "int | None":
        """Return the first minute of a day that matches, from the earliest on."""
        last_minute = self._minutes[-1]
        for hour in self._hours:
            wanted = earliest - hour * 60
            if last_minute >= wanted:
                for minute in self._minutes:
                    if minute >= wanted:
                        return hour * 60 + minute
        return None

    def _first_day(self, days: int) -> int:
        """Return the first day number that matches, from this one on."""
        year, month, day = from_days(days)
        month_days, weekdays, either_day = self._days, self._weekdays, self._either_day
        while True:
            next_month = days + leap_mday(year, month) - day + 1
            if (month - 1) % 12 + 1 in self._months:
                while days < next_month:
                    if day in month_days:
                        if either_day or (days + _SATURDAY_FROM_SUNDAY) % 7 in weekdays:
                            return days
                    elif either_day and (days + _SATURDAY_FROM_SUNDAY) % 7 in weekdays:
                        return days
                    days += 1
                    day += 1
            days, month, day = next_month, month + 1, 1  # leap_mday() carries it into the year.

    def _first_run(self, epoch: int, start: int) -> int:
        """Return the first time on the clock's face that matches, from the start on."""
        start = (start + 59) // 60
        today = epoch + start // _DAY_MINUTES
        minute = self._first_minute(start % _DAY_MINUTES)
        days = today + 1 if minute is None else today
        if not self._every_day:
            days = self._first_day(days)
        if minute is None or days != today:
            minute = self._hours[0] * 60 + self._minutes[0]
        return ((days - epoch) * _DAY_MINUTES + minute) * 60

    def _run_in_zone(self, epoch: int, now: int, utc: "Sequence[int]", zone: "Zone") -> int:
        """Return the first run after now, which is the time tuple `utc`."""
        offset = zone.offset(utc)
        start = now + offset + 1  # This and `run` are on the wall clock.
        if self._fixed_time:
            yesterday = from_seconds(now - _DAY_MINUTES * 60, epoch)
            old_offset = zone.offset(yesterday)
            if old_offset > offset and (change := zone.next_change(yesterday)):
                # The clock has just gone back, and the times that it repeats have had their runs.
                start = max(start, to_seconds(change, epoch) + old_offset)
        run = self._first_run(epoch, start)
        while change := zone.next_change(utc):
            changes_at = to_seconds(change, epoch)
            if run - offset < changes_at:
                break
            utc, offset = change, zone.offset(change)
            resumes = changes_at + offset
            if self._fixed_time:
                run = max(run, resumes)  # A skipped run happens at the change.
            elif not start <= resumes <= run:
                # The clock went back over times that we did not search, or skipped the run.
                if changes_at // (_DAY_MINUTES * 60) > _CYCLE_DAYS:
                    raise ValueError("the schedule never runs: zone %r skips all its times" % zone)
                start, run = resumes, self._first_run(epoch, resumes)
        return run - offset

    def next(self, utc: "Sequence[int]", zone: "Zone | None" = None) -> tuple[int, ...]:
        """Return the UTC time of the first run after `utc`, with the schedule in that zone."""
        now = _second_of_day(utc, "utc")
        epoch = to_days(utc[_YEAR], utc[_MONTH], utc[_DAY])
        if zone is None:
            return from_seconds(self._first_run(epoch, now + 1), epoch)
        if not hasattr(zone, "next_change") or isinstance(zone, type):
            raise _wrong_type("zone", "a Zone, from leap_zones.zone(name)", zone)
        return from_seconds(self._run_in_zone(epoch, now, utc, zone), epoch)
