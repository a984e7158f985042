"""Planner on its own: with a plain clock, real files and no machine module."""

import json
from datetime import datetime, timezone

import pytest

from tests.shared.oracle import full
from tests.shared.simulation import printed
from tests.shared.targets import Raises, script

from .promised import INLINE_BYTES, UNKNOWN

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


@pytest.fixture
def said(host, tmp_path):
    """Run code in a new folder, in simulated time. Return what the planners printed."""

    def run(code):
        setup = f"""
import os, leap_wake
os.chdir({str(tmp_path)!r})
leap_wake.print = lambda text: show(text)
leap_wake._report = lambda error: show("%s: %s" % (type(error).__name__, error))
new = lambda cron=cron, sync=sync, **more: Planner(cron, None, clock, sync, drift_ppm=0, **more)
"""
        return printed(host, code, script("simulated_time") + SETUP + setup)

    return run


CHANGED = "The schedule has changed. Each Planner needs its own state_file."


@pytest.mark.parametrize("own_file", [False, True])
def test_two_planners_that_share_a_file_are_told(said, own_file):
    code = f"""
        daily, more = [], {{"state_file": "daily.json"}} if {own_file} else {{}}
        for hour in range(3, 10):
            clock.t = (2027, 1, 1, hour, 0, 0)
            new(Cron("0 * * * *"), int).wake(runs.append)
            new(cron, int, **more).wake(daily.append)
        show((len(runs), len(daily)))
    """
    assert said(code) == ([(6, 1)] if own_file else [CHANGED] * 5 + [(6, 0)])


def test_a_new_schedule_at_each_wake_still_runs(said):
    code = """
        for day, minute in enumerate([10, 9, 8, 7], 1):
            clock.t = (2027, 1, day, 7, minute, 0)
            new(Cron("%d 7 * * *" % minute), int).wake(runs.append)
        show([run[2:5] for run in runs])
    """
    assert said(code) == [CHANGED, CHANGED, [(2, 7, 9), (3, 7, 8), (4, 7, 7)]]


@pytest.mark.parametrize("name", ["job", "sync"])
@pytest.mark.parametrize("given", ["work", "lambda *run: work(*run)"])
def test_an_async_function_is_reported_and_the_advice_works(said, name, given):
    code = f"""
        async def work(*run):
            show("worked")
        def plain(*run):  # As asyncio.run() would, which not every port has.
            try:
                work(*run).send(None)
            except StopIteration:
                pass
        clock.t = (2027, 1, 1, 6, 0, 0)
        new(sync=int).wake(int)
        for day, function in [(10, {given}), (20, plain)]:
            clock.t = (2027, 1, day, 7, 0, 0)
            job, sync = (function, int) if {name!r} == "job" else (len, function)
            new(sync=sync).wake(job)
    """
    advice = "give a plain function that calls asyncio.run()"
    assert said(code) == [f"TypeError: {name} is async, so it did not run: {advice}", "worked"]


@pytest.mark.parametrize(
    "t, words",
    [
        ((2027, 1, 1, 4, 7, 0, 30, 0), "for an RTC tuple use leap.from_rtc"),
        ((27, 1, 1, 7, 0, 0), "year 27 is before 2026"),
        ((2027, 2, 30, 7, 0, 0), "day 30"),
        (None, "not set"),
    ],
)
def test_a_clock_that_gives_no_time_has_its_own_error_shown(said, t, words):
    error, news, ms = said(f"clock.t = {t}; show(new(sync=int).wake(runs.append))")
    assert error.startswith("ClockError: sync did not set the clock: ") and words in error
    assert news == UNKNOWN % 1
    assert ms == 60_000  # It was a failed sync, and no fault of the wiring.


def test_a_missing_folder_is_named_and_the_advice_works(said):
    code = """
        planner = new(state_file="data/state.json")
        planner.wake(runs.append)
        os.mkdir("data")
        show((planner.wake(runs.append), os.listdir("data")))
    """
    error = "OSError: cannot save data/state.json: its folder is missing. Make that first"
    assert said(code) == [error, (60_000, ["state.json"])]


def test_only_a_clock_that_stands_still_is_watched(said):
    code = """
        for _ in range(4):
            new().wake(runs.append)
            show(world.ms())
    """
    still = "ClockError: the clock stands still, so no run will come. Check its crystal"
    assert said(code) == [0, 0, still, 2500, still, 5000]


def test_a_healthy_clock_may_be_asked_many_times_a_second(said):
    code = """
        clock.read = lambda: (2027, 1, 1, 6, 0, world.ms() // 1000)
        planner, waited = new(sync=int), 0
        while (before := world.ms()) < 30_000:
            planner.wake(runs.append)
            waited += world.ms() - before
            world.sleep_ms(100)
        show(waited)
    """
    assert said(code) == [800]  # Once, for the rest of the second in which it synced.


def test_a_disk_that_is_not_mounted_is_a_missing_folder(said):
    code = """
        def unmounted(*_):
            raise OSError(19, "ENODEV")
        leap_wake.open = unmounted
        new(state_file="/sd/state.json").wake(runs.append)
    """
    error = "OSError: cannot save /sd/state.json: its folder is missing. Make that first"
    assert said(code) == [error]


def test_a_run_that_could_not_be_saved_is_made_up_by_the_same_planner(said):
    code = """
        def full(name, mode="r"):
            if mode == "w":
                raise OSError(28, "ENOSPC")
            return open(name, mode)
        planner = new()
        planner.wake(runs.append)
        for minute, leap_wake.open in [(0, full), (5, open)]:
            clock.t = (2027, 1, 1, 7, minute, 0)
            planner.wake(runs.append)
            show(runs)
    """
    error = "OSError: cannot save battery.json (errno 28). Is the disk full?"
    assert said(code) == [error, [], [full(2027, 1, 1, 7)]]


def test_a_quick_failure_does_not_forget_that_the_link_is_slow(said, tmp_path):
    code = """
        new(sync=lambda: (world.sleep_ms(120_000), sync())).sync()
        try:
            new(sync=lambda: [][0]).sync()
        except IndexError:
            show("failed")
    """
    assert said(code) == ["failed"]
    assert json.loads((tmp_path / "battery.json").read_text())["took"] == 120


def test_it_remembers_how_long_the_last_sync_took_even_if_that_failed(said):
    code = """
        import json
        def taking(seconds, then):
            try:
                new(sync=lambda: (world.sleep(seconds), then())).sync()
            except IndexError:
                pass
            with open("battery.json") as file:
                show(json.load(file)["took"])
        for seconds, then in [(300, sync), (4, sync), (200, [].pop), (5, sync)]:
            taking(seconds, then)
    """
    assert said(code) == [300, 4, 200, 5]


@pytest.mark.parametrize("time_is_known", [True, False])
def test_the_file_is_small_with_every_item_at_its_longest(said, tmp_path, time_is_known):
    """It starts from the file of 0.12.0, with a sync that was cut short, and each takes hours."""
    late = int(datetime(2099, 1, 1, 7, tzinfo=timezone.utc).timestamp())
    state = dict.fromkeys(["done", "synced", "tried", "count"], late)
    state["doubted"] = late if time_is_known else 0
    state |= {"slack": 604800, "took": 9999, "syncing": 1, "pause": 14400, "left": 14400}
    (tmp_path / "battery.json").write_text(json.dumps(state))
    code = f"""
        class Os:
            def rename(old, name):
                os.rename(old, name)
                sizes.append(os.stat(name)[6])
        leap_wake.os, leap_wake.print, leap_wake._report, sizes = Os, repr, repr, []
        leap_wake._count = lambda: {late}
        for day in (1, 1, 2, 3):
            clock.t = {time_is_known} and (2099, 1, day, 7, 0, 0)
            new(sync=lambda: (world.sleep(9999), [].pop())).wake(runs.append)
        show(sizes)
    """
    (sizes,) = said(code)
    assert len(sizes) >= 7 and max(sizes) <= INLINE_BYTES


def test_a_last_run_in_the_future_is_not_taken_for_a_new_schedule(said):
    code = """
        for t in [(2031, 1, 1, 6, 0), (2031, 1, 1, 7, 0), (2027, 1, 1, 6, 0), (2027, 1, 1, 7, 0)]:
            clock.t = t + (0,)
            new(sync=int).wake(runs.append)
        show(runs)
    """
    assert said(code) == [[full(2031, 1, 1, 7), full(2027, 1, 1, 7)]]


def test_an_rp2_with_no_time_counts_its_pause_by_the_ticks(said):
    """Its own clock stops in a sleep, so by that each early wake would start a sync."""
    code = """
        class sys:
            platform = "rp2"
        leap_wake.sys, leap_wake._report, leap_wake.print, tries = sys, repr, repr, []
        planner = new(sync=lambda: tries.append(world.ms() // 1000))
        for _ in range(50):
            world.sleep_ms(10_000)
            planner.wake(runs.append)
        show(tries)
    """
    assert said(code) == [[10, 70, 190, 420]]


def test_with_no_time_an_early_wake_says_when_the_next_try_is(said):
    code = """
        leap_wake._count = lambda: 1000 + world.ms() // 1000
        for seconds in (60, 120, 30, 160, 50, 0):
            ms = new(sync=int).wake(runs.append)
            world.sleep(seconds)
    """
    error = "ClockError: sync did not set the clock: not set"
    failed = {minutes: [error, UNKNOWN % minutes] for minutes in (1, 2, 4, 8)}
    assert said(code) == [*failed[1], *failed[2], *failed[4], UNKNOWN % 4, UNKNOWN % 1, *failed[8]]


def test_a_file_that_is_cut_short_anywhere_repeats_no_run(said):
    run = int(datetime(2027, 1, 1, 7, tzinfo=timezone.utc).timestamp())
    text = json.dumps({"synced": run - 60, "done": run, "slack": 3600})
    code = f"""
        clock.t = (2027, 1, 1, 7, 0, 2)
        for end in range({len(text) + 1}):
            with open("battery.json", "w") as file:
                file.write({text!r}[:end])
            new(sync=int).wake(runs.append)
        show((end, runs))
    """
    assert said(code) == [(len(text), [])]
