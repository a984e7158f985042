"""The battery examples as a user finds them."""

import pytest

from tests.shared.examples import battery

from .shared import (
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


@pytest.mark.parametrize("kind", ["esp32", "pico"])
def test_the_example_leaves_the_users_names_alone(live, kind):
    own = "read = save = state = plan = wake = sync = lambda run: board.job(run)\ndef job("
    job = "; ".join(f"{name}(run)" for name in "read save state plan wake sync".split())
    (board,) = live(
        "live(1500); note()", kind, job=job, edit=lambda text: text.replace("def job(", own)
    )
    assert [run for run, _ in board.runs] == due(HOURLY, SPRING, HOUR) * 6


@on_each_board
def test_the_job_finds_the_boards_own_clock_right(live, kind):
    (board,) = live("live(3 * 3600); note()", kind)
    assert len(board.clock_errors) >= 3 and max(map(abs, board.clock_errors)) <= 1


def test_the_esp32s_example_on_an_rp2_names_the_other(live):
    code = "board.say(failure(lambda: live(1))); note()"
    (board,) = live(code, "pico", edit=lambda _: battery(JOB))
    assert board.said == ["OSError: this is for an ESP32. On an rp2, use battery_pico.py"]
    assert board.files == {}


@pytest.mark.parametrize("ppm", [-100, 100])
def test_a_pico_w_with_no_chip_joins_about_once_a_week(live, ppm):
    (board,) = live(f"world.ppm = {ppm}; live({15 * DAY}); note()", "pico with no chip")
    check_runs(board, due(HOURLY, SPRING, 15 * DAY - 60))
    assert len(board.radio) == 3 and not errors(board)


def test_a_pico_w_with_no_chip_has_every_run_through_a_weeks_outage(live):
    code = f"world.ppm, board.outages = 30, [hours(5 * 24, 12 * 24)]; live({15 * DAY}); note()"
    (board,) = live(code, "pico with no chip")
    check_runs(board, due(HOURLY, SPRING, 15 * DAY - 60))
    assert len(board.radio) - len(errors(board)) == 2


def test_a_pico_w_that_resets_only_after_a_good_sync_loses_no_run(live):
    """That is the heart of the cure for a stale name. With no network, it must not reset."""
    job = f"{JOB}; planner.sync(); machine.reset()"
    code = "board.outages = [hours(2, 9)]; live(12 * 3600); note()"
    (board,) = live(code, "pico with no chip", job=job)
    check_runs(board, due(HOURLY, SPRING, 12 * HOUR))
    assert sum("Starting" in line for line in board.said) == 1 + len(board.runs) - 7


@pytest.mark.parametrize("lacks", ["network", "WLAN"])
def test_a_pico_with_no_radio_goes_by_its_chip(live, lacks):
    code = f"""
        board.lacks, board.lights = [{lacks!r}], False
        leap_rtc.DS3231(bus).write(true_time())
        live(5 * 3600)
        note()
    """
    (board,) = live(code, "pico")
    check_runs(board, due(HOURLY, SPRING, 5 * HOUR), 3)


@on_each_board
def test_it_needs_no_sta_if(live, kind):
    """The ESP32's preview of MicroPython 2 has none."""
    (board,) = live("board.lacks = ['STA_IF']; live(3 * 3600); note()", kind)
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert not errors(board)


def test_an_rp2_whose_radio_has_no_deinit_sleeps_with_it_off(live):
    code = "board.lacks, board.lights = ['deinit'], False; live(5 * 3600); note()"
    (board,) = live(code, "pico with no chip")
    check_runs(board, due(HOURLY, SPRING, 5 * HOUR), 3)
    assert len(board.radio) == 1 and not errors(board)


@on_each_board
def test_it_sleeps_though_the_radio_raises_as_it_is_turned_off(live, kind):
    code = """
        def active(on, active=board.active):
            active(on)
            if not on:
                board.powered = False
                raise OSError("stuck")
        board.active = active
        live(3 * 3600)
        note()
    """
    (board,) = live(code, kind)
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert len(errors(board)) == len(board.radio) and all("stuck" in e for e in errors(board))


@on_each_board
@pytest.mark.parametrize("error", ["SystemExit", "BaseException"])
def test_it_sleeps_whatever_the_job_raises(live, kind, error):
    (board,) = live("live(3 * 3600); note()", kind, job=f"{JOB}; raise {error}")
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert errors(board) == [f"{error}()"] * len(board.runs)


@on_each_board
def test_ctrl_c_in_the_job_stops_it(live, kind):
    code = """
        try:
            live(3 * 3600)
        except KeyboardInterrupt:
            note()
    """
    (board,) = live(code, kind, job=f"{JOB}; raise KeyboardInterrupt")
    assert len(board.runs) == 1


@on_each_board
def test_it_backs_off_and_recovers_from_a_day_with_no_network(live, kind):
    (board,) = live("board.outages = [hours(0, 26)]; live(34 * 3600); note()", kind)
    check_runs(board, [board.runs[0][0] + HOUR * n for n in range(3)])
    assert len(errors(board)) <= 14


@pytest.mark.parametrize("kind", ["pico", "pico with no chip"])
@pytest.mark.parametrize("earlier", [0, 1, 2])
def test_an_rp2_tries_at_once_when_switched_off_and_on(live, kind, earlier):
    """Its ticks begin again, so they may be just past those that it saved at its last try."""
    code = f"""
        board.outages = [hours(0, 12)]
        board.cuts = [hours(11.9, 11.9), hours(11.95, 11.95)][:{earlier}] + [hours(12, 12)]
        live(12 * 3600 + 60)
        note()
    """
    (board,) = live(code, kind)
    assert 30 <= board.radio[-1] - board.began - 12 * HOUR <= 32 and board.looked_up
