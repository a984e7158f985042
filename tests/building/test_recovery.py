"""After a step that failed, the next build gives a whole image or none."""

import shutil
from dataclasses import replace

import pytest

from firmware import boards, build, sources, steps, uf2
from firmware.steps import ROOT, Failure
from tests.shared import images
from tests.shared.building import FROZEN, activate_idf, build_elsewhere

pytestmark = pytest.mark.firmware

# As the rp2 port, it takes the sources that it finds, and CMake fails late if one is missing.
PORT = """
cmake_minimum_required(VERSION 3.13)
project(port NONE)
file(GLOB found ${CMAKE_SOURCE_DIR}/../../lib/*/frozen)
add_custom_target(firmware ALL COMMAND cat ${CMAKE_SOURCE_DIR}/start ${found} > firmware.bin)
add_custom_target(library SOURCES ${CMAKE_SOURCE_DIR}/../../lib/lwip/frozen)
"""


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    return build_elsewhere(tmp_path, monkeypatch)


@pytest.fixture
def source(tmp_path):
    """A tree whose rp2 port is built by the real CMake, in a moment."""
    tree = tmp_path / "source"
    shutil.copytree(images.SOURCE / "ports/rp2/boards", tree / "ports/rp2/boards")
    (tree / "tools").symlink_to(images.SOURCE / "tools")
    (tree / "ports/rp2/CMakeLists.txt").write_text(PORT)
    (tree / "ports/rp2/start").write_text("start")
    for name, held in [("lwip", FROZEN), ("btstack", b"")]:
        (tree / "lib" / name).mkdir(parents=True)
        (tree / "lib" / name / "frozen").write_bytes(held)
    return tree


@pytest.mark.parametrize("built_before", [False, True])
def test_cmake_runs_until_it_has_succeeded(source, elsewhere, built_before):
    pico, hidden = boards.find("RPI_PICO"), source / "lib/lwip/frozen"
    if built_before:  # Then it is make that runs CMake again.
        build.firmware(pico, source)
        (source / "ports/rp2/CMakeLists.txt").write_text(PORT + "\n")
    hidden.unlink()
    with pytest.raises(Failure, match="Cannot find source file"):
        build.firmware(pico, source)
    assert (elsewhere / "RPI_PICO/Makefile").exists()
    hidden.write_bytes(FROZEN)
    assert build.firmware(pico, source).with_suffix(".bin").read_bytes() == b"start" + FROZEN


def test_a_folder_whose_only_uf2_has_the_erratums_block_gets_one_without(source):
    pico2 = boards.find("RPI_PICO2")
    image = build.firmware(pico2, source)
    plain = image.read_bytes()
    image.with_name("firmware-e10.uf2").replace(image)
    uf2.package(pico2, source, image.with_suffix(".bin"))
    assert image.read_bytes() == plain


@pytest.mark.parametrize("name", ["lwip", "btstack"])
def test_a_radios_missing_submodule_gets_the_advice(source, name):
    (source / "lib" / name / "frozen").unlink()
    (source / "ports/rp2/CMakeLists.txt").write_text(PORT.replace("lwip", name))
    with pytest.raises(Failure, match="lacks submodules that RPI_PICO2_W needs"):
        build.firmware(boards.find("RPI_PICO2_W"), source)


@pytest.mark.parametrize("name", ["RPI_PICO", "RPI_PICO2", "ESP32_GENERIC"])
def test_an_image_that_lacks_a_module_is_deleted(name, source, elsewhere, monkeypatch, tmp_path):
    def built(image):
        (source / "lib/lwip/frozen").write_bytes(image)
        activate_idf(tmp_path, monkeypatch, image=image)
        return build.firmware(boards.find(name), source if "PICO" in name else images.SOURCE)

    with pytest.raises(Failure, match="its image lacks leap_tz, and so"):
        built(FROZEN.replace(b"leap_tz", b""))
    assert not list((elsewhere / name).glob("firmware*"))
    (elsewhere / name / "left").touch()
    assert built(FROZEN).exists() and not (elsewhere / name / "left").exists()


def test_a_manifest_may_choose_fewer_modules(monkeypatch, tmp_path):
    """As docs/boards.md tells the owners of a D2WD to."""
    monkeypatch.setattr(boards, "FOLDER", shutil.copytree(ROOT / "boards", tmp_path / "boards"))
    board = replace(boards.find("ESP32_GENERIC"), variant="D2WD")
    text = board.manifest.read_text().replace('lib")', 'lib", modules=["leap_tz"])  # "leap_rtc"')
    board.manifest.write_text(text)
    activate_idf(tmp_path, monkeypatch, image=b"leap.py\0_leap_typed.py\0leap_tz.py\0")
    assert build.firmware(board, images.SOURCE).exists()
    assert board.modules() == ["leap", "leap_tz"]


def test_a_board_must_name_its_chip(monkeypatch, tmp_path):
    monkeypatch.setattr(boards, "FOLDER", tmp_path)
    (tmp_path / "MINE").mkdir()
    (tmp_path / "MINE/board.json").write_text('{ "port": "rp2" }')
    with pytest.raises(Failure, match='MINE/board.json needs .* the "mcu"'):
        boards.find("MINE")


def test_a_step_that_is_killed_spoils_its_folder(tmp_path):
    for script, kept in [("touch half; false", True), ("touch half; kill -9 $$", False)]:
        with pytest.raises(Failure), steps.workspace(tmp_path / "folder", "inputs"):
            steps.step("Compiling", ["sh", "-c", script], cwd=tmp_path / "folder")
        with steps.workspace(tmp_path / "folder", "inputs"):
            assert (tmp_path / "folder/half").exists() == kept


def test_a_clone_that_git_could_not_check_out_is_not_used(monkeypatch):
    calls = []

    def step(title, command):
        calls.append(command[1])
        command[-1].mkdir()
        raise Failure("Clone succeeded, but checkout failed")

    monkeypatch.setattr(sources, "step", step)
    for _ in range(2):
        with pytest.raises(Failure, match="checkout failed"):
            sources.prepare(boards.find("RPI_PICO_W"))
    assert calls == ["clone", "clone"]
