"""What make flash needs from each kind of chip."""

import re
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path

from .. import boards
from ..boards import Board
from ..steps import Failure
from .filesystem import Filesystem
from .link import Link
from .session import Survey


def _mcu(chip: str) -> str:
    """Return board.json's name for a chip such as "ESP32-C3FH4" or "RP2350-RISCV"."""
    found = re.match(r"rp\d+|esp32([chps]\d+)?", chip.replace("-", "").lower())
    return found[0] if found else chip


@dataclass(frozen=True)
class Plan:
    old: Filesystem | None  # What the board's flash holds, if that is known and matters.
    new: Filesystem  # What the image will mount, or else make.
    mounts: bool  # Whether the image will mount the old one.


class Flasher(ABC):
    """Only write() changes the board."""

    survey: Survey | None = None  # None if no MicroPython answers.
    modules: frozenset[str] = frozenset()  # Those in its firmware.
    unchecked: str  # What becomes of the files of a board on which no MicroPython answers.
    needs_prompt = False  # Whether only its REPL can start the bootloader.
    formats = False  # Whether its firmware formats a filesystem that it can't mount.

    def __init__(self, board: Board, erase: bool, yes: bool = False) -> None:
        self.board = board
        self.erase = erase
        self.yes = yes  # Whether the user has answered every question beforehand.
        self.link = Link("")

    @property
    @abstractmethod
    def rescue(self) -> str:
        """How to reach a board that does not start."""

    @abstractmethod
    def look(self, port: str) -> None:
        """Find the board, and refuse it if that needs no sources."""

    @abstractmethod
    def check_board(self, source: Path) -> None:
        """Refuse a board that the image is not meant for."""

    @abstractmethod
    def plan(self, source: Path, image: Path) -> Plan:
        """Refuse an image that is too big for the chip, or else compare their filesystems."""

    @abstractmethod
    def write(self, source: Path, image: Path, plan: Plan, fresh: bool) -> None:
        """Write the image and start it: with `fresh`, on an empty filesystem."""

    def confirm(self, *losses: str) -> None:
        """Say what the board would lose, and go on only if the user agrees."""
        sys.stdout.flush()
        for loss in losses:  # On stderr, to be seen when the rest goes to a file.
            print(f"Warning: {loss}", file=sys.stderr)
        if not losses or self.yes:
            return
        if not (sys.stdin and sys.stdin.isatty()):
            raise Failure("there is no terminal to ask on. To flash it all the same, add YES=1")
        print("Flash it all the same? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.buffer.readline().strip().lower() not in (b"y", b"yes"):
            raise Failure("not flashed, as the answer was not yes")

    def _greet(self) -> Survey:
        """Leave its program stopped, or it might put the board to sleep during the build."""
        print(f"Asking {self.link.port} what it is ...", flush=True)
        with self.link.session() as session:
            self.survey = session.survey
            self.modules = frozenset(session.modules())
        print(f"On {self.link.port}: {self.survey}", flush=True)
        return self.survey

    def _check_chip(self, found: str, wanted: str) -> None:
        mcu = _mcu(found)
        if mcu == wanted:
            return
        fitting = [f"BOARD={name}" for name in boards.names() if boards.find(name).mcu == mcu]
        advice = f"Give {' or '.join(fitting)}." if fitting else "No BOARD= has that chip."
        raise Failure(
            f"the board's chip is {found}, and {self.board.name} firmware is for another. "
            f"{advice} `make install` puts leap on any board, and leaves its firmware alone"
        )

    def _check_size(self, needed: int, found: int) -> None:
        if needed > found:
            raise Failure(
                f"this {self.board.name} firmware needs {needed // 1024:,} KB of flash, and the "
                f"board has {found // 1024:,} KB. `make install` puts leap on its present firmware"
            )
