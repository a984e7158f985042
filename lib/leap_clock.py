# SPDX-License-Identifier: MIT
"""The board's own clock, and what every kind of clock shares.

A clock has read(), which returns a time tuple, and most have write(t).
"""

import sys

import leap as _leap

if not hasattr(_leap, "__version__"):  # As in _leap_typed. Every other module imports one first.
    raise ImportError(
        "needs leap 0.2.0 or later, not the older %r: remove that file, or if it is frozen, "
        "put this in boot.py and reset: import sys; sys.path.insert(0, '/lib')" % _leap
    )

from leap import _checked, _wrong_type, add_seconds, from_rtc

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

try:
    from time import sleep_ms as _sleep_ms  # type: ignore[attr-defined]
except ImportError:  # CPython
    from time import sleep as _sleep

    _sleep_ms = lambda ms: _sleep(ms / 1000)

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence

    from machine import RTC

_YEAR = const(0)  # Its place in a time tuple.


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
    uncalled = getattr(device, "__name__", None) in ("I2C", "SoftI2C", "RTC")  # The class itself.
    if uncalled or not callable(getattr(device, method, None)):
        raise _wrong_type(name, wanted, device)


# The board's clock.

_EINVAL = const(22)  # How rp2 refuses a year before MicroPython 1.24.
_SETTLE_MS = const(20)  # A new time takes 64 us to show on the RP2040, and some ms on the SAMD51.


class BoardClock:
    """machine.RTC(), or any object with its datetime()."""

    def __init__(self, rtc: "RTC | None" = None, *, min_year: "int | None" = None) -> None:
        if min_year is not None:
            _checked("min_year", min_year, 1000, 9999)
        if rtc is None:
            import machine

            rtc = machine.RTC()
        _check_device("rtc", rtc, "datetime", "machine.RTC() or have its datetime()")
        self._rtc = rtc
        self._min_year = min_year

    def read(self) -> tuple[int, ...]:
        """Return the clock's time, or raise ClockError if it is before min_year."""
        t = _time(self._rtc.datetime())
        if self._min_year and t[_YEAR] < self._min_year:
            raise ClockError("never set: year %s is before %s" % (t[_YEAR], self._min_year))
        return t

    def write(self, t: "Sequence[int]") -> None:
        """Set the clock. If it cannot hold that time, keep its own and raise ValueError."""
        t = _full_time(t)
        year, month, day, hour, minute, second, weekday, _ = t
        if sys.platform in ("pyboard", "renesas-ra"):
            weekday += 1  # Their Monday is 1.
        new = (year, month, day, weekday, hour, minute, second, 0)
        before = self._rtc.datetime()
        try:
            self._rtc.datetime(new[: len(before)])  # Some drivers have no subseconds.
            if self._shows_soon(t):
                return
        except (ValueError, OverflowError):
            pass  # The port refuses the year.
        except OSError as error:
            if error.errno != _EINVAL:
                raise
        self._rtc.datetime(before)
        raise ValueError("clock cannot hold %s-%02d-%02d" % (year, month, day))

    def _shows_soon(self, t: tuple[int, ...]) -> bool:
        for _ in range(_SETTLE_MS):
            try:
                shown = from_rtc(self._rtc.datetime())
                if shown == t or shown == add_seconds(t, 1):  # It may have ticked.
                    return True
            except ValueError:
                pass  # What it showed before need not be a date.
            _sleep_ms(1)
        return False
