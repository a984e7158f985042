"""What the tests of sources and builds share."""

import os
import sys

from firmware import build, package, sources, steps
from firmware.steps import tool

# It records its call, and writes into its folder as the real one does. It refuses a folder that
# another version has used, checks the lockfiles as the 1.28 port does, and leaves the image
# that lies beside it.
IDF = """#!{python}
import json, pathlib, shutil, subprocess, sys
if sys.argv[1:] == ["--version"]:
    sys.exit(print("ESP-IDF {version}"))
home = pathlib.Path(__file__).parent
(home / "call.json").write_text(json.dumps(sys.argv[1:]))
pathlib.Path("dependencies.lock").touch()
output = pathlib.Path(sys.argv[sys.argv.index("-B") + 1])
if (output / "sdkconfig").exists() and (output / "sdkconfig").read_text() != "{version}":
    sys.exit("Run 'idf.py fullclean' to start again.")
if pathlib.Path("lockfiles").exists():
    if subprocess.call(["git", "diff", "--exit-code", "lockfiles/"]):
        print("Component lockfile contents have changed")
(output / "bootloader").mkdir(parents=True, exist_ok=True)
(output / "sdkconfig").write_text("{version}")
shutil.copy(home / "firmware.bin", output)
"""

FROZEN = b"".join(module.name.encode() + b"\0" for module in package.MODULES)


def activate_idf(tmp_path, monkeypatch, version="v5.5.1", image=FROZEN):
    """Put a stand-in for idf.py on the PATH, and return its folder."""
    home = tmp_path / "esp-idf"
    home.mkdir(exist_ok=True)
    (home / "idf.py").write_text(IDF.format(python=sys.executable, version=version))
    (home / "idf.py").chmod(0o755)
    (home / "firmware.bin").write_bytes(image)
    monkeypatch.setenv("PATH", f"{home}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("PYTHON", "true")  # In place of the port's makeimg.py, which needs ESP-IDF.
    return home


def build_elsewhere(tmp_path, monkeypatch):
    """Build in a folder of the test's own, and return it."""
    for module in (steps, build, sources):
        monkeypatch.setattr(module, "BUILD", tmp_path / "build")
    monkeypatch.setattr(build, "mpy_cross", lambda source: tool("mpy-cross"))
    for name in ("MICROPY_DIR", "MICROPY_RELEASE", "SOURCES"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("MICROPY_URL", str(tmp_path / "upstream"))
    return tmp_path / "build"
