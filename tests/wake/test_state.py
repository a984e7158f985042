"""The Planner's state file: each format that has been released, and a disk that fails."""

import json
from datetime import datetime, timezone

import pytest

from tests.shared.oracle import full

from .promised import INLINE_BYTES, UNKNOWN
from .shared import HOUR

# As formats 1 to 4 were saved by a board with an hourly job, whose last run was at DONE.
DONE = 1806228000
ONLINE = [
    '{"done": 1806228000, "slack": 71, "synced": 1806227784, "tried": 1806227780, "pause": 0}',
    '{"done": 1806228000, "slack": 3611, "synced": 1806227784, "tried": 0, "pause": 0, '
    '"syncing": 0}',
    '{"done": 1806228000, "slack": 3611, "synced": 1806227784, "took": 3, "syncing": 0, '
    '"tried": 0, "pause": 0, "count": 0, "left": 0, "doubted": 0}',
    '{"done":1806228000,"slack":3611,"synced":1806227784,"took":3}',
]
OFFLINE = [
    '{"done": 1806228000, "slack": 4854, "synced": 1806136902, "tried": 1806224097, '
    '"pause": 14400}',
    '{"done": 1806228000, "slack": 8394, "synced": 1806136901, "tried": 1806224235, '
    '"pause": 14400, "syncing": 0}',
    '{"done": 1806228000, "slack": 8394, "synced": 1806136901, "took": 20, "syncing": 0, '
    '"tried": 1806228961, "pause": 14400, "count": 1806228961, "left": 14400, "doubted": 0}',
    '{"done":1806228000,"slack":8394,"synced":1806136901,"took":20,"pause":14400,'
    '"tried":1806224230}',
]
NO_TIME = [
    '{"done": 0, "slack": 0, "synced": 0, "tried": 87330, "pause": 14400}',
    '{"done": 0, "slack": 0, "synced": 0, "tried": 0, "pause": 14400, "syncing": 0}',
    '{"done": 0, "slack": 0, "synced": 0, "took": 20, "syncing": 0, "tried": 0, "pause": 14400, '
    '"count": 946772415, "left": 14400, "doubted": 0}',
    '{"took":20,"pause":14400,"count":946772415,"left":14400}',
]
COUNT = 946772415

# A planner is made for each wake, as after a deep sleep.
LIVE = f"""
import leap
now, syncs = %s, []
clock.read = lambda: leap.from_seconds(now, leap.UNIX)
while now <= {DONE + 5 * HOUR}:
    now += new(Cron("@hourly"), lambda: syncs.append(now)).wake(runs.append) // 1000
show(([leap.to_seconds(run, leap.UNIX) for run in runs], syncs))
"""


@pytest.mark.parametrize("text", ONLINE)
@pytest.mark.parametrize("start", [DONE - 30, DONE + HOUR + 30], ids=["put back", "late"])
def test_each_format_keeps_the_last_run_and_sync(said, tmp_path, text, start):
    (tmp_path / "battery.json").write_text(text)
    assert said(LIVE % start) == [([DONE + n * HOUR for n in range(1, 6)], [])]


@pytest.mark.parametrize("text", OFFLINE)
def test_each_format_keeps_the_pause(said, tmp_path, text):
    (tmp_path / "battery.json").write_text(text)
    retry = json.loads(text)["tried"] + 4 * HOUR
    assert said(LIVE % (DONE + HOUR + 30)) == [([DONE + n * HOUR for n in range(1, 6)], [retry])]


@pytest.mark.parametrize("platform", ["esp32", "rp2"])
@pytest.mark.parametrize("text", NO_TIME)
def test_with_no_time_the_saved_count_goes_on_but_not_on_an_rp2(said, tmp_path, text, platform):
    """An rp2's count begins again at each reset. Formats 1 and 2 have none."""
    (tmp_path / "battery.json").write_text(text)
    code = f"""
        class sys:
            platform = {platform!r}
        leap_wake.sys, leap_wake._count = sys, lambda: {COUNT + HOUR}
        show(new(sync=int).wake(runs.append))
    """
    if platform == "esp32" and "count" in text:
        assert said(code) == [UNKNOWN % 180, 3 * HOUR * 1000]
    else:
        tried = "ClockError: sync did not set the clock: not set"
        assert said(code) == [tried, UNKNOWN % 240, 4 * HOUR * 1000]


@pytest.mark.parametrize("planner", ["kept", "new(sync=int)"])
@pytest.mark.parametrize(
    "error, words",
    [
        ("MemoryError('no heap')", "MemoryError: no heap"),
        ("OSError(5, 'EIO')", "OSError: cannot read battery.json (errno 5). Check the disk"),
        ("OSError(19, 'ENODEV')", "OSError: cannot read battery.json: its folder is missing"),
    ],
)
def test_a_file_that_cannot_be_read_is_kept_with_the_run_that_it_owes(said, planner, error, words):
    code = f"""
        def failing(name, mode="r"):
            if mode == "r":
                raise {error}
            return open(name, mode)
        def text():
            with open("battery.json") as file:
                return file.read()
        new().wake(runs.append)
        before, leap_wake.open = text(), failing
        kept = new(sync=int)
        clock.t = (2027, 1, 1, 7, 0, 0)
        ms = {planner}.wake(runs.append)
        try:
            {planner}.sync()
        except (MemoryError, OSError):
            show((ms, runs, text() == before))
        leap_wake.open, clock.t = open, (2027, 1, 1, 7, 15, 0)
        {planner}.wake(runs.append)
        show(runs)
    """
    message, first, later = said(code)
    assert message.startswith(words)
    assert (first, later) == ((15 * 60_000, [], True), [full(2027, 1, 1, 7)])


@pytest.mark.parametrize(
    "content",
    [b"", b"\xff\xfe}", bytes(40), b"[{}]", b'"}"', b'{"done":null}', b'{"done":"x"}', b"{done}"]
    + [b'{"done":[]}', b'{"done":1e999}'],
)
def test_a_spoilt_file_starts_afresh_with_the_next_run(said, tmp_path, content):
    (tmp_path / "battery.json").write_bytes(content)
    code = """
        for clock.t in [(2027, 1, 1, 8, 0, 0), (2027, 1, 2, 7, 0, 0)]:
            new(sync=int).wake(runs.append)
        show(runs)
    """
    assert said(code) == [[full(2027, 1, 2, 7)]]


def test_a_missing_folder_is_named_and_the_advice_works(said):
    code = """
        planner = new(state_file="data/state.json")
        planner.wake(runs.append)
        os.mkdir("data")
        show((planner.wake(runs.append), os.listdir("data")))
    """
    error = "OSError: cannot save data/state.json: its folder is missing. Make that first"
    assert said(code) == [error, (60_000, ["state.json"])]


def test_a_disk_that_is_not_mounted_is_a_missing_folder(said):
    code = """
        def unmounted(*_):
            raise OSError(19, "ENODEV")
        leap_wake.open = unmounted
        new(state_file="/sd/state.json").wake(runs.append)
    """
    error = "OSError: cannot read /sd/state.json: its folder is missing. Make that first"
    assert said(code) == [error]


def test_a_run_that_could_not_be_saved_is_made_up_by_the_same_planner(said):
    code = """
        def full(name, mode="r"):
            if mode == "w":
                raise OSError(28, "ENOSPC")
            return open(name, mode)
        planner = new()
        planner.wake(runs.append)
        for minute, leap_wake.open in [(0, full), (5, open)]:
            clock.t = (2027, 1, 1, 7, minute, 0)
            planner.wake(runs.append)
            show(runs)
    """
    error = "OSError: cannot save battery.json (errno 28). Is the disk full?"
    assert said(code) == [error, [], [full(2027, 1, 1, 7)]]


@pytest.mark.parametrize("time_is_known", [True, False])
def test_the_file_is_small_with_every_item_at_its_longest(said, tmp_path, time_is_known):
    """It starts from the file of 0.12.0, with a sync that was cut short, and each takes hours."""
    late = int(datetime(2099, 1, 1, 7, tzinfo=timezone.utc).timestamp())
    state = dict.fromkeys(["done", "synced", "tried", "count"], late)
    state["doubted"] = late if time_is_known else 0
    state |= {"slack": 604800, "took": 9999, "syncing": 1, "pause": 14400, "left": 14400}
    (tmp_path / "battery.json").write_text(json.dumps(state))
    code = f"""
        class Os:
            def rename(old, name):
                os.rename(old, name)
                sizes.append(os.stat(name)[6])
        leap_wake.os, leap_wake.print, leap_wake._report, sizes = Os, repr, repr, []
        leap_wake._count = lambda: {late}
        for day in (1, 1, 2, 3):
            clock.t = {time_is_known} and (2099, 1, day, 7, 0, 0)
            new(sync=lambda: (world.sleep(9999), [].pop())).wake(runs.append)
        show(sizes)
    """
    (sizes,) = said(code)
    assert len(sizes) >= 7 and max(sizes) <= INLINE_BYTES


def test_a_file_that_is_cut_short_anywhere_repeats_no_run(said):
    run = int(datetime(2027, 1, 1, 7, tzinfo=timezone.utc).timestamp())
    text = json.dumps({"synced": run - 60, "done": run, "slack": 3600})
    code = f"""
        clock.t = (2027, 1, 1, 7, 0, 2)
        for end in range({len(text) + 1}):
            with open("battery.json", "w") as file:
                file.write({text!r}[:end])
            new(sync=int).wake(runs.append)
        show((end, runs))
    """
    assert said(code) == [(len(text), [])]
