"""Settings that would give a wrong time in silence, and the honest ones that look like them."""

import functools
import re
from collections import defaultdict
from datetime import datetime, timedelta

from _leap_rule import _EAST, _MIRRORS
from firmware import zones
from tests.shared.targets import Raises

SETUP = """
from leap_cron import Cron
from leap_ntp import NtpClock
from leap_tz import Zone
from leap_zones import zone
def east(setting):
    return zone(setting).offset((2027, 1, 1, 0, 0, 0))
"""
REVERSED = "POSIX reverses the sign of"
FORM = "such as '+05:30'", "use leap.add_seconds(utc, seconds)"
# Names that people use, and tzdata does not, each with a place that has it.
ELSEWHERE = {
    "ART": "America/Buenos_Aires",
    "BRT": "America/Sao_Paulo",
    "ICT": "Asia/Bangkok",
    "MYT": "Asia/Kuala_Lumpur",
    "PHT": "Asia/Manila",
    "SGT": "Asia/Singapore",
    **dict.fromkeys(["MET", "MEST", "MEZ", "MESZ"], "Europe/Berlin"),
}


@functools.cache
def minutes_by_name():
    """Return the minutes east that each of tzdata's abbreviations has had since 1970."""
    found = defaultdict(set)
    times = [datetime(1970, 1, 1) + timedelta(days=days) for days in range(0, 60 * 365, 100)]
    for zone in map(zones.reference, zones.NAMES):
        for name, offset in {(zone.tzname(t), zone.utcoffset(t)) for t in times}:
            found[name].add(int(offset / timedelta(minutes=1)))
    return dict(found)


def fixed_rule(name, minutes):
    name = name if name.isalpha() else f"<{name}>"
    return f"{name}{'-' if minutes > 0 else ''}{abs(minutes) // 60}:{abs(minutes) % 60:02}"


def test_the_table_of_names_agrees_with_tzdata():
    known = {name.upper(): each for name, each in minutes_by_name().items() if name.isalpha()}
    for name, place in ELSEWHERE.items():
        known[name] = {zones.reference(place).utcoffset(datetime(2027, 1, 1)).total_seconds() / 60}
    only_east = {name for name in known if min(known[name]) > 0}
    assert set(_EAST.decode().split()) == only_east - {"GST"}  # South Georgia's too.
    mirrors = re.findall(r"([A-Z]+)(\S+)", _MIRRORS.decode())
    for name, minutes in mirrors:
        assert -int(minutes) in known[name] and int(minutes) not in known[name], name
    assert len(mirrors) == 14


def test_every_name_and_offset_of_tzdata_is_taken(host):
    cases = [
        (f"east({fixed_rule(spelling, minutes)!r})", minutes * 60)
        for name, offsets in minutes_by_name().items()
        for minutes in offsets
        for spelling in (name, name.lower())
    ]
    assert host.check(cases, SETUP) > 200


def test_a_name_of_the_east_or_a_number_is_refused_on_the_other_side(host):
    rules = []
    for name, offsets in minutes_by_name().items():
        if not name.isalpha() or (min(offsets) > 0 and name != "GST"):
            rules += [fixed_rule(name, -minutes) for minutes in offsets if minutes]
    rules += [re.sub(r"(?<=[A-Z])(?=\d)", "+", rule).lower() for rule in rules]
    cases = [(f"zone({rule!r})", Raises(ValueError, REVERSED, rule)) for rule in rules]
    assert host.check(cases, SETUP) > 150


def test_reversed_signs(target):
    rules = (
        "EST-5 CST-6 BRT-3 JST+9 jst9 CET+2:00 IST+5:30 CST8 CST+8 NST-3:30 <+0530>5:30 <-03>-3"
    )
    rules += " UTC+2 UTC-8:00 GMT5 GMT+0530 UTC+9.50 UTC\u22120:00:30"
    summers = "CET+1CEST PST-8PDT pst-8pdt AST-4ADT EST-5EDT EST5EDT-4 CET-1CEST2 <+01>-1<+02>2"
    rules = [
        *rules.split(),
        "utc +5:30",
        *(f"{each},M3.5.0,M10.5.0/3" for each in summers.split()),
    ]
    cases = [(f"Zone({rule!r})", Raises(ValueError, REVERSED, starts=True)) for rule in rules]
    for rule in ("<+03>-4", "<+0530>-5", "<+0530>-5:3"):
        cases.append((f"Zone({rule!r})", Raises(ValueError, "contradicts its offset", rule)))
    assert target.check(cases, SETUP) == 30


def test_honest_rules_that_look_the_same(target):
    honest = {
        "EST+5": -5,
        "PST+8PDT,M3.2.0,M11.1.0": -8,
        "BRT+3": -3,
        "PST-8": 8,
        "PST-5": 5,
        "CST-8": 8,
        "CST-8CDT,M4.2.0,M9.2.0": 8,
        "MST-8": 8,
        "AST-3": 3,
        "AST-4": 4,
        "EST-10": 10,
        "EST-10EST,M10.1.0,M4.1.0/3": 11,
        "GST2": -2,
        "IST-5:3": 5.05,
        "ABC+9": -9,
        "ABC-9": 9,
        "<GMT+2>2": -2,
        "<+530>-5:30": 5.5,
        "<+05>-5:30": 5.5,
        "Etc/GMT+2": -2,
        "EST": -5,
    }
    target.check([(f"east({rule!r})", round(honest[rule] * 3600)) for rule in honest], SETUP)


def test_what_the_errors_say_to_write_works(host):
    reversed_sign, no_sign = host.outcomes(["zone('UTC+2')", "zone('5.5')"], SETUP)
    east, west = reversed_sign.split("for east of UTC")[-1].split("for west")
    shown = [re.findall(r"'(\S+?)'", part) for part in (east, west, no_sign.split("such as")[-1])]
    calls = [f"[east(each) for each in {settings}]" for settings in shown]
    host.check(zip(calls, [[32400, 32400], [-18000, -18000], [19800, -28800]]), SETUP)


def test_plain_offsets_are_from_minus_12_to_plus_14(host):
    cases = []
    for minutes in [*range(-24 * 60, 24 * 60 + 1, 15), -721, 841]:
        for form in ("%s%02d:%02d", "%s%d:%02d", "%s%02d%02d"):
            text = form % ("-" if minutes < 0 else "+", *divmod(abs(minutes), 60))
            refused = Raises(ValueError, "is not in -12:00..+14:00", text, *FORM)
            cases.append((f"east({text!r})", minutes * 60 if -720 <= minutes <= 840 else refused))
    assert host.check(cases, SETUP) == 195 * 3


def test_what_is_no_offset_is_shown_the_form(target):
    texts = "2 0530 5:30 5.5 +5.75 -3.0 5,5 2h +930 -120 +-5 -1800 +14:00:01 +5:3 +05:30:1 +5:"
    cases = [(f"zone({text!r})", Raises(ValueError, text, *FORM)) for text in texts.split()]
    cases += [(f"zone({n})", Raises(TypeError, str(n), *FORM)) for n in (-5, 5.5, 19800)]
    assert target.check(cases, SETUP) == 19


def test_a_quote_needs_its_partner(target):
    cases = [
        (f"{call}({form % text!r})", Raises(ValueError, "quote with no partner"))
        for call, text in [("zone", "+05"), ("Cron", "0 7 * * 1"), ("NtpClock", "10.0.0.1")]
        for form in ('"%s', "'%s\n", '%s"', "\"%s'", "# Anna's\n'%s")
    ]
    for form in ('"%s"', "\"'%s'\"", '"%s # Home"', "%s # Anna's", "'%s' # Anna's"):
        cases.append((f"east({form % '+05'!r})", 18000))
    assert target.check(cases, SETUP) == 20
