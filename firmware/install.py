"""Put the compiled modules on a board that runs any MicroPython."""

import tempfile
from pathlib import Path

from . import package
from .device import Device, choose_port


def install(port: str) -> None:
    device = Device(choose_port(port))
    device.greet()
    with tempfile.TemporaryDirectory() as folder:
        device.mpremote("mip", "install", package.dist(Path(folder) / "dist"))
    description = device.describe()
    print(f"Installed on {device.port}: {description}")
    if not all(
        copy and copy.endswith(f"/lib/{name}.mpy") for name, copy in description.copies.items()
    ):
        print(
            "Warning: a frozen module or another file above hides the installed .mpy. Remove the\n"
            "file, or for a frozen module put sys.path.insert(0, '/lib') in boot.py."
        )
