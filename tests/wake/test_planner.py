"""Planner on its own: with a plain clock, real files and no machine module."""

import json
from datetime import datetime, timezone

import pytest

from tests.shared.oracle import full
from tests.shared.targets import Raises

from .alone import SETUP
from .promised import UNKNOWN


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


@pytest.mark.parametrize("seconds", [-8 * 3600, -60, 1, 3600])
def test_with_a_slip_in_previous_only_the_last_missed_run_is_made_up(said, seconds):
    code = f"""
        from leap import add_seconds
        class Own:
            next = Cron("*/5 * * * *").next
            def previous(self, utc, zone):
                return add_seconds(Cron("*/5 * * * *").previous(utc), {seconds})
        for day, second in [(1, 0), (30, 1), (30, 2), (30, 3)]:
            clock.t = (2027, 1, day, 7, 9, second)
            new(Own(), int).wake(runs.append)
        show(runs)
    """
    *messages, runs = said(code)
    assert runs == [full(2027, 1, 30, 7, 5)]
    assert sum("the schedule's previous(" in line for line in messages) == 1


def test_a_schedule_that_counts_from_its_last_run_still_runs(said):
    code = """
        from leap import add_seconds
        class Own:
            next = lambda self, utc, zone: add_seconds(utc, 600)
            previous = lambda self, utc, zone: utc
        for minute in (0, 11, 22):
            clock.t = (2027, 1, 1, 7, minute, 0)
            new(Own(), int).wake(runs.append)
        show(runs)
    """
    assert said(code)[-1] == [full(2027, 1, 1, 7, 11), full(2027, 1, 1, 7, 22)]
