"""leap_rtc.BoardClock, on the emulated Pico's RTC and on stand-ins for other ports."""

import errno
from itertools import product

from tests.shared.oracle import full
from tests.shared.targets import Raises, script

SETUP = script("clocks")
SHOWN = (2021, 1, 1, 4, 0, 0, 0, 0)
SUNDAY = (2024, 3, 31, 1, 2, 3)

# What each port's machine_rtc.c makes of a tuple `r`.
# esp32 goes through a 32-bit count of seconds since 2000, and shows microseconds.
ESP32 = """
import leap
def esp32(r):
    seconds = leap.to_seconds(r[:3] + r[4:7], leap.Y2K) % 2**32
    return leap.to_rtc(leap.from_seconds(seconds, leap.Y2K))[:7] + (999999,)
"""
# stm32 stores each field as given, the weekday too, and the year as a byte after 2000.
STM32 = "lambda r: (2000 + (r[0] - 2000) % 256 % 160,) + r[1:7] + (255,)"


def writing(platform, hold, t):
    return f"write_board(Port({platform!r}, {hold}, {SHOWN}), {t})"


def test_each_port_gets_its_own_weekday_base(target):
    cases = [
        (writing(platform, "lambda r: r", SUNDAY), (None, (2024, 3, 31, sunday, 1, 2, 3, 0)))
        for platform, sunday in [("rp2", 6), ("esp32", 6), ("pyboard", 7), ("renesas-ra", 7)]
    ]
    target.check(cases, SETUP)


def test_a_time_that_the_port_cannot_hold_is_refused_and_the_old_one_put_back(host):
    cases = [
        (writing("esp32", "esp32", SUNDAY), (None, (2024, 3, 31, 6, 1, 2, 3, 999999))),
        (writing("pyboard", STM32, SUNDAY), (None, (2024, 3, 31, 7, 1, 2, 3, 255))),
    ]
    for platform, hold in [("esp32", "esp32"), ("pyboard", STM32)]:
        for year in (1999, 2200, -1, 10**12):
            call = writing(platform, hold, (year, 12, 31, 0, 0, 0))
            cases.append((f"(lambda r: (r[0], r[1][:7]))({call})", ("ValueError", SHOWN[:7])))
    host.check(cases, SETUP + ESP32)


def test_a_port_that_refuses_with_an_os_error(host):
    setup = f"""
def refusing(errno):
    def hold(r):
        if r != {SHOWN}:
            raise OSError(errno, "")
        return r
    return hold
"""
    cases = [
        (writing("rp2", f"refusing({code})", (5000, 1, 1, 0, 0, 0)), (raised, SHOWN))
        for code, raised in [(errno.EINVAL, "ValueError"), (errno.EIO, "OSError")]
    ]
    host.check(cases, SETUP + setup)


def test_one_tick_before_the_read_back_is_allowed_and_no_more(host):
    last = (2023, 12, 31, 23, 59, 59)
    cases = []
    for shown, kept in [
        ((2024, 1, 1, 0, 0, 0, 0, 0), True),
        ((2024, 1, 1, 0, 0, 0, 1, 0), False),
        ((2023, 12, 31, 6, 23, 59, 58, 0), False),
        ((2023, 25, 31, 6, 23, 59, 59, 0), False),
    ]:
        call = writing("rp2", f"lambda r: r if r == {SHOWN} else {shown}", last)
        cases.append((call, (None, shown) if kept else ("ValueError", SHOWN)))
    host.check(cases, SETUP)


def test_bad_times_are_refused_both_ways(host):
    untouchable = "lambda r: 1 // 0"
    garbled = "leap_rtc.BoardClock(Port('', None, (1907, 25, 25, 6, 18, 14, 41, 0))).read()"
    cases = [
        (writing("rp2", untouchable, (2023, 2, 30, 0, 0, 0)), ("ValueError", SHOWN)),
        (writing("rp2", untouchable, (2023, 2, 1, 0, 0, 0.0)), ("TypeError", SHOWN)),
        (garbled, Raises("ClockError", "month 25")),
    ]
    host.check(cases, SETUP)


def test_a_new_time_may_take_some_milliseconds_to_show(host):
    cases = [
        (f"write_and_read(Lagging({lag}, {shown}), {SUNDAY})", (None, full(*SUNDAY)))
        for lag in (1, 10)
        for shown in (SHOWN, (2000, 0, 0, 0, 0, 0, 0, 0))
    ]
    never = f"write_and_read(Lagging(60000, {SHOWN}), {SUNDAY})"
    host.check([*cases, (never, ("ValueError", full(2021, 1, 1, 0, 0, 0)))], SETUP)


def test_a_driver_with_seven_items(host):
    own = full(2024, 9, 8, 23, 56, 42)
    cases = [
        ("leap_rtc.BoardClock(SevenItems(), min_year=None).read()", own),
        (f"write_and_read(SevenItems(), {SUNDAY})", (None, full(*SUNDAY))),
        ("write_and_read(SevenItems(), (2100, 1, 1, 0, 0, 0))", ("ValueError", own)),
    ]
    host.check(cases, SETUP)


OURS = "use leap_rtc's DS3231, DS1307, PCF8523, PCF8563 or PCF85063A"
OTHER_ORDER = "the driver takes another order than it gives. Its time is %s: " + OURS
LATER = (2026, 12, 24, 16, 40, 0)


def test_a_driver_that_takes_another_order_keeps_its_time_and_is_blamed(host):
    cases = []
    for hour, minute, second in product((0, 4, 13, 23), (5, 13, 55), (0, 3, 30, 59)):
        for rest, checks in [((0,), False), ((), False), ((0,), True)]:
            driver = (
                f"OtherOrder({(2026, 12, 24, 4, hour, minute, second, *rest)}, checks={checks})"
            )
            kept = OTHER_ORDER % "unchanged", (2026, 12, 24, hour, minute, second)
            cases.append((f"write_and_look({driver}, {LATER})", kept))
    assert host.check(cases, SETUP) == 144


def test_a_time_that_cannot_be_put_back_is_said_to_be_wrong(host):
    backwards = "OtherOrder((2026, 12, 24, 4, 13, 55, 30, 0), (0, 1, 2, 3, 6, 5, 4))"
    # This one takes its own tuple as another time, and refuses the other order.
    strict = "OtherOrder((2026, 12, 24, 4, 13, 55, 20, 0), (0, 1, 2, 3, 6, 5, 4), checks=True)"
    garbled = "OtherOrder((2026, 12, 24, 4, 45, 55, 30, 0))"
    cases = [
        (f"write_and_look({strict}, {LATER})[0]", OTHER_ORDER % "now wrong"),
        (f"write_and_look({backwards}, {LATER})[0]", OTHER_ORDER % "now wrong"),
        # A time that was no time must not become one that reads believe.
        (f"write_and_read({garbled}, {LATER})", ("ValueError", "ClockError")),
    ]
    host.check(cases, SETUP)


def test_a_driver_that_refuses_its_own_year_is_not_blamed_for_its_order(host):
    setup = """
def from_2000(last_year, refusal):
    def hold(r):
        if not 2000 <= r[0] <= last_year:
            raise refusal
        return (2000 + r[0] % 100,) + r[1:]
    return Port("", hold, (1970, 1, 1, 3, 0, 0, 5, 0))
"""
    refused, untouched = "clock cannot hold 2100-01-01", (1970, 1, 1, 0, 0, 5)
    cases = [
        (f"write_and_look(from_2000({last_year}, {refusal}), (2100, 1, 1, 0, 0, 0))", expected)
        for refusal in ("ValueError()", "OverflowError()", f"OSError({errno.EINVAL}, '')")
        for last_year, expected in [
            (2099, (refused, untouched)),
            (2255, (refused + ". Its time is now wrong", (2000, 1, 1, 0, 0, 0))),
        ]
    ]
    cases.append((f"write_and_look(from_2000(2099, ValueError()), {LATER})", (None, LATER)))
    assert host.check(cases, SETUP + setup) == 7


def test_a_year_of_two_digits_is_refused_with_what_to_do(host):
    short = "Port('', lambda r: (r[0] %% 100,) + r[1:], (%d, 12, 24, 4, 13, 55, 30))"
    advice = "the driver gives year %d: have it add 2000, or " + OURS
    cases = [
        (f"leap_rtc.BoardClock({short % year}{more}).read()", Raises("ClockError", advice % year))
        for year in (0, 26, 99)
        for more in ("", ", min_year=None")
    ]
    cases += [
        (f"leap_rtc.BoardClock({short % 100}).read()", Raises("ClockError", "year 100 is not")),
        (f"write_and_look({short % 26}, {LATER})", (advice % 26, (26, 12, 24, 13, 55, 30))),
        (f"write_and_read(Port('', lambda r: r, (0,) * 8), {LATER})", (None, full(*LATER))),
    ]
    host.check(cases, SETUP)


def test_a_port_with_no_rtc_says_so(host):
    setup = "import sys; sys.modules['machine'] = sys; from leap_clock import BoardClock"
    host.check([("BoardClock()", Raises(AttributeError, "has no machine.RTC", OURS))], setup)


def test_min_year_refuses_a_clock_that_was_never_set(host):
    port = f"Port('', lambda r: r, {SHOWN})"
    unset = Raises("ClockError", "never set: year 2021 is before 2022")
    advice = "BoardClock(min_year=None)"
    cases = [
        (f"leap_rtc.BoardClock({port}).read()", Raises("ClockError", "before 2026", advice)),
        (f"leap_rtc.BoardClock({port}, min_year=None).read()", full(2021, 1, 1, 0, 0, 0)),
        (f"leap_rtc.BoardClock({port}, min_year=2022).read()", unset),
        (f"leap_rtc.BoardClock({port}, min_year=2021).read()", full(2021, 1, 1, 0, 0, 0)),
        (f"write_and_read({port}, {SUNDAY}, 2024)", (None, full(*SUNDAY))),
        (f"write_and_read({port}, {SUNDAY}, 2025)", (None, "ClockError")),
    ]
    host.check(cases, SETUP)


def test_the_boards_own_rtc(board):
    setup = "from leap_rtc import BoardClock; clock = BoardClock(min_year=None)"
    cases = [
        (f"clock.write({SUNDAY})", None),
        ("clock.write((70000, 1, 1, 0, 0, 0))", Raises(ValueError, "year 70000 is not in")),
        (f"clock.write(({10**30}, 1, 1, 0, 0, 0))", Raises(ValueError, "is not in 1000..9999")),
        ("clock.read()[:5], clock.read()[6:]", (SUNDAY[:5], full(*SUNDAY)[6:])),
    ]
    board.check(cases, setup)


def test_the_boards_own_rtc_holds_the_last_year_or_keeps_its_time(board):
    last = (9999, 1, 1, 0, 0, 0)
    setup = "from leap_rtc import BoardClock; clock = BoardClock(min_year=None)"
    setup += f"; clock.write({SUNDAY})"
    said, shown = board.outcomes([f"clock.write({last})", "clock.read()[:5]"], setup)
    refused = Raises(ValueError, "cannot hold 9999-01-01").matches(said)
    assert (refused, shown) in [(True, repr(SUNDAY[:5])), (False, repr(last[:5]))], said


def test_the_pico_starts_unset_and_refuses_2100(pico):
    cases = [
        ("BoardClock().read()", Raises("ClockError", "never set: year 2021")),
        ("BoardClock(RTC)", Raises(TypeError, "rtc must be machine.RTC()", "not type")),
        ("DS3231(I2C)", Raises(TypeError, "i2c must be", "not type")),
        ("DS3231(SoftI2C)", Raises(TypeError, "i2c must be", "not type")),
        (f"clock.write({SUNDAY})", None),
        ("clock.write((2100, 2, 28, 0, 0, 0))", Raises(ValueError, "cannot hold 2100-02-28")),
        ("clock.read()[:5]", SUNDAY[:5]),
    ]
    setup = "from machine import *; from leap_rtc import *; clock = BoardClock(min_year=None)"
    pico.check(cases, setup)
