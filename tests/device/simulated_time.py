"""Give leap a `time` whose time passes only in waits, and whose ticks wrap. Run this first."""

import gc
import sys

MILLION = 1_000_000

if sys.implementation.name == "micropython":
    gc.threshold(MILLION)  # Its allocator slows to a crawl as a large heap fills.


class World:
    us = 0  # The true time that has passed.
    ppm = 0  # How fast the board's crystal is.
    first_tick = 0
    offset_ms = 0  # Of time_ns() from the crystal. Setting the board's clock changes it.

    def ms(self):
        return self.us // 1000

    def crystal_ms(self):
        return self.us * (MILLION + self.ppm) // MILLION // 1000

    def ticks_ms(self):
        return (self.first_tick + self.crystal_ms()) % 2**30

    def ticks_diff(self, end, start):
        return (end - start + 2**29) % 2**30 - 2**29

    def time_ns(self):
        return (self.crystal_ms() + self.offset_ms) * MILLION

    def sleep_ms(self, ms):
        assert isinstance(ms, int) and ms >= 0
        self.us -= -ms * 1000 * MILLION // (MILLION + self.ppm)

    def sleep(self, seconds):
        self.sleep_ms(seconds * 1000)


def import_with(name, **stand_ins):
    """Import a module of leap while these stand in for the port's."""
    real = {each: sys.modules.get(each) for each in stand_ins}
    sys.modules.update(stand_ins)
    module = __import__(name)
    for each, was in real.items():
        sys.modules.pop(each)
        if was:
            sys.modules[each] = was
    return module


world = World()
import_with("leap_clock", time=world)
