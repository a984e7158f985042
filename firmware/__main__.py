"""What the Makefile's targets do. Their settings arrive as environment variables."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import boards, build, emulator, flash, install, package, pico2, sources, zones
from .device import Device
from .steps import ROOT, Failure, program

BOARD = os.environ.get("BOARD") or "RPI_PICO"
VARIANT = os.environ.get("BOARD_VARIANT", "")
PORT = os.environ.get("PORT", "")


def _firmware() -> Path:
    board = boards.find(BOARD, VARIANT)
    return build.firmware(board, sources.prepare(board))


@contextmanager
def _device() -> Iterator[Device]:
    """The board at PORT as it is, or else our firmware on the emulator."""
    if PORT:
        device = Device(PORT)
        with device.lending() as description:
            print(f"On {PORT}: {description}", flush=True)
            yield device
    elif boards.find(BOARD).name not in (emulator.BOARD, pico2.BOARD) or VARIANT:
        raise Failure(
            f"only {emulator.BOARD} and {pico2.BOARD} are emulated, with no BOARD_VARIANT. "
            f"Attach the {BOARD} and give its PORT="
        )
    elif BOARD == pico2.BOARD:
        pico2.install()
        with pico2.boot(_firmware()) as device:
            print("On the emulated RP2350:", flush=True)
            yield device
    else:
        with emulator.boot(_firmware()) as device:
            print("On the emulated RP2040:", flush=True)
            yield device


def main(target: str) -> None:
    match target:
        case "firmware":
            print(_firmware().relative_to(ROOT))
        case "run":
            with _device() as device, device.keeping_time():
                print(device.run((ROOT / "examples/unix_time.py").read_text()), end="")
        case "repl":
            with _device() as device:
                sys.exit(device.repl())
        case "flash":
            erase = os.environ.get("ERASE", "")
            if erase not in ("", "0", "1"):
                raise Failure(f"ERASE must be 0 or 1, not {erase!r}")
            flash.flash(boards.find(BOARD, VARIANT), PORT, erase == "1")
        case "install":
            install.install(PORT)
        case "dist":
            print(package.dist().relative_to(ROOT))
        case "zones":
            for path, text in zones.generated().items():
                path.write_text(text)
                print(path.relative_to(ROOT))
        case "rule":
            name = os.environ.get("ZONE", "")
            print(zones.rule(name), flush=True)
            if warning := zones.warning(name):
                print(warning, file=sys.stderr)
        case _:
            raise Failure(f"unknown target {target!r}")


if __name__ == "__main__":
    with program():
        main(sys.argv[1])
