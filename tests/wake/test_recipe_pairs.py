"""Every two battery recipes together, through a power cut, a failing job and a failing sync.

What is expected comes from cronsim, zoneinfo and PyEphem.
"""

from bisect import bisect
from datetime import datetime
from itertools import combinations, pairwise

import pytest

from tests.shared.ephemeris import sun_event
from tests.shared.examples import ON_A_HOST
from tests.shared.manual import RECIPES
from tests.shared.targets import script

from . import recipes
from .shared import BERLIN, BLOCKS, DAY, HOUR, SPRING, due, errors

START, LENGTH = int(SPRING.timestamp()), 5 * DAY
PLACE = 52.52, 13.4  # Berlin
MAIN, REPORT = "17 1,7,13,19 * * *", "17 7 * * *"


def hours(*ends):
    return tuple(START + round(end * HOUR) for end in ends)


# The start is 09:41 on 27 March, and the clocks go forward that night.
CUTS = [hours(20.2, 25), hours(34.4, 34.7)]  # Over 07:17, and then while the light is on.
JOB_FAILS = [hours(44.3, 47.2), hours(56, 59.2)]  # Over 07:17, and over sunset.
SYNC_FAILS = hours(66, 80)
PRESSES = hours(2.5, 43.3)  # The second is at 06:00.

WHEN = {
    "twice a day": "At 06:30",
    "90 minutes": "Every 90",
    "every other day": "Every other",
    "sunset": "Half an hour",
    "dawn": "At dawn",
}
OPTIONS = {"retries": "retries", "skip": "skip_after", "first start": "at_first_start"}
PASTED = {
    "light": ["On from sunset until 22:00"],
    "post": ["Post a reading"],
    "moved": ["Post a reading", "If your server moves"],
    "button": ["Run the job from a button"],
    "alarm": ["Wake by a chip's alarm", "The alarm wakes an ESP32"],
    "switch": ["Wake by a chip's alarm", "The alarm switches the power"],
    "gps": ["Sync from GPS"],
    "no link": ["A chip, and no link"],
}
BOTH = [*WHEN, *OPTIONS, "second job", "light", "post", "gps", "no link"]
SUITS = {"esp32": [*BOTH, "button", "alarm", "watchdog"], "pico": [*BOTH, "moved", "switch"]}
# A board has one of each of these. test_schedules.py puts schedules inside one another.
CHOICES = [{*WHEN}, {"gps", "no link"}, {"post", "moved"}, {"light", "switch"}]
PAIRS = [
    (example, pair)
    for example, names in SUITS.items()
    for pair in combinations(names, 2)
    if not any({*pair} <= choice for choice in CHOICES)
]
MOST = ["retries", "skip", "first start", "second job"]
ALL_AT_ONCE = [
    ("esp32", (*MOST, "sunset", "light", "post", "button", "alarm", "watchdog")),
    ("pico", (*MOST, "every other day", "moved", "switch")),
]

WORLD = f"""{ON_A_HOST}
def within(*spans):
    return any(start <= unix_time() < end for start, end in spans)
def note_try(name, run):
    board.runs.append((name, leap.to_seconds(run, leap.UNIX), unix_time()))
def in_ms(*ends):
    return tuple(began + (end - {START}) * 1000 for end in ends)
class Failing(Server):
    up = property(lambda self: not within({SYNC_FAILS}))
network.hosts = {{name: Failing() for name in "abc"}}
board.percent, board.note_try, board.lights = 1, note_try, False
board.status = lambda: 503 if within(*{JOB_FAILS}) else 200
board.cuts = [in_ms(*cut) for cut in {CUTS}]
board.presses = [in_ms(press, press + 1) for press in {PRESSES}]
"""
SET_UP = {
    "switch": "board.switched = True",
    "no link": "leap_rtc.DS3231(bus).write(true_time())",
    "gps": f"""{script("gps")}
class Lying(Receiver):
    trouble = property(lambda self: "default date" if within({SYNC_FAILS}) else "")
import leap_text
names = dict(leap=leap, leap_text=leap_text, time=world)
exec({"".join(RECIPES)!r}, names)
sys.modules["gps"] = Module(Gps=names["Gps"])
board.uart = Lying(1)
""",
}


def edit_for(names):
    """Return what a user does who wants those recipes."""
    work = "assert board.status() == 200, 503"
    if "post" in names or "moved" in names:
        work = recipes.POST.replace("post", "post_or_reset" if "moved" in names else "post")
    own = [f"def job(run): board.note_try('main', run); {work}"]
    own += [recipes.schedule(WHEN[name], PLACE) for name in names if name in WHEN]
    lines = [recipes.main_job(*(recipes.OPTIONS[OPTIONS[n]] for n in names if n in OPTIONS))]
    if "second job" in names:
        lines.append(recipes.REPORT)
        own.append(
            "def report(run): board.note_try('report', run); assert board.status() == 200, 503"
        )
    lines += [recipes.LIGHT] * ("light" in names)
    if lines != [recipes.MAIN]:
        own.append(recipes.jobs(*lines))
    own += ["USE_WATCHDOG = True"] * ("watchdog" in names)
    headings = dict.fromkeys(heading for name in names for heading in PASTED.get(name, []))
    return recipes.recipe(*headings, own="\n".join(own))


def events(name, place=PLACE):
    dates = [datetime.fromtimestamp(START + n * DAY, BERLIN).timetuple()[:3] for n in range(9)]
    return [sun_event(name, date, *place) for date in dates]


def runs_of(names):
    """Return the main job's runs, until well after the end."""

    def cron(text):
        return due(text, SPRING, LENGTH + 3 * DAY)

    times = {
        "twice a day": cron("30 6 * * *") + cron("45 18 * * *"),
        "90 minutes": range(START // DAY * DAY + 17 * 60, START + LENGTH + DAY, 90 * 60),
        # Day numbers are ordinals plus 365, so an even one has an odd ordinal.
        "every other day": [
            run for run in cron(REPORT) if datetime.fromtimestamp(run, BERLIN).toordinal() % 2
        ],
        "sunset": [at - 30 * 60 for at in events("sunset")],
        "dawn": events("dawn") + cron("0 22 * * *"),
    }
    chosen = next((times[name] for name in names if name in WHEN), cron(MAIN))
    return sorted(run for run in chosen if run > START)


def within(at, spans):
    return any(start <= at < end for start, end in spans)


def tries_of(runs, retries=0, skip_after=LENGTH):
    """Yield each try's run, and when it should come."""
    for run, following in pairwise(runs):
        at = next((end + 30 for start, end in CUTS if start <= run < end), run)
        for _ in range(1 + retries):
            if at >= following or at - run > skip_after:
                break
            yield run, at
            if not within(at, JOB_FAILS):
                break
            at += HOUR


def check_tries(board, name, expected, has_chip):
    found = [(run, at) for job, run, at in board.runs if job == name and at < START + LENGTH]
    expected = sorted((each for each in expected if each[1] < START + LENGTH), key=lambda e: e[1])
    assert len(found) == len(expected) >= 2
    for (run, at), (due_run, due_at) in zip(found, expected):
        limit = 60 if due_at == due_run else 180  # No sync is made for a retry.
        if not has_chip and SYNC_FAILS[0] <= at < SYNC_FAILS[1] + 4 * HOUR:
            limit += 2 * DAY // 100
        assert abs(run - due_run) <= 60 and abs(at - run - (due_at - due_run)) <= limit


def check_light(board, has_chip):
    spans = list(zip(events("sunset", (52.37, 4.9)), due("0 22 * * *", SPRING, 9 * DAY)))
    edges = [START, *sum(spans + CUTS, ())]
    times, levels = zip(*board.levels)
    checked = 0
    for at in range(START, START + LENGTH, 120):
        limit = 120 if has_chip or not within(at, [hours(66, 84)]) else 900
        if min(abs(at - edge) for edge in edges) > limit and not within(at, CUTS):
            assert levels[bisect(times, at) - 1] == within(at, spans), (at - START) / HOUR
            checked += within(at, spans)
    assert checked > 200


def check(live, example, names):
    code = "\n".join([WORLD, *(SET_UP.get(name, "") for name in names)])
    code += f"\nlive({LENGTH}); note(); show(dict(levels=board.levels))"
    has_chip = (
        bool({"alarm", "switch", "no link"} & {*names}) or example == "pico" and "gps" in names
    )
    kind = {"esp32": "esp32", "pico": "pico" if has_chip else "pico with no chip"}[example]
    board, light = live(code, kind, MAIN, edit=edit_for(names))

    runs = [START + 35] * ("first start" in names) + runs_of(names)
    main = [*tries_of(runs, 5 * ("retries" in names), 5400 if "skip" in names else LENGTH)]
    pressed = [each for each in board.runs if any(0 <= each[2] - at <= 3 for at in PRESSES)]
    assert len(pressed) == len(PRESSES) * ("button" in names)
    assert len(board.posts) == ("post" in names or "moved" in names) * sum(
        job == "main" for job, _, _ in board.runs
    )
    board.runs = [each for each in board.runs if each not in pressed]
    is_exact = has_chip or example == "pico"
    check_tries(board, "main", main, is_exact)
    if "second job" in names:
        check_tries(board, "report", tries_of(due(REPORT, SPRING, 9 * DAY), 5), is_exact)
    if "light" in names:
        check_light(light, is_exact)
    if "switch" in names:
        assert board.off_ms > 0.97 * LENGTH * 1000
    expected_words = ("503", "no reply", "NOT_BEFORE", "Skipping a late run of main")
    assert [line for line in errors(board) if not any(w in line for w in expected_words)] == []


def named(cases):
    ids = [f"{example}: {' + '.join(names)}" for example, names in cases]
    return pytest.mark.parametrize("example, names", cases, ids=ids)


def test_every_recipe_is_among_the_pairs():
    pasted = {heading for headings in PASTED.values() for heading in headings}
    assert {*BLOCKS} - pasted == {"Other schedules", "Several jobs, and trying again"}
    assert len(recipes.SCHEDULES) == len(WHEN) and len(PAIRS) == 201


@pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)
@named(PAIRS)
def test_a_pair(live, example, names):
    check(live, example, names)


@pytest.mark.parametrize("interpreter", ["cpython", "unix", "unix-new"], indirect=True)
@named(ALL_AT_ONCE)
def test_as_many_as_go_together(live, example, names):
    check(live, example, names)
