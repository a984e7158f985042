"""Several jobs on one Planner, each on its own schedule. Copy this and schedules.py to the board.

The Planner wakes for any of the schedules, and each job keeps a record of its own last run.
Here a time is Unix time. docs/battery-recipes.md shows how to use it.
"""

import os
import sys

from schedules import AnyOf, check_number, check_schedule

from leap import UNIX, from_seconds, to_seconds

if False:  # For type checkers.
    from collections.abc import Callable

    from schedules import Schedule, Time

    from leap_clock import _Source
    from leap_tz import Zone
    from leap_wake import Planner

_ENOENT = 2
_LONGEST_WAKE = 3600  # A job's record may be so many seconds ahead of the Planner's.


class _Record:
    """A job's last run, how many tries of it are left, and when the next of those is due."""

    def __init__(self, run_at: int, tries_left: int = 0, try_at: int = 0) -> None:
        self.run_at, self.tries_left, self.try_at = run_at, tries_left, try_at


class Job:
    """Calls work(run) on a schedule. Its record is the file of its name, with ".job" added."""

    def __init__(
        self,
        name: str,
        work: "Callable[[Time], object]",
        schedule: "Schedule",
        *,
        retries: int = 0,
        retry_after: int = 3600,
        skip_after: "int | None" = None,
        at_first_start: bool = False,
        at_each_wake: bool = False,
    ) -> None:
        if not isinstance(name, str):
            raise TypeError("name must be a str, not %r" % (name,))
        if not callable(work):
            raise TypeError("work must be a function, not %r" % (work,))
        check_schedule(schedule)
        check_number("retries", retries, 0)
        check_number("retry_after", retry_after, 1)
        if skip_after is not None:
            check_number("skip_after", skip_after, 60)  # A run that is on time can be so late.
        self.name, self.schedule, self.at_each_wake = name, schedule, at_each_wake
        self._work, self._retries, self._retry_after = work, retries, retry_after
        self._skip_after, self._at_first_start = skip_after, at_first_start
        self._file_name = name + ".job"

    def load(self) -> "_Record | None":
        try:
            with open(self._file_name) as file:
                run_at, tries_left, try_at = map(int, file.read().split())
        except ValueError:
            return None  # It is spoilt.
        except OSError as error:
            if error.errno != _ENOENT:
                raise
            return None
        return _Record(run_at, tries_left, try_at)

    def save(self, record: _Record) -> _Record:
        with open(self._file_name + ".new", "w") as file:
            file.write("%d %d %d" % (record.run_at, record.tries_left, record.try_at))
        os.rename(self._file_name + ".new", self._file_name)
        return record

    def record_at(self, now: int, zone: "Zone | None") -> _Record:
        """Return its record, or a new one if a run has come since."""
        tries = 1 + self._retries
        # A first start counts as a run, so that no older one is made up.
        record = self.load() or self.save(_Record(now, tries if self._at_first_start else 0))
        due_at = to_seconds(self.schedule.next(from_seconds(record.run_at, UNIX), zone), UNIX)
        if not record.run_at < due_at <= now:
            return record
        latest = to_seconds(self.schedule.previous(from_seconds(now, UNIX), zone), UNIX)
        # If a schedule of your own breaks the rules, the Planner says so. Still run only once.
        return _Record(max(due_at, min(latest, now)), tries)

    def call(self, time: int) -> None:
        result = self._work(from_seconds(time, UNIX))
        if hasattr(result, "throw"):  # The call has only made a coroutine.
            result.close()  # type: ignore[attr-defined]
            raise TypeError("%s is async: give a function that calls asyncio.run()" % self.name)

    def try_run(self, record: _Record, now: int) -> None:
        if self._skip_after is not None and now - record.run_at > self._skip_after:
            self.save(_Record(record.run_at))
            print("Skipping a late run of", self.name)
            return
        # The try counts as failed until it has worked, so a job that resets the board can't loop.
        tries_left = record.tries_left - 1
        self.save(_Record(record.run_at, tries_left, now + self._retry_after))
        self.call(record.run_at)
        if tries_left:
            self.save(_Record(record.run_at))


class _PrintErrors:
    """One job's error must not stop the others."""

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: "BaseException | None", traceback: object) -> bool:
        if not isinstance(error, Exception):
            return False
        sys.print_exception(error)  # type: ignore[attr-defined]
        return True


class Jobs(AnyOf):
    """Give this to a Planner as its schedule, and call this one's wake() in place of its own."""

    def __init__(self, jobs: list[Job], zone: "Zone | None", clock: "_Source", min_year: int):
        names = [job.name.lower() for job in jobs]  # On FAT, a file's name has no case.
        for name in names:
            if names.count(name) > 1:
                raise ValueError("two jobs are named %r: each needs its own name" % name)
        super().__init__(*[job.schedule for job in jobs])
        self._jobs, self._zone, self._clock, self._min_year = jobs, zone, clock, min_year

    def _now(self) -> "int | None":
        try:
            utc = self._clock.read()
        except (OSError, ValueError):
            return None  # The Planner has said why.
        year = utc[0]
        return to_seconds(utc, UNIX) if year >= self._min_year else None

    def _do_what_is_due(self, now: int) -> None:
        """The oldest run goes first, so that after a power cut a valve opens before it closes."""
        due: dict[Job, _Record] = {}
        for job in self._jobs:
            with _PrintErrors():
                record = job.record_at(now, self._zone)
                if record.tries_left and record.try_at <= now:
                    due[job] = record
        for job in sorted(due, key=lambda job: (due[job].run_at, self._jobs.index(job))):
            with _PrintErrors():
                job.try_run(due[job], now)

    def _at_run(self, run: "Time") -> None:
        run_at = to_seconds(run, UNIX)
        for job in self._jobs:
            with _PrintErrors():
                record = job.load()
                # The Planner goes back only if its clock was far wrong, and the record with it.
                if record and record.run_at > run_at + _LONGEST_WAKE:
                    job.save(_Record(run_at - 1))
        self._do_what_is_due(self._now() or run_at)

    def wake(self, planner: "Planner") -> int:
        """Do what is due, printing any error. Return the milliseconds to sleep."""
        ms = planner.wake(self._at_run)
        now = self._now()
        if now is None:
            return ms
        self._do_what_is_due(now)  # First starts, retries, and runs that a reset has cut off.
        wake_at = now + ms // 1000
        for job in self._jobs:
            with _PrintErrors():
                record = job.load()
                if record and record.tries_left and record.try_at > now:
                    wake_at = min(wake_at, record.try_at)
            if job.at_each_wake:
                with _PrintErrors():
                    job.call(now)
        seconds = wake_at - (self._now() or now)
        return max(1000, min(seconds * 1000, ms))
