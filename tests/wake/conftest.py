from types import SimpleNamespace

import pytest

from tests.shared.examples import battery, battery_pico
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import script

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
