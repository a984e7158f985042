"""Random boards, and the promises that docs/wake.md makes to each."""

import random
from dataclasses import dataclass
from datetime import datetime, timedelta

from .promised import INLINE_BYTES
from .shared import AUTUMN, BOARDS, DAY, HOUR, SPRING, due, errors

SCHEDULES = {  # With how long to live, and the least gap between runs.
    "* * * * *": (1 * HOUR, 60),
    "*/5 * * * *": (4 * HOUR, 300),
    "0,2,30 * * * *": (12 * HOUR, 120),
    "17 * * * *": (2 * DAY, HOUR),
    "30 2 * * *": (10 * DAY, 23 * HOUR),
    "0 7,19 * * mon-fri": (10 * DAY, 12 * HOUR),
}
DRIFT_PPM = {"pico with no chip": 100, "esp32": 50_000}  # The examples'. With a chip it is 5.
LONGEST_PAUSE, WIFI_TIMEOUT, GIVING_WAY = 4 * HOUR, 20, 120
LONGEST_WAIT = 6 * HOUR  # For the sync that the coming run needs.


@dataclass
class Case:
    kind: str
    schedule: str
    start: datetime
    tolerance: int
    drift_ppm: int
    percent: int  # How fast an ESP32's timer and clock are. A Pico's is 20 ppm for each.
    early: bool
    outages: list  # Each is its start and end, in seconds. So is each cut.
    cuts: list
    seconds: int
    is_daily: bool = False  # Whether its outage comes back each day.

    def code(self):
        outages, cuts = (
            ", ".join(f"(began + {start}000, began + {end}000)" for start, end in spans)
            for spans in (self.outages, self.cuts)
        )
        ppm = self.percent * 20 if self.kind == "pico with no chip" else 0
        return f"""
            board.percent, board.early = {self.percent}, {self.early}
            board.outages, board.cuts = [{outages}], [{cuts}]
            network.look_up_ms, world.ppm = 500, {ppm}
            live({self.seconds})
            note()
        """

    def settings(self):
        return {"TOLERANCE": self.tolerance, "DRIFT_PPM": self.drift_ppm}

    def healthy_from(self):
        """Return the seconds after which the last fault, and its pause, are over."""
        ends = [end for _, end in self.outages + self.cuts]
        longest = min(LONGEST_PAUSE, max(ends, default=0)) if self.outages else 0
        return (max(ends) + longest) * 1.2 + 600 if ends else 60


def cases(seed, count):
    chance = random.Random(seed)
    for _ in range(count):
        kind, schedule = chance.choice(list(BOARDS)), chance.choice(list(SCHEDULES))
        seconds = SCHEDULES[schedule][0]
        percent = chance.randint(-5, 5)
        drift_ppm = {"pico with no chip": 100, "esp32": max(3000, abs(percent) * 10_000)}

        def spans(longest, seconds=seconds):
            starts = sorted(chance.sample(range(1, seconds // 4), chance.choice([0, 0, 1, 2])))
            starts = [1 if chance.random() < 0.2 else start for start in starts[:1]] + starts[1:]
            return [(start, start + chance.randint(1, longest)) for start in starts]

        case = Case(
            kind,
            schedule,
            chance.choice([SPRING, AUTUMN]) + timedelta(seconds=chance.randrange(17 * HOUR // 2)),
            chance.choice([10, 30, 60, 600]),
            drift_ppm.get(kind, 5),
            percent,
            chance.random() < 0.3 and seconds <= 2 * DAY,
            spans(seconds // 10),
            spans(chance.choice([1, seconds // 20])),  # A reset, or a power cut.
            seconds,
        )
        # Late faults must still leave some healthy runs to check.
        case.seconds = max(seconds, int(case.healthy_from()) + case.tolerance + 300)
        yield case


def long_outages(seed, count):
    """Boards that have synced, and then lose their network for many hours."""
    chance = random.Random(seed)
    for _ in range(count):
        kind = chance.choice(["esp32"] * 9 + list(BOARDS))
        schedule = chance.choice(["*/5 * * * *", "17 * * * *", "17 * * * *", "30 2 * * *"])
        down = chance.randrange(HOUR // 2, 3 * HOUR)
        case = Case(
            kind,
            schedule,
            chance.choice([SPRING, AUTUMN]) + timedelta(seconds=chance.randrange(17 * HOUR // 2)),
            chance.choice([30, 60]),
            DRIFT_PPM.get(kind, 5),
            chance.randint(-5, 5),
            False,
            [(down, down + chance.randrange(5 * HOUR, 30 * HOUR))],
            [],
            0,
        )
        case.seconds = int(case.healthy_from()) + 2 * SCHEDULES[schedule][1] + 300
        yield case


def daily_outages(seed, count):
    """Boards whose router is off for the same hours each day, for four days."""
    chance = random.Random(seed)
    for _ in range(count):
        kind = chance.choice(["esp32"] * 9 + list(BOARDS))
        schedule = chance.choice(["17 * * * *", "30 2 * * *", "30 2 * * *", "0 7,19 * * mon-fri"])
        down, length = chance.randrange(HOUR, DAY), chance.randrange(2 * HOUR, 16 * HOUR)
        case = Case(
            kind,
            schedule,
            chance.choice([SPRING, AUTUMN]) + timedelta(seconds=chance.randrange(17 * HOUR // 2)),
            chance.choice([60, 1800]),
            DRIFT_PPM.get(kind, 5),
            chance.randint(-5, 5),
            False,
            [(down + day * DAY, down + day * DAY + length) for day in range(4)],
            [],
            0,
            is_daily=True,
        )
        case.seconds = int(case.healthy_from()) + (3 * DAY if "fri" in schedule else DAY + HOUR)
        yield case


def _came(case, board):
    """Return when the runs came, in the seconds that its joins and failures are noted in."""
    return [at - case.start.timestamp() + board.began for _, at in board.runs]


def _failure(board, start):
    """Return when the try that began then failed, or None if it worked."""
    return next((at for at in board.failures if start <= at <= start + WIFI_TIMEOUT + 1), None)


def _retries(board):
    """Yield the last good sync or None, a failure, its pause, and the start of the next try."""
    pause, synced = 0, None
    for start, following in zip(board.radio, board.radio[1:]):
        if failed := _failure(board, start):
            pause = min(max(60, 2 * pause), LONGEST_PAUSE)
            yield synced, failed, pause, following
        else:
            pause, synced = 0, start


def _is_on_time(case, board, synced, failed, pause, retry):
    """By a clock that may be 5% out. Only a poor clock's later retries may wait for a sync."""
    latest = failed + 1.06 * (pause + GIVING_WAY)
    if synced and pause > 60 and case.kind == "esp32":
        coming_runs = (at for at in _came(case, board) if at > latest)
        latest = min(next(coming_runs, retry), failed + 1.06 * (LONGEST_WAIT + GIVING_WAY))
    return failed + 0.88 * pause <= retry <= latest


def _helps_no_run(case, board, synced, failed, pause, retry):
    """Is it well before the sync that the coming run needs? One that works moves that run."""
    if retry - failed > 0.94 * LONGEST_WAIT:
        return False  # It could wait no longer.
    run = next((at for at in _came(case, board) if at > retry), None)
    if not (synced and run and pause > 60 and _failure(board, retry)) or run - synced > 6 * DAY:
        return False
    drift = (run - synced) * case.drift_ppm / 10**6
    needs_sync = 0.9 * drift > max(case.tolerance, GIVING_WAY)
    syncs = (start for start in board.radio if not _failure(board, start))
    if case.is_daily and any(retry < start < run for start in syncs):
        run -= (run - synced) * max(0, case.percent) / 100  # A later one has put the clock back.
    return needs_sync and run - retry > 1.2 * drift + 2 * WIFI_TIMEOUT


def broken_promises(case, board):
    scheduled = [run for run, _ in board.runs]
    healthy = case.start.timestamp() + case.healthy_from()
    everything = due(case.schedule, case.start, case.seconds - case.tolerance)
    expected = [run for run in everything if run > healthy]
    assert expected, case
    syncs = len(board.radio) - len(board.failures)
    allowed = min(case.tolerance, SCHEDULES[case.schedule][1]) - 3
    trusted = min(7 * DAY, allowed * 10**6 / case.drift_ppm)  # For so long after a sync.
    needed = min(2 * case.seconds / trusted, case.seconds / (7 * DAY) + 4 * len(scheduled))
    early_wakes = len(board.boots) if case.early and case.outages else 0
    retries = [] if case.cuts else list(_retries(board))
    promises = {
        "no run twice": scheduled == sorted(set(scheduled)),
        "none lost": set(expected) <= set(scheduled),
        "each on time": all(
            abs(at - run) <= case.tolerance for run, at in board.runs if run > healthy
        ),
        "each retry on time": all(_is_on_time(case, board, *each) for each in retries),
        "each retry of use": not any(_helps_no_run(case, board, *each) for each in retries),
        "few joins": syncs <= 2 + len(case.cuts) + needed,
        "few writes": board.writes <= 2 + len(scheduled) + 2 * len(board.radio) + early_wakes,
        "a small file": board.largest_file <= INLINE_BYTES,
        "no other error": all("no Wi-Fi" in line for line in errors(board)),
    }
    return [name for name, kept in promises.items() if not kept]
