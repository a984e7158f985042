"""The ways to get leap onto stock firmware, or into CPython."""

import json
import shutil
import sys

import pytest

import leap
from firmware import package, pico2
from firmware.steps import ROOT, tool
from tests.shared import images, picos
from tests.shared.make import git, make, run
from tests.shared.manual import PAGES, blocks, promised

NAMES = [module.stem for module in package.MODULES]
USE = """
import leap_rtc, leap_text, leap_zones
print(leap_text.format_iso(leap_zones.zone("Asia/Tokyo").to_local((2024, 2, 28, 15, 0, 0))))
"""
ONLY_LIB = "import sys; sys.path[:] = ['/lib']"  # As on a board, and not the unix port's own.
OFFLINE = ["--no-index", "--no-build-isolation"]
TOKYO = "2024-02-29T00:00:00"


def test_one_version_and_one_list_of_modules():
    assert package.PACKAGE["version"] == leap.__version__ != "0.1.0"
    assert package.MODULES == sorted(ROOT.glob("lib/*leap*.py"))
    assert [name for name, _ in package.PACKAGE["urls"]] == [m.name for m in package.MODULES]


def mip_install(board, index, cwd):
    """Install a package. Return what a program then prints, and the file of each module."""
    run(
        tool("mpremote"), "connect", board.port, "exec", ONLY_LIB, "mip", "install", index, cwd=cwd
    )
    files = f"print([__import__(name).__file__ for name in {NAMES}])"
    return board.run("\n".join([ONLY_LIB, USE, files])).splitlines()


@pytest.mark.firmware
def test_mip_installs_the_sources_from_a_clone(quick_board, checkout):
    printed = mip_install(quick_board, "./package.json", checkout)
    assert printed == [TOKYO, str([f"/lib/{name}.py" for name in NAMES])]


def test_leap_alone_can_be_installed_and_used(bare_pico):
    run(tool("mpremote"), "connect", bare_pico.port, "cp", "lib/leap.py", ":")
    use = "import leap, os; print(leap.__file__, os.listdir(), leap.weekday(2024, 2, 29))"
    _, first = blocks(PAGES["README.md"])[0]
    assert bare_pico.run(use, first) == "leap.py ['leap.py'] 3\n" + promised(first)
    assert promised(first)


@pytest.mark.firmware
def test_the_dist_folder_works_from_anywhere(quick_board, checkout, tmp_path):
    assert make("dist", cwd=checkout) == "build/dist/package.json\n"
    moved = shutil.move(checkout / "build/dist", tmp_path / "some where")
    shutil.rmtree(checkout / "lib")
    index = moved / "package.json"
    assert json.loads(index.read_text())["version"] == package.PACKAGE["version"]
    printed = mip_install(quick_board, index, tmp_path)
    assert printed == [TOKYO, str([f"/lib/{name}.mpy" for name in NAMES])]


@pytest.fixture
def frozen_board():
    """The Pico 2 if it can run, since it takes files three times as fast."""
    boot, image = (
        (picos.boot, images.FROZEN) if images.skips_pico2() else (pico2.boot, images.PICO2)
    )
    with boot(image) as device:
        yield device


@pytest.mark.firmware
def test_make_install_says_when_a_frozen_copy_hides_the_new_one(frozen_board):
    output = make("install", PORT=frozen_board.port)
    assert (
        f"leap: frozen, version {leap.__version__}" in output
        and "sys.path.insert(0, '/lib')" in output
    )
    files = f"print([__import__(name).__file__ for name in {NAMES}])"
    output = frozen_board.run("import sys; sys.path.insert(0, '/lib')", files)
    assert output.strip() == str([f"/lib/{name}.mpy" for name in NAMES])


@pytest.mark.firmware  # It is slow.
@pytest.mark.parametrize("route", ["folder", "wheel", "git"])
def test_pip_gives_the_same_modules(route, checkout, tmp_path):
    pip = [sys.executable, "-m", "pip"]
    if route == "folder":
        wanted = checkout
    elif route == "wheel":
        run(*pip, "wheel", *OFFLINE, "--wheel-dir", tmp_path, checkout)
        wanted = tmp_path / f"micropython_leap-{package.PACKAGE['version']}-py3-none-any.whl"
    else:
        for command in (["init"], ["add", "."], ["commit", "--message=All"]):
            git(*command, cwd=checkout)
        wanted = f"git+{checkout.as_uri()}"
    site = tmp_path / "site"
    run(*pip, "install", *OFFLINE, "--target", site, wanted, cwd=tmp_path)
    installed = {path.name: path.read_text() for path in site.glob("*.py")}
    assert installed == {module.name: module.read_text() for module in package.MODULES}
    output = run(sys.executable, "-S", "-c", USE + "print(leap_rtc.__file__)", cwd=site)
    assert output.splitlines() == [TOKYO, str(site / "leap_rtc.py")]
    stubs = {path.parent.name: path.read_text() for path in site.glob("*/__init__.pyi")}
    assert stubs == {f"{module.stem}-stubs": module.read_text() for module in package.MODULES}


@pytest.mark.firmware  # It is slow.
def test_mypy_finds_the_types_of_the_installed_modules(checkout, tmp_path):
    run(sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv")
    python = tmp_path / "venv/bin/python"
    (site,) = tmp_path.glob("venv/lib/*/site-packages")
    run(sys.executable, "-m", "pip", "install", *OFFLINE, "--target", site, checkout)
    program = f"import {', '.join(NAMES)}\nleap.is_leap('2024')\n"
    program += "from leap_rtc import BoardClock\nfrom leap_text import parse_iso\n"
    (tmp_path / "user.py").write_text(program + "number: int = leap_zones.zone('UTC')\n")
    mypy = [tool("mypy"), "--strict", "--python-executable", python, "user.py"]
    first, second, summary = run(*mypy, cwd=tmp_path, fails=True).splitlines()
    assert 'incompatible type "str"; expected "int"' in first
    assert 'expression has type "Zone"' in second and "Found 2 errors" in summary
