"""Schedules to use beside Cron, and to put inside one another. Copy this file to the board.

Each has next() and previous(), as a Planner needs. docs/battery-recipes.md shows them.
"""

from leap import UNIX, add_seconds, from_days, from_seconds, to_days, to_seconds

if False:  # For type checkers.
    from typing import Protocol

    from leap_tz import Zone

    Time = tuple[int, ...]

    class Schedule(Protocol):
        def next(self, utc: Time, zone: Zone | None) -> Time: ...

        def previous(self, utc: Time, zone: Zone | None) -> Time: ...


_LONGEST_SEARCH = 100  # Days that have runs.


def _unix(utc: "Time") -> int:
    return to_seconds(utc, UNIX)


def check_schedule(schedule: "Schedule") -> None:
    if not hasattr(schedule, "previous") or isinstance(schedule, type):
        raise TypeError("expected a schedule, such as Cron('17 7 * * *'), not %r" % (schedule,))


def check_number(name: str, number: int, least: int) -> None:
    if not isinstance(number, int):
        raise TypeError("%s must be an int, not %r" % (name, number))
    if number < least:
        raise ValueError("%s must be %s or more, not %s" % (name, least, number))


class AnyOf:
    """Runs when any of the schedules does."""

    def __init__(self, first: "Schedule", *others: "Schedule") -> None:
        self._schedules = (first,) + others
        for schedule in self._schedules:
            check_schedule(schedule)

    def next(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        return min([each.next(utc, zone) for each in self._schedules], key=_unix)

    def previous(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        return max([each.previous(utc, zone) for each in self._schedules], key=_unix)


class Every:
    """Runs every so many seconds, counted from `offset` seconds after 1970 began in UTC."""

    def __init__(self, seconds: int, offset: int = 0) -> None:
        check_number("seconds", seconds, 1)
        check_number("offset", offset, 0)
        self._seconds, self._offset = seconds, offset

    def next(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        return add_seconds(self.previous(utc), self._seconds)

    def previous(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        now = _unix(utc)
        return from_seconds(now - (now - self._offset) % self._seconds, UNIX)


def _local_day(utc: "Time", zone: "Zone | None") -> int:
    year, month, day = (zone.to_local(utc) if zone else utc)[:3]
    return to_days(year, month, day)


def _just_before(day: int, zone: "Zone | None") -> "Time":
    """Return the last second before that local day, in UTC."""
    midnight = from_days(day) + (0, 0, 0)
    return add_seconds(zone.to_utc(midnight) if zone else midnight, -1)


class EveryOtherDay:
    """Keeps a schedule's runs on the local days whose day number is even, or else odd."""

    def __init__(self, schedule: "Schedule", *, odd: bool = False) -> None:
        check_schedule(schedule)
        self._schedule, self._odd = schedule, bool(odd)

    def _find(self, utc: "Time", zone: "Zone | None", forwards: bool) -> "Time":
        find = self._schedule.next if forwards else self._schedule.previous
        for _ in range(_LONGEST_SEARCH):
            run = find(utc, zone)
            day = _local_day(run, zone)
            if bool(day % 2) == self._odd:
                return run
            utc = _just_before(day + 1 if forwards else day, zone)
        raise ValueError("the schedule runs only on the other days: give odd=%s" % (not self._odd))

    def next(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        return self._find(utc, zone, forwards=True)

    def previous(self, utc: "Time", zone: "Zone | None" = None) -> "Time":
        return self._find(utc, zone, forwards=False)


class OnOff(AnyOf):
    """Runs at each switch of an output, and says whether that should be on.

    A time on of over `longest` seconds is left out. It means that the two switches have crossed,
    as when the sun sets just after the time to go off.
    """

    def __init__(self, on: "Schedule", off: "Schedule", *, longest: int) -> None:
        super().__init__(on, off)
        check_number("longest", longest, 1)
        self._on, self._off, self._longest = on, off, longest

    def _lead(self, utc: "Time", zone: "Zone | None") -> int:
        """Return how many seconds later the last switch on was than the last switch off."""
        return _unix(self._on.previous(utc, zone)) - _unix(self._off.previous(utc, zone))

    def is_on(self, utc: "Time", zone: "Zone | None") -> bool:
        start = self._on.previous(utc, zone)
        lead = self._lead(utc, zone)
        if lead == 0:  # Both came at once, as in a skipped hour. That leaves it as it was.
            lead = self._lead(add_seconds(start, -1), zone)
        return lead > 0 and _unix(self._off.next(utc, zone)) - _unix(start) <= self._longest
