"""A battery board whose battery, network, chip or disk is failing, in simulated time."""

from itertools import pairwise

import pytest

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
