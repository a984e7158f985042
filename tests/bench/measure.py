"""Take the benchmark's measurements on a board."""

import ast
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from firmware import package
from firmware.steps import ROOT
from tests.shared import images
from tests.shared.modules import needs

from . import calls

SCRIPT = (Path(__file__).parent.parent / "device/measure.py").read_text()
FOLDER = "/leap-bench"
LIMIT = 120  # Seconds for each call that is measured. The slowest takes the emulator about 30.

# What a module imports, which its own figures leave out.
NEEDS = {module.stem: needs(module.stem) for module in package.MODULES} | {"datetime": []}


def mpy_size(module):
    with tempfile.TemporaryDirectory() as folder:
        return package.compile_module(module, Path(folder)).stat().st_size


def imports_in(kilobytes, names, folder=ROOT / "lib", then=""):
    """Return whether the unix port can import the modules, and then run that, in such a heap."""
    code = f"import {', '.join(names)}\n{then}"
    command = [images.UNIX, "-X", f"heapsize={kilobytes}K", "-c", code]
    env = {"MICROPYPATH": "."}  # The board keeps each file's path, so let it be short.
    return not subprocess.run(command, cwd=folder, env=env, capture_output=True).returncode


def least_heap(names, folder=ROOT / "lib", then=""):
    """Return the KB from which on they always import. Fragments can fail a larger heap."""
    size = run = 0
    while run < 8:
        size += 1
        run = run + 1 if imports_in(size, names, folder, then) else 0
    return size - run + 1


@contextmanager
def copied(device, modules, folder=FOLDER, compiled=True):
    """Keep the modules in a folder on the board for a while."""
    device.mpremote("mkdir", f":{folder}")
    try:
        with tempfile.TemporaryDirectory() as ours:
            files = [package.compile_module(m, Path(ours)) if compiled else m for m in modules]
            device.mpremote("cp", *files, f":{folder}/")
        yield
    finally:
        device.mpremote("rm", "-r", f":{folder}")


def rows_from_files(device, modules, row):
    """Return row(title, device, path) with the modules as compiled files, and as source."""
    rows = []
    for title, compiled in [("leap from `.mpy`", True), ("leap from source", False)]:
        with copied(device, modules, compiled=compiled):
            rows.append(row(title, device, FOLDER))
    return rows


def import_cost(device, name, path):
    """Return the heap bytes and microseconds of an import from the path, or from ".frozen"."""
    setup = f"import sys; sys.path[:] = [{path!r}]" + "".join(f"; import {n}" for n in NEEDS[name])
    return ast.literal_eval(device.run(SCRIPT, setup, f"measure_import({name!r})"))


def call_costs(device, chosen, count, year=calls.YEAR, setup="", in_full=True):
    """Return, by title: microseconds on a tidy heap and on a used one, and heap bytes."""
    lines = device.run(
        SCRIPT,
        f"import sys; sys.path.append({FOLDER!r}); COUNT = {count}",
        calls.SETUP + setup,
        f"year_of_inputs({year})",
        *(call.script(in_full) for call in chosen),
        limit=LIMIT * (1 + len(chosen)),  # One more for the set-up.
    ).splitlines()
    return {call.title: ast.literal_eval(line) for call, line in zip(chosen, lines, strict=True)}
