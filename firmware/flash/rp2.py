"""Flash an RP2040 or RP2350: through its boot drive, or with picotool if nothing mounts that."""

import glob
import os
import re
import shutil
import struct
import tempfile
import time
from pathlib import Path

from .. import advice, uf2
from ..device import NoAnswer, choose_port
from ..steps import Failure, ask, step
from .filesystem import SUPERBLOCKS, Filesystem
from .flasher import Flasher, Plan
from .link import Link
from .session import Survey

MOUNT_POINTS = ("/media/*", "/media/*/*", "/run/media/*/*", "/Volumes/*", "/mnt", "/mnt/*")
DRIVE_LIMIT = 15.0  # Seconds for the desktop to mount the boot drive, or to see that it has gone.

_INFO = "INFO_UF2.TXT"
# As each boot ROM writes it there, and names its drive.
_BOARD_IDS = {"RPI-RP2": "RP2040", "RP2350": "RP2350"}
_MOUNT_IT = f"mount its drive, {' or '.join(_BOARD_IDS)}, under /media or /mnt"
# The Pico SDK's "binary info" of a block device, with MicroPython's tag. After the address of its
# name come its own address, its size, a pointer and its flags.
_BLOCK_DEVICE = re.compile(rb"\x07\x00MP...\x10(...\x10.{10})", re.S)
_WRITABLE = 0x02  # A ROMFS partition is a block device too, without this flag.


def _drives() -> dict[Path, str]:
    """Return the chip behind each mounted boot drive."""
    found: dict[Path, str] = {}
    for info in (Path(name) for each in MOUNT_POINTS for name in glob.glob(f"{each}/{_INFO}")):
        try:
            text = f"{info.parent.name} {info.read_text(encoding='utf-8', errors='replace')}"
        except OSError:  # It has just gone, or is another user's.
            continue
        for name, chip in _BOARD_IDS.items():
            if name in text:
                found[info.parent] = chip
    return found


def _unmounted() -> str | None:
    """Return the chip of a board in BOOTSEL mode that picotool finds."""
    if not shutil.which("picotool"):
        return None
    try:
        answer = ask("picotool", "info", "--device")
    except Failure as failure:
        if "appears to be in BOOTSEL mode" in " ".join(str(failure).split()):
            raise Failure(f"{failure}\nGive picotool access to the board, or {_MOUNT_IT}")
        return None
    if answer.lstrip().startswith("Multiple"):
        raise Failure("picotool finds several boards in BOOTSEL mode. Leave one plugged in")
    found = re.search(r"^ *type: +(\S+)", answer, re.M)
    return found[1] if found else "RP2040"  # picotool 1 knows no other, and does not name it.


def filesystem_of(binary: bytes) -> Filesystem:
    devices = (struct.unpack("<II4xH", each) for each in _BLOCK_DEVICE.findall(binary))
    found = [(address, size) for address, size, flags in devices if flags & _WRITABLE]
    if len(found) != 1:
        raise Failure("the image does not say where it keeps files, so it can't be checked")
    address, size = found[0]
    return Filesystem(address - uf2.FLASH_BASE, size)


def _copy(image: Path, drive: Path) -> None:
    print(f"Copying the image to {drive} ...", flush=True)
    try:
        with (drive / image.name).open("wb") as copy:
            copy.write(image.read_bytes())
            copy.flush()
            os.fsync(copy.fileno())
    except OSError as error:
        # The board restarts as it gets the last block. If it left sooner, it will not answer.
        deadline = time.monotonic() + DRIVE_LIMIT
        while drive in _drives():
            if time.monotonic() > deadline:
                raise Failure(f"could not copy the image to {drive}: {error.strerror}")
            time.sleep(0.1)


class Rp2(Flasher):
    unchecked = (
        "the board's files can't be checked beforehand. They stay if it last ran MicroPython for "
        "the same BOARD, but the new firmware formats what it can't mount. To have them "
        "checked, plug it in without BOOTSEL."
    )
    formats = needs_prompt = True
    _chip = ""
    _drive: Path | None = None

    @property
    def rescue(self) -> str:
        bootsel = "If the board does not answer, hold BOOTSEL as you plug it in"
        return f"{bootsel}, and leave out {advice.port()}."

    def look(self, port: str) -> None:
        waiting = {} if port else _drives()  # Boards that were plugged in with BOOTSEL held.
        if len(waiting) > 1:
            choices = ", ".join(sorted(map(str, waiting)))
            raise Failure(f"several boards are in BOOTSEL mode: {choices}. Leave one plugged in")
        if waiting:
            self._drive, self._chip = waiting.popitem()
        else:
            self._chip = (None if port else _unmounted()) or self._running(port).chip
        self._check_chip(self._chip, self.board.mcu)

    def _running(self, port: str) -> Survey:
        try:
            self.link = Link(choose_port(port))
            return self._greet()
        except NoAnswer as failure:
            install = "" if shutil.which("picotool") else "install picotool, or "
            cure = f"If it is in BOOTSEL mode, {install}{_MOUNT_IT}"
            if self.link.port:
                cure = f"Close any program that has the port. Check BOARD={self.board.name}"
            raise NoAnswer(f"{failure}\n{cure}.")

    def check_board(self, source: Path) -> None:
        """Another board's firmware for the same chip would run, but without this one's drivers."""
        self._check_chip(self._chip, self.board.chip(source))
        header = (self.board.upstream(source) / "mpconfigboard.h").read_text(encoding="utf-8")
        names = re.findall(r'#define MICROPY_HW_BOARD_NAME\s+"(.*)"', header)
        if self.erase or not self.survey or self.survey.name in names:
            return
        runs = f"the board runs firmware for the {self.survey.name}"
        if "network" in self.modules and not self.board.has_network(source):
            raise Failure(
                f"{runs}, and {self.board.name} firmware has no network drivers. Give the BOARD= "
                "that it is, or use `make install`. ERASE=1 goes ahead, and deletes its files"
            )
        if not os.environ.get("BOARD"):
            raise Failure(
                f"{runs}. Give the BOARD= that it is, or use `make install`. With "
                f"BOARD={self.board.name} it keeps its files, but not its own pins and drivers"
            )

    def plan(self, source: Path, image: Path) -> Plan:
        old = self.survey.filesystem if self.survey else None
        new = filesystem_of(image.with_suffix(".bin").read_bytes())
        if old and old.offset and new.offset:  # Firmware keeps its files at the end of the flash.
            self._check_size(new.offset + new.size, old.offset + old.size)
        return Plan(old, new, mounts=old == new)

    def _enter_bootloader(self) -> Path | None:
        """Return the board's boot drive, or None if nothing mounts it."""
        if not self.survey:  # It was found in BOOTSEL mode.
            return self._drive
        others = _drives().keys()
        with self.link.session() as session, session.transport.talking():
            session.transport.exec_raw_no_follow(
                "import time; time.sleep_ms(100); machine.bootloader()"
            )
        deadline = time.monotonic() + DRIVE_LIMIT
        while not (new := _drives().keys() - others) and time.monotonic() < deadline:
            time.sleep(0.1)
        return new.pop() if new else None

    def write(self, source: Path, image: Path, plan: Plan, fresh: bool) -> None:
        binary = image.with_suffix(".bin").read_bytes()
        if fresh:
            # Blank all the way to the filesystem: the boot ROM mishandles a UF2 with gaps.
            assert plan.new.offset
            binary = binary.ljust(plan.new.offset + SUPERBLOCKS, b"\xff")
        with tempfile.TemporaryDirectory() as folder:
            image = Path(folder, image.name)
            image.with_suffix(".bin").write_bytes(binary)
            uf2.convert(self.board, source, image.with_suffix(".bin"), image)
            if drive := self._enter_bootloader():
                if drive not in _drives():
                    raise Failure(f"the boot drive {drive} has gone")
                _copy(image, drive)
            elif shutil.which("picotool"):
                step("Flashing with picotool", ["picotool", "load", "--execute", image])
            else:
                raise Failure(
                    "the board is in BOOTSEL mode, but its drive is not mounted. Install "
                    f"picotool, or {_MOUNT_IT}"
                )
