"""A board for the battery examples, in simulated time. Run the simulated scripts first.

Each boot runs the program afresh. The board's clock, the chip and the files are what is left of
the boot before, as far as the port and the power keep them. For a program that loops, each turn
counts among the boots.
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
HOLD_PIN, BUTTON_PIN, ALARM_PIN = 2, 14, 13
EXT0_WAKE, EXT1_WAKE, TIMER_WAKE, GPIO_WAKE = 2, 3, 4, 7

real_import = builtins.__import__


def unix_time():
    return true_ms() // 1000 - UNIX_START


def ms_to_look_at_alarm():
    """It cannot ring until the DS3231's minute and second are its own."""
    registers = bus.readfrom_mem(0x68, 0, 9)
    second, minute, alarm_second, alarm_minute = (int("%x" % registers[n]) for n in (0, 1, 7, 8))
    return max(200, (((alarm_minute - minute) * 60 + alarm_second - second) % 3600 - 1) * 1000)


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
            raise OSError(2, "ENOENT")
        self.name = name

    def __enter__(self):
        return self

    def __exit__(self, *_):
        pass

    def close(self):
        pass

    def read(self):
        return board.files[self.name]

    def write(self, text):
        for half in (text[:20], text[20:]):
            board.step()
            board.files[self.name] += half


class Pin:
    IN, PULL_UP, OUT = 1, 2, 3

    def __init__(self, number, mode=None, pull="as it was", value=None):
        self.number, self.pull, self.level = number, pull, value
        if value is not None and not board.holds_level:
            board.drive(value)

    def init(self, hold):
        """As on an ESP32, this applies any change before it holds the pin again."""
        assert not board.rp2
        board.drive(self.level)
        board.holds_level = hold

    def on(self):
        assert self.number == HOLD_PIN
        board.holds_power = True

    def off(self):
        assert self.number == HOLD_PIN
        board.holds_power = False
        board.wait_for_power()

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
    reason = TIMER_WAKE  # Or what ended the last sleep, if that was a button.
    held_until = 0
    lights = True  # Whether the job lights the LED, which on a Pico W powers the radio.
    lacks = ()  # Modules that its firmware does not have, or "WLAN", "STA_IF" or "deinit".
    switched = False  # Whether the power is on only while the alarm or the hold pin is.
    holds_power = False
    holds_level = False  # Whether an ESP32's output keeps its level through a boot.
    status = staticmethod(lambda: 200)  # What the web server answers.
    uart = None
    watchdog_ms = None  # When an ESP32's watchdog resets it.
    source = turns = None  # The program, and its loop if it has one.

    def __init__(self, rp2):
        self.rp2, self.chance, self.dice = rp2, Chance(7), Chance(8)
        self.files, self.runs, self.radio, self.said, self.boots = {}, [], [], [], []
        self.outages, self.cuts, self.presses = [], [], []  # Each is its start and end, in ms.
        self.posts, self.clock_errors, self.failures = [], [], []
        self.levels = []  # Each is a Unix time, and the output's level from then on.
        self.pins = {}  # By wake reason, the number of the pin that ends a sleep by going low.
        self.writes = self.off_ms = self.largest_file = 0
        self.switch_on()

    def switch_on(self):
        self.cause, self.powered, self.holds_power = self.PWRON, False, False
        self.holds_level = False
        self.drive(False)
        rtc.pending = None
        rtc.ahead_ms = (YEAR_2021_MS if self.rp2 else Y2K_MS) - world.crystal_ms()

    def drive(self, level):
        self.levels.append((unix_time(), bool(level)))

    def step(self):
        self.steps_left -= 1
        if self.steps_left == -1:
            raise PowerCut

    def rename(self, old, new):
        self.step()
        self.files[new] = self.files.pop(old)
        self.writes += 1
        self.largest_file = max(self.largest_file, len(self.files[new]))
        self.step()

    def wait(self, ms):
        """Let true time pass, unless the power fails first."""
        if self.cuts and world.ms() + ms >= self.cuts[0][0]:
            world.sleep_ms(max(0, self.cuts.pop(0)[1] - world.ms()))
            raise PowerCut
        if self.watchdog_ms and world.ms() + ms >= self.watchdog_ms:
            self.cause = self.WDT
            raise Reset
        world.sleep_ms(ms)

    def start_watchdog(self, timeout):
        assert not self.rp2
        self.watchdog_ms = world.ms() + timeout

    def wait_for_power(self):
        """If nothing keeps a switched board on, it is off until the chip's alarm."""
        chip, start = leap_rtc.DS3231(bus), world.ms()
        if self.switched and not self.holds_power and not chip.alarm_fired():
            while not chip.alarm_fired():
                world.sleep_ms(ms_to_look_at_alarm())
                assert world.ms() < start + 3 * DAY, "it never woke"
            self.off_ms += world.ms() - start
            raise PowerCut

    def nap(self, ms):
        assert not self.powered and ms > 0
        self.wait_for_power()
        self.reason = TIMER_WAKE
        if not self.rp2 and not self.holds_level:
            self.drive(False)
        if self.early:
            ms = min(ms, 1 + self.chance.below(20 * 60_000))
        percent = 0 if self.rp2 else self.percent
        if percent is None:
            percent = self.chance.below(11) - 5
        true = ms * 100 // (100 + percent)
        rtc.datetime()  # Any new time shows by now.
        start = world.crystal_ms()
        self.wait(self.until_low(true))
        slept = world.crystal_ms() - start
        gained = -slept if self.rp2 else slept * percent // 100  # An rp2's clock stops.
        rtc.ahead_ms += gained
        world.offset_ms += gained

    def until_low(self, ms):
        """Return how long it is until a pin wakes the board, or else `ms`."""
        end, press = world.ms() + ms, None
        if self.cuts:
            end = min(end, self.cuts[0][0])
        if BUTTON_PIN in self.pins.values():
            assert Pin(BUTTON_PIN).value()
            if self.presses and self.presses[0][0] < end:
                end = press = self.presses[0][0]
        if ALARM_PIN in self.pins.values():
            chip = leap_rtc.DS3231(bus)
            while world.ms() < end:
                if chip.alarm_fired():
                    return 0
                world.sleep_ms(min(ms_to_look_at_alarm(), end - world.ms()))
        if press is not None:
            _, self.held_until = self.presses.pop(0)
            self.reason = [why for why, pin in self.pins.items() if pin == BUTTON_PIN][0]
        return max(0, end - world.ms())

    def wake_on(self, reason, pin, level):
        assert level == "low" and pin.number in (BUTTON_PIN, ALARM_PIN)
        assert pin.pull != "as it was"  # Which may be a pull-down.
        self.pins[reason] = pin.number

    def lightsleep(self, ms):
        assert self.rp2 and ms < LONGEST_RP2_SLEEP_MS
        self.nap(ms)

    def deepsleep(self, ms):
        assert not self.rp2 and ms < 2**31
        self.watchdog_ms = None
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
        self.powered = on or (self.rp2 and "deinit" not in self.lacks)  # A Pico W's stays on.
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
        return Module(close=int, status_code=self.status())

    def job(self, run):
        self.powered = self.powered or (self.rp2 and self.lights)
        self.clock_errors.append(seconds_of(leap.from_rtc(rtc.datetime())) - true_ms() // 1000)
        self.runs.append((leap.to_seconds(run, leap.UNIX), unix_time()))

    def say(self, *words):
        self.said.append(" ".join(map(str, words)))

    def print_exception(self, error):
        if isinstance(error, (Reset, PowerCut)):
            raise error  # No program can catch these.
        self.say(repr(error))
        self.failures.append(world.ms() // 1000)

    def network(self):
        radio = Module(active=self.active, connect=self.connect, isconnected=self.isconnected)
        if "deinit" not in self.lacks:
            radio.deinit = self.deinit
        names = {"STA_IF": 0, "WLAN": lambda interface=0: radio}
        return Module(**{name: each for name, each in names.items() if name not in self.lacks})

    def modules(self):
        stand_ins = {
            "json": Module(
                load=lambda file: json.loads(file.read()),
                loads=json.loads,
                dump=lambda value, file, **form: file.write(json.dumps(value, **form)),
            ),
            "os": Module(rename=self.rename, listdir=lambda: list(self.files)),
            "sys": Module(
                platform="rp2" if self.rp2 else "esp32", print_exception=self.print_exception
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
                WDT=self.start_watchdog,
                UART=lambda *_, **pins: self.uart,
                wake_reason=lambda: self.reason,
                EXT1_WAKE=EXT1_WAKE,
                I2C=lambda number, sda, scl: bus,
                reset_cause=lambda: self.cause,
                WDT_RESET=self.WDT,
                DEEPSLEEP_RESET=self.DEEPSLEEP,
                lightsleep=self.lightsleep,
                deepsleep=self.deepsleep,
                reset=self.reset,
            ),
            "network": self.network(),
            "esp32": Module(
                WAKEUP_ALL_LOW="low",
                wake_on_gpio=lambda pins, level: self.wake_on(GPIO_WAKE, pins[0], level),
                wake_on_ext0=lambda pin, level: self.wake_on(EXT0_WAKE, pin, level),
                wake_on_ext1=lambda pins, level: self.wake_on(EXT1_WAKE, pins[0], level),
            ),
            "random": Module(randrange=self.dice.below),
            "requests": Module(post=self.post),
        }
        return {name: each for name, each in stand_ins.items() if name not in self.lacks}

    def start(self, program):
        self.joined_at, self.powered, self.pins = None, False, {}
        self.watchdog_ms = None
        world.first_tick = -world.crystal_ms()
        self.names = {"open": File, "print": self.say, "board": self}
        self.wait(BOOT_MS)
        exec(program, self.names)
        assert "turns" in self.names, "it stayed awake"
        self.turns = self.names["turns"]

    def boot(self, program):
        """Run it until it has slept. Note which of the network's modules it imported."""
        imported, stand_ins, radio = [], self.modules(), len(self.radio)
        is_starting = self.turns is None

        def watched(name, *rest):
            imported.append(name)
            return stand_ins.get(name) or real_import(name, *rest)

        leap_wake.open, leap_wake.print, leap_wake._report = File, self.say, self.print_exception
        for name in ("json", "os", "sys"):
            setattr(leap_wake, name, stand_ins[name])
        if jobs := sys.modules.get("jobs"):
            jobs.open, jobs.print = File, self.say
            jobs.os, jobs.sys = stand_ins["os"], stand_ins["sys"]
        builtins.__import__ = watched
        try:
            if is_starting:
                self.start(program)
            next(self.turns)
        except Reset:
            self.turns = None
        except PowerCut:
            self.turns = None
            self.switch_on()
        finally:
            builtins.__import__ = real_import
        online = [name for name in imported if name in ("leap_ntp", "leap_sync")]
        if is_starting and "set_board_clock" in self.names:
            online = []  # battery_pico.py keeps one SyncedClock, which it makes as it starts.
        elif self.uart:
            online = [name for name in online if name != "leap_sync"]  # GPS needs no radio.
        assert not online or len(self.radio) > radio or self.lacks
        self.boots.append(world.ms() // 1000)

    def live(self, source, ms):
        if source != self.source:
            self.source, self.turns = source, None
        if "sleep_for(ms)\n" in source:  # Have its loop hand back to us after each sleep.
            source = source.replace("sleep_for(ms)\n", "sleep_for(ms); yield\n")
            source = source.replace("\nmain()", "\nturns = main()")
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
