"""leap_zones, and the tooling that writes its table."""

import functools
import re
from datetime import datetime, timedelta, timezone

import tzdata

import leap_zones
from firmware import zones
from leap_tz import Zone
from tests.shared.make import make
from tests.shared.manual import PAGES
from tests.shared.oracle import full
from tests.shared.targets import Raises

from .instants import BERLIN, changes, new_year, utc

SETUP = """
from leap_zones import *
def look(name):
    found = zone(name)
    return [(found.offset(t), found.abbreviation(t)) for t in TIMES]
"""
TIMES = [datetime(2030, month, 28, tzinfo=timezone.utc) for month in (1, 3, 7, 10)]


def test_the_tables_are_those_of_the_pinned_tzdata():
    for path, text in zones.generated().items():
        assert path.read_text("utf-8") == text, "run `make zones`"


def test_every_name_in_any_case(target):
    names = target.size(zones.NAMES, ["Europe/Berlin", "America/Indiana/Knox", "Etc/GMT+1", "GB"])
    cases = [("TZDATA", tzdata.IANA_VERSION)]
    for name in names:
        times = [each.astimezone(zones.reference(name)) for each in TIMES]
        expected = [(int(each.utcoffset().total_seconds()), each.tzname()) for each in times]
        spellings = (name, name.lower(), f" {name.upper()}\r\n")
        cases += [(f"look({spelling!r})", expected) for spelling in spellings]
    setup = f"{SETUP}TIMES = {[each.timetuple()[:6] for each in TIMES]}"
    assert target.check(cases, setup) == 1 + 3 * len(names) and len(zones.NAMES) > 590


def test_whatever_a_setting_holds(target):
    july = datetime(2030, 7, 1)
    settings = [
        ("America/New York", -4),
        ("\ufeffamerica/new\xa0york\r\n", -4),
        (b"\xef\xbb\xbfEurope/Berlin\n", 2),
        (b"Asia/Tokyo" + bytes(118), 9),
        (BERLIN, 2),
        (BERLIN.encode(), 2),
        ("<+03>-3", 3),
        ("+0530", 5.5),
        ("\u221203:30", -3.5),
        ("Etc/GMT\u22122", 2),
        *((name, 0) for name in ("UTC0", "utc", "gmt", "Z", "z")),
    ]
    given = [(repr(setting), hours) for setting, hours in settings]
    given += [(f"{kind}(b'Europe/Berlin')", 2) for kind in ("bytearray", "memoryview")]
    cases = [
        (f"zone({setting}).offset({july.timetuple()[:6]})", int(hours * 3600))
        for setting, hours in given
    ]
    cases += [
        ("repr(zone('Europe/Berlin'))", f"Zone({BERLIN!r})"),
        ("repr(zone('Cuba'))", f"Zone({zones.rule('Cuba')!r}) with exceptions"),
    ]
    assert target.check(cases, SETUP) == 19


def test_settings_that_are_refused(target):
    unknown = ["Europe/Bonn", "Berlin", "Eberlin", "Europe/Berli", "Europe/", "", "|"]
    unknown += ["Europe/Belgrade|Europe/Berlin", "Asia/Berlin", "Etc/GMT+15"]
    cases = [(f"zone({name!r})", Raises(ValueError, "unknown", name)) for name in unknown]
    cases += [
        ("zone('Europe/Zürich')", Raises(ValueError, "unknown")),
        ("zone('UTC-8:00')", Raises(ValueError, "reverses the sign")),
        ("zone('CET-1CEST')", Raises(ValueError, "dates of the changes")),
        ("zone(1)", Raises(TypeError, "name must be", "int 1")),
    ]
    target.check(cases, SETUP)
    too_long = target.outcomes(["zone('x' * 101)", "zone(b'x' * 5000)"], SETUP)
    assert too_long == ["raises ValueError: 'name is over 100 characters'"] * 2


def test_an_offset_in_seconds_is_refused_and_the_advice_works(host):
    """Web APIs give these. Each is a quarter of an hour that some zone may have."""
    noon, cases = datetime(2026, 12, 21, 12), []
    advice = "For an offset in seconds, use leap.add_seconds(utc, seconds)"
    for seconds in [*range(-12 * 3600, -3599, 900), *range(3600, 14 * 3600 + 1, 900)]:
        for call in ("zone", "leap_tz.Zone"):
            for text in (f"{seconds}", f"{seconds:+}", f"{seconds}.0"):
                cases.append((f"{call}({text!r})", Raises(ValueError, text, advice)))
                cases.append((f"{call}({text})", Raises(TypeError, advice)))
        local = (noon + timedelta(seconds=seconds)).timetuple()[:8]
        cases.append((f"leap.add_seconds({noon.timetuple()[:6]}, {seconds})", local))
    assert host.check(cases, SETUP + "\nimport leap, leap_tz") == 98 * 13


def test_est_and_mst_have_no_summer_time_though_cet_has(host):
    cases = []
    for name, changes_at_all in [("EST", False), ("MST", False), ("CET", True)]:
        winter, summer = (datetime(2027, n, 1, tzinfo=zones.reference(name)) for n in (1, 7))
        assert (winter.utcoffset() != summer.utcoffset()) == changes_at_all
        cases.append((f"bool(zone({name!r}).next_change((2027, 1, 1, 0, 0, 0)))", changes_at_all))
    host.check(cases, SETUP)


YEARS = 1970, 2099


@functools.cache
def _calls(name):
    """Return (method, arguments, zoneinfo's result) around each change in those years."""
    zone = zones.reference(name)

    @functools.lru_cache(2)
    def state(seconds):
        there = datetime.fromtimestamp(seconds, zone)
        return int(there.utcoffset().total_seconds()), there.tzname()

    first, end = new_year(YEARS[0]), new_year(YEARS[1] + 1)
    found = [each for each in changes(state, *YEARS, step=6 * 86400) if each < end]
    calls = []
    for change in [first, *found, end - 1]:
        for seconds in range(max(first, change - 1), min(end, change + 2)):
            t, (offset, abbreviation) = utc(seconds), state(seconds)
            calls += [("offset", (t,), offset), ("abbreviation", (t,), abbreviation)]
            calls.append(("to_local", (t,), utc(seconds + offset)))
            # Both edges of an odd hour, or else the zone's own first and last seconds.
            for shift in {state(change - 1)[0], state(change)[0]} if change in found else {0}:
                local = utc(seconds + shift)[:6]
                for fold in (0, 1):
                    there = datetime(*local, tzinfo=zone, fold=fold)
                    calls.append(("to_utc", (local, fold), there.utctimetuple()[:8]))
    for before, change in zip([first, *found], found):
        calls += [("next_change", (utc(each),), utc(change)) for each in (before, change - 1)]
    if "," not in zones.rule(name):
        calls.append(("next_change", (utc([first, *found][-1]),), None))
    return len(found), calls


_SAME_FILE = {}


def calls_of(name):
    """Links share a file, so they share the work."""
    data = (zones.DATA / "zoneinfo" / name).read_bytes()
    return _calls(_SAME_FILE.setdefault(data, name))


def test_every_name_agrees_with_zoneinfo_around_every_change_from_1970_to_2099():
    counts = []
    for name in zones.NAMES:
        zone, (count, calls) = leap_zones.zone(name), calls_of(name)
        for method, arguments, expected in calls:
            assert getattr(zone, method)(*arguments) == expected, (name, method, arguments)
        counts.append(count)
    assert len(counts) > 590 and sum(counts) > 50_000


def test_the_zones_whose_rule_is_not_enough(micropython):
    names = ["America/Havana", "America/Vancouver", "Africa/Casablanca", "Asia/Gaza"]
    cases = [
        (f"zones[{name!r}].{method}{arguments}", expected)
        for name in names
        for method, arguments, expected in calls_of(name)[1]
    ]
    cases = cases[:: micropython.size(1, 399)]
    cases.append(("zone('Cuba').to_local((2026, 12, 21, 12, 0, 0))", full(2026, 12, 21, 8)))
    setup = f"{SETUP}zones = {{name: zone(name) for name in {names}}}"
    assert micropython.check(cases, setup) > micropython.size(14_000, 35)


def test_make_rule():
    assert make("rule", ZONE="Europe/Berlin") == "CET-1CEST,M3.5.0,M10.5.0/3\n"
    assert "Try Europe/Berlin" in make("rule", ZONE="Berlin", fails=True)


def test_make_rule_warns_where_the_rule_is_not_enough():
    rule, warning, advice = make("rule", ZONE="america/havana").splitlines()
    assert rule == "CST5CDT,M3.2.0/0,M11.1.0/1"
    assert warning == "Warning: this rule is wrong in the span from 2026-11-01 to 2027-03-14."
    noon = (2026, 12, 21, 12, 0, 0)
    assert Zone(rule).to_local(noon) == full(2026, 12, 21, 7)
    assert eval(advice.split()[0]).to_local(noon) == full(2026, 12, 21, 8)


def test_the_spellings_that_the_docs_give_for_a_reversed_sign(host):
    page = PAGES["time-zones.md"].read_text("utf-8")
    rows = re.findall("^" + r"\| `(\S+)` " * 4 + r"\|$", page, re.M)
    cases = []
    for mistake, name, *spellings in rows:
        cases.append((f"zone({mistake!r})", Raises(ValueError, "reverses the sign")))
        for when in TIMES:
            right = int(when.astimezone(zones.reference(name)).utcoffset().total_seconds())
            for setting in (name, *spellings):
                cases.append((f"zone({setting!r}).offset({when.timetuple()[:6]})", right))
    assert host.check(cases, SETUP) == 3 * (1 + 3 * len(TIMES))
