"""The packages that our commands need from pip, and how to run those that are programs."""

import re
import sys
from importlib import metadata

from . import advice
from .steps import ROOT, Failure

_PINS = (ROOT / "firmware/requirements.txt").read_text(encoding="utf-8")
TZDATA = re.findall(r"^tzdata==(\S+)", _PINS, re.M)[0]  # The one that leap_zones was made from.
OLDEST = {
    "mpremote": "1.25",  # From this one on, mip takes a package in a folder.
    "mpy-cross": "1.22",
    "pytest": "7.0",
    "tzdata": TZDATA,
}


def command(module: str) -> list[str]:
    """Return the words that run a tool. Its script may be neither on the PATH nor beside us."""
    return [sys.executable, "-X", "utf8", "-m", module]  # Pipes on Windows are not UTF-8.


def _numbers(version: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", version)]


def _fault(requirement: str) -> str | None:
    name, _, exactly = requirement.partition("==")
    try:
        version = metadata.version(name)
    except metadata.PackageNotFoundError:
        return f"{name} is not installed"
    if exactly and version != exactly:
        return f"{name} is {version}, and must be {exactly}"
    if name in OLDEST and _numbers(version) < _numbers(OLDEST[name]):
        return f"{name} is {version}, and must be {OLDEST[name]} or later"
    return None


def need(*requirements: str) -> None:
    """Say what to install, unless this Python has each. They are `name` or `name==version`."""
    faults = {each: fault for each in requirements if (fault := _fault(each))}
    if faults:
        install = advice.command("pip", "install", "--upgrade", *faults)
        raise Failure(f"{'; '.join(faults.values())}. Run:\n{install}")
