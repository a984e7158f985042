"""Sizes repeat exactly, so they are tested. Times are left to the benchmark."""

import inspect
import re

import pytest

import leap
import leap_cron
import leap_rtc
import leap_sync
import leap_text
import leap_tz
from firmware import pages
from firmware.package import MODULES
from firmware.steps import ROOT
from tests.shared import images
from tests.shared.make import make
from tests.shared.modules import PUBLIC
from tests.shared.oracle import day_number, time_tuple

from . import calls, figures, measure, textbook, wake
from .__main__ import TEXTBOOK

# These are alarms, not targets: where plain code passes one, raise it.
MPY_BYTES = {
    "_leap_iso": 2950,
    "_leap_typed": 900,
    "leap": 3400,
    "leap_clock": 2500,
    "leap_cron": 3700,
    "leap_ntp": 4150,
    "leap_rtc": 4000,
    "leap_sync": 4800,
    "leap_text": 4850,
    "leap_tz": 4200,
    "leap_wake": 2500,
    "leap_zones": 10400,
}
SOURCE_HEAP_KB = dict.fromkeys(PUBLIC, 46) | {
    "leap": 33,
    "leap_ntp": 45,
    "leap_sync": 45,
    "leap_zones": 53,
}


def test_mpy_sizes_are_in_budget():
    for module in MODULES:
        assert measure.mpy_size(module) <= MPY_BYTES[module.stem], module.name


@pytest.mark.firmware
def test_the_heap_that_an_import_needs_is_in_budget_and_in_the_docs():
    if images.UNIX.read_bytes()[:5] != b"\x7fELF\x01":
        pytest.skip("the unix port is not 32-bit here, so its heap is not as a board's")
    documented = pages.figures(figures.PAGE, "heap")
    for name, most in SOURCE_HEAP_KB.items():
        assert int(documented[f"`{name}`"]["From `.py`"]) <= most, name
    table = figures.heaps()["heap"]
    assert figures.PAGE.read_text() == pages.filled(figures.PAGE, "heap", table), (
        "run `make sizes`"
    )


def test_the_docs_have_todays_sizes_and_agree():
    for page, tables in [(figures.PAGE, figures.sizes()), (figures.README, figures.headlines())]:
        for name, table in tables.items():
            assert page.read_text() == pages.filled(page, name, table), "run `make sizes`"


def test_make_sizes_mends_both_pages(checkout):
    module = checkout / "lib/leap.py"
    module.write_text(module.read_text() + "_more = 1\n")
    make("sizes", cwd=checkout)
    for page, name in [("docs/performance.md", "modules"), ("README.md", "headline modules")]:
        shown = pages.figures(checkout / page, name)["`leap`"][figures.MPY]
        assert (
            shown
            == f"{measure.mpy_size(module):,}"
            != f"{measure.mpy_size(ROOT / 'lib/leap.py'):,}"
        )


def test_ram_of_a_frozen_import(pico):
    assert 0 < measure.import_cost(pico.device, "leap", ".frozen")[0] <= 1024
    assert 0 < measure.import_cost(pico.device, "leap_zones", ".frozen")[0] < 300


def test_the_benchmark_runs_every_public_function(pico):
    with measure.copied(pico.device, [TEXTBOOK]):
        costs = measure.call_costs(
            pico.device, calls.CALLS, 1, setup="tidy_heap = int", in_full=False
        )
    assert len(costs) == len(calls.CALLS)
    pico.check([("os.listdir()", [])], "import os")
    classes = leap_tz.Zone, leap_rtc.DS3231, leap_cron.Cron, leap_sync.SyncedClock
    for owner in (leap, leap_text, *classes):
        for name, _ in inspect.getmembers(owner, inspect.isfunction):
            if not name.startswith("_") and name not in (
                "const",
                "sync",
                "run",
            ):  # These wait.
                assert any(re.search(rf"[`.]{name}`", title) for title in costs), name


def test_the_benchmark_times_a_wake_that_runs_its_job(pico):
    assert wake.milliseconds(pico.device, ".frozen", compiled=True) > 0
    pico.check([("os.listdir('/')", [])], "import os")


@pytest.mark.parametrize("setting", [{"BOARD": "RPI_PICO2"}, {"BOARD_VARIANT": "RISCV"}])
def test_make_bench_refuses_a_board_that_it_does_not_emulate(setting):
    assert "emulates only RPI_PICO" in make("bench", fails=True, **setting)


def test_the_baseline_is_a_right_calendar():
    numbers = range(day_number(1, 1, 1), day_number(99990, 1, 1), 997)
    for days in numbers:
        date = time_tuple(days)[:3]
        assert (textbook.from_days(days), textbook.to_days(*date)) == (date, days)
    assert len(numbers) > 36_000
