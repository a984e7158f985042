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
import machine, os, time
files = [(entry[0], os.stat(entry[0])[6]) for entry in os.ilistdir()]
print((files, machine.RTC().datetime(), time.ticks_ms()))
"""
# Each of the checks runs on the emulator anyway. This one shows the route, and moves the clock.
ONE = {"PYTEST_ADDOPTS": "-k gmtime_gives"}


@pytest.fixture
def state():
    began = time.time()

    def state(device, start=datetime(2021, 1, 1)):
        """Return the board's files, having checked that its clock has run on from the start.

        It counts emulated time, but is put back by the host's, and either may be the faster.
        """
        files, rtc, uptime_ms = ast.literal_eval(device.run(STATE))
        most = timedelta(seconds=time.time() - began + 2, milliseconds=uptime_ms)
        assert timedelta(0) < datetime(*rtc[:3], *rtc[4:7]) - start < most
        return files

    return state


@pytest.mark.firmware
def test_make_run_on_the_emulator():
    assert make("run").endswith("On the emulated RP2040:\n" + EXAMPLE)


def test_make_run_on_a_port_leaves_a_slow_clock_no_slower(pico, state):
    slow = datetime.now(timezone.utc).replace(tzinfo=None, microsecond=0) - timedelta(minutes=9)
    pico.run(f"import leap_rtc; leap_rtc.BoardClock().write({slow.timetuple()[:6]})")
    assert make("run", PORT=pico.device.port).endswith(EXAMPLE)
    assert state(pico.device, slow) == []


@pytest.mark.firmware
def test_make_repl():
    ours, theirs = pty.openpty()
    streams = {"stdin": theirs, "stdout": theirs, "stderr": theirs}
    with subprocess.Popen(["make", "repl"], cwd=ROOT, env=environment(), **streams) as process:
        try:
            seen, deadline = b"", time.monotonic() + 300
            # mpremote drops what is typed while it sets up the terminal, so type until it is seen.
            for wanted, typed in [
                (b"to exit this shell", b""),
                (b">>> ", b"\r"),
                (b"(2026, 2, 3)", b"import leap; leap.iso_week(2026, 1, 7)\r"),
            ]:
                while wanted not in seen:
                    assert time.monotonic() < deadline, seen
                    if select.select([ours], [], [], 0.5)[0]:
                        seen += os.read(ours, 999)
                    else:
                        os.write(ours, typed)
            os.write(ours, b"\x1d")
            assert process.wait(300) == 0
        finally:
            process.terminate()


def test_test_board_with_leap_frozen(pico, state):
    output = make("test-board", PORT=pico.device.port, env=ONE)
    assert "Raspberry Pi Pico with RP2040, MicroPython 1." in output
    assert "leap: frozen" in output and "1 passed" in output
    assert state(pico.device) == []


def test_test_board_with_leap_absent(bare_pico, state):
    bare_pico.run("with open('data.txt', 'w') as file: file.write('mine')")
    output = make("test-board", PORT=bare_pico.port, env=ONE)
    assert "leap: not on the board, so lent" in output and "1 passed" in output
    assert state(bare_pico) == [("data.txt", 4)]


def test_test_board_fails_a_wrong_installed_copy_and_still_puts_the_clock_back(bare_pico, state):
    wrong = "UNIX = 0\nto_rtc = from_rtc = to_seconds = lambda *_: 1 // 0"
    bare_pico.run(f"with open('leap.py', 'w') as file: file.write({wrong!r})")
    output = make("test-board", PORT=bare_pico.port, env=ONE, fails=True)
    assert "leap: leap.py" in output and "1 failed" in output
    assert f"{bare_pico.port}: leap.to_seconds(time.gmtime()" in output
    assert state(bare_pico) == [("leap.py", len(wrong))]


@pytest.mark.parametrize(
    ("port", "before", "after"),
    [
        ("rp2", (2021, 1, 1, 4, 0, 0, 0, 0), (2021, 1, 1, 4, 0, 1, 43, 0)),
        ("esp32", (2026, 12, 20, 6, 23, 59, 0, 5000), (2026, 12, 21, 0, 0, 0, 43, 0)),
        # Monday is 1 on these.
        ("pyboard", (2026, 12, 20, 7, 23, 59, 0, 255), (2026, 12, 21, 1, 0, 0, 43, 0)),
        ("renesas-ra", (2026, 12, 20, 7, 23, 59, 0, 0), (2026, 12, 21, 1, 0, 0, 43, 0)),
        ("rp2", (2023, 2, 30, 0, 1, 2, 3, 0), (2023, 2, 30, 0, 1, 2, 3, 0)),
    ],
)
def test_the_clock_gets_its_own_time_back_even_after_a_failure(port, before, after, monkeypatch):
    written = []

    def mpremote(self, command, script, limit):
        printed = []
        rtc = SimpleNamespace(datetime=lambda *new: written.extend(new) or before)
        modules = {
            "machine": SimpleNamespace(RTC=lambda: rtc),
            "sys": SimpleNamespace(platform=port),
        }
        names = {"__import__": lambda name, *_: modules[name], "print": printed.append}
        exec(script, {"__builtins__": names})
        return "".join(map(repr, printed))

    monkeypatch.setattr(Device, "mpremote", mpremote)
    # With the 2 s that a board takes to settle, the write comes 102.4 s after the read.
    monkeypatch.setattr(devices, "time", SimpleNamespace(time=iter([500, 600.4]).__next__))
    with pytest.raises(KeyboardInterrupt), Device("stand-in").keeping_time():
        raise KeyboardInterrupt
    assert written == [after]


def test_an_unplugged_board(tmp_path):
    output = make("test-board", PORT=tmp_path / "unplugged", fails=True)
    assert "no answer from" in output and "plugged in" in output and "Traceback" not in output


def test_a_silent_board(monkeypatch):
    monkeypatch.setattr(devices, "GREETING_LIMIT", 1)
    _, silent = pty.openpty()
    with pytest.raises(NoAnswer, match="no answer from .* within 1 s"):
        Device(os.ttyname(silent)).describe()
