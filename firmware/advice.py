"""Word advice so that it can be typed: for the way that we were called, and in this shell."""

import os
import re
import shlex
import shutil
import sys

port_option = "PORT="  # As make takes it. A program that has an option for the port sets this.


def port(name: str = "") -> str:
    """Return the way to name a port."""
    return f"{port_option}{name}".strip()


def _python() -> str:
    """Return a short name for this Python, if the PATH has one that leads to it."""
    for name in ("python", "python3"):
        found = shutil.which(name)  # Links are not followed: a venv's leads to another Python.
        if found and os.path.normcase(found) == os.path.normcase(sys.executable):
            return name
    return sys.executable


def _quoted_for_windows(word: str) -> str:
    return word if re.fullmatch(r"[\w.:/\\=-]+", word) else f'"{word}"'


def command(module: str, *arguments: str) -> str:
    """Return an indented line that runs a module with this Python. It needs no PATH."""
    words = [_python(), "-m", module, *arguments]
    if sys.platform != "win32":
        return f"  {shlex.join(words)}"
    line = " ".join(map(_quoted_for_windows, words))
    if line.startswith('"'):  # PowerShell would take that for a string.
        return f"  {line}\nIn PowerShell, put & and a space before that line."
    return f"  {line}"
