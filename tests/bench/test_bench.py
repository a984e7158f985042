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
from firmware.steps import ROOT
from tests.shared import images
from tests.shared.make import make
from tests.shared.oracle import day_number, time_tuple

from . import calls, figures, history, measure, textbook, wake
from .__main__ import TEXTBOOK

SOURCE_HEAP_KB = 35


@pytest.fixture
def narrow_unix():
    if images.UNIX.read_bytes()[:5] != b"\x7fELF\x01":
        pytest.skip("the unix port is not 32-bit here, so its heap is not as a board's")


@pytest.mark.firmware
def test_leap_imports_from_source_in_a_small_heap(narrow_unix):
    assert measure.least_heap(["leap"]) <= SOURCE_HEAP_KB


@pytest.mark.firmware
def test_the_docs_have_the_heap_that_each_import_needs(narrow_unix):
    table = figures.heaps()["heap"]
    assert figures.PAGE.read_text() == pages.filled(figures.PAGE, "heap", table), (
        "run `make sizes`"
    )


@pytest.mark.firmware
def test_leap_zones_imports_from_source_in_60_kb(narrow_unix):
    assert measure.least_heap(["leap_zones"]) <= 60


def test_the_history_is_under_35_kb():
    assert measure.mpy_size(ROOT / "lib/_leap_history.py") < 35_000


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


def test_the_benchmark_measures_a_frozen_import(pico):
    heap_bytes, microseconds = measure.import_cost(pico.device, "leap", ".frozen")
    assert heap_bytes > 0 and microseconds > 0


def test_the_frozen_tables_stay_in_flash(pico):
    assert 0 < measure.import_cost(pico.device, "leap_zones", ".frozen")[0] < 300


def test_the_benchmark_times_the_first_past_date(pico):
    local, milliseconds, kept = history.first_load(pico.device, ".frozen")
    assert local[:6] == (2000, 1, 1, 1, 0, 0) and milliseconds > 0 and 0 < kept < 1000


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


@pytest.mark.parametrize("example", ["battery", "battery_pico"])
def test_the_benchmark_times_a_wake_that_runs_its_job(pico, example):
    assert wake.milliseconds(pico.device, ".frozen", example, compiled=True) > 0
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
