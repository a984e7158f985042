"""The time of a wake of each battery example, by the form that it and leap are in."""

import tempfile
from pathlib import Path

from firmware import package, pages
from tests.shared.examples import battery, battery_pico
from tests.shared.modules import needs
from tests.shared.targets import script

from .measure import copied, rows_from_files

USED = {"leap_clock", "leap_cron", "leap_sync", "leap_wake", "leap_zones"}
MODULES = [m for m in package.MODULES if m.stem in USED.union(*map(needs, USED))]
_EXAMPLE = "/leap-wake"
_SOURCES = {  # The first must go on though the board is an rp2, and the second must not wait.
    "battery": battery("pass", SCHEDULE="0 * * * *").replace('== "rp2"', '== "any"'),
    "battery_pico": battery_pico("pass", SCHEDULE="0 * * * *").replace("(30_000)", "(0)"),
}
_COLUMNS = {
    "`battery.py`": ("battery", False),
    "`battery.mpy`": ("battery", True),
    "`battery_pico.py`": ("battery_pico", False),
}


def milliseconds(device, path, name, compiled):
    """Time it with leap from that path, and the example as source or compiled."""
    with tempfile.TemporaryDirectory() as folder:
        example = Path(folder, f"{name}.py")
        example.write_text(_SOURCES[name])
        with copied(device, [example], _EXAMPLE, compiled):
            call = f"measure_wake({_EXAMPLE!r}, {path!r}, {name!r})"
            return float(device.run(script("wake"), call).splitlines()[-1])


def row(title, device, path):
    return [title, *(f"{milliseconds(device, path, *each):,.0f}" for each in _COLUMNS.values())]


def file_rows(device):
    return rows_from_files(device, MODULES, row)


def frozen_rows(device):
    return [row("leap frozen", device, ".frozen")]


def table(rows):
    return pages.table(["ms a wake", *_COLUMNS], rows)
