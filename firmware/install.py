"""Put the compiled modules on a board that runs any MicroPython."""

import ast
import posixpath
import tempfile
from pathlib import Path

from . import advice, package
from .device import Description, Device, choose_port, plain_folder
from .steps import Failure

_LOOK = """
import os, sys
def files(folder):
    try:
        return [name for name in os.listdir(folder or os.getcwd()) if name.rsplit(".", 1)[0] in %r]
    except OSError:
        return []
print((os.getcwd(), [(folder, files(folder)) for folder in sys.path]))
"""


def _in_rom(path: str) -> bool:
    return f"{path}/".startswith("/rom/")


def _ahead(cwd: str, listed: list[tuple[str, list[str]]]) -> tuple[str, list[str], list[str]]:
    """Return the folder that mip chose, the folders ahead of it, and the files that hide ours."""
    # mip takes the first whose spelling is like this.
    chosen = next(at for at, _ in listed if at.endswith("/lib") and not at.startswith("/rom"))
    ours = plain_folder(posixpath.join(cwd, chosen))
    folders, files = [], set()
    for spelling, names in listed:
        folder = plain_folder(posixpath.join(cwd, spelling))
        kinds = (".py",) if folder == ours else (".py", ".mpy")
        files |= {posixpath.join(folder, name) for name in names if name.endswith(kinds)}
        if folder == ours:
            break
        folders.append(spelling)
    return ours, folders, sorted(files)


def _warnings(device: Device, description: Description) -> list[str]:
    """Say how to get past all that hides the installed files, not just the copies in use."""
    printed = device.run(_LOOK % list(description.copies)).splitlines()[-1]
    ours, folders, files = _ahead(*ast.literal_eval(printed))
    warnings = []
    if removable := [file for file in files if not _in_rom(file)]:
        remove = ["connect", device.port, "soft-reset", "rm", *(f":{file}" for file in removable)]
        warnings.append(
            "Warning: other copies on the board hide the compiled files. "
            f"This removes those copies:\n{advice.command('mpremote', *remove)}"
        )
    is_frozen = ".frozen" in description.releases or "frozen" in description.copies.values()
    if any(map(_in_rom, files)) or (is_frozen and ".frozen" in folders):
        warnings.append(
            "Warning: the firmware's copies hide the compiled files. "
            "Put this in boot.py, and reset the board:\n"
            f"  import sys; sys.path.insert(0, {ours!r})"
        )
    return warnings


def install(port: str) -> None:
    device = Device(choose_port(port))
    device.greet()
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:  # As in Device.run.
        index = package.dist(Path(folder) / "dist")
        # mip refuses a path that has a backslash, and cuts one at an @.
        device.mpremote("mip", "install", f"./{index.name}", cwd=index.parent)
    description = device.describe()
    report = "\n".join([f"{device.port}: {description}", *_warnings(device, description)])
    if broken := [name for name, copy in description.copies.items() if not copy]:
        raise Failure(
            f"the files were copied, but {', '.join(broken)} cannot be imported on {report}"
        )
    print(f"Installed on {report}")
