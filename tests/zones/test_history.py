"""Where a name's past begins, and how it is loaded. test_zones.py checks every change in it."""

import sys
import threading
from datetime import datetime, timezone

import pytest

import leap_zones
from firmware import zones
from firmware.package import compile_module
from tests.shared.oracle import full
from tests.shared.targets import Raises

METHODS = "to_local", "to_utc", "offset", "abbreviation", "next_change"
SETUP = """
import sys
from leap_cron import Cron
from leap_zones import TZDATA, zone
"""
NO_FILE = "\nsys.path[:] = []"


def local(name, *utc):
    return datetime(*utc, tzinfo=timezone.utc).astimezone(zones.reference(name)).timetuple()[:8]


def test_a_sample_on_each_port(target):
    cases = [
        (f"zone({name!r}).to_local({utc})", local(name, *utc))
        for name, utc in [
            ("America/Vancouver", (2025, 1, 1, 12, 0, 0)),
            ("America/Vancouver", (2021, 1, 1, 0, 0, 0)),
            ("America/New_York", (1970, 1, 1, 0, 0, 0)),
            ("Europe/London", (1971, 1, 1, 0, 0, 0)),
            ("Africa/Monrovia", (1972, 1, 7, 0, 44, 29)),
            ("Africa/Monrovia", (1972, 1, 7, 0, 44, 30)),
            ("Pacific/Kiritimati", (1994, 12, 31, 9, 59, 59)),
            ("Pacific/Kiritimati", (1994, 12, 31, 10, 0, 0)),
            ("Asia/Gaza", (2011, 8, 15, 0, 0, 0)),
        ]
    ]
    for fold in (0, 1):
        skipped = datetime(2011, 12, 30, 12, tzinfo=zones.reference("Pacific/Apia"), fold=fold)
        call = f"zone('Pacific/Apia').to_utc({skipped.timetuple()[:6]}, {fold})"
        cases.append((call, skipped.utctimetuple()[:8]))
    cases += [
        ("zone('Africa/Bissau').next_change((1970, 1, 1, 0, 0, 0))", full(1975, 1, 1, 1)),
        ("zone('Asia/Tokyo').next_change((1970, 1, 1, 0, 0, 0))", None),
        ("'_leap_history' in sys.modules", False),
    ]
    assert target.check(cases, SETUP) == 14


def test_a_place_is_refused_before_the_last_two_weeks_of_1969(target):
    too_early = Raises(ValueError, "before 1970", "use a rule or an offset")
    # The day that is taken comes first, and must not open the rest of its year.
    cases = [("here.to_local((1969, 12, 18, 0, 0, 0))", full(1969, 12, 17, 19))]
    cases += [
        (f"here.{method}({t})", too_early)
        for t in [(1969, 12, 17, 23, 59, 59), (-(10**20), 1, 1, 0, 0, 0)]
        for method in METHODS
    ]
    cases.append(("here.to_utc((1969, 12, 31, 19, 0, 0))", full(1970, 1, 1)))
    assert target.check(cases, SETUP + "here = zone('America/New_York')") == 12


def test_only_a_name_that_was_never_anything_else_takes_any_year():
    taken = 0
    for name in zones.NAMES:
        there = datetime(1600, 1, 1, tzinfo=zones.reference(name))
        if there.tzname() == there.replace(2030, 7).tzname():
            assert leap_zones.zone(name).to_utc(there.timetuple()) == there.utctimetuple()[:8]
            taken += 1
        else:
            with pytest.raises(ValueError, match="before 1970"):
                leap_zones.zone(name).to_utc(there.timetuple())
    assert taken == 45


def test_the_present_needs_no_history(host):
    first = (int(leap_zones.TZDATA[:4]), 1, 1, 0, 0, 0)
    ask = f"""
crons = [Cron(text) for text in ("0 7 * * *", "*/5 * 1 6 *")]
def ask(here):
    answers = [getattr(here, method)({first}) for method in {METHODS}]
    return len(answers + [(c.next({first}, here), c.previous({first}, here)) for c in crons])
"""
    cases = [(f"ask(zone({name!r}))", 7) for name in zones.NAMES]
    assert host.check(cases, SETUP + ask + NO_FILE) > 590


def test_a_missing_history_is_named_and_can_be_installed_later(host):
    missing = Raises(ImportError, "install _leap_history.mpy or .py")
    cases = [(f"here.{method}((2021, 1, 1, 0, 0, 0))", missing) for method in METHODS]
    cases += [
        ("here.offset((2027, 1, 1, 0, 0, 0))", 3600),
        ("sys.path.extend(path) or here.offset((1975, 7, 1, 0, 0, 0))", 3600),
    ]
    host.check(cases, SETUP + "here, path = zone('Europe/Berlin'), sys.path[:]" + NO_FILE)


def test_a_history_of_other_tzdata_is_refused(host):
    older = """
class Older:
    _PAST_ERAS, _PAST_RULES, _PAST_TZDATA = (), (), "2020a"
sys.modules["_leap_history"] = Older
"""
    error = Raises(ImportError, "install _leap_history", "has tzdata 2020a")
    host.check([("zone('Europe/Berlin').offset((2021, 1, 1, 0, 0, 0))", error)], SETUP + older)


def test_a_callback_in_the_middle_of_the_import(target):
    """The history's first step is to check its release, so that call stands for the callback."""
    setup = """
import _leap_release
here, answers, check = zone("Europe/Berlin"), [], _leap_release._check_release
def callback(name, release):
    _leap_release._check_release = check
    answers.append(here.offset((1975, 7, 1, 0, 0, 0)))
_leap_release._check_release = callback
"""
    cases = [("here.offset((1985, 7, 1, 0, 0, 0)), answers", (7200, [3600]))]
    target.check([*cases, ("'_leap_history' in sys.modules", False)], SETUP + setup)


def test_threads_that_all_need_the_past_at_once():
    shared = [leap_zones.zone(name) for name in ["Europe/Berlin"] * 30]
    answers = []

    def ask():
        answers.extend([zone.offset((1975, 7, 1, 0, 0, 0)) for zone in shared])

    threads = [threading.Thread(target=ask) for _ in range(4)]
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-6)
    try:
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
    finally:
        sys.setswitchinterval(interval)
    assert answers == [3600] * 120


@pytest.mark.parametrize("compiled", [True, False])
def test_an_unset_pico_loads_it_from_a_file(bare_pico, compiled, tmp_path):
    from tests.bench import history

    for module in history.MODULES:  # Scripts reach this board far sooner than mpremote's copies.
        path = compile_module(module, tmp_path) if compiled else module
        data = path.read_bytes()
        writes = [f"file.write({data[at : at + 4096]})" for at in range(0, len(data), 4096)]
        bare_pico.run(f"file = open({path.name!r}, 'wb')", *writes, "file.close()")
    shown, _, kept = history.first_load(bare_pico, "", "Asia/Gaza")
    assert shown == local("Asia/Gaza", 2000, 1, 1) and 0 < kept < 6000
