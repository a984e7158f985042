"""Build what the tests run on. `make test` does this first, so that it can show progress."""

import os

from firmware import boards, build, debian, pico2, sources
from firmware.steps import BUILD, program

UNIX = BUILD / "unix/micropython"
FROZEN = BUILD / "RPI_PICO/firmware.uf2"
PICO2 = BUILD / "RPI_PICO2/firmware.uf2"
BARE = BUILD / "trial/image-bare.uf2"  # A Pico without leap.
SOURCE = BUILD / "source"  # A link to the MicroPython tree that they were built from.


def skips_pico2():
    """Without Node its tests are skipped, but never in CI."""
    return not os.environ.get("CI") and not pico2.has_node()


def build_pico2():
    if skips_pico2():
        print(f"Skipping the Pico 2: {pico2.NO_NODE}.")
        return
    if not pico2.has_node():
        debian.install("nodejs", "npm")
    pico2.install()
    board = boards.find(pico2.BOARD)
    build.firmware(board, sources.prepare(board))


if __name__ == "__main__":
    from tests.shared.lwip import image as lwip  # That package imports this module.

    with program():
        pico = boards.find("RPI_PICO")
        tree = sources.prepare(pico)
        SOURCE.unlink(missing_ok=True)
        SOURCE.symlink_to(tree)
        build.firmware(pico, tree)
        build.unix(tree)
        build.trial(pico, tree, "bare", [])
        lwip.build(tree)
        build_pico2()
