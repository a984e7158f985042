"""leap_tz against zoneinfo and libc."""

import calendar
import functools
import io
import random
import struct
import sys
import time
from datetime import datetime, timedelta, timezone
from itertools import product
from zoneinfo import ZoneInfo

import pytest

from firmware import zones
from leap_tz import Zone
from tests.shared.mutations import mutated
from tests.shared.not_times import not_time_cases
from tests.shared.oracle import HAS_GLIBC, full
from tests.shared.targets import Raises

from .instants import BERLIN, changes, new_year, utc

SETUP = """
from leap_tz import Zone
made = {}
def z(rule):
    if rule not in made:
        made[rule] = Zone(rule)
    return made[rule]
def at(rule, utc):
    return z(rule).to_local(utc), z(rule).offset(utc), z(rule).abbreviation(utc)
def back(rule, local):
    return z(rule).to_utc(local), z(rule).to_utc(local, fold=1)
"""
RULES = sorted({zones.rule(name) for name in zones.NAMES})


def zoneinfo_of(rule):
    """Return a ZoneInfo that has the rule and no history."""
    block = struct.pack(">4sc15x6IiBB4s", b"TZif", b"3", 0, 0, 0, 0, 1, 4, 0, 0, 0, b"UTC")
    return ZoneInfo.from_file(io.BytesIO(block * 2 + f"\n{rule}\n".encode()))


@functools.cache
def zoneinfo_cases(rule, first, last):
    """Return the number of changes in those years, and the cases around them."""
    zone = zoneinfo_of(rule)

    def offset(seconds):
        return int(datetime.fromtimestamp(seconds, zone).utcoffset().total_seconds())

    found = list(changes(offset, first, last))
    cases = []
    for change in found or [new_year(first)]:
        for seconds in (change - 1, change, change + 1):
            there = datetime.fromtimestamp(seconds, zone)
            expected = there.timetuple()[:8], offset(seconds), there.tzname()
            cases.append((f"at({rule!r}, {utc(seconds)[:6]})", expected))
            for shift in {offset(change - 1), offset(change)}:  # Both edges of the odd hour.
                local = utc(seconds + shift)[:6]
                folds = (datetime(*local, tzinfo=zone, fold=fold) for fold in (0, 1))
                expected = tuple(each.utctimetuple()[:8] for each in folds)
                cases.append((f"back({rule!r}, {local})", expected))
    for before, change in zip([new_year(first), *found], found or [None]):
        for seconds in (before, change - 1) if change else (before,):
            cases.append((f"z({rule!r}).next_change({utc(seconds)})", change and utc(change)))
    return len(found), cases


def test_every_rule_in_tzdata_around_every_change(host):
    counts, cases = zip(*(zoneinfo_cases(rule, 2028, 2070) for rule in RULES))
    assert list(counts) == [2 * 43 if "," in rule else 0 for rule in RULES]
    changing = sum(map(bool, counts))
    assert changing > 25 and len(RULES) > 80
    assert host.check(sum(cases, []), SETUP) == changing * 86 * 11 + (len(RULES) - changing) * 7


def test_the_odd_rules_on_a_board(board):
    names = ["Europe/Dublin", "Australia/Lord_Howe", "America/Nuuk"]
    cases = [case for name in names for case in zoneinfo_cases(zones.rule(name), 2040, 2040)[1]]
    assert board.check(cases[::3], SETUP) == 22


def test_times_in_random_order_whatever_year_the_zone_remembers(host):
    rng = random.Random(15)
    rules = [rule for rule in RULES if "," in rule][::6]
    cases = [case for rule in rules for case in zoneinfo_cases(rule, 2028, 2070)[1]]
    rng.shuffle(cases)
    assert host.check(cases, SETUP) == len(rules) * 86 * 11 > 4000


def test_a_zone_shared_with_a_callback_that_comes_between_any_two_lines():
    zone, other = Zone(BERLIN), (1999, 1, 1, 0, 0, 0)
    answers = []

    def interrupt(frame, event, argument):
        answers.append(zone.offset(other))
        return interrupt

    t = (2026, 7, 1, 0, 0, 0)
    before = sys.gettrace()
    sys.settrace(interrupt)
    try:
        results = zone.offset(t), zone.to_local(t), zone.to_utc(t), zone.next_change(t)
    finally:
        sys.settrace(before)
    assert results == (7200, full(2026, 7, 1, 2), full(2026, 6, 30, 22), full(2026, 10, 25, 1))
    assert set(answers) == {3600} and len(answers) > 100


def generated_rule(rng):
    def clock(most):
        parts = [rng.randint(0, most), rng.randrange(60), rng.randrange(60)][: rng.randint(1, 3)]
        return rng.choice(["", "+", "-"]) + ":".join(rng.choice(["%d", "%02d"]) % n for n in parts)

    def change(month):
        day = month * 30 - rng.randrange(25)
        date = rng.choice([f"M{month}.{rng.randint(1, 5)}.{rng.randrange(7)}", f"J{day}", day])
        return f",{date}" + rng.choice(["", f"/{clock(24)}", f"/{clock(167)}"])

    # glibc looks only at the changes of the UTC year, so these stay clear of New Year.
    months = rng.sample([rng.randint(2, 5), rng.randint(8, 11)], 2)
    standard, summer = rng.sample(["ABC", "wxyz", "<+0330a>", "<a-03>", "<A1b>", "Longname"], 2)
    return f"{standard}{clock(23)}{summer}{rng.choice(['', clock(23)])}" + "".join(
        map(change, months)
    )


@pytest.mark.skipif(not HAS_GLIBC, reason="only glibc is trusted for Jn and n")
def test_generated_rules_against_libc(host, monkeypatch):
    rng = random.Random(6)
    cases = []
    with monkeypatch.context() as patch:
        for _ in range(600):
            rule, year = generated_rule(rng), rng.randint(1970, 2400)
            patch.setenv("TZ", rule)
            time.tzset()
            found = list(changes(lambda seconds: time.localtime(seconds).tm_zone, year, year))
            for seconds in (found[0] - 1, found[0], found[1] - 1, found[1], new_year(year)):
                there = time.localtime(seconds)
                expected = there[:8], there.tm_gmtoff, there.tm_zone
                cases.append((f"at({rule!r}, {utc(seconds)})", expected))
            cases.append((f"z({rule!r}).next_change({utc(found[0])})", utc(found[1])))
    time.tzset()
    assert host.check(cases, SETUP) == 3600


def test_day_60_is_1_march_with_a_j_and_counts_from_0_without(target):
    """From POSIX's wording, and for each port: the check against libc may be skipped."""
    cases = [
        (f"z('AAA0BBB,{day}/0,J300').next_change(({year}, 1, 1, 0, 0, 0))", full(year, *date))
        for day, year, date in [
            ("J59", 2028, (2, 28)),
            ("J60", 2028, (3, 1)),
            ("J60", 2027, (3, 1)),
            ("59", 2028, (2, 29)),
            ("59", 2027, (3, 1)),
        ]
    ]
    target.check(cases, SETUP)


def test_a_change_that_is_40_years_away(host):
    """Summer ends as the next begins, unless February's last Sunday is the 29th."""
    rule = "AAA0BBB,M2.5.0/0,M2.4.0/1"
    years = [
        y for y in range(2088, 2200) if calendar.isleap(y) and calendar.weekday(y, 2, 29) == 6
    ]
    assert years[:2] == [2088, 2128]
    host.check([(f"z({rule!r}).next_change((2088, 6, 1, 0, 0, 0))", full(2128, 2, 22))], SETUP)


def test_london_from_a_bug_report(target):
    london = "GMT0BST,M3.5.0/1,M10.5.0"
    cases = [
        (f"at({london!r}, (2024, 3, 31, 1, 0, 0))", (full(2024, 3, 31, 2, 0, 0), 3600, "BST")),
        (f"at({london!r}, (2024, 3, 31, 0, 59, 59))", (full(2024, 3, 31, 0, 59, 59), 0, "GMT")),
    ]
    target.check(cases, SETUP)


def test_changes_at_new_year_and_summer_all_year(host):
    """glibc and zoneinfo are unreliable here, so the values follow from RFC 8536's wording."""
    cases = []
    for rule in ["EST5EDT,0/0,J365/25", "XXX3EDT4,0/0,J365/23", "EST5EDT,J1/0,J365/30"]:
        for seconds in [new_year(y) + h * 3600 for y in (2024, 2025) for h in range(-30, 31)]:
            cases.append((f"z({rule!r}).offset({utc(seconds)})", -4 * 3600))
        cases.append((f"z({rule!r}).next_change((2024, 6, 1, 0, 0, 0))", None))
    for rule, start, expected in [
        ("AAA0BBB,J1/-167,J180", (2024, 12, 1), (2024, 12, 25, 1, 0, 0)),
        ("AAA0BBB,J180,J365/167", (2025, 1, 1), (2025, 1, 6, 22, 0, 0)),
        ("AAA0BBB,J365/167,J180", (2025, 1, 1), (2025, 1, 6, 23, 0, 0)),
        ("AAA0BBB,J180,J1/-167", (2024, 12, 1), (2024, 12, 25, 0, 0, 0)),
        ("AAA0BBB,0/0,364/25", (2097, 6, 1), (2104, 12, 31, 0, 0, 0)),  # Only in leap years.
    ]:
        change = datetime(*expected)
        before = (change - timedelta(seconds=1)).timetuple()[:6]
        cases += [
            (f"z({rule!r}).next_change({(*start, 0, 0, 0)})", full(*expected)),
            (f"z({rule!r}).offset({before}) + z({rule!r}).offset({expected})", 3600),
        ]
    assert host.check(cases, SETUP) == 3 * 123 + 10


def test_any_year(target):
    cases = []
    for year in (-9999, 0, 9999, 10**20):
        twin = 2000 + year % 400
        for change in changes(
            lambda s: datetime.fromtimestamp(s, zoneinfo_of(BERLIN)).dst(), twin, twin
        ):
            t = (year, *utc(change)[1:])
            local = datetime.fromtimestamp(change, zoneinfo_of(BERLIN)).timetuple()
            cases += [
                (f"z({BERLIN!r}).next_change({(*t[:2], 1, 0, 0, 0)})", t),
                (f"z({BERLIN!r}).to_local({t})", (year, *local[1:8])),
            ]
    assert target.check(cases, SETUP) == 16


def test_fixed_offsets(target):
    now = datetime(2024, 12, 31, 23, 0, tzinfo=timezone.utc)
    cases = []
    for rule, minutes, name in [
        ("UTC", 0, "UTC"),
        (" UTC\r\n", 0, "UTC"),
        ("GMT+0", 0, "GMT"),
        ("+05:30", 330, "+05:30"),
        ("-00:30", -30, "-00:30"),
        ("+2", 120, "+2"),
        ("<UTC>+2", -120, "UTC"),
        ("utc", 0, "UTC"),
        ("Gmt", 0, "GMT"),
        ("z", 0, "UTC"),
        ("+0530", 330, "+0530"),
        ("-0015", -15, "-0015"),
        ("+053000", 330, "+053000"),
        ("\u221203:30", -210, "-03:30"),
        ("\ufeffUTC", 0, "UTC"),
        (b"\xef\xbb\xbf\xe2\x88\x9208:00\r\n\0\0", -480, "-08:00"),
    ]:
        local = (now + timedelta(minutes=minutes)).timetuple()[:8]
        cases += [
            (f"at({rule!r}, {now.timetuple()[:]})", (local, minutes * 60, name)),
            (f"z({rule!r}).to_utc({local}, 1)", now.timetuple()[:8]),
        ]
    target.check(cases, SETUP)


def test_bad_rules_say_what_is_wrong(target):
    refused = {
        "Europe/Berlin": "leap_zones.zone",
        "US/Eastern": "leap_zones.zone",
        "Etc/GMT+5": "leap_zones.zone",
        "Japan": "leap_zones.zone",
        "EST5EDT": "dates of the changes",
        "EST5EDT,M3.2.0": "dates of the changes",
        "": "expected",
        "A" * 100 + "0": "over 100",
        "AB1": "name",
        "<+03-3": "name",
        "CET-25": "hour 25",
        "+015": "hour 015",
        "+530": "hour 530",
        "+0560": "minute 60",
        "EST-0500": "hour 0500",
        b"\xff\xfeU\0T\0C\0": "saved as UTF-8",
        "+01:60": "minute 60",
        "+01:00:60": "second 60",
        "+01:00CEST,J1,J2": "the end",
        "CET-1CEST,M13.5.0,J1": "month 13",
        "CET-1CEST,M3.6.0,J1": "week 6",
        "CET-1CEST,M3.5.7,J1": "weekday 7",
        "CET-1CEST,M3.5,J1": "expected",
        "CET-1CEST,J0,J1": "day 0",
        "CET-1CEST,J1,366": "day 366",
        "CET-1CEST,J1/168,J2": "hour 168",
        BERLIN + ",": "the end",
    }
    cases = [(f"Zone({rule!r})", Raises(ValueError, words)) for rule, words in refused.items()]
    for bad, got in [(None, "None"), (3600, "int 3600"), (5.5, "float 5.5")]:
        cases.append((f"Zone({bad})", Raises(TypeError, "rule must be", "'+05:30'", got)))
    cases += [(f"Zone({'A' * 99 + '0'!r}).offset((1, 1, 1, 0, 0, 0))", 0)]
    target.check(cases, SETUP)


def test_zero_needs_no_sign(target):
    cases = [
        (f"at({zero!r}, (2026, 1, 1, 0, 0, 0))", (full(2026, 1, 1), 0, "UTC"))
        for zero in ("0", "00:00", "0.0")
    ]
    target.check(cases, SETUP)


def test_a_zone_shows_its_rule(target):
    target.check([(f"repr(Zone(' {BERLIN}'))", f"Zone({BERLIN!r})")], SETUP)


def test_bad_times_are_refused_by_every_method(host):
    cases = [
        (f"z({rule!r}).{method}({t})", expected)
        for rule in (BERLIN, "UTC")
        for method in ("to_local", "to_utc", "offset", "abbreviation", "next_change")
        for t, expected in [
            ((2023, 2, 29, 0, 0, 0), Raises(ValueError, "day 29")),
            ((2024, 1, 1, 0, 12, 30, 45, 0), Raises(ValueError, "RTC tuple")),
            ((), Raises(ValueError, "length 0")),
            ((2024.0, 1, 1, 0, 0, 0), Raises(TypeError)),
            (1700000000, Raises(TypeError)),
        ]
    ]
    for method in ("to_local", "to_utc", "offset", "abbreviation", "next_change"):
        cases += not_time_cases(f"z('UTC').{method}(%s)", "local" if method == "to_utc" else "utc")
    for fold, kind in [(2, ValueError), (-1, ValueError), (1.0, TypeError), (None, TypeError)]:
        call = f"z('UTC').to_utc((2024, 1, 1, 0, 0, 0), {fold})"
        cases.append((call, Raises(kind, "fold", str(fold))))
    assert host.check(cases, SETUP) == 104


def test_mutated_rules_give_a_zone_that_works_or_a_value_error(host):
    rng = random.Random(7)
    rules = [
        mutated(rng, rng.choice([rng.choice(RULES), generated_rule(rng)])) for _ in range(4000)
    ]
    calls = [f"len(Zone({rule!r}).to_local((2024, 1, 1, 0, 0, 0)))" for rule in rules]
    kinds = [line.split(":")[0] for line in host.outcomes(calls, SETUP)]
    for rule, kind in zip(rules, kinds):
        assert kind in (
            ("8", "raises ValueError") if rule.isascii() else ("raises ValueError",)
        ), rule
    assert len(kinds) == 4000 and 500 < kinds.count("8") < 3500


def test_fold_may_be_a_bool(target):
    cases = []
    for local, fold in product([(2027, 10, 31, 2, 30, 0), (2027, 3, 28, 2, 30, 0)], (False, True)):
        there = datetime(*local, tzinfo=zoneinfo_of(BERLIN), fold=fold)
        cases.append((f"z({BERLIN!r}).to_utc({local}, fold={fold})", there.utctimetuple()[:8]))
    assert target.check(cases, SETUP) == len({utc for _, utc in cases}) == 4
