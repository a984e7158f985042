"""Give the wheel its types. The build backend loads this file.

py.typed marks only packages, so type checkers ignore an installed module that is a single file.
They do read a package named <module>-stubs, and the annotated source serves as its stub.
"""

import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class Stubs(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        # Copies, as the backend puts each file into the wheel only once.
        self.copies = tempfile.TemporaryDirectory()
        if version != "editable":  # That reads lib/ itself.
            for module in Path(self.root).glob("lib/*leap*.py"):
                copy = str(shutil.copy(module, self.copies.name))
                build_data["force_include"][copy] = f"{module.stem}-stubs/__init__.pyi"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.copies.cleanup()
