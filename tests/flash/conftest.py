"""make flash has no terminal here, unless a test takes `answer`."""

import io
import pty
import sys

import pytest


@pytest.fixture(autouse=True)
def no_terminal(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO())  # Even under `pytest -s`.
    monkeypatch.delenv("YES", raising=False)


@pytest.fixture
def answer(no_terminal, monkeypatch):
    """Return a function that types bytes on the terminal. A question too many gets a no."""
    ours, theirs = pty.openpty()
    with open(ours, "wb", buffering=0) as keyboard, open(theirs) as terminal:
        monkeypatch.setattr(sys, "stdin", terminal)
        yield lambda typed: keyboard.write(typed + b"n\n")
