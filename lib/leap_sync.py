# SPDX-License-Identifier: MIT
"""A clock that runs on the board's ticks, is corrected by a source, and learns its own drift.

Here an `ms` is milliseconds since 1900, and an `uptime` is milliseconds of ticks, never wrapping.
"""

import time

from leap_clock import BoardClock, ClockError, _finish, _since, _sleep_ms, _ticks_ms
from leap import NTP, _checked, _wrong_type, from_seconds, to_seconds

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Iterable
    from typing import Any

    from leap_clock import _Steps

_YEAR = const(0)  # Its place in a time tuple.

_FIRST_RETRY_MS = const(15_000)
_STEP_MS = const(1000)  # For a smaller correction, the clock waits rather than go back.

# Finding the start of a second, in a source of whole seconds:
_POLL_MS = const(2)
_STILL_MS = const(1500)  # A source that has not changed by then has stopped.
_HELD_UP_MS = const(100)  # If other tasks kept us from a change for longer, it is too old.

# Setting a clock as a second starts:
_NEAR_MS = const(10)  # We wake this long before it. If we are later by more, we wait for the next.

_ATTEMPTS = const(4)  # At either job. The last is used, however late it is.

# Drift, in parts per billion, is learnt from the intervals between syncs.
_BILLION = const(1_000_000_000)
_SHORTEST_INTERVAL_MS = const(45 * 60_000)  # Over less, jitter would hide the drift.
_FEWEST_INTERVALS = const(3)  # So that a bad one is outvoted.
_MOST_INTERVALS = const(16)
_JITTER_MS = const(40)  # An interval that is only this far out is always believed.
_WORST_CRYSTAL = const(1000)  # None is out by one part in this many.

_LAST_TICK = const(0x3FFFFFFF)
_WRAP_MINUTES = const(17896)  # Until the ticks come round again.
_AGREE_MINUTES = const(60)  # A wrap is counted if time_ns() shows it to within this.

# This does not wrap, and on an rp2 it goes on in a timed lightsleep(). But anyone may set it.
_time_ns = getattr(time, "time_ns", int)


def _minutes() -> int:
    return _time_ns() // 60_000_000_000


def _median(values: "Iterable[int]") -> int:
    ordered = sorted(values)
    return ordered[(len(ordered) - 1) // 2]


def _drift(intervals: list[tuple[int, int]]) -> int:
    """Return the drift from intervals of (uptime, ms lost in it), leaving out the odd ones."""
    rates = [lost * _BILLION // length for length, lost in intervals]
    usual = _median(rates)
    spread = _median(abs(rate - usual) for rate in rates)
    all_length = all_lost = 0
    for rate, (length, lost) in zip(rates, intervals):
        if abs(rate - usual) <= 3 * spread + _JITTER_MS * _BILLION // length:
            all_length += length
            all_lost += lost
    return all_lost * _BILLION // all_length


def _check_clock(name: str, clock: object, *methods: str) -> None:
    if isinstance(clock, type) or not all(hasattr(clock, method) for method in methods):
        raise _wrong_type(name, "a clock with %s()" % "() and ".join(methods), clock)


def _read(clock: "Any") -> int:
    try:
        return to_seconds(clock.read(), NTP) * 1000
    except ValueError as error:
        raise ClockError(str(error))


def _next_tick(source: "Any") -> "_Steps[tuple[int, int]]":
    """Watch a source of whole seconds. Return its ms as one begins, and the ticks then."""
    ms, ticks = _read(source), _ticks_ms()
    for _ in range(_ATTEMPTS):
        old, started = ms, ticks
        while ms == old:
            if _since(started) > _STILL_MS:
                raise ClockError("the source stands still")
            yield _POLL_MS
            held_up = _since(ticks) > _HELD_UP_MS
            ms, ticks = _read(source), _ticks_ms()
        if not held_up:
            break
    return ms, ticks


class SyncedClock:
    """UTC to the millisecond, from any source with read(). A backup also has write(t)."""

    def __init__(
        self,
        source: "Any",
        backup: "Any" = None,
        *,
        every: int = 3600,
        min_year: "int | None" = None,
    ) -> None:
        _check_clock("source", source, "read")
        self._followers = []  # The clocks that a sync sets.
        if backup is not None:
            _check_clock("backup", backup, "read", "write")
            if backup is not source:
                self._followers.append(backup)
        try:
            self._followers.append(BoardClock())
        except (ImportError, AttributeError):
            pass  # The port has no machine.RTC.
        if min_year is not None:
            _checked("min_year", min_year, 1000, 9999)
        self._source, self._backup, self._min_year = source, backup, min_year
        self._every_ms = _checked("every", every, 1, 366 * 86400) * 1000
        self.synced: tuple[int, ...] | None = None
        self.error: OSError | None = None
        self._counted = 0, _ticks_ms(), _minutes()  # The uptime, and these two at that moment.
        self._due = self._retry_ms = self._drift = 0
        self._floor = 0  # The clock shows no less than this, until the true time catches up.
        # Each of these is the source's ms and our uptime at a sync:
        self._last: Any = None  # the last one,
        self._interval_start: Any = None  # and the one that began this interval.
        self._intervals: list[tuple[int, int]] = []

    # Keeping time.

    def _uptime(self) -> int:
        uptime, old_ticks, old_minutes = self._counted
        ticks, minutes = _ticks_ms(), _minutes()
        gap = (ticks - old_ticks) & _LAST_TICK  # As _since(), but at these very ticks.
        if minutes - old_minutes > _WRAP_MINUTES - _AGREE_MINUTES:
            wraps, off = divmod(
                minutes - old_minutes - gap // 60_000 + _AGREE_MINUTES, _WRAP_MINUTES
            )
            if off < 2 * _AGREE_MINUTES:  # If not, someone has set the board's clock.
                gap += wraps * (_LAST_TICK + 1)
        uptime += gap
        self._counted = uptime, ticks, minutes
        return uptime

    def _best_ms(self) -> int:
        ms, uptime = self._last
        elapsed = self._uptime() - uptime
        return ms + (elapsed + elapsed * self._drift // _BILLION)  # type: ignore[no-any-return]

    def _shown_ms(self) -> int:
        if self._last:
            ms = self._best_ms()
            return ms if ms > self._floor else self._floor
        if self._backup is None:
            raise ClockError("not synced yet")
        try:
            ms = _read(self._backup)
            self._believe(ms)
        except OSError as error:
            raise ClockError("not synced yet, and the backup failed: %s" % error)
        return ms

    def _believe(self, ms: int) -> tuple[int, ...]:
        t = from_seconds(ms // 1000, NTP)
        if self._min_year and t[_YEAR] < self._min_year:
            raise ClockError("year %s is before %s" % (t[_YEAR], self._min_year))
        return t

    def read_ms(self) -> tuple[tuple[int, ...], int]:
        """Return the UTC time tuple and its millisecond, or raise ClockError while unknown."""
        ms = self._shown_ms()
        return from_seconds(ms // 1000, NTP), ms % 1000

    def read(self) -> tuple[int, ...]:
        """Return the UTC time tuple, or raise ClockError while the time is unknown."""
        return from_seconds(self._shown_ms() // 1000, NTP)

    # Syncing.

    def _learn(self) -> None:
        ms, uptime = self._last
        if self._interval_start:
            old_ms, old_uptime = self._interval_start
            length = uptime - old_uptime
            if length < _SHORTEST_INTERVAL_MS:
                return
            lost = ms - old_ms - length
            if abs(lost) * _WORST_CRYSTAL < length:
                self._intervals = self._intervals[1 - _MOST_INTERVALS :] + [(length, lost)]
                if len(self._intervals) >= _FEWEST_INTERVALS:
                    self._drift = _drift(self._intervals)
        self._interval_start = self._last

    def _correct(self, ms: int, ticks: int) -> None:
        """Take the source's time, which was ms at those ticks."""
        try:
            shown = self._shown_ms()
        except ClockError:
            shown = ms
        self._last = ms, self._uptime() - _since(ticks)
        self._learn()
        self._floor = shown if shown - self._best_ms() < _STEP_MS else ms

    def _set(self, clock: "Any") -> "_Steps[None]":
        # A PCF chip is set half way through a second, and its write() would sleep until then.
        delay = getattr(clock, "_write_delay_ms", 0)
        yield 0
        for _ in range(_ATTEMPTS):
            # Until the moment to write. It is negative if that has only just passed.
            wait = (delay - self._best_ms() + _NEAR_MS) % 1000 - _NEAR_MS
            if wait <= 2 * _NEAR_MS:
                _sleep_ms(max(0, wait))
                break
            yield wait - _NEAR_MS
        t = from_seconds((self._best_ms() - delay + 500) // 1000, NTP)
        try:
            if delay:
                clock._write(t, 0)
            else:
                clock.write(t)
        except (OSError, ValueError) as error:
            self.error = ClockError("cannot set the %s: %s" % (type(clock).__name__, error))
        uptime, ticks, _ = self._counted
        self._counted = uptime, ticks, _minutes()  # That may have been the board's clock.

    def _sync(self) -> "_Steps[OSError | None]":
        """Ask the source and set the other clocks. Return the source's failure, if any."""
        ask = getattr(self._source, "_ms_and_ticks", None)  # An NtpClock knows the millisecond.
        try:
            ms, ticks = yield from ask() if ask else _next_tick(self._source)
            t = self._believe(ms)
        except OSError as error:
            self.error = error
            self._retry_ms = max(_FIRST_RETRY_MS, min(2 * self._retry_ms, self._every_ms))
            self._due = self._uptime() + self._retry_ms
            return error
        self._correct(ms, ticks)
        self.error = None
        for clock in self._followers:
            yield from self._set(clock)
        self.synced, self._retry_ms, self._due = t, 0, self._uptime() + self._every_ms
        return None

    def sync(self) -> None:
        """Ask the source now, or raise OSError."""
        if error := _finish(self._sync()):
            raise error

    def update(self) -> None:
        """Sync if that is due. A failure is kept in `error`."""
        if self._uptime() >= self._due:
            _finish(self._sync())

    async def run(self) -> None:
        """Sync whenever that is due, for ever, and let other tasks run meanwhile."""
        import asyncio

        sleep_ms = getattr(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1000))  # CPython
        while True:
            # In naps, since a sync() elsewhere may change what is due.
            while (wait := self._due - self._uptime()) > 0:
                await sleep_ms(min(wait, _FIRST_RETRY_MS))
            steps = self._sync()
            try:
                for wait in steps:
                    await sleep_ms(wait)
            finally:
                steps.close()  # If the task is cancelled, this closes its socket.
