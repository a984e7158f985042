"""The battery examples as main.py on the emulated Pico, with lwIP."""

import re
import time
from contextlib import closing

import pytest

from firmware.steps import ROOT
from tests.shared import lwip
from tests.shared.examples import battery_pico
from tests.shared.terminal import Terminal

pytestmark = pytest.mark.firmware
LIMIT = 600  # Seconds for all of the runs.
RUN = "leap.to_seconds(run, leap.UNIX), witness.true_ms()"


def runs_of(source, model, count, folder):
    """Reset the board into the program. Return the words of each line that its job prints."""
    main = folder / "main.py"
    main.write_text(source)
    with lwip.boot(model) as device:
        device.mpremote("cp", main, ":")
        with closing(Terminal(device.port)) as terminal:
            terminal.reset()
            said, deadline = "", time.monotonic() + LIMIT
            while len(runs := re.findall(r"(?m)^run (.*)\n", said)) < count:
                assert time.monotonic() < deadline, said
                said += terminal.until("\n")
                assert "Error" not in said
    return [run.split() for run in runs[:count]]


def test_the_picos_example_through_real_resets(tmp_path):
    """The chip is new, so the first boot syncs. Each job then resets the board."""
    job = "import leap, witness; this_boot = globals().setdefault('jobs_done', []); "
    job += (
        f"this_boot.append(run); print('run', {RUN}, len(this_boot), planner._state.last_sync); "
    )
    job += "sleep_ms(200); machine.reset()"
    source = battery_pico(job, SCHEDULE="*/10 * * * * *", USE_DS3231=True)
    lines = runs_of(source.replace("(30_000)", "(0)"), lwip.MODEL_WITH_DS3231, 3, tmp_path)
    runs, true_ms, jobs, synced = ([int(word) for word in each] for each in zip(*lines))
    assert runs == list(range(runs[0], runs[0] + 3 * 10, 10)) and runs[0] % 10 == 0
    assert all(0 <= ms - run * 1000 < 2500 for run, ms in zip(runs, true_ms))
    assert jobs == [1, 1, 1] and len(set(synced)) == 1


def test_the_esp32s_example_stops_on_a_pico(pico):
    pico.device.mpremote("cp", ROOT / "examples/battery.py", ":main.py")
    with closing(Terminal(pico.device.port)) as terminal:
        terminal.reset()
        assert "On an rp2, use battery_pico.py" in terminal.until(">>> ")


def test_the_picos_example_keeps_its_time(tmp_path):
    """It has no chip. We call its clock poor, so that it joins often. The heap must not grow."""
    facts = f"{RUN}, time.time(), planner._state.last_sync, gc.mem_alloc()"
    job = f"import gc, leap, time, witness; gc.collect(); print('run', {facts})"
    source = battery_pico(job, SCHEDULE="*/5 * * * * *", TOLERANCE=10, DRIFT_PPM=200_000)
    lines = runs_of(source.replace("(30_000)", "(0)"), lwip.MODEL, 12, tmp_path)
    runs, true_ms, shown, synced, heap = ([int(word) for word in each] for each in zip(*lines))
    assert runs == list(range(runs[0], runs[0] + 12 * 5, 5))
    assert all(0 <= ms - run * 1000 < 1500 for run, ms in zip(runs, true_ms))
    assert all(abs(now - run) <= 1 for run, now in zip(runs, shown))
    assert len(set(synced)) >= 4
    assert max(heap[8:]) <= max(heap[4:8])
