"""Keep the docs' figures: the performance page holds them, and the README repeats a few.

Run alone, as `make sizes` does, this mends the sizes that need no benchmark: those of the .mpy
files, and of the heap once the unix port is built.
"""

import tempfile
from pathlib import Path

from firmware import pages
from firmware.package import MODULES, compile_module
from firmware.steps import ROOT, program
from tests.shared import images
from tests.shared.modules import PUBLIC

from . import history
from .measure import least_heap, mpy_size

PAGE, README = ROOT / "docs/performance.md", ROOT / "README.md"
MPY, FROZEN, FILE, TIME = "`.mpy` bytes", "RAM, frozen", "RAM, file", "µs"
UNKNOWN = "not measured"

# The README's calls, each with the firmware's C function for the same job.
HEADLINES = {
    "`from_seconds`": "`time.gmtime`",
    "`to_seconds`": "`time.mktime`",
}


def sizes():
    """Return the table of modules, with today's .mpy sizes."""
    old = pages.figures(PAGE, "modules")
    head = list(old["`leap`"])
    rows = []
    for module in MODULES:
        title = f"`{module.stem}`"
        row = old.get(title, dict.fromkeys(head, UNKNOWN)) | {MPY: f"{mpy_size(module):,}"}
        rows.append([title, *row.values()])
    return {"modules": pages.table(["Module", *head], rows)}


def heaps():
    """Return the table of the least heap that each import needs, on the unix port."""
    groups = {f"`{name}`": ([name], "") for name in PUBLIC}
    groups["`leap_zones`, past date"] = ["leap_zones"], history.CALL
    groups["All of them"] = PUBLIC, ""
    with tempfile.TemporaryDirectory() as folder:
        for module in MODULES:
            compile_module(module, Path(folder))
        rows = [
            [title, str(least_heap(names, then=then)), str(least_heap(names, folder, then))]
            for title, (names, then) in groups.items()
        ]
    return {"heap": pages.table(["KB of heap to import", "From `.py`", "From `.mpy`"], rows)}


def _total(cells):
    cells = list(cells)
    return UNKNOWN if UNKNOWN in cells else f"{sum(int(c.replace(',', '')) for c in cells):,}"


def headlines():
    """Return the README's tables, from the performance page."""
    calls, rival = pages.figures(PAGE, "calls"), pages.figures(PAGE, "datetime calls")
    times = []
    for title, in_c in HEADLINES.items():
        theirs = rival[f"as {title}"][TIME]
        times.append([title, calls[title][TIME], theirs, f"{in_c} {calls[in_c][TIME]}"])
    modules = pages.figures(PAGE, "modules")
    groups = {
        "`leap`": [modules["`leap`"]],
        "All of leap's modules": modules.values(),
        "`datetime`": pages.figures(PAGE, "datetime module").values(),
    }
    weights = [
        [title, *(_total(row[column] for row in rows) for column in (MPY, FROZEN))]
        for title, rows in groups.items()
    ]
    return {
        "headline calls": pages.table(["µs a call", "leap", "`datetime`", "C functions"], times),
        "headline modules": pages.table(["Module", MPY, FROZEN], weights),
    }


def _fill(page, tables):
    for name, table in tables.items():
        page.write_text(pages.filled(page, name, table))


def write(tables):
    """Put the tables in the performance page, and bring the README into line."""
    _fill(PAGE, tables)
    _fill(README, headlines())


if __name__ == "__main__":
    with program():
        write(sizes() | (heaps() if images.UNIX.exists() else {}))
