"""How the modules fit together."""

import ast
import re
import runpy
from collections import defaultdict
from types import SimpleNamespace

import pytest

from firmware.steps import ROOT
from tests.shared.modules import PUBLIC, TREES, needs


@pytest.mark.parametrize("name", PUBLIC)
def test_the_manifest_and_the_docs_bring_what_a_module_imports(name):
    later = ["_leap_history"] if name == "leap_zones" else []  # A call imports it.
    files = {f"{each}.py" for each in [name, *needs(name), *later]}
    frozen = set()
    options = SimpleNamespace(modules=[name], defaults=lambda modules: None)
    runpy.run_path(ROOT / "lib/manifest.py", {"options": options, "module": frozen.add})
    assert frozen == files
    (row,) = re.findall(rf"^\| `{name}` \|(.*)", (ROOT / "docs/install.md").read_text(), re.M)
    assert set(re.findall(r"`(\w+\.py)`", row)) == files


def test_a_network_clock_loads_no_chip_driver():
    assert needs("leap_ntp") == ["_leap_release", "_leap_typed", "leap", "leap_clock"]


def test_a_name_is_in_each_module_that_the_docs_give_for_it(target):
    setup = "import leap_clock; from leap_rtc import *; from leap_text import *"
    cases = [
        ("BoardClock is leap_clock.BoardClock", True),
        ("format_iso(*parse_iso('2026-12-21 10:11Z'))", "2026-12-21T10:11:00Z"),
    ]
    target.check(cases, setup)


def test_a_constants_name_has_one_value_in_every_module():
    values = defaultdict(set)
    for tree in TREES.values():
        for node in tree.body:
            if isinstance(node, ast.Assign) and ast.unparse(node.value).startswith("const("):
                values[node.targets[0].id].add(ast.unparse(node.value))
    assert values["_SATURDAY"] == {"const(5)"}
    assert {name: each for name, each in values.items() if len(each) > 1} == {}
