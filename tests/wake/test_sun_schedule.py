"""The recipes that follow the sun, on simulated boards. The expected runs are PyEphem's."""

from datetime import datetime, timedelta

import pytest

from firmware.zones import reference
from tests.shared.ephemeris import sun_event
from tests.shared.examples import SUN, pasted

from .shared import BLOCKS, DAY, HOUR, due, errors, on_two_hosts

PLACES = {
    "America/Los_Angeles": (34.05, -118.24),
    "America/New_York": (40.71, -74.01),
    "Asia/Kolkata": (28.61, 77.21),  # Delhi
    "Pacific/Auckland": (-36.85, 174.76),
    "Europe/Oslo": (69.65, 18.96),  # Tromso
}


def events(name, zone, start, days, seconds=0):
    dates = [(start + timedelta(n)).timetuple()[:3] for n in range(-1, days + 1)]
    times = [at + seconds for date in dates if (at := sun_event(name, date, *PLACES[zone]))]
    return [at for at in times if 0 < at - start.timestamp() <= days * DAY]


def edit(zone, *headings):
    def edited(source):
        for heading in headings:
            source = pasted(source, BLOCKS[heading])
        return source.replace("40.71, -74.01", "%s, %s" % PLACES[zone])

    return edited


def check(board, expected, zone):
    """None is lost or repeated, and each comes within a minute of when it is planned."""
    limit = 60 if abs(PLACES[zone][0]) <= 60 else 600
    assert 0 <= len(board.runs) - len(expected) <= 1 and not errors(board)
    assert max(abs(run - at) for (run, _), at in zip(board.runs, expected)) <= limit
    assert max(abs(came - run) for run, came in board.runs) <= 60


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@pytest.mark.parametrize("kind, percent", [("esp32", 3), ("esp32", -3), ("pico with no chip", 0)])
@pytest.mark.parametrize("zone", PLACES)
def test_a_year_of_runs(live, zone, kind, percent):
    start = datetime(2027, 1, 1, 1, 41, tzinfo=reference(zone))
    code = f"{SUN}board.percent = {percent}; live({365 * DAY}); note()"

    (board,) = live(code, kind, start=start, ZONE=zone, edit=edit(zone, "At sunrise or sunset"))
    sunsets = events("sunset", zone, start, 365, -30 * 60)
    assert len(sunsets) == 365 or (zone == "Europe/Oslo" and 240 < len(sunsets) < 255)
    check(board, sunsets, zone)

    any_of = edit(zone, "Several times of day", "With other times")
    (board,) = live(code, kind, start=start, ZONE=zone, edit=any_of)
    both = events("sunrise", zone, start, 365) + due("0 22 * * *", start, 365 * DAY)
    check(board, sorted(both), zone)


@on_two_hosts
def test_a_reset_at_any_step_repeats_no_run(live):
    zone = "America/Los_Angeles"
    start = datetime(2027, 3, 12, 9, 41, tzinfo=reference(zone))  # The clocks change on the 14th.
    code = f"""{SUN}
for steps in range(40):
    restart().steps_left = steps
    live({4 * DAY - HOUR})
    assert board.steps_left < 0
    note()
"""
    boards = live(code, start=start, ZONE=zone, edit=edit(zone, "At sunrise or sunset"))
    assert len(boards) == 40
    for board in boards:
        days = [datetime.fromtimestamp(run, reference(zone)).day for run, _ in board.runs]
        assert days == sorted(set(days)) and len({12, 13, 14, 15} - set(days)) <= 1
        assert not errors(board)
