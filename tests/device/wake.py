"""Time a wake of a battery example that runs its job, up to the moment that it would sleep."""

import json
import os
import sys
import time

import machine

RUN = 1798786800  # 2027-01-01 07:00 UTC


class Asleep(Exception):
    pass


class Machine:
    RTC = machine.RTC
    DEEPSLEEP_RESET = 0

    def reset_cause(self):
        return 0

    def deepsleep(self, ms):
        raise Asleep

    def lightsleep(self, ms):
        if ms > 60_000:  # This one follows the run.
            raise Asleep
        time.sleep_ms(ms)
        self.woke = time.ticks_us()


class Network:
    """It stands in for network, its WLAN and leap_ntp. The time comes from the board's clock."""

    active = connect = deinit = isconnected = staticmethod(lambda *_: True)

    def __init__(self):
        self.WLAN = lambda: self
        self.NtpClock = lambda *hosts: __import__("leap_clock").BoardClock()


def measure_wake(folder, path, example):
    """Print its milliseconds. The example is in the folder, and leap on the path."""
    os.chdir(folder)
    state = {"done": RUN - 3600, "slack": 3600, "synced": RUN - 60, "tried": 0, "pause": 0}
    with open("battery.json", "w") as file:
        json.dump(state, file)
    board = Machine()
    sys.path[:], sys.modules["machine"] = [folder, path], board
    if example == "battery":
        machine.RTC().datetime((2027, 1, 1, 4, 7, 0, 0, 0))
    else:  # Its first wake loads leap and syncs. We time the next.
        machine.RTC().datetime((2027, 1, 1, 4, 6, 59, 52, 0))
        sys.modules["network"] = sys.modules["leap_ntp"] = Network()
    board.woke = time.ticks_us()
    try:
        __import__(example)
    except Asleep:
        print(time.ticks_diff(time.ticks_us(), board.woke) / 1000)
    with open("battery.json") as file:
        assert json.load(file)["done"] == RUN
