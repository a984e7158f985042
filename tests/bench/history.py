"""The first call for a date in a zone's past, by the form that leap is in."""

import ast

from firmware import package, pages
from tests.shared.modules import needs

from .measure import rows_from_files

USED = {"_leap_history", "leap_zones", *needs("leap_zones")}
MODULES = [module for module in package.MODULES if module.stem in USED]
CALL = "leap_zones.zone('Europe/Berlin').to_local((2000, 1, 1, 0, 0, 0))"

_SCRIPT = """
import gc, sys, time
sys.path[:] = [%r]
import leap_zones
zone = leap_zones.zone(%r)
zone.to_local((2027, 1, 1, 0, 0, 0))
gc.collect()
before, start = gc.mem_alloc(), time.ticks_us()
local = zone.to_local((2000, 1, 1, 0, 0, 0))
took = time.ticks_diff(time.ticks_us(), start)
gc.collect()
print((local, took / 1000, gc.mem_alloc() - before))
"""


def first_load(device, path, name="Europe/Berlin"):
    """Return the local time at the start of 2000, its milliseconds, and the heap bytes kept."""
    return ast.literal_eval(device.run(_SCRIPT % (path, name)))


def _row(title, device, path):
    _, milliseconds, kept = first_load(device, path)
    return [title, f"{milliseconds:,.0f}", f"{kept:,}"]


def file_rows(device):
    return rows_from_files(device, MODULES, _row)


def frozen_rows(device):
    return [_row("leap frozen", device, ".frozen")]


def table(rows):
    return pages.table(["First past date", "ms", "Bytes kept"], rows)
