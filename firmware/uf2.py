"""Package a Pico's image as UF2, without picotool. The numbers are from the SDK's boot/uf2.h."""

import struct
import sys
from pathlib import Path

from .boards import Board
from .steps import Failure, step

FLASH_BASE = 0x10000000

_FAMILIES = {"rp2040": 0xE48BFF56, "rp2350": 0xE48BFF59}
_RISCV_FAMILY = 0xE48BFF5A
_ABSOLUTE_FAMILY = 0xE48BFF57
_MAGIC_START = (0x0A324655, 0x9E5D5157)
_MAGIC_END = 0x0AB16F30
_FAMILY_ID_PRESENT = 0x2000
_EXTENSION_FLAGS_PRESENT = 0x8000
_IGNORE_BLOCK = 0x9957E304
_PAGE = 256
_LAST_PAGE = 0x10FFFF00

# For erratum RP2350-E10: without this first block, an A2 chip that has a partition table takes
# no UF2. An A2 chip erases the last 4 KB of its flash for it, which may hold a file. Later chips
# ignore it.
E10_BLOCK = struct.pack(
    "<8I256sI216xI",
    *_MAGIC_START,
    _FAMILY_ID_PRESENT | _EXTENSION_FLAGS_PRESENT,
    _LAST_PAGE,
    _PAGE,
    0,  # It is the first
    2,  # of two blocks, so the chip does not restart after it.
    _ABSOLUTE_FAMILY,
    b"\xef" * _PAGE,
    _IGNORE_BLOCK,
    _MAGIC_END,
)


def family(board: Board, source: Path) -> int:
    chip = board.chip(source)
    if chip not in _FAMILIES:
        raise Failure(f"{board.name} has an {chip}; we can package only {' and '.join(_FAMILIES)}")
    return _RISCV_FAMILY if board.is_riscv else _FAMILIES[chip]


def convert(board: Board, source: Path, binary: Path, image: Path) -> None:
    """Write a UF2 that holds the binary and nothing else."""
    command: list[str | Path] = [sys.executable, source / "tools/uf2conv.py", "--convert"]
    command += ["--family", hex(family(board, source)), "--base", hex(FLASH_BASE)]
    step("Converting to UF2", [*command, "--output", image, binary])


def e10_file(image: Path) -> Path:
    """Return where an RP2350's image is kept with E10_BLOCK before it."""
    return image.with_stem(f"{image.stem}-e10")


def package(board: Board, source: Path, binary: Path) -> Path:
    """Return the binary's UF2, brought up to date. An RP2350 also gets its e10_file()."""
    image, partial = binary.with_suffix(".uf2"), binary.with_suffix(".tmp")
    needs_e10 = board.chip(source) == "rp2350"
    last = e10_file(image) if needs_e10 else image
    if not (image.exists() and last.exists()) or last.stat().st_mtime < binary.stat().st_mtime:
        convert(board, source, binary, partial)
        partial.replace(image)
        if needs_e10:
            partial.write_bytes(E10_BLOCK + image.read_bytes())
            partial.replace(last)
    return image
