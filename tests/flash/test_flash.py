"""The parts of make flash that decide and keep things. The other test_flash files run it whole."""

import os
import random
import re
import socket
import sys
import threading
import traceback
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmware import boards, device, flash, sources
from firmware.flash import backups, link, partitions, session
from firmware.flash.filesystem import BLOCK, room_for
from firmware.steps import ROOT, Failure
from tests.shared import images
from tests.shared.esp32 import MB, PORT, binary, hurry, rows, table
from tests.shared.make import git, make, run
from tests.shared.targets import Interpreter

from .files import on_disk


def test_make_flash_reaches_the_flasher(tmp_path):
    settings = {"BOARD": "RPI_PICO", "PORT": tmp_path / "unplugged", "fails": True}
    assert "no answer from" in make("flash", **settings)
    assert "ERASE must be 0 or 1" in make("flash", ERASE="no", **settings)
    assert "YES must be 0 or 1" in make("flash", YES="no", **settings)


def test_with_no_make_the_same_settings_are_taken_and_no_others(tmp_path):
    def said(*words):
        command = [sys.executable, "-m", "firmware", "flash", "--port", tmp_path / "unplugged"]
        return run(*command, *words, fails=True)

    (exported,) = re.findall(r"^export (BOARD .*)", (ROOT / "Makefile").read_text(), re.M)
    assert "no answer from" in said(*(f"{name}=" for name in exported.split() if name != "PORT"))
    assert "unknown BOARD 'PICO'" in said("BOARD=PICO")
    assert "unrecognized arguments: YSE=1" in said("YSE=1")


class Port(SimpleNamespace):
    def __lt__(self, other):
        return self.device < other.device


@pytest.fixture
def usb(monkeypatch):
    ports = [Port(device="built-in", vid=None)]
    monkeypatch.setattr(device.list_ports, "comports", lambda: ports)
    return ports


def test_no_board_or_several(usb):
    with pytest.raises(Failure, match="no board found"):
        flash.flash(boards.find("ESP32_GENERIC"), "", erase=False)
    usb.append(Port(device="one", vid=1, description="Pico", serial_number="e6"))
    assert [device.choose_port(port) for port in ("", "auto", "id:e6", "port:one")] == ["one"] * 4
    usb.append(Port(device="two", vid=1, description="CP2102", serial_number="01"))
    with pytest.raises(Failure, match=r"PORT=one +\(Pico\)\n +PORT=two +\(CP2102\)"):
        flash.flash(boards.find("ESP32_GENERIC"), "", erase=False)
    assert device.choose_port("id:01") == "two"


def test_a_board_is_followed_to_a_new_port_but_never_to_another_boards(usb, tmp_path, monkeypatch):
    monkeypatch.setattr(link, "ANSWER_LIMIT", 0)
    first, other, second = (tmp_path / f"ttyACM{number}" for number in range(3))
    for path in (first, other):
        path.touch()
        usb.append(Port(device=str(path), vid=1))
    board = link.Link(str(first))
    first.unlink()
    del usb[1]
    with pytest.raises(Failure, match="it has left USB"):
        board.find()
    second.touch()
    usb.append(Port(device=str(second), vid=1))
    assert board.find() == str(second)


def test_a_board_that_prints_without_pause_is_given_up(monkeypatch):
    hurry(monkeypatch)
    monkeypatch.setattr(session, "boot_time", lambda port: 0)
    monkeypatch.setattr(session, "PROMPT_LIMIT", 0.05)
    monkeypatch.setattr(link, "ANSWER_LIMIT", 0)

    def chatter(server):
        with server.accept()[0] as client, suppress(OSError):
            while True:
                client.sendall(b"invalid header: 0xffffffff\r\n" * 100)

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=chatter, args=(server,), daemon=True).start()
        board = link.Link(f"socket://127.0.0.1:{server.getsockname()[1]}")
        with pytest.raises(device.NoAnswer, match="it gives no prompt"), board.session():
            pass


# One command in raw-paste mode: the end of what the host sends, and the board's answer to it.
PASTE = [
    (b"\r\x01", b"raw REPL; CTRL-B to exit\r\n>"),
    (b"\x05A\x01", b"R\x01"),
    (b"", b"\x02\x00"),  # It has room for two bytes,
    (b"pa", b"\x01"),  # and then for two more.
    (b"ss\x04", b"\x01\x04"),
    (b"", b"\x04"),  # The end of its output, which the end of its error would follow.
]
SOFT_RESET = (b"\x04", b"OK\r\nMPY: soft reboot\r\nraw REPL; CTRL-B to exit\r\n>")
STOPPED_ANSWERING = "stopped answering: it has reset, gone to sleep or been unplugged"


@contextmanager
def resetting_board(steps, unplugged, clock):
    """Give the port of a board that falls silent, or leaves, after those steps."""

    def answer(server):
        client, host = server.accept()
        with client, suppress(OSError):
            for awaited, reply in steps:
                heard = b""
                while not heard.endswith(awaited):
                    if not (byte := client.recv(1)):
                        return
                    heard += byte
                client.sendall(reply)
            if unplugged:
                client.shutdown(socket.SHUT_WR)
            clock.silent = host
            while client.recv(4096):
                pass

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=answer, args=(server,), daemon=True).start()
        yield f"socket://127.0.0.1:{server.getsockname()[1]}"


@pytest.mark.parametrize("unplugged", [False, True])
@pytest.mark.parametrize("steps", [2, 4, 5, 6])
def test_a_reset_at_any_step_of_a_command_is_named(steps, unplugged, monkeypatch, capsys):
    if (steps, unplugged) == (2, False):  # pyserial itself waits for those bytes.
        monkeypatch.setattr(session, "BYTE_LIMIT", 0.5)
    with resetting_board(PASTE[:steps], unplugged, hurry(monkeypatch)) as port:
        with closing(session.Transport(port)) as transport:
            transport.enter_raw_repl(soft_reset=False)
            with pytest.raises(device.NoAnswer, match=STOPPED_ANSWERING) as failure:
                transport.exec("pass")
    assert "raw paste" not in str(failure.value) and not capsys.readouterr().out

    # The other targets run the mpremote command, which prints what its transport raised.
    printed = "".join(traceback.format_exception_only(failure.value.__context__))
    failed = SimpleNamespace(returncode=1, stdout="", stderr=printed)
    monkeypatch.setattr(device.subprocess, "run", lambda *_, **options: failed)
    with pytest.raises(device.NoAnswer, match=STOPPED_ANSWERING):
        device.Device(port).greet()


def test_the_mpremote_command_loses_a_board_in_the_same_words(monkeypatch):
    monkeypatch.setattr(device, "boot_time", lambda port: 0)
    with resetting_board([PASTE[0], SOFT_RESET, *PASTE[1:4]], True, SimpleNamespace()) as port:
        with pytest.raises(device.NoAnswer, match=STOPPED_ANSWERING):
            device.Device(port).mpremote("exec", "pass")


@pytest.mark.parametrize(
    ("chip", "advice"),  # As MicroPython's boards and esptool spell them.
    [
        ("RP2350-RISCV", "Give BOARD=RPI_PICO2 or BOARD=RPI_PICO2_W. "),
        ("ESP32-D2WD", "Give BOARD=ESP32_GENERIC. "),
        ("ESP32-PICO-D4", "Give BOARD=ESP32_GENERIC. "),
        ("ESP32-C3FH4", "Give BOARD=ESP32_GENERIC_C3. "),
        ("ESP32S3", "Give BOARD=ESP32_GENERIC_S3. "),
        ("ESP32C6", "No BOARD= has that chip. "),
        ("STM32F405RG", "No BOARD= has that chip. "),
    ],
)
def test_another_chip_is_told_the_board_that_fits(chip, advice):
    with pytest.raises(Failure, match=advice):
        flash.Rp2(boards.find("RPI_PICO"), erase=False)._check_chip(chip, "rp2040")


@pytest.mark.firmware
def test_what_counts_as_a_loss_and_how_to_avoid_it(monkeypatch):
    monkeypatch.setattr(sources, "release", lambda source: (1, 28, 0))
    name = "ESP32_GENERIC_S3"
    same = session.Survey("esp32", "", (1, 28, 0), False, name, "e6", None, 0)
    for variant, changes, expected in [
        ("", {}, []),
        ("", {"version": (1, 24, 1), "build": ""}, ["does not say which variant"]),
        ("SPIRAM_OCT", {"version": (1, 24, 1), "build": ""}, []),
        ("", {"preview": True}, []),
        ("", {"version": (1, 28, 1)}, ["MICROPY_RELEASE=1.28.1"]),
        ("", {"version": (1, 30, 0), "preview": True}, ["give MICROPY_DIR="]),
        ("SPIRAM_OCT", {}, []),
        ("SPIRAM_OCT", {"build": f"{name}-SPIRAM_OCT"}, []),
        ("FLASH_4M", {"build": f"{name}-SPIRAM_OCT"}, ["add BOARD_VARIANT=SPIRAM_OCT"]),
        ("", {"build": f"{name}-RETIRED"}, ["use `make install`"]),
        ("", {"build": "VENDOR-SPIRAM_OCT"}, ["use `make install`"]),
    ]:
        losses = flash._losses(boards.find(name, variant), replace(same, **changes), images.SOURCE)
        assert all(part in loss for part, loss in zip(expected, losses, strict=True)), changes


@pytest.mark.firmware
def test_every_partition_table_of_the_port():
    paths = sorted(PORT.glob("partitions-*.csv"))
    for path in paths:
        listed = rows(path)
        parsed = partitions.parse(binary(listed))
        assert [(p.label, p.offset, p.size) for p in parsed] == [(r[0], *r[2:]) for r in listed]
        end = max(at + size for _, _, at, size in listed)
        fixed = [(at, size) for label, _, at, size in listed if label == "vfs"]
        found = partitions.for_files(parsed, 64 * MB)
        assert [(found.offset, found.size)] == (fixed or [(end, 64 * MB - end)]), path
    assert len(paths) >= 4


@pytest.mark.firmware
@pytest.mark.parametrize(
    ("vfs", "megabytes", "expected"),
    [(2 * MB, 16, 2), (6 * MB, 8, 6), (None, 4, 2), (None, 8, 6), (None, 16, 14), (None, 2, None)],
)
def test_the_filesystem_is_fixed_up_to_125_and_fills_the_flash_from_126(vfs, megabytes, expected):
    found = partitions.for_files(partitions.parse(binary(table(vfs))), megabytes * MB)
    assert found == (expected and partitions.Partition("vfs", 2 * MB, expected * MB))


def test_blank_flash_has_no_table_and_tinyuf2s_label_counts():
    assert partitions.for_files(partitions.parse(b"\xff" * 4096), 4 * MB) is None
    parsed = partitions.parse(binary([("vfs", "app", MB, MB), ("ffat", "data", 3 * MB, MB)]))
    assert partitions.for_files(parsed, 8 * MB).label == "ffat"


FILL = """
import vfs
class Memory:
    def __init__(self, blocks):
        self.data = bytearray(blocks * 4096)
    def readblocks(self, block, buffer, at):
        buffer[:] = memoryview(self.data)[block * 4096 + at :][: len(buffer)]
    def writeblocks(self, block, buffer, at):
        self.data[block * 4096 + at : block * 4096 + at + len(buffer)] = buffer
    def ioctl(self, operation, _):
        return {4: len(self.data) // 4096, 5: 4096}.get(operation, 0)
def fits(sizes, blocks, progsize):
    memory = Memory(blocks)
    vfs.VfsLfs2.mkfs(memory, progsize=progsize)
    files = vfs.VfsLfs2(memory, progsize=progsize)
    try:
        for path, size in sizes:
            if size is None:
                files.mkdir(path)
            else:
                with files.open(".leap-partial", "wb") as file:
                    file.write(bytes(size))
                files.rename(".leap-partial", path)
    except OSError:
        return False
    return True
"""


@pytest.mark.firmware
def test_littlefs_holds_files_in_the_room_worked_out_for_them():
    chance = random.Random(1)
    shapes = [{b"big": 1_000_000}, {b"%d" % n: None for n in range(40)}]
    shapes += [{b"%d" % n: size for n in range(60)} for size in (0, 128, 129, 512, 4096, 4097)]
    shapes += [{b"%200d" % n: 1 for n in range(40)}]
    mixed = {b"%d/%d" % (n % 9, n): int(2 ** chance.uniform(0, 15)) for n in range(120)}
    shapes += [mixed | {b"%d" % n: None for n in range(9)}]
    calls = [
        f"print(fits({sorted(sizes.items())}, {room_for(sizes) // BLOCK}, {progsize}))"
        for sizes in shapes
        for progsize in (32, 256)
    ]
    for sizes in (shapes[0], shapes[-1]):  # Nor is it far too much.
        calls.append(
            f"print(fits({sorted(sizes.items())}, {room_for(sizes) * 4 // 5 // BLOCK}, 32))"
        )
    unix = Interpreter("unix port", images.UNIX, "-X", "heapsize=64M")
    assert unix.run(FILL, *calls).split() == ["True"] * 20 + ["False"] * 2


@pytest.fixture
def save(tmp_path, monkeypatch):
    """Return a function that backs up a board with these files."""
    monkeypatch.setattr(backups, "FOLDER", tmp_path)
    monkeypatch.setattr(os, "sync", lambda: None)

    def save(files, later=None):
        sizes = {path: len(data) for path, data in files.items()}
        board = SimpleNamespace(read=files.get, sizes=lambda: sizes | (later or {}))
        return backups.save(board, sizes, "e6")

    return save


def test_no_backup_takes_the_place_of_another(save, tmp_path):
    (tmp_path / "e6/1.partial").mkdir(parents=True)  # Left by a run that was killed.
    made = [save({b"count": b"%d" % count}) for count in range(11)]
    assert [on_disk(each) for each in made] == [{b"count": b"%d" % n} for n in range(11)]
    assert backups.pending("e6") == backups.pending(None) == made[::-1]
    assert backups.pending("e7") == []


def test_a_backup_that_is_not_whole_does_not_count(save, tmp_path, monkeypatch):
    with pytest.raises(Failure, match="the copy differs from the board"):
        save({b"log": b"1"}, later={b"log": 2})
    with pytest.raises(Failure, match="could not write x+ in .*: File name too long"):
        save({b"x" * 300: b""})
    real = Path.open  # As on macOS:
    monkeypatch.setattr(Path, "open", lambda at, mode: real(at.with_name(at.name.lower()), mode))
    with pytest.raises(Failure, match="takes readme for another .* Rename one"):
        save({b"README": b"1", b"readme": b"2"})
    assert list(tmp_path.glob("*/*")) == []


def test_git_and_make_clean_leave_backups_alone(checkout):
    assert backups.FOLDER == ROOT / "backups"
    git("init", cwd=checkout)
    assert git("check-ignore", "backups/e6/1/secrets.py", cwd=checkout)
    assert make("--dry-run", "clean", cwd=checkout) == "rm -rf build\n"
