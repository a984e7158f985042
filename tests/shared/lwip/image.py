"""Build the Pico image that has lwIP, asyncio and leap."""

from pathlib import Path

from firmware.build import JOBS, mpy_cross, to_uf2
from firmware.steps import BUILD, step, workspace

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
    folder = IMAGE.parent
    configure = ["cmake", "-S", source / "ports/rp2", "-B", folder, "-G", "Unix Makefiles"]
    configure += ["-DMICROPY_BOARD=LWIP", f"-DMICROPY_BOARD_DIR={BOARD}", "-DPICO_NO_PICOTOOL=1"]
    with workspace(folder, str(source)):
        step(
            "Building lwip firmware",
            *([] if (folder / "Makefile").exists() else [configure]),
            ["make", JOBS, "-C", folder],
            env={"MICROPY_MPYCROSS": str(mpy_cross(source))},
        )
        to_uf2(source, IMAGE.with_suffix(".bin"), IMAGE)
    return IMAGE
