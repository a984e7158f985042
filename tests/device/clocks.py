"""Stand-ins for an RTC chip on a bus, and for the RTC of ports that we cannot run."""

import time

import leap_clock
import leap_rtc

leap_rtc._sleep_ms = lambda ms: None  # A PCF chip's write() waits. test_setting.py times that.


class Bus:
    """One chip: a model from models.py, or bytes for plain registers.

    Transfer number `fail` breaks off after `landed` bytes. `meanwhile` holds, by number, what
    happens just before a transfer.
    """

    def __init__(self, address, registers, fail=-1, landed=0):
        self.address = address
        self.registers = registers if hasattr(registers, "run") else bytearray(registers)
        self.fail, self.landed = fail, landed
        self.meanwhile = {}
        self.log = []

    def _broken(self, address, *entry):
        if address != self.address:
            raise OSError(19)
        if len(self.log) in self.meanwhile:
            self.meanwhile.pop(len(self.log))()
        self.log.append(entry)
        return len(self.log) - 1 == self.fail

    def readfrom_mem(self, address, register, size):
        if self._broken(address, "read", register, size):
            raise OSError(5)
        return bytes([self.registers[register + index] for index in range(size)])

    def writeto_mem(self, address, register, data):
        broken = self._broken(address, "write", register, len(data))
        for index, byte in enumerate(data[: self.landed] if broken else data):
            self.registers[register + index] = byte
        if broken:
            raise OSError(5)


class SharedBus(Bus):
    """The same registers, also through CircuitPython's I2C methods."""

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def writeto(self, address, buffer, start=0, end=None):
        data = buffer[start:end]
        if data:
            self.writeto_mem(address, data[0], data[1:])

    def writeto_then_readfrom(self, address, out, into, *, out_start, out_end, in_start, in_end):
        size = len(into[in_start:in_end])
        into[in_start:in_end] = self.readfrom_mem(address, out[out_start], size)


def attempt(function, *arguments):
    try:
        return function(*arguments)
    except (OSError, TypeError, ValueError) as error:
        return type(error).__name__


def read(chip, *bus):
    return getattr(leap_rtc, chip)(Bus(*bus)).read()


def write(chip, t, *bus):
    """Return what write() raised, its transfers, the model's registers, and what read() gives."""
    bus = Bus(*bus)
    clock = getattr(leap_rtc, chip)(bus)
    raised, log = attempt(clock.write, t), bus.log[:]
    bus.fail = -1
    return raised, log, list(bus.registers.held), attempt(clock.read)


def wake(chip, model, t, seconds):
    """Set an alarm that is due in so many seconds, and return its time.

    Also return the pin and alarm_fired(): a second early, on time, after, and once cleared.
    """
    clock = getattr(leap_rtc, chip)(Bus(model.address, model))
    real, seen = clock.set_alarm(t), []
    for wait in (seconds - 1, 1, 1):
        model.run(wait)
        seen.append((model.pin(), clock.alarm_fired()))
    clock.clear_alarm()
    return real, seen + [(model.pin(), clock.alarm_fired())]


class Port:
    """An RTC that shows what `hold` makes of the tuple that it is given."""

    def __init__(self, platform, hold, shown):
        self.platform, self.hold, self.shown = platform, hold, shown

    def datetime(self, given=None):
        if given is None:
            return self.shown
        self.shown = self.hold(given)


class Lagging:
    """An RTC that goes on showing its old time for so many milliseconds after a write."""

    def __init__(self, lag, shown):
        self.lag, self.shown, self.given = lag, shown, None

    def datetime(self, given=None):
        if given:
            self.given, self.written = given, time.time_ns()
        elif self.given and time.time_ns() - self.written >= self.lag * 1000000:
            self.shown = self.given
        return self.shown


class SevenItems:
    """A driver that gives a list with no subseconds, and takes no more."""

    shown = [2024, 9, 8, 0, 23, 56, 42]

    def datetime(self, given=None):
        if given is None:
            return self.shown
        year, month, day, weekday, hour, minute, second = given
        self.shown = [2000 + year % 100, month, day, weekday, hour, minute, second]


class OtherOrder:
    """A driver that gives the weekday before the hour, but takes it after the second."""

    def __init__(self, shown, order=(0, 1, 2, 6, 3, 4, 5), checks=False):
        self.shown, self.order, self.checks = shown, order, checks

    def datetime(self, given=None):
        if given is None:
            return self.shown
        year, month, day, weekday, hour, minute, second = [given[at] for at in self.order]
        if self.checks and (weekday > 7 or hour > 23):
            raise ValueError("out of range")
        self.shown = (year, month, day, weekday % 8, hour, minute, second, 0)[: len(self.shown)]


def write_and_look(rtc, t):
    """Return the text of the ValueError, and the date and time that the driver then gives."""
    try:
        said = leap_rtc.BoardClock(rtc).write(t)
    except ValueError as error:
        said = str(error)
    return said, rtc.shown[:3] + rtc.shown[4:7]


def write_and_read(rtc, t, min_year=None):
    clock = leap_rtc.BoardClock(rtc, min_year=min_year)
    return attempt(clock.write, t), attempt(clock.read)


def write_board(port, t):
    """Return what write() raised, and what the RTC then shows."""
    real, leap_clock.sys = leap_clock.sys, port
    try:
        return attempt(leap_rtc.BoardClock(port).write, t), port.shown
    finally:
        leap_clock.sys = real
