# SPDX-License-Identifier: MIT
"""Read and set the common RTC chips, and never trust a wrong date.

Every chip has read(), which returns a time tuple, and write(t). Most have an alarm.
A write first makes the chip one that read() refuses: it stops a PCF chip, and spoils a DS chip's
year. It then sends the time in one transfer. So a bus that fails leaves no mixture of two times.

Registers and bits have their datasheets' names, and stand above the class that uses them.
"""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from leap import _in_range, add_months, add_seconds
from leap_clock import BoardClock as BoardClock
from leap_clock import ClockError, _check_device, _full_time, _sleep_ms, _time

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence
    from typing import NoReturn

    from machine import I2C

# Places in a time tuple.
_DAY = const(2)
_SECOND = const(5)


# What all chips share. Each field of the time is BCD, in these bits of its register:

_SECOND_BITS = const(0x7F)
_MINUTE_BITS = const(0x7F)
_HOUR_BITS = const(0x3F)
_DAY_BITS = const(0x3F)
_MONTH_BITS = const(0x1F)
_HOUR_12_BITS = const(0x1F)  # In 12-hour mode,
_PM = const(0x20)  # with this for the afternoon.

_LOST_POWER = const("lost power")
_HALTED = const("oscillator halted")


def _to_bcd(value: int) -> int:
    return value // 10 * 16 + value % 10


def _from_bcd(byte: int) -> int:
    ones = byte & 0x0F
    if ones > 9 or byte > 0x99:
        raise ClockError("bad BCD 0x%x" % byte)
    return (byte >> 4) * 10 + ones


def _from_twelve_hours(byte: int) -> int:
    hour = _from_bcd(byte & _HOUR_12_BITS)
    if not 1 <= hour <= 12:
        raise ClockError("hour %s is not in 1..12" % hour)
    return hour % 12 + (12 if byte & _PM else 0)


def _decode(
    second: int, minute: int, hour: int, day: int, month: int, year: int, twelve_hours: int
) -> tuple[int, ...]:
    """Return the time tuple that these registers hold."""
    hour = _from_twelve_hours(hour) if twelve_hours else _from_bcd(hour & _HOUR_BITS)
    day = _from_bcd(day & _DAY_BITS)
    year = 2000 + _from_bcd(year)
    month = _from_bcd(month & _MONTH_BITS)
    minute = _from_bcd(minute & _MINUTE_BITS)
    second = _from_bcd(second & _SECOND_BITS)
    return _time((year, month, day, 0, hour, minute, second, 0))


def _previous_match(t: tuple[int, ...]) -> tuple[int, ...]:
    """Return the last time before t that has its day of the month and its time of day."""
    year, month, day, hour, minute, second, _, _ = t
    date = add_months(year, month, day, -1)
    if date[_DAY] != day:  # That month is too short. The one before it never is.
        date = add_months(year, month, day, -2)
    return date + (hour, minute, second)


def _text(t: tuple[int, ...]) -> str:
    return "%s-%02d-%02d %02d:%02d:%02d" % t[:6]


class _Chip:
    """The bus, and the rules of writing and of alarms. A subclass knows the registers."""

    _write_delay_ms = 0  # How far into its second the chip is, when it starts from a new time.
    _alarm_step = 1  # Seconds. It is 60 where the alarm has no seconds register.
    _hour_alarm: "int | None" = None  # The register of the alarm's hour,
    _hour_alarm_12 = 0  # and a bit of it that must be set in 12-hour mode.

    if False:  # What a subclass gives, with all fields in BCD. The compiler drops this.

        def read(self) -> tuple[int, ...]:
            """Return the chip's time, or raise ClockError if it is not to be trusted."""

        def alarm_fired(self) -> bool:
            """Return whether the alarm is on, and its time has come."""

        def clear_alarm(self) -> None:
            """Turn the alarm off, and release the pin."""

        def _in_twelve_hours(self) -> int:
            """Return non-zero in 12-hour mode."""

        def _set_time(
            self,
            second: int,
            minute: int,
            hour: int,
            day: int,
            weekday: int,
            month: int,
            year: int,
        ) -> None:
            """Run from this time, in 24-hour mode. If the bus fails half way, read() refuses."""

        def _start_alarm(self, second: int, minute: int, hour: int, day: int) -> None:
            """Write the alarm, clear its flag, which may rise meanwhile, and enable it last."""

    def __init__(self, i2c: "I2C", address: int = 0x68) -> None:
        _check_device(
            "i2c", i2c, "readfrom_mem", "a bus such as machine.I2C(0, sda=Pin(4), scl=Pin(5))"
        )
        if isinstance(address, int) and 0x80 <= address <= 0xFF:  # As some datasheets give it.
            raise ValueError("address 0x%x has 8 bits: use 0x%x" % (address, address // 2))
        self._i2c = i2c
        self._address = _in_range("address", address, 0, 0x7F)

    def _get_time(self, register: int) -> bytes:
        """Return the seven time registers. In one transfer, they cannot tick apart."""
        return self._i2c.readfrom_mem(self._address, register, 7)

    def _get(self, register: int) -> int:
        return self._i2c.readfrom_mem(self._address, register, 1)[0]

    def _has(self, register: int, bits: int) -> bool:
        return self._get(register) & bits == bits

    def _put(self, register: int, *values: int) -> None:
        self._i2c.writeto_mem(self._address, register, bytes(values))

    def _edit(self, register: int, off: int = 0, on: int = 0, keep_flags: int = 0) -> None:
        """Turn bits off and on.

        Writing 0 clears a flag and 1 leaves it alone, so one that rises between our read and our
        write would be lost if written back as read.
        """
        old = self._get(register)
        new = old & ~off | on
        if new != old:
            self._put(register, new | keep_flags)

    def write(self, t: "Sequence[int]") -> None:
        """Set the chip's time, in the years 2000 to 2099, and start it."""
        self._write(t, self._write_delay_ms)

    def _write(self, t: "Sequence[int]", wait_ms: int) -> None:
        year, month, day, hour, minute, second, weekday, _ = _full_time(t)
        year = _in_range("year", year, 2000, 2099) - 2000
        weekday = (weekday + 1) % 7  # Sunday is 0.
        _sleep_ms(wait_ms)  # The chip still runs, so nothing is lost if this is interrupted.
        was_twelve_hours = self._in_twelve_hours()
        self._set_time(*map(_to_bcd, (second, minute, hour, day, weekday, month, year)))
        if was_twelve_hours and self._hour_alarm:
            self._alarm_to_24_hours(self._hour_alarm)

    def _alarm_to_24_hours(self, register: int) -> None:
        """The chip compares bits, so an hour of the other mode would be missed or mistaken."""
        if self._has(register, self._hour_alarm_12):
            try:
                hour = _from_twelve_hours(self._get(register))
            except ClockError:
                return  # It holds no hour.
            self._edit(register, off=self._hour_alarm_12 | _HOUR_BITS, on=_to_bcd(hour))

    def set_alarm(self, t: "Sequence[int]") -> tuple[int, ...]:
        """Have the chip pull its interrupt pin low at t. Return when it really will."""
        t = _full_time(t)
        alarm = add_seconds(t, -t[_SECOND] % self._alarm_step)
        now = self.read()
        if t <= now:
            raise ValueError("t %s is not after the chip's %s" % (_text(t), _text(now)))
        early = _previous_match(alarm)
        if add_seconds(early, self._alarm_step) > now:  # A match lasts for one step.
            raise ValueError("t %s is too far ahead: up to 27 days always works" % _text(t))

        _, _, day, hour, minute, second, _, _ = alarm
        if self._in_twelve_hours():
            hour = _to_bcd(hour % 12 or 12) | (_PM if hour >= 12 else 0) | self._hour_alarm_12
        else:
            hour = _to_bcd(hour)
        self.clear_alarm()
        self._start_alarm(_to_bcd(second), _to_bcd(minute), hour, _to_bcd(day))
        if not now <= self.read() < alarm:  # The first test is for the wrap after 2099.
            self.clear_alarm()
            raise ValueError("t %s passed while the alarm was being set" % _text(t))
        return alarm


# Maxim's chips. The time starts at register 0, with the weekday before the day.

_DS_SECONDS = const(0x00)
_DS_HOURS = const(0x02)
_DS_12_24 = const(0x40)
_DS_YEAR = const(0x06)
_NOT_BCD = const(0xA0)  # With these bits set, the tens are above 9.


class _Maxim(_Chip):
    if False:  # What a subclass gives.

        def _check_running(self, seconds: int) -> None:
            """Raise ClockError if the chip's flags, or this seconds register, say so."""

    def read(self) -> tuple[int, ...]:
        second, minute, hour, _, day, month, year = self._get_time(_DS_SECONDS)
        self._check_running(second)
        return _decode(second, minute, hour, day, month, year, hour & _DS_12_24)

    def _in_twelve_hours(self) -> int:
        return self._get(_DS_HOURS) & _DS_12_24

    def _set_time(
        self, second: int, minute: int, hour: int, day: int, weekday: int, month: int, year: int
    ) -> None:
        self._edit(_DS_YEAR, on=_NOT_BCD)  # Until the last byte of the next transfer.
        self._put(_DS_SECONDS, second, minute, hour, weekday + 1, day, month, year)


_DS1307_CH = const(0x80)  # In the seconds register: clock halt.


class DS1307(_Maxim):
    """It has no lost-power flag, but powers up halted."""

    def _check_running(self, seconds: int) -> None:
        if seconds & _DS1307_CH:
            raise ClockError(_HALTED)

    def _no_alarm(self, t: object = None) -> "NoReturn":
        raise NotImplementedError("the DS1307 has no alarm")

    set_alarm = alarm_fired = clear_alarm = _no_alarm


_DS3231_ALARM_1_SECONDS = const(0x07)  # Then minutes, hours and date.
_DS3231_ALARM_1_HOURS = const(0x09)

_DS3231_CONTROL = const(0x0E)
_DS3231_EOSC = const(0x80)  # Set, it stops the oscillator while on the battery.
_DS3231_BBSQW = const(0x40)  # INT/SQW works on the battery too.
_DS3231_INTCN = const(0x04)  # INT/SQW is for alarms, not the square wave.
_DS3231_A1IE = const(0x01)

_DS3231_STATUS = const(0x0F)
_DS3231_OSF = const(0x80)  # The oscillator has stopped at some time.
_DS3231_A2F = const(0x02)
_DS3231_A1F = const(0x01)


class DS3231(_Maxim):
    """Its alarm 1 is ours, and alarm 2 is left alone."""

    _hour_alarm = _DS3231_ALARM_1_HOURS
    _hour_alarm_12 = _DS_12_24

    def _check_running(self, seconds: int) -> None:
        if self._get(_DS3231_STATUS) & _DS3231_OSF:
            raise ClockError(_LOST_POWER)

    def _set_time(self, *fields: int) -> None:
        super()._set_time(*fields)
        self._edit(_DS3231_CONTROL, off=_DS3231_EOSC)
        self._edit(_DS3231_STATUS, off=_DS3231_OSF, keep_flags=_DS3231_A2F | _DS3231_A1F)

    def _start_alarm(self, second: int, minute: int, hour: int, day: int) -> None:
        self._put(_DS3231_ALARM_1_SECONDS, second, minute, hour, day)
        self._edit(_DS3231_STATUS, off=_DS3231_A1F, keep_flags=_DS3231_A2F)
        self._edit(
            _DS3231_CONTROL, off=_DS3231_EOSC, on=_DS3231_BBSQW | _DS3231_INTCN | _DS3231_A1IE
        )

    def alarm_fired(self) -> bool:
        return self._has(_DS3231_CONTROL, _DS3231_A1IE) and self._has(_DS3231_STATUS, _DS3231_A1F)

    def clear_alarm(self) -> None:
        self._edit(_DS3231_CONTROL, off=_DS3231_A1IE)
        self._edit(_DS3231_STATUS, off=_DS3231_A1F, keep_flags=_DS3231_A2F)


# NXP's chips. The day comes before the weekday.

_PCF_CONTROL_1 = const(0x00)
_PCF_STOP = const(0x20)
_PCF_CONTROL_2 = const(0x01)
_PCF_OS = const(0x80)  # In Seconds: the oscillator has stopped. The PCF8563 calls it VL.
_PCF_AEN = const(0x80)  # In an alarm register: ignore this field.


class _Nxp(_Chip):
    _write_delay_ms = 492  # The first tick comes 508 ms after STOP is released.
    _seconds: int  # The register at which the time starts.
    # Bits of Control_1:
    _halted: int  # Any of these keeps the oscillator from the clock.
    _twelve_hours: int  # 12_24, or 0 if it has none.
    _must_be_0 = 0  # Besides those.

    def read(self) -> tuple[int, ...]:
        second, minute, hour, day, _, month, year = self._get_time(self._seconds)
        control = self._get(_PCF_CONTROL_1)
        if second & _PCF_OS:
            raise ClockError(_LOST_POWER)
        if control & self._halted:
            raise ClockError(_HALTED)
        return _decode(second, minute, hour, day, month, year, control & self._twelve_hours)

    def _in_twelve_hours(self) -> int:
        return self._get(_PCF_CONTROL_1) & self._twelve_hours

    def _set_time(self, *fields: int) -> None:
        unwanted = self._halted | self._twelve_hours | self._must_be_0
        self._edit(_PCF_CONTROL_1, off=unwanted, on=_PCF_STOP)
        self._put(self._seconds, *fields)  # This clears OS.
        self._edit(_PCF_CONTROL_1, off=unwanted)


_PCF8523_12_24 = const(0x08)  # In Control_1.
_PCF8523_AIE = const(0x02)

_PCF8523_CTAF = const(0x40)  # In Control_2.
_PCF8523_CTBF = const(0x20)
_PCF8523_SF = const(0x10)
_PCF8523_AF = const(0x08)
_PCF8523_TIMER_FLAGS = const(_PCF8523_CTAF | _PCF8523_CTBF | _PCF8523_SF)

_PCF8523_CONTROL_3 = const(0x02)
_PCF8523_PM = const(0xE0)  # 000 is standard battery switch-over.
_PCF8523_PM_NO_BATTERY = const(0x40)  # Set in 010, 011 and 111, the mode after a reset.

_PCF8523_SECONDS = const(0x03)
_PCF8523_MINUTE_ALARM = const(0x0A)  # Then hour, day and weekday.
_PCF8523_HOUR_ALARM = const(0x0B)

_PCF8523_TMR_CLKOUT_CTRL = const(0x0F)
_PCF8523_COF = const(0x38)  # 111 turns off CLKOUT, which shares its pin with INT1.


class PCF8523(_Nxp):
    """Only the alarm's methods read Control_2, since that clears the watchdog's flag."""

    _write_delay_ms = 500
    _seconds = _PCF8523_SECONDS
    _halted = _PCF_STOP
    _twelve_hours = _PCF8523_12_24
    _hour_alarm = _PCF8523_HOUR_ALARM
    _alarm_step = 60

    def _use_battery(self) -> None:
        if self._has(_PCF8523_CONTROL_3, _PCF8523_PM_NO_BATTERY):
            self._edit(_PCF8523_CONTROL_3, off=_PCF8523_PM)

    def _set_time(self, *fields: int) -> None:
        self._use_battery()
        super()._set_time(*fields)

    def _start_alarm(self, second: int, minute: int, hour: int, day: int) -> None:
        self._put(_PCF8523_MINUTE_ALARM, minute, hour, day, _PCF_AEN)
        self._edit(_PCF_CONTROL_2, off=_PCF8523_AF, keep_flags=_PCF8523_TIMER_FLAGS)
        self._edit(_PCF8523_TMR_CLKOUT_CTRL, on=_PCF8523_COF)
        self._use_battery()
        self._edit(_PCF_CONTROL_1, on=_PCF8523_AIE)

    def alarm_fired(self) -> bool:
        return self._has(_PCF_CONTROL_1, _PCF8523_AIE) and self._has(_PCF_CONTROL_2, _PCF8523_AF)

    def clear_alarm(self) -> None:
        self._edit(_PCF_CONTROL_1, off=_PCF8523_AIE)
        self._edit(_PCF_CONTROL_2, off=_PCF8523_AF, keep_flags=_PCF8523_TIMER_FLAGS)


_PCF8563_TEST1 = const(0x80)  # In Control_status_1: a pin drives the clock.
_PCF8563_TESTC = const(0x08)  # Lets the bus override the power-on reset.
_PCF8563_N_1 = const(0x57)  # Unused. They may read as 1, and must be written as 0.

_PCF8563_N_2 = const(0xE0)  # In Control_status_2.
_PCF8563_AF = const(0x08)
_PCF8563_TF = const(0x04)
_PCF8563_AIE = const(0x02)

_PCF8563_VL_SECONDS = const(0x02)
_PCF8563_MINUTE_ALARM = const(0x09)  # Then hour, day and weekday.


class PCF8563(_Nxp):
    """It has no 12-hour mode."""

    _seconds = _PCF8563_VL_SECONDS
    _halted = _PCF8563_TEST1 | _PCF_STOP
    _twelve_hours = 0
    _must_be_0 = _PCF8563_TESTC | _PCF8563_N_1
    _alarm_step = 60

    def __init__(self, i2c: "I2C", address: int = 0x51) -> None:
        super().__init__(i2c, address)

    def _start_alarm(self, second: int, minute: int, hour: int, day: int) -> None:
        self._put(_PCF8563_MINUTE_ALARM, minute, hour, day, _PCF_AEN)
        self._edit(
            _PCF_CONTROL_2, off=_PCF8563_N_2 | _PCF8563_AF, on=_PCF8563_AIE, keep_flags=_PCF8563_TF
        )

    def alarm_fired(self) -> bool:
        return self._has(_PCF_CONTROL_2, _PCF8563_AIE | _PCF8563_AF)

    def clear_alarm(self) -> None:
        self._edit(
            _PCF_CONTROL_2, off=_PCF8563_N_2 | _PCF8563_AF | _PCF8563_AIE, keep_flags=_PCF8563_TF
        )


_PCF85063A_EXT_TEST = const(0x80)  # In Control_1: a pin drives the clock.
_PCF85063A_12_24 = const(0x02)
_PCF85063A_SOFTWARE_RESET = const(0x58)  # The whole register.

_PCF85063A_AIE = const(0x80)  # In Control_2.
_PCF85063A_AF = const(0x40)
_PCF85063A_TF = const(0x08)

_PCF85063A_SECONDS = const(0x04)
_PCF85063A_SECOND_ALARM = const(0x0B)  # Then minute, hour, day and weekday.
_PCF85063A_HOUR_ALARM = const(0x0D)


class PCF85063A(_Nxp):
    """Its registers can be corrupt after power-on, if VDD did not start from zero."""

    _seconds = _PCF85063A_SECONDS
    _halted = _PCF85063A_EXT_TEST | _PCF_STOP
    _twelve_hours = _PCF85063A_12_24
    _hour_alarm = _PCF85063A_HOUR_ALARM

    def __init__(self, i2c: "I2C", address: int = 0x51) -> None:
        super().__init__(i2c, address)

    def _set_time(self, *fields: int) -> None:
        # A reset also wipes the user's settings, so it takes a sign that they are corrupt.
        in_test_mode = self._has(_PCF_CONTROL_1, _PCF85063A_EXT_TEST)
        if in_test_mode and self._has(_PCF85063A_SECONDS, _PCF_OS):
            self._put(_PCF_CONTROL_1, _PCF85063A_SOFTWARE_RESET)
        super()._set_time(*fields)

    def _start_alarm(self, second: int, minute: int, hour: int, day: int) -> None:
        self._put(_PCF85063A_SECOND_ALARM, second, minute, hour, day, _PCF_AEN)
        self._edit(_PCF_CONTROL_2, off=_PCF85063A_AF, on=_PCF85063A_AIE, keep_flags=_PCF85063A_TF)

    def alarm_fired(self) -> bool:
        return self._has(_PCF_CONTROL_2, _PCF85063A_AIE | _PCF85063A_AF)

    def clear_alarm(self) -> None:
        self._edit(_PCF_CONTROL_2, off=_PCF85063A_AIE | _PCF85063A_AF, keep_flags=_PCF85063A_TF)
