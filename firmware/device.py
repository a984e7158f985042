"""Talk to a board, real or emulated, through mpremote."""

import ast
import os
import posixpath
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path

from serial.tools import list_ports

from . import advice, package, tools
from .steps import Failure

GREETING_LIMIT = 20  # Seconds for a board to answer at all,
WORK_LIMIT = 180  # and to finish a job.
RASPBERRY_PI_USB = 0x2E8A
MONDAY_IS_1 = ("pyboard", "renesas-ra")  # In the RTCs of these ports. It is 0 on the rest.

# What mpremote says of a board that goes in the middle of a command.
_BROKEN_OFF = re.compile(
    r"raw paste|EOF reception|could not exec command|struct\.error|SerialException|Input/output"
)

_DESCRIBE = """
import os, sys
copies, failures, releases = {}, {}, {}
for name in %r:
    copies[name] = None
    try:
        module = __import__(name)
    except Exception as error:
        if str(error) != "no module named '%%s'" %% name:
            failures[name] = "%%s: %%s" %% (type(error).__name__, error)
        continue
    try:
        os.stat(module.__file__)
        copies[name] = module.__file__
    except (OSError, AttributeError):
        copies[name] = "frozen"
    sys.modules.pop("_leap_history", None)  # It is large, and no program keeps it.
path = sys.path[:]
for folder in path:  # Each may have a leap, though only the first is in use.
    sys.path[:] = [folder]
    sys.modules.pop("leap", None)
    try:
        releases[folder] = getattr(__import__("leap"), "__version__", None)
    except Exception:
        pass
sys.path[:] = path
for name in copies:  # The next program must not get the last leap that we found.
    sys.modules.pop(name, None)
version = "%%d.%%d.%%d" %% sys.implementation.version[:3]
print((sys.implementation._machine, version, copies, failures, releases))
"""


class NoAnswer(Failure):
    """The board is unplugged, busy or silent."""


def broke_off(port: str) -> NoAnswer:
    return NoAnswer(
        f"the board on {port} stopped answering: it has reset, gone to sleep or been unplugged.\n"
        "Check its cable and its power. If its program starts a watchdog, take that out, and\n"
        "reset the board. Then try again."
    )


def plain_folder(folder: str) -> str:
    """Return a folder of a board in one spelling: lib, ./lib and lib/ are the same."""
    return posixpath.normpath(folder).replace("//", "/")


@dataclass
class Description:
    machine: str
    version: str
    copies: dict[str, str | None]  # By module: "frozen", the file that it imports, or None.
    failures: dict[str, str]  # By module: what its import raised, if the board has it.
    releases: dict[str, str | None]  # By folder of sys.path: the version that its leap states.
    lending: bool = False

    def _state(self, name: str) -> str:
        if name in self.failures:
            return f"import FAILED: {self.failures[name]}"
        if not (copy := self.copies[name]):
            return "not on the board" + (", so lent from this checkout" if self.lending else "")
        # Only leap has a __version__. The others are installed with the one in their folder.
        folder = ".frozen" if copy == "frozen" else plain_folder(posixpath.dirname(copy))
        release = self.releases.get(folder)
        if not release:
            return copy
        return f"{copy}, {'version' if name == 'leap' else 'beside leap'} {release}"

    def __str__(self) -> str:
        lines = [f"  {name}: {self._state(name)}" for name in self.copies]
        return "\n".join([f"{self.machine}, MicroPython {self.version}", *lines])


def choose_port(port: str) -> str:
    """Return the given port, or else that of the only USB serial device."""
    if port not in ("", "auto") and not port.startswith("id:"):  # mpremote's own forms.
        return port.removeprefix("port:")
    found = sorted(each for each in list_ports.comports() if each.vid is not None)
    if port.startswith("id:"):
        found = [each for each in found if each.serial_number == port.removeprefix("id:")]
    if not found:
        raise NoAnswer(
            f"no board found on USB. Plug one in, or name its port with {advice.port()}"
        )
    if len(found) > 1:
        choices = [f"  {advice.port(each.device)}  ({each.description})" for each in found]
        raise Failure("\n".join(["several boards found. Choose one:", *choices]))
    return found[0].device


def _listed_name(port: str) -> str:
    """Return a port's name as pyserial lists it."""
    if sys.platform == "win32":
        return port.upper().removeprefix("\\\\.\\")  # com12 and \\.\COM12 are COM12.
    return os.path.realpath(port)


def boot_time(port: str) -> int:
    """Return the seconds to wait once a port is open: that resets many ESP32 boards."""
    picos = [each.device for each in list_ports.comports() if each.vid == RASPBERRY_PI_USB]
    name = _listed_name(port)
    return 0 if name in picos or name.startswith("/dev/pts/") else 2


class Device:
    def __init__(self, port: str) -> None:
        # mpremote reads a name on Windows as a pattern. pyserial adds the \\.\ if it is needed.
        self.port = port = re.sub(r"(?i)\\\\\.\\(?=COM)", "", port)
        self._settle = boot_time(port)
        if sys.platform != "win32" and os.path.exists(port):
            port = os.path.abspath(port)  # mpremote may run in another folder.
        self._connect = [*tools.command("mpremote"), "connect", port, "sleep", str(self._settle)]
        self._connect.append("soft-reset")  # From 1.30, mpremote makes none unless it is asked.
        self._lent: list[str] = []

    def mpremote(
        self, *commands: str | Path, limit: float = WORK_LIMIT, cwd: Path | None = None
    ) -> str:
        """After a soft reset, run mpremote commands over one connection. Return their output."""
        try:
            result = subprocess.run(
                [*self._connect, *commands],
                cwd=cwd,
                stdin=subprocess.DEVNULL,
                capture_output=True,
                encoding="utf-8",
                errors="replace",
                timeout=limit,
            )
        except subprocess.TimeoutExpired:
            raise NoAnswer(f"no answer from {self.port} within {limit} s") from None
        if result.returncode:
            if _BROKEN_OFF.search(result.stderr):
                raise broke_off(self.port)
            if "failed to access" in result.stderr or "Traceback" in result.stderr:
                raise NoAnswer(
                    f"no answer from {self.port}: {result.stderr.splitlines()[-1]}\n"
                    "Is the board plugged in, running MicroPython, and open in no other program?"
                )
            raise Failure(f"on {self.port}:\n{result.stdout[-2000:]}{result.stderr}")
        return result.stdout

    def run(self, *scripts: str, limit: float = WORK_LIMIT) -> str:
        """After a soft reset, run the scripts in one namespace. Return what they print."""
        commands = []
        # As files, since a command line on Windows holds only 32,767 characters. Windows
        # also can't remove the folder while an mpremote that we have killed is still in it.
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            for number, script in enumerate(scripts):
                Path(folder, str(number)).write_bytes(script.encode())
                commands += ["run", str(number)]
            output = self.mpremote(*self._lent, *commands, limit=limit, cwd=Path(folder))
        return output.split("\n", 1)[1] if self._lent else output  # mount prints a line.

    def repl(self) -> int:
        if sys.platform == "win32":  # There, a Ctrl-C that is meant for the board reaches us too.
            signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call([*self._connect, *self._lent, "repl"])

    def greet(self) -> None:
        """Find out quickly if there is no board to talk to."""
        self.mpremote("exec", "pass", limit=GREETING_LIMIT)

    def describe(self) -> Description:
        self.greet()
        names = [module.stem for module in package.MODULES]
        printed = self.mpremote("exec", _DESCRIBE % names).splitlines()[-1]
        machine, version, copies, failures, releases = ast.literal_eval(printed)
        releases = {plain_folder(folder): release for folder, release in releases.items()}
        return Description(machine, version, dict(sorted(copies.items())), failures, releases)

    @contextmanager
    def lending(self) -> Iterator[Description]:
        """Serve the modules that the board lacks from the host, writing none of its files."""
        description = replace(self.describe(), lending=True)
        missing = [
            module
            for module in package.MODULES
            if not description.copies[module.stem] and module.stem not in description.failures
        ]
        with tempfile.TemporaryDirectory() as folder:
            for module in missing:
                package.compile_module(module, Path(folder))
            if missing:
                self._lent = ["exec", "import os, sys; _home = os.getcwd()", "mount", folder]
                self._lent += ["exec", "os.chdir(_home); sys.path.append('/remote')"]
            try:
                yield description
            finally:
                self._lent = []

    @contextmanager
    def keeping_time(self) -> Iterator[None]:
        """Afterwards, put back the RTC's own time plus the time that has passed."""
        read = "import machine, sys; print((sys.platform, machine.RTC().datetime()))"
        platform, before = ast.literal_eval(self.mpremote("exec", read, limit=GREETING_LIMIT))
        started = time.time()  # Unlike monotonic(), this goes on while the host sleeps.
        try:
            yield
        finally:
            # The write comes after the wait for the board to settle.
            rtc = _later(before, time.time() - started + self._settle, platform)
            write = f"import machine; machine.RTC().datetime({rtc})"
            self.mpremote("exec", write, limit=GREETING_LIMIT)


def _later(rtc: tuple[int, ...], seconds: float, platform: str) -> tuple[int, ...]:
    """Return an RTC tuple so much later, or the same one if it is not a date."""
    year, month, day, _, hour, minute, second, *_ = rtc
    try:
        shown = datetime(year, month, day, hour, minute, second)
    except ValueError:
        return rtc
    # On average, half of the second that it showed was over.
    now = shown + timedelta(seconds=round(seconds + 0.5))
    weekday = now.isoweekday() if platform in MONDAY_IS_1 else now.weekday()
    return now.year, now.month, now.day, weekday, now.hour, now.minute, now.second, 0
