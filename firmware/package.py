"""Compile the modules that package.json lists into a mip package."""

import json
import shutil
import subprocess
import tempfile
from pathlib import Path

from . import tools
from .steps import BUILD, ROOT, Failure

PACKAGE = json.loads((ROOT / "package.json").read_text(encoding="utf-8"))
MODULES: list[Path] = [ROOT / path for _, path in PACKAGE["urls"]]


def compile_module(module: Path, folder: Path) -> Path:
    """Write the module's .mpy, which is plain bytecode and so suits every port."""
    compiled = folder / f"{module.stem}.mpy"
    # It is given no path: on Windows, it can't open one with a letter outside the code page.
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch, "source")  # Under its own name, it might hide one of Python's.
        shutil.copyfile(module, source)
        result = subprocess.run(
            [*tools.command("mpy_cross"), "-s", module.name, "-o", compiled.name, source.name],
            cwd=scratch,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
        )
        if result.returncode:
            raise Failure(f"mpy-cross could not compile {module}:\n{result.stdout}{result.stderr}")
        shutil.copyfile(Path(scratch, compiled.name), compiled)
    return compiled


def dist(folder: Path = BUILD / "dist") -> Path:
    """Return the package's package.json. Its paths are relative, so the folder can be moved."""
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True, exist_ok=True)  # Windows keeps a folder that a shell is in.
    names = [compile_module(module, folder).name for module in MODULES]
    shutil.copy(ROOT / "LICENSE", folder)
    index = folder / "package.json"
    contents = PACKAGE | {"urls": [[name, name] for name in names]}
    index.write_text(json.dumps(contents) + "\n", encoding="utf-8")
    return index
