"""One conversation with a board's REPL, over mpremote's transport.

The mpremote command will not do: it soft-resets the board and then waits for ever on a boot.py
that does not return, or on the loop that a corrupted filesystem ends in.
"""

import ast
import io
import math
import struct
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport

from ..device import WORK_LIMIT, NoAnswer, boot_time, broke_off
from .filesystem import SUPERBLOCK, Filesystem, recognise

PROMPT_LIMIT = 4.0  # Seconds for a program to stop, or for boot.py to end.
BYTE_LIMIT = 10  # Seconds for a board to send or take one byte.
CORRUPTED = "The filesystem appears to be corrupted"  # An ESP32 repeats this every 3 seconds.
INTERRUPTS = 3  # A program may swallow a KeyboardInterrupt or two.

# What an error on the board, or a program that prints in between, makes the transport raise.
ERRORS = (TransportError, OSError, SyntaxError, ValueError)

# It leaves the block device in `flash`. Before 1.25, rp2 does not tell where that starts; but it
# ends with the chip, and the chip can be read as memory.
_SURVEY = f"""
import machine, os, sys
flash = offset = None
if sys.platform == "esp32":
    from flashbdev import bdev as flash
    offset = flash and flash.info()[2]
if sys.platform == "rp2":
    import rp2
    flash = rp2.Flash()
heads = [bytearray({SUPERBLOCK.size}) for _ in range(2)]
room = flash.ioctl(4, 0) * flash.ioctl(5, 0) if flash else 0
for block in range(2 if flash else 0):
    flash.readblocks(block, heads[block], 0)
if sys.platform == "rp2":
    from uctypes import bytes_at
    for start in [(1 << bits) - room for bits in range(20, 25) if 1 << bits > room]:
        if heads == [bytes_at(0x10000000 + start + at, len(heads[0])) for at in (0, 4096)]:
            offset = start
            break
print((sys.platform, os.uname().machine, tuple(sys.implementation.version),
    getattr(sys.implementation, "_build", ""), machine.unique_id(),
    [bytes(head) for head in heads], offset, room))
"""


@dataclass(frozen=True)
class Survey:
    """What a board says of itself."""

    platform: str
    machine: str  # Such as "Raspberry Pi Pico with RP2040".
    version: tuple[int, int, int]
    preview: bool  # Whether it was built before that version's release.
    build: str  # Such as "ESP32_GENERIC_S3-SPIRAM_OCT". Empty before 1.25.
    identity: str  # The chip's own serial number.
    filesystem: Filesystem | None  # None if its flash holds none that we know.
    room: int  # The bytes that its firmware has for a filesystem.

    @property
    def name(self) -> str:
        return self.machine.rpartition(" with ")[0]

    @property
    def chip(self) -> str:
        return self.machine.rpartition(" with ")[2]

    def __str__(self) -> str:
        return "%s, MicroPython %d.%d.%d" % (self.machine, *self.version)


class Transport(SerialTransport):
    """mpremote looks at its deadlines only when no byte waits, and some boards never pause.

    So once a call's time is up, the port seems silent.
    """

    def __init__(self, port: str) -> None:
        super().__init__(port, timeout=BYTE_LIMIT)  # type: ignore[no-untyped-call]
        self.unexpected = io.StringIO()  # mpremote prints what it did not expect.
        self._deadline = math.inf
        serial: Any = self.serial
        if not port.lower().startswith("rfc2217:"):  # pyserial has none there, but its socket has.
            serial.write_timeout = BYTE_LIMIT
        read, waiting = serial.read, serial.inWaiting
        serial.read = lambda size=1: read(size) if time.monotonic() < self._deadline else b""
        serial.inWaiting = lambda: waiting() if time.monotonic() < self._deadline else 0

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        outer, self._deadline = self._deadline, time.monotonic() + seconds
        try:
            yield
        finally:
            self._deadline = outer

    @contextmanager
    def talking(self) -> Iterator[None]:
        """Whichever step of the protocol fails, the board has left the raw REPL."""
        try:
            with redirect_stdout(self.unexpected):
                yield
        except (TransportError, OSError, struct.error):
            raise broke_off(self.device_name)

    def exec_raw(self, *command: Any, **options: Any) -> Any:
        with self.talking():
            return super().exec_raw(*command, **options)  # type: ignore[no-untyped-call]

    def read_until(self, *wanted: Any, **options: Any) -> Any:
        limit = options.setdefault("timeout_overall", WORK_LIMIT)
        with self.within(limit):
            return super().read_until(*wanted, **options)  # type: ignore[no-untyped-call]

    def leave(self, restart: bool) -> None:
        """Close the port. With `restart`, let the board run its main.py again."""
        with suppress(OSError):  # The board may be gone.
            if restart:
                self.serial.write(b"\r\x03\x02\x04")  # Stop, leave raw mode, and reset.
                self.read_until(1, b"soft reboot", timeout_overall=PROMPT_LIMIT)
        with suppress(OSError):
            self.close()  # type: ignore[no-untyped-call]
        self.serial.close()


class Session:
    """Opening one stops the board's program. Its methods raise NoAnswer, or the ERRORS above."""

    def __init__(self, port: str) -> None:
        self.transport: Any = Transport(port)
        try:
            time.sleep(boot_time(port))
            self.interrupt()
            # A soft reset closes the program's files, and ends its timers and threads.
            if not self._enter(soft_reset=True):
                self.interrupt()
            platform, machine, version, build, serial, heads, offset, room = self.value(_SURVEY)
        except BaseException:
            self.transport.leave(restart=False)
            raise
        filesystem = recognise(heads, offset, room)
        preview = "preview" in version
        self.survey = Survey(
            platform, machine, version[:3], preview, build, serial.hex(), filesystem, room
        )

    def _enter(self, soft_reset: bool) -> bool:
        """Press Ctrl-C, and return whether the raw REPL is then waiting for a command."""
        answer = b"in step\x04\x04"
        with suppress(NoAnswer), self.transport.talking():
            with self.transport.within(PROMPT_LIMIT):  # It first empties the port.
                self.transport.enter_raw_repl(soft_reset, timeout_overall=PROMPT_LIMIT)
            # An interrupted boot prints a second banner, so read up to an answer of our own.
            self.transport.serial.write(b"print('in', 'step', end='')\x04")
            return answer in self.transport.read_until(1, answer, timeout_overall=BYTE_LIMIT)
        return False

    def interrupt(self) -> None:
        """Stop the board's program, or a command of ours that was cut short."""
        if not any(self._enter(soft_reset=False) for _ in range(INTERRUPTS)):
            loops = CORRUPTED in self.transport.unexpected.getvalue()
            raise TransportError(f"it loops on {CORRUPTED!r}" if loops else "it gives no prompt")

    def run(self, script: str) -> str:
        """Return what the script prints."""
        output, error = self.transport.exec_raw(script, timeout=WORK_LIMIT)
        if error:
            raise TransportExecError(output, error.decode())  # type: ignore[no-untyped-call]
        return str(output.decode())

    def value(self, script: str) -> Any:
        return ast.literal_eval(self.run(script))

    def modules(self) -> set[str]:
        """Return the names of the modules and packages in the firmware."""
        listed = self.run("help('modules')").partition("Plus any modules")[0]
        return {name.partition("/")[0] for name in listed.split()}

    def existing(self, paths: list[str]) -> list[str]:
        """Return those of the paths that the board has."""
        script = "for path in %r:\n try: os.stat(path)\n except OSError: continue\n print(path)"
        return self.run(script % sorted(paths)).split()
