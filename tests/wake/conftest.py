from types import SimpleNamespace

import pytest

from tests.shared.examples import battery, battery_pico
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import script

from .alone import SETUP
from .shared import BOARDS, HOURLY, JOB, SPRING


@pytest.fixture
def live(interpreter):
    """Run code in which `live(seconds)` runs the board. Return what it did, at each `note()`."""

    def run(code, kind="esp32", schedule=HOURLY, start=SPRING, job=JOB, edit=str, **settings):
        rp2, chip = BOARDS[kind]
        example = battery_pico if rp2 else battery
        source = edit(example(job, SCHEDULE=schedule, USE_DS3231=chip, **settings))
        setup = f"""
import leap_cron, leap_zones
restart = lambda: new_board({int(start.timestamp())}, {rp2})
live = lambda seconds: board.live({source!r}, seconds * 1000)
hours = lambda *ends: tuple(began + int(end * HOUR) for end in ends)
def note():
    names = "runs radio said boots files posts clock_errors failures writes off_ms".split()
    names.append("largest_file")
    show(dict({{name: getattr(board, name) for name in names}}, looked_up=network.looked_up,
              began=began // 1000))
restart()
began = world.ms()
"""
        world = "\n".join([WORLD, script("battery_board"), setup])
        return [SimpleNamespace(**each) for each in printed(interpreter, code, world)]

    return run


@pytest.fixture
def said(host, tmp_path):
    """Run code in a new folder, in simulated time. Return what the planners printed."""

    def run(code):
        setup = f"""
import os, leap_wake
os.chdir({str(tmp_path)!r})
leap_wake.print = lambda text: show(text)
leap_wake._report = lambda error: show("%s: %s" % (type(error).__name__, error))
new = lambda cron=cron, sync=sync, **more: Planner(cron, None, clock, sync, drift_ppm=0, **more)
"""
        return printed(host, code, script("simulated_time") + SETUP + setup)

    return run
