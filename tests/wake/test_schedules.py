"""examples/schedules.py, against cronsim and zoneinfo."""

from datetime import datetime, timezone
from itertools import pairwise

import pytest

from firmware.zones import reference
from tests.shared.examples import ON_A_HOST
from tests.shared.targets import Raises

from .shared import DAY, HOUR, due

SETUP = f"""{ON_A_HOST}
from leap_cron import Cron
from leap_zones import zone
from schedules import AnyOf, Every, EveryOtherDay, OnOff
"""
NOW = (2027, 1, 1, 12, 0, 0)


def utc(time):
    return datetime.fromtimestamp(time, timezone.utc).timetuple()[:8]


@pytest.mark.parametrize("month, day", [(3, 25), (9, 2), (10, 28), (12, 28)])
@pytest.mark.parametrize(
    "name", ["Europe/Berlin", "America/Santiago", "America/Nuuk", "Pacific/Kiritimati", "UTC"]
)
def test_schedules_inside_one_another(host, name, month, day):
    """Santiago's clocks change at midnight, and Nuuk's just before it."""
    start = datetime(2027, month, day, tzinfo=reference(name))
    first = int(start.timestamp())

    def cron(text):
        return {*due(text, start, 8 * DAY)}

    def on_days(parity, runs):
        """A day number is Python's ordinal plus 365."""
        ordinals = {run: datetime.fromtimestamp(run, start.tzinfo).toordinal() for run in runs}
        return {run for run in runs if (ordinals[run] + 365) % 2 == parity}

    seven_hours = {at for at in range(first, first + 8 * DAY, 60) if at % (7 * HOUR) == 120}
    schedules = {
        "Every(7 * 3600, 120)": seven_hours,
        "EveryOtherDay(Cron('0,59 0,23 * * *'))": on_days(0, cron("0,59 0,23 * * *")),
        "EveryOtherDay(AnyOf(Cron('30 2 * * *'), Every(7 * 3600, 120)), odd=True)": on_days(
            1, cron("30 2 * * *") | seven_hours
        ),
        "AnyOf(EveryOtherDay(Cron('@daily')), AnyOf(Cron('0 6 * * *'), Cron('0 0 * * 1')))": (
            on_days(0, cron("0 0 * * *")) | cron("0 6 * * *") | cron("0 0 * * 1")
        ),
    }
    zone, cases = None if name == "UTC" else f"zone({name!r})", []
    for schedule, runs in schedules.items():
        for last, run in pairwise(sorted(runs - {first})):
            for at in (last, run - 1):
                cases.append((f"{schedule}.next({utc(at)[:6]}, {zone})", utc(run)))
                cases.append((f"{schedule}.previous({utc(at)}, {zone})", utc(last)))
    assert host.check(cases, SETUP) > 250


def test_on_and_off_take_any_schedule(host):
    on, off = "Every(6 * 3600)", "AnyOf(Cron('0 1 * * *'), Cron('0 13 * * *'))"
    is_on = f"OnOff({on}, {off}, longest=%s).is_on((2027, 1, 1, hour, 0, 0), None)"
    call = f"[hour for hour in range(24) if {is_on}]"
    cases = [
        (call % DAY, [0, *range(6, 13), *range(18, 24)]),
        (call % HOUR, [0, 12]),
        (call % (HOUR - 1), []),
        (f"OnOff({on}, {on}, longest=86400).is_on({NOW}, None)", False),
    ]
    host.check(cases, SETUP)


def test_what_cannot_be_a_schedule_is_refused(host):
    no_schedule = Raises(TypeError, "expected a schedule, such as Cron(")
    cases = [
        ("AnyOf('30 6 * * *')", no_schedule),
        ("AnyOf([Cron('@daily')])", no_schedule),
        ("AnyOf(Cron('@daily'), Cron)", no_schedule),
        ("EveryOtherDay('@daily')", no_schedule),
        ("OnOff(Cron('@daily'), '0 22 * * *', longest=1)", no_schedule),
        ("OnOff(Every(9), Every(8), longest=0)", Raises(ValueError, "longest must be 1 or more")),
        ("Every(1.5 * 3600)", Raises(TypeError, "seconds must be an int")),
        ("Every(0)", Raises(ValueError, "seconds must be 1 or more, not 0")),
        (
            f"EveryOtherDay(Every(2 * 86400), odd=True).next({NOW})",
            Raises(ValueError, "odd=False"),
        ),
        (f"EveryOtherDay(Every(2 * 86400), odd=False).next({NOW})[:3]", (2027, 1, 2)),
    ]
    host.check(cases, SETUP)
