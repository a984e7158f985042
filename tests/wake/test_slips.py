"""A schedule of the user's own that has a slip in it, and honest ones that must pass."""

from datetime import datetime, timedelta, timezone
from itertools import pairwise

import pytest

from firmware.zones import reference
from tests.shared.examples import pasted
from tests.shared.releases import V0_14, release
from tests.shared.simulation import printed

from .shared import BLOCKS, DAY, HOUR, HOURLY, SPRING, check_runs, due, errors, on_two_hosts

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
        assert f"the schedule's {method}((2027, 3, 27, " in line and ") gave " in line


def test_the_error_gives_each_time(live):
    (board,) = live("live(1200); note()", "pico", edit=own(*SLIPS["previous never moves"][:2]))
    run = "(2027, 3, 27, 9, 0, 0, 5, 86)"
    words = f"previous({run}) gave (2027, 1, 1, 0, 0, 0), though its next gave the later run {run}"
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
schedules = [Cron(text) for text in CRONS] + [Every(5400), Every(7 * 3600 + 1)]
schedules.append(AnyOf(Cron("30 2 * * *"), Cron("0 3 * * *"), Cron("15 */2 * * *"), Every(5400)))
for name, change in CHANGES:
    for schedule in schedules:
        for odd in (0, 1777, 31_313):
            now, runs, said = change - 86400, [], []
            planner = leap_wake.Planner(schedule, leap_zones.zone(name), Clock(), int, drift_ppm=0)
            while now < change + 86400:
                ms = planner.wake(lambda run: runs.append(leap.to_seconds(run, leap.UNIX)))
                now += odd or ms // 1000
            show((runs, said))
"""
CRONS = ["30 2 * * *", "0,30 0-3 * * *", "*/30 * * * *", "17 * * * *", "0 0 * * *", "45 23 * * *"]
CRONS += ["*/20 1,2 * * *", "30 */2 * * *", "30 1,2,3 * * sun"]
ZONES = ["Europe/Berlin", "America/Los_Angeles", "Australia/Lord_Howe", "Antarctica/Troll"]
ZONES += ["America/Santiago", "America/Nuuk", "Pacific/Chatham", "Africa/Cairo"]


def changes_in_2027(name):
    """Yield the first hour after each, in Unix time."""
    start, zone = datetime(2027, 1, 1, tzinfo=timezone.utc), reference(name)
    hours = [(start + timedelta(hours=n)).astimezone(zone) for n in range(365 * 24)]
    for before, after in pairwise(hours):
        if before.utcoffset() != after.utcoffset():
            yield int(after.timestamp())


def test_honest_schedules_run_as_in_0_14_across_changes_of_the_clocks(interpreter, tmp_path):
    changes = [(name, change) for name in ZONES for change in changes_in_2027(name)]
    setup = f"CRONS, CHANGES = {CRONS}, {changes}\n"
    setup += BLOCKS["Several times of day"] + BLOCKS["Every 90 minutes"]
    old = f"import sys; sys.path.insert(0, {str(release(V0_14, tmp_path))!r})\n"
    before, today = (printed(interpreter, HONEST, first + setup) for first in (old, ""))
    assert today == before and len(today) == 16 * 12 * 3
    assert sum(len(runs) for runs, _ in today) > 7000 and not any(said for _, said in today)
