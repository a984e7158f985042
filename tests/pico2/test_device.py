"""leap on the emulated Pico 2, whose clock counts milliseconds where the Pico's holds a date."""

import random
from datetime import datetime, timedelta

import pytest

from firmware import sources
from firmware.package import MODULES
from tests.shared import images
from tests.shared.oracle import full
from tests.shared.targets import Raises

pytestmark = pytest.mark.firmware

CLOCK = "import leap, time; from leap_rtc import BoardClock; clock = BoardClock()"
NEXT_DAY = """
def next_day(*date):
    clock.write(date + (23, 59, 59))
    for _ in range(100):
        if (now := clock.read())[:3] != date:
            return now[:5], now[6:]
        time.sleep_ms(20)
"""


def test_the_frozen_modules_convert_seconds_and_dates(pico2):
    assert pico2.device.describe().copies == {module.stem: "frozen" for module in MODULES}
    chance = random.Random(2350)
    counts = [-1, 0, 2**30, 2**31, 2**32, *(chance.randrange(-(2**35), 2**37) for _ in range(45))]
    cases = []
    for seconds in counts:
        t = full(*(datetime(1970, 1, 1) + timedelta(seconds=seconds)).timetuple()[:6])
        cases.append((f"leap.from_seconds({seconds}, leap.UNIX)", t))
        cases.append((f"leap.to_seconds({t[:6]}, leap.UNIX)", seconds))
    assert pico2.check(cases) == 100


def test_the_running_clock_rolls_over(pico2):
    days = {(2028, 2, 28): (2028, 2, 29), (2038, 12, 31): (2039, 1, 1)}
    cases = [
        (f"next_day{day}", ((*after, 0, 0), full(*after, 0, 0, 0)[6:]))
        for day, after in days.items()
    ]
    pico2.check(cases, CLOCK + NEXT_DAY)


def test_the_clock_starts_unset_and_keeps_its_time_if_it_cannot_hold_another(pico2):
    sunday = (2030, 3, 31, 1, 2, 3)
    cases = [
        ("clock.read()", Raises("ClockError", "never set: year 2021")),
        (f"clock.write({sunday})", None),
        ("clock.write((70000, 1, 1, 0, 0, 0))", Raises(ValueError, "not in 1000..9999")),
        ("clock.read()[:5], clock.read()[6:]", (sunday[:5], full(*sunday)[6:])),
        ("leap.to_seconds(time.gmtime(), leap.UNIX) // 60", 1901149323 // 60),
    ]
    if sources.version(images.SOURCE) == (1, 25):
        refused = Raises(ValueError, "cannot hold 2100-03-01")
        cases.append(("clock.write((2100, 3, 1, 0, 0, 0))", refused))
    pico2.check(cases, CLOCK)


def test_the_clock_and_files_outlast_a_soft_reset(pico2):
    pico2.run(
        CLOCK, "clock.write((2031, 5, 6, 7, 8, 0))", "with open('a', 'w') as f: f.write('1')"
    )
    kept = pico2.run("print('clock' in globals())", CLOCK, "print(clock.read()[:4], *open('a'))")
    assert kept.splitlines() == ["False", "(2031, 5, 6, 7) 1"]
