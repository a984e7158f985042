"""examples/sun.py, against PyEphem."""

import ast
import calendar
import random
from datetime import date, datetime, timedelta
from itertools import product

import pytest

from firmware.zones import reference
from tests.shared.ephemeris import sun_event, zone_places
from tests.shared.examples import ON_ANY_TARGET
from tests.shared.manual import RECIPE_PAGES
from tests.shared.targets import Raises

SETUP = ON_ANY_TARGET + "\nimport leap; from sun import Sun, dawn, dusk, sunrise, sunset"
EVENTS = ["dawn", "sunrise", "sunset", "dusk"]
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


def error(at, name, day, latitude, longitude):
    """Near the date line, PyEphem's day may not be the local one. Other tests hold the date."""
    shifts = (-1, 0, 1) if abs(longitude) >= 157 else (0,)
    days = [(date(*day) + timedelta(shift)).timetuple()[:3] for shift in shifts]
    return min(abs(at - sun_event(name, each, latitude, longitude)) for each in days)


def worst_error(target, count):
    asked = list(cases(count, 0, 60))
    errors = [error(at, *each) for at, each in zip(unix_times(target, asked), asked)]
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


# Places beside the date line that zone.tab does not have, on either side of it.
NEIGHBOURS = [
    ("Pacific/Apia", -14.04, -171.42),  # Samoa's eastern end
    ("Pacific/Pago_Pago", -14.33, -170.84),  # Tutuila's western end
    ("Pacific/Pago_Pago", -11.06, -171.08),  # Swains Island
    ("Pacific/Fakaofo", -8.54, -172.52),  # Atafu
    ("Pacific/Tongatapu", -15.95, -173.78),  # Niuatoputapu
    ("Pacific/Wallis", -14.3, -178.16),  # Futuna
    ("Pacific/Fiji", -18.24, -178.8),  # Lakeba
    ("Pacific/Auckland", -29.25, -177.92),  # Raoul Island
    ("Pacific/Kiritimati", 4.68, -160.38),  # Teraina
    ("Pacific/Rarotonga", -9.0, -158.0),  # Penrhyn
    ("Pacific/Pago_Pago", 5.88, -162.08),  # Palmyra
    ("Asia/Anadyr", 64.42, -173.23),  # Provideniya
    ("America/Nome", 63.78, -171.74),  # Gambell
    ("America/Adak", 52.72, 174.11),  # Shemya
    ("Asia/Kamchatka", 55.2, 166.0),  # Nikolskoye
]


def test_each_place_gets_its_sunrise_on_the_date_that_was_asked_for(host):
    places = [each for each in zone_places() if abs(each[1]) < 60]
    assert len(places) > 380
    cases = list(product(places + NEIGHBOURS, YEAR[10::61]))
    asked = [("sunrise", day.timetuple()[:3], *place[1:]) for place, day in cases]
    wrong = {
        place
        for (place, day), at in zip(cases, unix_times(host, asked), strict=True)
        if datetime.fromtimestamp(at, reference(place[0])).date() != day
    }
    assert wrong == set()


@pytest.mark.parametrize("zone", ["Apia", "Chatham", "Kiritimati", "Honolulu", "Tarawa"])
def test_each_event_is_on_the_local_date_all_year(host, zone):
    ((zone, *place),) = (each for each in zone_places() if each[0] == f"Pacific/{zone}")
    for name in EVENTS:
        times = unix_times(host, [(name, day.timetuple()[:3], *place) for day in YEAR])
        assert [datetime.fromtimestamp(at, reference(zone)).date() for at in times] == YEAR


def test_within_half_a_degree_of_a_pole_it_can_be_hours_out(host):
    asked = [
        (name, day.timetuple()[:3], 89.9, longitude)
        for name, day, longitude in product(
            ["sunrise", "sunset"], YEAR[74:79], range(-150, 150, 5)
        )
    ]
    pairs = zip(unix_times(host, asked), (sun_event(*each) for each in asked))
    assert max(abs(ours - theirs) for ours, theirs in pairs if ours and theirs) > 3600


def test_the_pages_example_is_pyephems():
    at = sun_event("sunset", (2027, 5, 9), 40.71, -74.01)
    local = datetime.fromtimestamp(at, reference("America/New_York"))
    assert str(local.timetuple()[:5]) in RECIPE_PAGES


def test_what_cannot_be_a_place_or_a_schedule_is_refused(host):
    cases = [
        (call % place, error)
        for call in [*(name + "((2027, 1, 1), %s)" for name in EVENTS), "Sun(sunset, %s)"]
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
    assert host.check(cases, SETUP) == 30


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
