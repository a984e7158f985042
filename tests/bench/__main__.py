"""Run the benchmark and print its tables. With UPDATE=1, write them into the docs too."""

import os
from collections import defaultdict
from pathlib import Path

from firmware import boards, build, emulator, package, pages, sources
from firmware.device import Device
from firmware.steps import Failure, program

from . import calls, figures, history, measure, ntp, wake

COUNT = 100  # Calls in a row on a used heap.
TEXTBOOK = Path(__file__).with_name("textbook.py")


def find_datetime():
    """Return micropython-lib's datetime.py in a list, or an empty list."""
    if given := os.environ.get("DATETIME"):
        path = Path(given).expanduser().resolve()
        if path.name != "datetime.py" or not path.is_file():
            raise Failure(f"DATETIME must be the path of a datetime.py, not {given}")
        return [path]
    source = sources.given()
    return list(source.glob("lib/micropython-lib/*/datetime/datetime.py")) if source else []


def call_table(costs):
    rows = [[title, *(f"{figure:,.0f}" for figure in cost)] for title, cost in costs.items()]
    return pages.table(["Call", figures.TIME, "µs, used heap", "Heap bytes"], rows)


def time_tables(device, with_datetime):
    """Return the tables of every call, of time against the year, and of datetime's calls."""
    print("Timing the calls (10 to 20 minutes on the emulator) ...", flush=True)
    tables = {"calls": call_table(measure.call_costs(device, calls.CALLS, COUNT))}
    years = [
        measure.call_costs(device, calls.FLAT, 10, year, in_full=False)
        for year in calls.FLAT_YEARS
    ]
    flat = [[title, *(f"{each[title][0]:.0f}" for each in years)] for title in years[0]]
    tables["years"] = pages.table(["µs in the year", *map(str, calls.FLAT_YEARS)], flat)
    if with_datetime:
        costs = measure.call_costs(device, calls.DATETIME_CALLS, COUNT, setup=calls.DATETIME_SETUP)
        tables["datetime calls"] = call_table(costs)
    return tables


def size_tables(modules, flash, frozen, from_file):
    def cells(cost):
        return [f"{cost[0]:,}", f"{cost[1] / 1000:.1f}"] if cost else [figures.UNKNOWN] * 2

    head = ["Module", figures.MPY, "Flash, frozen", figures.FROZEN, "ms, frozen"]
    head += [figures.FILE, "ms, file"]
    rows = defaultdict(list)
    for module in modules:
        rows["modules" if module in package.MODULES else "datetime module"].append(
            [
                f"`{module.stem}`",
                f"{measure.mpy_size(module):,}",
                f"{flash[module.stem]:,}" if flash else figures.UNKNOWN,
                *cells(frozen.get(module.stem)),
                *cells(from_file[module.stem]),
            ]
        )
    return {name: pages.table(head, each) for name, each in rows.items()}


def file_imports(device, modules):
    return {m.stem: measure.import_cost(device, m.stem, measure.FOLDER) for m in modules}


def on_emulator(rivals):
    pico = boards.find("RPI_PICO")
    source = sources.prepare(pico)
    modules = [*package.MODULES, *rivals]
    bare = build.trial(pico, source, "bare", [])
    sizes, flash, frozen = {frozenset(): bare.with_suffix(".bin").stat().st_size}, {}, {}

    def trial(name, names):
        image = build.trial(pico, source, name, [m for m in modules if m.stem in names])
        sizes[names] = image.with_suffix(".bin").stat().st_size
        return image

    for module in sorted(modules, key=lambda module: len(measure.NEEDS[module.stem])):
        name, needs = module.stem, frozenset(measure.NEEDS[module.stem])
        if needs not in sizes:
            trial("needs", needs)
        image = trial(name, needs | {name})
        flash[name] = sizes[needs | {name}] - sizes[needs]
        with emulator.boot(image) as device:
            frozen[name] = measure.import_cost(device, name, ".frozen")
    with emulator.boot(bare) as device:
        with measure.copied(device, modules):
            tables = size_tables(modules, flash, frozen, file_imports(device, modules))
        wakes, loads = wake.file_rows(device), history.file_rows(device)
    build.unix(source)
    tables |= figures.heaps() | {"ntp": ntp.table()}
    with emulator.boot(build.firmware(pico, source)) as device:
        tables["wake"] = wake.table(wake.frozen_rows(device) + wakes)
        tables["history"] = history.table(history.frozen_rows(device) + loads)
        with measure.copied(device, [TEXTBOOK, *rivals]):
            return f"The emulator: {device.describe()}", tables | time_tables(device, rivals)


def on_board(device, rivals):
    description, modules = device.describe(), [*package.MODULES, *rivals]
    with device.keeping_time():
        is_frozen = all(description.copies[m.stem] == "frozen" for m in wake.MODULES)
        wakes = (wake.frozen_rows(device) if is_frozen else []) + wake.file_rows(device)
        is_frozen = all(description.copies[m.stem] == "frozen" for m in history.MODULES)
        loads = (history.frozen_rows(device) if is_frozen else []) + history.file_rows(device)
    with device.keeping_time(), measure.copied(device, [TEXTBOOK, *modules]):
        frozen = {
            name: measure.import_cost(device, name, ".frozen")
            for name, copy in description.copies.items()
            if copy == "frozen"
        }
        tables = size_tables(modules, {}, frozen, file_imports(device, modules))
        tables["wake"] = wake.table(wakes)
        tables["history"] = history.table(loads)
        return f"{device.port}: {description}", tables | time_tables(device, rivals)


def main():
    port, update = os.environ.get("PORT"), os.environ.get("UPDATE") == "1"
    if port and update:
        raise Failure("the docs hold the emulator's figures, so UPDATE=1 takes no PORT")
    board = boards.find(os.environ.get("BOARD") or emulator.BOARD).name
    if not port and (board != emulator.BOARD or os.environ.get("BOARD_VARIANT")):
        raise Failure(
            f"the benchmark emulates only {emulator.BOARD}, with no BOARD_VARIANT. "
            f"Leave those settings out, or attach the {board} and give its PORT="
        )
    rivals = find_datetime()
    where, tables = on_board(Device(port), rivals) if port else on_emulator(rivals)
    print("", where, "", *tables.values(), sep="\n")
    if not rivals:
        print("datetime was not measured: give MICROPY_DIR=, or DATETIME=path/to/datetime.py")
    if update:
        figures.write(tables)


if __name__ == "__main__":
    with program():
        main()
