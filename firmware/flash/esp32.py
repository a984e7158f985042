"""Flash an ESP32, with esptool."""

import re
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from .. import tools
from ..device import NoAnswer, choose_port
from ..steps import Failure, ask, step
from . import partitions
from .filesystem import BLOCK, SUPERBLOCKS, Filesystem, recognise
from .flasher import Flasher, Plan
from .link import SWAPPED, Link
from .partitions import Partition

BAUD = "460800"
ESPRESSIF_USB = 0x303A
USB_TIME = 2.0  # Seconds for a port to come back.
_MAC = re.compile(r"^MAC: +(\S+)", re.M)  # It tells boards apart that give no prompt.
_UNITS = {"KB": 1024, "MB": partitions.MEGABYTE}


class Esp32(Flasher):
    unchecked = "the board's files can't be checked or copied. They will not be erased."
    rescue = "If esptool can't connect, hold the board's BOOT button as you reset it."
    _chip = "auto"
    _flash_size = 0
    _mac: list[str] = []
    _nvs: Partition | None = None  # What the write must leave alone.

    def _esptool(self, *words: str, title: str = "", again: bool = True) -> str:
        """Return what it prints, or with a title run it as a step."""
        command = [*tools.command("esptool"), "--chip", self._chip, "--port", self.link.find()]
        own_usb = self.link.made_by(ESPRESSIF_USB)
        if own_usb and self.erase and not self.survey and not title:
            command += ["--after", "no-reset"]  # Its program might sleep, and take the port away.
        try:
            if not title:
                return ask(*command, *words)
            step(title, [*command, *words])
            return ""
        except Failure as failure:
            if not (own_usb and again):
                raise NoAnswer(str(failure))
            # The chip's own USB port may go as it enters the bootloader, and come back as another.
            time.sleep(USB_TIME)
            return self._esptool(*words, title=title, again=False)

    def look(self, port: str) -> None:
        self.link = Link(choose_port(port))
        with suppress(NoAnswer):  # esptool needs no firmware,
            if (survey := self._greet()).platform != "esp32":  # and knows best which ESP32 it is.
                self._check_chip(survey.chip, self.board.mcu)

    def check_board(self, source: Path) -> None:
        """Ask esptool: up to 1.25, MicroPython knows only the flash size in its own image."""
        answer = self._esptool("flash-id")
        chip = re.search(r"^Connected to (\S+)", answer, re.M)
        size = re.search(r"^Detected flash size: (\d+)([KM]B)", answer, re.M)
        if not chip or not size:
            raise Failure(f"esptool can't tell the board's chip and flash size:\n{answer}")
        self._chip = self.board.chip(source)
        self._check_chip(chip[1], self._chip)
        self._flash_size = int(size[1]) * _UNITS[size[2]]
        self._mac = _MAC.findall(answer)
        with suppress(NoAnswer):  # esptool's reset has ended a sleep, but started the program.
            self._greet()

    def _read(self, offset: int, size: int) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, "read.bin")
            said = self._esptool("read-flash", "--no-progress", hex(offset), hex(size), str(copy))
            if _MAC.findall(said) != self._mac:
                raise Failure(SWAPPED % self.link.port)
            return copy.read_bytes()

    def _search_flash(self, table: list[Partition], new: Partition) -> Filesystem | None:
        """Look for a filesystem where the board's own table has one, and where ours has."""
        old = partitions.for_files(table, self._flash_size) or new
        for place in [old] if old.offset == new.offset else [old, new]:
            if place.offset + SUPERBLOCKS <= self._flash_size:
                start = self._read(place.offset, SUPERBLOCKS)
                if found := recognise([start, start[BLOCK:]], place.offset, place.size):
                    return found
        return None

    def _nvs_to_keep(self, present: list[Partition], table: list[Partition]) -> Partition | None:
        """NVS is made of pages that stand alone, so its values survive in a larger partition."""
        old, new = partitions.find(present, "nvs"), partitions.find(table, "nvs")
        if not old:  # A write that was stopped can leave the values with no table.
            return new
        if new and new.offset <= old.offset and old.end <= new.end:
            return old
        self.confirm(
            f"the board's NVS values will be lost. It keeps them in {old}, and the new firmware "
            f"in {new or 'none'}. Note them first, or use `make install`."
        )
        return None

    def plan(self, source: Path, image: Path) -> Plan:
        binary = image.read_bytes()
        start = self.board.flash_offset(source)
        table = partitions.parse(binary[partitions.TABLE_OFFSET - start :])
        if not table:
            raise Failure(f"{image} has no partition table at {partitions.TABLE_OFFSET:#x}")
        self._check_size(partitions.flash_needed(binary, table), self._flash_size)
        new = partitions.for_files(table, self._flash_size)
        if not new:
            raise Failure(f"{image} leaves none of the board's flash for files")
        present = partitions.parse(self._read(partitions.TABLE_OFFSET, partitions.TABLE_SIZE))
        old = None
        if not self.erase:
            old = self.survey.filesystem if self.survey else self._search_flash(present, new)
            self._nvs = self._nvs_to_keep(present, table)
        mounts = old is not None and (old.offset, old.size) == (new.offset, new.size)
        return Plan(old, Filesystem(new.offset, new.size), mounts)  # This port mounts FAT too.

    def write(self, source: Path, image: Path, plan: Plan, fresh: bool) -> None:
        start, binary = self.board.flash_offset(source), image.read_bytes()
        parts = {start: binary}
        if nvs := self._nvs:  # The image is blank there.
            parts = {start: binary[: nvs.offset - start], nvs.end: binary[nvs.end - start :]}
        if fresh and not self.erase:
            # The old filesystem goes first, in the same run, which esptool checks before it
            # writes. So a board with half an image has none, and a second try may go ahead.
            assert plan.old and plan.old.offset and plan.new.offset
            blank = b"\xff" * SUPERBLOCKS
            if plan.old.offset >= start + len(binary):
                parts = {plan.old.offset: blank, plan.new.offset: blank} | parts
            else:  # The image itself covers it.
                parts[plan.new.offset] = blank
        with tempfile.TemporaryDirectory() as folder:
            words = ["--erase-all"] if self.erase else []
            for at, data in parts.items():
                if data:
                    part = Path(folder, f"{at:x}.bin")
                    part.write_bytes(data)
                    words += [hex(at), str(part)]
            self._esptool("--baud", BAUD, "write-flash", *words, title="Flashing with esptool")
