"""Build what the tests run on. `make test` does this first, so that it can show progress."""

from firmware import boards, build, sources
from firmware.steps import BUILD, program

UNIX = BUILD / "unix/micropython"
FROZEN = BUILD / "RPI_PICO/firmware.uf2"
BARE = BUILD / "trial/image-bare.uf2"  # A Pico without leap.
SOURCE = BUILD / "source"  # A link to the MicroPython tree that they were built from.

if __name__ == "__main__":
    with program():
        pico = boards.find("RPI_PICO")
        tree = sources.prepare(pico)
        SOURCE.unlink(missing_ok=True)
        SOURCE.symlink_to(tree)
        build.firmware(pico, tree)
        build.unix(tree)
        build.trial(pico, tree, "bare", [])
