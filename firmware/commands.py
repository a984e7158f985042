"""What each command does.

Each imports its code only when it is called, once it has seen that the packages are there. So an
install needs no emulator, and Windows never meets the modules that only Unix has.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from . import advice, tools
from .steps import ROOT, Failure

if TYPE_CHECKING:
    from .boards import Board
    from .device import Device


def _need_unix(job: str, instead: str = "") -> None:
    if sys.platform == "win32":
        raise Failure(f"{job} needs Linux, macOS or WSL. {instead}".strip())


def _switch(name: str) -> bool:
    value = os.environ.get(name, "")
    if value not in ("", "0", "1"):
        raise Failure(f"{name} must be 0 or 1, not {value!r}")
    return value == "1"


def _board() -> "Board":
    from . import boards

    return boards.find(os.environ.get("BOARD") or "RPI_PICO", os.environ.get("BOARD_VARIANT", ""))


def _image(board: "Board") -> Path:
    from . import build, sources

    return build.firmware(board, sources.prepare(board))


@contextmanager
def _attached(port: str) -> Iterator["Device"]:
    tools.need("mpremote", "mpy-cross")
    from .device import Device

    device = Device(port)
    with device.lending() as description:
        print(f"On {port}: {description}", flush=True)
        yield device


@contextmanager
def _emulated() -> Iterator["Device"]:
    _need_unix("the emulator", f"Attach a board, and name its port with {advice.port()}")
    tools.need("mpremote", "rp2040py")
    from . import emulator, pico2

    board = _board()
    if board.name not in (emulator.BOARD, pico2.BOARD) or board.variant:
        raise Failure(
            f"only {emulator.BOARD} and {pico2.BOARD} are emulated, with no BOARD_VARIANT. "
            f"Attach the {board.name} and give its {advice.port()}"
        )
    if board.name == pico2.BOARD:
        pico2.install()
        with pico2.boot(_image(board)) as device:
            print("On the emulated RP2350:", flush=True)
            yield device
    else:
        with emulator.boot(_image(board)) as device:
            print("On the emulated RP2040:", flush=True)
            yield device


def install(port: str) -> None:
    tools.need("mpremote", "mpy-cross")
    from .install import install

    install(port)


def dist() -> None:
    tools.need("mpy-cross")
    from . import package

    print(package.dist().relative_to(ROOT).as_posix())  # mip takes no backslashes.


def test_board(port: str) -> None:
    """The checks take their expected values from tzdata, so no other release of it will do."""
    tools.need("mpremote", "mpy-cross", "pytest", f"tzdata=={tools.TZDATA}")
    import pytest

    from .device import choose_port

    # Load the top conftest.py alone. The others need emulators, and a plugin may be anyone's.
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    plugins = ["--noconftest", "-p", "tests.conftest"]
    board = f"--board={choose_port(port)}"
    os.chdir(ROOT)
    sys.exit(pytest.main(["--quiet", *plugins, board]))


def rule(zone: str) -> None:
    tools.need("tzdata")
    from . import zones

    print(zones.rule(zone), flush=True)
    if warning := zones.warning(zone):
        print(warning, file=sys.stderr)


def run(port: str) -> None:
    with _attached(port) if port else _emulated() as device, device.keeping_time():
        print(device.run((ROOT / "examples/unix_time.py").read_text(encoding="utf-8")), end="")


def repl(port: str) -> None:
    with _attached(port) if port else _emulated() as device:
        sys.exit(device.repl())


def firmware() -> None:
    _need_unix("building firmware")
    print(_image(_board()).relative_to(ROOT))


def flash(port: str) -> None:
    _need_unix("flashing", "`python -m firmware install` puts leap on a board's present firmware")
    erase, yes = _switch("ERASE"), _switch("YES")
    board = _board()
    tools.need("mpremote", *(["esptool"] if board.port == "esp32" else []))
    from .flash import flash

    flash(board, port, erase, yes)


def zones() -> None:
    _need_unix("regenerating leap_zones")
    tools.need(f"tzdata=={tools.TZDATA}")
    from .zones import generated

    for path, text in generated().items():
        path.write_text(text, encoding="utf-8")
        print(path.relative_to(ROOT))
