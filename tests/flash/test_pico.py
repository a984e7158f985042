"""make flash, from start to end, on the emulated Picos. tests/flash/pico.py says how.

Other boards are a Pico's firmware with another name, or its files at another address.
"""

import errno
import os
import shutil
import struct
import sys
from collections import namedtuple
from pathlib import Path

import pytest

from firmware import boards, build, flash, pico2, sources, steps, uf2
from firmware.flash import backups, files, link, rp2, session
from firmware.flash.filesystem import Filesystem
from firmware.steps import Failure
from tests.shared import images
from tests.shared.make import run

from .files import on_board, on_disk, put
from .pico import INFO, LIMIT, Pico, Pico2
from .user import NO_TERMINAL, QUESTION, REFUSED, UNCHANGED

pytestmark = pytest.mark.firmware

PICO = boards.find("RPI_PICO")
KB = 1024
PICO_FILES, PICO_W_FILES = (640 * KB, 1408 * KB), (1200 * KB, 848 * KB)  # mpconfigboard.h
PICO2 = boards.find("RPI_PICO2")
PICO2_FILES, PICO2_W_FILES = (1024 * KB, 3072 * KB), (1536 * KB, 2560 * KB)
needs_node = pytest.mark.skipif(images.skips_pico2(), reason=pico2.NO_NODE)
MINE = {b"data": b"12"}
LAST = "import rp2; last = rp2.Flash(start=3068 * 1024, len=4096); data = bytearray(4096)\n"
WAITS = [(flash, "BOOT_LIMIT"), (link, "ANSWER_LIMIT"), (rp2, "DRIVE_LIMIT")]
Model = namedtuple("Model", "board kind old new files w_files")


@pytest.fixture
def variant(tmp_path):
    """Return a function that copies an image, with some changes."""

    def variant(image, files=PICO_FILES, machine=None):
        binary = image.with_suffix(".bin").read_bytes()
        board, own = (PICO2, PICO2_FILES) if image == images.PICO2 else (PICO, PICO_FILES)
        changes = [(b"Pi Pico with RP2040", machine)] if machine else []
        for base in (0, uf2.FLASH_BASE):  # As rp2.Flash has it, and as the binary info does.
            changes += [[struct.pack("<II", base + at, size) for at, size in (own, files)]]
        for old, new in changes:
            assert old in binary and len(old) == len(new)
            binary = binary.replace(old, new)
        folder = tmp_path / f"{image.stem}-{files[1]}"
        folder.mkdir(exist_ok=True)
        (folder / "firmware.bin").write_bytes(binary)
        uf2.convert(board, images.SOURCE, folder / "firmware.bin", folder / "firmware.uf2")
        return folder / "firmware.uf2"

    return variant


@pytest.fixture(autouse=True)
def built(tmp_path, monkeypatch):
    """Return a list whose last image is the one that a build gives."""
    built = [images.FROZEN]
    monkeypatch.setattr(steps, "BUILD", tmp_path / "build")
    monkeypatch.setattr(backups, "FOLDER", tmp_path / "backups")
    monkeypatch.setattr(rp2, "MOUNT_POINTS", [f"{tmp_path}/media/*"])
    monkeypatch.setattr(link, "_usb_ports", lambda: set(map(str, tmp_path.glob("tty"))))
    monkeypatch.setattr(sources, "prepare", lambda board, whole: whole and images.SOURCE)
    monkeypatch.setattr(build, "firmware", lambda board, source: built[-1])
    monkeypatch.setenv("BOARD", PICO.name)
    monkeypatch.setattr(os, "sync", lambda: None)
    for module, name in [*WAITS, (session, "PROMPT_LIMIT"), (session, "BYTE_LIMIT")]:
        monkeypatch.setattr(module, name, LIMIT)  # An emulator is as slow as its host.
    return built


@pytest.fixture
def attach(tmp_path, monkeypatch):
    attached = []

    def attach(image, files, kind=Pico):
        attached.append(kind(tmp_path, monkeypatch, image))
        if files:
            put(attached[-1], files)
        return attached[-1]

    yield attach
    for board in attached:
        board.close()


@pytest.fixture
def either():
    """For what does not depend on the chip: the Pico 2 if it can run, as it is faster."""
    if images.skips_pico2():
        return Model(PICO, Pico, images.BARE, images.FROZEN, PICO_FILES, PICO_W_FILES)
    return Model(PICO2, Pico2, images.PICO2, images.PICO2, PICO2_FILES, PICO2_W_FILES)


def refusal(port, erase=False, board=PICO, yes=False):
    with pytest.raises(Failure) as failure:
        flash.flash(board, port, erase, yes)
    return str(failure.value)


def test_the_image_says_where_it_keeps_files():
    binary = images.FROZEN.with_suffix(".bin").read_bytes()
    assert rp2.filesystem_of(binary) == Filesystem(*PICO_FILES)
    romfs = struct.pack("<H2sIIIIH", 7, b"MP", 0x10050000, 0x10080000, 128 * 1024, 0, 1)
    assert rp2.filesystem_of(binary + romfs) == Filesystem(*PICO_FILES)
    with pytest.raises(Failure, match="does not say"):
        rp2.filesystem_of(binary[:256])


def test_a_running_pico_keeps_its_files_and_runs_its_program_again(attach, capsys):
    main = b"started = True"
    board = attach(images.BARE, MINE | {b"main.py": main})
    flash.flash(PICO, board.port, erase=False)
    version = "%d.%d" % sources.version(images.SOURCE)
    assert f"Flashed RPI_PICO: Raspberry Pi Pico with RP2040, MicroPython {version}." in (
        capsys.readouterr().out
    )
    assert board.run("import leap; print(started, leap.is_leap(2024))").split() == ["True"] * 2
    assert on_board(board) == MINE | {b"main.py": main} and not backups.FOLDER.exists()
    assert board.flashed == [images.FROZEN.read_bytes()]


def test_a_boot_py_that_never_ends_and_swallows_a_ctrl_c(either, attach, monkeypatch):
    monkeypatch.setattr(session, "PROMPT_LIMIT", 1)  # A busy host has more tries.
    hog = b"import time\ndef hog():\n while True: time.sleep(9)\n"
    hog += b"try: hog()\nexcept KeyboardInterrupt: hog()\n"
    board = attach(either.old, {b"boot.py": hog}, either.kind)
    with link.Link(board.port).session(restart=False) as talk:
        assert talk.survey.filesystem == Filesystem(*either.files)
        assert talk.existing(["boot.py", "main.py"]) == ["boot.py"]


def test_files_are_carried_from_a_pico_ws_address(attach, variant):
    mine = {b"lib": None, "lib/-ö '.bin".encode(): b"\0\3\4\r\n\xff", b"no": None, b"empty": b""}
    board = attach(variant(images.BARE, PICO_W_FILES, b"Pi PicW with RP2040"), mine)
    flash.flash(PICO, board.port, erase=False)
    (backup,) = backups.FOLDER.glob("*/*")
    assert on_board(board) == on_disk(backup) == mine
    assert board.run("import os; print(os.statvfs('/')[2] * 4096)").strip() == str(PICO_FILES[1])


def test_a_carry_over_that_finds_no_drive_is_finished_in_bootsel_mode(
    either, attach, variant, built, monkeypatch, tmp_path
):
    board = attach(either.old, MINE, either.kind)
    built.append(variant(either.new, either.w_files))
    with monkeypatch.context() as patch:
        patch.setattr(rp2, "MOUNT_POINTS", [])
        patch.setattr(rp2, "DRIVE_LIMIT", 0)
        patch.setenv("PATH", str(tmp_path))
        said = refusal(board.port, board=either.board)
    assert "mount its drive" in said and "leave out PORT=" in said
    assert f"are in {backups.FOLDER}" in said
    board.wait_for_drive()
    flash.flash(either.board, "", erase=False, yes=True)
    assert on_board(board) == MINE


def test_the_wrong_firmware_in_bootsel_mode_can_be_undone(either, attach, variant, built, capsys):
    board = attach(variant(either.old, either.w_files), MINE, either.kind)
    board.hold_bootsel()
    built.append(either.new)
    flash.flash(either.board, "", erase=False, yes=True)
    assert "can't be checked beforehand" in capsys.readouterr().err
    built.append(variant(either.new, either.w_files))
    flash.flash(either.board, board.port, erase=False)
    assert on_board(board) == MINE


# The card is a stretch of the flash that so few files do not reach.
CARD = b"""
import rp2, vfs
card = rp2.Flash(start=1 << 20, len=1 << 15)
"""


def test_erase_deletes_a_program_that_sleeps_and_leaves_a_card_alone(either, attach, built):
    mount = b"vfs.mount(vfs.VfsLfs2(card, progsize=256), '/sd')\n"
    sleeps = b"import machine; machine.deepsleep()"  # It must not be started again.
    board = attach(either.old, MINE | {b"boot.py": CARD + mount, b"main.py": sleeps}, either.kind)
    built.append(either.new)
    format = b"vfs.VfsLfs2.mkfs(card, progsize=256)\n"
    board.run((CARD + format + mount).decode() + "with open('/sd/photo', 'w') as f: f.write('1')")
    flash.flash(either.board, board.port, erase=True)
    board.run((CARD + mount).decode())
    assert on_board(board) == {b"sd": None, b"sd/photo": b"1"}


def test_a_pico_is_refused_a_pico_2s_firmware_before_any_build(attach, built):
    board = attach(images.BARE, {b"main.py": b"started = True"})
    built.clear()
    said = refusal(board.port, True, boards.find("RPI_PICO2"))
    assert "chip is RP2040," in said and "Give BOARD=RPI_PICO or BOARD=RPI_PICO_W. " in said
    assert "ERASE" not in said and not board.flashed
    assert board.run("print(started)") == "True\n"


@needs_node
def test_a_pico_2_is_refused_a_picos_firmware_and_keeps_all_of_its_flash(attach, built, capsys):
    board = attach(images.PICO2, MINE, Pico2)
    board.run(LAST + "last.writeblocks(0, b'log ' * 1024)")
    said = refusal(board.port, True)
    assert "chip is RP2350," in said and "Give BOARD=RPI_PICO2 or BOARD=RPI_PICO2_W. " in said
    built.append(images.PICO2)
    flash.flash(PICO2, board.port, erase=False)
    assert "Flashed RPI_PICO2: Raspberry Pi Pico2 with RP2350" in capsys.readouterr().out
    assert on_board(board) == MINE and not backups.FOLDER.exists()
    assert board.run(LAST + "last.readblocks(0, data); print(data.count(b'log '))") == "1024\n"
    assert board.flashed == [images.PICO2.read_bytes()]


@needs_node
@pytest.mark.parametrize(("name", "kept"), [("firmware.uf2", 1024), ("firmware-e10.uf2", 0)])
def test_only_the_second_uf2_erases_the_end_of_the_flash(name, kept, attach):
    board = attach(images.PICO2, None, Pico2)
    board.run(LAST + "last.writeblocks(0, b'log ' * 1024)")
    board.hold_bootsel()
    shutil.copy(images.PICO2.with_name(name), board.drive / "firmware.uf2")
    board.wait_for_port()
    assert int(board.run(LAST + "last.readblocks(0, data); print(data.count(b'log '))")) == kept


@needs_node
def test_files_are_carried_to_a_pico_2_ws_address(attach, variant, built):
    board = attach(images.PICO2, MINE, Pico2)
    built.append(variant(images.PICO2, PICO2_W_FILES))
    flash.flash(PICO2, board.port, erase=False)
    (backup,) = backups.FOLDER.glob("*/*")
    assert on_board(board) == on_disk(backup) == MINE
    assert int(board.run("import os; print(os.statvfs('/')[2] * 4096)")) == PICO2_W_FILES[1]


@needs_node
def test_a_stop_in_the_middle_of_a_command_leaves_nothing_of_ours(attach, monkeypatch):
    board = attach(images.PICO2, MINE, Pico2)
    with link.Link(board.port).session(restart=False) as talk:
        paste = talk.transport.raw_paste_write

        def cut_short(command):
            if not command.startswith(b"w("):
                return paste(command)
            talk.transport.serial.write(command[:9])
            raise KeyboardInterrupt

        monkeypatch.setattr(talk.transport, "raw_paste_write", cut_short)
        with pytest.raises(KeyboardInterrupt):
            with files.mounted(talk, talk.survey.filesystem, writing=True) as own:
                own.write(b"more", b"x" * 2000)
    assert board.run("import vfs; print([place for _, place in vfs.mount()])") == "['/']\n"
    assert on_board(board) == MINE


def test_another_boards_drivers_and_flash_are_not_taken_for_granted(attach, variant, monkeypatch):
    board = attach(variant(images.BARE, (640 * KB, 384 * KB), b"Pi Tiny with RP2040"), None)
    assert "needs 2,048 KB of flash, and the board has 1,024 KB" in refusal(board.port, True)
    flasher = rp2.Rp2(PICO, erase=False)
    flasher.look(board.port)
    monkeypatch.delenv("BOARD")
    with pytest.raises(Failure, match="for the Raspberry Pi Tiny. Give the BOARD="):
        flasher.check_board(images.SOURCE)
    monkeypatch.setenv("BOARD", PICO.name)
    flasher.modules |= {"network"}
    with pytest.raises(Failure, match="RPI_PICO firmware has no network drivers"):
        flasher.check_board(images.SOURCE)
    flasher.board = boards.find("RPI_PICO_W")
    flasher.check_board(images.SOURCE)
    assert not board.flashed


def test_a_pico_2_w_keeps_its_network_drivers():
    flasher = rp2.Rp2(PICO2, erase=False)
    machine = "Raspberry Pi Pico 2 W with RP2350"
    flasher.survey = session.Survey("rp2", machine, (1, 28, 0), False, "", "e6", None, 0)
    flasher._chip, flasher.modules = flasher.survey.chip, {"network"}
    with pytest.raises(Failure, match="RPI_PICO2 firmware has no network drivers"):
        flasher.check_board(images.SOURCE)
    flasher.board = boards.find("RPI_PICO2_W")
    flasher.check_board(images.SOURCE)


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """The boot drive of a board that never comes back."""
    for module, name in WAITS:
        monkeypatch.setattr(module, name, 0.1)
    (tmp_path / "media/one").mkdir(parents=True)
    (tmp_path / "media/one/INFO_UF2.TXT").write_text(INFO)
    return tmp_path / "media/one"


def test_boot_drives_of_another_chip_or_of_several_boards(drive):
    other = Path(shutil.copytree(drive, drive.with_name("two")))
    assert f"several boards are in BOOTSEL mode: {drive}, {other}." in refusal("")
    (other / "INFO_UF2.TXT").write_text("Board-ID: nRF52840-Feather-revD\n")
    (drive / "INFO_UF2.TXT").write_text("Model: Raspberry Pi RP2350\nBoard-ID: RP2350\n")
    assert ["chip is RP2350," in refusal("", erase) for erase in (False, True)] == [True, True]
    assert not list(drive.glob("*.uf2"))


@pytest.mark.parametrize("erase", [False, True])
def test_bootsel_mode_is_not_flashed_with_no_terminal(erase, drive, capsys):
    assert refusal("", erase) == f"{NO_TERMINAL}\n{UNCHANGED}"
    said = capsys.readouterr().err
    assert "can't tell what the board runs" in said and "MICROPY_RELEASE=" in said
    assert ("formats what it can't mount" in said) != erase
    assert not list(drive.glob("*.uf2"))


@pytest.mark.parametrize(
    "typed", [b"\n", b"n\n", b"No\n", b"yes?\n", b"1\n", b"\xe4\n", b"\x04"], ids=repr
)
def test_any_answer_but_yes_is_no(typed, drive, answer, capsys):
    answer(typed)
    assert refusal("") == f"{REFUSED}\n{UNCHANGED}"
    assert capsys.readouterr().err.endswith(QUESTION) and not list(drive.glob("*.uf2"))


@pytest.mark.parametrize("typed", [b"y\n", b"Y\n", b" yes \n"], ids=repr)
def test_one_yes_agrees_to_all_that_was_named(typed, drive, answer, capsys):
    answer(typed)
    assert "the firmware was sent" in refusal("")
    said = capsys.readouterr().err
    assert (said.count("Warning: "), said.count(QUESTION)) == (2, 1)
    assert (drive / "firmware.uf2").read_bytes() == images.FROZEN.read_bytes()


# A copy of the project ends its flash/__init__.py with this, to use the test's drive and image.
STAND_INS = """
from . import link, rp2
rp2.MOUNT_POINTS = [%r]
sources.prepare = lambda board, whole: Path(%r)
build.firmware = lambda board, source: Path(%r)
link._usb_ports = set
BOOT_LIMIT = link.ANSWER_LIMIT = 0.1
"""


@pytest.mark.parametrize(
    "command", [["make"], [sys.executable, "-m", "firmware"]], ids=["make", "no"]
)
def test_the_advice_for_a_script_works_with_make_and_without(command, drive, checkout):
    with (checkout / "firmware/flash/__init__.py").open("a") as module:
        module.write(STAND_INS % (str(drive), str(images.SOURCE), str(images.FROZEN)))
    piped = run("sh", "-c", 'yes | "$@"', "sh", *command, "flash", cwd=checkout, fails=True)
    closed = run("sh", "-c", '"$@" <&-', "sh", *command, "flash", cwd=checkout, fails=True)
    for said in (piped, closed):
        assert f"error: {NO_TERMINAL}\n{UNCHANGED}\n" in said
    assert not list(drive.glob("*.uf2"))
    said = run(*command, "flash", NO_TERMINAL.split()[-1], cwd=checkout, fails=True)
    assert "Warning: " in said and QUESTION not in said and "the firmware was sent" in said
    assert (drive / "firmware.uf2").read_bytes() == images.FROZEN.read_bytes()


@pytest.mark.parametrize("erase", [False, True])
def test_a_pico_that_goes_during_the_build_is_sent_to_bootsel_mode(erase, drive, monkeypatch):
    def look(self, port):
        self.survey = session.Survey("rp2", "", (1, 25, 0), False, "RPI_PICO", "e6", None, 0)

    monkeypatch.setattr(rp2.Rp2, "look", look)
    monkeypatch.setattr(rp2.Rp2, "check_board", lambda self, source: None)
    said = refusal("", erase)
    assert "it has left USB" in said and "hold BOOTSEL" in said and "changed nothing" in said


@pytest.mark.parametrize("vanishes", [False, True])
def test_the_copy_is_synced_and_its_drive_may_vanish(vanishes, drive, monkeypatch):
    synced = []

    def fsync(descriptor):
        synced.append((drive / "firmware.uf2").read_bytes())
        if vanishes:
            shutil.rmtree(drive)
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", fsync)
    expected = "sent, but is not verified: no answer" if vanishes else "could not copy the image"
    assert expected in refusal("", yes=True)
    assert synced == [images.FROZEN.read_bytes()]


@pytest.fixture
def picotool(tmp_path, monkeypatch):
    """Return a function that installs a picotool which answers `info` so. No port is on USB."""
    for module, name in WAITS:
        monkeypatch.setattr(module, name, 0.1)
    monkeypatch.setattr(link.list_ports, "comports", list)
    monkeypatch.setenv("PATH", str(tmp_path))

    def picotool(info, status=0):
        script = f"""#!{sys.executable}
import shutil, sys
if sys.argv[1:] == ["info", "--device"]:
    print({info!r})
    sys.exit({status})
assert sys.argv[1:3] == ["load", "--execute"]
shutil.copy(sys.argv[3], {str(tmp_path / "loaded")!r})
"""
        (tmp_path / "picotool").write_text(script)
        (tmp_path / "picotool").chmod(0o755)

    return picotool


NONE = "No accessible RP-series devices in BOOTSEL mode were found."


def test_picotool_is_used_when_no_drive_appears(picotool, monkeypatch, tmp_path):
    flasher = rp2.Rp2(PICO, erase=False)
    monkeypatch.setattr(flasher, "_enter_bootloader", lambda: None)
    picotool(NONE, 249)
    flasher.write(images.SOURCE, images.FROZEN, flasher.plan(images.SOURCE, images.FROZEN), False)
    assert (tmp_path / "loaded").read_bytes() == images.FROZEN.read_bytes()


@pytest.mark.parametrize("kind", [" type:        RP2040\n", ""])  # picotool 2 and 1
def test_picotool_finds_a_board_in_bootsel_mode_with_no_drive(kind, picotool, tmp_path):
    picotool(f"Device Information\n{kind} flash size:  2048K")
    said = refusal("", yes=True)
    assert "the firmware was sent" in said and "still on it" not in said  # Nobody has seen them.
    assert (tmp_path / "loaded").read_bytes() == images.FROZEN.read_bytes()


def test_why_no_board_in_bootsel_mode_can_be_flashed(picotool, tmp_path):
    assert "If it is in BOOTSEL mode, install picotool, or mount its drive" in refusal("")
    denied = "RP2040 device at bus 1, address 7 appears to be in BOOTSEL\n    mode, but picotool"
    for info, status, expected in [
        (NONE, 249, "If it is in BOOTSEL mode, mount its drive"),
        (f"{NONE}\nbut:\n{denied}", 249, "Give picotool access to the board"),
        ("Multiple RP-series devices in BOOTSEL mode found:", 0, "several boards"),
        ("Device Information\n type:     RP2350\n package:  QFN60", 0, "Give BOARD=RPI_PICO2 or"),
    ]:
        picotool(info, status)
        assert expected in refusal("")
    assert not (tmp_path / "loaded").exists()
