"""Put the compiled modules on a board that runs any MicroPython."""

import ast
import tempfile
from pathlib import Path

from . import advice, package
from .device import Description, Device, choose_port
from .steps import Failure

# mip installs into the first lib of sys.path that is not in ROM.
_LOOK_AHEAD = """
import os, sys
folders, files = [], []
for folder in sys.path:
    folders.append(folder)
    if folder.startswith("/rom"):  # Its files can't be removed.
        continue
    is_ours = folder.endswith("/lib")
    for name in %r:
        for kind in (".py",) if is_ours else (".py", ".mpy"):
            path = (folder or os.getcwd()).rstrip("/") + "/" + name + kind
            try:
                os.stat(path)
                files.append(path)
            except OSError:
                pass
    if is_ours:
        break
print((folders, sorted(set(files))))
"""


def _warnings(device: Device, description: Description) -> list[str]:
    """Say how to get past all that hides the installed files, not just the copies in use."""
    printed = device.run(_LOOK_AHEAD % list(description.copies)).splitlines()[-1]
    folders, files = ast.literal_eval(printed)
    warnings = []
    if files:
        remove = ["connect", device.port, "rm", *(f":{file}" for file in files)]
        warnings.append(
            "Warning: other copies on the board hide the compiled files. "
            f"This removes those copies:\n{advice.command('mpremote', *remove)}"
        )
    is_frozen = ".frozen" in description.releases or "frozen" in description.copies.values()
    in_rom = any(copy and copy.startswith("/rom/") for copy in description.copies.values())
    if in_rom or (is_frozen and ".frozen" in folders):
        warnings.append(
            "Warning: the firmware's copies hide the compiled files. "
            "Put this in boot.py, and reset the board:\n"
            f"  import sys; sys.path.insert(0, {folders[-1]!r})"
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
