"""The Pico 2's image, and the make targets that need its emulator."""

import re
import struct

import pytest

from firmware import debian, pico2
from firmware.flash import rp2
from firmware.flash.filesystem import Filesystem
from firmware.steps import Failure
from tests.shared import images
from tests.shared.make import make

pytestmark = pytest.mark.firmware

HEADER = "lib/pico-sdk/src/common/boot_uf2_headers/include/boot/uf2.h"


def test_the_uf2_is_the_binary_and_a_second_has_the_erratums_block_too(pico2_image):
    defined = re.findall(r"#define (\w+) +(0x[0-9a-fA-F]+)", (images.SOURCE / HEADER).read_text())
    sdk = {name: int(value, 16) for name, value in defined}
    second = pico2_image.with_name("firmware-e10.uf2").read_bytes()
    assert second[512:] == pico2_image.read_bytes()
    first, *rest = struct.iter_unpack("<8I256s220sI", second)
    magic = (sdk["UF2_MAGIC_START0"], sdk["UF2_MAGIC_START1"])
    flags = sdk["UF2_FLAG_FAMILY_ID_PRESENT"] | sdk["UF2_FLAG_EXTENSION_FLAGS_PRESENT"]
    assert first[:8] == (*magic, flags, 0x10FFFF00, 256, 0, 2, sdk["ABSOLUTE_FAMILY_ID"])
    extension = sdk["UF2_EXTENSION_RP2_IGNORE_BLOCK"].to_bytes(220, "little")
    assert first[8:] == (b"\xef" * 256, extension, sdk["UF2_MAGIC_END"])
    assert [block[3:8] for block in rest] == [
        (0x10000000 + 256 * number, 256, number, len(rest), sdk["RP2350_ARM_S_FAMILY_ID"])
        for number in range(len(rest))
    ]
    binary = pico2_image.with_suffix(".bin").read_bytes()
    assert b"".join(block[8] for block in rest).startswith(binary)
    assert rp2.filesystem_of(binary) == Filesystem(0x100000, 3072 * 1024)


def test_make_run_on_the_emulated_pico_2(pico2_image):
    assert make("run", BOARD="RPI_PICO2").endswith(
        "On the emulated RP2350:\n"
        "Date:      2024-02-29 12:34:56 UTC\nWeekday:   Thursday\nUnix time: 1709210096\n"
    )


@pytest.mark.parametrize("settings", [["BOARD=RPI_PICO2_W"], ["BOARD_VARIANT=RISCV"]])
def test_what_is_not_emulated_is_refused(settings):
    said = make("run", "BOARD=RPI_PICO2", *settings, fails=True)
    assert "only RPI_PICO and RPI_PICO2 are emulated" in said


@pytest.mark.parametrize("version", [None, "v16.20.2"])
def test_without_node_it_is_skipped_but_not_in_ci(version, tmp_path, monkeypatch, capsys):
    for name in ("node", "npm") if version else ():
        (tmp_path / name).write_text(f"#!/bin/sh\necho {version}\n")
        (tmp_path / name).chmod(0o755)
    installed = []
    monkeypatch.setattr(debian, "install", lambda *packages: installed.extend(packages))
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CI", raising=False)
    assert not images.prepare_pico2()
    assert capsys.readouterr().out == f"Skipping the Pico 2: {pico2.NO_NODE}.\n" and not installed
    monkeypatch.setenv("CI", "true")
    with pytest.raises(Failure, match="needs Node.js 18"):
        images.prepare_pico2()
    assert installed == ["nodejs", "npm"]
