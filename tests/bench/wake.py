"""The time of a wake of examples/battery.py, by the form that it and leap are in."""

import tempfile
from pathlib import Path

from firmware import package, pages
from tests.shared.examples import battery
from tests.shared.modules import needs
from tests.shared.targets import script

from .measure import FOLDER, copied

USED = {"leap_clock", "leap_cron", "leap_wake", "leap_zones"}
MODULES = [m for m in package.MODULES if m.stem in USED.union(*map(needs, USED))]
_EXAMPLE = "/leap-wake"


def milliseconds(device, path, compiled):
    """Time it with leap from that path, and the example as source or compiled."""
    with tempfile.TemporaryDirectory() as folder:
        example = Path(folder, "battery.py")
        example.write_text(battery("pass"))
        with copied(device, [example], _EXAMPLE, compiled):
            return float(device.run(script("wake"), f"measure_wake({_EXAMPLE!r}, {path!r})"))


def row(title, device, path):
    return [title, *(f"{milliseconds(device, path, each):,.0f}" for each in (False, True))]


def file_rows(device):
    rows = []
    for title, compiled in [("leap from `.mpy`", True), ("leap from source", False)]:
        with copied(device, MODULES, compiled=compiled):
            rows.append(row(title, device, FOLDER))
    return rows


def frozen_rows(device):
    return [row("leap frozen", device, ".frozen")]


def table(rows):
    return pages.table(["ms a wake", "The example as source", "The example as `.mpy`"], rows)
