"""Up to 1.29, mpremote soft-resets a board before its first command. From 1.30 it does not."""

import ast
import re
import shlex
import sys
from contextlib import closing

import pytest

from firmware import device, package, tools
from firmware.device import Device
from firmware.install import install
from firmware.steps import ROOT
from tests.shared.make import run
from tests.shared.manual import PAGES
from tests.shared.terminal import Terminal

pytestmark = pytest.mark.firmware

AS_1_30 = """
from mpremote.main import State
State._auto_soft_reset = property(lambda self: False, lambda self, value: None)
"""
# What a program that was stopped may have left behind.
UNTIDY = """
import os, sys
os.mkdir("/logs")
os.chdir("/logs")
sys.path[:] = ["/logs/lib"]
sys.modules["leap"] = sys
left_behind = True
"""


@pytest.fixture(params=[True, False], ids=["resets", "does not"])
def env(request, tmp_path, monkeypatch):
    """Give every mpremote that we start that habit. Return the environment that does so."""
    (tmp_path / "sitecustomize.py").write_text("" if request.param else AS_1_30)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    return {"PYTHONPATH": str(tmp_path)}


def firmware(*words, env):
    return run(sys.executable, "-m", "firmware", *words, env=env)


def test_only_the_older_habit_resets_unasked(env, pico, request):
    pico.run(UNTIDY)
    ask = ["connect", pico.device.port, "eval", "'left_behind' in globals()"]
    kept = ast.literal_eval(run(*tools.command("mpremote"), *ask, env=env))
    assert kept is not request.node.callspec.params["env"]


def test_install_warns_of_an_old_copy_and_its_advice_works(env, bare_pico, monkeypatch, capsys):
    """It installs leap.py alone, as the emulator is slow to take files."""
    monkeypatch.setattr(package, "MODULES", [ROOT / "lib/leap.py"])
    bare_pico.run("open('leap.py', 'w').close()", UNTIDY)
    install(bare_pico.port)
    *_, warning, command = capsys.readouterr().out.splitlines()
    assert warning.startswith("Warning: other copies") and command.endswith(" rm :/leap.py")
    run(*shlex.split(command), env=env)
    assert bare_pico.run("import leap; print(leap.__file__)") == "/lib/leap.mpy\n"


def test_run_and_test_board_with_leap_frozen(env, pico):
    pico.run(UNTIDY)
    assert firmware("run", "--port", pico.device.port, env=env).endswith("time: 1709210096\n")
    env |= {"PYTEST_ADDOPTS": "-k gmtime_gives"}
    report = firmware("test-board", "--port", pico.device.port, env=env)
    assert "leap: frozen" in report and "1 passed" in report


def test_the_repl_starts_afresh(env, pico, monkeypatch):
    commands = []
    monkeypatch.setattr(device.subprocess, "call", commands.extend)
    pico.run(UNTIDY)
    Device(pico.device.port).repl()
    assert commands.pop() == "repl"  # That needs a terminal, so ask a question in its place.
    assert run(*commands, "eval", "'left_behind' in globals()", env=env).strip() == "False"


def test_describing_a_board_leaves_its_imports_as_they_were(pico):
    """A second leap, which the frozen one hides, is the last to be found."""
    pico.run("import os; os.mkdir('/lib'); open('/lib/leap.py', 'w').close()")
    assert set(pico.device.describe().releases) == {".frozen", "/lib"}
    with closing(Terminal(pico.device.port)) as terminal:
        terminal.prompt()
        assert terminal.type("import sys, asyncio; sys.path") == "['', '.frozen', '/lib']\n"
        assert terminal.type("import leap; leap.is_leap(2028)") == "True\n"


def test_the_docs_commands_put_files_in_their_place(env, bare_pico, tmp_path):
    """They copy empty files, for the same reason."""
    text = "".join(page.read_text() for page in PAGES.values())
    commands = set(re.findall(r"mpremote ((?:soft-reset )?(?:cp|mip install) [^`\n]+)", text))
    assert len(commands) == 5
    for name in re.findall(r"\w+/\w+\.py", " ".join(commands)):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "package.json").write_text('{"urls": [["leap.py", "lib/leap.py"]]}')
    connect = [*tools.command("mpremote"), "connect", bare_pico.port]
    for command in commands:
        bare_pico.run(UNTIDY)
        run(*connect, *command.split(), cwd=tmp_path, env=env)
        bare_pico.run("import os; os.rmdir('/logs')")  # It must still be empty.
    listed = bare_pico.run("import os; print(os.listdir('/'), os.listdir('/lib'))")
    assert listed == "['leap.py', 'lib', 'main.py'] ['leap.py']\n"
