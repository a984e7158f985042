"""The battery examples as a user finds them, and beside those of earlier releases."""

import json

import pytest

from tests.shared.examples import battery
from tests.shared.releases import V0_6, V0_9, V0_12, V0_14, release

from .shared import (
    BOARDS,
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


def example_of(commit, folder, kind):
    rp2, chip = BOARDS[kind]
    name = "battery_pico.py" if rp2 and commit in (V0_12, V0_14) else "battery.py"
    example = release(commit, folder, "examples") / name
    return battery(JOB, example, SCHEDULE=HOURLY, USE_DS3231=chip)


@on_each_board
@pytest.mark.parametrize("commit", [V0_9, V0_12, V0_14])
def test_an_earlier_example_works_with_todays_library(live, kind, commit, tmp_path):
    old = example_of(commit, tmp_path, kind)
    (board,) = live(f"board.percent = 5; live({2 * DAY}); note()", kind, edit=lambda _: old)
    check_runs(board, due(HOURLY, SPRING, 2 * DAY - HOUR))
    assert not errors(board)


@on_each_board
@pytest.mark.parametrize("commit", [V0_9, V0_12, V0_14])
def test_an_earlier_example_still_backs_off_and_recovers(live, kind, commit, tmp_path):
    old = example_of(commit, tmp_path, kind)
    code = "board.outages = [hours(0, 26)]; live(34 * 3600); note()"
    (board,) = live(code, kind, edit=lambda _: old)
    check_runs(board, [board.runs[0][0] + HOUR * n for n in range(3)])
    assert len(errors(board)) <= 14


@pytest.mark.parametrize("kind", ["pico", "pico with no chip"])
@pytest.mark.parametrize("earlier", [0, 1, 2])
def test_an_rp2_that_resets_tries_at_once_when_switched_off_and_on(live, kind, earlier, tmp_path):
    """Its ticks begin again, so they may be just past those that it saved at its last try."""
    old = example_of(V0_9, tmp_path, kind)
    code = f"""
        board.outages = [hours(0, 12)]
        board.cuts = [hours(11.9, 11.9), hours(11.95, 11.95)][:{earlier}] + [hours(12, 12)]
        live(12 * 3600 + 60)
        note()
    """
    (board,) = live(code, kind, edit=lambda _: old)
    assert 30 <= board.radio[-1] - board.began - 12 * HOUR <= 32 and board.looked_up


KEYS = {V0_6: {"done", "slack", "synced", "tried", "pause"}}
KEYS[V0_9] = KEYS[V0_6] | {"syncing"}
KEYS[V0_12] = KEYS[V0_9] | {"took", "count", "left", "doubted"}
KEYS[V0_14] = {"done", "slack", "synced", "took"}  # And two more while syncs fail.


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip", "pico"])
@pytest.mark.parametrize("outage", ["(0, 0)", "hours(0.1, 30)"], ids=["online", "offline"])
@pytest.mark.parametrize("commit", KEYS)
def test_it_goes_on_from_the_state_that_an_earlier_release_saved(
    live, kind, outage, commit, tmp_path
):
    """The clock is fast, so a run that was forgotten would come round again."""
    old = example_of(commit, tmp_path, kind)
    lib = release(V0_9 if commit == V0_6 else commit, tmp_path)
    code = f"""
        board.percent, board.outages, board.lights = 5, [{outage}], False
        today = use_leap_wake({str(lib)!r})
        board.live({old!r}, 26 * HOUR)
        note()
        leap_wake = sys.modules["leap_wake"] = today
        live(50 * 3600)
        note()
    """
    before, after = live(code, kind)
    is_failing = commit == V0_14 and before.failures
    keys = KEYS[commit] | ({"tried", "pause"} if is_failing else set())
    assert set(json.loads(before.files["battery.json"])) == keys
    scheduled = [run for run, _ in after.runs]
    assert scheduled == due(HOURLY, SPRING, 4 * DAY)[: len(scheduled)] and len(scheduled) >= 76
    # It also remembers the last sync, and the pause.
    assert len(after.radio) - len(before.radio) <= (52 if kind == "esp32" else 0)


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip"])
@pytest.mark.parametrize("commit", [V0_12, V0_14])
def test_with_no_time_it_goes_on_with_the_pause_that_was_saved(live, kind, commit, tmp_path):
    code = f"""
        board.early, board.outages = True, [hours(0, 99)]
        today = use_leap_wake({str(release(commit, tmp_path))!r})
        board.live({example_of(commit, tmp_path, kind)!r}, 10 * HOUR)
        leap_wake = sys.modules["leap_wake"] = today
        live(4 * 3600)
        note()
    """
    (board,) = live(code, kind)
    before, after = board.radio[-2:]
    assert before < board.began + 10 * HOUR < after and 3.5 * HOUR < after - before < 4.1 * HOUR
