"""The unix port as an ESP32's MicroPython, with its serial port on stdin and stdout.

Its flash is a file. It boots through the ESP32 port's own _boot.py, flashbdev.py and inisetup.py,
and so mounts, formats or calls corrupted what an ESP32 would. Only time.sleep() hears Ctrl-C.
"""

import gc
import json
import os
import select
import sys

import vfs

FACTS = json.loads(os.getenv("FACTS"))
BLOCK = 4096
flash = open(FACTS["flash"], "r+b")
SOURCES = {
    name: open(FACTS["scripts"] % name).read() for name in ("flashbdev", "inisetup", "_boot")
}
keys = select.poll()
keys.register(sys.stdin, select.POLLIN)
raw = False


class Partition:
    TYPE_DATA = 1

    def __init__(self, label, offset, size):
        self.label, self.offset, self.size = label, offset, size

    @staticmethod
    def find(kind, label, block_size=BLOCK):
        return [Partition(*FACTS["files"])] if FACTS["files"][0] == label else []

    def info(self):
        return 1, 0x81, self.offset, self.size, self.label, False

    def _seek(self, block, offset):
        assert block * BLOCK < self.size
        flash.seek(self.offset + block * BLOCK + offset)

    def readblocks(self, block, buffer, offset=0):
        self._seek(block, offset)
        flash.readinto(buffer)

    def writeblocks(self, block, buffer, offset=0):
        self._seek(block, offset)
        flash.write(buffer)

    def ioctl(self, operation, argument):
        if operation == 6:
            self.writeblocks(argument, b"\xff" * BLOCK)
        return {4: self.size // BLOCK, 5: BLOCK}.get(operation, 0)


class Module:
    def __init__(self, real=None, **names):
        self._real = real
        for name, value in names.items():
            setattr(self, name, value)

    def __getattr__(self, name):
        return getattr(self._real, name)


def key():
    return sys.stdin.buffer.read(1) or sys.exit()


def sleep(seconds):
    while keys.poll(int(seconds * 1000)):
        if key() == b"\x03":
            raise KeyboardInterrupt


def say(text):
    sys.stdout.write(text)


def attempt(code, names):
    """Return the error, if there is one."""
    try:
        exec(code, names)
    except (Exception, KeyboardInterrupt) as error:
        return f"{type(error).__name__}: {error}\r\n"
    return ""


def boot():
    gc.collect()  # As a soft reset does, this closes the files of the last program.
    for mounted, _ in vfs.mount():
        vfs.umount(mounted)
    for name in ("flashbdev", "inisetup"):
        defined = {}
        exec(SOURCES[name], defined)
        sys.modules[name] = Module(**defined)
    names = {"help": lambda _: print(*FACTS["modules"], "\nPlus any modules on the filesystem")}
    say(attempt(SOURCES["_boot"], {}))
    for script in ["boot.py"] if raw else ["boot.py", "main.py"]:
        try:
            code = open("/" + script).read()
        except OSError:
            continue
        say(attempt(code, names))
    return names


sys.modules.update(
    esp32=Module(Partition=Partition),
    machine=Module(unique_id=lambda: bytes.fromhex(FACTS["identity"])),
    os=Module(os, uname=lambda: Module(machine=FACTS["machine"])),
    sys=Module(sys, platform="esp32", implementation=Module(**FACTS["implementation"])),
    time=Module(sleep=sleep),
)
BANNER = "raw REPL; CTRL-B to exit\r\n>"
names, line = boot(), bytearray()
while True:
    pressed = key()
    if pressed == b"\x01":
        say("R\x00" if line == b"\x05A" else BANNER)  # The first declines raw-paste mode.
        raw = True
    elif pressed == b"\x02":
        raw = False
    elif pressed == b"\x04" and raw and line:
        say("OK")
        say(f"\x04{attempt(bytes(line), names)}\x04>")
    elif pressed == b"\x04":
        say("OK\r\nMPY: soft reboot\r\n")
        names.clear()
        names = boot()
        say(BANNER if raw else ">>> ")
    elif pressed != b"\x03":
        line.extend(pressed)
        continue
    line = bytearray()
