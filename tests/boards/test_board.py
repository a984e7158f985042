"""Checks that need a board's own firmware and clock."""

import ast

from firmware.package import MODULES
from tests.shared.oracle import full

ROLL_OVER = """
import machine, time, leap
rtc = machine.RTC()
rtc.datetime(leap.to_rtc((2024, 2, 28, 23, 59, 59)))
before = leap.from_rtc(rtc.datetime())
for _ in range(40):
    time.sleep_ms(50)
    after = leap.from_rtc(rtc.datetime())
    if after != before:
        break
print((before, after))
"""


def test_the_running_rtc_rolls_from_28_to_29_february(board):
    before, after = ast.literal_eval(board.run(ROLL_OVER))
    assert (before, after) == (full(2024, 2, 28, 23, 59, 59), full(2024, 2, 29, 0, 0, 0))


def test_the_firmwares_gmtime_gives_unix_time_whatever_its_epoch(board):
    setup = "import machine, time, leap; machine.RTC().datetime((2024, 1, 28, 6, 15, 30, 0, 0))"
    board.check([("leap.to_seconds(time.gmtime(), leap.UNIX) // 10", 170645580)], setup)


def test_our_firmware_uses_the_frozen_modules(pico):
    assert pico.device.describe().copies == {module.stem: "frozen" for module in MODULES}
    pico.check([("os.listdir()", [])], "import os")
