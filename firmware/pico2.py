"""Boot a firmware image on an emulated RP2350. The emulator is npm's rp2350js, and needs Node."""

import os
import pty
import shutil
import tty
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from . import advice, emulator
from .device import Device
from .steps import BUILD, ROOT, Failure, ask, step, workspace

BOARD = "RPI_PICO2"
MODEL = ROOT / "firmware/pico2.cjs"
MODULES = BUILD / "node/node_modules"
# `npm install` would add what only the emulator's command line and servers need.
PACKAGES = {"rp2350js": "2.0.1", "uf2": "2.0.0"}
OLDEST_NODE = 18
NO_NODE = f"the emulated Pico 2 needs Node.js {OLDEST_NODE} or later, with npm"


def has_node() -> bool:
    if not (shutil.which("node") and shutil.which("npm")):
        return False
    return int(ask("node", "--version").lstrip("v").partition(".")[0]) >= OLDEST_NODE


def install() -> None:
    if not has_node():
        raise Failure(f"{NO_NODE}. Install them, or attach the board and give its {advice.port()}")
    with workspace(MODULES.parent, str(PACKAGES)):
        done = MODULES.parent / "done"
        if done.exists():
            return
        commands: list[list[str | Path]] = []
        for name, version in PACKAGES.items():
            (MODULES / name).mkdir(parents=True, exist_ok=True)
            untar = ["tar", "--extract", "--no-same-owner", "--strip-components=1", "--file"]
            commands.append(["npm", "pack", f"{name}@{version}"])
            commands.append([*untar, f"{name}-{version}.tgz", "-C", MODULES / name])
        step("Installing the RP2350 emulator", *commands, cwd=MODULES.parent)
        done.touch()


@contextmanager
def boot(image: Path, model: Path = MODEL) -> Iterator[Device]:
    """`model` is the script that describes the board. Call install() first."""
    ends = pty.openpty()
    with open(ends[0], "r+b", buffering=0) as board, open(ends[1], "rb", buffering=0) as port:
        tty.setraw(port.fileno())  # Or the board would hear its own words.
        command: list[str | Path] = ["node", model, image.resolve(True)]
        with emulator.Process(command, board, {"NODE_PATH": str(MODULES)}) as process:
            yield process.wait_for_repl(os.ttyname(port.fileno()))
