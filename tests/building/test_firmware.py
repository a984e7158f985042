"""Freezing and building. No ESP32 image is linked here: idf.py is a stand-in."""

import json
import os
import re
import shutil
import sys
from importlib.metadata import packages_distributions

import pytest

from firmware import boards, build, debian, package, steps, uf2
from firmware.steps import ROOT, Failure
from tests.shared import images
from tests.shared.building import activate_idf, build_elsewhere
from tests.shared.make import make, run
from tests.shared.manual import PAGES, blocks

NAMES = {module.stem for module in package.MODULES}
ESP32 = [name for name in boards.names() if boards.find(name).port == "esp32"]
# What the stock manifests require() from micropython-lib.
LIBRARY = ["aioble", "aioespnow", "bundle-networking", "dht", "ds18x20", "neopixel", "onewire"]
LIBRARY += ["umqtt.robust", "umqtt.simple", "upysh"]


@pytest.fixture
def library(tmp_path):
    """A micropython-lib in which each package is one empty module."""
    for name in LIBRARY:
        folder = tmp_path / "library/micropython" / name
        folder.mkdir(parents=True)
        module = re.sub(r"\W", "_", name) + ".py"
        (folder / module).touch()
        (folder / "manifest.py").write_text(f"metadata(version='1')\nmodule({module!r})")
    return tmp_path / "library"


def frozen(manifest, board, library, fails=False):
    """Return the modules that MicroPython's own tool freezes from a manifest."""
    source, board, output = images.SOURCE, boards.find(board), library.parent / "frozen.c"
    (output.parent / "genhdr").mkdir(exist_ok=True)
    (output.parent / "genhdr/qstrdefs.preprocessed.h").write_text(
        "QCFG(BYTES_IN_LEN, (1))\nQCFG(BYTES_IN_HASH, (2))\n"
    )
    output.unlink(missing_ok=True)
    variables = {"MPY_DIR": source, "MPY_LIB_DIR": library, "BOARD_DIR": board.upstream(source)}
    variables["PORT_DIR"] = source / "ports" / board.port
    command = [sys.executable, source / "tools/makemanifest.py", "-o", output, "-b", output.parent]
    command += [f"-v{name}={path}" for name, path in variables.items()]
    env = {"MICROPY_MPYCROSS": str(steps.BUILD / "mpy-cross/mpy-cross")}
    printed = run(*command, manifest, cwd=output.parent, env=env, fails=fails)
    return printed if fails else set(re.findall(r'^ +"(.*)\.py\\0"', output.read_text(), re.M))


@pytest.mark.firmware
def test_one_line_in_an_outside_manifest(library, tmp_path):
    lines = re.findall(r'^include\("path.*', (ROOT / "docs/boards.md").read_text(), re.M)
    assert lines[0] in (ROOT / "README.md").read_text().splitlines()
    for names in ([], ["leap_zones"], ["leap_ntp"], ["leap_cron"]):
        lines.append(f'include("path/to/leap/lib", modules={names})')
    typed = {"leap", "_leap_release", "_leap_typed"}
    expected = [
        NAMES,
        {"leap"},
        typed | {"leap_clock", "leap_rtc", "_leap_rule", "leap_tz"},
        {"leap"},
        typed | {"_leap_history", "_leap_place", "_leap_rule", "leap_tz", "leap_zones"},
        typed | {"leap_clock", "leap_ntp"},
        typed | {"leap_cron"},
    ]
    manifest = tmp_path / "manifest.py"
    for line, names in zip(lines, expected, strict=True):
        manifest.write_text(line.replace("path/to/leap", str(ROOT)))
        assert frozen(manifest, "RPI_PICO", library) == names


@pytest.mark.firmware
def test_the_whole_manifest(library, tmp_path):
    page, manifest = PAGES["boards.md"], tmp_path / "manifest.py"
    whole, _, chosen = (text for language, text in blocks(page) if language == "python")
    (ports,) = re.findall(r'`("\$\(PORT_DIR.*?)`', page.read_text())
    generic = whole.replace('"$(BOARD_DIR)/manifest.py"', ports)

    def modules(text, board="RPI_PICO_W"):
        manifest.write_text(text.replace("path/to/leap", str(ROOT)))
        return frozen(manifest, board, library)

    assert modules(whole) >= NAMES | {"_boot", "bundle_networking"}
    for board in ("RPI_PICO", "ESP32_GENERIC"):
        assert modules(generic, board) >= NAMES | {"_boot"}
    assert modules(chosen + chosen.replace("leap_rtc", "leap_cron")) == modules(chosen)


def test_help_lists_leap_only_if_it_is_frozen(pico, bare_pico):
    assert '`help("modules")`' in PAGES["boards.md"].read_text()
    bare_pico.run("open('leap.py', 'w').close()")
    for device, is_frozen in [(pico.device, True), (bare_pico, False)]:
        assert ("leap" in device.run('import leap; help("modules")').split()) == is_frozen


@pytest.mark.firmware
def test_a_manifest_that_names_no_module_of_ours_is_refused(library, tmp_path):
    manifest = tmp_path / "manifest.py"
    manifest.write_text(f"include({str(ROOT / 'lib')!r}, modules=['leap_zone'])")
    assert "not ['leap_zone']" in frozen(manifest, "RPI_PICO", library, fails=True)


@pytest.mark.firmware
@pytest.mark.parametrize("name", boards.names())
def test_each_boards_manifest_is_its_stock_one_plus_leap(name, library):
    board = boards.find(name)
    folder = board.upstream(images.SOURCE)
    own = folder / "manifest.py"
    stock = frozen(own if own.exists() else folder.parent / "manifest.py", name, library)
    assert {"_boot", "asyncio/core", "neopixel"} <= stock
    assert ("bundle_networking" in stock) == (name not in ("RPI_PICO", "RPI_PICO2"))
    assert frozen(board.manifest, name, library) == stock | NAMES
    assert board.mcu == board.chip(images.SOURCE)


def test_make_alone_lists_every_target_and_board():
    (targets,) = re.findall(r"^\.PHONY: help (.*)", (ROOT / "Makefile").read_text(), re.M)
    output = make()
    assert re.findall(r"^make (\S+)", output, re.M) == targets.split()
    assert " ".join(boards.names()) in output


@pytest.mark.parametrize(
    "goal, module",
    [
        ("firmware", "firmware.__main__"),
        ("bench", "tests.bench.__main__"),
        ("sizes", "tests.bench.figures"),
    ],
)
def test_a_target_installs_the_test_tools_if_it_imports_them(goal, module):
    tools = re.findall(r"^(\S+)==", (ROOT / "tests/requirements.txt").read_text(), re.M)
    theirs = {name for name, owners in packages_distributions().items() if owners[0] in tools}
    assert "pytest" in theirs
    code = f"import sys, {module}; print(*sys.modules)"
    imported = run(sys.executable, "-c", code, env={"PYTHONPATH": "lib"}).split()
    plan = make("--dry-run", "--always-make", goal)
    assert ("tests/requirements.txt" in plan) == bool(theirs & set(imported))


@pytest.mark.firmware
def test_make_firmware_builds_nothing_twice():
    before = images.FROZEN.stat().st_mtime
    output = make("firmware", BOARD="RPI_PICO")
    assert output.endswith("build/RPI_PICO/firmware.uf2\n")
    assert "onewire" in output or images.SOURCE.resolve() != debian.SOURCE
    assert images.FROZEN.stat().st_mtime == before


@pytest.fixture
def elsewhere(tmp_path, monkeypatch):
    return build_elsewhere(tmp_path, monkeypatch)


@pytest.mark.firmware
@pytest.mark.parametrize("name", ESP32)
def test_esp32_builds_go_through_the_ports_own_makefile(name, elsewhere, monkeypatch, tmp_path):
    source, board = images.SOURCE, boards.find(name)
    idf = activate_idf(tmp_path, monkeypatch)
    before = sorted((source / "ports/esp32").iterdir())
    assert build.firmware(board, source) == elsewhere / name / "firmware.bin"
    arguments = json.loads((idf / "call.json").read_text())
    assert {f"MICROPY_BOARD={name}", f"MICROPY_FROZEN_MANIFEST={board.manifest}"} < {*arguments}
    assert arguments[-3:] == ["-B", str(elsewhere / name / "idf"), "build"]
    assert sorted((source / "ports/esp32").iterdir()) == before
    assert "make BOARD=ESP32_GENERIC" in (source / "ports/esp32/README.md").read_text()


@pytest.mark.firmware
def test_a_variant_reaches_esp_idf_and_does_not_outlast_its_setting(
    elsewhere, monkeypatch, tmp_path
):
    idf = activate_idf(tmp_path, monkeypatch)
    left = elsewhere / "ESP32_GENERIC_S3/idf/left"
    for variant, passed in [("SPIRAM_OCT", ["MICROPY_BOARD_VARIANT=SPIRAM_OCT"]), ("", [])]:
        build.firmware(boards.find("ESP32_GENERIC_S3", variant), images.SOURCE)
        arguments = json.loads((idf / "call.json").read_text())
        assert [each for each in arguments if "VARIANT" in each] == passed
        assert not left.exists()
        left.touch()


@pytest.mark.firmware
def test_a_variant_reaches_cmake(elsewhere, monkeypatch):
    def step(title, configure, *_, env):
        raise Failure(configure)

    monkeypatch.setattr(build, "step", step)
    riscv = boards.find("RPI_PICO2", "RISCV")
    with pytest.raises(Failure, match="'-DMICROPY_BOARD_VARIANT=RISCV'"):
        build.firmware(riscv, images.SOURCE)
    families = json.loads((images.SOURCE / "tools/uf2families.json").read_text())
    named = {each["short_name"]: int(each["id"], 16) for each in families}
    assert uf2.family(boards.find("RPI_PICO"), images.SOURCE) == named["RP2040"]
    header = images.SOURCE / "lib/pico-sdk/src/common/boot_uf2_headers/include/boot/uf2.h"
    assert re.search(
        f"RISCV_FAMILY_ID +{uf2.family(riscv, images.SOURCE):#x}u", header.read_text()
    )


@pytest.mark.firmware
def test_an_unknown_variant_is_named():
    said = make("firmware", BOARD="RPI_PICO2", BOARD_VARIANT="riscv", fails=True)
    assert "unknown BOARD_VARIANT 'riscv' of RPI_PICO2. The choices: RISCV\n" in said


@pytest.mark.firmware
def test_a_compiler_with_no_c_library_is_refused(elsewhere, monkeypatch, tmp_path):
    compiler = tmp_path / "arm-none-eabi-gcc"
    compiler.write_text("#!/bin/sh\necho nosys.specs\n")  # gcc repeats a name that it can't find.
    compiler.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    with pytest.raises(Failure, match=r"(?s)has no C library.*--cask gcc-arm-embedded"):
        build.firmware(boards.find("RPI_PICO"), images.SOURCE)
    assert not (elsewhere / "logs").exists()


@pytest.mark.firmware
def test_a_build_starts_afresh_with_another_esp_idf(elsewhere, monkeypatch, tmp_path):
    kept, left = [], elsewhere / "ESP32_GENERIC/idf/left"
    for version in ("v5.2.2", "v5.2.2", "v5.5.1"):
        activate_idf(tmp_path, monkeypatch, version)
        build.firmware(boards.find("ESP32_GENERIC"), images.SOURCE)
        kept.append(left.exists())
        left.touch()
    assert kept == [False, True, False]


@pytest.mark.firmware
def test_the_ports_git_diff_of_its_lockfiles_works(elsewhere, monkeypatch, tmp_path):
    source = tmp_path / "source"
    shutil.copytree(images.SOURCE / "ports/esp32", source / "ports/esp32")
    (source / "py").symlink_to(images.SOURCE / "py")
    (source / "ports/esp32/lockfiles").mkdir(exist_ok=True)
    activate_idf(tmp_path, monkeypatch)
    for component in ("1.0", "2.0"):
        (source / "ports/esp32/lockfiles/dependencies.lock.esp32").write_text(component)
        build.firmware(boards.find("ESP32_GENERIC"), source)
        log = next(elsewhere.glob("logs/building-esp32*")).read_text()
        assert "usage:" not in log and ("have changed" in log) == (component == "2.0")
    assert not (source / "ports/esp32/.git").exists()


def test_a_failed_step_shows_the_end_of_its_log(elsewhere):
    with pytest.raises(Failure, match=r"(?s)Counting failed.*counting\.log:\n71\n.*\n100$"):
        steps.step("Counting", ["sh", "-c", "seq 100; false"])


def test_a_build_starts_afresh_after_an_interruption_or_with_other_inputs(tmp_path):
    made = tmp_path / "folder/made"

    def found(inputs, ending=None):
        with steps.workspace(made.parent, inputs):
            was = made.exists()
            made.touch()
            if ending:
                raise ending
        return was

    assert [found("a"), found("a"), found("b")] == [False, True, False]
    for ending, kept in [(Failure, True), (steps.Spoilt, False), (KeyboardInterrupt, False)]:
        with pytest.raises(ending):
            found("b", ending)
        assert found("b") == kept
