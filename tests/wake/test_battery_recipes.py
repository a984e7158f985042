"""The changes to the battery examples that docs/battery-recipes.md shows."""

import re
from datetime import datetime, timedelta, timezone
from itertools import combinations

import pytest

from tests.shared.examples import pasted
from tests.shared.manual import RECIPES
from tests.shared.targets import script

from .shared import (
    AUTUMN,
    BERLIN,
    BLOCKS,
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
AT_17, AT_7_17 = "17 * * * *", "17 7 * * *"
UNUSED = dict(BLOCKS)


def recipe(*headings, own=f"def work(run): {JOB}"):
    """Return an edit that pastes in those blocks, and the user's own functions."""
    for heading in headings:
        UNUSED.pop(heading, None)

    def edit(source):
        for text in [*map(BLOCKS.get, headings), own]:
            source = pasted(source, text)
        return source

    return edit


BOTH_JOBS = f"def work(run): {JOB}\ndef daily_work(run): board.posts.append(run)"
POST = recipe("Post a reading")
TWO = recipe("Two schedules", own=BOTH_JOBS)
RETRY = recipe("Try again if a daily job fails", own=f"def work(run): join_wifi(); {JOB}")
AT_FIRST = recipe("Run at the first power-on too")
SKIP_STALE = recipe("Skip a run that is hours late")
EVERY_OTHER = recipe("Every other day")
BUTTON = recipe("Run the job from a button")
ALARM = recipe("Wake by a chip's alarm", "The alarm wakes an ESP32")
SWITCH = recipe("Wake by a chip's alarm", "The alarm switches the power")
GPS = recipe("Sync from GPS")
NO_LINK = recipe("A chip, and no link")
TWICE_A_DAY = recipe("Several times of day")
EVERY_90 = recipe("Every 90 minutes")
MOVED = recipe("If your server moves", own=f"def work(run): {JOB}; board.try_to_post()")
COMBINED = recipe("Combining recipes")
for heading in ("At sunrise or sunset", "With other times"):  # test_sun_schedule.py has these.
    del UNUSED[heading]


def twice_a_day(start, seconds):
    return sorted(due("30 6 * * *", start, seconds) + due("45 18 * * *", start, seconds))


def every_90(start, seconds):
    """From 00:17 UTC on the day before."""
    first = start.astimezone(timezone.utc).replace(hour=0, minute=17, second=0).timestamp() - DAY
    end = start.timestamp() + seconds
    return [run for run in range(int(first), int(end), 90 * 60) if run > start.timestamp()]


own_schedules = pytest.mark.parametrize(
    "edit, runs", [(TWICE_A_DAY, twice_a_day), (EVERY_90, every_90)], ids=["twice", "90"]
)


def posting(source):
    return pasted(POST(source), f"{BLOCKS['Post a reading']}    {JOB}")


def scheduled(board):
    return [run for run, _ in board.runs]


def daily_runs(board):
    return [datetime(*run[:6], tzinfo=timezone.utc).timestamp() for run in board.posts]


def cut_at_each_step(steps, seconds, before="pass"):
    return f"""
        for steps in range({steps}):
            restart().steps_left = steps
            {before}
            live({seconds})
            assert board.steps_left < 0
            note()
    """


def test_every_recipe_is_tried(interpreter):
    assert UNUSED == {} and len(BLOCKS) == 18


@both_changes
@pytest.mark.parametrize("percent", [-1, 0, 1])
def test_an_hourly_post_needs_one_join_a_run(live, percent, start):
    code = f"board.percent = {percent}; serve(a=3335 * DAY); live({DAY + 60}); note()"
    (board,) = live(code, start=start, edit=posting, DRIFT_PPM=10_000)
    check_runs(board, due(HOURLY, start, DAY))
    assert len(board.radio) - 1 == len(board.posts) == len(board.runs) and not errors(board)


@on_each_board
def test_a_post_that_fails_or_is_cut_off_still_sleeps_and_is_never_repeated(live, kind):
    code = cut_at_each_step(60, 7 * HOUR, "board.outages = [hours(1, 1.5)]")
    boards = live(code, kind, edit=posting, DRIFT_PPM=10_000)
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
    (board,) = live(code, start=start, edit=BUTTON)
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
def test_two_schedules(live, kind, start):
    code = f"board.percent, board.cuts = 5, [hours(44, 49)]; live({4 * DAY}); note()"
    (board,) = live(code, kind, AT_17, start, edit=TWO)
    daily = daily_runs(board)
    assert daily == due(AT_7_17, start, 4 * DAY) and len(daily) == 4  # One was made up.
    assert len(board.runs) >= 91 and not errors(board)


@on_each_board
@pytest.mark.parametrize("error", ["pass", "[][0]"])
def test_two_schedules_whose_first_job_is_the_daily_one(live, kind, error):
    start = SPRING.replace(hour=7, minute=0)
    code = f"board.percent = 5; live({DAY + HOUR}); note()"
    own = f"def daily_work(run): board.posts.append(run); {error}"
    (board,) = live(code, kind, AT_17, start, edit=lambda text: pasted(TWO(text), own))
    daily = daily_runs(board)
    assert daily == due(AT_7_17, start, DAY + HOUR) and len(daily) == 2
    check_runs(board, due(AT_17, start, DAY))


@on_each_board
@pytest.mark.parametrize("hours", [0, 3], ids=["online", "time unknown"])
def test_two_schedules_keep_a_first_run_at_a_time_of_its_own(live, kind, hours):
    """The first schedule's first run is at noon."""
    start = SPRING.replace(hour=1)
    code = f"board.outages = [hours(0, {hours})]; live({2 * DAY}); note()"
    (board,), (alone,) = (live(code, kind, "0 12 * * *", start, edit=each) for each in (TWO, str))
    assert daily_runs(board)[:2] == due(AT_7_17, start, 2 * DAY)
    assert (board.runs, board.said, board.radio) == (alone.runs, alone.said, alone.radio)


def test_two_schedules_repeat_no_run_when_a_sync_puts_the_clock_back_by_hours(live):
    code = f"""
        for back in range(84, 96):
            board = restart()
            board.percent, board.outages = 5, [hours(1, back)]
            live({5 * DAY})
            note()
    """
    boards = live(code, schedule=AT_17, edit=TWO)
    assert [daily_runs(board) for board in boards] == [due(AT_7_17, SPRING, 5 * DAY)] * 12


def test_a_reset_repeats_no_run_of_two_schedules(live):
    start = SPRING.replace(hour=7, minute=0)
    boards = live(cut_at_each_step(30, DAY + HOUR), "esp32", AT_17, start, edit=TWO)
    assert len(boards) == 30
    for board in boards:
        assert [run[2] for run in board.posts] in ([27, 28], [28])


@on_each_board
@both_changes
@own_schedules
def test_a_schedule_of_your_own(live, kind, start, edit, runs):
    code = f"board.percent = 5; serve(a=3335 * DAY); live({3 * DAY}); note()"
    (board,) = live(code, kind, start=start, edit=edit)
    check_runs(board, runs(start, 3 * DAY - HOUR))
    assert not errors(board)


@own_schedules
def test_a_schedule_of_your_own_with_a_reset_at_any_step(live, edit, runs):
    boards = live(cut_at_each_step(24, 2 * DAY), edit=edit)
    assert len(boards) == 24
    for board in boards:
        assert scheduled(board) == sorted(set(scheduled(board))) and not errors(board)
        assert len(set(runs(SPRING, 2 * DAY - HOUR)) - set(scheduled(board))) <= 1


@pytest.mark.parametrize("kind, alarm", [("esp32 with a chip", ALARM), ("pico", SWITCH)])
def test_an_alarm_follows_a_schedule_of_your_own(live, kind, alarm):
    code = f"board.switched = board.rp2; live({8 * HOUR}); note()"
    (board,) = live(code, kind, edit=lambda text: alarm(EVERY_90(text)))
    check_runs(board, every_90(SPRING, 8 * HOUR), 2)
    assert len(board.boots) <= 1 + len(board.runs) and not errors(board)


def watched(source):
    return pasted(source, next(text for text in RECIPES if "machine.WDT" in text))


@pytest.mark.parametrize("kind", ["esp32", "esp32 with a chip"])
def test_a_watchdog_ends_a_job_that_never_returns(live, kind):
    job = f"{JOB}; [sleep_ms(1000) for _ in range({DAY})]"
    (board,) = live("live(4 * 3600); note()", kind, job=job, edit=watched)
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
    (board,) = live(code, edit=watched)
    assert len(board.runs) >= 6 and sum("Starting" in line for line in board.said) == 1
    assert len(errors(board)) >= 6 and all("no reply" in line for line in errors(board))


@on_each_board
@both_changes
def test_a_daily_job_tries_again(live, kind, start):
    """The first day's work is at 07:17, and the second's waits for the link."""
    down, up = (start.replace(hour=hour, minute=0) + timedelta(days=2) for hour in (6, 9))
    outage = [(each.timestamp() - start.timestamp()) / HOUR for each in (down, up)]
    code = f"board.outages = [hours(*{outage})]; live({3 * DAY}); note()"
    (board,) = live(code, kind, start=start, edit=RETRY)
    times = [datetime.fromtimestamp(run, BERLIN) for run in scheduled(board)]
    assert [((t.date() - start.date()).days, t.hour) for t in times] == [
        (0, 10),
        (1, 7),
        (2, 9),
        (3, 7),
    ]


def test_a_daily_job_that_tries_again_misses_no_day_for_a_reset(live):
    boards = live(cut_at_each_step(30, DAY), "pico", edit=RETRY)
    assert len(boards) == 30
    for board in boards:
        days = [datetime.fromtimestamp(run, BERLIN).day for run in scheduled(board)]
        assert set(days) == {27, 28} and len(days) <= 3


@on_each_board
def test_the_first_power_on_runs_the_job_once_the_time_is_known(live, kind):
    code = """
        board.outages, board.cuts = [hours(0, 0.05)], [hours(0.6, 0.7)]
        live(3 * 3600)
        note()
    """
    (board,) = live(code, kind, edit=AT_FIRST)
    run, at = board.runs.pop(0)
    assert abs(at - run) <= 1 and 180 < at - SPRING.timestamp() < 360
    check_runs(board, due(HOURLY, SPRING, 3 * HOUR))


def test_a_reset_does_not_repeat_the_run_at_first_power_on(live):
    boards = live(cut_at_each_step(20, 2 * HOUR), edit=AT_FIRST)
    assert len(boards) == 20
    for board in boards:
        assert sum(run % HOUR != 0 for run in scheduled(board)) == 1


@on_each_board
@pytest.mark.parametrize("back, made_up", [(22.4, True), (22.8, False)])
def test_a_stale_run_is_skipped(live, kind, back, made_up):
    """The first run is 20.6 hours after the start, as the clocks go forward."""
    code = f"board.cuts = [hours(1, {back})]; live({2 * DAY}); note()"
    (board,) = live(code, kind, AT_7_17, edit=SKIP_STALE)
    assert scheduled(board)[: 1 + made_up] == due(AT_7_17, SPRING, 2 * DAY)[1 - made_up :]


@on_each_board
@both_changes
def test_every_other_day_across_a_months_end(live, kind, start):
    (board,) = live(f"live({10 * DAY}); note()", kind, start=start, edit=EVERY_OTHER)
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


def combined(first, second):
    """Follow the page's two steps."""
    name = re.findall(r"^def (\w+)", first, re.M)[-1]
    renamed = first.replace(f"def {name}(", "def first(")
    if name == "job":
        second = re.sub(r"(?m)^SCHEDULE.*" if "SCHEDULE" in first else "^$", "", second)
        return f"{renamed}\n{second.replace('work(run)', 'first(run)')}"
    return f"{renamed}\n{second.replace('planner.wake(job)', 'first()')}"


def both(first, second, *more):
    assert list(BLOCKS).index(first) < list(BLOCKS).index(second)
    text = combined(BLOCKS[first], BLOCKS[second])
    text = text.replace("wake_on_gpio", "wake_on_ext1").replace("== 7", "== machine.EXT1_WAKE")
    return lambda source: pasted(recipe(*more, own=BOTH_JOBS)(source), text)


@on_each_board
def test_the_example_of_combining_does_what_both_recipes_do(live, kind):
    """The power is off at the first two runs. Of those, the second is on a day that has work."""
    code = f"board.cuts = [hours(1, 24), hours(25, 48)]; live({8 * DAY}); note()"
    by_the_steps = both("Skip a run that is hours late", "Every other day")
    edits = COMBINED, by_the_steps, EVERY_OTHER, SKIP_STALE
    shown, followed, other, stale = (
        scheduled(live(code, kind, AT_7_17, edit=edit)[0]) for edit in edits
    )
    assert shown == followed == sorted(set(other) & set(stale))
    assert 2 <= len(shown) < min(len(other), len(stale))


def test_two_schedules_and_skipping_need_no_change_to_go_together(live):
    (board,) = live(f"live({2 * DAY}); note()", schedule=AT_17, edit=lambda t: SKIP_STALE(TWO(t)))
    check_runs(board, due(AT_17, SPRING, 2 * DAY))
    assert daily_runs(board) == due(AT_7_17, SPRING, 2 * DAY)


WAKES = ["Two schedules", "Run at the first power-on too", "Run the job from a button"]
WAKES += ["The alarm wakes an ESP32"]


@pytest.mark.parametrize("pair", list(combinations(WAKES, 2)), ids=" + ".join)
def test_any_two_that_replace_do_what_is_due_keep_both_their_promises(live, pair):
    two, at_first, button, alarm = (heading in pair for heading in WAKES)
    start = SPRING.replace(hour=4)
    code = "board.percent, board.presses = 5, [hours(1, 1.0001), hours(2, 2.001)]; "
    edit = both(*pair, "Wake by a chip's alarm")
    (board,) = live(code + "live(5 * 3600); note()", "esp32 with a chip", AT_17, start, edit=edit)
    expected = due(AT_17, start, 6 * HOUR)
    others = [round((at - start.timestamp()) / HOUR) for n, at in board.runs if n not in expected]
    assert others == [0] * at_first + [1, 2] * button
    board.runs = [each for each in board.runs if each[0] in expected]
    check_runs(board, expected[:5], 2)
    assert daily_runs(board) == due(AT_7_17, start, 5 * HOUR) * two and not errors(board)
    assert (len(board.boots) <= 1 + len(board.runs) + 2 * button) == alarm


def test_two_schedules_on_a_switched_board(live):
    edit = both("Two schedules", "The alarm switches the power", "Wake by a chip's alarm")
    (board,) = live(f"board.switched = True; live({DAY}); note()", "pico", AT_17, edit=edit)
    check_runs(board, due(AT_17, SPRING, DAY - HOUR), 2)
    assert daily_runs(board) == due(AT_7_17, SPRING, DAY) and board.off_ms > 0.99 * DAY * 1000


def test_a_post_that_is_tried_again(live):
    edit = both("Post a reading", "Try again if a daily job fails")
    (board,) = live(f"board.outages = [hours(0.2, 1)]; live({DAY + HOUR}); note()", edit=edit)
    assert [post["time"][2:5] for post in board.posts] == [(27, 10, 17), (28, 5, 17)]  # In UTC
