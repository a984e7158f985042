"""Clocks that run in simulated time. Run simulated_time, models and clocks first."""
# ruff: noqa: F821

import leap
import leap_rtc

START = 4006836672  # Seconds from 1900 to 2026-12-21 10:11:12, when the world begins.

leap_rtc._sleep_ms = world.sleep_ms


def true_ms():
    return START * 1000 + world.ms()


def seconds_of(t):
    return leap.to_seconds(t, leap.NTP)


def true_time():
    return leap.from_seconds(true_ms() // 1000, leap.NTP)


def wait_for_a_second():
    world.us += -world.us % MILLION


def error_ms(clock):
    """Return how far ahead a clock of whole seconds is, by watching it tick."""
    shown = clock.read()
    while (new := clock.read()) == shown:
        world.us += 1000
    return seconds_of(new) * 1000 - true_ms()


class TimedBus(Bus):
    """A model of a chip that keeps true time, on a bus of 100 kHz."""

    wired = True

    def __init__(self, name):
        model = MODELS[name]()
        super().__init__(model.address, model)
        self.seen = world.ms()

    def _broken(self, address, kind, register, size):
        world.us += 90 * (size + 3)
        self.registers.run_ms(world.ms() - self.seen)
        self.seen = world.ms()
        return not self.wired


def chip_of(name):
    return getattr(leap_rtc, name)(TimedBus(name))


class Rtc:
    """A machine.RTC, with one of the ports' habits when it is set, which may take lag_ms."""

    def __init__(self, habit="begins a second", ms=3818448000_000, lag_ms=0):  # 2021-01-01
        self.habit, self.lag_ms, self.pending = habit, lag_ms, None
        self.ahead_ms = ms - world.crystal_ms()

    def datetime(self, given=None):
        now = world.crystal_ms()
        if self.pending and now >= self.pending[0]:
            self.ahead_ms, self.pending = self.pending[1], None
        if not given:
            return leap.to_rtc(leap.from_seconds((now + self.ahead_ms) // 1000, leap.NTP))
        extra = {
            "begins a second": 0,
            "ticks at once": 1000,
            "keeps its fraction": (now + self.ahead_ms) % 1000,
        }[self.habit]
        world.offset_ms = seconds_of(leap.from_rtc(given)) * 1000 + extra - now
        self.pending = now + self.lag_ms, world.offset_ms
