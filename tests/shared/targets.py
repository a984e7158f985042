"""The interpreters that the device checks run on, behind one interface."""

import os
import subprocess
import tempfile
from pathlib import Path

import pytest

from firmware.device import NoAnswer
from firmware.steps import ROOT


def script(name):
    """Return the source of a file in tests/device."""
    return (ROOT / "tests/device" / f"{name}.py").read_text(encoding="utf-8")


class Raises:
    """The expected outcome of a call that fails with these words in its message.

    With `starts`, the message begins with the first of them.
    """

    def __init__(self, kind, *words, starts=False):
        self.start = f"raises {getattr(kind, '__name__', kind)}:"
        self.words = words
        self.first = words[0] if starts else ""

    def matches(self, line):
        message = line.removeprefix(self.start).lstrip(" '\"")
        return (
            line.startswith(self.start)
            and message.startswith(self.first)
            and all(word in line for word in self.words)
        )

    def __repr__(self):
        return f"{self.start} {self.words}"


class Target:
    is_board = False
    chunk = 5000  # Calls to a script.

    def __init__(self, name):
        self.name = name

    def size(self, host, board):
        """Choose how much to test: a board, and above all an emulated one, is slow."""
        return board if self.is_board else host

    def outcomes(self, calls, setup="import leap"):
        """Return a line for each call: the repr of its result, or what it raised."""
        chunks = (calls[i : i + self.chunk] for i in range(0, len(calls), self.chunk))
        scripts = ["evaluate(%a)" % "\n".join(chunk) for chunk in chunks]
        lines = self.run(setup, script("evaluate"), *scripts).split("\n")[:-1]
        assert len(lines) == len(calls), f"{self.name} printed {lines[-5:]}"
        return lines

    def check(self, cases, setup="import leap"):
        """Check (call, expected) pairs, and return how many there were.

        Results are compared as text, so 1, 1.0 and True all differ.
        """
        cases = list(cases)
        assert cases
        wrong = [
            f"{self.name}: {call} gave {line}, expected {expected!r}"
            for (call, expected), line in zip(cases, self.outcomes([c for c, _ in cases], setup))
            if not (
                expected.matches(line) if isinstance(expected, Raises) else line == repr(expected)
            )
        ]
        if wrong:
            pytest.fail("\n".join([f"{len(wrong)} of {len(cases)} wrong", *wrong[:10]]), False)
        return len(cases)


class Interpreter(Target):
    """CPython, or a unix port of MicroPython."""

    def __init__(self, name, *command):
        super().__init__(name)
        self.command = command

    def run(self, *scripts):
        lib = str(ROOT / "lib")
        env = os.environ | {"PYTHONPATH": lib, "MICROPYPATH": lib, "PYTHONUTF8": "1"}
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "check.py")
            path.write_text("\n".join(scripts), encoding="utf-8")
            result = subprocess.run(
                [*self.command, path], env=env, capture_output=True, timeout=300
            )
        assert result.returncode == 0, f"{self.name}: {result.stdout[-500:]} {result.stderr}"
        return result.stdout.decode()


class Board(Target):
    """A real board or the emulator, over mpremote."""

    is_board = True
    chunk = 50

    def __init__(self, name, device):
        super().__init__(name)
        self.device = device
        self.silent = False

    def run(self, *scripts):
        if self.silent:
            pytest.fail(f"{self.name} has stopped answering", False)
        try:
            return self.device.run(*scripts)
        except NoAnswer:
            self.silent = True  # Do not wait out the time limit in every later test.
            raise
