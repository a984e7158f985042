"""What the tests of a battery board expect, by cronsim and zoneinfo."""

import re
from datetime import datetime
from itertools import takewhile

import pytest
from cronsim import CronSim

from firmware.zones import reference
from tests.shared.manual import BLOCK, PAGES, sections

from .promised import UNKNOWN

BERLIN = reference("Europe/Berlin")
SPRING = datetime(2027, 3, 27, 9, 41, 7, tzinfo=BERLIN)  # Each is the day before a change.
AUTUMN = datetime(2027, 10, 30, 9, 41, 7, tzinfo=BERLIN)
HOURLY, DAILY, OFTEN = "0 * * * *", "30 2 * * *", "*/5 * * * *"
HOUR, DAY = 3600, 86400
BOARDS = {  # Whether each is an rp2, and whether it has a chip.
    "esp32": (False, False),
    "esp32 with a chip": (False, True),
    "pico": (True, True),
    "pico with no chip": (True, False),
}
JOB = "board.job(run)"
BLOCKS = {  # The code of each recipe for a battery, by its heading.
    heading: text
    for heading, section in sections(PAGES["battery-recipes.md"].read_text()).items()
    for _, text in re.findall(BLOCK, section, re.M | re.S)
}
on_two_hosts = pytest.mark.parametrize("interpreter", ["cpython", "unix"], indirect=True)
on_each_board = pytest.mark.parametrize("kind", BOARDS)


def due(schedule, start, seconds):
    """Return the Unix times of the runs in so many seconds from the start."""
    times = (int(each.timestamp()) for each in CronSim(schedule, start))
    return list(takewhile(lambda each: each <= start.timestamp() + seconds, times))


def check_runs(board, expected, tolerance=60):
    """These happened, each once and on time. Any more came after them, as the last sleep ended."""
    scheduled = [run for run, _ in board.runs]
    assert expected and scheduled[: len(expected)] == expected
    assert scheduled == sorted(set(scheduled))
    assert max(abs(at - run) for run, at in board.runs) <= tolerance


def errors(board):
    news = ("Starting in", UNKNOWN.split("%s")[0])
    return [line for line in board.said if not line.startswith(news)]
