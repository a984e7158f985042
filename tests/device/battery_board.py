"""A board for examples/battery.py, in simulated time. Run the simulated scripts first.

Each boot runs the program afresh. The board's clock, the chip and the files are what is left of
the boot before, as far as the port and the power keep them.
"""
# ruff: noqa: F821

import builtins
import json

import leap
import leap_wake

Y2K_MS, YEAR_2021_MS = 3155673600_000, 3818448000_000
UNIX_START = 2208988800  # Seconds from 1900.
LONGEST_RP2_SLEEP_MS = 2**32 // 1000
BOOT_MS = 400
BUTTON_PIN, ALARM_PIN = 3, 13

real_import = builtins.__import__


class Reset(BaseException):
    pass


class PowerCut(BaseException):
    pass


class Module:
    """MicroPython 1.25 cannot import a method from an object, but can an attribute."""

    def __init__(self, **names):
        for name, value in names.items():
            setattr(self, name, value)


class File:
    """As on FAT, opening a file to write empties it, and a power cut can leave half of it."""

    def __init__(self, name, mode="r"):
        if mode == "w":
            board.step()
            board.files[name] = ""
        elif name not in board.files:
            raise OSError(2)
        self.name = name

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def write(self, text):
        for half in (text[:20], text[20:]):
            board.step()
            board.files[self.name] += half


class Pin:
    IN, PULL_UP = 1, 2

    def __init__(self, number, mode=None, pull=None):
        self.number = number

    def value(self):
        return int(world.ms() >= board.held_until)


class Board:
    PWRON, WDT, DEEPSLEEP = 1, 3, 4
    percent = 0  # How fast the sleep timer is, and an ESP32's clock with it.
    early = False  # Whether sleeps end early.
    steps_left = -1  # Until the power fails.
    joined_at = None
    powered = False  # Whether the radio is.
    weak = None  # If set, starting the radio resets the board, which "keeps" or "loses" its time.
    pressed = False  # Whether a button ended the last sleep.
    pin = None  # The number of the pin that ends a sleep by going low.
    held_until = 0
    lights = True  # Whether the job lights the LED, which on a Pico W powers the radio.
    lacks = ()  # Modules that its firmware does not have.

    def __init__(self, rp2):
        self.rp2, self.chance = rp2, Chance(7)
        self.files, self.runs, self.radio, self.said, self.boots = {}, [], [], [], []
        self.outages, self.cuts, self.presses = [], [], []  # Each is its start and end, in ms.
        self.posts, self.clock_errors = [], []
        self.switch_on()

    def switch_on(self):
        self.cause, self.powered = self.PWRON, False
        rtc.pending = None
        rtc.ahead_ms = (YEAR_2021_MS if self.rp2 else Y2K_MS) - world.crystal_ms()

    def step(self):
        self.steps_left -= 1
        if self.steps_left == -1:
            raise PowerCut

    def rename(self, old, new):
        self.step()
        self.files[new] = self.files.pop(old)
        self.step()

    def wait(self, ms):
        """Let true time pass, unless the power fails first."""
        if self.cuts and world.ms() + ms >= self.cuts[0][0]:
            world.sleep_ms(max(0, self.cuts.pop(0)[1] - world.ms()))
            raise PowerCut
        world.sleep_ms(ms)

    def nap(self, ms):
        assert not self.powered and ms > 0
        self.pressed = False
        if self.early:
            ms = min(ms, 1 + self.chance.below(20 * 60_000))
        percent = 0 if self.rp2 else self.percent
        if percent is None:
            percent = self.chance.below(11) - 5
        true = ms * 100 // (100 + percent)
        rtc.datetime()  # Any new time shows by now.
        rtc.ahead_ms += ms - true
        self.wait(true if self.pin is None else self.until_low(true))

    def until_low(self, ms):
        """Return how long it is until the pin wakes the board, or else `ms`."""
        if self.pin == ALARM_PIN:
            start, chip = world.ms(), leap_rtc.DS3231(bus)
            while world.ms() < start + ms and not chip.alarm_fired():
                world.sleep_ms(200)
            return 0
        assert self.pin == BUTTON_PIN and Pin(self.pin).value()
        self.pressed = bool(self.presses) and self.presses[0][0] < world.ms() + ms
        if self.pressed:
            start, self.held_until = self.presses.pop(0)
            return max(0, start - world.ms())
        return ms

    def wake_on(self, pins, level):
        assert level == "low"
        self.pin = (pins if isinstance(pins, Pin) else pins[0]).number

    def lightsleep(self, ms):
        assert self.rp2 and ms < LONGEST_RP2_SLEEP_MS
        self.nap(ms)

    def deepsleep(self, ms):
        assert not self.rp2 and ms < 2**31
        self.nap(ms)
        self.cause = self.DEEPSLEEP
        raise Reset

    def reset(self):
        self.switch_on()
        self.cause = self.WDT
        raise Reset

    # It is its own network.WLAN.

    def active(self, on):
        self.joined_at = world.ms() + 3000 if on else None
        self.powered = on or self.rp2  # A Pico W's stays on.
        if on:
            self.radio.append(world.ms() // 1000)
            if self.weak == "loses":
                raise PowerCut
            if self.weak:
                self.cause = self.PWRON
                raise Reset

    def connect(self, name, password):
        self.step()

    def isconnected(self):
        down = any(start <= world.ms() < end for start, end in self.outages)
        return not down and world.ms() >= self.joined_at

    def deinit(self):
        assert self.rp2
        self.joined_at, self.powered = None, False

    def post(self, url, json, timeout):
        assert self.isconnected()
        self.posts.append(json)
        return Module(close=int)

    def job(self, run):
        self.powered = self.powered or (self.rp2 and self.lights)
        self.clock_errors.append(seconds_of(leap.from_rtc(rtc.datetime())) - true_ms() // 1000)
        self.runs.append((leap.to_seconds(run, leap.UNIX), true_ms() // 1000 - UNIX_START))

    def boot(self, program):
        """Run it until it sleeps. Note which of the network's modules it imported."""
        imported = []

        def watched(name, *rest):
            imported.append(name)
            return stand_ins.get(name) or real_import(name, *rest)

        say = lambda *words: self.said.append(" ".join(map(str, words)))  # noqa: E731
        stand_ins = {
            "json": Module(
                load=lambda file: json.loads(self.files[file.name]),
                dump=lambda value, file: file.write(json.dumps(value)),
            ),
            "os": Module(rename=self.rename),
            "sys": Module(
                platform="rp2" if self.rp2 else "esp32", print_exception=lambda e: say(repr(e))
            ),
            "time": Module(
                sleep=lambda seconds: self.wait(int(seconds * 1000)),
                sleep_ms=self.wait,
                time=lambda: (world.crystal_ms() + rtc.ahead_ms - Y2K_MS) // 1000,
                ticks_ms=world.ticks_ms,
                ticks_diff=world.ticks_diff,
            ),
            "machine": Module(
                RTC=lambda: rtc,
                Pin=Pin,
                wake_reason=lambda: 7 if self.pressed else 4,
                I2C=lambda number, sda, scl: bus,
                reset_cause=lambda: self.cause,
                WDT_RESET=self.WDT,
                DEEPSLEEP_RESET=self.DEEPSLEEP,
                lightsleep=self.lightsleep,
                deepsleep=self.deepsleep,
                reset=self.reset,
            ),
            "network": Module(STA_IF=0, WLAN=lambda interface: self),
            "esp32": Module(
                WAKEUP_ALL_LOW="low", wake_on_gpio=self.wake_on, wake_on_ext0=self.wake_on
            ),
            "requests": Module(post=self.post),
        }
        for name in self.lacks:
            stand_ins.pop(name)
        radio, self.joined_at, self.powered, self.pin = len(self.radio), None, False, None
        names = {"open": File, "print": say, "board": self}
        leap_wake.open, leap_wake._report = File, stand_ins["sys"].print_exception
        leap_wake.json, leap_wake.os = stand_ins["json"], stand_ins["os"]
        builtins.__import__ = watched
        try:
            self.wait(BOOT_MS)
            exec(program, names)
            raise AssertionError("it stayed awake")
        except Reset:
            pass
        except PowerCut:
            self.switch_on()
        finally:
            builtins.__import__ = real_import
        online = [name for name in imported if name in ("leap_ntp", "leap_sync")]
        assert not online or len(self.radio) > radio or self.lacks
        self.boots.append(world.ms() // 1000)

    def live(self, source, ms):
        program, end = compile(source, "main.py", "exec"), world.ms() + ms
        while world.ms() < end:
            self.boot(program)


def new_board(start, rp2=False):
    """Begin afresh at that Unix time, with a chip that has never been set."""
    global board, bus
    world.us = ((start + UNIX_START) * 1000 - START * 1000) * 1000
    rtc.habit, bus = "ticks at once" if rp2 else "begins a second", TimedBus("DS3231")
    board = Board(rp2)
    network.looked_up, network.look_up_ms = [], 0
    network.pools = {"%s.pool.ntp.org" % number: name for number, name in enumerate("abc")}
    serve(a=0, b=0, c=0)
    return board
