"""A battery board whose battery, network, chip or disk is failing, in simulated time."""

import json
from itertools import pairwise

import pytest

from .promised import UNKNOWN
from .shared import (
    DAY,
    HOUR,
    HOURLY,
    OFTEN,
    SPRING,
    check_runs,
    due,
    errors,
    on_each_board,
    on_two_hosts,
)

pytestmark = on_two_hosts
WRONG_CHIP = "leap_rtc.DS3231(bus).write(leap.add_seconds(true_time(), %d))"
FULL_DISK = "File.write = full"
SET_UP = """
def full(*_):
    raise OSError(28)
"""


@on_each_board
@pytest.mark.parametrize("time", ["keeps", "loses"])
def test_a_radio_that_resets_the_board_from_the_start_is_tried_seldom(live, kind, time):
    code = f"""
        board.weak = {time!r}
        live({DAY})
        note()
        board.weak = None
        live(7 * 3600)
        note()
    """
    weak, mended = live(code, kind)
    assert 8 <= len(weak.radio) <= 15 and len(weak.boots) <= 30 and not weak.runs
    check_runs(mended, [mended.runs[0][0] + HOUR * n for n in range(3)])


@pytest.mark.parametrize(
    "kind, time, days",
    [("esp32", "keeps", 1), ("esp32 with a chip", "loses", 9), ("pico", "loses", 9)],
)
@pytest.mark.parametrize("schedule", [HOURLY, "*/20 * * * *"])
def test_while_the_clock_is_good_a_weak_battery_loses_no_run(live, kind, time, days, schedule):
    code = f"live(60); board.weak = {time!r}; live({days * DAY}); note()"
    (board,) = live(code, kind, schedule)
    check_runs(board, due(schedule, SPRING, days * DAY))
    first_day = [at for at in board.radio[1:] if at < board.radio[1] + DAY]
    assert 8 <= len(first_day) <= 15


@on_each_board
def test_with_no_time_switching_off_and_on_tries_at_once(live, kind):
    code = """
        board.outages, board.cuts = [hours(0, 10)], [hours(10, 10.01)]
        live(10 * 3600 + 50)
        note()
    """
    (board,) = live(code, kind)
    assert (
        board.radio[-1] - board.radio[0]
        < 10.02 * HOUR
        < board.radio[-2] + 4 * HOUR - board.radio[0]
    )
    assert board.looked_up


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip"])
def test_with_no_time_a_soft_reset_says_so_and_the_advice_works(live, kind):
    code = """
        board.outages, board.presses, board.early = [hours(0, 10)], [], True
        live(10 * 3600)
        board.said, board.radio, board.cause = [], [], board.WDT
        live(1)
        note()
        board.switch_on()
        live(1)
        note()
    """
    waiting, switched = live(code, kind)
    minutes = (waiting.failures[-1] + 4 * HOUR - waiting.boots[-2] - 30) / 60
    assert waiting.said[1:] in ([UNKNOWN % (int(minutes) + n)] for n in (0, 1))
    assert minutes > 60 and waiting.radio == []
    assert switched.radio[0] - waiting.boots[-1] <= 31 and switched.looked_up


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
def test_switching_off_and_on_works_with_a_chip_that_runs_in_an_old_year(live, kind):
    code = f"""
        {WRONG_CHIP % (-1000 * DAY)}
        board.outages, board.cuts = [hours(0, 10)], [hours(10, 10.01)]
        live(3600)
        show(dict(year=rtc.datetime()[0]))
        live(began // 1000 + 10 * 3600 + 50 - world.ms() // 1000)
        note()
    """
    own_clock, board = live(code, kind)
    assert own_clock.year == (2021 if kind == "pico" else 2000)
    assert 30 <= board.radio[-1] - board.began - 10.01 * HOUR <= 32 and board.looked_up


@on_each_board
def test_with_a_wrong_password_each_failure_says_when_the_next_try_is(live, kind):
    (board,) = live("board.outages = [hours(0, 99)]; live(3600); note()", kind)
    assert all("no Wi-Fi" in line for line in board.said[1::2])
    assert board.said[2::2] == [UNKNOWN % minutes for minutes in (1, 2, 4, 8, 16, 32)]


@pytest.mark.parametrize("percent", [-1, 1])
def test_a_daily_job_is_synced_each_day_though_wi_fi_is_off_each_night(live, percent):
    """It starts at 09:41, and the router is off from 23:00 to 06:00, by that day's clocks."""
    code = f"""
        board.percent = {percent}
        board.outages = [hours(day * 24 + 13.3, day * 24 + 20.3) for day in range(15)]
        live({14 * DAY})
        note()
    """
    (board,) = live(code, schedule="17 3 * * *", TOLERANCE=1800)
    check_runs(board, due("17 3 * * *", SPRING, 14 * DAY), 1800)


def test_in_an_outage_each_later_try_is_the_sync_before_a_run(live):
    """So each is before its run by the most that the clock may have drifted, and 25 s more."""
    (board,) = live("board.outages = [hours(1, 99)]; live(12 * 3600); note()")
    synced, _, _, *later = board.radio
    assert len(later) >= 6
    came = [at - SPRING.timestamp() + board.began for _, at in board.runs]
    for start in later:
        run = next(at for at in came if at > start)
        assert run - start <= (run - synced) / 19 + 26


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
@pytest.mark.parametrize("days", [-4, 4])
@pytest.mark.parametrize("drift", [0, 5])
def test_a_chip_that_was_never_synced_is_not_trusted(live, kind, days, drift):
    code = f"{WRONG_CHIP % (days * DAY)}; live({9 * DAY}); note()"
    (board,) = live(code, kind, "0 7 * * mon", DRIFT_PPM=drift)
    check_runs(board, due("0 7 * * mon", SPRING, 9 * DAY), 3)


def test_a_fast_chip_that_could_not_be_synced_at_first_repeats_no_run(live):
    code = f"{WRONG_CHIP % (2 * DAY)}; board.outages = [hours(0, 5)]; live({3 * DAY}); note()"
    (board,) = live(code, "pico")
    scheduled = [run for run, _ in board.runs]
    assert (
        scheduled == due(HOURLY, SPRING, 4 * DAY)[48 : 48 + len(scheduled)] and len(scheduled) > 20
    )


@pytest.mark.parametrize("percent", [-5, 5])
@pytest.mark.parametrize(
    "schedule, tolerance", [("*/15 * * * *", HOUR), ("0,2,30 * * * *", HOUR), (HOURLY, DAY)]
)
def test_a_tolerance_longer_than_the_gap_loses_no_run(live, schedule, tolerance, percent):
    code = f"board.percent = {percent}; live({3 * DAY + 2 * HOUR}); note()"
    (board,) = live(code, schedule=schedule, TOLERANCE=tolerance)
    check_runs(board, due(schedule, SPRING, 3 * DAY), tolerance)


@pytest.mark.parametrize("seconds, tolerance", [(10, 10), (30, 60)])
def test_the_time_to_boot_does_not_put_a_sync_before_a_run(live, seconds, tolerance):
    """A clock that is just good enough as it goes to sleep is a little worse as it wakes."""
    code = """
        for shift in range(20):
            restart().percent = -5
            world.sleep_ms(shift * 1000)
            live(1500)
            note()
    """
    boards = live(code, schedule=f"*/{seconds} * * * * *", TOLERANCE=tolerance)
    assert len(boards) == 20
    for board in boards:
        first = board.runs[0][0]
        check_runs(board, list(range(first, first + 1400, seconds)), tolerance)


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
@pytest.mark.parametrize("schedule", [HOURLY, OFTEN])
def test_a_doomed_sync_delays_no_run(live, kind, schedule):
    code = f"""
        live(60)
        board.cuts = [hours(0.1, 7 * 24)]
        live(3600)
        network.pools, network.look_up_ms = {{}}, 14_000
        live(300)
        board.runs = []
        live({2 * DAY})
        note()
    """
    (board,) = live(code, kind, schedule, TOLERANCE=10)
    expected = [run for run in due(schedule, SPRING, 9 * DAY) if run >= board.runs[0][0]]
    check_runs(board, expected, 3)
    assert len(expected) >= 47 and len(board.radio) >= 15


def test_a_sync_has_its_turn_though_a_run_is_always_near(live):
    code = "board.percent, board.outages = 2, [hours(0.1, 0.5)]; live(2 * 3600); note()"
    (board,) = live(code, schedule="* * * * *")
    assert all(abs(at - run) <= 60 for run, at in board.runs) and len(board.runs) >= 118
    assert len(errors(board)) >= 2 and len(board.radio) > len(errors(board)) + 2


def sleeps(board):
    return [after - before for before, after in pairwise(board.boots)]


@on_each_board
def test_a_full_disk_with_no_time_sleeps_a_quarter_of_an_hour(live, kind):
    (board,) = live(f"{SET_UP}{FULL_DISK}; live(3 * 3600); note()", kind)
    assert board.runs == board.radio == [] and min(sleeps(board)) >= 0.95 * 900
    assert len(errors(board)) == len(board.boots) >= 12
    assert all(
        "cannot save battery.json" in line and "disk full" in line for line in errors(board)
    )


@pytest.mark.parametrize("kind", ["esp32", "pico"])
def test_a_full_disk_sleeps_until_the_next_run_and_then_goes_on(live, kind):
    code = f"""{SET_UP}
live(60)
write, File.write, board.boots, board.runs = File.write, full, [], []
live(6 * 3600)
note()
File.write = write
live(2 * 3600)
note()
"""
    full, mended = live(code, kind)
    assert not full.runs and len(full.boots) <= 8 and errors(full)
    assert len(mended.runs) >= 2 and all(abs(at - run) <= 60 for run, at in mended.runs)


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
@pytest.mark.parametrize("first", ["", "live(60); board.radio, board.boots = [], []"])
def test_a_silent_chip_is_named_and_costs_four_boots_an_hour(live, kind, first):
    (board,) = live(f"{first}\nbus.wired = False; live(3 * 3600); note()", kind)
    assert board.runs == board.radio == [] and min(sleeps(board)) >= 0.95 * 900
    assert len(errors(board)) == len(board.boots) >= 12
    assert all("cannot read the clock" in line and "wiring" in line for line in errors(board))


@pytest.mark.parametrize(
    "schedule, settings",
    [(OFTEN, {}), (OFTEN, {"DRIFT_PPM": 10_000}), (HOURLY, {"DRIFT_PPM": 3000, "TOLERANCE": 10})],
)
def test_after_one_failure_it_tries_again_when_the_pause_ends(live, schedule, settings):
    code = """
        live(60)
        board.outages = [hours(0, 99)]
        while not board.failures:
            live(1)
        board.outages = []
        live(3600)
        note()
    """
    (board,) = live(code, schedule=schedule, **settings)
    (failure,) = board.failures
    # With the default drift, a run is due just after the pause, and goes first.
    assert 60 <= board.radio[2] - failure <= (63 if settings else 75)
    assert all(abs(at - run) <= 3 for run, at in board.runs)


def test_a_try_gives_way_to_one_run_though_each_job_resets_the_board(live):
    code = "board.outages = [hours(0.1, 9)]; live(3600); note()"
    (board,) = live(code, schedule="*/30 * * * * *", job="board.job(run); board.deepsleep(1)")
    waits = [start - end for end, start in zip(board.failures, board.radio[2:])]
    assert len(waits) >= 5
    assert all(0 <= wait - 60 * 2**n <= 33 for n, wait in enumerate(waits))


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip"])
@pytest.mark.parametrize("shows", ["stuck", "stuck + 600_000", "stuck - 600_000"])
def test_with_no_time_a_count_that_stops_puts_one_try_off_at_most(live, kind, shows):
    code = f"""
        board.outages = [hours(0, 99)]
        live(2 * 3600)
        stuck = Y2K_MS + (board.failures[-1] - began // 1000) * 1000
        def nap(ms, nap=board.nap):
            nap(ms)
            rtc.ahead_ms = {shows} - world.crystal_ms()
        board.nap = nap
        rtc.ahead_ms = {shows} - world.crystal_ms()
        board.radio = []
        live(1)
        live(1)
        note()
    """
    (board,) = live(code, kind)
    assert len(board.radio) == (1 if "+" in shows else 2)


@pytest.mark.parametrize("percent", [-5, 0, 5])
@pytest.mark.parametrize("schedule", [HOURLY, "0 7 * * *"])
def test_it_allows_for_a_slow_link(live, percent, schedule):
    seconds = 6 * (HOUR if schedule == HOURLY else DAY)
    code = f"board.percent, network.look_up_ms = {percent}, 60_000; live({seconds}); note()"
    (board,) = live(code, schedule=schedule)
    check_runs(board, due(schedule, SPRING, seconds))
    assert json.loads(board.files["battery.json"])["took"] >= 60
    assert len(board.radio) <= 1 + len(board.runs) * (1 if schedule == HOURLY else 3)


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
def test_a_chip_that_jumps_a_month_ahead_is_synced_before_any_run(live, kind):
    (board,) = live(f"live(2 * 3600); {WRONG_CHIP % (30 * DAY)}; live(3 * 3600); note()", kind)
    check_runs(board, due(HOURLY, SPRING, 5 * HOUR), 10)


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
def test_a_chip_that_stands_still_is_reported(live, kind):
    (board,) = live("bus.registers.run_ms = int; live(3 * 3600); note()", kind)
    assert board.runs == [] and len(errors(board)) == len(board.boots) - 2 >= 7
    assert all("the clock stands still" in line for line in errors(board))


def test_a_planner_that_lives_on_reports_a_chip_that_stops_later(live):
    code = """
        live(3600)
        leap_rtc.DS3231(bus).write(leap.add_seconds(true_time(), -600))
        bus.registers.run_ms, board.boots = int, []
        live(3600)
        note()
    """
    (board,) = live(code, "pico")
    assert len(errors(board)) == len(board.boots) - 2 >= 3
    assert all("the clock stands still" in line for line in errors(board))


@on_each_board
@pytest.mark.parametrize("liar", "abc")
def test_a_liar_that_was_once_believed_is_outvoted_at_a_later_sync(live, kind, liar):
    code = f"""
        board.lights = False
        serve({liar}=600_000)
        for name, each in network.hosts.items():
            each.up = name == {liar!r}
        live(60)
        for each in network.hosts.values():
            each.up = True
        live({30 * DAY})
        note()
    """
    (board,) = live(code, kind, "0 7 * * *", DRIFT_PPM=5)
    (first, at_first), (last, at_last) = board.runs[0], board.runs[-1]
    assert first - at_first > 590 and abs(last - at_last) <= 3
