"""A schedule of the user's own that has a slip in it, and honest ones that must pass."""

from datetime import datetime, timedelta, timezone
from functools import cache
from itertools import pairwise, product

import pytest
from cronsim import CronSim

from firmware.zones import reference
from tests.shared.examples import pasted
from tests.shared.simulation import printed

from .shared import DAILY, DAY, HOUR, HOURLY, OFTEN, SPRING, check_runs, due, errors, on_two_hosts

pytestmark = on_two_hosts

OWN = """
def make_schedule():
    from leap import add_seconds
    from leap_cron import Cron

    cron = Cron(SCHEDULE)

    class Own:
        def next(self, utc, zone):
            run = cron.next(utc, zone)
            return %s

        def previous(self, utc, zone):
            run = cron.previous(utc, zone)
            return %s

    return Own()
"""
# What next and previous give in place of `run`, and the method that the error names.
SLIPS = {
    "next may be now": ("cron.next(add_seconds(utc, -1), zone)", "run", "next"),
    "next is the last": ("cron.previous(utc, zone)", "run", "next"),
    "next is always soon": ("add_seconds(utc, 1)", "run", "previous"),
    "previous misses now": ("run", "cron.previous(add_seconds(utc, -1), zone)", "previous"),
    "previous is a second out": ("run", "add_seconds(run, -1)", "previous"),
    "previous is an hour ago": ("run", "add_seconds(utc, -3601)", "previous"),
    "previous never moves": ("run", "(2027, 1, 1, 0, 0, 0)", "previous"),
    "previous is the next": ("run", "cron.next(utc, zone)", "previous"),
}
SLIPS["next raises"] = ("[][0]", "run", "next")
SLIPS["previous raises"] = ("run", "[][0]", "previous")
SLIPS["previous is local time"] = ("run", "zone.to_local(run)", "previous")
for seconds, wrong in product((1, 2, 60), ("[][0]", "None")):
    soon = f"add_seconds(utc, {seconds})"
    SLIPS[f"next is {seconds} s on, and previous {wrong}"] = (soon, wrong, "previous")
for wrong in ("None", "run[:3]", "1806138000", "'06:30:00'", "(2028, 2, 30, 0, 0, 0)", "(run, 0)"):
    SLIPS[f"next gives {wrong}"] = (wrong, "run", "next")
    SLIPS[f"previous gives {wrong}"] = ("run", wrong, "previous")


def own(later, earlier):
    return lambda source: pasted(source, OWN % (later, earlier))


@pytest.mark.parametrize("kind", ["esp32", "pico"])
@pytest.mark.parametrize("slip", SLIPS)
def test_a_slip_is_named_and_neither_repeats_a_run_nor_spins(live, kind, slip):
    *results, method = SLIPS[slip]
    (board,) = live("live(6 * 3600); note()", kind, edit=own(*results))
    scheduled = [run for run, _ in board.runs]
    assert scheduled == sorted(set(scheduled)) and len(scheduled) <= 6
    assert len(board.boots) <= 2 + 6 * 5 and board.writes <= 3 + 6 * 10
    named = [line for line in errors(board) if not line.startswith("The schedule has changed")]
    assert named
    for line in named:
        assert f"the schedule's {method}((2027, 3, 27, " in line
        assert (") raised IndexError" if "[][0]" in results else ") gave ") in line


SOUND_NEXT = [slip for slip, (later, _, _) in SLIPS.items() if later == "run"]


@pytest.mark.parametrize("kind", ["esp32", "pico"])
@pytest.mark.parametrize("schedule, seconds", [(DAILY, 4 * DAY), (OFTEN, HOUR)])
def test_while_next_is_sound_each_run_is_done_once_and_on_time(live, kind, schedule, seconds):
    for slip in SOUND_NEXT:
        (board,) = live(f"live({seconds}); note()", kind, schedule, edit=own(*SLIPS[slip][:2]))
        check_runs(board, due(schedule, SPRING, seconds))
        assert all("the schedule's previous(" in line for line in errors(board)), slip
    assert len(SOUND_NEXT) == 13


def test_the_error_gives_each_time(live):
    (board,) = live("live(1200); note()", "pico", edit=own(*SLIPS["previous never moves"][:2]))
    run = "(2027, 3, 27, 9, 0, 0, 5, 86)"
    words = f"previous({run}) gave (2027, 1, 1, 0, 0, 0), though its next gave {run}"
    assert [words in line for line in errors(board)] == [True]


@pytest.mark.parametrize("slip", ["next may be now", "previous is the next"])
def test_once_the_slip_is_mended_the_runs_go_on(live, slip):
    mended = "board.live(mended.replace(%r, 'return run'), 3 * HOUR); note()"
    later, earlier, method = SLIPS[slip]
    wrong = f"return {later if method == 'next' else earlier}"
    code = f"live(3 * 3600); mended, board.said = board.source, []; {mended % wrong}"
    (board,) = live(code, "esp32 with a chip", edit=own(later, earlier))
    assert [run for run, _ in board.runs][-2:] == due(HOURLY, SPRING, 6 * HOUR)[-2:]
    assert not errors(board)


@pytest.mark.parametrize("form", ["run[:6]", "list(run)", "run + (0,)"])
def test_any_form_of_time_tuple_will_do(live, form):
    (board,) = live(f"live({DAY}); note()", edit=own(form, form))
    check_runs(board, due(HOURLY, SPRING, DAY))
    assert not errors(board)


# Each wakes when it is told to, or at odd times, for two days round a change of the clocks.
HONEST = """
import leap, leap_wake, leap_zones
from leap_cron import Cron
leap_wake.print = leap_wake._report = lambda text: said.append(str(text))
leap_wake._State.save = lambda self: None
class Clock:
    def read(self):
        return leap.from_seconds(now, leap.UNIX)
class Every:
    def __init__(self, seconds):
        self.seconds = seconds
    def previous(self, utc, zone):
        return leap.add_seconds(utc, -(leap.to_seconds(utc, leap.UNIX) % self.seconds))
    def next(self, utc, zone):
        return leap.add_seconds(self.previous(utc, zone), self.seconds)
class AnyOf:
    def __init__(self, *schedules):
        self.schedules = schedules
    def previous(self, utc, zone):
        return max(each.previous(utc, zone) for each in self.schedules)
    def next(self, utc, zone):
        return min(each.next(utc, zone) for each in self.schedules)
one = lambda part: Cron(part) if isinstance(part, str) else Every(part)
schedules = [AnyOf(*map(one, parts)) for parts in SCHEDULES]
for name, change in CHANGES:
    for schedule in schedules:
        for odd in ODD:
            now, runs, said = change - 86400, [], []
            planner = leap_wake.Planner(schedule, leap_zones.zone(name), Clock(), int, drift_ppm=0)
            while now < change + 86400:
                ms = planner.wake(lambda run: runs.append(leap.to_seconds(run, leap.UNIX)))
                now += odd or ms // 1000
            show((runs, said))
"""
CRONS = ["30 2 * * *", "0,30 0-3 * * *", "*/30 * * * *", "17 * * * *", "0 0 * * *", "45 23 * * *"]
CRONS += ["*/20 1,2 * * *", "30 */2 * * *", "30 1,2,3 * * sun"]
# Each is the runs of any of some crontab lines and periods in seconds.
SCHEDULES = [[part] for part in [*CRONS, 5400, 7 * HOUR + 1]]
SCHEDULES.append(["30 2 * * *", "0 3 * * *", "15 */2 * * *", 5400])
ODD = [0, 1777, 31_313]
ZONES = ["Europe/Berlin", "America/Los_Angeles", "Australia/Lord_Howe", "Antarctica/Troll"]
ZONES += ["America/Santiago", "America/Nuuk", "Pacific/Chatham", "Africa/Cairo"]


def changes_in_2027(name):
    """Yield the first hour after each, in Unix time."""
    start, zone = datetime(2027, 1, 1, tzinfo=timezone.utc), reference(name)
    hours = [(start + timedelta(hours=n)).astimezone(zone) for n in range(365 * 24)]
    for before, after in pairwise(hours):
        if before.utcoffset() != after.utcoffset():
            yield int(after.timestamp())


@cache
def times_of(part, name, start, end):
    if isinstance(part, int):
        return range(start - start % part + part, end, part)
    zone = reference(name)
    if "*" not in "".join(part.split()[:2]):
        return due(part, datetime.fromtimestamp(start, zone), end - start)
    # It runs whenever the wall clock matches. cronsim misses one such time on Lord Howe Island.
    fields = CronSim(part, datetime(2000, 1, 1))
    shown = {time: datetime.fromtimestamp(time, zone) for time in range(start + 60, end, 60)}
    return [
        t for t, at in shown.items() if at.hour in fields.hours and at.minute in fields.minutes
    ]


def expected_runs(parts, name, change, odd):
    start, end = change - DAY, change + DAY
    times = {time for part in parts for time in times_of(part, name, start, end)}
    wakes = range(start, end, odd) if odd else [time for time in times if time < end]
    return sorted({max(past) for now in wakes if (past := [t for t in times if t <= now])})


def test_honest_schedules_run_as_they_should_across_changes_of_the_clocks(interpreter):
    changes = [(name, change) for name in ZONES for change in changes_in_2027(name)]
    setup = f"SCHEDULES, CHANGES, ODD = {SCHEDULES}, {changes}, {ODD}\n"
    cases = list(product(changes, SCHEDULES, ODD))
    results = printed(interpreter, HONEST, setup)
    wrong = [
        (parts, place, odd, result)
        for (place, parts, odd), result in zip(cases, results, strict=True)
        if result != (expected_runs(parts, *place, odd), [])
    ]
    assert wrong == []
    assert len(cases) == 16 * 12 * 3 and sum(len(runs) for runs, _ in results) == 9977
