"""Build the Pico image that has lwIP, asyncio and leap."""

from pathlib import Path

from firmware import boards
from firmware.build import rp2
from firmware.steps import BUILD, workspace

BOARD = Path(__file__).with_name("board")
IMAGE = BUILD / "lwip/firmware.uf2"


def missing(source):
    """Return why this MicroPython tree cannot give the image, or None if it can."""
    source = source.resolve(strict=True)  # No tree at all is an error, and no reason to skip.
    if (source / "lib/lwip/src").is_dir():
        return None
    return f"no lwIP: run `git submodule update --init lib/lwip` in {source}"


def build(source):
    """Bring IMAGE up to date and return it, or None if the tree has no lwIP."""
    if missing(source):
        return None
    pico, folder = boards.find("RPI_PICO"), IMAGE.parent
    with workspace(folder, str(source)):
        return rp2(pico, source, BOARD / "manifest.py", folder, f"-DMICROPY_BOARD_DIR={BOARD}")
