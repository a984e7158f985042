"""An emulated Pico or Pico 2 that can be flashed. A folder is its boot drive, and a link its port.

The emulator loads this file too, for MODEL.
"""

import os
import shutil
import struct
import threading
from contextlib import closing, contextmanager
from dataclasses import replace
from pathlib import Path

from mpremote.transport_serial import SerialTransport
from rp2040py.device.base_device import BaseDevice

from firmware import emulator, pico2
from firmware.pico import QUIET

FOLDER = "LEAP_TEST_PICO"  # An environment variable.
LIMIT = 300  # Seconds for the board to answer. Only a test that hangs waits so long.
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
    """Return whether the file ends with the last of its blocks."""
    data = uf2.read_bytes() if uf2.exists() else b""
    if not data or len(data) % 512:
        return False
    number, count = struct.unpack_from("<II", data, len(data) - 512 + 20)
    return number + 1 == count


class Pico:
    info = INFO

    def __init__(self, folder, monkeypatch, image):
        monkeypatch.setenv(FOLDER, str(folder))
        self.folder, self.port, self.drive = folder, str(folder / "tty"), folder / "media/BOOT"
        self.flashed = []  # Each UF2 that it has taken.
        self._unplugged = threading.Event()
        self._sending = threading.Lock()
        send = SerialTransport.exec_raw_no_follow

        def send_whole(transport, command):
            with self._sending:
                send(transport, command)

        monkeypatch.setattr(SerialTransport, "exec_raw_no_follow", send_whole)
        self._thread = threading.Thread(target=self._live, args=(image,), daemon=True)
        self._thread.start()
        self.wait_for_port()

    def close(self):
        self._unplugged.set()
        self._thread.join()

    def _until(self, happened):
        while not happened() and not self._unplugged.wait(0.05):
            assert self._thread.is_alive()
        return not self._unplugged.is_set()

    def _boot(self, image):
        return emulator.boot(image, "tests.flash.pico:MODEL")

    def _flash_before(self, uf2):
        """Return the flash as the boot ROM leaves it for this file's blocks."""
        return (self.folder / "flash").read_bytes()

    def _live(self, image):
        bootsel, copy = self.folder / "bootsel", self.drive / "firmware.uf2"
        while True:
            with self._boot(image) as device:
                os.symlink(device.port, self.port)
                self._until(bootsel.exists)
                with self._sending:  # Its last 100 ms may be over before the host has read a byte.
                    os.unlink(self.port)
            bootsel.unlink(missing_ok=True)
            self.drive.mkdir(parents=True)
            (self.drive / "INFO_UF2.TXT").write_text(self.info)
            if not self._until(lambda: whole(copy)):
                return
            self.flashed.append(copy.read_bytes())
            image = self.folder / "old and new.uf2"
            image.write_bytes(as_uf2(self._flash_before(self.flashed[-1])) + self.flashed[-1])
            shutil.rmtree(self.drive)

    def wait_for_port(self):
        self._until(Path(self.port).exists)

    def wait_for_drive(self):
        self._until((self.drive / "INFO_UF2.TXT").exists)

    @contextmanager
    def _repl(self):
        transport = SerialTransport(self.port)
        with closing(transport.serial):
            transport.serial.write(b"\x02")  # Let main.py end: mpremote would interrupt it.
            transport.read_until(1, b">>> ", timeout=LIMIT)
            transport.enter_raw_repl(soft_reset=False, timeout_overall=LIMIT)
            yield transport

    def hold_bootsel(self):
        with self._repl() as repl:
            repl.exec_raw_no_follow("import machine, time; time.sleep(0.1); machine.bootloader()")
        self.wait_for_drive()

    def run(self, script):
        with self._repl() as repl:
            printed, error = repl.exec_raw(script, timeout=LIMIT)
            repl.exit_raw_repl()
        assert not error
        return printed.decode().replace("\r\n", "\n")


class Pico2(Pico):
    """Its chip is of the first revision, A2."""

    info = "UF2 Bootloader v1.0\nModel: Raspberry Pi RP2350\nBoard-ID: RP2350\n"

    def _boot(self, image):
        return pico2.boot(image, Path(__file__).with_name("pico2.cjs"))

    def _flash_before(self, uf2):
        """It erases each sector that a block names. Addresses wrap at the end of the flash."""
        flash = bytearray(super()._flash_before(uf2))
        for (address,) in struct.iter_unpack("<12xI496x", uf2):
            sector = address % len(flash) & -4096
            flash[sector : sector + 4096] = b"\xff" * 4096
        return flash
