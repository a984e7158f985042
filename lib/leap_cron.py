# SPDX-License-Identifier: MIT
"""Find the runs of a crontab schedule, such as "0 7 * * mon-fri", on a zone's wall clock."""

# Times are counted in seconds from the start of the day that was asked about, to stay small ints.
# That day's number is the `epoch`. A search's `step` is 1 to go forwards, and -1 to go back.

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_typed import _plain_setting
from leap import (
    _in_range,
    _second_of_day,
    _time_tuple,
    _wrong_type,
    from_days,
    leap_mday,
    to_days,
)

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from _leap_typed import _Text
    from leap import _Ints
    from leap_tz import Zone

# Places in a time tuple.
_YEAR = const(0)
_MONTH = const(1)
_DAY = const(2)

_LONGEST_SCHEDULE = const(256)
_SECONDS_IN_DAY = const(86400)
_NEAR = const(2 * _SECONDS_IN_DAY)  # Twice the most that the clocks change by.
_SUNDAY = const(7)  # As well as 0.
_SATURDAY_FROM_SUNDAY = const(6)  # The weekday of day 0, as cron counts.
_LEAP_YEAR = const(2000)
_SHORTEST_MONTH = const(29)  # In that year.
_CYCLE_DAYS = const(41 * 366)  # Every year's calendar comes again within 40 years.

# fmt: off
_MONTHS = const((
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
))
# fmt: on
_WEEKDAYS = const(("sunday", "monday", "tuesday", "wednesday", "thursday", "friday", "saturday"))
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
    """Return a schedule's five or six fields in lower case, from the text of a setting."""
    text = _plain_setting("text", text, "a str such as '0 7 * * *'", _LONGEST_SCHEDULE)
    text = text.lower().replace(", ", ",")
    fields = (dict(_NICKNAMES).get(text, text) if "@" in text else text).split()
    if len(fields) not in (5, 6):
        raise ValueError(
            "text must be 5 fields (minute hour day month weekday), 6 with the second first, or "
            "@hourly, @daily, @weekly, @monthly or @yearly, not %r. Leave any command off" % text
        )
    return fields


def _number(word: str, field: str, low: int, high: int, names: tuple[str, ...] = ()) -> int:
    """Read a number, or at least three letters of one of the names, which count from low."""
    if word and not word.strip("0123456789"):
        return _in_range(field, int(word), low, high)
    for name in names:
        if name.startswith(word) and len(word) >= 3:
            return low + names.index(name)
    raise ValueError("%s %r is not a number%s" % (field, word, " or a name" if names else ""))


def _values(text: str, field: str, low: int, high: int, names: tuple[str, ...] = ()) -> list[int]:
    """Return, in order, the values of a list whose items are *, a or a-b, with or without /n."""
    size = 7 if field == "weekday" else high - low + 1  # Sunday has two numbers.
    if text == "*":
        return list(range(low, low + size))
    if text.isdigit():
        return [(_number(text, field, low, high, names) - low) % size + low]
    values = set()
    for item in text.split(","):
        span, *step = item.split("/", 1)
        if step and not span and step[0].isdigit():  # As ESPHome writes it.
            raise ValueError("%s %r has no start: write %r" % (field, item, "*" + item))
        first, last = low, high
        if span != "*":
            start, *end = span.split("-", 1)
            first = _number(start or item, field, low, high, names)
            if end:
                last = _number(end[0], field, low, high, names)
            elif not step:
                last = first
        if last < first:  # It wraps, as in 22-2 or fri-mon.
            last += size
        every = _number(step[0], field + " step", 1, high - low + 1) if step else 1
        for value in range(first, last + 1, every):
            values.add((value - low) % size + low)
    return sorted(values)


def _find_time(clock: list[list[int]], start: int, step: int) -> "int | None":
    """Return the first second of a day that matches. The clock's values are in search order."""
    hours, minutes, seconds = clock
    last_second = seconds[-1]
    last_in_hour = minutes[-1] * 60 + last_second
    for hour in hours:
        in_hour = start - hour * 3600
        if (last_in_hour - in_hour) * step >= 0:
            for minute in minutes:
                in_minute = in_hour - minute * 60
                if (last_second - in_minute) * step >= 0:
                    for second in seconds:
                        if (second - in_minute) * step >= 0:
                            return hour * 3600 + minute * 60 + second
    return None


def _seconds(t: "_Ints", epoch: int) -> int:
    """As to_seconds(), but from any day."""
    days = to_days(t[_YEAR], t[_MONTH], t[_DAY])
    return (days - epoch) * _SECONDS_IN_DAY + _second_of_day(t, "t")


def _check_zone(zone: "Zone") -> None:
    if not hasattr(zone, "next_change") or isinstance(zone, type):
        raise _wrong_type("zone", "a Zone, from leap_zones.zone(name)", zone)


def _check_search(zone: "Zone", reached: int) -> None:
    if abs(reached) // _SECONDS_IN_DAY > _CYCLE_DAYS:
        raise ValueError("the schedule never runs: zone %r skips all its times" % zone)


class Cron:
    """The five fields of crontab(5), six with the second first, or a nickname such as "@daily"."""

    def __init__(self, text: "_Text") -> None:
        fields = _fields(text)
        second, minute, hour, day, month, weekday = (["0"] + fields)[-6:]
        try:  # This comes first, since a crontab line's command would be here.
            self._weekdays = _values(weekday, "weekday", 0, _SUNDAY, _WEEKDAYS)
        except ValueError as error:
            if len(fields) == 5 or weekday == weekday.upper():  # A command has letters.
                raise
            raise ValueError("%s. If %r is a command, leave it off" % (error, weekday))
        seconds = _values(second, "second", 0, 59)
        minutes = _values(minute, "minute", 0, 59)
        self._clock = [_values(hour, "hour", 0, 23), minutes, seconds]
        self._days = _values(day, "day", 1, 31)
        self._months = _values(month, "month", 1, 12, _MONTHS)
        self._fixed_time = not (minute.startswith("*") or hour.startswith("*"))
        self._either_day = not (day.startswith("*") or weekday.startswith("*"))
        self._every_day = day == month == weekday == "*"
        # Any date that exists falls on every weekday in the end.
        if self._days[0] > _SHORTEST_MONTH and not self._either_day:
            if self._days[0] > max(leap_mday(_LEAP_YEAR, n) for n in self._months):
                raise ValueError("day %s never comes in month %s" % (day, month))

    # On the clock's face. Each of these searches from its start, which may itself match.

    def _find_day(self, days: int, step: int) -> int:
        year, month, day = from_days(days)
        length = leap_mday(year, month)
        month_days, weekdays, either_day = self._days, self._weekdays, self._either_day
        while True:
            beyond = days - day + (length + 1 if step > 0 else 0)  # In the month after, or before.
            if (month - 1) % 12 + 1 in self._months:
                while days != beyond:
                    if day in month_days:
                        if either_day or (days + _SATURDAY_FROM_SUNDAY) % 7 in weekdays:
                            return days
                    elif either_day and (days + _SATURDAY_FROM_SUNDAY) % 7 in weekdays:
                        return days
                    days += step
                    day += step
            month += step  # leap_mday() carries it into the year.
            length = leap_mday(year, month)
            days, day = beyond, 1 if step > 0 else length

    def _find(self, epoch: int, start: int, step: int) -> int:
        clock = self._clock if step > 0 else [values[::-1] for values in self._clock]
        today = epoch + start // _SECONDS_IN_DAY
        time = _find_time(clock, start % _SECONDS_IN_DAY, step)
        days = today + step if time is None else today
        if not self._every_day:
            days = self._find_day(days, step)
        if time is None or days != today:
            hours, minutes, seconds = clock
            time = hours[0] * 3600 + minutes[0] * 60 + seconds[0]
        return (days - epoch) * _SECONDS_IN_DAY + time

    # In a zone. `now` and `utc` are the same time, and `start` and `run` are on the wall clock.

    def _once(self, epoch: int, now: int, utc: "_Ints", zone: "Zone", step: int) -> int:
        """Find a fixed time. It runs once, as soon as the wall clock reaches it or jumps it."""
        offset = zone.offset(utc)
        start = now + offset + 1  # The earliest time that the wall clock has not yet reached.
        yesterday = _time_tuple(utc, epoch, now - _SECONDS_IN_DAY)
        old_offset = zone.offset(yesterday)
        if old_offset > offset and (change := zone.next_change(yesterday)):  # It has gone back.
            start = max(start, _seconds(change, epoch) + old_offset)
        if step > 0:
            run = self._find(epoch, start, step)
        else:  # Go back to before the run, and come up to it from there.
            run = self._find(epoch, start - 1, step)
            now = run - _NEAR
            utc = _time_tuple(utc, epoch, now)
            offset = zone.offset(utc)
        while change := zone.next_change(utc):
            changes_at = _seconds(change, epoch)
            if run - offset < changes_at:
                break
            now, utc, offset = changes_at, change, zone.offset(change)
        return max(run - offset, now)

    def _next_shown(self, epoch: int, now: int, utc: "_Ints", zone: "Zone") -> int:
        """Return the next time at which the wall clock shows a match."""
        offset = zone.offset(utc)
        start = now + offset + 1
        run = self._find(epoch, start, 1)
        while change := zone.next_change(utc):
            changes_at = _seconds(change, epoch)
            if run - offset < changes_at:
                break
            utc, offset = change, zone.offset(change)
            resumes = changes_at + offset
            if not start <= resumes <= run:
                # The clock went back over times that we did not search, or skipped the run.
                _check_search(zone, changes_at)
                start, run = resumes, self._find(epoch, resumes, 1)
        return run - offset

    def _last_shown(self, epoch: int, now: int, date: "_Ints", zone: "Zone") -> int:
        """Return the last time at which the wall clock showed a match."""
        while True:
            _check_search(zone, now)
            # A zone looks only forwards. So take the last two days, and their last change if any.
            since = now - _NEAR
            utc = _time_tuple(date, epoch, since)
            while (change := zone.next_change(utc)) and _seconds(change, epoch) <= now:
                since, utc = _seconds(change, epoch), change
            offset = zone.offset(utc)
            found = self._find(epoch, now + offset, -1) - offset
            if found >= since:
                return found
            # After two days with no change, only the changes beside the match can matter.
            # A place that crossed the date line may have been over a day from this offset.
            now = since - 1 if since > now - _NEAR else min(since - 1, found + _NEAR)

    def next(self, utc: "_Ints", zone: "Zone | None" = None) -> tuple[int, ...]:
        """Return the UTC time of the first run after `utc`, with the schedule in that zone."""
        now = _second_of_day(utc, "utc")
        epoch = to_days(utc[_YEAR], utc[_MONTH], utc[_DAY])
        if zone is None:
            return _time_tuple(utc, epoch, self._find(epoch, now + 1, 1))
        _check_zone(zone)
        if self._fixed_time:
            return _time_tuple(utc, epoch, self._once(epoch, now, utc, zone, 1))
        return _time_tuple(utc, epoch, self._next_shown(epoch, now, utc, zone))

    def previous(self, utc: "_Ints", zone: "Zone | None" = None) -> tuple[int, ...]:
        """Return the UTC time of the last run at or before `utc`."""
        now = _second_of_day(utc, "utc")
        epoch = to_days(utc[_YEAR], utc[_MONTH], utc[_DAY])
        if zone is None:
            return _time_tuple(utc, epoch, self._find(epoch, now, -1))
        _check_zone(zone)
        if self._fixed_time:
            return _time_tuple(utc, epoch, self._once(epoch, now, utc, zone, -1))
        return _time_tuple(utc, epoch, self._last_shown(epoch, now, utc, zone))
