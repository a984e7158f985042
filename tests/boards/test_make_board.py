"""`make run`, `make repl` and `make test-board`, with the emulator's serial port as the board."""

import ast
import os
import pty
import select
import subprocess
import time
from datetime import datetime, timedelta, timezone
from types import SimpleNamespace

import pytest

from firmware import device as devices
from firmware.device import Device, NoAnswer
from firmware.steps import ROOT, environment
from tests.shared.make import make

EXAMPLE = "Date:      2024-02-29 12:34:56 UTC\nWeekday:   Thursday\nUnix time: 1709210096\n"
STATE = """
import machine, os
print(([(entry[0], os.stat(entry[0])[6]) for entry in os.ilistdir()], machine.RTC().datetime()))
"""
# Each of the checks runs on the emulator anyway. This one shows the route, and moves the clock.
ONE = {"PYTEST_ADDOPTS": "-k gmtime_gives"}


def state(device, hours_east=0):
    """Return the board's files, having checked that its clock is right."""
    files, rtc = ast.literal_eval(device.run(STATE))
    shown = datetime(*rtc[:3], *rtc[4:7], tzinfo=timezone(timedelta(hours=hours_east)))
    assert abs(shown - datetime.now(timezone.utc)) < timedelta(minutes=2)
    return files


@pytest.mark.firmware
def test_make_run_on_the_emulator():
    assert make("run").endswith("On the emulated RP2040:\n" + EXAMPLE)


def test_make_run_on_a_port_leaves_local_time_as_local_time(pico):
    local = (datetime.now(timezone.utc) + timedelta(hours=5.5)).timetuple()[:6]
    pico.run(f"import leap_rtc; leap_rtc.BoardClock().write({local})")
    assert make("run", PORT=pico.device.port).endswith(EXAMPLE)
    assert state(pico.device, 5.5) == []


@pytest.mark.firmware
def test_make_repl():
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(["make", "repl"], cwd=ROOT, env=environment(), **streams) as process:
        try:
            seen, deadline = b"", time.monotonic() + 120
            for wanted, typed in [
                (b"to exit this shell", b"import leap; leap.iso_week(2026, 1, 7)\r"),
                (b"(2026, 2, 3)", b"\x1d"),
            ]:
                while wanted not in seen:
                    assert time.monotonic() < deadline, seen
                    seen += os.read(ours, 999) if select.select([ours], [], [], 1)[0] else b""
                time.sleep(0.5)  # mpremote drops what is typed while it sets up the terminal.
                os.write(ours, typed)
            assert process.wait(30) == 0
        finally:
            process.terminate()


def test_test_board_with_leap_frozen(pico):
    output = make("test-board", PORT=pico.device.port, env=ONE)
    assert "Raspberry Pi Pico with RP2040, MicroPython 1." in output
    assert "leap: frozen" in output and "1 passed" in output
    assert state(pico.device) == []


def test_test_board_with_leap_absent(bare_pico):
    bare_pico.run("with open('data.txt', 'w') as file: file.write('mine')")
    output = make("test-board", PORT=bare_pico.port, env=ONE)
    assert "leap: not on the board, so lent" in output and "1 passed" in output
    assert state(bare_pico) == [("data.txt", 4)]


def test_test_board_fails_a_wrong_installed_copy_and_still_sets_the_clock(bare_pico):
    wrong = "UNIX = 0\nto_rtc = from_rtc = to_seconds = lambda *_: 1 // 0"
    bare_pico.run(f"with open('leap.py', 'w') as file: file.write({wrong!r})")
    output = make("test-board", PORT=bare_pico.port, env=ONE, fails=True)
    assert "leap: leap.py" in output and "1 failed" in output
    assert f"{bare_pico.port}: leap.to_seconds(time.gmtime()" in output
    assert state(bare_pico) == [("leap.py", len(wrong))]


@pytest.mark.parametrize(
    ("port", "monday"), [("rp2", 0), ("esp32", 0), ("pyboard", 1), ("renesas-ra", 1)]
)
def test_the_clock_is_put_back_with_the_ports_own_weekday(port, monday, monkeypatch):
    written = []

    def mpremote(self, command, script, limit):
        printed = []
        rtc = SimpleNamespace(datetime=lambda *new: written.extend(new) or (2021, 1, 1, *[0] * 5))
        modules = {
            "machine": SimpleNamespace(RTC=lambda: rtc),
            "sys": SimpleNamespace(platform=port),
        }
        names = {"__import__": lambda name, *_: modules[name], "print": printed.append}
        exec(script, {"__builtins__": names})
        return "".join(map(repr, printed))

    monkeypatch.setattr(Device, "mpremote", mpremote)
    with Device("stand-in").keeping_time():
        pass
    ((year, month, day, weekday, *_),) = written
    assert weekday == datetime(year, month, day).weekday() + monday


def test_an_unplugged_board(tmp_path):
    output = make("test-board", PORT=tmp_path / "unplugged", fails=True)
    assert "no answer from" in output and "plugged in" in output and "Traceback" not in output


def test_a_silent_board(monkeypatch):
    monkeypatch.setattr(devices, "GREETING_LIMIT", 1)
    _, silent = pty.openpty()
    with pytest.raises(NoAnswer, match="no answer from .* within 1 s"):
        Device(os.ttyname(silent)).describe()
