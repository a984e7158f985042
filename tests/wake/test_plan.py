"""The planning's answers, each worked out from docs/wake.md."""

from types import SimpleNamespace

import pytest

import _leap_plan as plan
from leap_cron import Cron

from .shared import DAY, HOUR, HOURLY

WEEK = 7 * DAY
T = 1_800_000_000  # On the hour.


def state(**given):
    unknown = dict.fromkeys("done_until run_lead last_sync last_failure pause count".split())
    return SimpleNamespace(**unknown | {"sync_took": 0, "pause_left": 0} | given)


def paused(pause=1600, left=1600, count=50):
    return state(pause=pause, pause_left=left, count=count)


ANSWERS = {
    plan._last_sync: [
        (state(), T, None),
        (state(last_sync=T), T, T),
        (state(last_sync=T + 1), T, None),
    ],
    plan._drift: [
        (19 * HOUR, 50_000, HOUR),  # Twenty hours have passed.
        (4 * DAY, 200_000, DAY),
        (WEEK, 5, 3),
        (WEEK, 0, 0),
    ],
    plan._allowed_drift: [(60, HOUR, 57), (HOUR, 300, 297), (1, HOUR, 1), (60, 1, 1)],
    plan._lead: [
        (state(), T, 0, WEEK),
        (state(last_sync=T), T, 50_000, HOUR),
        (state(last_sync=T - 19 * HOUR), T, 50_000, 2 * HOUR),
    ],
    plan._done_until: [
        (state(), T, T),
        (state(done_until=T - DAY), T, T - DAY),
        (state(done_until=T + 1), T, T),
        (state(done_until=T + HOUR, run_lead=HOUR), T, T + HOUR),
        (state(done_until=T + HOUR + 1, run_lead=HOUR), T, T),
        (state(done_until=T + WEEK + 1, run_lead=T), T, T),
    ],
    plan._time_to_sync: [(0, 20), (16, 20), (120, 150), (DAY, HOUR)],
    plan._sync_by: [  # The last sync, what it took, the run, the drift, and what is allowed.
        (T, 4, T + HOUR, 57, 57, T + WEEK),
        (T, 4, T + HOUR, 58, 57, T + HOUR - 58 - 20),
        (T, 120, T + HOUR, 58, 57, T + HOUR - 58 - 150),
        (T, 4, T + 30 * DAY, 58, 57, T + WEEK),
    ],
    plan._is_urgent: [  # Since the sync, the run's delay, the drift, and what is allowed.
        (HOUR, 4, 57, 57, False),
        (HOUR, 4, 58, 57, True),
        (HOUR, 58, 58, 57, True),
        (HOUR, 59, 58, 57, False),
        (8 * DAY, 4, 0, 57, False),
        (8 * DAY + 1, 4, 0, 57, True),
    ],
    plan._is_near: [  # The sync's start, and the run.
        (state(), T, T, True),
        (state(), T, T + 119, True),
        (state(), T, T + 120, False),
        (state(), T, T - 1, False),
        (state(sync_took=200), T, T + 249, True),
    ],
    plan._gives_way: [  # Now, the sync and the run.
        (state(), T, T, T, True),
        (state(), T, T + 60, T + 179, True),
        (state(), T, T + 60, T + 180, False),
        (state(), T, T + 60, T + 59, False),
        (state(), T, T - HOUR, T + 119, True),
        (state(sync_took=200), T, T, T + 249, True),
        (state(done_until=T - 61), T, T - 60, T, True),
        (state(done_until=T - 60), T, T - 60, T, False),
    ],
    plan._next_pause: [(None, 60), (60, 120), (3 * HOUR, 4 * HOUR)],
    plan._retry_at: [
        (T, 60, T, T + 60),
        (T - DAY, 60, T, T - DAY + 60),
        (T, DAY, T, T + 4 * HOUR),
        (T + 1, 60, T, T),
        (None, 60, T, T),
    ],
    plan._pause_left: [
        (paused(), 650, 1000),
        (paused(left=1000), 650, 400),
        (paused(), 53, 1597),
        (paused(), 52, 0),  # It stood still.
        (paused(), 30, 0),  # It went back.
        (paused(), 1549, 101),
        (paused(), 1550, 0),  # Near enough.
        (paused(DAY, DAY), 650, 4 * HOUR - 600),
        (paused(), None, 0),
        (paused(count=None), 650, 0),
        (paused(pause=None), 650, 0),
    ],
}


@pytest.mark.parametrize("question", ANSWERS, ids=lambda question: question.__name__)
def test_each_answer(question):
    rows = ANSWERS[question]
    assert [question(*row[:-1]) for row in rows] == [row[-1] for row in rows]


def failing(pause, last_failure, since_sync=3800):
    return {"pause": pause, "last_failure": last_failure, "last_sync": T - since_sync}


# For an hourly run at T: the drift in ppm, the state, now, and then when to run and to sync.
PLANS = {
    "never synced": (0, {}, T - 5, T, T - 5),
    "a good clock": (5, {"last_sync": T - DAY}, T - 900, T, T + 6 * DAY),
    "a poor clock": (50_000, {"last_sync": T - 3800}, T - 900, T, T - 200 - 20),
    "a poor clock, and late": (50_000, {"last_sync": T - 3800}, T, T, T),
    "a slow link": (50_000, {"last_sync": T - 3800, "sync_took": 400}, T - 900, T, T - 200 - 500),
    "too slow": (50_000, {"last_sync": T - 3800, "sync_took": 400}, T - 100, T, T + 1),
    "just good enough": (50_000, {"last_sync": T - 1101}, T + 20, T + 20, T - 1101 + WEEK),
    "no longer": (50_000, {"last_sync": T - 1101}, T + 21, T + 21, T + 21),
    "a routine sync waits": (5, {"last_sync": T - WEEK - 30}, T - 30, T, T + 1),
    "but not if long overdue": (5, {"last_sync": T - 30 * DAY}, T, T, T),
    "a retry": (50_000, {"pause": 60, "last_failure": T - 900}, T - 900, T, T - 840),
    "a retry waits": (50_000, {"pause": 60, "last_failure": T - 70}, T - 70, T, T + 1),
    "though long overdue": (5, {"pause": 60, "last_sync": T - 30 * DAY}, T, T, T + 1),
    "slow, with time": (50_000, {"last_sync": T - 3800, "sync_took": 400}, T - 250, T, T - 250),
    "the first retry is on time": (50_000, failing(60, T - 900), T - 900, T, T - 840),
    "a later one waits for the sync": (50_000, failing(120, T - 900), T - 900, T, T - 220),
    "but not to cut its pause": (50_000, failing(240, T - 400), T - 400, T, T - 160),
    "nor if the run needs none": (5, failing(120, T - 900), T - 900, T, T - 780),
    "two minutes before": (50_000, failing(120, T - 900, 1900), T - 900, T, T - 120),
    "not for less": (50_000, failing(120, T - 900, 1899), T - 900, T, T - 780),
    "it does not wait twice": (50_000, failing(120, T - 900, 1900), T - 100, T, T - 100),
    "nor is it just after a run": (50_000, failing(120, T - HOUR - 130), T - 3590, T, T - 220),
}


@pytest.mark.parametrize("name", PLANS)
def test_each_plan(name):
    ppm, given, now, *expected = PLANS[name]
    schedule = plan._Schedule(Cron(HOURLY), None, 60, ppm)
    assert list(schedule.plan(state(done_until=T - HOUR, **given), now, False)) == expected


@pytest.mark.parametrize(
    "last_failure, sync_at",
    [
        (T - 7 * HOUR, T - HOUR - 20),  # The run's own sync: an hour of drift, and 20 s.
        (T - 7 * HOUR - 21, T - HOUR - 21),
        (T - 10 * HOUR, T - 4 * HOUR),
        (None, T - 5 * HOUR),
    ],
)
def test_a_try_waits_six_hours_at_most_for_a_daily_runs_sync(last_failure, sync_at):
    schedule = plan._Schedule(Cron("0 8 * * *"), None, 60, 50_000)  # T is at 08:00.
    failed = state(done_until=T - DAY, **failing(120, last_failure, 19 * HOUR))
    assert schedule.plan(failed, T - 5 * HOUR, False) == (T, sync_at)


def test_a_retry_that_has_waited_for_a_late_run_waits_for_no_other():
    schedule = plan._Schedule(Cron("* * * * *"), None, 60, 0)
    failed = state(done_until=T, pause=60, last_failure=T - 59)
    assert schedule.plan(failed, T + 1, True) == (T + 60, T + 1)
    assert schedule.plan(failed, T, True) == (T + 60, T + 61)  # It was not due then.
