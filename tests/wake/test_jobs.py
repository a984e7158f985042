"""examples/jobs.py, in the battery examples. test_recipe_pairs.py has it beside other recipes."""

import textwrap
from datetime import datetime

import pytest

from tests.shared.ephemeris import sun_event
from tests.shared.examples import ON_A_HOST
from tests.shared.targets import Raises

from . import recipes
from .recipes import MAIN, REPORT, cut_at_each_step, main_job, scheduled
from .shared import (
    AUTUMN,
    BERLIN,
    DAY,
    HOUR,
    HOURLY,
    JOB,
    SPRING,
    check_runs,
    due,
    errors,
    on_each_board,
    on_two_hosts,
)

pytestmark = on_two_hosts
AT_17, AT_7_17 = "17 * * * *", "17 7 * * *"
EARLY = SPRING.replace(hour=7, minute=0)
NOTE_REPORT = "def report(run): board.posts.append(leap.to_seconds(run, leap.UNIX))"


@pytest.fixture
def with_jobs(live):
    """As `live`, with those lines in make_jobs. A board's posts are the runs of `report`."""

    def run(lines, code, *arguments, own="", **settings):
        edit = recipes.recipe(
            own="\n".join(["import leap", NOTE_REPORT, recipes.jobs(*lines), own])
        )
        return live(ON_A_HOST + textwrap.dedent(code), *arguments, edit=edit, **settings)

    return run


@on_each_board
@pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])
def test_the_recipe_as_it_stands(live, kind, start):
    edit = recipes.recipe("Several jobs, and trying again", own=f"import leap\n{NOTE_REPORT}")
    code = f"{ON_A_HOST}board.percent, board.cuts = 5, [hours(44, 49)]; live({4 * DAY}); note()"
    (board,) = live(code, kind, AT_17, start, edit=edit)
    assert board.posts == due(AT_7_17, start, 4 * DAY) and len(board.posts) == 4  # One made up
    assert len(board.runs) >= 91 and not errors(board)


@on_each_board
@pytest.mark.parametrize("hours", [0, 3], ids=["online", "time unknown"])
def test_a_job_that_works_costs_no_boot_or_join_for_its_retries(live, with_jobs, kind, hours):
    code = f"board.outages = [hours(0, {hours})]; live({3 * DAY}); note()"
    (board,) = with_jobs([main_job("retries=5")], code, kind, AT_7_17)
    (alone,) = live(code, kind, AT_7_17)
    check_runs(board, due(AT_7_17, SPRING, 3 * DAY))
    assert len(board.boots) <= len(alone.boots)
    assert (board.radio, board.said) == (alone.radio, alone.said)


def test_a_daily_job_is_on_time_beside_one_at_sunrise_all_year(with_jobs):
    lines = ['Job("door", report, Sun(sunrise, 52.52, 13.4))', MAIN]
    code, own = f"live({365 * DAY}); note()", "from sun import Sun, sunrise"
    (board,) = with_jobs(lines, code, "pico with no chip", AT_7_17, own=own)
    check_runs(board, due(AT_7_17, SPRING, 365 * DAY), 2)
    dates = [datetime.fromtimestamp(run, BERLIN).timetuple()[:3] for run in scheduled(board)]
    sunrises = [sun_event("sunrise", date, 52.52, 13.4) for date in dates[:365]]
    assert max(abs(a - b) for a, b in zip(board.posts[:365], sunrises, strict=True)) <= 60


@on_each_board
def test_a_first_start_makes_up_no_old_run_but_a_cut_before_the_first_run_does(with_jobs, kind):
    code = "board.cuts = [hours(0.1, 3)]; live(4 * 3600); note()"
    lines = [MAIN, REPORT, 'Job("night", report, Cron("0 3 * * *"))']
    (board,) = with_jobs(lines, code, kind, AT_17, EARLY)
    assert board.posts == due(AT_7_17, EARLY, HOUR)
    assert scheduled(board)[:2] == due(AT_17, EARLY, 4 * HOUR)[2:]


def test_a_job_that_is_added_later_makes_up_no_old_run(with_jobs):
    code = f"""
        live({DAY})
        del board.files["report.job"]
        board.posts, board.cuts = [], [hours(24, 50)]
        live({2 * DAY})
        note()
    """
    (board,) = with_jobs([MAIN, REPORT], code, "esp32", AT_17)
    assert board.posts == due(AT_7_17, SPRING, 3 * DAY)[2:] and not errors(board)


def test_after_a_cut_the_oldest_run_goes_first_and_only_one_job_skips(with_jobs):
    lines = [
        'Job("close", job, Cron("30 8 * * *"))',
        'Job("open", job, Cron("0 8 * * *"))',
        'Job("ring", job, Cron("15 8 * * *"), skip_after=7200)',
    ]
    code = "board.cuts = [hours(0.5, 5)]; live(6 * 3600); note()"
    (board,) = with_jobs(lines, code, start=EARLY)
    assert scheduled(board)[:2] == due("0,30 8 * * *", EARLY, 2 * HOUR)
    assert errors(board) == ["Skipping a late run of ring"]


@on_each_board
@pytest.mark.parametrize("back, made_up", [(22.4, True), (22.8, False)])
def test_a_stale_run_is_skipped(with_jobs, kind, back, made_up):
    """The first run is 20.6 hours after the start, as the clocks go forward."""
    code = f"board.cuts = [hours(1, {back})]; live({2 * DAY}); note()"
    (board,) = with_jobs([main_job("skip_after=7200")], code, kind, AT_7_17)
    assert scheduled(board)[: 1 + made_up] == due(AT_7_17, SPRING, 2 * DAY)[1 - made_up :]


def test_no_run_is_repeated_when_a_sync_puts_the_clock_back_by_hours(with_jobs):
    code = f"""
        for back in range(84, 96, 2):
            board = restart()
            board.percent, board.outages = 5, [hours(1, back)]
            live({5 * DAY})
            note()
    """
    boards = with_jobs([MAIN, REPORT], code, schedule=AT_17)
    assert [board.posts for board in boards] == [due(AT_7_17, SPRING, 5 * DAY)] * 6
    assert all(scheduled(board) == sorted({*scheduled(board)}) for board in boards)


@pytest.mark.parametrize("days", [2, 3335])
def test_jobs_go_on_once_servers_that_all_lied_tell_the_truth(with_jobs, days):
    code = f"""
        serve(a={days} * DAY, b={days} * DAY, c={days} * DAY)
        live(3 * 3600)
        serve(a=0, b=0, c=0)
        board.runs, board.posts = [], []
        live({2 * DAY})
        note()
    """
    (board,) = with_jobs([MAIN, REPORT], code)
    check_runs(board, due(HOURLY, SPRING, 2 * DAY)[3:])
    assert board.posts == due(AT_7_17, SPRING, 2 * DAY)


@pytest.mark.parametrize("kind", ["esp32", "pico"])
def test_a_reset_at_any_step_loses_no_run_that_has_retries_and_repeats_no_other(with_jobs, kind):
    lines = [main_job(), REPORT.replace("=5", "=5, retry_after=600")]
    boards = with_jobs(lines, cut_at_each_step(45, 2 * HOUR), kind, AT_17, EARLY)
    assert len(boards) == 45 and {len(board.posts) for board in boards} == {1, 2}
    for board in boards:
        assert {*board.posts} == {*due(AT_7_17, EARLY, HOUR)} and not errors(board)
        assert scheduled(board) == sorted({*scheduled(board)})
        assert len({*due(AT_17, EARLY, 2 * HOUR)} - {*scheduled(board)}) <= 1


@pytest.mark.parametrize("fault", ["[][0]", "machine.reset()", "raise SystemExit"])
@pytest.mark.parametrize("kind", ["esp32", "pico"])
def test_a_job_that_always_fails_has_only_its_tries_and_stops_no_other(with_jobs, kind, fault):
    lines = [main_job("retries=2", recipes.OPTIONS["retry_after"]), REPORT]
    code = f"live({DAY - HOUR}); note()"
    (board,) = with_jobs(lines, code, kind, AT_7_17, EARLY, job=f"{JOB}; {fault}")
    (run,) = due(AT_7_17, EARLY, HOUR)
    tries = [(each, (at - run + 30) // 60) for each, at in board.runs if each == run]
    assert tries == [(run, 0), (run, 10), (run, 20)] and board.posts[0] == run


@on_each_board
def test_a_first_start_runs_the_job_once_the_time_is_known(with_jobs, kind):
    code = """
        board.outages, board.cuts = [hours(0, 0.05)], [hours(0.6, 0.7)]
        live(3 * 3600)
        note()
    """
    (board,) = with_jobs([main_job("at_first_start=True")], code, kind)
    run, at = board.runs.pop(0)
    assert abs(at - run) <= 1 and 180 < at - SPRING.timestamp() < 360
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))


def test_a_reset_does_not_repeat_the_run_at_a_first_start(with_jobs):
    boards = with_jobs([main_job("at_first_start=True")], cut_at_each_step(24, 2 * HOUR))
    counts = [sum(run % HOUR != 0 for run in scheduled(board)) for board in boards]
    assert len(counts) == 24 and max(counts) == 1 and counts.count(0) <= 1


def test_a_slow_job_after_the_plan_makes_no_run_late(with_jobs):
    lines = [MAIN, 'Job("slow", slow, Cron("@yearly"), at_each_wake=True)']
    own = "def slow(run): sleep_ms(200_000)"
    (board,) = with_jobs(lines, "live(4 * 3600); note()", "pico", own=own)
    check_runs(board, due(HOURLY, SPRING, 4 * HOUR), 2)


@pytest.mark.parametrize("text", ["", "18061", "{}", "1 2 3 4"])
def test_a_spoilt_record_starts_afresh(with_jobs, text):
    code = f"board.files['main.job'] = {text!r}; live(3 * 3600); note()"
    (board,) = with_jobs([MAIN], code)
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert not errors(board)


@pytest.mark.parametrize("mode", "rw")
def test_a_record_that_the_disk_refuses_stops_only_its_job_and_loses_no_run(with_jobs, mode):
    code = f"""
        live(60)
        def fail(self, name, mode="r", real=File.__init__):
            if name.startswith("report") and mode == {mode!r} and world.ms() < began + 2 * HOUR:
                raise OSError(5, "EIO")
            real(self, name, mode)
        File.__init__ = fail
        live(4 * 3600)
        note()
    """
    (board,) = with_jobs([REPORT, MAIN], code, "pico", AT_17, EARLY)
    check_runs(board, due(AT_17, EARLY, 4 * HOUR))
    assert board.posts == due(AT_7_17, EARLY, HOUR) and len(board.boots) <= 6
    assert errors(board) and all("EIO" in line for line in errors(board))


@pytest.mark.parametrize("slip", ["zone.to_local(run)", "leap.add_seconds(run, -3600)"])
def test_a_schedule_whose_previous_slips_still_runs_its_job_once(with_jobs, slip):
    own = f"""
def make_schedule():
    from leap_cron import Cron
    class Slips(Cron):
        def previous(self, utc, zone):
            run = Cron({AT_7_17!r}).previous(utc, zone)
            return {slip}
    return Slips({AT_7_17!r})
"""
    (board,) = with_jobs([MAIN], f"live({3 * DAY}); note()", "pico", own=own)
    runs = due(AT_7_17, SPRING, 3 * DAY)
    assert [at // 60 for _, at in board.runs[:3]] == [run // 60 for run in runs]
    assert len(board.runs) <= 4 and all("previous" in line for line in errors(board))


def test_an_async_job_is_an_error(with_jobs):
    (board,) = with_jobs([MAIN], "live(1500); note()", own="async def job(run): pass")
    assert ["main is async" in line for line in errors(board)] == [True]


def test_what_cannot_be_a_job_is_refused(interpreter):
    setup = ON_A_HOST + "from jobs import Job, Jobs; often = schedules.Every(60)"
    twins = "Jobs([Job('a', print, often), Job('A', len, often)], None, None, 2026)"
    cases = [
        ("Job(print, 'a', often)", Raises(TypeError, "name must be a str")),
        ("Job('a', None, often)", Raises(TypeError, "work must be a function, not None")),
        ("Job('a', print, '@daily')", Raises(TypeError, "expected a schedule")),
        ("Job('a', print, often, retries=-1)", Raises(ValueError, "retries must be 0 or more")),
        ("Job('a', print, often, retry_after=0.5)", Raises(TypeError, "retry_after must be an")),
        ("Job('a', print, often, skip_after=2)", Raises(ValueError, "skip_after must be 60 or")),
        (twins, Raises(ValueError, "two jobs are named 'a'")),
    ]
    interpreter.check(cases, setup)
