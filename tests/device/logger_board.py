"""A board for examples/logger.py, in simulated time. Run the simulated scripts first."""
# ruff: noqa: F821

import sys

import leap

bus = TimedBus("DS3231")
bus.registers.held[0x11] = 256 - 5  # -5 degrees
chip = leap_rtc.DS3231(bus)
POOL = {"0.pool.ntp.org": server, "1.pool.ntp.org": Server(), "2.pool.ntp.org": Server()}


class Wlan:
    in_range = True
    powered = False

    def WLAN(self):
        return self

    def active(self, flag):
        self.powered = flag  # As a Pico W before MicroPython 1.26, it stays joined.

    def disconnect(self):
        network.hosts = {}

    def connect(self, name, password):
        network.hosts = dict(POOL) if self.powered and self.in_range else {}

    def isconnected(self):
        return bool(network.hosts)


class Board(Machine):
    """It is `machine`, and `time` too."""

    def __init__(self):
        super().__init__()
        for name in ("Pin", "I2C", "ticks_ms", "ticks_diff", "sleep_ms"):
            setattr(self, name, getattr(self, name))  # MicroPython 1.25 cannot import a method.

    def Pin(self, number):
        return number

    def I2C(self, number, *, sda, scl):
        return bus

    def ticks_ms(self):
        return world.ticks_ms()

    def ticks_diff(self, end, start):
        return world.ticks_diff(end, start)

    def sleep_ms(self, ms):
        world.sleep_ms(ms)
        while self.events and self.events[0][0] <= world.ms():
            self.events.pop(0)[1]()


def stop():
    raise KeyboardInterrupt


def send(self, request, address, real=Socket.sendto):
    if not wlan.isconnected():
        raise OSError(113, "")
    real(self, request, address)


def run_logger(source, minutes, *events):
    """Run it for so long, with (minute, function) for what happens meanwhile. Return its log."""
    events += ((minutes, stop),)
    board.events = [(world.ms() + minute * 60_000, event) for minute, event in events]
    sys.modules.update(machine=board, time=board, network=wlan)
    try:
        exec(source, {"print": lambda *words: said.append(" ".join(map(str, words)))})
    except KeyboardInterrupt:
        with open("log.csv", "a+") as file:
            file.seek(0)
            return file.read().split()


def start_at(t):
    world.us += (leap.to_seconds(t, leap.NTP) * 1000 - true_ms()) * 1000
    bus.seen = world.ms()


board, wlan, said = Board(), Wlan(), []
Socket.sendto = send
