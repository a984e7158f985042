"""The boards that we build firmware for: one folder each under boards/."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .package import MODULES
from .steps import ROOT, Failure

FOLDER = ROOT / "boards"


@dataclass(frozen=True)
class Board:
    name: str  # As MicroPython spells it.
    port: str  # "rp2" or "esp32"
    mcu: str  # Its chip, as our board.json names it. chip() needs the sources.
    variant: str = ""  # Such as "SPIRAM_OCT".

    @property
    def is_riscv(self) -> bool:
        """Return whether this is the variant for an RP2350's other pair of cores."""
        return self.variant == "RISCV"

    @property
    def manifest(self) -> Path:
        return FOLDER / self.name / "manifest.py"

    @property
    def debian_manifest(self) -> Path:
        """It exists only for a board that Debian's sources can build."""
        return FOLDER / self.name / "manifest_debian.py"

    def modules(self) -> list[str]:
        """Return those of ours that its manifest asks for: all, unless it picks some by name."""
        text = re.sub("#.*", "", self.manifest.read_text(encoding="utf-8"))
        ours = [module.stem for module in MODULES]
        named = set(re.findall(r"""["'](\w+)(?:\.py)?["']""", text)) & set(ours)
        picks = named or re.search(r"modules *=", text)
        return [name for name in ours if not picks or name in named | {"leap"}]

    def upstream(self, source: Path) -> Path:
        """Return the board's folder in a MicroPython tree."""
        folder = source / "ports" / self.port / "boards" / self.name
        if not folder.is_dir():
            raise Failure(f"{source} has no {self.port} board {self.name}")
        return folder

    def variants(self, source: Path) -> list[str]:
        files = self.upstream(source).glob("mpconfigvariant_*.cmake")
        return sorted(path.stem.partition("_")[2] for path in files)

    def check_variant(self, source: Path) -> None:
        if self.variant and self.variant not in (known := self.variants(source)):
            choices = f"The choices: {', '.join(known)}" if known else "It has none"
            raise Failure(f"unknown BOARD_VARIANT {self.variant!r} of {self.name}. {choices}")

    def _facts(self, source: Path) -> Any:
        return json.loads((self.upstream(source) / "board.json").read_text(encoding="utf-8"))

    def chip(self, source: Path) -> str:
        return str(self._facts(source)["mcu"])

    def flash_offset(self, source: Path) -> int:
        return int(self._facts(source)["deploy_options"]["flash_offset"], 0)

    def features(self, source: Path) -> set[str]:
        return set(self._facts(source)["features"])

    def has_network(self, source: Path) -> bool:
        return bool({"WiFi", "Ethernet"} & self.features(source))


def names() -> list[str]:
    return sorted(path.parent.name for path in FOLDER.glob("*/board.json"))


def find(name: str, variant: str = "") -> Board:
    if name not in names():
        raise Failure(f"unknown BOARD {name!r}. The choices: {', '.join(names())}")
    path = FOLDER / name / "board.json"
    facts = json.loads(path.read_text(encoding="utf-8"))
    if not {"port", "mcu"} <= facts.keys():
        raise Failure(f'{path} needs a "port", and the "mcu" from MicroPython\'s own board.json')
    return Board(name, facts["port"], facts["mcu"], variant)
