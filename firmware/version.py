"""Raise leap's version in each file that states it."""

import re

from .package import MODULES, PACKAGE
from .steps import ROOT, Failure

_STATED = r'(__version__ = |"version": |_check_release\(__name__, )"[\d.]+"'


def _numbers(version: str) -> list[int]:
    return [int(part) for part in version.split(".")]


def raise_to(version: str) -> None:
    today = PACKAGE["version"]
    if not re.fullmatch(r"\d+\.\d+\.\d+", version) or _numbers(version) < _numbers(today):
        raise Failure(f"give a version of three numbers, from {today} up, not {version!r}")
    for path in [*MODULES, ROOT / "package.json"]:
        text = re.sub(_STATED, rf'\1"{version}"', path.read_text(encoding="utf-8"))
        path.write_text(text, encoding="utf-8", newline="\n")
    print(f"leap is now {version}. List what it breaks in CHANGELOG.md, and run `make sizes`.")
