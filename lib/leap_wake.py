# SPDX-License-Identifier: MIT
"""Keep a schedule on a board that sleeps: run and sync as _leap_plan says, and remember that.

Here a time is Unix time by the clock, or None if unknown. A length of time is in seconds.
"""

import json
import os
import sys

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_plan import _done_until, _lead, _next_pause, _pause_left, _Schedule, _ScheduleError
from leap import UNIX, _in_range, _wrong_type, from_seconds, to_seconds
from leap_clock import BoardClock, ClockError, _check_device, _since, _sleep_ms, _ticks_ms

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Callable

    from _leap_plan import _Runs
    from leap_clock import _Source
    from leap_tz import Zone

    _Job = Callable[[tuple[int, ...]], object]

_YEAR = const(0)  # Its place in a time tuple.
_SECONDS_IN_DAY = const(86400)

_LONGEST_TOLERANCE = const(7 * _SECONDS_IN_DAY)
_LONGEST_SLEEP = const(_SECONDS_IN_DAY)
_SLEEP_AFTER_FAULT = const(15 * 60)

_STOPPED_MS = const(2500)  # A clock that shows one time for so long has stopped.
_LOOK_EVERY_MS = const(100)

_ENOENT = const(2)
_ENODEV = const(19)  # No disk is mounted there.

_report = getattr(sys, "print_exception", print)  # CPython


def _positive(saved: dict[str, int], key: str) -> "int | None":
    value = int(saved.get(key, 0))
    return value if value > 0 else None


class _State:
    """What is kept from one wake to the next."""

    def __init__(self, file_name: str) -> None:
        self._file_name = file_name
        self.is_loaded = False

    def load(self) -> None:
        """Start afresh if the file is missing or spoilt. Raise if it could not be read."""
        self.is_loaded = False
        try:
            with open(self._file_name) as file:
                text = file.read()
            # MicroPython 1.25's json takes a text that is cut short, even within a number.
            self._take(json.loads(text) if "}" in text else {})
        except (ValueError, TypeError, AttributeError, OverflowError):  # Not an object of ints.
            self._take({})
        except OSError as error:
            if error.errno != _ENOENT:
                raise self._disk_error("read", error, "Check the disk")
            self._take({})
        self.is_loaded = True

    def _disk_error(self, action: str, error: OSError, advice: str) -> OSError:
        name = self._file_name
        if error.errno in (_ENOENT, _ENODEV):
            return OSError("cannot %s %s: its folder is missing. Make that first" % (action, name))
        return OSError("cannot %s %s (errno %s). %s" % (action, name, error.errno, advice))

    def _take(self, saved: dict[str, int]) -> None:
        # The last run. If there has been none, it is the time at which we began.
        self.done_until = _positive(saved, "done")
        # How far ahead the clock may have been at that run. None if there has been none.
        self.run_lead = _positive(saved, "slack")
        self.last_sync = _positive(saved, "synced")
        self.sync_took = _positive(saved, "took") or 0
        self.syncing = saved.get("syncing") == 1  # If a wake finds this, a sync was cut short.
        self.last_failure = _positive(saved, "tried")
        # From that failure to the next try. None unless syncs are failing.
        self.pause = _positive(saved, "pause")
        # For when the time is unknown: a _count(), and what was left of the pause by then.
        # An rp2 counts its ticks, so its saved count may be from before a reset.
        self.count = None if sys.platform == "rp2" else _positive(saved, "count")
        self.pause_left = _positive(saved, "left") or 0
        self.doubted = _positive(saved, "doubted")  # A time at which the clock may have stopped.

    def _worth_saving(self) -> dict[str, int]:
        """Return the items that are needed, and are not 0 or None."""
        items = {
            "done": self.done_until,
            "slack": self.run_lead,
            "synced": self.last_sync,
            "took": self.sync_took,
            "syncing": int(self.syncing),
            "pause": self.pause,
            "doubted": self.doubted,
        }
        if self.pause is not None:
            if self.last_failure is not None:
                items["tried"] = self.last_failure
            else:  # The time was unknown.
                items["count"], items["left"] = self.count, self.pause_left
        return {key: value for key, value in items.items() if value}

    def save(self) -> None:
        # The file must stay small. An ESP32's littlefs keeps one of up to 128 bytes inline, and
        # erases a sector of the flash for each save of a larger one.
        name = self._file_name
        try:
            with open(name + ".new", "w") as file:
                json.dump(self._worth_saving(), file, separators=(",", ":"))
            # On littlefs a power cut leaves the old file or the new. On FAT it can leave neither.
            os.rename(name + ".new", name)
        except OSError as error:
            self.load()  # Forget what could not be saved, as a reset would.
            raise self._disk_error("save", error, "Is the disk full?")


class _Clock:
    """Reads the user's clock, and notices if it stops."""

    def __init__(self, clock: "_Source", min_year: int) -> None:
        self._clock, self._min_year = clock, min_year
        self._shown: int | None = None  # Its time at our last wake,
        self._shown_ticks = 0  # and the ticks when we first saw that.

    def read(self) -> int:
        """Return the time, or raise ClockError with the reason that it is unknown."""
        try:
            t = self._clock.read()
            if t[_YEAR] < self._min_year:
                raise ClockError("year %s is before %s" % (t[_YEAR], self._min_year))
            return to_seconds(t, UNIX)
        except (ClockError, ValueError) as error:
            raise ClockError(str(error))
        except OSError as error:
            raise OSError("cannot read the clock: %s. Check its wiring" % error)

    def now(self) -> "int | None":
        try:
            return self.read()
        except ClockError:
            return None

    def stands_still(self, state: _State, now: int) -> bool:
        # Watching takes time, so we do it only if an earlier wake had cause to doubt this time.
        if now == state.doubted:
            for _ in range(_STOPPED_MS // _LOOK_EVERY_MS):
                _sleep_ms(_LOOK_EVERY_MS)
                if self.now() != now:
                    return False
            return True
        if now != self._shown:
            self._shown, self._shown_ticks = now, _ticks_ms()
        if now == state.last_sync or _since(self._shown_ticks) > _STOPPED_MS:
            state.doubted = now
            state.save()
        return False


def _count() -> "int | None":
    """Return seconds by a counter that goes on in a sleep, whether or not it has been set."""
    if sys.platform == "rp2":  # Its own clock stops.
        return _ticks_ms() // 1000
    try:
        return to_seconds(BoardClock(min_year=None).read(), UNIX)
    except Exception:
        return None  # The port has no such clock.


def _say_time_is_unknown(seconds_to_try: int) -> None:
    minutes = (seconds_to_try + 59) // 60
    print(
        "The time is unknown. The next try to sync is in %s min. "
        "To try at once, switch the board off and on." % minutes
    )


def _check_not_async(name: str, result: object) -> None:
    if hasattr(result, "throw"):  # The call has only made a coroutine.
        result.close()  # type: ignore[attr-defined]
        raise TypeError(
            "%s is async, so it did not run: give a plain function that calls asyncio.run()" % name
        )


class Planner:
    """Runs a job on a schedule, and calls sync() when the clock needs it. You do the sleep."""

    def __init__(
        self,
        cron: "_Runs",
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
        _in_range("tolerance", tolerance, 1, _LONGEST_TOLERANCE)
        _in_range("drift_ppm", drift_ppm, 0, 200_000)
        _in_range("min_year", min_year, 1971, 9999)
        if not isinstance(state_file, str):
            raise _wrong_type("state_file", "a str", state_file)
        self._schedule = _Schedule(cron, zone, tolerance, drift_ppm)
        self._clock = _Clock(clock, min_year)
        self._set_clock = sync
        self._state = _State(state_file)

    def _note_failure(self, took: int) -> None:
        state = self._state
        state.last_failure = self._clock.now()
        state.syncing = False
        state.sync_took = max(state.sync_took, took)  # A failure may be quicker than a success.
        state.pause = state.pause_left = _next_pause(state.pause)
        state.count = _count()
        state.save()

    def _try_to_sync(self) -> "Exception | None":
        """Return the error if it fails. Raise if the disk or the clock does."""
        state = self._state
        state.syncing = True
        state.doubted = None  # To keep the file small. That time is about to be replaced.
        state.save()
        began = _ticks_ms()
        try:
            _check_not_async("sync", self._set_clock())
            try:
                state.last_sync = self._clock.read()
            except ClockError as error:
                raise ClockError("sync did not set the clock: %s" % error)
        except Exception as error:
            self._note_failure(_since(began) // 1000)
            return error
        state.syncing = False
        state.sync_took = _since(began) // 1000
        state.pause = None
        state.save()
        return None

    def _run(self, job: "_Job", now: int) -> None:
        """Do the latest run. It is saved first, so that a job that resets the board can't loop."""
        state = self._state
        due_at = self._schedule.run_after(_done_until(state, now))
        try:
            run = self._schedule.latest_run(due_at, now)
        except _ScheduleError as error:
            run_at = self._schedule.latest_by_next(due_at, now)
            if run_at is None:
                raise
            _report(error)
            run = from_seconds(run_at, UNIX)
        state.done_until = to_seconds(run, UNIX)
        state.run_lead = _lead(state, now, self._schedule.drift_ppm)
        state.save()
        try:
            _check_not_async("job", job(run))
        except Exception as error:
            _report(error)

    def _find_the_time(self, has_tried: bool) -> int:
        """The time is unknown. Return what is left of the pause, or else sync and return 0."""
        state = self._state
        if has_tried:
            return state.pause_left
        count = _count()
        left = _pause_left(state, count)
        if left > 0:
            state.count, state.pause_left = count, left
            state.save()
        elif error := self._try_to_sync():
            _report(error)
        return left

    def _report_faults(self, now: int) -> None:
        if self._clock.stands_still(self._state, now):
            _report(ClockError("the clock stands still, so no run will come. Check its crystal"))
        if self._schedule.has_changed(self._state):
            print("The schedule has changed. Each Planner needs its own state_file.")

    def _do_what_is_due(self, job: "_Job") -> int:
        """Sync and run, each at most once, and return how long to sleep."""
        state = self._state
        has_tried = has_run = False
        if state.syncing:
            self._note_failure(0)
            has_tried = True
        now = self._clock.now()
        if now is not None:
            self._report_faults(now)
        elif left := self._find_the_time(has_tried):
            _say_time_is_unknown(left)
            return left
        else:
            has_tried = True
        while (now := self._clock.now()) is not None:
            run_at, sync_at = self._schedule.plan(state, now, has_run)
            if sync_at == now and not has_tried:
                has_tried = True
                if error := self._try_to_sync():
                    _report(error)
            elif run_at == now and not has_run:
                has_run = True
                self._run(job, now)
            else:
                if _done_until(state, now) != state.done_until:  # We are starting afresh.
                    state.done_until, state.run_lead = now, None
                    state.save()
                return min(run_at, sync_at) - now
        if state.pause is None:
            return 0  # A sync has worked, and yet the time is unknown.
        _say_time_is_unknown(state.pause)
        return state.pause

    def _until_next_run(self) -> int:
        try:
            now = self._clock.read()
            return self._schedule.run_after(now) - now
        except Exception:  # The time is unknown, or it was the clock or the schedule that failed.
            return _SLEEP_AFTER_FAULT

    def sync(self) -> None:
        """Sync now, and remember it. If your function fails, raise its error."""
        if not self._state.is_loaded:
            self._state.load()
        if error := self._try_to_sync():
            raise error

    def wake(self, job: "_Job") -> int:
        """Do what is due, printing any error. Return the milliseconds to sleep, a day at most."""
        if not callable(job):
            raise _wrong_type("job", "a function", job)
        try:
            if not self._state.is_loaded:
                self._state.load()
            seconds = self._do_what_is_due(job)
        except _ScheduleError as error:
            _report(error)
            seconds = max(self._until_next_run(), _SLEEP_AFTER_FAULT)  # It may give any time.
        except Exception as error:
            _report(error)
            seconds = self._until_next_run()
            if not self._state.is_loaded:  # A run may be owed.
                seconds = min(seconds, _SLEEP_AFTER_FAULT)
        return max(1, min(seconds, _LONGEST_SLEEP)) * 1000
