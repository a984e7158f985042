"""`python -m firmware`, in a venv that has only the packages that the docs name."""

import json
import re
import shlex
import shutil
import sys
from importlib import metadata
from pathlib import Path
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

import leap
from firmware import __main__, advice, device, package, tools
from firmware.steps import ROOT, Failure
from tests.shared.make import make, run
from tests.shared.manual import PAGES

NAMES = [module.stem for module in package.MODULES]
BOOT = """
import sys
sys.path[:] = ["", "/lib"]
sys.implementation._machine, sys.implementation.version = "ESP32", (1, 25, 0)
"""
# The default encoding is not UTF-8, and no tool is on the PATH.
ENV = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PATH": ""}


def documented(page):
    """Return the packages of the page's first `pip install`."""
    return re.search(r"^pip install (\w.*)", PAGES[page].read_text(), re.M)[1].split()


class Computer:
    """A download and a venv, both with a space in their paths. The venv has no scripts."""

    def __init__(self, folder):
        self.download = folder / "leap main"
        unwanted = shutil.ignore_patterns("build", ".git", "backups", "__pycache__")
        shutil.copytree(ROOT, self.download, ignore=unwanted)
        run(sys.executable, "-m", "venv", "--without-pip", folder / "my venv")
        self.executable = folder / "my venv/bin/python"
        (self.site,) = folder.glob("my venv/lib/*/site-packages")
        shutil.copy(Path(__file__).with_name("like_windows.py"), self.site / "sitecustomize.py")
        self.usb = []

    def pip_install(self, *requirements):
        """Link to our own copies of them, and of what they require, so as to need no network."""
        for requirement in map(Requirement, requirements):
            if requirement.marker and not requirement.marker.evaluate({"extra": ""}):
                continue
            ours = metadata.distribution(requirement.name)
            assert ours.version in requirement.specifier
            for name in {file.parts[0] for file in ours.files} - {"..", "__pycache__"}:
                if not (self.site / name).exists():
                    (self.site / name).symlink_to(ours.locate_file(name))
            self.pip_install(*ours.requires or [])

    def run(self, *command, env=None, fails=False):
        env = ENV | {"LEAP_TEST_USB": json.dumps(self.usb)} | (env or {})
        return run(*command, cwd=self.download, env=env, fails=fails)

    def firmware(self, *words, **options):
        return self.run(self.executable, "-m", "firmware", *words, **options)


@pytest.fixture
def computer(tmp_path):
    return Computer(tmp_path)


@pytest.fixture
def esp32(quick_board):
    """With what an install asks of `sys` as a board has it, and not as the unix port does."""
    quick_board.run(f"with open('boot.py', 'w') as file: file.write({BOOT!r})")
    return quick_board


def files_on(esp32):
    listing = "import os; print(*os.listdir('/'), *('lib/' + n for n in os.listdir('/lib')))"
    return set(esp32.run(listing).split()) - {"boot.py", "lib"}


def test_the_venv_refuses_what_windows_would(computer):
    (computer.download / "firmware/unix.py").write_text("import pty")
    long = "import subprocess, sys; subprocess.run([sys.executable, '-c', '#' * 32767])"
    for code, error in [
        ("import firmware.unix", "Windows has no module named 'pty'"),
        ("import rp2040py", "ModuleNotFoundError"),
        ("open('tests/shared/mutations.py').read()", "UnicodeDecodeError"),
        (long, "AssertionError"),
    ]:
        assert error in computer.run(computer.executable, "-c", code, fails=True)


def test_help_needs_no_package_and_lists_every_command(computer):
    (targets,) = re.findall(r"^(run .*): \$\(TOOLS\)", (ROOT / "Makefile").read_text(), re.M)
    said = computer.firmware("--help")
    listed = dict(re.findall(r"^  ([a-z][a-z-]+) ?(\[--port PORT\]|ZONE|VERSION)?  ", said, re.M))
    assert set(listed) == {*targets.split(), "test-board"}
    assert (listed["install"], listed["dist"], listed["rule"]) == ("[--port PORT]", "", "ZONE")
    assert "firmware, flash and zones need Linux, macOS or WSL." in said
    assert "COM3" in computer.firmware("install", "--help")
    assert "invalid choice: 'instal'" in computer.firmware("instal", fails=True)


def test_a_missing_tool_is_named_with_the_command_that_installs_it(computer):
    for words, packages in [
        (["install"], documented("install.md")),
        (["install"], documented("first-project.md")),
        (["test-board"], documented("boards.md")),
        (["dist"], ["mpy-cross"]),
        (["rule", "Europe/Berlin"], ["tzdata"]),
    ]:
        error, command = computer.firmware(*words, fails=True).splitlines()
        assert error.startswith(f"error: {packages[0]} is not installed")
        pip = [str(computer.executable), "-m", "pip", "install", "--upgrade"]
        assert shlex.split(command) == pip + packages


@pytest.mark.parametrize(
    ("requirement", "refused", "taken"),
    [
        ("mpremote", "1.24.1", ["1.25.0", "1.100.0", "2.0"]),
        ("mpy-cross", "1.9.4", ["1.22.0", "1.29.0.post2"]),
        ("tzdata", "2025.2", [tools.TZDATA, "2999.1"]),
        ("tzdata==2026.6", "2026.7", ["2026.6"]),
    ],
)
def test_a_tool_of_the_wrong_version(requirement, refused, taken, monkeypatch):
    monkeypatch.setattr(metadata, "version", lambda name: refused)
    with pytest.raises(Failure, match=f"(?s) is {refused}, and must be .*upgrade {requirement}$"):
        tools.need(requirement)
    for version in taken:
        monkeypatch.setattr(metadata, "version", lambda name, version=version: version)
        tools.need(requirement)


def test_an_old_python_is_told_so():
    code = "import sys; sys.version_info = (3, 9, 6); import firmware"
    said = run(sys.executable, "-c", code, fails=True)
    assert said == "error: this needs Python 3.10 or later, not 3.9\n"


def test_dist_needs_only_mpy_cross_and_gives_what_mpy_cross_does(computer, tmp_path):
    computer.pip_install("mpy-cross")
    assert computer.firmware("dist") == "build/dist/package.json\n"
    for module in package.MODULES:
        run(*tools.command("mpy_cross"), "-o", tmp_path / "own", module.name, cwd=module.parent)
        compiled = computer.download / f"build/dist/{module.stem}.mpy"
        assert compiled.read_bytes() == (tmp_path / "own").read_bytes()


def test_rule_needs_only_tzdata(computer):
    computer.pip_install("tzdata")
    (computer.site / "leap_tz.py").write_text("raise ImportError('an older release')")
    assert computer.firmware("rule", "Europe/Berlin") == "CET-1CEST,M3.5.0,M10.5.0/3\n"
    assert computer.firmware("rule", "America/Havana") == make("rule", ZONE="America/Havana")
    assert "Try Europe/Berlin" in computer.firmware("rule", "Berlin", fails=True)


@pytest.mark.parametrize("command", ["install", "test-board"])
def test_advice_on_the_port_fits_the_way_of_calling(command, computer):
    computer.pip_install(*documented("boards.md"))
    as_make = {"env": {"PORT": ""}, "fails": True}
    assert computer.firmware(command, fails=True).endswith("name its port with --port\n")
    assert computer.firmware(command, **as_make).endswith("name its port with PORT=\n")
    computer.usb = ["COM3", "COM12"]
    assert "\n  --port COM3  (n/a)\n  --port COM12 " in computer.firmware(command, fails=True)
    assert "\n  PORT=COM3  (n/a)\n  PORT=COM12 " in computer.firmware(command, **as_make)
    assert "--port COM3" in computer.firmware(command, "--port", "auto", **as_make)


@pytest.mark.firmware
def test_install_finds_the_only_board(computer, esp32, tmp_path):
    computer.pip_install(*documented("install.md"))
    computer.usb = [esp32.port]
    (temporary := tmp_path / "me@home\\Temp").mkdir()  # mip can take neither sign in a path.
    said = computer.firmware("install", env={"TMPDIR": str(temporary)})
    assert said.startswith(f"Installed on {esp32.port}: ") and "Warning" not in said
    assert f"leap: /lib/leap.mpy, version {leap.__version__}" in said
    assert files_on(esp32) == {f"lib/{name}.mpy" for name in NAMES}


@pytest.mark.firmware
@pytest.mark.parametrize("is_broken", [False, True])
def test_install_over_source_prints_one_command_that_removes_it(is_broken, computer, esp32):
    computer.pip_install(*documented("install.md"))
    files = ["/leap.py", "/leap_tz.mpy", "/lib/mine.py", *(f"/lib/{name}.py" for name in NAMES)]
    if not is_broken:
        files.remove("/leap_tz.mpy")  # When empty, a .py can be imported and a .mpy can't.
    esp32.run(f"import os; os.mkdir('/lib'); [open(name, 'w').close() for name in {files}]")
    compiled = {f"lib/{name}.mpy" for name in NAMES}
    before = files_on(esp32)

    said = computer.firmware("install", "--port", esp32.port, fails=is_broken)
    assert files_on(esp32) == before | compiled
    warning, command = said.splitlines()[-2:]
    assert warning.startswith("Warning: other copies") and "boot.py" not in said
    computer.run(*shlex.split(command))
    assert files_on(esp32) == compiled | {"lib/mine.py"}


def with_path(esp32, path, files, cwd="/"):
    """Give the board that sys.path, and those empty files."""
    boot = BOOT.replace('["", "/lib"]', repr(path)) + f"import os; os.chdir({cwd!r})"
    folders = ["/lib", "/rom", "/rom/lib", "/roms", "/later"]
    esp32.run(
        f"import os; [os.mkdir(name) for name in {folders}]\n"
        f"[open(name, 'w').close() for name in {files}]\n"
        f"with open('/boot.py', 'w') as file: file.write({boot!r})"
    )


@pytest.mark.firmware
@pytest.mark.parametrize(
    "first, cwd",
    [*((each, "/") for each in ["lib", "./lib", "/lib/", "lib/", "/later/../lib"]), ("", "/lib")],
)
def test_install_knows_its_own_folder_by_any_spelling(first, cwd, computer, esp32):
    computer.pip_install(*documented("install.md"))
    with_path(esp32, [first, "", "/lib", "/later"], ["/later/leap.py", "/leap_tz.py"], cwd)
    said = computer.firmware("install", "--port", esp32.port)
    assert f"leap.mpy, version {leap.__version__}" in said
    assert "Warning" not in said  # The other copies come after it.


@pytest.mark.firmware
@pytest.mark.parametrize("rom", ["/rom/lib", "rom/lib/", "/rom"])
def test_install_removes_nothing_in_rom_or_after_its_own_folder(rom, computer, esp32):
    computer.pip_install(*documented("install.md"))
    files = ["/rom/leap_zones.py", "/rom/lib/leap_zones.py", "/later/leap.py"]
    files += ["/roms/leap_wake.py", "/lib/leap_cron.py"]
    with_path(esp32, ["", "roms/", rom, "/lib", "/later"], files)
    *_, command, _, cure = computer.firmware("install", "--port", esp32.port).splitlines()
    assert command.endswith(" rm :/lib/leap_cron.py :/roms/leap_wake.py")
    computer.run(*shlex.split(command))
    files = f"print(*[__import__(name).__file__ for name in {NAMES}])"
    assert esp32.run(f"{cure.strip()}; {files}").split() == [f"/lib/{name}.mpy" for name in NAMES]


def test_the_device_checks_give_makes_report(computer, pico):
    computer.pip_install(*documented("boards.md"))
    one = {"PYTEST_ADDOPTS": "-k gmtime_gives"}
    computer.usb = [pico.device.port]
    ours = computer.firmware("test-board", env=one)
    makes = make("test-board", PORT=pico.device.port, env=one)
    assert "leap: frozen" in ours and "1 passed" in ours
    assert ours.rpartition(" in ")[0] == makes.rpartition(" in ")[0]  # All but the time taken.


def test_every_device_check_is_found_with_only_those_packages(computer, pico):
    computer.pip_install(*documented("boards.md"))
    plan = {"PYTEST_ADDOPTS": "--setup-plan"}  # It finds their fixtures, and runs nothing.
    found = computer.firmware("test-board", "--port", pico.device.port, env=plan)
    everything = run(sys.executable, "-m", "pytest", "--quiet", "--collect-only")
    checks = set(re.findall(r"(\S+::\w+)\[.*\battached\b", found, re.M))
    assert checks == set(re.findall(r"^(\S+::\w+)\[.*\bemulator\b", everything, re.M))
    assert len(checks) > 50


@pytest.mark.firmware
def test_scripts_may_be_longer_than_a_command_line_and_not_ascii(computer, quick_board):
    computer.pip_install("mpremote")
    code = f"""
from firmware.device import Device
scripts = ["n = 0", *["n += 1  #" + "." * 1000] * 40, "print(n, '\\u5e74')"]
print(ascii(Device({quick_board.port!r}).run(*scripts)))
"""
    assert computer.run(computer.executable, "-c", code) == "'40 \\u5e74\\n'\n"


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(sys, "path", sys.path[:])  # main() changes these two.
    monkeypatch.setattr(advice, "port_option", advice.port_option)
    monkeypatch.delenv("PORT", raising=False)


@pytest.mark.parametrize("command", ["firmware", "flash", "zones", "run", "repl"])
def test_a_command_that_needs_unix_says_so(command, windows, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["firmware", command])
    with pytest.raises(Failure, match="needs Linux, macOS or WSL") as failure:
        __main__.main()
    assert ("--port" in str(failure.value)) == (command in ("run", "repl"))


def test_a_printed_command_suits_cmd_and_powershell(windows, monkeypatch):
    words = "mpremote", "connect", "COM3", "rm", ":/lib/leap.py"
    rest = "-m mpremote connect COM3 rm :/lib/leap.py"
    monkeypatch.setattr(shutil, "which", {"python": r"C:\Python311\python.exe"}.get)
    hint = "In PowerShell, put & and a space before that line."
    for python, expected in [
        (r"C:\Python311\python.exe", f"  python {rest}"),
        (r"C:\venv\Scripts\python.exe", rf"  C:\venv\Scripts\python.exe {rest}"),
        (r"C:\My Files\python.exe", rf'  "C:\My Files\python.exe" {rest}' + f"\n{hint}"),
        (r"C:\R&D\python.exe", rf'  "C:\R&D\python.exe" {rest}' + f"\n{hint}"),
    ]:
        monkeypatch.setattr(sys, "executable", python)
        assert advice.command(*words) == expected


def test_a_pico_is_known_by_any_spelling_of_its_com_port(windows, monkeypatch):
    listed = SimpleNamespace(device="COM12", vid=device.RASPBERRY_PI_USB)
    monkeypatch.setattr(device.list_ports, "comports", lambda: [listed])
    names = ["COM12", "com12", r"\\.\COM12", "COM1"]
    assert [device.boot_time(name) for name in names] == [0, 0, 0, 2]


@pytest.mark.parametrize("name", ["COM12", r"\\.\COM12", r"\\.\com12", r"port:\\.\COM12"])
def test_mpremote_gets_a_com_port_that_is_also_a_pattern(name, windows, monkeypatch):
    """On Windows, it looks the name up with pyserial's grep()."""
    commands = []
    done = SimpleNamespace(returncode=0, stdout="")
    monkeypatch.setattr(device.list_ports, "comports", list)
    monkeypatch.setattr(
        device.subprocess, "run", lambda words, **_: commands.extend(words) or done
    )
    device.Device(name).greet()
    pattern = commands[commands.index("connect") + 1].removeprefix("port:")
    assert re.fullmatch(pattern, "COM12", re.I)
