"""The commands that docs/boards.md gives for freezing, in a tree that has never been built.

make, CMake, git, the ports' Makefiles and mpy-cross are real. What compiles the firmware is not.
"""

import json
import os
import shutil

import pytest

from tests.shared import images
from tests.shared.building import activate_idf
from tests.shared.make import git, run
from tests.shared.manual import PAGES, blocks

pytestmark = pytest.mark.firmware

PICO, ESP32 = (text for _, text in blocks(PAGES["boards.md"]) if "FROZEN_MANIFEST=" in text)
# As py/mkrules.cmake does up to 1.28, it builds a missing mpy-cross with the variables that the
# port's make was given. FROZEN_MANIFEST then breaks that build.
PORT = """
cmake_minimum_required(VERSION 3.13)
project(port NONE)
set(folder ${CMAKE_SOURCE_DIR}/../../mpy-cross)
add_custom_command(OUTPUT ${folder}/build/mpy-cross COMMAND make -C ${folder})
add_custom_target(
    firmware ALL
    COMMAND ${folder}/build/mpy-cross -o firmware.mpy ${MICROPY_FROZEN_MANIFEST}
    DEPENDS ${folder}/build/mpy-cross
)
"""
QUICKLY = {"MAKEFLAGS": f"-j{os.cpu_count()} COPT=-O0"}


@pytest.fixture
def tree(tmp_path):
    tree = tmp_path / "micropython"
    for port, board in [("rp2", "RPI_PICO_W"), ("esp32", "ESP32_GENERIC")]:
        (tree / "ports" / port / "boards" / board).mkdir(parents=True)
        shutil.copy(images.SOURCE / "ports" / port / "Makefile", tree / "ports" / port)
    (tree / "ports/rp2/CMakeLists.txt").write_text(PORT)
    for name in ("py", "mpy-cross"):
        shutil.copytree(images.SOURCE / name, tree / name, ignore=shutil.ignore_patterns("build"))
    for name in ("extmod", "shared", "tools"):
        (tree / name).symlink_to(images.SOURCE / name)
    return tree


def add_unfetched_sdk(tree):
    sdk = tree.with_name("pico-sdk")
    sdk.mkdir()
    (sdk / "README.md").touch()
    for words in (["init"], ["add", "."], ["commit", "--message=SDK"]):
        git(*words, cwd=sdk)
    git("init", cwd=tree)
    git("-c", "protocol.file.allow=always", "submodule", "add", sdk, "lib/pico-sdk", cwd=tree)
    git("submodule", "deinit", "--force", "--all", cwd=tree)


def follow(lines, tree, manifest):
    for line in lines:
        run(*line.replace("/path/to/manifest.py", str(manifest)).split(), cwd=tree, env=QUICKLY)


def test_freezing_for_a_pico(tree, tmp_path):
    add_unfetched_sdk(tree)
    for name in ("first_manifest", "second_manifest"):  # The second finds the board built.
        manifest = tmp_path / f"{name}.py"
        manifest.touch()
        follow(PICO.splitlines(), tree, manifest)
        assert name.encode() in (tree / "ports/rp2/build-RPI_PICO_W/firmware.mpy").read_bytes()


def test_freezing_for_an_esp32(tree, tmp_path, monkeypatch):
    compiler, submodules, build = ESP32.splitlines()
    assert compiler == PICO.splitlines()[0]  # The ports share the rule that needs it first.
    call = activate_idf(tmp_path, monkeypatch) / "call.json"
    manifest = tmp_path / "manifest.py"
    for line, word in [
        (submodules, "UPDATE_SUBMODULES=1"),
        (build, f"MICROPY_FROZEN_MANIFEST={manifest}"),
    ]:
        follow([line], tree, manifest)
        assert {"MICROPY_BOARD=ESP32_GENERIC", word} < set(json.loads(call.read_text()))
