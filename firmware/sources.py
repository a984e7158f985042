"""Choose the MicroPython tree to build from: the user's, Debian's, or a clone of upstream."""

import os
import re
import shlex
import shutil
import tempfile
from collections.abc import Iterable
from pathlib import Path

from . import boards, debian, idf
from .boards import Board
from .steps import BUILD, Failure, step, workspace

URL = "https://github.com/micropython/micropython.git"
CURRENT = (1, 28)  # The release that we clone,
OLDEST = (1, 25)  # and the oldest that we build.
ESP_IDF = {OLDEST: "v5.2.2", CURRENT: "v5.5.1", (1, 29): "v5.5.2"}  # What each recommends.
OLDEST_ESP_IDF = (5, 3)  # That builds the current release.
# Those that every board needs. A port's build asks for the others by name.
SUBMODULES = {
    "rp2": ("micropython-lib", "pico-sdk", "tinyusb", "mbedtls"),
    "esp32": ("micropython-lib",),
}

Release = tuple[int, int, int]


def release(source: Path) -> Release:
    header = source / "py/mpconfig.h"
    text = header.read_text(encoding="utf-8") if header.is_file() else ""
    numbers = dict(re.findall(r"#define MICROPY_VERSION_(MAJOR|MINOR|MICRO) \(?(\d+)", text))
    if not {"MAJOR", "MINOR"} <= numbers.keys():
        raise Failure(f"{source} is not a MicroPython checkout: no version in py/mpconfig.h")
    return int(numbers["MAJOR"]), int(numbers["MINOR"]), int(numbers.get("MICRO", 0))


def version(source: Path) -> tuple[int, int]:
    return release(source)[:2]


def _named_release() -> Release | None:
    """Return the release that MICROPY_RELEASE names."""
    if not (name := os.environ.get("MICROPY_RELEASE")):
        return None
    if not (found := re.fullmatch(r"v?([0-9]+)\.([0-9]+)(?:\.([0-9]+))?", name)):
        raise Failure(f"MICROPY_RELEASE must be a release such as 1.29.0, not {name!r}")
    named = int(found[1]), int(found[2]), int(found[3] or 0)
    if named < OLDEST:
        raise Failure("MICROPY_RELEASE is %s; building needs v%d.%d or later" % (name, *OLDEST))
    return named


def _other_sources() -> str:
    """Return the settings that choose something other than our clone."""
    choice = os.environ.get("SOURCES")
    settings = ["SOURCES=debian"] if choice == "debian" else []
    settings += ["MICROPY_DIR="] if os.environ.get("MICROPY_DIR") and choice != "upstream" else []
    return " and ".join(settings)


def _esp_idf_for(wanted: tuple[int, ...]) -> str:
    return ESP_IDF.get((wanted[0], wanted[1]), "<the version in ports/esp32/README.md>")


def _old_esp_idf(board: Board) -> tuple[int, int] | None:
    """Return the active ESP-IDF's version, if it is too old for our current release."""
    active = idf.version() if board.port == "esp32" else None
    return active if active and active < OLDEST_ESP_IDF else None


def how_to_build(board: Board, wanted: Release) -> str:
    """Return what the user must change to build this release."""
    steps = ["add MICROPY_RELEASE=%d.%d.%d" % wanted]
    if other := _other_sources():
        steps.append(f"leave out {other}")
    if wanted[:2] > OLDEST and _old_esp_idf(board):
        steps.append(f"activate ESP-IDF {_esp_idf_for(wanted)}")
    return ", and ".join(steps)


def given() -> Path | None:
    """Return the checkout that MICROPY_DIR names."""
    if not os.environ.get("MICROPY_DIR"):
        return None
    source = Path(os.environ["MICROPY_DIR"]).expanduser().resolve()
    if version(source) < OLDEST:
        raise Failure(
            "%s is MicroPython v%d.%d; building needs v%d.%d or later"
            % (source, *version(source), *OLDEST)
        )
    return source


def _require_toolchain(board: Board, source: Path | None) -> None:
    if board.port == "rp2":
        arm = ("gcc-arm-none-eabi", "libnewlib-arm-none-eabi", "libstdc++-arm-none-eabi-newlib")
        debian.install("build-essential", "cmake", *arm)
    elif not idf.program():
        wanted = release(source) if source else _named_release() or CURRENT
        raise Failure(
            f"{board.name} needs ESP-IDF, and idf.py is not on PATH. "
            f"For MicroPython v{wanted[0]}.{wanted[1]}:\n"
            f"  git clone -b {_esp_idf_for(wanted)} --recursive "
            "https://github.com/espressif/esp-idf.git\n"
            "  esp-idf/install.sh\n"
            "  . esp-idf/export.sh    # in each new shell"
        )


def _fetch_submodules(board: Board, source: Path) -> list[str]:
    return ["make", "-C", f"{source}/ports/{board.port}", f"BOARD={board.name}", "submodules"]


def has_submodules(source: Path, names: Iterable[str]) -> bool:
    return all(any(source.glob(f"lib/{name}/*")) for name in names)


def missing_submodules(board: Board, source: Path) -> Failure:
    """Return the error for a tree that lacks some, with the way to get them."""
    lack = f"{source} lacks submodules that {board.name} needs"
    if not (source / ".git").exists():
        return Failure(f"{lack}, and is not a git clone. Leave out MICROPY_DIR=, or name a clone")
    return Failure(f"{lack}. Fetch them with:\n  {shlex.join(_fetch_submodules(board, source))}")


def _tag(board: Board) -> str:
    """Return the release that is named, or else ours if the board's toolchain can build it."""
    current, oldest = ("v%d.%d.0" % each for each in (CURRENT, OLDEST))
    active = _old_esp_idf(board)
    if named := _named_release():
        if active and named >= CURRENT:
            raise Failure(
                "ESP-IDF v%d.%d is too old for MicroPython v%d.%d.%d. Activate ESP-IDF %s"
                % (*active, *named, _esp_idf_for(named))
            )
        return "v%d.%d.%d" % named
    if active:
        print(
            "Note: ESP-IDF v%d.%d is too old for MicroPython %s, so this builds %s.\n"
            "Activate ESP-IDF %s to have %s."
            % (*active, current, oldest, ESP_IDF[CURRENT], current)
        )
        return oldest
    return current


def _clone(board: Board) -> Path:
    url = os.environ.get("MICROPY_URL") or URL
    tag = _tag(board)
    source = BUILD / f"upstream-{tag}/micropython"
    with workspace(source.parent, url):
        if not source.exists():
            partial = source.with_name("partial")  # git keeps a clone that it can't check out.
            shutil.rmtree(partial, ignore_errors=True)
            debian.install("git")
            step(
                f"Cloning MicroPython {tag}",
                ["git", "clone", "--depth=1", "--branch", tag, url, partial],
            )
            partial.rename(source)
        done = source.parent / f"{board.name}.submodules"
        if not done.exists():
            with tempfile.TemporaryDirectory() as folder:  # One that no other ESP-IDF has used.
                step(
                    f"Fetching submodules for {board.name}",
                    [*_fetch_submodules(board, source), f"BUILD={folder}"],
                )
            done.touch()
    return source


def prepare(board: Board, *, whole: bool = False) -> Path:
    """Return a tree for the board, with its toolchain in place before any download.

    With `whole`, Debian's sources are not the default, as they lack the stock drivers.
    """
    choice = os.environ.get("SOURCES", "")
    if choice not in ("", "debian", "upstream"):
        raise Failure(f"SOURCES must be debian or upstream, not {choice!r}")
    debian_serves = board.debian_manifest.exists() and debian.mirror()
    if choice == "debian" and not debian_serves:
        served = [name for name in boards.names() if boards.find(name).debian_manifest.exists()]
        raise Failure(
            f"SOURCES=debian works only on Debian, and only for {' and '.join(served)}. "
            "Leave it out"
        )
    if (named := _named_release()) and (other := _other_sources()):
        raise Failure(f"MICROPY_RELEASE= names a release to clone, so leave out {other}")
    source = None if choice else given()
    _require_toolchain(board, source)
    if source:
        if not has_submodules(source, SUBMODULES[board.port]):
            raise missing_submodules(board, source)
        return source
    if choice == "debian" or (debian_serves and not choice and not whole and not named):
        return debian.sources()
    return _clone(board)
