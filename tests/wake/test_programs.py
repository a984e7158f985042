"""The battery example as a user finds it, and the changes to it that docs/sleep.md shows."""

import json
import re
import textwrap

import pytest

from tests.shared.manual import PAGES, blocks
from tests.shared.releases import V0_6, release

from .shared import (
    AUTUMN,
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
POST, BUTTON, ALARM = (text for _, text in blocks(PAGES["sleep.md"]) if text.startswith("# In "))
both_changes = pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])


def posting(source):
    source, count = re.subn(r"(?s)def job.*?(?=def )", f"{POST}    {JOB}\n", source)
    assert count == 1
    return source


def in_place_of_wake(text):
    line = "    ms = planner.wake(job)\n"

    def edit(source):
        before, after = source.split(line)
        return before + textwrap.indent(text, "    ") + after

    return edit


def test_the_example_leaves_the_users_names_alone(live):
    own = "read = save = state = plan = wake = sync = lambda run: board.job(run)\ndef job("
    job = "; ".join(f"{name}(run)" for name in "read save state plan wake sync".split())
    (board,) = live("live(1500); note()", job=job, edit=lambda text: text.replace("def job(", own))
    assert [run for run, _ in board.runs] == due(HOURLY, SPRING, HOUR) * 6


@on_each_board
def test_the_job_finds_the_boards_own_clock_right(live, kind):
    (board,) = live("live(3 * 3600); note()", kind)
    assert len(board.clock_errors) >= 3 and max(map(abs, board.clock_errors)) <= 1


def test_a_pico_w_with_no_chip_joins_twice_a_run(live):
    (board,) = live(f"live({DAY}); note()", "pico with no chip")
    check_runs(board, due(HOURLY, SPRING, DAY - HOUR))
    assert abs(len(board.radio) - 2 * len(board.runs)) <= 2


def test_a_pico_with_no_radio_goes_by_its_chip(live):
    code = """
        board.lacks, board.lights = ["network"], False
        leap_rtc.DS3231(bus).write(true_time())
        live(5 * 3600)
        note()
    """
    (board,) = live(code, "pico")
    check_runs(board, due(HOURLY, SPRING, 5 * HOUR), 3)


@both_changes
@pytest.mark.parametrize("percent", [-1, 0, 1])
def test_an_hourly_post_needs_one_join_a_run(live, percent, start):
    code = f"board.percent = {percent}; serve(a=3335 * DAY); live({DAY + 60}); note()"
    (board,) = live(code, start=start, edit=posting)
    check_runs(board, due(HOURLY, start, DAY))
    assert len(board.radio) - 1 == len(board.posts) == len(board.runs) and not errors(board)


@on_each_board
def test_a_post_that_fails_or_is_cut_off_still_sleeps_and_is_never_repeated(live, kind):
    code = """
        for steps in range(60):
            restart().steps_left = steps
            board.outages = [hours(1, 1.5)]
            live(7 * 3600)
            assert board.steps_left < 0
            note()
    """
    boards = live(code, kind, edit=posting)
    assert len(boards) == 60
    for board in boards:
        times = [post["time"] for post in board.posts]
        assert times == sorted(set(times)) and len(times) >= 5
        assert all("no Wi-Fi" in line for line in errors(board))


@both_changes
def test_a_button_runs_the_job_once_and_moves_no_run(live, start):
    code = f"""
        board.presses = [hours(1, 1.0001), hours(2, 2.001), hours(3, 4.5), hours(6, 6.0001)]
        live({DAY + 60})
        note()
    """
    (board,) = live(code, start=start, edit=in_place_of_wake(BUTTON))
    expected = due(HOURLY, start, DAY + HOUR)
    pressed = [each for each in board.runs if each[0] not in expected]
    assert [round((at - start.timestamp()) / HOUR, 2) for _, at in pressed] == [1, 2, 3, 6]
    board.runs = [each for each in board.runs if each not in pressed]
    check_runs(board, expected[:24])
    assert len(board.boots) < 60 and not errors(board)


def test_a_button_runs_no_job_while_the_time_is_unknown(live):
    code = "board.outages, board.presses = [hours(0, 9)], [hours(1, 1.0001)]; live(7200); note()"
    (board,) = live(code, edit=in_place_of_wake(BUTTON))
    assert not board.runs and sum("never set" in line for line in errors(board)) == 1


@pytest.mark.parametrize("percent", [-5, 5])
def test_the_chips_alarm_makes_it_one_boot_a_run(live, percent):
    code = f"board.percent = {percent}; live(4 * 3600); note()"
    (timer,), (alarm,) = (
        live(code, "esp32 with a chip", edit=edit) for edit in (str, in_place_of_wake(ALARM))
    )
    check_runs(alarm, due(HOURLY, SPRING, 4 * HOUR), 2)
    assert len(alarm.boots) == 1 + len(alarm.runs) and not errors(alarm)
    assert percent < 0 or 3 <= len(timer.boots) / len(timer.runs) <= 5


@on_each_board
@pytest.mark.parametrize("outage", ["(0, 0)", "hours(0.1, 30)"], ids=["online", "offline"])
def test_it_goes_on_from_the_state_that_0_6_saved(live, kind, outage, tmp_path):
    """The clock is fast, so a run that was forgotten would come round again."""
    old = (release(V0_6, tmp_path, "examples") / "battery.py").read_text()
    old = re.sub(r'print\("Running the job.*', JOB, old)
    old = old.replace("USE_DS3231 = False", f"USE_DS3231 = {kind != 'esp32'}")
    code = f"""
        board.percent, board.outages, board.lights = 5, [{outage}], False
        board.live({old!r}, 26 * HOUR)
        note()
        live(50 * 3600)
        note()
    """
    before, after = live(code, kind)
    assert set(json.loads(before.files["battery.json"])) == {
        "done",
        "slack",
        "synced",
        "tried",
        "pause",
    }
    scheduled = [run for run, _ in after.runs]
    assert scheduled == due(HOURLY, SPRING, 4 * DAY)[: len(scheduled)] and len(scheduled) >= 76
    # It also remembers the last sync, and the pause.
    assert len(after.radio) - len(before.radio) <= (52 if kind == "esp32" else 0)
