"""examples/sun.py, against PyEphem."""

import ast
import calendar
import random
from datetime import date, datetime, timedelta

import pytest

from firmware.zones import reference
from tests.shared.ephemeris import sun_event
from tests.shared.examples import SUN
from tests.shared.manual import RECIPE_PAGES
from tests.shared.targets import Raises

SETUP = SUN + "\nimport leap; from sun import Sun, sunrise, sunset"
EVENTS = ["sunrise", "sunset"]
YEAR = [date(2027, 1, 1) + timedelta(days) for days in range(365)]


def cases(count, nearest, furthest):
    """Events from 2027 to 2099, so many degrees from the equator. Half are at the furthest."""
    chance = random.Random(furthest)
    for _ in range(count):
        day = date(2027, 1, 1) + timedelta(chance.randrange(73 * 365))
        degrees = chance.choice([furthest, round(chance.uniform(nearest, furthest), 2)])
        longitude = chance.choice([-180, 180, *[round(chance.uniform(-180, 180), 2)] * 8])
        latitude = chance.choice([-1, 1]) * degrees
        yield chance.choice(EVENTS), day.timetuple()[:3], latitude, longitude


def unix_times(target, asked):
    lines = target.outcomes([f"{name}{tuple(rest)}" for name, *rest in asked], SETUP)
    return [(utc := ast.literal_eval(line)) and calendar.timegm(utc) for line in lines]


def worst_error(target, count):
    asked = list(cases(count, 0, 60))
    errors = [abs(at - sun_event(*each)) for at, each in zip(unix_times(target, asked), asked)]
    assert len(errors) == count
    return max(errors)


def test_it_is_right_to_a_minute_up_to_60_degrees(host):
    assert worst_error(host, 3000) <= 60


def test_and_so_in_the_picos_single_precision(pico):
    pico.check([("2**24 + 1.0 == 2**24", True)])
    assert worst_error(pico, 200) <= 60


@pytest.mark.parametrize("latitude", [66, 69.65, 78.22, -77.85])
def test_nearer_the_poles_it_is_minutes_out_and_a_season_may_be_a_day_off(host, latitude):
    for name in EVENTS:
        asked = [(name, day.timetuple()[:3], latitude, 18.96) for day in YEAR]
        ours, theirs = unix_times(host, asked), [sun_event(*each) for each in asked]
        assert None in theirs and len(ours) == 365
        for number, at in enumerate(ours):
            if at and theirs[number]:
                assert abs(at - theirs[number]) <= 600
            else:
                assert bool(at) in map(bool, theirs[max(0, number - 1) : number + 2])


@pytest.mark.parametrize(
    "zone, latitude, longitude",
    [
        ("America/Los_Angeles", 34.05, -118.24),
        ("America/New_York", 40.71, -74.01),
        ("Pacific/Honolulu", 21.31, -157.86),
        ("Asia/Kolkata", 28.61, 77.21),
        ("Pacific/Auckland", -36.85, 174.76),
        ("Pacific/Tarawa", 1.33, 172.98),
        ("Pacific/Apia", -13.83, -171.77),
        ("Pacific/Tongatapu", -21.14, -175.2),
        ("Pacific/Kiritimati", 1.87, -157.43),
        ("Pacific/Chatham", -43.95, -176.56),
    ],
)
def test_each_event_is_on_the_local_date_by_the_pages_advice(host, zone, latitude, longitude):
    zone = reference(zone)
    is_ahead = longitude < 0 and datetime(2027, 1, 1, tzinfo=zone).utcoffset() >= timedelta(
        hours=12
    )
    days = [day - timedelta(is_ahead) for day in YEAR]
    for name in EVENTS:
        times = unix_times(host, [(name, d.timetuple()[:3], latitude, longitude) for d in days])
        assert [datetime.fromtimestamp(at, zone).date() for at in times] == YEAR


def test_the_pages_example_is_pyephems_and_its_day_before_works(host):
    at = sun_event("sunset", (2027, 5, 9), 40.71, -74.01)
    assert (
        str(datetime.fromtimestamp(at, reference("America/New_York")).timetuple()[:5])
        in RECIPE_PAGES
    )
    advice = "leap.from_days(leap.to_days(*date) - 1)"
    assert advice in RECIPE_PAGES
    host.check([(advice, (2026, 12, 31))], "import leap; date = (2027, 1, 1)")


def test_what_cannot_be_a_place_or_a_schedule_is_refused(host):
    cases = [
        (call % place, error)
        for call in ("sunrise((2027, 1, 1), %s)", "sunset((2027, 1, 1), %s)", "Sun(sunset, %s)")
        for place, error in [
            ("-118.24, 34.05", Raises(ValueError, "latitude -118.2", "-90..90")),
            ("40, 286", Raises(ValueError, "longitude 286 is not in -180..180")),
            ("float('nan'), 0", Raises(ValueError, "latitude nan")),
            ("'40.71', 0", Raises(TypeError, "latitude must be", "'40.71'")),
            ("0, None", Raises(TypeError, "longitude must be", "None")),
        ]
    ]
    cases += [
        ("sunrise((2027, 2, 30), 0, 0)", Raises(ValueError, "day 30")),
        ("sunrise((2027, 6, 21), 90, 0), sunset((2027, 6, 21), -90, 0)", (None, None)),
        ("Sun('sunset', 0, 0)", Raises(TypeError, "event must be", "'sunset'")),
        ("Sun(sunset, 0, 0, 0.5 * 3600)", Raises(TypeError, "seconds must be an int")),
        ("Sun(sunset, 90, 0).next((2027, 1, 1, 0, 0, 0))", Raises(ValueError, "too near a pole")),
    ]
    assert host.check(cases, SETUP) == 20


def test_next_and_previous_give_the_same_runs_at_any_place_and_offset(host):
    """Each is asked at a run, and a second before it, with six items and with eight."""
    setup = """
def agree(event, latitude, longitude, seconds, date):
    schedule, day = Sun(event, latitude, longitude, seconds), leap.to_days(*date)
    events = [event(leap.from_days(day + n), latitude, longitude) for n in range(-4, 5)]
    runs = [leap.add_seconds(each, seconds) for each in events if each]
    for last, run in zip(runs, runs[1:]):
        before = leap.add_seconds(run, -1)
        for size in (6, 8):
            assert schedule.next(last[:size]) == schedule.next(before[:size]) == run
            assert (schedule.previous(before[:size]), schedule.previous(run[:size])) == (last, run)
    return len(runs)
"""
    chance = random.Random(1)
    calls = [
        f"agree({name}, {latitude}, {longitude}, {chance.randint(-(10**5), 10**5)}, {day})"
        for name, day, latitude, longitude in cases(300, 0, 68)
    ]
    counts = list(map(int, host.outcomes(calls, SETUP + setup)))
    assert len(counts) == 300 and 2000 < sum(counts) < 300 * 9
