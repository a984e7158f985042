"""Each recipe of docs/battery-recipes.md by itself. test_jobs.py has those for jobs."""

import pytest

from tests.shared.examples import ON_A_HOST
from tests.shared.manual import RECIPES
from tests.shared.targets import script

from . import recipes
from .recipes import cut_at_each_step, recipe, scheduled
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
both_changes = pytest.mark.parametrize("start", [SPRING, AUTUMN], ids=["spring", "autumn"])
AT_7_17 = "17 7 * * *"

POST = recipe("Post a reading", own=f"def job(run): {recipes.POST}; {JOB}")
BUTTON = recipe("Run the job from a button")
ALARM = recipe("Wake by a chip's alarm", "The alarm wakes an ESP32")
SWITCH = recipe("Wake by a chip's alarm", "The alarm switches the power")
GPS = recipe("Sync from GPS")
NO_LINK = recipe("A chip, and no link")
MOVED = recipe(
    "If your server moves",
    own=f"def job(run): post_or_reset(run)\ndef post(run): {JOB}; board.try_to_post()",
)


def twice_a_day(start, seconds):
    return sorted(due("30 6 * * *", start, seconds) + due("45 18 * * *", start, seconds))


def every_90(start, seconds):
    """From 00:17 UTC."""
    start = int(start.timestamp())
    return [
        run for run in range(start // DAY * DAY + 17 * 60, start + seconds, 5400) if run > start
    ]


own_schedules = pytest.mark.parametrize(
    "edit, runs",
    [
        (recipe("Other schedules"), twice_a_day),
        (recipe(own=recipes.schedule("Every 90")), every_90),
    ],
    ids=["twice", "90"],
)


@both_changes
@pytest.mark.parametrize("percent", [-1, 0, 1])
def test_an_hourly_post_needs_one_join_a_run(live, percent, start):
    code = f"board.percent = {percent}; serve(a=3335 * DAY); live({DAY + 60}); note()"
    (board,) = live(code, start=start, edit=POST, DRIFT_PPM=10_000)
    check_runs(board, due(HOURLY, start, DAY))
    assert len(board.radio) - 1 == len(board.posts) == len(board.runs) and not errors(board)


@on_each_board
def test_a_post_that_fails_or_is_cut_off_still_sleeps_and_is_never_repeated(live, kind):
    code = cut_at_each_step(60, 7 * HOUR, "board.outages = [hours(1, 1.5)]")
    boards = live(code, kind, edit=POST, DRIFT_PPM=10_000)
    assert len(boards) == 60
    for board in boards:
        times = [post["time"] for post in board.posts]
        assert times == sorted(set(times)) and len(times) >= 5
        assert all("no Wi-Fi" in line for line in errors(board))


@pytest.mark.parametrize("status", [200, 204, 199, 301, 404, 503])
def test_a_post_works_only_by_its_status(live, status):
    (board,) = live(f"board.status = lambda: {status}; live(1500); note()", edit=POST)
    failures = [f"OSError('the server answered {status}'"] * (status not in (200, 204))
    assert [line.rstrip(",)") for line in errors(board)] == failures
    assert len(board.posts) == 1 == len(board.runs) + len(failures)


def on_a_c3(source):
    source = BUTTON(source).replace("machine.EXT1_WAKE", "7")
    return source.replace("wake_on_ext1", "wake_on_gpio")


@pytest.mark.parametrize("edit", [BUTTON, on_a_c3], ids=["classic", "c3"])
@both_changes
def test_a_button_runs_the_job_once_and_moves_no_run(live, start, edit):
    code = f"""
        board.presses = [hours(1, 1.0001), hours(2, 2.001), hours(3, 4.5), hours(6, 6.0001)]
        live({DAY + 60})
        note()
    """
    (board,) = live(code, start=start, edit=edit)
    expected = due(HOURLY, start, DAY + HOUR)
    pressed = [each for each in board.runs if each[0] not in expected]
    assert [round((at - start.timestamp()) / HOUR, 2) for _, at in pressed] == [1, 2, 3, 6]
    board.runs = [each for each in board.runs if each not in pressed]
    check_runs(board, expected[:24])
    assert len(board.boots) < 60 and not errors(board)


def test_a_button_runs_no_job_while_the_time_is_unknown(live):
    code = "board.outages, board.presses = [hours(0, 9)], [hours(1, 1.0001)]; live(7200); note()"
    (board,) = live(code, edit=BUTTON)
    assert not board.runs and sum("never set" in line for line in errors(board)) == 1


@pytest.mark.parametrize("percent", [-5, 5])
def test_the_chips_alarm_makes_it_one_boot_a_run(live, percent):
    code = f"board.percent = {percent}; live(4 * 3600); note()"
    (timer,), (alarm,) = (live(code, "esp32 with a chip", edit=edit) for edit in (str, ALARM))
    check_runs(alarm, due(HOURLY, SPRING, 4 * HOUR), 2)
    assert len(alarm.boots) == 1 + len(alarm.runs) and not errors(alarm)
    assert percent < 0 or 3 <= len(timer.boots) / len(timer.runs) <= 5


@pytest.mark.parametrize("percent", [-5, 5])
def test_a_buttons_job_that_raises_moves_no_run(live, percent):
    code = f"""
        board.percent, board.presses = {percent}, [hours(n / 70, n / 70) for n in range(1, 200)]
        live(3 * 3600)
        note()
    """
    (board,) = live(code, job=f"assert not run[4] + run[5]; {JOB}", edit=BUTTON)
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))
    assert len(errors(board)) > 190


def test_presses_do_not_keep_an_unset_clock_from_its_sync(live):
    code = """
        board.outages = [hours(0, 0.1)]
        board.presses = [hours(n / 70, n / 70) for n in range(1, 70)]
        live(1500)
        note()
    """
    (board,) = live(code, edit=BUTTON)
    assert due(HOURLY, SPRING, HOUR)[0] in scheduled(board) and len(board.radio) <= 5


def test_the_alarm_is_for_the_run_though_the_clock_ticks_after_the_plan(live):
    code = """
        def wake(planner, job, wake=leap_wake.Planner.wake):
            ms = wake(planner, job)
            wait_for_a_second()
            world.sleep_ms(999)
            return ms
        def set_alarm(chip, t, set_alarm=leap_rtc.DS3231.set_alarm):
            board.posts.append(set_alarm(chip, t)[4:6])
        leap_wake.Planner.wake, leap_rtc.DS3231.set_alarm = wake, set_alarm
        live(2 * 3600)
        note()
    """
    (board,) = live(code, "esp32 with a chip", edit=ALARM)
    assert board.posts == [(0, 0)] * 3


def test_with_no_time_for_an_alarm_the_timer_keeps_the_pauses(live):
    code = "board.outages = [hours(0, 5)]; live(10 * 3600); note()"
    (board,) = live(code, "esp32 with a chip", edit=ALARM)
    check_runs(board, [board.runs[0][0]], 2)
    assert len(board.radio) <= 10 and len(board.boots) <= 14


@both_changes
def test_a_switched_board_is_off_between_its_runs(live, start):
    code = f"board.switched = True; serve(a=3335 * DAY); live({DAY}); note()"
    (board,) = live(code, "pico", start=start, edit=SWITCH)
    check_runs(board, due(HOURLY, start, DAY - HOUR), 2)
    assert board.off_ms > 0.99 * DAY * 1000 and len(board.said) == 1


def test_a_switched_board_with_no_time_stays_on_and_then_switches_off(live):
    code = """
        board.switched, board.outages = True, [hours(0, 3)]
        live(2 * 3600)
        note()
        live(5 * 3600)
        note()
    """
    unknown, later = live(code, "pico", edit=SWITCH)
    assert unknown.off_ms == 0 and len(unknown.boots) == len(unknown.radio) == 7
    check_runs(later, [later.runs[0][0] + HOUR * n for n in range(2)], 2)
    assert later.off_ms > 2 * HOUR * 1000


def test_a_switched_board_survives_a_reset_at_any_step(live):
    boards = live(cut_at_each_step(24, 3 * HOUR, "board.switched = True"), "pico", edit=SWITCH)
    assert len(boards) == 24
    for board in boards:
        assert scheduled(board) == sorted(set(scheduled(board))) and len(board.runs) >= 2


@on_each_board
@both_changes
@own_schedules
def test_a_schedule_of_your_own(live, kind, start, edit, runs):
    code = f"{ON_A_HOST}board.percent = 5; serve(a=3335 * DAY); live({3 * DAY}); note()"
    (board,) = live(code, kind, start=start, edit=edit)
    check_runs(board, runs(start, 3 * DAY - HOUR))
    assert not errors(board)


@own_schedules
def test_a_schedule_of_your_own_with_a_reset_at_any_step(live, edit, runs):
    boards = live(ON_A_HOST + cut_at_each_step(24, 2 * DAY), edit=edit)
    assert len(boards) == 24
    for board in boards:
        assert scheduled(board) == sorted(set(scheduled(board))) and not errors(board)
        assert len(set(runs(SPRING, 2 * DAY - HOUR)) - set(scheduled(board))) <= 1


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip"])
def test_a_watchdog_ends_a_job_that_never_returns(live, kind):
    job = f"{JOB}; [sleep_ms(1000) for _ in range({DAY})]"
    (board,) = live("live(4 * 3600); note()", kind, job=job, USE_WATCHDOG=True)
    check_runs(board, due(HOURLY, SPRING, 4 * HOUR))
    assert sum("Starting" in line for line in board.said) == 1 + len(board.runs)


def test_a_watchdog_leaves_the_slowest_failures_alone(live):
    code = """
        live(60)
        network.look_up_ms = 14_000
        for each in network.hosts.values():
            each.up = False
        live(6 * 3600)
        note()
    """
    (board,) = live(code, USE_WATCHDOG=True)
    assert len(board.runs) >= 6 and sum("Starting" in line for line in board.said) == 1
    assert len(errors(board)) >= 6 and all("no reply" in line for line in errors(board))


@on_each_board
@both_changes
def test_every_other_day_across_a_months_end(live, kind, start):
    edit = recipe(own=recipes.schedule("Every other"))
    (board,) = live(f"{ON_A_HOST}live({10 * DAY}); note()", kind, start=start, edit=edit)
    every_day = due(AT_7_17, start, 10 * DAY)
    check_runs(board, every_day[every_day.index(board.runs[0][0]) :: 2])
    assert len(board.runs) >= 5


GPS_WORLD = f"""
{script("gps")}
class Cold(Receiver):
    '''It needs 100 s for a fix, from when it is first read after a sleep.'''
    began, read_at, lies = 0, -HOUR, False
    def any(self):
        if world.ms() - self.read_at > 60_000:
            self.began, self.seen = world.ms(), true_ms()
        self.read_at = world.ms()
        self.trouble = "default date" if self.lies else ""
        if world.ms() < self.began + 100_000:
            self.trouble = "no fix"
        return super().any()
import leap_text
names = dict(leap=leap, leap_text=leap_text, time=world)
exec({"".join(RECIPES)!r}, names)
sys.modules["gps"] = Module(Gps=names["Gps"])
board.uart = Cold(1)
"""


@pytest.mark.parametrize("kind, percent", [("esp32", -5), ("esp32", 5), ("pico", 0)])
def test_a_sync_from_gps_waits_for_a_fix_and_runs_are_on_time(live, kind, percent):
    code = f"{GPS_WORLD}board.percent = {percent}; live(4 * 3600); note()"
    (board,) = live(code, kind, edit=GPS)
    check_runs(board, due(HOURLY, SPRING, 4 * HOUR))
    assert board.radio == errors(board) == []


def test_a_gps_that_lies_is_a_failed_sync(live):
    (board,) = live(f"{GPS_WORLD}board.uart.lies = True; live(1200); note()", edit=GPS)
    assert board.runs == [] and len(errors(board)) == len(board.boots) == 4
    assert all("NOT_BEFORE" in line for line in errors(board))


@pytest.mark.parametrize("kind", ["esp32 with a chip", "pico"])
def test_a_chip_with_no_link(live, kind):
    code = f"""
        live(3600)
        note()
        leap_rtc.DS3231(bus).write(true_time())
        board.said, board.cuts = [], [(0, world.ms())]
        live({9 * DAY})
        note()
    """
    unset, good = live(code, kind, AT_7_17, edit=NO_LINK)
    assert unset.runs == [] and all("did not set the clock: " in e for e in errors(unset))
    check_runs(good, due(AT_7_17, SPRING, 9 * DAY), 2)
    assert errors(unset) and good.radio == errors(good) == []


def moving(fault, trouble=""):
    """Each post fails with that errno, unless it is 0. `resets` counts those so far."""
    return f"""
        def try_to_post():
            resets = sum("Starting" in line for line in board.said) - 1
            if errno := {fault}:
                raise OSError(errno, "post")
            board.posts.append(resets)
        board.try_to_post = try_to_post
        live(60)
        {trouble}
        live(12 * 3600)
        note()
    """


def resets(board):
    return sum("Starting" in line for line in board.said) - 1


def test_a_server_that_has_moved_is_found_after_three_posts_and_one_reset(live):
    (board,) = live(moving("0 if resets else 110"), "pico with no chip", edit=MOVED)
    check_runs(board, due(HOURLY, SPRING, 12 * HOUR))
    assert board.posts == [1] * (len(board.runs) - 3) and resets(board) == 1


@pytest.mark.parametrize(
    "fault, trouble",
    [
        ("-2", "network.pools = {}"),  # The kept addresses would still give a good sync.
        ("110 if len(board.runs) < 3 else -2", "network.pools = {}"),
        ("110", "for each in network.hosts.values(): each.up = False"),
        ("110", "board.outages = [hours(0, 99)]"),
        ("110 if len(board.runs) % 3 else 0", ""),
    ],
    ids=["no names", "no names later", "no internet", "no Wi-Fi", "two in three"],
)
def test_other_failed_posts_cause_no_reset(live, fault, trouble):
    (board,) = live(moving(fault, trouble), "pico with no chip", edit=MOVED)
    assert resets(board) == 0 and len(errors(board)) >= 8
    if "outages" not in trouble:  # With no Wi-Fi, `work` is not reached.
        check_runs(board, due(HOURLY, SPRING, 12 * HOUR))
