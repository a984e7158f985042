"""A simulated ESP32 on a loopback port, for the real esptool and mpremote to talk to.

esp32-mock-bootloader answers esptool, and tests/device/esp32.py answers all else. They share one
flash. An image has a real partition table, and for its program some JSON that describes it.
"""

import csv
import hashlib
import io
import json
import mmap
import select
import socket
import struct
import subprocess
import threading
import time
from contextlib import redirect_stdout, suppress
from types import SimpleNamespace

import esptool
from esp32_mock_bootloader import protocol, registers, server
from esp_pylib import serial_reset
from mpremote import transport_serial
from serial.urlhandler import protocol_socket

from firmware import package
from firmware.flash import esp32, link, session
from firmware.steps import ROOT, Failure
from tests.shared import images

MB = 1 << 20
PATIENCE = 120  # Seconds. Only a test that hangs waits so long.
PORT = images.SOURCE / "ports/esp32"
LEAP = [module.stem for module in package.MODULES]
PROGRAM_AT, PROGRAM_SIZE = 0x10000, 0x10000
UNCACHED_REGISTERS = registers.rom_profile.__wrapped__  # So that the MAC address can change.


def rows(path):
    """Return (label, type, offset, size) for each partition in one of the port's CSV files."""
    lines = [line for line in path.read_text().splitlines() if line.strip() and line[0] != "#"]
    cells = ([cell.strip() for cell in row] for row in csv.reader(lines))
    return [(label, kind, int(at, 0), int(size, 0)) for label, kind, _, at, size, *_ in cells]


def table(vfs=None):
    """Return the generic boards' table: as from 1.26, or as up to 1.25 with `vfs` bytes."""
    (path,) = [each for each in PORT.glob("*.csv") if each.stem[11:] in ("4MiB", "4MiBplus")]
    common = [row for row in rows(path) if row[0] != "vfs"]
    return common + ([("vfs", "data", 2 * MB, vfs)] if vfs else [])


def binary(partitions):
    """Pack a table as ESP-IDF does: 32 bytes a partition, and then their MD5 sum."""
    packed = b"".join(
        b"\xaa\x50" + struct.pack("<BBII16sI", kind == "data", 0, at, size, label.encode(), 0)
        for label, kind, at, size in partitions
    )
    return packed + b"\xeb\xeb" + b"\xff" * 14 + hashlib.md5(packed).digest()


def image(partitions, version, modules=LEAP, start=0, stated=4, length=0, build=None):
    """`stated` is the megabytes of flash in its header."""
    flash = bytearray(b"\xff" * (PROGRAM_AT + PROGRAM_SIZE))
    flash[start : start + 4] = bytes([0xE9, 0, 2, (stated.bit_length() - 1) << 4])
    packed = binary(partitions)
    flash[0x8000 : 0x8000 + len(packed)] = packed
    implementation = {"version": version if version[2:] else [*version, 0]}
    implementation |= {"_build": build} if build else {}
    facts = {"table": partitions, "implementation": implementation, "modules": ["os", *modules]}
    flash[PROGRAM_AT:] = json.dumps(facts).encode().rjust(PROGRAM_SIZE)
    return bytes(flash.ljust(length, b"\0")[start:])


class Flash(server.FlashImage):
    cut_at = None  # The line fails whenever esptool is about to write this address.

    def begin_defl(self, payload):
        size, _, _, offset = struct.unpack_from("<IIII", payload)
        if self.cut_at is not None and offset <= self.cut_at < offset + size:
            if self.cut_at > offset:
                self.erase_region(offset, size)
            raise ConnectionAbortedError
        super().begin_defl(payload)


class Clock:
    """The host's `time`. Pauses are short, and a wait for a silent board takes no real time."""

    def __init__(self):
        self.connection = None  # The address of the host's latest connection,
        self.silent = ()  # and of one on which the board will say no more.
        self._skipped = 0

    def __getattr__(self, name):
        return getattr(time, name)

    def monotonic(self):
        return time.monotonic() + self._skipped

    def sleep(self, seconds):
        if self.connection == self.silent:
            self._skipped += max(seconds, 0.2)
        else:
            time.sleep(seconds / 20)


def hurry(monkeypatch):
    """Spare the tests the tools' pauses, and the start of a new Python for each esptool."""
    clock = Clock()

    def ask(*command):
        words = command[command.index("esptool") + 1 :]
        with redirect_stdout(io.StringIO()) as printed:
            try:
                esptool.main(list(words))
            except (esptool.FatalError, OSError) as error:
                raise Failure(str(error))
        return printed.getvalue()

    def connect(*address, **options):
        clock.silent = ()  # The new connection may get the address of that one.
        connection = socket.create_connection(*address, **options)
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        clock.connection = connection.getsockname()
        return connection

    def in_waiting(port):
        """pyserial says 1 at most, and esptool then reads byte by byte."""
        ready = select.select([port._socket], [], [], 0)[0]
        return len(ready) and (len(port._socket.recv(4096, socket.MSG_PEEK)) or 1)

    monkeypatch.setattr(protocol_socket.Serial, "in_waiting", property(in_waiting))
    monkeypatch.setattr(esptool.loader, "SYNC_TIMEOUT", PATIENCE)
    monkeypatch.setattr(esptool.loader, "HexFormatter", len)  # For a trace that nobody prints.
    sockets = SimpleNamespace(**vars(socket) | {"create_connection": connect})
    monkeypatch.setattr(protocol_socket, "socket", sockets)
    tools = protocol_socket, transport_serial, esptool.cmds, esptool.loader, serial_reset
    for module in (*tools, link, session):
        monkeypatch.setattr(module, "time", clock)
    monkeypatch.setattr(esp32, "ask", ask)
    monkeypatch.setattr(esp32, "step", lambda title, command: ask(*command))
    return clock


class Esp32:
    """It resets whenever its port is opened, as many do. sys.exit() is its deep sleep."""

    def __init__(self, folder, monkeypatch, chip="esp32c3", megabytes=8):
        self.downloading = False  # Held in download mode, until esptool resets it.
        self.chip, self.identity, self.path = chip, "240ac4000001", folder / "flash"
        self.path.write_bytes(b"\xff" * megabytes * MB)
        self.flash = Flash()
        with self.path.open("r+b") as file:
            self.flash.data = mmap.mmap(file.fileno(), 0)
        size_code = (megabytes * MB).bit_length() - 1
        monkeypatch.setattr(protocol, "MOCK_FLASH_ID", size_code << 16 | 0x4020)
        monkeypatch.setattr(server, "_CLIENT_RECV_TIMEOUT", PATIENCE)  # In place of 0.05 s.
        monkeypatch.setattr(registers, "mac_bytes_for_chip", self._mac)
        monkeypatch.setattr(registers, "rom_profile", UNCACHED_REGISTERS)
        self.clock = hurry(monkeypatch)
        self.listener = socket.create_server(("127.0.0.1", 0))
        self.port = f"socket://127.0.0.1:{self.listener.getsockname()[1]}"
        self.busy = threading.Lock()
        threading.Thread(target=self._serve, daemon=True).start()

    def close(self):
        with suppress(OSError):
            self.listener.shutdown(socket.SHUT_RDWR)
        self.listener.close()

    def _mac(self, chip):
        return tuple(bytes.fromhex(self.identity))

    def install(self, firmware, start=0):
        self.flash.data[start : start + len(firmware)] = firmware

    def contents(self):
        with self.busy:
            return self.path.read_bytes()

    def _command(self):
        """Return what runs the board's firmware, or None if it has none that is whole."""
        try:
            facts = json.loads(self.flash.read(PROGRAM_AT, PROGRAM_SIZE))
        except ValueError:
            return None
        end = max(at + size for _, _, at, size in facts["table"])
        listed = [(label, at, size) for label, _, at, size in facts["table"] if label == "vfs"]
        facts["files"] = listed[0] if listed else ("vfs", end, len(self.flash.data) - end)
        facts |= {"identity": self.identity, "machine": f"Module with {self.chip.upper()}"}
        facts |= {"flash": str(self.path), "scripts": f"{PORT}/modules/%s.py"}
        return ["env", f"FACTS={json.dumps(facts)}", images.UNIX, ROOT / "tests/device/esp32.py"]

    def _serve(self):
        while True:
            try:
                client, host = self.listener.accept()
            except OSError:
                return
            with self.busy, client, suppress(ConnectionError):
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                if client.recv(1, socket.MSG_PEEK) == bytes([protocol.SLIP_END]):
                    connection = server.BootloaderConnection(sock=client)
                    server.handle_client(
                        connection, threading.Event(), self.chip, flash=self.flash
                    )
                    self.downloading = False
                    continue
                if not self.downloading and (command := self._command()):
                    subprocess.run(command, stdin=client, stdout=client, stderr=subprocess.DEVNULL)
                self.clock.silent = host
                while client.recv(4096):
                    pass

    def console(self, typed=""):
        """Boot the board by itself, type at it, and return all that it prints."""
        with self.busy:
            done = subprocess.run(self._command(), input=typed.encode(), capture_output=True)
        assert not done.stderr
        return done.stdout.decode()

    def run(self, script):
        answer = self.console(f"\x03\x01{script}\x04").partition("exit\r\n>OK")[2]
        printed, error, _ = answer.split("\x04")
        assert not error
        return printed
