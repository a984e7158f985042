"""The promises about allocation, where small ints have 31 bits as on the boards."""

import calendar

import pytest

from firmware.zones import NAMES
from tests.shared.oracle import day_number, full, rtc_tuple
from tests.shared.targets import Raises, script

SETUP = script("heap") + "from leap import *"


@pytest.fixture
def narrow(micropython):
    if int(micropython.run("import sys; print(sys.maxsize)")) > 2**31:
        pytest.skip(f"the {micropython.name} is 64-bit, which hides big ints")
    return micropython


def test_year_functions_work_with_the_heap_locked(narrow):
    cases = [("locked(to_days, 10**7, 1, 1)", Raises(MemoryError))]  # The lock does bite.
    years = narrow.size(range(-9999, 10000), [-9999, 0, 1900, 2024, 9999])
    for year in years:
        last = 28 + calendar.isleap(year)
        t = full(year, 2, last)
        cases += [
            (f"locked(is_leap, {year})", calendar.isleap(year)),
            (f"locked(leap_add, {year})", last - 28),
            (f"locked(leap_thru, {year})", calendar.leapdays(1, year + 1)),
            (f"locked(leap_day, {year})", day_number(year, 1, 1)),
            (f"locked(leap_mday, {year}, 2)", last),
            (f"locked(leap_yday, {year}, 3)", t[7]),
            (f"locked(to_days, {year}, 2, {last})", day_number(*t[:3])),
            (f"locked(weekday, {year}, 2, {last})", t[6]),
            (f"locked(nth_weekday, {year}, 2, {t[6]}, -1)", last),
        ]
    assert narrow.check(cases, SETUP) == 1 + 9 * len(years)


def test_date_calculations_make_no_big_int(narrow):
    """A big int stays on the heap, so a call that made one would leave more than in year 1."""
    calls = [
        "from_days({days})",
        "leap_off({year}, 364)",
        "leap_date({year}, 364)",
        "iso_week({year}, 12, 25)",
        "add_months({year}, 1, 31, 11)",
        "add_seconds(({year}, 12, 30, 23, 59, 59), 1)",
        "zone.to_local(({year}, 12, 30, 1, 0, 0))",
        "zone.to_utc(({year}, 1, 2, 1, 0, 0))",
        "zone.next_change(({year}, 6, 1, 0, 0, 0))",
    ]
    calls = narrow.size(calls, [", ".join(calls)])  # Counting a board's heap is slow.
    asked = [
        f"allocated(lambda: ({call.format(year=year, days=day_number(year, 12, 31))}))"
        for call in calls
        for year in (1, -9999, 9999, 10**10)
    ]
    zone = "\nimport leap_tz; zone = leap_tz.Zone('CET-1CEST,M3.5.0,M10.5.0/3')"
    sizes = [int(line) for line in narrow.outcomes(asked, SETUP + zone)]
    for call, start in zip(calls, range(0, len(sizes), 4)):
        small, earliest, latest, huge = sizes[start : start + 4]
        assert small == earliest == latest < huge, f"{narrow.name}: {call}"
    assert len(sizes) == narrow.size(36, 4)


def test_seconds_and_rtc_tuples_make_no_big_int(narrow):
    """Each call is held to one that makes the same tuples, and nothing else."""
    cases = []
    for year in (-9999, 1, 1000, 9999):
        t, days = full(year, 12, 31, 23, 59, 59), day_number(year, 12, 31)
        calls = {
            f"from_seconds(86399, {days})": "from_days(0) and eight(1)",
            f"to_seconds({t}, {days})": "0",
        }
        if year >= 1000:
            calls |= dict.fromkeys([f"to_rtc({t})", f"from_rtc({rtc_tuple(t)})"], "eight(1)")
        for call, twin in calls.items():
            cases.append((f"allocated(lambda: {call}) - allocated(lambda: {twin})", 0))
    assert narrow.check(cases, SETUP + "; eight = lambda n: (n, n, n, n, n, n, n, n)") == 12


def test_a_name_converts_the_present_with_no_more_heap_than_its_result(narrow):
    setup = """
from leap_zones import zone
NOW, eight = (2027, 7, 1, 12, 0, 0), lambda n: (n, n, n, n, n, n, n, n)
def extra(here):
    here.to_local(NOW)
    return allocated(lambda: here.to_local(NOW)) - allocated(lambda: eight(1))
"""
    cases = [(f"extra(zone({name!r}))", 0) for name in ("Europe/Berlin", "Asia/Gaza")]
    narrow.check(cases, SETUP + setup)


def test_a_zone_keeps_under_6_kb_of_the_past(narrow):
    """Each step is a call of its own, as the collector follows stale words on the C stack too."""
    setup = """
from leap_zones import zone
held = []
def used():
    gc.collect()
    return gc.mem_alloc()
"""
    names = narrow.size(NAMES, ["Asia/Gaza"])
    steps = ["held.append(zone(%r))", "used()", "held[-1].offset((2000, 1, 1, 0, 0, 0))", "used()"]
    calls = [step.replace("%r", repr(name)) for name in names for step in steps]
    lines = narrow.outcomes(calls, SETUP + setup)
    kept = [int(after) - int(before) for before, after in zip(lines[1::4], lines[3::4])]
    assert len(kept) == narrow.size(598, 1) and 1000 < max(kept) < 6000
