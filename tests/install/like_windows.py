"""A venv's sitecustomize.py, which holds the project to what Windows allows.

It also stands in for USB, so that no test finds a real board.
"""

import builtins
import json
import os
import subprocess
import sys
from importlib.util import find_spec

UNIX_ONLY = {"curses", "fcntl", "grp", "posix", "pty", "pwd", "readline", "resource", "syslog"}
UNIX_ONLY |= {"termios", "tty"}
LONGEST_COMMAND = 32_767
_import = builtins.__import__


def checked_import(name, globals=None, locals=None, fromlist=(), level=0):
    """Python's own library and the tools may import them, as they choose by the platform."""
    importer = (globals or {}).get("__package__") or ""
    if name in UNIX_ONLY and not level and importer.split(".")[0] in ("firmware", "tests"):
        raise ModuleNotFoundError(f"Windows has no module named {name!r}")
    return _import(name, globals, locals, fromlist, level)


def check_command(event, arguments):
    if event == "subprocess.Popen":
        assert len(subprocess.list2cmdline(arguments[1])) < LONGEST_COMMAND


def comports():
    from serial.tools.list_ports_common import ListPortInfo

    ports = [ListPortInfo(name, True) for name in json.loads(os.environ["LEAP_TEST_USB"])]
    for port in ports:
        port.vid = 1
    return ports


builtins.__import__ = checked_import
sys.addaudithook(check_command)
if find_spec("serial"):
    from serial.tools import list_ports

    list_ports.comports = comports
