"""Files of different releases on one board are refused, with a cure that works."""

import json
import re

import pytest

import leap
from firmware import boards, build, emulator
from firmware.steps import ROOT
from tests.shared import images
from tests.shared.make import make
from tests.shared.modules import PUBLIC, TREES, needs
from tests.shared.targets import Raises

OTHER = "0.0.9"
CURE = "put this in boot.py and reset: import sys; sys.path.insert(0, '/lib')"


def of_another_release(name, folder):
    """Write a copy of the module that states another release, and return its path."""
    source = (ROOT / f"lib/{name}.py").read_text(encoding="utf-8")
    assert source.count(f'"{leap.__version__}"') == 1
    path = folder / f"{name}.py"
    path.write_text(source.replace(f'"{leap.__version__}"', f'"{OTHER}"'), encoding="utf-8")
    return path


def first_on_the_path(folder):
    return f"import sys; sys.path.insert(0, {str(folder)!r})"


@pytest.mark.parametrize("odd", TREES)
def test_one_file_of_another_release_stops_all_that_need_it(odd, host, tmp_path):
    of_another_release(odd, tmp_path)
    named = ["_leap_release", str(tmp_path)] if odd == "leap" else [f"{odd} {OTHER}"]
    refused = Raises(ImportError, *named, "install all of leap's files", CURE)
    cases = [
        (f"__import__({name!r}).__name__", refused if odd in [name, *needs(name)] else name)
        for name in TREES
        if name != "leap"
    ]
    assert host.check(cases, first_on_the_path(tmp_path)) == len(TREES) - 1


def test_the_release_is_checked_before_a_name_is_taken(host, tmp_path):
    """This leap has no version, and no name at all."""
    (tmp_path / "leap.py").touch()
    refused = Raises(ImportError, "is of another release than", str(tmp_path), CURE)
    cases = [(f"__import__({name!r})", refused) for name in PUBLIC if name != "leap"]
    assert host.check(cases, first_on_the_path(tmp_path)) == 9


def test_each_module_checks_before_it_imports_another():
    for name in set(TREES) - {"leap", "_leap_release"}:
        source = (ROOT / f"lib/{name}.py").read_text(encoding="utf-8")
        first, second, *_ = re.findall(r"(?m)^(?:from|import) _?leap.*|^_check_release.*", source)
        assert first == "from _leap_release import _check_release", name
        assert second == f'_check_release(__name__, "{leap.__version__}")', name


def test_the_files_that_state_no_release_miss_a_name_that_they_import(host):
    """Those are of 0.16.0 and before."""
    gone = [("leap", "_checked"), ("leap", "_out_of_range"), ("_leap_typed", "_setting")]
    cases = [(f"exec('from {at} import {name}')", Raises(ImportError, name)) for at, name in gone]
    assert host.check(cases) == 3


def test_make_version_raises_it_everywhere(checkout):
    before = {path.name: path.read_text("utf-8") for path in (ROOT / "lib").glob("*leap*.py")}
    for wrong in ("", "1.2", "0.1.0", "v99.0.0"):
        assert "three numbers" in make("version", VERSION=wrong, cwd=checkout, fails=True)
    make("version", VERSION="99.0.0", cwd=checkout)
    assert json.loads((checkout / "package.json").read_text())["version"] == "99.0.0"
    for name, text in before.items():
        after = (checkout / "lib" / name).read_text("utf-8")
        assert text != after == text.replace(f'"{leap.__version__}"', '"99.0.0"'), name
    assert len(before) == len(TREES)


@pytest.mark.firmware
def test_make_install_over_another_release_frozen(tmp_path):
    modules = [of_another_release(name, tmp_path) for name in ["leap_clock", *needs("leap_clock")]]
    image = build.trial(boards.find("RPI_PICO"), images.SOURCE.resolve(), "other", modules)
    with emulator.boot(image) as device:
        output = make("install", PORT=device.port, fails=True)
        assert f"leap: frozen, version {OTHER}" in output
        assert f"leap_clock: frozen, beside leap {OTHER}" in output
        assert f"leap_cron: import FAILED: ImportError: leap_cron {leap.__version__} is" in output
        assert "Installed" not in output and "not on the board" not in output

        cure = re.search("put this in boot.py and reset: (.*)", output)[1]
        device.run(f"with open('boot.py', 'w') as file: file.write({cure!r})")
        description = device.describe()
    assert description.failures == {}
    assert f"leap: /lib/leap.mpy, version {leap.__version__}" in str(description)


@pytest.mark.firmware
def test_a_trial_image_has_the_modules_given_and_not_an_earlier_ones_of_that_name(tmp_path):
    pico, source = boards.find("RPI_PICO"), images.SOURCE.resolve()
    other = of_another_release("leap", tmp_path)
    for module, is_today in [(other, False), (ROOT / "lib/leap.py", True)]:
        image = build.trial(pico, source, "leap-alone", [module]).with_suffix(".bin")
        assert (leap.__version__.encode() + b"\0" in image.read_bytes()) == is_today
