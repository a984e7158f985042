"""An emulated Pico that can be flashed. A folder is its boot drive, and a link its port.

The emulator loads this file too, for MODEL.
"""

import os
import shutil
import struct
import threading
from dataclasses import replace
from pathlib import Path

from rp2040py.device.base_device import BaseDevice

from firmware import emulator
from firmware.device import Device
from firmware.pico import QUIET

FOLDER = "LEAP_TEST_PICO"  # An environment variable.
INFO = "UF2 Bootloader v3.0\nModel: Raspberry Pi RP2\nBoard-ID: RPI-RP2\n"


class Bootloader:
    """On a reset, the board leaves its flash in a file and stops."""

    def attach(self, rp2040):
        def stop(device, cause):
            Path(os.environ[FOLDER], "flash").write_bytes(bytes(rp2040.flash[: 2 << 20]))
            Path(os.environ[FOLDER], "bootsel").touch()
            threading.Event().wait()

        BaseDevice.hard_reset = stop


MODEL = replace(QUIET, extras=(*QUIET.extras, Bootloader))


def as_uf2(flash):
    header = (0x0A324655, 0x9E5D5157, 0)
    return b"".join(
        struct.pack("<5I12x476sI", *header, 0x10000000 + at, 256, flash[at : at + 256], 0x0AB16F30)
        for at in range(0, len(flash), 256)
    )


def whole(uf2):
    """Return whether the file has as many blocks as its first one announces."""
    data = uf2.read_bytes() if uf2.exists() else b""
    return len(data) >= 512 and len(data) == 512 * int.from_bytes(data[24:28], "little")


class Pico:
    def __init__(self, folder, monkeypatch, image):
        monkeypatch.setenv(FOLDER, str(folder))
        self.folder, self.port, self.drive = folder, str(folder / "tty"), folder / "media/BOOT"
        self.flashed = []  # Each UF2 that it has taken.
        self._unplugged = threading.Event()
        self._thread = threading.Thread(target=self._live, args=(image,), daemon=True)
        self._thread.start()
        self._until(Path(self.port).exists)

    def close(self):
        self._unplugged.set()
        self._thread.join()

    def _until(self, happened):
        while not happened() and not self._unplugged.wait(0.05):
            assert self._thread.is_alive()
        return not self._unplugged.is_set()

    def _live(self, image):
        bootsel, copy = self.folder / "bootsel", self.drive / "firmware.uf2"
        while True:
            with emulator.boot(image, "tests.flash.pico:MODEL") as device:
                os.symlink(device.port, self.port)
                self._until(bootsel.exists)
                os.unlink(self.port)
            bootsel.unlink(missing_ok=True)
            self.drive.mkdir(parents=True)
            (self.drive / "INFO_UF2.TXT").write_text(INFO)
            if not self._until(lambda: whole(copy)):
                return
            self.flashed.append(copy.read_bytes())
            image = self.folder / "old and new.uf2"
            image.write_bytes(as_uf2((self.folder / "flash").read_bytes()) + self.flashed[-1])
            shutil.rmtree(self.drive)

    def wait_for_drive(self):
        self._until((self.drive / "INFO_UF2.TXT").exists)

    def hold_bootsel(self):
        Device(self.port).mpremote("resume", "bootloader")
        self.wait_for_drive()

    def run(self, script):
        return Device(self.port).mpremote("resume", "exec", script)
