# SPDX-License-Identifier: MIT
"""Keep a schedule on a board that sleeps: decide when to run, when to sync and when to wake.

Here a time is Unix time by the board's clock, or 0 for none, and a length of time is in seconds.
"""

import json
import os
import sys

from leap_clock import ClockError, _check_device
from leap import UNIX, _checked, _wrong_type, from_seconds, to_seconds

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Callable

    from leap_clock import _Source
    from leap_cron import Cron
    from leap_tz import Zone

    _Job = Callable[[tuple[int, ...]], object]

_YEAR = const(0)  # Its place in a time tuple.
_MILLION = const(1_000_000)
_SECONDS_IN_DAY = const(86400)
_WEEK = const(7 * _SECONDS_IN_DAY)

_TIME_TO_BOOT = const(3)  # This much of the tolerance is not for drift.
_TIME_TO_SYNC = const(20)  # A sync starts this much early.
_TIME_TO_FAIL = const(120)  # A sync that fails may take this long.
_FIRST_PAUSE = const(60)
_LONGEST_PAUSE = const(4 * 3600)
_SPARE_LEAD = const(3600)  # For a clock that is worse than its drift_ppm.
_SLEEP_AFTER_FAULT = const(15 * 60)

# The items of the state, and their keys in its file.
_LAST_RUN = const("done")
_RUN_LEAD = const("slack")  # How far ahead the clock may have been at that run.
_LAST_SYNC = const("synced")
_LAST_FAILURE = const("tried")
_PAUSE = const("pause")  # From that failure to the next try. It is 0 unless syncs are failing.
_SYNCING = const("syncing")  # If a wake finds 1 here, the board was reset during a sync.

_report = getattr(sys, "print_exception", print)  # CPython


def _load(state_file: str) -> dict[str, int]:
    state = {_LAST_RUN: 0, _RUN_LEAD: 0, _LAST_SYNC: 0, _LAST_FAILURE: 0, _PAUSE: 0, _SYNCING: 0}
    try:
        with open(state_file) as file:
            saved = json.load(file)
        for item in state:
            state[item] = int(saved.get(item, 0))
    except Exception:
        pass  # It is missing or spoilt, so start afresh.
    return state


class Planner:
    """Runs a job on a schedule, and calls sync() when the clock needs it. You do the sleep."""

    def __init__(
        self,
        cron: "Cron",
        zone: "Zone | None",
        clock: "_Source",
        sync: "Callable[[], object]",
        *,
        tolerance: int = 60,
        drift_ppm: int = 50_000,
        min_year: int = 2026,
        state_file: str = "battery.json",
    ) -> None:
        _check_device("cron", cron, "previous", "a Cron")
        if zone is not None:
            _check_device("zone", zone, "next_change", "a Zone or None")
        _check_device("clock", clock, "read", "a clock with read()")
        if not callable(sync):
            raise _wrong_type("sync", "a function", sync)
        self._tolerance = _checked("tolerance", tolerance, 1, _WEEK)
        self._drift_ppm = _checked("drift_ppm", drift_ppm, 0, 200_000)
        self._min_year = _checked("min_year", min_year, 1971, 9999)
        if not isinstance(state_file, str):
            raise _wrong_type("state_file", "a str", state_file)
        self._cron, self._zone, self._clock, self._sync = cron, zone, clock, sync
        self._state_file, self._state = state_file, _load(state_file)

    def _save(self, changes: dict[str, int]) -> None:
        self._state.update(changes)
        name = self._state_file
        try:
            with open(name + ".new", "w") as file:
                json.dump(self._state, file)
            os.rename(name + ".new", name)  # So a power cut leaves the old state, or the new.
        except OSError as error:
            raise OSError("cannot save %s: %s. Is the disk full?" % (name, error))

    def _now(self) -> int:
        try:
            t = self._clock.read()
            return to_seconds(t, UNIX) if t[_YEAR] >= self._min_year else 0
        except (ClockError, ValueError):
            return 0
        except OSError as error:
            raise OSError("cannot read the clock: %s. Check its wiring" % error)

    # Planning.

    def _run_after(self, time: int) -> int:
        return to_seconds(self._cron.next(from_seconds(time, UNIX), self._zone), UNIX)

    def _last_run(self, now: int) -> int:
        """Return it, or `now` to start afresh. It may be ahead, if a sync put the clock back."""
        last_run, lead = self._state[_LAST_RUN], min(self._state[_RUN_LEAD], _WEEK)
        return last_run if 0 < last_run <= now + lead else now

    def _drift(self, now: int, time: int) -> int:
        """Return how far out the clock may be by then. With no sync, that is a week."""
        last_sync, ppm = self._state[_LAST_SYNC], self._drift_ppm
        # A clock that is 5% slow loses a second in each 19 that it counts.
        return (time - last_sync) * ppm // (_MILLION - ppm) if 0 < last_sync <= now else _WEEK

    def _plan(self, now: int, ran: bool) -> tuple[int, int]:
        """Return when to run and when to sync. Each is `now` if it is due."""
        state = self._state
        # Judge a run by its own time, or a late boot could overturn the plan that we slept by.
        due_at = max(now - _TIME_TO_SYNC, self._run_after(self._last_run(now)))
        run_at, drift = max(now, due_at), self._drift(now, due_at)
        # A clock that was slow by the whole gap to the run after would be synced past both.
        allowed = min(self._tolerance, self._run_after(due_at) - due_at) - _TIME_TO_BOOT
        urgent = drift > max(1, allowed)
        sync_at = state[_LAST_SYNC] + _WEEK
        if urgent:  # Even by the slowest clock, this is in time. If it is early, we plan again.
            sync_at = min(sync_at, run_at - drift - _TIME_TO_SYNC)
        failed_at, pause = state[_LAST_FAILURE], min(state[_PAUSE], _LONGEST_PAUSE)
        sync_at = max(now, sync_at, failed_at + pause if failed_at <= now else 0)
        # A sync that will likely fail, or that can wait, must not hold up a run. It follows the
        # job, and so has its turn even if there is always a run near.
        if (pause or not urgent) and not ran and 0 <= run_at - sync_at < _TIME_TO_FAIL:
            sync_at = run_at + 1
        return run_at, sync_at

    # Doing.

    def _note_failure(self) -> None:
        pause = min(max(_FIRST_PAUSE, 2 * self._state[_PAUSE]), _LONGEST_PAUSE)
        self._save({_SYNCING: 0, _LAST_FAILURE: self._now(), _PAUSE: pause})

    def sync(self) -> None:
        """Sync now, and remember it. If your function fails, raise its error."""
        self._save({_SYNCING: 1})
        try:
            self._sync()
            if not (now := self._now()):
                raise ClockError("sync did not set the clock")
        except Exception:
            self._note_failure()
            raise
        self._save({_SYNCING: 0, _LAST_SYNC: now, _PAUSE: 0})

    def _run(self, job: "_Job", now: int) -> None:
        """Do the latest run. It is saved first, so that a job that resets the board can't loop."""
        run = self._cron.previous(from_seconds(now, UNIX), self._zone)
        lead = self._drift(now, now) + _SPARE_LEAD
        self._save({_LAST_RUN: to_seconds(run, UNIX), _RUN_LEAD: lead})
        try:
            job(run)
        except Exception as error:
            _report(error)

    def _do_what_is_due(self, job: "_Job") -> int:
        """Sync and run, each at most once, and return how long to sleep."""
        state = self._state
        tried, ran = state[_SYNCING] == 1, False
        if tried:
            self._note_failure()
        while True:
            now = self._now()
            run_at, sync_at = self._plan(now, ran) if now else (0, 0)  # With no time, sync now.
            if sync_at == now and not tried:
                tried = True
                try:
                    self.sync()
                except Exception as error:
                    if state[_SYNCING]:  # The disk or the clock failed, so there is no pause.
                        raise
                    _report(error)
            elif not now:  # The next wake can't tell how long it slept, and will try at once.
                return state[_PAUSE]
            elif run_at == now and not ran:
                ran = True
                self._run(job, now)
            else:
                if self._last_run(now) != state[_LAST_RUN]:
                    self._save({_LAST_RUN: now, _RUN_LEAD: 0})
                return min(run_at, sync_at) - now

    def wake(self, job: "_Job") -> int:
        """Do what is due, printing any error. Return the milliseconds to sleep, a day at most."""
        if not callable(job):
            raise _wrong_type("job", "a function", job)
        try:
            seconds = self._do_what_is_due(job)
        except Exception as error:
            _report(error)
            seconds = _SLEEP_AFTER_FAULT
            try:
                if now := self._now():
                    seconds = self._run_after(now) - now
            except Exception:
                pass  # It was the clock that failed.
        return max(1, min(seconds, _SECONDS_IN_DAY)) * 1000
