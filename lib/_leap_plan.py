# SPDX-License-Identifier: MIT
"""The planning behind leap_wake. Each function answers one question, and changes nothing.

Here a time is Unix time by the clock, or None if unknown. A length of time is in seconds.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from leap import UNIX, from_seconds, to_seconds

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from typing import Protocol

    from leap_tz import Zone
    from leap_wake import _State

    class _Runs(Protocol):  # A Cron, or the user's own schedule: see docs/wake.md.
        def next(self, utc: tuple[int, ...], zone: Zone | None) -> tuple[int, ...]: ...

        def previous(self, utc: tuple[int, ...], zone: Zone | None) -> tuple[int, ...]: ...


_MILLION = const(1_000_000)
_SECONDS_IN_HOUR = const(3600)
_SECONDS_IN_DAY = const(86400)

_TIME_TO_BOOT = const(3)  # This much of the tolerance is not for drift.
_LATE_WAKE = const(20)  # A wake that is no later than this is the one that we planned.
_SPARE_LEAD = const(_SECONDS_IN_HOUR)  # For a clock that is worse than its drift_ppm.
_LONGEST_LEAD = const(7 * _SECONDS_IN_DAY)

_ROUTINE_SYNC = const(7 * _SECONDS_IN_DAY)  # So long after the last, however good the clock is.
_LONG_OVERDUE = const(_SECONDS_IN_DAY)  # If it is later than this, the clock may have jumped.
_LEAST_TIME_TO_SYNC = const(20)
_MOST_TIME_TO_SYNC = const(_SECONDS_IN_HOUR)
_TIME_TO_FAIL = const(120)  # Even a quick link may take this long to fail.

_FIRST_PAUSE = const(60)
_LONGEST_PAUSE = const(4 * _SECONDS_IN_HOUR)
_LONGEST_WAIT = const(6 * _SECONDS_IN_HOUR)  # From a failure to a try that waits for a run's sync.
_SHORTEST_SLEEP = const(3)  # A count that has gone up by less may only have counted a boot.


# The clock.


def _last_sync(state: "_State", now: int) -> "int | None":
    """When was the last sync? One in the future is not believed."""
    if state.last_sync is None or state.last_sync > now:
        return None
    return state.last_sync


def _drift(since_sync: int, ppm: int) -> int:
    """How far out may the clock be, so long after a sync?"""
    # A clock that is 5% slow loses a second in each 19 that it counts.
    return since_sync * ppm // (_MILLION - ppm)


def _allowed_drift(tolerance: int, gap: int) -> int:
    """How far out may it be at a run, if the next follows by this gap?"""
    # A clock that was slow by the whole gap would be synced past both.
    return max(1, min(tolerance, gap) - _TIME_TO_BOOT)


def _lead(state: "_State", now: int, ppm: int) -> int:
    """By how much might a sync put it back from now?"""
    last_sync = _last_sync(state, now)
    if last_sync is None:
        return _LONGEST_LEAD
    return _drift(now - last_sync, ppm) + _SPARE_LEAD


def _done_until(state: "_State", now: int) -> int:
    """Up to when is no run due? That is ahead of now if a sync has put the clock back."""
    lead = min(state.run_lead or 0, _LONGEST_LEAD)
    if state.done_until is None or state.done_until > now + lead:
        return now  # Start afresh.
    return state.done_until


# Syncs that work.


def _time_to_sync(took: int) -> int:
    """How long must we allow for a sync, if the last took so long?"""
    return max(_LEAST_TIME_TO_SYNC, min(took + took // 4, _MOST_TIME_TO_SYNC))


def _sync_by(last_sync: int, took: int, run_at: int, drift: int, allowed: int) -> int:
    """By when must the next sync start?"""
    routine = last_sync + _ROUTINE_SYNC
    if drift <= allowed:
        return routine
    # Even by the slowest clock, this is in time. If it turns out to be early, we plan again.
    return min(routine, run_at - drift - _time_to_sync(took))


def _is_urgent(since_sync: int, delay: int, drift: int, allowed: int) -> bool:
    """Must a sync go first, though it would delay the run by so much?"""
    if since_sync > _ROUTINE_SYNC + _LONG_OVERDUE:
        return True
    return drift > allowed and drift >= delay  # A slow link can cost more than it gains.


def _is_near(state: "_State", start: int, run_at: int) -> bool:
    """Might a sync that starts then still be going when this run is due?"""
    return start <= run_at < start + max(_TIME_TO_FAIL, _time_to_sync(state.sync_took))


def _gives_way(state: "_State", now: int, sync_at: int, run_at: int) -> bool:
    """Does a sync that is not urgent wait for this run?"""
    if state.done_until is not None and state.done_until >= sync_at:
        return False  # It has waited for one already.
    return _is_near(state, max(now, sync_at), run_at)


# Syncs that fail.


def _next_pause(pause: "int | None") -> int:
    """How long is the pause after one more failure?"""
    return _FIRST_PAUSE if pause is None else min(2 * pause, _LONGEST_PAUSE)


def _after_failure(last_failure: "int | None", wait: int, now: int) -> int:
    """When is it so long since the last failure? If we can't tell, it is now."""
    if last_failure is None or last_failure > now:
        return now
    return last_failure + wait


def _retry_at(last_failure: "int | None", pause: int, now: int) -> int:
    """When does the pause end?"""
    return _after_failure(last_failure, min(pause, _LONGEST_PAUSE), now)


def _pause_left(state: "_State", count: "int | None") -> int:
    """And if the time is unknown, how long is it until then, by the board's count of seconds?"""
    if state.pause is None or state.count is None or count is None:
        return 0
    slept = count - state.count
    if slept < _SHORTEST_SLEEP:
        return 0  # The count has stood still, or has begun again at power-on.
    pause = min(state.pause, _LONGEST_PAUSE)
    left = min(state.pause_left, pause) - slept
    return left if left > pause // 16 else 0  # A program may cut its sleeps a little short.


# The schedule. It may be the user's own, so what it gives is checked.


class _ScheduleError(Exception):
    """The schedule has raised, or has broken the rules in docs/wake.md."""


def _slip(method: str, time: int, fault: str) -> _ScheduleError:
    return _ScheduleError("the schedule's %s(%s) %s" % (method, from_seconds(time, UNIX), fault))


class _Schedule:
    """Puts those answers together."""

    def __init__(self, cron: "_Runs", zone: "Zone | None", tolerance: int, drift_ppm: int) -> None:
        self.cron, self.zone = cron, zone
        self.tolerance, self.drift_ppm = tolerance, drift_ppm

    def _ask(self, method: str, time: int) -> tuple[tuple[int, ...], int]:
        """Which run does that method give, and when is it?"""
        try:
            run = getattr(self.cron, method)(from_seconds(time, UNIX), self.zone)
        except Exception as error:
            raise _slip(method, time, "raised %r" % error)
        try:
            return run, to_seconds(run, UNIX)
        except (TypeError, ValueError) as error:
            raise _slip(method, time, "gave %r, which is no time tuple: %s" % (run, error))

    def run_after(self, time: int) -> int:
        run, run_at = self._ask("next", time)
        if run_at <= time:
            raise _slip("next", time, "gave %r, which is not later" % (run,))
        return run_at

    def latest_run(self, due_at: int, now: int) -> tuple[int, ...]:
        """Which run does `previous` give, now that the one at due_at has come?"""
        run, run_at = self._ask("previous", now)
        if run_at > now:
            raise _slip("previous", now, "gave %r, which is later" % (run,))
        if run_at == due_at:
            return run
        # Runs were missed, or it has slipped.
        expected = self.latest_by_next(due_at, now)
        if expected is None:  # Then any will do, unless it would leave this run still due.
            expected = max(run_at, due_at)
        if run_at != expected:
            fault = "gave %r, though its next gave %s" % (run, from_seconds(expected, UNIX))
            raise _slip("previous", now, fault)
        return run

    def latest_by_next(self, due_at: int, now: int) -> "int | None":
        """When is that run, by `next` alone? None if its runs move with the time that we ask."""
        # Ask twice: a `next` that only adds some seconds to the time would be right once.
        if not self.run_after(due_at - 2) == self.run_after(due_at - 1) == due_at:
            return None
        latest, end = due_at, now  # No run lies after `end` and up to now.
        while latest < end:  # By halves, as thousands may have been missed.
            middle = (latest + end) // 2
            run_at = self.run_after(middle)
            if run_at <= now:
                latest = run_at
            else:
                end = middle
        return latest

    def has_changed(self, state: "_State") -> bool:
        """Was the last run not one of ours?"""
        if state.done_until is None or state.run_lead is None:
            return False  # There has been none.
        return self.run_after(state.done_until - 1) != state.done_until

    def next_sync(self, state: "_State", now: int, run_at: int) -> tuple[int, bool]:
        """When is the next sync, and is it urgent? Either time may be in the past."""
        if state.pause is None:
            return self.planned_sync(state, now, run_at)
        retry_at = _retry_at(state.last_failure, state.pause, now)
        # After the first retry, a try waits for the sync that the coming run needs: any sooner,
        # it would help no run. It must not then wait for that run too, so it needs time to fail.
        if state.pause > _FIRST_PAUSE:
            sync_at, urgent = self.planned_sync(state, now, run_at)
            if urgent and sync_at > retry_at and not _is_near(state, sync_at, run_at):
                # But that sync may fall in an outage that comes back each day.
                return min(sync_at, _after_failure(state.last_failure, _LONGEST_WAIT, now)), True
        return retry_at, False  # It will likely fail again, so it must hold up no run.

    def planned_sync(self, state: "_State", now: int, run_at: int) -> tuple[int, bool]:
        """The same, if no sync were failing."""
        last_sync = _last_sync(state, now)
        if last_sync is None:
            return now, True
        # Judge a run by its own time, or a late boot could overturn the plan that we slept by.
        run_at = max(run_at, now - _LATE_WAKE)
        drift = _drift(run_at - last_sync, self.drift_ppm)
        allowed = _allowed_drift(self.tolerance, self.run_after(run_at) - run_at)
        delay = state.sync_took - max(0, run_at - now)
        sync_at = _sync_by(last_sync, state.sync_took, run_at, drift, allowed)
        return sync_at, _is_urgent(now - last_sync, delay, drift, allowed)

    def plan(self, state: "_State", now: int, has_run: bool) -> tuple[int, int]:
        """When do we run, and when do we sync? Each is `now` if it is due."""
        run_at = self.run_after(_done_until(state, now))
        sync_at, urgent = self.next_sync(state, now, run_at)
        run_at = max(now, run_at)
        has_waited = has_run and sync_at <= now
        if not urgent and not has_waited and _gives_way(state, now, sync_at, run_at):
            sync_at = run_at + 1
        return run_at, max(now, sync_at)
