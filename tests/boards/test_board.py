"""Checks that need a board's own firmware and clock."""

import ast

import pytest

from firmware.package import MODULES
from tests.shared.oracle import full

ROLL_OVER = """
import machine, time, leap
rtc = machine.RTC()
rtc.datetime(leap.to_rtc((2024, 2, 28, 23, 59, 58)))  # A real Pico makes that 59.
time.sleep_ms(20)
after = leap.from_rtc(rtc.datetime())
for _ in range(60):
    time.sleep_ms(50)
    before, after = after, leap.from_rtc(rtc.datetime())
    if after[2] != 28:
        break
print((before, after))
"""


def test_the_running_rtc_rolls_from_28_to_29_february(board):
    before, after = ast.literal_eval(board.run(ROLL_OVER))
    assert (before, after) == (full(2024, 2, 28, 23, 59, 59), full(2024, 2, 29, 0, 0, 0))


FIRST_TICK = """
import sys, time, leap_clock
clock = leap_clock.BoardClock()
for pause in (300, 700):  # So that a fraction of a second that is kept would show.
    time.sleep_ms(pause)
    start = time.ticks_ms()
    clock.write((2026, 12, 21, 10, 11, 12))
    shown = clock.read()[5]
    while clock.read()[5] == shown and time.ticks_diff(time.ticks_ms(), start) < 2000:
        time.sleep_ms(4)
    print((sys.platform, shown, time.ticks_diff(time.ticks_ms(), start)))
"""


def test_a_clock_that_is_set_shows_that_second_and_ticks_one_second_later(board):
    first, second = map(ast.literal_eval, board.run(FIRST_TICK).splitlines())
    if first[0] == "samd":
        pytest.skip(f"a SAMD keeps its old fraction of a second: it ticked after {first[2]} ms")
    assert (first[1], second[1]) == (12, 12)
    assert (first[2], second[2]) == pytest.approx((1000, 1000), abs=20)


@pytest.mark.firmware
def test_a_bare_write_shows_each_emulated_rtcs_habit(pico, eager_pico):
    setup = "import machine; rtc = machine.RTC(); rtc.datetime((2026, 12, 21, 0, 10, 11, 12, 0))"
    pico.check([("rtc.datetime()[6]", 12)], setup)
    eager_pico.check([("rtc.datetime()[6]", 13)], setup)


def test_the_firmwares_gmtime_gives_unix_time_whatever_its_epoch(board):
    setup = "import machine, time, leap; machine.RTC().datetime((2024, 1, 28, 6, 15, 30, 0, 0))"
    board.check([("leap.to_seconds(time.gmtime(), leap.UNIX) // 10", 170645580)], setup)


def test_our_firmware_uses_the_frozen_modules(pico):
    assert pico.device.describe().copies == {module.stem: "frozen" for module in MODULES}
    pico.check([("os.listdir()", [])], "import os")
