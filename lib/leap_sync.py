# SPDX-License-Identifier: MIT
"""A clock that runs on the board's ticks, is corrected by a source, and learns its own drift.

Here an `ms` is milliseconds since 1900, and an `uptime` is milliseconds of ticks, never wrapping.
"""

import time

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_vote import _dispute, _if_recent, _Judge, _read, _servers_of, _time
from leap import NTP, _in_range, from_seconds
from leap_clock import (
    BoardClock,
    ClockError,
    _check_device,
    _finish,
    _since,
    _sleep_ms,
    _ticks_ms,
)

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Callable

    from leap_clock import _Backup, _Source, _Steps

_DAY_MS = const(86_400_000)
_FIRST_RETRY_MS = const(15_000)
_STEP_MS = const(1000)  # For a smaller correction, the clock waits rather than go back.


# Uptime.

_LAST_TICK = const(0x3FFFFFFF)
_WRAP_MINUTES = const(17896)  # Until the ticks come round again.
_AGREE_MINUTES = const(60)  # A wrap is counted if time_ns() shows it to within this.

# This does not wrap, but anyone may set it. And from MicroPython 1.24 an RP2040 sets it back to
# its stopped RTC after each lightsleep(), so it does not show the wraps that were slept through.
_time_ns = getattr(time, "time_ns", int)


def _minutes() -> int:
    return _time_ns() // 60_000_000_000


class _Uptime:
    """Counts the ticks, and their wraps by the board's clock. Any thread may call ms()."""

    def __init__(self) -> None:
        self._mark = 0, _ticks_ms(), _minutes()  # An uptime, and these two at that moment.
        self._moved = 0  # The minutes by which we have moved the board's clock. Marks omit them.
        self._turn = 0  # This is odd while we set that clock.

    def ms(self) -> int:
        uptime, old_ticks, old_minutes = self._mark
        turn = self._turn
        ticks, minutes = _ticks_ms(), _minutes() - self._moved
        if turn % 2 or turn != self._turn:  # Those minutes are no good, but the mark is new.
            uptime, old_ticks, _ = self._mark
            return uptime + _since(old_ticks)
        gap = (ticks - old_ticks) & _LAST_TICK  # As _since(), but at these very ticks.
        if minutes - old_minutes > _WRAP_MINUTES - _AGREE_MINUTES:
            wraps, off = divmod(
                minutes - old_minutes - gap // 60_000 + _AGREE_MINUTES, _WRAP_MINUTES
            )
            if off < 2 * _AGREE_MINUTES:  # If not, someone else has set the board's clock.
                gap += wraps * (_LAST_TICK + 1)
        uptime += gap
        self._mark = uptime, ticks, minutes
        return uptime

    # `with uptime:` goes round anything that may set the board's clock.

    def __enter__(self) -> None:
        self.ms()
        self._before = _minutes()
        self._turn |= 1

    def __exit__(self, *_: object) -> None:
        self._moved += _minutes() - self._before
        self._turn += 1


# Drift.

_BILLION = const(1_000_000_000)
_SHORTEST_INTERVAL_MS = const(45 * 60_000)  # Over less, jitter would hide the drift.
_FEWEST_INTERVALS = const(3)  # So that a bad one is outvoted.
_MOST_INTERVALS = const(16)
_JITTER_MS = const(40)  # An interval that is only this far out is always believed.
_WORST_CRYSTAL = const(1000)  # None is out by one part in this many.


def _median(values: list[int]) -> int:
    return sorted(values)[(len(values) - 1) // 2]


class _Drift:
    """Learns how slow the ticks are, from the intervals between syncs."""

    def __init__(self) -> None:
        self._start_ms = self._start_uptime = 0  # Of this interval. Both are 0 before the first.
        self._intervals: list[tuple[int, int]] = []  # Each is its length, and the ms lost in it.

    def learn(self, ms: int, uptime: int) -> None:
        length = uptime - self._start_uptime
        if self._start_ms:
            if length < _SHORTEST_INTERVAL_MS:
                return
            lost = ms - self._start_ms - length
            if abs(lost) * _WORST_CRYSTAL < length:
                self._intervals = self._intervals[1 - _MOST_INTERVALS :] + [(length, lost)]
        self._start_ms, self._start_uptime = ms, uptime

    def per_billion(self) -> int:
        """Return the drift, leaving out the odd intervals."""
        if len(self._intervals) < _FEWEST_INTERVALS:
            return 0
        rates = [lost * _BILLION // length for length, lost in self._intervals]
        usual = _median(rates)
        spread = _median([abs(rate - usual) for rate in rates])
        all_length = all_lost = 0
        for rate, (length, lost) in zip(rates, self._intervals):
            if abs(rate - usual) <= 3 * spread + _JITTER_MS * _BILLION // length:
                all_length += length
                all_lost += lost
        return all_lost * _BILLION // all_length


# Setting other clocks.

_NEAR_MS = const(10)  # We wake this long before a second. If we are later by more, we wait again.
_ATTEMPTS = const(4)  # At catching the start of a second. The last is used, however late it is.


def _device(clock: object) -> object:
    """Return what keeps a clock's time. Two BoardClocks may share one RTC."""
    return clock._rtc if isinstance(clock, BoardClock) else clock


def _followers(source: "_Source", backup: "_Backup | None") -> "list[_Backup]":
    """Return the clocks that a sync sets: the backup and the board's, but never the source."""
    clocks = [] if backup is None else [backup]
    try:
        board = BoardClock()
        if _device(board) is not _device(backup):
            clocks.append(board)
    except (ImportError, AttributeError):
        pass  # The port has no machine.RTC.
    return [clock for clock in clocks if _device(clock) is not _device(source)]


def _set(clock: "_Backup", now_ms: "Callable[[], int]", uptime: _Uptime) -> "_Steps[None]":
    """Set a clock as a second starts."""
    delay = getattr(clock, "_write_delay_ms", 0)  # Only a _LateBackup has one.
    yield 0
    for _ in range(_ATTEMPTS):
        # Until the moment to write. It is negative if that has only just passed.
        wait = (delay - now_ms() + _NEAR_MS) % 1000 - _NEAR_MS
        if wait <= 2 * _NEAR_MS:
            _sleep_ms(max(0, wait))
            break
        yield wait - _NEAR_MS
    t = _time(now_ms() - delay + 500)
    with uptime:
        if delay:
            clock._write(t, 0)  # type: ignore[attr-defined]
        else:
            clock.write(t)


def _fault(job: str, clock: object, error: Exception) -> ClockError:
    cause = error if isinstance(error, (OSError, ValueError)) else repr(error)
    return ClockError("cannot %s the %s: %s" % (job, type(clock).__name__, cause))


class SyncedClock:
    """UTC to the millisecond, from any source with read(). A backup also has write(t)."""

    def __init__(
        self,
        source: "_Source",
        backup: "_Backup | None" = None,
        *,
        every: int = 3600,
        min_year: "int | None" = 2026,
    ) -> None:
        _check_device("source", source, "read", "a clock with read()")
        if backup is not None:
            for method in ("read", "write"):
                _check_device("backup", backup, method, "a clock with read() and write()")
        if min_year is not None:
            _in_range("min_year", min_year, 1000, 9999)
        servers = _servers_of(source)
        self._source, self._backup, self._min_year = source, backup, min_year
        self._judge, self._followers = _Judge(servers, min_year), _followers(source, backup)
        every_ms = _in_range("every", every, 1, 366 * 86400) * 1000
        self._every_ms = max(every_ms, servers._least_every_ms)
        self.synced: tuple[int, ...] | None = None
        self.error: OSError | None = None
        self._uptime, self._drift = _Uptime(), _Drift()
        self._last: tuple[int, int, int] | None = None  # The ms, uptime and drift at a sync.
        self._floor = 0  # The clock shows no less than this, until the true time catches up.
        self._due = self._retry_ms = 0

    # Keeping time.

    def _best_ms(self) -> int:
        ms, uptime, drift = self._last  # type: ignore[misc]
        elapsed = self._uptime.ms() - uptime
        return ms + (elapsed + elapsed * drift // _BILLION)

    def _shown_ms(self) -> int:
        if not self._last:
            if self._backup is None:
                raise ClockError("not synced yet")
            try:
                ms = _if_recent(_read(self._backup), self._min_year)
            except Exception as error:
                raise ClockError("not synced yet, and the backup failed: %s" % error)
            if not self._last:  # Or a sync in another thread may have been setting the backup.
                return ms
        ms = self._best_ms()
        return ms if ms > self._floor else self._floor

    def read_ms(self) -> tuple[tuple[int, ...], int]:
        """Return the UTC time tuple and its millisecond, or raise ClockError while unknown."""
        ms = self._shown_ms()
        return from_seconds(ms // 1000, NTP), ms % 1000

    def read(self) -> tuple[int, ...]:
        """Return the UTC time tuple, or raise ClockError while the time is unknown."""
        return _time(self._shown_ms())

    # Syncing.

    def _correct(self, ms: int, ticks: int) -> None:
        """Take the source's time, which was ms at those ticks."""
        uptime = self._uptime.ms() - _since(ticks)
        self._drift.learn(ms, uptime)
        drift = self._drift.per_billion()
        try:
            shown = self._shown_ms()
        except ClockError:
            shown = ms
        # In this order, a Timer or a thread reads either the old time or the new.
        self._floor = shown if shown - ms - _since(ticks) < _STEP_MS else ms
        self._last = ms, uptime, drift

    def _sync(self) -> "_Steps[Exception | None]":
        """Ask the source and set the other clocks. Return the source's failure, if any."""
        known_ms = trouble = None
        try:
            if self._last:
                known_ms = self._shown_ms()
            elif self._backup is not None:
                known_ms = _if_recent(_read(self._backup), self._min_year)
        except ClockError:
            pass  # It is new, or has lost power.
        except Exception as error:
            trouble = _fault("read", self._backup, error)
        began = _ticks_ms()
        day = self._uptime.ms() // _DAY_MS
        try:
            ms, ignored = yield from self._judge.choose(known_ms, began, day)
        except Exception as error:
            self.error = (
                error if isinstance(error, OSError) else _fault("read", self._source, error)
            )
            self._retry_ms = max(_FIRST_RETRY_MS, min(2 * self._retry_ms, self._every_ms))
            self._due = self._uptime.ms() + self._retry_ms
            return error
        self._correct(ms, began)
        self.error = _dispute(ms, ignored) if ignored else trouble
        synced = self.read()
        for clock in self._followers:
            try:
                yield from _set(clock, self._best_ms, self._uptime)
            except Exception as error:
                self.error = _fault("set", clock, error)
        self.synced, self._retry_ms = synced, 0
        self._due = self._uptime.ms() + self._every_ms
        return None

    def sync(self) -> None:
        """Ask the source now, or raise OSError."""
        if error := _finish(self._sync()):
            raise error

    def update(self) -> None:
        """Sync if that is due. A failure is kept in `error`."""
        if self._uptime.ms() >= self._due:
            _finish(self._sync())

    async def run(self) -> None:
        """Sync whenever that is due, for ever, and let other tasks run meanwhile."""
        import asyncio

        sleep_ms = getattr(asyncio, "sleep_ms", lambda ms: asyncio.sleep(ms / 1000))  # CPython
        while True:
            # In naps, since a sync() elsewhere may change what is due.
            while (wait := self._due - self._uptime.ms()) > 0:
                await sleep_ms(min(wait, _FIRST_RETRY_MS))
            steps = self._sync()
            try:
                for wait in steps:
                    await sleep_ms(wait)
            finally:
                steps.close()  # If the task is cancelled, this closes its socket.
