"""Run SyncedClock in simulated time. Run the other three simulated scripts first."""
# ruff: noqa: F821

import struct
import sys

import leap

HOUR = 3600_000
DAY = 24 * HOUR


class Chance:
    """The same numbers on every port, by Park and Miller's generator."""

    def __init__(self, seed):
        self.state = seed * 7919 + 1

    def below(self, limit):
        self.state = self.state * 48271 % (2**31 - 1)
        return self.state % limit


class Server:
    """A time server. Each way takes `way_ms`, and up to `jitter_ms` more."""

    ahead_ms = jitter_ms = 0
    way_ms = 10
    kiss = None
    up = True

    def __init__(self):
        self.chance = Chance(1)
        self.asked_at = []

    def __call__(self):
        self.asked_at.append(world.ms())
        out, back = (self.way_ms + self.chance.below(self.jitter_ms + 1) for _ in range(2))
        stamp = struct.pack("!Q", -(-(true_ms() + out + self.ahead_ms) * 2**32 // 1000) % 2**64)
        head = b"\xe4\0" + bytes(10) + self.kiss if self.kiss else b"\x24\2" + bytes(14)
        return [(out + back, head + bytes(8) + b"<echoed>" + stamp + stamp)] if self.up else []


class Machine:
    def RTC(self):
        return rtc


class Asyncio:
    def sleep_ms(self, ms):
        return Sleep(ms)


class Sleep:
    def __init__(self, ms):
        self.ms = ms

    def __iter__(self):
        yield self.ms

    __await__ = __iter__


class Task:
    """clock.run() as an event loop would drive it. `others()` is how long other tasks take."""

    def __init__(self, clock, others=int):
        self.running, self.others = clock.run(), others
        self.longest_us = 0

    def step(self):
        start = world.us
        ms = self.running.send(None)
        self.longest_us = max(self.longest_us, world.us - start)
        world.sleep_ms(max(ms, self.others()))

    def until(self, done):
        while not done():
            self.step()
        return self

    def run_for(self, ms):
        end = world.ms() + ms
        return self.until(lambda: world.ms() >= end)


def shown_ms(clock):
    t, millisecond = clock.read_ms()
    assert 0 <= millisecond <= 999 and clock.read() == t
    return leap.to_seconds(t, leap.NTP) * 1000 + millisecond


def off_ms(clock):
    return shown_ms(clock) - true_ms()


def failure(action):
    try:
        action()
    except OSError as error:
        return "%s: %s" % (type(error).__name__, error.args[-1])


def keep_updating(clock, ms, step=60_000):
    for _ in range(ms // step):
        clock.update()
        world.sleep_ms(step)


def serve(**ahead_ms):
    """Put up a server at each of these addresses, so far ahead of the truth."""
    for address, ms in ahead_ms.items():
        network.hosts[address] = Server()
        network.hosts[address].ahead_ms = ms


def try_sync(clock):
    """Return the failure, the addresses asked, the error kept, and the seconds that it is out."""
    network.asked = []
    failed = failure(clock.sync)
    error = clock.error and clock.error.args[-1]
    return failed, "".join(network.asked), error, (off_ms(clock) + 500) // 1000


server = network.hosts["a"] = Server()
rtc = Rtc("ticks at once")
sys.modules.update(machine=Machine(), asyncio=Asyncio())
SyncedClock = import_with("leap_sync", time=world).SyncedClock
