"""Emulated Picos for tests. The emulator loads this file too, for the models.

Each character that goes through the emulated USB costs a thousand cycles. So a test's scripts are
put straight into spare flash, and mpremote sends only a line that runs them from there.
"""

import os
import signal
import tempfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from rp2040py.peripherals.peripheral import BasePeripheral

from firmware import emulator
from firmware.device import Device
from firmware.pico import QUIET

from .chips import EmulatedDS3231
from .rtc_habit import TicksAtOnce

FOLDER = "LEAP_TEST_SCRIPTS"  # An environment variable.
_REGISTERS = 0x40074000  # No RP2040 has these. Reading the nth loads script n, and gives its size.
_FLASH, _SPARE = 0x10000000, 4 << 20  # Beyond a Pico's 2 MB.


class Scripts:
    def attach(self, rp2040):
        class Loader(BasePeripheral):
            def read_uint32(self, offset):
                script = Path(os.environ[FOLDER], str(offset // 4)).read_bytes()
                rp2040.flash[_SPARE : _SPARE + len(script)] = bytearray(script)
                return len(script)

        rp2040.peripherals[_REGISTERS >> 12] = Loader(rp2040, "scripts")


class IdleUsb:
    """Poll the board seldom. Each poll wakes it, and that is most of what a wait costs."""

    def attach(self, rp2040):
        rp2040.usb_ctrl.read_delay_microseconds = 20_000


PLAIN = replace(QUIET, extras=(*QUIET.extras, Scripts))
IDLE = replace(PLAIN, extras=(*PLAIN.extras, IdleUsb))
EAGER = replace(IDLE, extras=(*IDLE.extras, TicksAtOnce))
PICO_WITH_DS3231 = replace(IDLE, extras=(*IDLE.extras, EmulatedDS3231))


class Pico(Device):
    def __init__(self, process, folder):
        super().__init__(process.wait_for_repl(process.wait_for_port()).port)
        self._process, self._folder = process, folder

    def run(self, *scripts, **options):
        for number, script in enumerate(scripts):
            Path(self._folder, str(number)).write_text(script, encoding="utf-8")
        size = f"__import__('machine').mem32[{_REGISTERS} + 4 * _script]"
        text = f"__import__('uctypes').bytearray_at({_FLASH + _SPARE}, {size})"
        return super().run(f"for _script in range({len(scripts)}): exec({text})", **options)

    def pause(self):
        """An idle emulator takes a whole core."""
        self._process.send(signal.SIGSTOP)

    def resume(self):
        """Return whether it is still there. If not, another emulator may have its port by now."""
        return self._process.send(signal.SIGCONT)


@contextmanager
def boot(image, model="tests.shared.picos:PLAIN"):
    """The model must have Scripts."""
    with tempfile.TemporaryDirectory() as folder:
        with emulator.start(image, model, {FOLDER: folder}) as process:
            yield Pico(process, folder)
