"""make flash, from start to end, on a simulated ESP32. tests/shared/esp32.py says how."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
from types import SimpleNamespace

import pytest

from firmware import boards, build, flash, sources, steps
from firmware.flash import backups, esp32, files, link, session
from firmware.steps import Failure
from tests.shared import images
from tests.shared.building import FROZEN, activate_idf
from tests.shared.esp32 import LEAP, MB, PATIENCE, PROGRAM_AT, Esp32, image, table
from tests.shared.make import make, run

from .files import ODD, on_board, on_disk, put
from .user import NO_TERMINAL, QUESTION, REFUSED, UNCHANGED

pytestmark = pytest.mark.firmware

OLD, NEW = (1, 25), (1, 28)
FIXED, GROWING = 2 * MB, None  # The vfs partition up to 1.25, and from 1.26.
FEW = {b"boot.py": b"ready = 1\n", b"main.py": b"pass\n", b"log": None, b"log/a": b"a" * 300}
NVS_AT, NVS = 0x9000, b"key " * 0x1800  # All of the generic boards' partition.
CORRUPTED = "The filesystem appears to be corrupted"
HOG = b"import time\nwhile True:\n    time.sleep(9)\n"
DEAF = b"import time\nwhile True:\n try: time.sleep(9)\n except KeyboardInterrupt: pass\n"
SLEEPS = b"import sys\nsys.exit()\n"
UNKNOWN = "Warning: no MicroPython answers, so we can't tell what the board runs."
STOPPED_ANSWERING = "stopped answering: it has reset, gone to sleep or been unplugged"


def set_limits(monkeypatch, prompt, answer):
    monkeypatch.setattr(session, "PROMPT_LIMIT", prompt)
    monkeypatch.setattr(link, "ANSWER_LIMIT", answer)
    monkeypatch.setattr(flash, "BOOT_LIMIT", answer)


@pytest.fixture
def attach(tmp_path, monkeypatch):
    """Return a function that gives a board with stock firmware and these files."""
    monkeypatch.setattr(steps, "BUILD", tmp_path / "build")
    monkeypatch.setattr(backups, "FOLDER", tmp_path / "backups")
    monkeypatch.setattr(sources, "prepare", lambda board, whole: whole and images.SOURCE)
    monkeypatch.setattr(session, "boot_time", lambda port: 0)
    set_limits(monkeypatch, prompt=PATIENCE, answer=1)  # A silent board takes no real time.
    monkeypatch.setattr(os, "sync", lambda: None)
    for name in ("SOURCES", "MICROPY_DIR"):
        monkeypatch.delenv(name, raising=False)
    attached = []

    def attach(vfs, files=None, **chip):
        board = Esp32(tmp_path, monkeypatch, **chip)
        attached.append(board)
        if files is not None:
            board.install(image(table(vfs), OLD if vfs else NEW, ["neopixel"]))
            put(board, files)
        return board

    yield attach
    for board in attached:
        board.close()


@pytest.fixture
def make_flash(tmp_path, monkeypatch, capsys):
    """Return a function that flashes an image with this vfs, and returns all that is said."""

    def printed():
        out, err = capsys.readouterr()
        return err + out

    def make_flash(board, vfs, name="ESP32_GENERIC_C3", erase=False, fails=False, **options):
        """`building` is what happens during the build, and `yes` is YES=1."""
        building, yes = options.pop("building", lambda: None), options.pop("yes", False)
        version, built = OLD if vfs else NEW, tmp_path / "firmware.bin"
        options = {"modules": ["neopixel", *LEAP]} | options
        built.write_bytes(image(table(vfs), version, **options))
        monkeypatch.setattr(build, "firmware", lambda board, source: (building(), built)[1])
        monkeypatch.setattr(sources, "release", lambda source: (*version, 0))
        if not fails:
            flash.flash(boards.find(name), board.port, erase, yes)
            return printed()
        with pytest.raises(Failure) as failure:
            flash.flash(boards.find(name), board.port, erase, yes)
        said = printed()
        assert "Flashed" not in said
        return f"{said}{failure.value}"

    return make_flash


def copies():
    return sorted(path.name for path in backups.FOLDER.glob("*/*"))


def backup(number=1):
    return backups.FOLDER / f"240ac4000001/{number}"


@pytest.mark.parametrize(("before", "after"), [(GROWING, FIXED), (FIXED, GROWING)])
def test_files_are_carried_between_125_and_128_on_8_mb(before, after, attach, make_flash):
    board = attach(before, ODD | FEW)
    board.install(NVS, NVS_AT)
    said = make_flash(board, after, yes=bool(after))
    assert board.contents()[NVS_AT:].startswith(NVS)
    assert on_board(board) == on_disk(backup()) == ODD | FEW
    assert copies() == ["1"] and backups.FOLDER.stat().st_mode & 0o077 == 0
    assert said.count(" 13/13 main.py (5 bytes)\n") == 2
    version = "1.25.0" if after else "1.28.0"
    assert said.endswith(f"ESP32C3, MicroPython {version}, with leap frozen in.\n")
    assert said.count("Warning") == ("take it back to 1.25.0" in said) == bool(after)


@pytest.mark.parametrize(
    ("name", "chip", "start"),  # Espressif's bootloader offsets.
    [("ESP32_GENERIC", "esp32", 0x1000), ("ESP32_GENERIC_S3", "esp32s3", 0)],
)
def test_a_filesystem_that_will_mount_is_not_touched(name, chip, start, attach, make_flash):
    board = attach(FIXED, FEW, chip=chip, megabytes=4)
    board.install(NVS, NVS_AT)
    expected = bytearray(board.contents())
    said = make_flash(board, GROWING, name, start=start, modules=LEAP, yes=True)
    written = image(table(), NEW, start=start)
    expected[start : start + len(written)] = written
    expected[NVS_AT : NVS_AT + len(NVS)] = NVS
    assert board.contents() == expected
    assert copies() == [] and "this one lacks: neopixel\n" in said


@pytest.mark.skipif(sys.platform != "linux", reason="other systems' disks refuse such names")
def test_names_that_are_not_utf_8_are_carried_over(attach, make_flash):
    mine = {b"\xff": None, b"\xff/caf\xe9": b"1"}
    board = attach(FIXED, mine)
    assert "\\xff/caf\\xe9 (1 bytes)" in make_flash(board, GROWING)
    assert mine.items() < on_disk(backup()).items()
    assert board.run("print(open(b'/\\xff/caf\\xe9').read())") == "1\n"


def test_a_fat_filesystem_elsewhere_in_the_flash_is_carried_over(attach, make_flash):
    board = attach(None)
    board.install(image([*table(), ("vfs", "data", 3 * MB, MB)], OLD))
    board.run("import vfs; from flashbdev import bdev; vfs.VfsFat.mkfs(bdev)")
    put(board, FEW)
    assert "has 1,024 KB of FAT at 0x300000" in make_flash(board, GROWING)
    assert on_board(board) == FEW


CARD = b"""
import vfs
from esp32 import Partition
card = Partition("card", 7 << 20, 1 << 20)
try:
    vfs.VfsLfs2(card)
except OSError:
    vfs.VfsLfs2.mkfs(card)
    with vfs.VfsLfs2(card).open("photo", "w") as file:
        file.write("mine")
"""


@pytest.mark.parametrize(
    "mount", [b"vfs.mount(card, '/sd')", b"vfs.umount('/'); vfs.mount(card, '/')"]
)
def test_only_the_flash_is_copied_wherever_a_card_is_mounted(mount, attach, make_flash):
    mine = {b"boot.py": CARD + mount, b"sd": None, b"sd/under the card": b"1"}
    board = attach(FIXED, mine)
    assert b"mine" in on_board(board).values()
    card = board.contents()[7 * MB :]
    make_flash(board, 3 * MB)
    assert on_disk(backup()) == mine and board.contents()[7 * MB :] == card
    remount = "import vfs\nfor fs, _ in vfs.mount(): vfs.umount(fs)\n"
    remount += "from flashbdev import bdev\nvfs.mount(bdev, '/')\n"
    assert board.run(remount + "print(open('/sd/under the card').read())") == "1\n"


@pytest.fixture
def endless_boot(attach, monkeypatch):
    """Do not wait long for its end. Each further try waits twice as long, to suit a busy host."""
    set_limits(monkeypatch, prompt=0.1, answer=PATIENCE)
    real_open = link.Link._open

    def open_link(self, limit):
        session.PROMPT_LIMIT = 0.05
        return real_open(self, limit)

    def try_once(port):
        session.PROMPT_LIMIT *= 2
        return session.Session(port)

    monkeypatch.setattr(link.Link, "_open", open_link)
    monkeypatch.setattr(link, "Session", try_once)


def test_a_boot_py_and_main_py_that_never_end(attach, make_flash, endless_boot):
    mine = {b"boot.py": HOG, b"main.py": HOG}
    board = attach(FIXED, mine)
    make_flash(board, GROWING)
    assert on_disk(backup()) == mine
    assert board.console("\x03\x03").count("KeyboardInterrupt") == 2


@pytest.fixture
def no_prompt_comes(attach, monkeypatch):
    """Do not wait long for one."""
    set_limits(monkeypatch, prompt=0.03, answer=0)


def test_a_program_that_ignores_ctrl_c_keeps_its_files(attach, make_flash, no_prompt_comes):
    board = attach(FIXED, {b"main.py": DEAF})
    before = board.contents()
    said = make_flash(board, GROWING, fails=True, yes=True)
    assert "can't be checked" in said and "ignores Ctrl-C" in said and "ERASE=1" in said
    assert board.contents() == before
    said = make_flash(
        board, FIXED, fails=True, yes=True
    )  # This one mounts them, and so is written.
    assert "sent, but is not verified: no answer" in said and "files are still on it" in said
    assert board.contents()[2 * MB :] == before[2 * MB :]


def test_files_that_will_not_fit_are_refused_beforehand(attach, make_flash):
    board = attach(GROWING, {})
    board.run("with open('big', 'wb') as file:\n for _ in range(512): file.write(bytes(4096))")
    before = board.contents()
    said = make_flash(board, FIXED, fails=True, yes=True)
    assert "has 2,048 KB for them" in said and UNCHANGED in said
    assert board.contents() == before and copies() == []


@pytest.mark.parametrize(("vfs", "stated"), [(6 * MB, 4), (GROWING, 8)])
def test_an_image_for_more_flash_is_refused(vfs, stated, attach, make_flash):
    board = attach(FIXED, FEW, megabytes=4)
    before = board.contents()
    said = make_flash(board, vfs, erase=True, fails=True, stated=stated)
    assert "needs 8,192 KB of flash, and the board has 4,096 KB" in said
    assert board.contents() == before


@pytest.mark.parametrize("erase", [False, True])
@pytest.mark.parametrize("name", ["ESP32_GENERIC", "RPI_PICO"])
def test_another_chip_is_refused(name, erase, attach, make_flash):
    board = attach(FIXED, FEW)
    before = board.contents()
    said = make_flash(board, FIXED, name, erase, fails=True)
    assert "chip is ESP32C3," in said.replace("-", "") and "ERASE" not in said
    assert "Give BOARD=ESP32_GENERIC_C3. " in said
    assert board.contents() == before


def test_a_new_board_is_flashed_unchecked(attach, make_flash):
    board = attach(None)
    assert "can't be checked" in make_flash(board, GROWING, yes=True)
    assert list(on_board(board)) == [b"boot.py"]


def test_another_programs_data_is_erased_only_when_asked(attach, make_flash, endless_boot):
    board = attach(None)
    board.install(b"a sketch's data", 2 * MB)
    said = make_flash(board, GROWING, fails=True, yes=True)
    assert "can't be checked" in said and CORRUPTED in said and "ERASE=1" in said
    assert "still on it" not in said  # No files were found on it.
    assert CORRUPTED in board.console()
    assert "no filesystem that can be read" in make_flash(board, GROWING, fails=True)
    assert board.contents()[2 * MB :].startswith(b"a sketch's data")
    make_flash(board, GROWING, erase=True)
    assert list(on_board(board)) == [b"boot.py"]


def test_a_board_that_loops_since_it_was_given_125(attach, make_flash, endless_boot):
    board = attach(GROWING, FEW)
    board.install(image(table(FIXED), OLD))
    assert CORRUPTED in board.console()
    before = board.contents()
    assert "1.26 and later" in make_flash(board, FIXED, fails=True)
    assert board.contents() == before
    make_flash(board, GROWING)
    assert on_board(board) == FEW and copies() == []


def test_a_board_that_loops_since_it_was_given_128(attach, make_flash, endless_boot):
    board = attach(FIXED, FEW)
    board.install(image(table(), NEW))
    assert CORRUPTED in board.console()
    make_flash(board, GROWING)
    assert on_board(board) == FEW


def test_a_loop_that_ctrl_c_does_not_end_is_named_too(attach, make_flash):
    # One turn of it, once the host is listening: that sends Ctrl-A when it has emptied the port.
    loop = b"import sys\nwhile sys.stdin.buffer.read(1) not in b'\\x01': pass\n"
    loop += b"print(%r)\nsys.exit()\n" % CORRUPTED
    said = make_flash(attach(FIXED, {b"main.py": loop}), FIXED, fails=True, yes=True)
    assert f'the board loops on "{CORRUPTED}"' in said


def test_half_an_image_leaves_a_filesystem_that_needed_no_backup(attach, make_flash):
    board = attach(GROWING, FEW)
    board.install(NVS, NVS_AT)
    board.flash.cut_at = PROGRAM_AT
    assert make_flash(board, GROWING, fails=True).endswith("files are still on it.")
    board.flash.cut_at = None
    board.flash.erase_region(0, NVS_AT)  # As if a second try had got no further.
    assert "no MicroPython answers" in make_flash(board, GROWING, yes=True)
    assert board.contents()[NVS_AT:].startswith(NVS)
    assert on_board(board) == FEW and copies() == []


def test_files_that_lie_where_the_new_image_goes_are_carried_over(attach, make_flash):
    board = attach(None)
    board.install(image([*table()[:2], ("vfs", "data", 0x20000, MB)], OLD))
    put(board, FEW)
    make_flash(board, GROWING, length=0x30000)
    assert on_board(board) == FEW


def test_firmware_without_leap_is_not_called_flashed(attach, make_flash):
    said = make_flash(attach(FIXED, FEW), FIXED, fails=True, modules=LEAP[:-1])
    assert "came back without the new firmware" in said


def test_a_file_that_hides_a_frozen_module_is_named(attach, make_flash):
    board = attach(FIXED, {b"leap.py": b"", b"lib": None, b"lib/leap_tz.mpy": b""})
    assert "hide frozen modules, so remove them: /leap.py\n" in make_flash(board, FIXED)


def interrupt(monkeypatch, owner, name, when=lambda *_: True, error=KeyboardInterrupt):
    """Make one call of a function raise instead."""
    real = getattr(owner, name)

    def once(*arguments, **options):
        if not when(*arguments):
            return real(*arguments, **options)
        monkeypatch.setattr(owner, name, real)
        raise error

    monkeypatch.setattr(owner, name, once)


def test_nvs_that_lies_within_the_new_partition_is_kept(attach, make_flash):
    board = attach(None)
    smaller = [("nvs", "data", NVS_AT, 0x4000), ("otadata", "data", 0xD000, 0x2000)]
    board.install(image([*smaller, *table()[1:]], NEW))
    board.install(NVS, NVS_AT)
    assert "NVS" not in make_flash(board, GROWING)
    assert board.contents()[NVS_AT:].startswith(NVS[:0x4000] + b"\xff" * 0x2000)


@pytest.mark.parametrize(("at", "size"), [(NVS_AT, 0x7000), (0x30000, 0x6000)])
def test_nvs_is_lost_only_after_a_yes(at, size, attach, make_flash, answer):
    board = attach(None)
    board.install(image([("nvs", "data", at, size), table()[-1]], NEW))
    board.install(NVS, at)
    put(board, FEW)
    before = board.contents()
    answer(b"\ny\n")
    said = make_flash(board, GROWING, fails=True)
    assert f"NVS values will be lost. It keeps them in {size // 1024} KB at {at:#x}" in said
    assert said.endswith(f"{REFUSED}\n{UNCHANGED}") and board.contents() == before
    assert make_flash(board, GROWING).count(QUESTION) == 1
    assert on_board(board) == FEW


@pytest.fixture
def other_nvs(attach):
    """A board with MicroPython 1.28, whose NVS values the new firmware will not find."""
    board = attach(None)
    board.install(image([("nvs", "data", 0x30000, 0x6000), table()[-1]], NEW))
    put(board, FEW)
    return board


def test_a_yes_to_a_downgrade_is_none_to_losing_nvs(other_nvs, make_flash, answer):
    before = other_nvs.contents()
    answer(b"y\n")
    said = make_flash(other_nvs, FIXED, fails=True)
    assert said.count(QUESTION) == 2 and other_nvs.contents() == before


def test_erase_agrees_to_losing_nvs_and_files_but_not_to_a_downgrade(other_nvs, make_flash):
    said = make_flash(other_nvs, FIXED, erase=True, fails=True)
    assert "take it back to 1.25.0" in said and NO_TERMINAL in said
    assert on_board(other_nvs) == FEW
    assert "Warning" not in make_flash(other_nvs, GROWING, erase=True)


def test_a_newer_version_and_a_variant_are_named_before_the_build(attach, make_flash, monkeypatch):
    board = attach(None, chip="esp32s3")
    board.install(image(table(), (1, 29, 1, ""), build="ESP32_GENERIC_S3-SPIRAM_OCT"))
    interrupt(monkeypatch, flash.Esp32, "plan", error=AssertionError("it was built"))
    said = make_flash(board, GROWING, "ESP32_GENERIC_S3", fails=True)
    assert "take it back to 1.28.0. To keep its version, add MICROPY_RELEASE=1.29.1.\n" in said
    assert "To keep it, add BOARD_VARIANT=SPIRAM_OCT.\n" in said


@pytest.mark.parametrize("erase", [False, True])
def test_a_sleeping_board_is_not_flashed_with_no_terminal(erase, attach, make_flash):
    board = attach(GROWING, {b"main.py": SLEEPS})
    before = board.contents()
    said = make_flash(board, FIXED, erase=erase, fails=True)
    assert UNKNOWN in said and "newer MicroPython than 1.25.0, or another variant" in said
    assert ("will not be erased" in said) != erase
    assert said.endswith(f"{NO_TERMINAL}\n{UNCHANGED}") and board.contents() == before


def test_the_last_advice_works_for_a_board_that_goes_back_to_sleep(attach, make_flash):
    board = attach(GROWING, FEW | {b"main.py": SLEEPS})
    said = make_flash(board, GROWING, fails=True, yes=True).partition("sent, but is not verified")[
        2
    ]
    assert "If its program sleeps" in said and "a second flash will end the same way" in said
    assert "ERASE=1 deletes it, with all the other files" in said and "Reset" not in said
    assert "Flashed" in make_flash(board, GROWING, erase=True, yes=True)
    assert list(on_board(board)) == [b"boot.py"]


def test_a_board_that_was_emptied_is_not_said_to_have_a_program(attach, make_flash, monkeypatch):
    board = attach(GROWING, FEW)

    def stay(*_):
        with board.busy:  # Once esptool has left.
            board.downloading = True

    interrupt(monkeypatch, flash, "_verify", stay)
    said = make_flash(board, GROWING, erase=True, fails=True)
    assert "no prompt\nReset the board.\n" in said and "main.py" not in said


def fall_asleep(board):
    return lambda: put(board, {b"main.py": SLEEPS})


def test_erase_needs_no_prompt_after_the_build(attach, make_flash):
    board = attach(FIXED, FEW)
    assert "Flashed" in make_flash(board, GROWING, erase=True, building=fall_asleep(board))
    assert list(on_board(board)) == [b"boot.py"]


def test_only_a_carry_over_needs_a_prompt_after_the_build(attach, make_flash):
    board = attach(FIXED, FEW)
    said = make_flash(board, GROWING, fails=True, building=fall_asleep(board))
    assert "rename main.py" in said and said.endswith(UNCHANGED)
    board = attach(GROWING, FEW)
    said = make_flash(board, GROWING, fails=True, building=fall_asleep(board))
    assert "the firmware was sent" in said and said.endswith("files are still on it.")


@pytest.fixture
def own_usb(attach, monkeypatch):
    """A board on its chip's USB port, and a function that sleeps if its program is running.

    Sleep takes the port away.
    """
    board, running = attach(GROWING, FEW), [False]
    port = SimpleNamespace(device=board.port, vid=esp32.ESPRESSIF_USB)
    monkeypatch.setattr(link.list_ports, "comports", lambda: [port])
    ask, leave = esp32.ask, session.Transport.leave

    def resetting(*words):
        running.append("no-reset" not in words)
        return ask(*words)

    def leaving(transport, restart):
        if transport.in_raw_repl:
            running.append(restart)
        leave(transport, restart)

    def sleep():
        if running[-1]:
            monkeypatch.setattr(link, "_is_there", lambda port: False)

    monkeypatch.setattr(esp32, "ask", resetting)
    monkeypatch.setattr(session.Transport, "leave", leaving)
    return board, sleep


def test_a_program_stays_stopped_during_the_build(own_usb, make_flash):
    board, sleep = own_usb
    assert "Flashed" in make_flash(board, GROWING, building=sleep)


def test_erase_keeps_a_silent_board_in_download_mode_during_the_build(own_usb, make_flash):
    board, sleep = own_usb
    put(board, {b"main.py": SLEEPS})
    assert "Flashed" in make_flash(board, GROWING, erase=True, building=sleep, yes=True)


def reset_at(monkeypatch, start):
    """Have the board go silent, once, in the middle of the command that starts so."""
    real = session.SerialTransport.exec_raw

    def exec_raw(transport, command, **options):
        if command.startswith(start):
            monkeypatch.setattr(session.SerialTransport, "exec_raw", real)
            command = "print(end='ESP-ROM:'); sys.exit()"
        return real(transport, command, **options)

    monkeypatch.setattr(session.SerialTransport, "exec_raw", exec_raw)


@pytest.mark.parametrize(("command", "written"), [("f.close()", False), ("w(b'aaa", True)])
def test_a_reset_during_a_copy_is_named(command, written, attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    reset_at(monkeypatch, command)
    said = make_flash(board, GROWING, fails=True)
    assert STOPPED_ANSWERING in said and "EOF" not in said
    assert (UNCHANGED in said) != written == (f"are in {backup()}" in said)
    make_flash(board, GROWING)
    assert on_board(board) == FEW


def test_a_reset_during_the_first_look_does_not_prevent_erase(attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    reset_at(monkeypatch, "help(")
    assert "Flashed" in make_flash(board, GROWING, erase=True)


def test_a_board_held_in_download_mode_is_asked_again(attach, make_flash):
    board = attach(FIXED, FEW)
    board.downloading = True
    assert "no MicroPython answers" not in make_flash(board, GROWING)
    assert on_board(board) == on_disk(backup()) == FEW


def test_esptool_tries_again_on_the_chips_own_usb_port(attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    port = SimpleNamespace(device=board.port, vid=0x10C4)  # A CP2102
    monkeypatch.setattr(link.list_ports, "comports", lambda: [port])
    monkeypatch.setattr(esp32, "USB_TIME", 0)
    interrupt(monkeypatch, esp32, "ask", error=Failure("the port has gone"))
    assert "hold the board's BOOT button" in make_flash(board, FIXED, fails=True)
    port.vid = 0x303A
    interrupt(monkeypatch, esp32, "ask", error=Failure("the port has gone"))
    assert "Flashed" in make_flash(board, FIXED)


@pytest.mark.parametrize("error", [KeyboardInterrupt, ConnectionResetError])
def test_a_stop_during_the_backup_leaves_the_board_alone(error, attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    before = board.contents()
    interrupt(monkeypatch, files.Files, "read", lambda _, path: path == b"main.py", error)
    assert make_flash(board, GROWING, fails=True).endswith(UNCHANGED)
    assert board.contents() == before and copies() == []


STOPS = {
    "before the write": lambda board, stop: stop(flash.Esp32, "write"),
    "after the blanking": lambda board, stop: setattr(board.flash, "cut_at", 0),
    "in the image": lambda board, stop: setattr(board.flash, "cut_at", PROGRAM_AT),
    "at the first boot": lambda board, stop: stop(flash, "_verify"),
    "in a file": lambda board, stop: stop(
        session.SerialTransport, "exec", lambda _, code: code.startswith("w(b'aaa")
    ),
    "before main.py": lambda board, stop: stop(
        files.Files, "write", lambda _, path, data: path == b"main.py"
    ),
}


@pytest.mark.parametrize("moment", STOPS)
def test_a_second_run_finishes_what_was_stopped(moment, attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    STOPS[moment](board, lambda *where: interrupt(monkeypatch, *where))
    said = make_flash(board, GROWING, fails=True)
    assert f"are in {backup()}.\n" in said and "run the same command" in said
    assert on_disk(backup()) == FEW and "still on it" not in said
    if moment == "in a file":
        assert b".leap-partial" not in on_board(board)
    board.flash.cut_at = None
    make_flash(board, GROWING, yes=True)
    assert on_board(board) == on_disk(backup()) == FEW
    assert not backups.pending(None)


@pytest.fixture
def stopped(attach, make_flash, monkeypatch):
    """A board with the new firmware whose files are still in backups/, and what was said."""
    board = attach(FIXED, FEW)
    interrupt(monkeypatch, flash, "_verify")
    return board, make_flash(board, GROWING, fails=True)


def test_the_command_in_the_message_puts_the_files_back(stopped):
    board, said = stopped
    run(*shlex.split(said.splitlines()[-1]))
    assert on_board(board) == FEW


def test_a_second_stop_does_not_say_that_the_files_are_on_the_board(
    stopped, make_flash, monkeypatch
):
    board, _ = stopped
    interrupt(monkeypatch, esp32, "step")
    said = make_flash(board, GROWING, fails=True)
    assert f"are in {backup()}.\n" in said and "still on it" not in said


def test_half_a_file_that_a_power_cut_left_is_removed(attach, make_flash):
    board = attach(GROWING, FEW | {b".leap-partial": b"a"})
    make_flash(board, GROWING)
    assert on_board(board) == FEW


def test_newer_files_stay_when_a_backup_is_put_back(stopped, make_flash):
    board, _ = stopped
    newer = {b"main.py": b"newer = 1\n", b"log": b"no longer a folder", b"more": b""}
    put(board, newer)
    assert "Left as they now are on the board: log, log/a, main.py\n" in make_flash(
        board, FIXED, yes=True
    )
    assert on_board(board) == {b"boot.py": FEW[b"boot.py"]} | newer
    assert on_disk(backup()) == FEW and copies() == ["1", "2"]


def test_a_backup_waits_for_its_own_board_and_outlasts_erase(stopped, make_flash):
    board, _ = stopped
    assert f"are in {backup()}" in make_flash(board, GROWING, erase=True)
    ours, board.identity = board.identity, "240ac4000002"
    make_flash(board, GROWING)
    assert list(on_board(board)) == [b"boot.py"]
    board.identity = ours
    make_flash(board, GROWING)
    assert on_board(board) == FEW


@pytest.mark.parametrize(
    ("main", "erase", "moment"),  # esptool tells boards apart, and so does their REPL.
    [
        (b"", False, (flash.Esp32, "plan")),
        (SLEEPS, True, (flash.Esp32, "plan")),
        (b"", True, (flash, "_check")),
    ],
    ids=["awake", "asleep", "later"],
)
def test_a_swapped_board_is_left_alone(main, erase, moment, attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW | {b"main.py": main})
    before = board.contents()
    swap = lambda *_: setattr(board, "identity", "240ac4000002")  # noqa: E731
    interrupt(monkeypatch, *moment, swap)
    said = make_flash(board, FIXED, erase=erase, fails=True, yes=True)
    assert "another board has taken the place" in said
    assert board.contents() == before


@pytest.mark.parametrize("method", ["fs_readfile", "fs_writefile"])
def test_a_copy_that_is_garbled_is_noticed(method, attach, make_flash, monkeypatch):
    board = attach(FIXED, FEW)
    real = getattr(session.SerialTransport, method)
    garbled = {
        "fs_readfile": lambda *arguments: real(*arguments).upper(),
        "fs_writefile": lambda self, path, data, *rest: real(self, path, data.upper(), *rest),
    }
    monkeypatch.setattr(session.SerialTransport, method, garbled[method])
    assert "'log/a' changed as it was copied" in make_flash(board, GROWING, fails=True)
    assert on_board(board).get(b"log/a") == (FEW[b"log/a"] if method == "fs_readfile" else None)


# Each Python that make starts loads this. A loopback port needs none of pyserial's pauses.
NO_PAUSES = """
import socket, types, time
from serial.urlhandler import protocol_socket
protocol_socket.time = types.SimpleNamespace(time=time.time, sleep=lambda seconds: None)
connect = socket.create_connection
def prompt_connection(*address, **options):
    connection = connect(*address, **options)
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection
socket.create_connection = prompt_connection
"""
# The first run waits for its Ctrl-C once the image is written.
HOLD = f"""
if "LEAP_TEST_HOLD" in os.environ:
    import time
    def _verify(*_):
        print("Waiting for the board", flush=True)
        time.sleep({PATIENCE})
"""


def test_make_flash_stopped_by_ctrl_c_and_run_again(attach, checkout, tmp_path, monkeypatch):
    board = attach(FIXED, FEW)
    (checkout / "lib/sitecustomize.py").write_text(NO_PAUSES)
    with (checkout / "firmware/flash/session.py").open("a") as module:
        module.write(f"boot_time = lambda port: 0\nPROMPT_LIMIT = {PATIENCE}\n")
    with (checkout / "firmware/flash/__init__.py").open("a") as module:
        module.write(HOLD)
    activate_idf(tmp_path, monkeypatch, image=image(table(), NEW) + FROZEN)
    source = tmp_path / "micropython"  # The real port, in a tree that calls itself 1.28.
    shutil.copytree(images.SOURCE / "ports/esp32", source / "ports/esp32")
    for name, text in {
        "py/mpconfig.h": "#define MICROPY_VERSION_MAJOR 1\n#define MICROPY_VERSION_MINOR 28\n",
        "py/verbose.mk": "",
        "mpy-cross/Makefile": "all:\n",
        "lib/micropython-lib/README.md": "",
    }.items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text)
    settings = [
        "BOARD=ESP32_GENERIC_C3",
        f"PORT={board.port}",
        f"MICROPY_DIR={source}",
        "SOURCES=",
    ]
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    with subprocess.Popen(
        ["make", "flash", *settings],
        cwd=checkout,
        env=steps.environment() | {"LEAP_TEST_HOLD": "1"},
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **streams,
    ) as process:
        assert any(line.startswith("Waiting for the board") for line in process.stdout)
        os.killpg(process.pid, signal.SIGINT)
        said = process.stdout.read()
    assert "error: interrupted\n" in said and "Traceback" not in said
    assert f"are in {checkout}/backups/240ac4000001/1." in said
    assert make("flash", *settings, cwd=checkout).endswith("1.28.0, with leap frozen in.\n")
    assert on_board(board) == FEW
