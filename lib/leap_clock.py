# SPDX-License-Identifier: MIT
"""The board's own clock, and what every kind of clock shares.

A clock has read(), which returns a time tuple, and most have write(t).
"""

import sys
import time

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from leap import _in_range, _wrong_type, add_seconds, from_rtc, to_rtc

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

# CPython has neither of these.
_sleep_ms = getattr(time, "sleep_ms", lambda ms: time.sleep(ms / 1000))
_ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Callable, Generator, Sequence
    from typing import Protocol, TypeVar

    from machine import RTC

    _T = TypeVar("_T")
    _Steps = Generator[int, None, _T]  # A job that yields the milliseconds of each of its waits.
    # Milliseconds since 1900, the ticks at that moment, and the server that said so.
    _Reading = tuple[int, int, object]

    # All that a SyncedClock asks of other clocks. Only read() and write() are public.

    class _Source(Protocol):
        def read(self) -> Sequence[int]: ...

    class _Servers(Protocol):  # An NtpClock is one. Any other source gets an adapter.
        _least_every_ms: int  # Between scheduled syncs.

        # Returns the reading of a server that is not in `tried`, and notes there whom it asked.
        # It raises OSError if none of those that are left gives the time.
        def _reading(self, tried: list[object]) -> _Steps[_Reading]: ...

        # Returns another reading from a server that has just given one, or raises OSError.
        def _repeat(self, server: object) -> _Steps[_Reading]: ...

        # That server's reading was not believed, so find another if there is one.
        def _doubt(self, server: object) -> None: ...

    class _Backup(_Source, Protocol):
        def write(self, t: Sequence[int]) -> object: ...

    class _LateBackup(_Backup, Protocol):  # It must be set part of the way into a second.
        _write_delay_ms: int  # How far. write() sleeps for so long, and _write() need not.

        def _write(self, t: Sequence[int], wait_ms: int) -> None: ...


_YEAR = const(0)  # Its place in a time tuple.
_LAST_TICK = const(0x3FFFFFFF)  # On a 32-bit board, ticks_ms() wraps after this: 12.4 days.


class ClockError(OSError):
    """The clock stopped, lost power or holds no valid date."""


def _time(rtc_tuple: "Sequence[int]") -> tuple[int, ...]:
    try:
        return from_rtc(rtc_tuple)
    except ValueError as error:
        raise ClockError(str(error))


def _full_time(t: "Sequence[int]") -> tuple[int, ...]:
    """Check a time, and return it as read() would give it, so that the two compare."""
    return add_seconds(t, 0)


def _check_device(name: str, device: object, method: str, wanted: str) -> None:
    if isinstance(device, type) or not callable(getattr(device, method, None)):
        raise _wrong_type(name, wanted, device)


def _since(ticks: int) -> int:
    """Return the milliseconds since then. Unlike ticks_diff(), it is right for a whole wrap."""
    return (_ticks_ms() - ticks) & _LAST_TICK


def _finish(steps: "_Steps[_T]") -> "_T":
    """Sleep through a job's waits, and return its result. Under asyncio they can be awaited."""
    try:
        while True:
            _sleep_ms(next(steps))
    except StopIteration as end:
        return end.value  # type: ignore[no-any-return]
    finally:
        steps.close()


# The board's clock.

_EINVAL = const(22)  # How rp2 refuses a year before MicroPython 1.24.
_SETTLE_MS = const(20)  # A new time takes 64 us to show on the RP2040, and some ms on the SAMD51.
_JUMP_MS = const(3)  # A clock that ticks as it is set has done so by then.
_USE_OURS = const("use leap_rtc's DS3231, DS1307, PCF8523, PCF8563 or PCF85063A")

# What comes of writing a time.
_SHOWN = const("shown")
_TICKED = const("ticked")  # The clock shows the second after.
_NOT_SHOWN = const("not shown")
_REFUSED = const("refused")  # The driver raised.


def _time_or_none(datetime: "Callable[[], Sequence[int]]") -> "tuple[int, ...] | None":
    """Unlike from_rtc(), take any year: even a driver with two digits must get its time back."""
    try:
        year, month, day, _, hour, minute, second, *_ = datetime()
        return _full_time((year, month, day, hour, minute, second))
    except (ValueError, OverflowError):
        return None  # What a clock shows need not be a date.


def _check_century(rtc_tuple: "Sequence[int]", kind: type[Exception]) -> None:
    if rtc_tuple and 0 <= rtc_tuple[_YEAR] < 100:
        raise kind(
            "the driver gives year %s: have it add 2000, or %s" % (rtc_tuple[_YEAR], _USE_OURS)
        )


class BoardClock:
    """machine.RTC(), or any object with its datetime()."""

    def __init__(self, rtc: "RTC | None" = None, *, min_year: "int | None" = 2026) -> None:
        if min_year is not None:
            _in_range("min_year", min_year, 1000, 9999)
        if rtc is None:
            import machine

            if not hasattr(machine, "RTC"):
                raise AttributeError("this port has no machine.RTC: add a chip, and " + _USE_OURS)
            rtc = machine.RTC()
        _check_device("rtc", rtc, "datetime", "machine.RTC() or have its datetime()")
        self._rtc = rtc
        self._min_year = min_year

    def read(self) -> tuple[int, ...]:
        """Return the clock's time, or raise ClockError if it is before min_year."""
        rtc_tuple = self._rtc.datetime()
        try:
            t = _time(rtc_tuple)
        except ClockError:
            _check_century(rtc_tuple, ClockError)
            raise
        if self._min_year and t[_YEAR] < self._min_year:
            raise ClockError(
                "never set: year %s is before %s. Set the clock, or use BoardClock(min_year=None) "
                "to take any year" % (t[_YEAR], self._min_year)
            )
        return t

    def write(self, t: "Sequence[int]") -> None:
        """Set the clock. If it cannot hold that time, keep its own and raise ValueError."""
        t = from_rtc(to_rtc(t))  # Check it, as an RTC's time.
        before = tuple(self._rtc.datetime())
        items = len(before)
        outcome = self._write_time(t, items, _JUMP_MS)
        if outcome in (_NOT_SHOWN, _REFUSED):
            harm = "" if self._put_back(before) else ". Its time is now wrong"
            _check_century(before, ValueError)
            raise ValueError("clock cannot hold %s-%02d-%02d" % t[:3] + harm)
        # An RP2040 ticks as it is set, so it needs the second before. If that does not bring it
        # to t, the tick was chance, in a clock that keeps its old fraction of a second.
        if outcome == _TICKED:
            if self._write_time(add_seconds(t, -1), items, _SETTLE_MS) != _TICKED:
                self._write_time(t, items, 0)

    def _write_time(self, t: tuple[int, ...], items: int, wait_ms: int) -> str:
        """Lay t out as the driver's tuple of so many items, and write that."""
        year, month, day, hour, minute, second, weekday, _ = t
        if sys.platform in ("pyboard", "renesas-ra"):
            weekday += 1  # Their Monday is 1.
        # Some drivers have no item for subseconds.
        rtc_tuple = (year, month, day, weekday, hour, minute, second, 0)[:items]
        return self._write_rtc_tuple(rtc_tuple, t, wait_ms)

    def _put_back(self, before: tuple[int, ...]) -> bool:
        """Write the tuple that the clock showed, and return whether it has that time again.

        Raise if the driver takes another order than it gives.
        """
        old = _time_or_none(lambda: before)
        as_given = self._write_rtc_tuple(before, old, 0)
        if as_given in (_SHOWN, _TICKED):
            return True
        # Some drivers give the weekday before the hour, but take it after the second.
        year, month, day, weekday, hour, minute, second, *subseconds = before
        other_order = (year, month, day, hour, minute, second, weekday) + tuple(subseconds)
        reordered = self._write_rtc_tuple(other_order, old, 0)
        if as_given == reordered == _REFUSED:  # It will not take that date, in either order.
            return self._watch_for(old) != _NOT_SHOWN
        state = "is unchanged" if reordered in (_SHOWN, _TICKED) else "is now wrong"
        raise ValueError(
            "the driver takes another order than it gives. Its time %s: %s" % (state, _USE_OURS)
        )

    def _write_rtc_tuple(
        self, rtc_tuple: tuple[int, ...], expected: "tuple[int, ...] | None", wait_ms: int
    ) -> str:
        """Write and wait. Return _REFUSED, or what _watch_for() sees."""
        try:
            self._rtc.datetime(rtc_tuple)
        except (ValueError, OverflowError):
            return _REFUSED
        except OSError as error:
            if error.errno != _EINVAL:
                raise
            return _REFUSED
        _sleep_ms(wait_ms)
        return self._watch_for(expected)

    def _watch_for(self, expected: "tuple[int, ...] | None") -> str:
        """Return _SHOWN, _TICKED or _NOT_SHOWN. None is expected of a clock that shows no date."""
        for _ in range(_SETTLE_MS):
            shown = _time_or_none(self._rtc.datetime)
            if shown == expected:
                return _SHOWN
            if expected and shown == add_seconds(expected, 1):
                return _TICKED
            _sleep_ms(1)
        return _NOT_SHOWN
