"""Planner on its own: with a plain clock, real files and no machine module."""

import json
from datetime import datetime, timezone

from tests.shared.oracle import full
from tests.shared.targets import Raises

SETUP = """
from leap_clock import BoardClock, ClockError
from leap_cron import Cron
from leap_tz import Zone
from leap_wake import Planner

class Clock:
    t = None

    def read(self):
        if not self.t:
            raise ClockError("not set")
        return self.t

clock, cron, runs = Clock(), Cron("0 7 * * *"), []
sync = lambda: setattr(clock, "t", (2027, 1, 1, 6, 59, 0))
"""


def test_each_argument_is_checked_and_named(target):
    cases = [
        ("Planner('0 7 * * *', None, clock, sync)", Raises(TypeError, "cron must be a Cron")),
        ("Planner(Cron, None, clock, sync)", Raises(TypeError, "cron must be a Cron")),
        ("Planner(cron, 'Europe/Berlin', clock, sync)", Raises(TypeError, "zone must be a Zone")),
        ("Planner(cron, Zone, clock, sync)", Raises(TypeError, "zone must be a Zone")),
        ("Planner(cron, None, BoardClock, sync)", Raises(TypeError, "clock must be a clock")),
        ("Planner(cron, None, sync, clock)", Raises(TypeError, "clock must be a clock")),
        ("Planner(cron, None, clock, None)", Raises(TypeError, "sync must be a function")),
        (
            "Planner(cron, None, clock, sync).wake(None)",
            Raises(TypeError, "job must be a function"),
        ),
    ]
    for setting, error in [
        ("tolerance=0", Raises(ValueError, "tolerance 0 is not in 1..604800")),
        ("tolerance=1.5", Raises(TypeError, "tolerance must be an int")),
        ("drift_ppm=-1", Raises(ValueError, "drift_ppm -1 is not in 0..200000")),
        ("drift_ppm=10**6", Raises(ValueError, "drift_ppm 1000000")),
        ("min_year=26", Raises(ValueError, "min_year 26")),
        ("state_file=None", Raises(TypeError, "state_file must be a str")),
    ]:
        cases.append((f"Planner(cron, None, clock, sync, {setting})", error))
    target.check(cases, SETUP)


def test_a_day_in_utc_with_a_file_of_its_own(host, tmp_path):
    path = tmp_path / "state.json"
    new = f"Planner(cron, None, clock, sync, drift_ppm=0, state_file={str(path)!r})"
    cases = [
        (f"{new}.wake(runs.append), runs", (60_000, [])),
        ("setattr(clock, 't', (2027, 1, 1, 7, 0, 2))", None),
        (f"{new}.wake(runs.append), runs", (86_398_000, [full(2027, 1, 1, 7)])),
        (f"{new}.wake(runs.append), len(runs)", (86_398_000, 1)),
        (f"{new}.sync(), {new}.wake(runs.append), len(runs)", (None, 86_400_000, 1)),
    ]
    host.check(cases, SETUP)
    run = int(datetime(2027, 1, 1, 7, tzinfo=timezone.utc).timestamp())
    state = json.loads(path.read_text())
    assert (state["done"], state["synced"], list(tmp_path.iterdir())) == (run, run - 60, [path])


def test_sync_raises_its_failure_and_remembers_it(host, tmp_path):
    path = tmp_path / "state.json"
    new = f"Planner(cron, None, clock, %s, state_file={str(path)!r}).sync()"
    cases = [
        (new % "lambda: [][0]", Raises(IndexError)),
        (new % "int", Raises("ClockError", "sync did not set the clock")),
        ("setattr(clock, 't', (2000, 1, 1, 0, 0, 0))", None),
        (new % "int", Raises("ClockError", "sync did not set the clock")),
    ]
    host.check(cases, SETUP)
    assert json.loads(path.read_text())["pause"] == 240
