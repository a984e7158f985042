"""Put the compiled modules on a board that runs any MicroPython."""

import tempfile
from pathlib import Path

from . import package
from .device import Device, choose_port
from .steps import Failure


def install(port: str) -> None:
    device = Device(choose_port(port))
    device.greet()
    with tempfile.TemporaryDirectory() as folder:
        device.mpremote("mip", "install", package.dist(Path(folder) / "dist"))
    description = device.describe()
    broken = [name for name, copy in description.copies.items() if not copy]
    if broken:
        raise Failure(
            f"the files were copied, but {', '.join(broken)} cannot be imported on "
            f"{device.port}: {description}"
        )
    print(f"Installed on {device.port}: {description}")
    if not all(
        copy and copy.endswith(f"/lib/{name}.mpy") for name, copy in description.copies.items()
    ):
        print(
            "Warning: a frozen module or another file above hides the installed .mpy. Remove the\n"
            "file, or for a frozen module put this in boot.py:\n"
            "  import sys; sys.path.insert(0, '/lib')"
        )
