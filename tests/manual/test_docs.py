"""Every example in the README and the docs runs, and gives what it shows."""

import doctest
import importlib
import inspect
import re
import shlex
from datetime import datetime, timezone

import pytest

from firmware.package import MODULES
from firmware.steps import ROOT, tool
from firmware.tools import TZDATA
from leap_clock import ClockError
from tests.shared import lwip
from tests.shared.examples import ON_ANY_TARGET
from tests.shared.make import run
from tests.shared.manual import BLOCK, PAGES, RECIPE_PAGES, anchor, blocks, promised, sections
from tests.shared.oracle import rtc_tuple
from tests.shared.targets import script

# test_first_project.py types the first, with its resets. tests/wake pastes in the second.
TYPED = ["first-project.md", "battery-recipes.md"]
# How the blocks begin that test_firmware.py, test_recipes.py and test_watchdog.py run.
RUN_ELSEWHERE = (
    "include(",
    "import logging",
    "from machine import WDT",
    "from machine import HARD",
)
ONE_TEST = 'build/venv/bin/pytest "tests/core/test_leap.py::test_seconds[cpython]"'
RP2, ESP32 = "make -C ports/rp2 BOARD=RPI_PICO_W", "make -C ports/esp32 BOARD=ESP32_GENERIC"
MANIFEST = "FROZEN_MANIFEST=/path/to/manifest.py"
COPY = "mpremote soft-reset cp"
CHECKS = "test_the_device_checks_give_makes_report"

# The test that runs each shell command. Those for manifests are in test_firmware.py.
COMMANDS = {
    "pip install mpremote mpy-cross": "test_install_finds_the_only_board",
    "python -m firmware install": "test_install_finds_the_only_board",
    f"pip install mpremote mpy-cross pytest tzdata=={TZDATA}": CHECKS,
    "python -m firmware test-board": CHECKS,
    "python -m firmware dist": "test_dist_needs_only_mpy_cross_and_gives_what_mpy_cross_does",
    "pip install tzdata": "test_rule_needs_only_tzdata",
    "python -m firmware rule Europe/Berlin": "test_rule_needs_only_tzdata",
    "make run": "test_make_run_on_the_emulator",
    "make install": "test_make_install_says_when_a_frozen_copy_hides_the_new_one",
    "make rule ZONE=Europe/Berlin": "test_make_rule",
    "make firmware BOARD=RPI_PICO": "test_make_firmware_builds_nothing_twice",
    "make -C mpy-cross": "test_freezing_for_a_pico",
    f"{RP2} submodules": "test_freezing_for_a_pico",
    f"{RP2} clean": "test_freezing_for_a_pico",
    f"{RP2} {MANIFEST}": "test_freezing_for_a_pico",
    f"{ESP32} submodules": "test_freezing_for_an_esp32",
    f"{ESP32} {MANIFEST}": "test_freezing_for_an_esp32",
    "make flash BOARD=RPI_PICO": "test_make_flash_reaches_the_flasher",
    "make test-board PORT=/dev/ttyACM0": "test_test_board_with_leap_frozen",
    "mpremote soft-reset mip install ./package.json": "test_mip_installs_the_sources_from_a_clone",
    f"{COPY} lib/leap.py :": "test_leap_alone_can_be_installed_and_used",
    "mpremote": "test_the_page_as_it_is_typed",
    f"{COPY} examples/wifi_clock.py :main.py": "test_the_page_as_it_is_typed",
    "mpremote reset": "test_the_page_as_it_is_typed",
    f"{COPY} examples/battery.py :main.py": "test_the_esp32s_example_stops_on_a_pico",
    f"{COPY} examples/battery_pico.py :main.py": "test_the_picos_example_keeps_its_time",
    "make version VERSION=1.2.3": "test_make_version_raises_it_everywhere",
    "make sizes": "test_make_sizes_mends_both_pages",
    ONE_TEST: "test_one_test_on_one_target",
    "pip install .": "test_pip_gives_the_same_modules",
}


def examples(prose, elsewhere=RUN_ELSEWHERE):
    """Return (source, how to compile it, what it prints) for each piece of device code."""
    found = []
    for language, text in re.findall(BLOCK, prose, re.M | re.S):
        assert language in ("pycon", "python", "sh", "mermaid")
        if language == "pycon":
            for each in doctest.DocTestParser().get_examples(text):
                found.append((each.source, "single", each.exc_msg or each.want))
        elif language == "python" and not text.startswith(elsewhere):
            found.append((text, "exec", promised(text)))
    _, _, table = prose.partition("| Instead of | Write |")  # That one is examples too.
    return found + [(code, "exec", "") for code in re.findall(r"` \| `(.*?)`", table)]


def check_on_the_emulator(found):
    calls = "\n".join(f"example({source!r}, {mode!r})" for source, mode, _ in found)
    with lwip.boot(lwip.MODEL_WITH_DS3231) as device:
        printed = device.run(lwip.CONNECT, ON_ANY_TARGET, script("repl"), calls).split("<end>\n")[
            :-1
        ]
    sources = [source for source, _, _ in found]
    assert list(zip(sources, printed)) == [(source, shown) for source, _, shown in found]


TEXTS = {name: page.read_text() for name, page in PAGES.items()}
SECTIONS = {anchor(heading): text for heading, text in sections(RECIPE_PAGES).items()}
SHARED = SECTIONS.pop("shared-lines")
TEXTS["modems-and-gps.md"] = SHARED + TEXTS["modems-and-gps.md"]


@pytest.mark.firmware
@pytest.mark.parametrize("name", [n for n in TEXTS if examples(TEXTS[n]) and n not in TYPED])
def test_examples_on_the_emulator(name):
    check_on_the_emulator(examples(TEXTS[name]))


def recipes_alone(elsewhere):
    """Yield what each recipe says that it needs, and then its own examples."""
    for text in SECTIONS.values():
        links = re.findall(r"needs \[.*?\]\(#(.*?)\)", text)
        needs = examples(SHARED + "".join(SECTIONS[link] for link in links))
        if own := examples(text, elsewhere):
            yield [each for each in needs if each[1] == "exec"], own


@pytest.mark.firmware
def test_each_recipe_gives_what_it_shows_when_pasted_alone():
    forget = ("globals().clear()", "exec", "")
    set_clock = ("clock.write((2027, 1, 28, 15, 30, 0))", "exec", "")
    alone = [[forget, *needs, set_clock, *own] for needs, own in recipes_alone(RUN_ELSEWHERE)]
    assert len(alone) == 20
    check_on_the_emulator([each for recipe in alone for each in recipe])


def test_no_recipe_has_a_name_from_another(tmp_path):
    """This also sees the lines that its examples do not reach."""
    alone = list(recipes_alone(()))
    for number, (needs, own) in enumerate(alone):
        (tmp_path / f"{number}.py").write_text("\n".join(source for source, _, _ in needs + own))
    run(tool("ruff"), "check", "--isolated", "--no-cache", "--select=F821", tmp_path)
    assert len(alone) == 22


def test_the_readmes_first_screen_has_each_main_use():
    screen = "\n".join(TEXTS["README.md"].splitlines()[:50])
    uses = ["from_rtc(", "to_rtc(", "firmware install", "include(", "make flash", "New here?"]
    assert [use for use in uses if use not in screen] == []


def shell_lines():
    return {
        line
        for page in PAGES.values()
        for language, text in blocks(page)
        if language == "sh"
        for line in text.splitlines()
    }


def test_no_shell_block_has_a_comment():
    """Pasted into zsh or cmd, it would be taken for arguments."""
    assert shell_lines() and [line for line in shell_lines() if "#" in line] == []


def test_every_shell_command_has_its_test():
    assert shell_lines() == {*COMMANDS, "make check", "make test"}  # Those two are what runs this.
    tests = "".join(path.read_text() for path in ROOT.glob("tests/*/test_*.py"))
    assert [name for name in COMMANDS.values() if f"def {name}(" not in tests] == []


def test_one_test_on_one_target():
    assert " 1 passed" in run(*shlex.split(ONE_TEST))


def arguments(value):
    """Return the signature as the docs write it, with no annotations."""
    if not callable(value) or value is ClockError:
        return ""
    bare = [
        each.replace(annotation=each.empty)
        for each in inspect.signature(value).parameters.values()
        if each.name != "self"
    ]
    text = str(inspect.Signature(bare))
    return re.sub(r"(?<=address=)\d+", lambda number: hex(int(number[0])), text)


def public_names():
    """Return the functions, classes and constants that each module defines, and their methods."""
    found = []
    for path in MODULES:
        module, source = importlib.import_module(path.stem), path.read_text()
        for name in re.findall(r"^(?:def |class )?([A-Za-z]\w*)(?=[(]|:$| = )", source, re.M):
            if hasattr(module, name):
                value = getattr(module, name)
                found.append((name, value))
                if inspect.isclass(value) and name != "DS1307":  # Its alarm's methods only raise.
                    methods = inspect.getmembers(value, inspect.isfunction)
                    found += [each for each in methods if not each[0].startswith("_")]
    return found


def test_every_public_name_is_documented_with_its_arguments():
    text = "".join(page.read_text() for page in PAGES.values())
    names = public_names()
    for name, value in names:
        assert re.search(rf"[`.]{name}{re.escape(arguments(value))}`", text), name
    assert {"from_rtc", "UNIX", "Zone", "to_local"} <= dict(names).keys()  # Each kind is found.


def test_the_pictures_values_are_one_time():
    (picture,) = [text for language, text in blocks(PAGES["leap.md"]) if language == "mermaid"]
    when = datetime(2024, 2, 29, 12, 34, 56, tzinfo=timezone.utc)
    t = when.timetuple()[:8]
    values = [rtc_tuple(t), t, int(when.timestamp()), when.toordinal() + 365, f"{when:%FT%TZ}"]
    assert re.findall(r'<br>(.*)"]', picture) == list(map(str, values))


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in [*PAGES.values(), ROOT / "CHANGELOG.md"]
        for link in re.findall(r"\]\((?!https:)(.*?)\)", page.read_text())
    ]
    for page, link in links:
        path, _, place = link.partition("#")
        text = (page.parent / (path or page.name)).read_text()
        assert not place or place in map(anchor, sections(text)), link
    assert links
