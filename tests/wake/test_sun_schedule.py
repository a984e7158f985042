"""The recipes that follow the sun, on simulated boards. The expected runs are PyEphem's."""

from bisect import bisect
from datetime import datetime, timedelta

import pytest

from firmware.zones import reference
from tests.shared.ephemeris import sun_event, sun_noon
from tests.shared.examples import ON_A_HOST

from . import recipes
from .shared import DAY, HOUR, due, errors, on_two_hosts

PLACES = {
    "America/Los_Angeles": (34.05, -118.24),
    "America/New_York": (40.71, -74.01),
    "Asia/Kolkata": (28.61, 77.21),  # Delhi
    "Pacific/Auckland": (-36.85, 174.76),
    "Europe/Amsterdam": (52.37, 4.9),
    "Europe/Oslo": (69.65, 18.96),  # Tromso
}


def events(name, zone, start, days, seconds=0):
    dates = [(start + timedelta(n)).timetuple()[:3] for n in range(-1, days + 1)]
    times = [at + seconds for date in dates if (at := sun_event(name, date, *PLACES[zone]))]
    return [at for at in times if 0 < at - start.timestamp() <= days * DAY]


def edit(zone, row):
    return recipes.recipe(own=recipes.schedule(row, PLACES[zone]))


def check(board, expected, zone):
    """None is lost or repeated, and each comes within a minute of when it is planned."""
    limit = 60 if abs(PLACES[zone][0]) <= 60 else 600
    assert 0 <= len(board.runs) - len(expected) <= 1 and not errors(board)
    assert max(abs(run - at) for (run, _), at in zip(board.runs, expected)) <= limit
    assert max(abs(came - run) for run, came in board.runs) <= 60


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@pytest.mark.parametrize("kind, percent", [("esp32", 3), ("esp32", -3), ("pico with no chip", 0)])
@pytest.mark.parametrize("zone", sorted({*PLACES} - {"Europe/Amsterdam"}))
def test_a_year_of_runs(live, zone, kind, percent):
    start = datetime(2027, 1, 1, 1, 41, tzinfo=reference(zone))
    code = f"{ON_A_HOST}board.percent = {percent}; live({365 * DAY}); note()"

    (board,) = live(code, kind, start=start, ZONE=zone, edit=edit(zone, "Half an hour"))
    sunsets = events("sunset", zone, start, 365, -30 * 60)
    assert len(sunsets) == 365 or (zone == "Europe/Oslo" and 240 < len(sunsets) < 255)
    check(board, sunsets, zone)

    (board,) = live(code, kind, start=start, ZONE=zone, edit=edit(zone, "At dawn"))
    both = events("dawn", zone, start, 365) + due("0 22 * * *", start, 365 * DAY)
    check(board, sorted(both), zone)


@on_two_hosts
def test_a_reset_at_any_step_repeats_no_run(live):
    zone = "America/Los_Angeles"
    start = datetime(2027, 3, 12, 9, 41, tzinfo=reference(zone))  # The clocks change on the 14th.
    code = f"""{ON_A_HOST}
for steps in range(40):
    restart().steps_left = steps
    live({4 * DAY - HOUR})
    assert board.steps_left < 0
    note()
"""
    boards = live(code, start=start, ZONE=zone, edit=edit(zone, "Half an hour"))
    assert len(boards) == 40
    for board in boards:
        days = [datetime.fromtimestamp(run, reference(zone)).day for run, _ in board.runs]
        assert days == sorted(set(days)) and len({12, 13, 14, 15} - set(days)) <= 1
        assert not errors(board)


def evenings(zone, start):
    """Yield when the light should go on and off on each day, or None if it should stay off."""
    for day in (start + timedelta(n) for n in range(365)):
        date, off = day.timetuple()[:3], day.replace(hour=22, minute=0).timestamp()
        noon, is_up = sun_noon(date, *PLACES[zone])
        on = sun_event("sunset", date, *PLACES[zone]) or (off if is_up else noon)
        yield (on, off) if on < off else None


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@pytest.mark.parametrize("kind", ["esp32", "pico with no chip"])
@pytest.mark.parametrize(
    "zone, days_off", [("America/Los_Angeles", 0), ("Europe/Amsterdam", 32), ("Europe/Oslo", 105)]
)
def test_a_light_is_on_from_sunset_until_22_on_each_day_of_a_year(live, zone, days_off, kind):
    start = datetime(2027, 1, 1, 1, 41, tzinfo=reference(zone))
    light = recipes.recipe("On from sunset until 22:00", own=recipes.jobs(recipes.LIGHT))
    code = f"{ON_A_HOST}board.percent = 3; live({365 * DAY}); note(); show(dict(all=board.levels))"
    board, levels = live(
        code,
        kind,
        start=start,
        ZONE=zone,
        edit=lambda source: light(source).replace("52.37, 4.90", "%s, %s" % PLACES[zone]),
    )
    spans = list(evenings(zone, start))
    assert spans.count(None) == days_off and not errors(board)
    edges = [edge for span in spans if span for edge in span]
    margin = 120 if abs(PLACES[zone][0]) <= 60 else 660
    times, levels = zip(*levels.all)
    first, checked = int(start.timestamp()), 0
    for at in range(first, first + 365 * DAY, 300):
        passed = bisect(edges, at - margin)
        if passed == bisect(edges, at + margin):
            assert levels[bisect(times, at) - 1] == passed % 2, datetime.fromtimestamp(at)
            checked += 1
    assert checked > 100_000
