"""make flash, from start to end, on the emulated Pico. tests/flash/pico.py says how.

Other RP2040 boards are the Pico's firmware with another name, or its files at another address.
"""

import errno
import os
import shutil
import struct
from pathlib import Path

import pytest

from firmware import boards, build, flash, sources, steps
from firmware.flash import backups, link, rp2, session
from firmware.flash.filesystem import Filesystem
from firmware.steps import Failure
from tests.shared import images

from .files import on_board, on_disk, put
from .pico import INFO, Pico

pytestmark = pytest.mark.firmware

PICO = boards.find("RPI_PICO")
KB = 1024
PICO_FILES, PICO_W_FILES = (640 * KB, 1408 * KB), (1200 * KB, 848 * KB)  # mpconfigboard.h
MINE = {b"data": b"12"}


@pytest.fixture
def variant(tmp_path):
    """Return a function that copies an image, with some changes."""

    def variant(image, files=PICO_FILES, machine=b"Pi Pico with RP2040"):
        binary = image.with_suffix(".bin").read_bytes()
        changes = [(b"Pi Pico with RP2040", machine)]
        for base in (0, build.RP2040_FLASH):  # As rp2.Flash has it, and as the binary info does.
            changes += [[struct.pack("<II", base + at, size) for at, size in (PICO_FILES, files)]]
        for old, new in changes:
            assert old in binary and len(old) == len(new)
            binary = binary.replace(old, new)
        folder = tmp_path / f"{image.stem}-{files[1]}"
        folder.mkdir()
        (folder / "firmware.bin").write_bytes(binary)
        build.to_uf2(images.SOURCE, folder / "firmware.bin", folder / "firmware.uf2")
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
    return built


@pytest.fixture
def attach(tmp_path, monkeypatch):
    attached = []

    def attach(image, files):
        attached.append(Pico(tmp_path, monkeypatch, image))
        if files:
            put(attached[-1], files)
        return attached[-1]

    yield attach
    for board in attached:
        board.close()


def refusal(port, erase=False):
    with pytest.raises(Failure) as failure:
        flash.flash(PICO, port, erase)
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


def test_a_boot_py_that_never_ends_and_swallows_a_ctrl_c(attach, monkeypatch):
    monkeypatch.setattr(session, "PROMPT_LIMIT", 1)
    hog = b"import time\ntry: time.sleep(999)\nexcept KeyboardInterrupt: time.sleep(999)\n"
    board = attach(images.BARE, {b"boot.py": hog})
    with link.Link(board.port).session(restart=False) as talk:
        assert talk.survey.filesystem == Filesystem(*PICO_FILES)
        assert talk.existing(["boot.py", "main.py"]) == ["boot.py"]


def test_files_are_carried_from_a_pico_ws_address(attach, variant):
    mine = {b"lib": None, "lib/-ö '.bin".encode(): b"\0\3\4\r\n\xff", b"no": None, b"empty": b""}
    board = attach(variant(images.BARE, PICO_W_FILES, b"Pi PicW with RP2040"), mine)
    flash.flash(PICO, board.port, erase=False)
    (backup,) = backups.FOLDER.glob("*/*")
    assert on_board(board) == on_disk(backup) == mine
    assert board.run("import os; print(os.statvfs('/')[2] * 4096)").strip() == str(PICO_FILES[1])


def test_a_carry_over_that_finds_no_drive_is_finished_in_bootsel_mode(
    attach, variant, built, monkeypatch, tmp_path
):
    board = attach(images.BARE, MINE)
    built.append(variant(images.FROZEN, PICO_W_FILES))
    with monkeypatch.context() as patch:
        patch.setattr(rp2, "MOUNT_POINTS", [])
        patch.setattr(rp2, "DRIVE_LIMIT", 0)
        patch.setenv("PATH", str(tmp_path))
        said = refusal(board.port)
    assert "Mount the drive" in said and "leave out PORT=" in said
    assert f"are in {backups.FOLDER}" in said
    board.wait_for_drive()
    flash.flash(PICO, "", erase=False)
    assert on_board(board) == MINE


def test_the_wrong_firmware_in_bootsel_mode_can_be_undone(attach, variant, built, capsys):
    board = attach(variant(images.BARE, PICO_W_FILES), MINE)
    board.hold_bootsel()
    flash.flash(PICO, "", erase=False)
    assert "can't be checked beforehand" in capsys.readouterr().out
    built.append(variant(images.FROZEN, PICO_W_FILES))
    flash.flash(PICO, board.port, erase=False)
    assert on_board(board) == MINE


# The card is a stretch of the flash that so few files do not reach.
CARD = b"""
import rp2, vfs
card = rp2.Flash(start=1 << 20, len=1 << 15)
"""


def test_erase_deletes_the_files_and_leaves_a_card_alone(attach):
    mount = b"vfs.mount(vfs.VfsLfs2(card, progsize=256), '/sd')\n"
    board = attach(images.BARE, MINE | {b"boot.py": CARD + mount})
    format = b"vfs.VfsLfs2.mkfs(card, progsize=256)\n"
    board.run((CARD + format + mount).decode() + "with open('/sd/photo', 'w') as f: f.write('1')")
    flash.flash(PICO, board.port, erase=True)
    board.run((CARD + mount).decode())
    assert on_board(board) == {b"sd": None, b"sd/photo": b"1"}


def test_a_pico_2_is_refused_before_any_build(attach, variant, built):
    board = attach(variant(images.BARE, machine=b"Pi Pico with RP2350"), MINE)
    built.clear()
    for erase in (False, True):
        said = refusal(board.port, erase)
        assert "chip is RP2350," in said and "ERASE" not in said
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


@pytest.fixture
def drive(tmp_path, monkeypatch):
    """The boot drive of a board that never comes back."""
    for module, name in [(flash, "BOOT_LIMIT"), (link, "ANSWER_LIMIT"), (rp2, "DRIVE_LIMIT")]:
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


@pytest.mark.parametrize("vanishes", [False, True])
def test_the_copy_is_synced_and_its_drive_may_vanish(vanishes, drive, monkeypatch):
    synced = []

    def fsync(descriptor):
        synced.append((drive / "firmware.uf2").read_bytes())
        if vanishes:
            shutil.rmtree(drive)
        raise OSError(errno.EIO, os.strerror(errno.EIO))

    monkeypatch.setattr(os, "fsync", fsync)
    expected = "the board did not come back" if vanishes else "could not copy the image"
    assert expected in refusal("")
    assert synced == [images.FROZEN.read_bytes()]


def test_picotool_is_used_when_no_drive_appears(monkeypatch, tmp_path):
    flasher = rp2.Rp2(PICO, erase=False)
    monkeypatch.setattr(flasher, "_enter_bootloader", lambda: None)
    monkeypatch.setenv("PATH", str(tmp_path))
    picotool = tmp_path / "picotool"
    picotool.write_text(f'#!/bin/sh\necho "$@" > {tmp_path}/called\n')
    picotool.chmod(0o755)
    flasher.write(images.SOURCE, images.FROZEN, flasher.plan(images.SOURCE, images.FROZEN), False)
    assert (tmp_path / "called").read_text() == f"load --execute {images.FROZEN}\n"
