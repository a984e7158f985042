"""examples/battery.py in simulated time. Its runs are checked against cronsim and zoneinfo."""

import json
from datetime import timedelta
from itertools import pairwise

import pytest

from .shared import (
    AUTUMN,
    DAILY,
    DAY,
    HOUR,
    HOURLY,
    JOB,
    OFTEN,
    SPRING,
    check_runs,
    due,
    errors,
    on_each_board,
    on_two_hosts,
)

pytestmark = on_two_hosts

DRIFTING = """
    for percent in (5, -5, 0, None):  # With None, it changes at each sleep.
        restart().percent = percent
        live(%d)
        note()
"""


@pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])
@pytest.mark.parametrize(
    "schedule, seconds, radio_for_a_run",
    [(HOURLY, DAY, 2), (DAILY, 6 * DAY, 4), (OFTEN, 3 * HOUR, 1 / 3)],
)
def test_each_run_is_once_and_on_time(live, schedule, seconds, radio_for_a_run, start):
    if schedule == OFTEN:
        start += timedelta(hours=15)  # So that it meets the change.
    boards = live(DRIFTING % (seconds + 60), schedule=schedule, start=start)
    assert len(boards) == 4
    for board in boards:
        check_runs(board, due(schedule, start, seconds))
        assert len(board.radio) <= radio_for_a_run * len(board.runs) and not errors(board)
        assert len(board.boots) > len(board.radio)  # So some imported no network module.


def test_a_tighter_tolerance(live):
    for board in live(DRIFTING % (6 * HOUR), TOLERANCE=10):
        check_runs(board, due(HOURLY, SPRING, 6 * HOUR), 10)


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
@pytest.mark.parametrize("schedule", ["0 */12 * * *", "0 7 10 * *"])
def test_with_a_chip_it_syncs_about_once_a_week(live, kind, schedule):
    boards = live(DRIFTING % (22 * DAY), kind, schedule)
    assert len(boards) == 4
    for board in boards:
        check_runs(board, due(schedule, SPRING, 21 * DAY), 3)
        assert 2 <= len(board.radio) <= 4 and not errors(board)


@on_each_board
def test_waking_early_does_no_harm(live, kind):
    code = "board.percent, board.early = 5, True; live(12 * 3600); note()"
    (board,) = live(code, kind)
    check_runs(board, due(HOURLY, SPRING, 12 * HOUR))
    assert len(board.radio) <= 13


def check_backs_off(radio):
    pauses = [after - before for before, after in pairwise(radio)]
    assert len(pauses) < 20 and pauses[0] < 120
    assert all(3.5 * HOUR < pause < 5 * HOUR for pause in pauses[-3:])


@pytest.mark.parametrize("percent", [5, -5])
def test_offline_it_goes_by_its_own_clock_and_repeats_no_run_afterwards(live, percent):
    code = f"""
        board.percent, board.outages = {percent}, [hours(0.1, 48)]
        live(47 * 3600)
        note()
        live(17 * 3600)
        note()
    """
    offline, later = live(code)
    expected = due(HOURLY, SPRING, 64 * HOUR)
    assert [run for run, _ in offline.runs] == expected[: len(offline.runs)]
    assert len(offline.runs) >= 44 and len(offline.looked_up) == 2  # Those of the first sync.
    assert set(errors(offline)) <= {"OSError('no Wi-Fi')", "OSError('no Wi-Fi',)"}
    check_backs_off(offline.radio[1:])
    scheduled = [run for run, _ in later.runs]
    assert scheduled == sorted(set(scheduled)) and set(expected[-6:]) <= set(scheduled)
    assert all(abs(at - run) <= 60 for run, at in later.runs[-6:])


@on_each_board
@pytest.mark.parametrize("early", [False, True])
def test_while_the_time_is_unknown_it_runs_nothing(live, kind, early):
    code = f"""
        board.early, board.outages = {early}, [hours(0, 30)]
        live(26 * 3600)
        note()
        live(12 * 3600)
        note()
    """
    unknown, later = live(code, kind)
    assert unknown.runs == unknown.looked_up == []
    check_backs_off(unknown.radio)
    check_runs(later, [later.runs[0][0] + HOUR * n for n in range(3)])


@on_each_board
def test_after_a_power_cut_it_makes_up_the_last_run_once(live, kind):
    code = """
        board.percent, board.cuts = 5, [hours(1.5, 5.5), hours(5.6, 5.7), hours(5.8, 5.9)]
        live(8 * 3600)
        note()
    """
    (board,) = live(code, kind)
    runs = due(HOURLY, SPRING, 8 * HOUR)
    run, at = board.runs.pop(2)
    assert run == runs[5] and 0 < at - SPRING.timestamp() - 5.5 * HOUR < 60
    check_runs(board, runs[:2] + runs[6:])


@on_each_board
def test_power_may_fail_at_any_step_of_writing_the_state(live, kind):
    code = """
        for steps in range(32):
            restart().steps_left = steps
            live(4 * 3600)
            assert board.steps_left < 0
            note()
    """
    boards, runs = live(code, kind), due(HOURLY, SPRING, 4 * HOUR)
    assert len(boards) == 32
    for board in boards:
        done = [run for run, _ in board.runs]
        # A cut between saving a run and starting its job loses that run.
        assert done == sorted(set(done)) and len(set(runs) - set(done)) <= 1
        # One in a sync costs the wait at power-on, and then the pause after a failure.
        assert all(-60 <= at - run <= 100 for run, at in board.runs) and not errors(board)


@on_each_board
def test_a_spoilt_state_file_does_not_stop_it(live, kind):
    (board,) = live("live(1500); note()", kind)
    good = board.files["battery.json"]
    state, ahead = json.loads(good), int(SPRING.timestamp()) + 50 * 365 * DAY
    texts = [None, "", good[:1], good[:30], good[:-1], "[]", "7", '{"done": null}', "\0" * 40]
    keys = "done slack synced took syncing tried pause count left doubted".split()
    texts += [json.dumps(state | {name: ahead}) for name in keys]
    texts += [json.dumps(dict.fromkeys(keys, value)) for value in (ahead, -1, "x")]
    texts.append(json.dumps(state | {"done": state["done"] + 5 * HOUR}))
    code = f"""
        for text in {texts}:
            restart().percent = 5
            board.cuts = [hours(0.5, 0.6)]
            live(1900)
            board.files = {{}} if text is None else {{"battery.json": text}}
            live(3 * 3600)
            note()
    """
    boards = live(code, kind)
    assert len(boards) == 23
    for board in boards:
        check_runs(board, due(HOURLY, SPRING, 3.5 * HOUR))


@on_each_board
@pytest.mark.parametrize("liar", "abc")
def test_a_server_that_lies_moves_no_run(live, kind, liar):
    (board,) = live(f"board.percent = 5; serve({liar}=3335 * DAY); live(5 * 3600); note()", kind)
    check_runs(board, due(HOURLY, SPRING, 5 * HOUR))


def test_a_chip_that_jumps_to_2077_is_put_right_and_stops_no_run(live):
    code = """
        live(2 * 3600)
        board.outages = [hours(2, 3)]
        leap_rtc.DS3231(bus).write((2077, 1, 1, 0, 0, 0))
        live(6 * 3600)
        note()
    """
    (board,) = live(code, "pico")
    assert set(due(HOURLY, SPRING, 8 * HOUR)[-3:]) <= {r for r, at in board.runs if at - r < 3}


@on_each_board
def test_a_job_that_raises_is_printed_and_the_next_run_is_on_time(live, kind):
    (board,) = live("live(3 * 3600); note()", kind, job=JOB + "; [][0]")
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert [line[:10] for line in errors(board)] == ["IndexError"] * len(board.runs)


@pytest.mark.parametrize(
    "code, settings, words",
    [
        ("pass", {"schedule": "0 25 * * *"}, "hour 25"),
        ("pass", {"ZONE": "Europe/Bern"}, "unknown time zone"),
        ("pass", {"TOLERANCE": 0.5}, "tolerance must be an int"),
        ("del leap_cron.Cron", {}, "ImportError"),
    ],
    ids=["schedule", "zone", "tolerance", "import"],
)
def test_a_set_up_that_fails_is_printed_and_it_sleeps_for_a_minute(live, code, settings, words):
    (board,) = live(f"{code}; live(600); note()", **settings)
    assert board.runs == board.radio == [] and 9 <= len(board.boots) <= 11
    assert len(errors(board)) == len(board.boots) and all(words in e for e in errors(board))


@on_each_board
def test_only_after_power_on_it_stays_awake_and_ctrl_c_stops_it(live, kind):
    code = """
        live(3 * 3600)
        note()
        def interrupted(ms):
            if ms == 30_000:
                raise KeyboardInterrupt
        restart().wait = interrupted
        try:
            live(1)
        except KeyboardInterrupt:
            note()
    """
    running, stopped = live(code, kind)
    greeting = "Starting in 30 s. Press Ctrl-C to stop."
    assert running.said.count(greeting) == 1 < len(running.boots)
    assert (stopped.said, stopped.files, stopped.radio) == ([greeting], {}, [])
