"""Drive MicroPython's own build system. Everything that it makes stays under build/."""

import os
import platform
import re
import shutil
from pathlib import Path

from . import debian, idf, sources, uf2
from .boards import Board
from .steps import BUILD, Failure, Spoilt, ask, require, step, workspace

JOBS = f"-j{os.cpu_count() or 1}"
KERNEL_HEADERS = "/usr/include/x86_64-linux-gnu"
# For an rp2, each with the features in board.json that need it.
RADIO_SUBMODULES = {"lwip": {"WiFi", "Ethernet"}, "btstack": {"BLE"}}


def mpy_cross(source: Path) -> Path:
    """Build the tree's own bytecode compiler, which its firmware must match."""
    folder = BUILD / "mpy-cross"
    with workspace(folder, str(source)):
        # Debian's sources never change, so one build of them is enough.
        if source != debian.SOURCE or not (folder / "mpy-cross").exists():
            make: list[str | Path] = ["make", JOBS, "-C", source / "mpy-cross", f"BUILD={folder}"]
            step("Building mpy-cross", make)
    return folder / "mpy-cross"


def unix(source: Path) -> Path:
    """Build the unix port: 32-bit where the host can run that, to have the boards' small ints."""
    folder = BUILD / "unix"
    options = ["MICROPY_PY_FFI=0", "MICROPY_PY_BTREE=0", "MICROPY_PY_SSL=0", "FROZEN_MANIFEST="]
    if (platform.system(), platform.machine()) == ("Linux", "x86_64"):
        # Plain gcc-multilib conflicts with the Linux cross compilers. All that it adds to this
        # package is a link to the kernel's headers.
        debian.install(f"gcc-{ask('gcc', '-dumpversion').split('.')[0].strip()}-multilib")
        options += ["MICROPY_FORCE_32BIT=1", f"CFLAGS_EXTRA=-idirafter {KERNEL_HEADERS}"]
    with workspace(folder, str(source)):
        step(
            "Building the unix port",
            ["make", JOBS, "-C", source / "ports/unix", f"BUILD={folder}", *options],
        )
    return folder / "micropython"


def _require_arm_compiler() -> None:
    """Homebrew's formula of this name is a compiler with no C library."""
    compiler = "arm-none-eabi-gcc"
    cask = "brew install --cask gcc-arm-embedded"
    if not (path := shutil.which(compiler)):
        raise Failure(f"not installed, or not on PATH: {compiler}. On a Mac:\n  {cask}")
    if not Path(ask(compiler, "-print-file-name=nosys.specs").strip()).is_absolute():
        raise Failure(
            f"{path} has no C library: it can't find nosys.specs. Install newlib for it. "
            f"On a Mac, replace it:\n  brew uninstall {compiler}\n  {cask}"
        )


def rp2(board: Board, source: Path, manifest: Path, folder: Path, *options: str) -> Path:
    """Build in the folder, with any more options for CMake, and return the image."""
    uf2.family(board, source)  # Refuse an unknown chip before the build.
    require("cmake")
    if not board.is_riscv:  # CMake looks for that compiler, and names it.
        _require_arm_compiler()
    configure: list[str | Path] = ["cmake", "-S", source / "ports/rp2", "-B", folder]
    configure += [f"-DMICROPY_BOARD={board.name}", f"-DMICROPY_FROZEN_MANIFEST={manifest}"]
    configure += options
    configure += [f"-DMICROPY_BOARD_VARIANT={board.variant}"] if board.variant else []
    configure += ["-G", "Unix Makefiles", "-DPICO_NO_PICOTOOL=1"]  # Or it downloads picotool.
    configure += ["-DCMAKE_RULE_MESSAGES=OFF"]  # Each would start another CMake.
    # A CMake that fails, here or under make, leaves makefiles that can build half an image.
    sound = folder / ".last-build-succeeded"
    commands: list[list[str | Path]] = [] if sound.exists() else [configure]
    if commands:
        (folder / "CMakeCache.txt").unlink(missing_ok=True)
    sound.unlink(missing_ok=True)
    step(
        f"Building {folder.name} firmware" + (" (about a minute)" if commands else ""),
        *commands,
        ["make", JOBS, "-C", folder],
        env={"MICROPY_MPYCROSS": str(mpy_cross(source))},
    )
    sound.touch()
    return uf2.package(board, source, folder / "firmware.bin")


def _commit_lockfiles(port: Path) -> None:
    """The port runs `git diff` on them, to warn if ESP-IDF has chosen other components."""
    step(
        "Recording the port's lockfiles",
        ["git", "init"],
        ["git", "add", "--force", "lockfiles"],
        ["git", "-c", "user.name=leap", "-c", "user.email=", "commit", "--message=Lockfiles"],
        cwd=port,
        env={"GIT_CONFIG_GLOBAL": os.devnull, "GIT_CONFIG_NOSYSTEM": "1"},  # No hooks or signing.
    )


def _stand_in(source: Path, tree: Path) -> Path:
    """Copy ports/esp32, which ESP-IDF writes into, and link to the rest of the sources."""
    port = tree / "ports/esp32"
    ignore = shutil.ignore_patterns("build", "build-*", "managed_components")
    shutil.copytree(source / "ports/esp32", port, ignore=ignore, dirs_exist_ok=True)
    for entry in source.iterdir():
        if entry.name not in ("ports", ".git") and not (tree / entry.name).is_symlink():
            (tree / entry.name).symlink_to(entry)
    if (port / "lockfiles").is_dir() and not (port / ".git/logs").exists():  # A commit makes it.
        _commit_lockfiles(port)
    return port


def _esp32(board: Board, source: Path, manifest: Path, folder: Path) -> Path:
    output = folder / "idf"  # idf.py wants a folder to itself.
    port = _stand_in(source, folder / "micropython")
    variables = [f"BOARD={board.name}", f"FROZEN_MANIFEST={manifest}", f"BUILD={output}"]
    variables += [f"BOARD_VARIANT={board.variant}"] if board.variant else []
    step(
        f"Building {board.name} with ESP-IDF",
        ["make", "-C", port, *variables],
        env={"MICROPY_MPYCROSS": str(mpy_cross(source))},
    )
    return Path(shutil.copy(output / "firmware.bin", folder))


def _lacks_submodules(board: Board, source: Path, failure: Failure) -> bool:
    """The port's build asks for most of them by name, but only stumbles over those of a radio."""
    if re.search(r"Run 'make [^']*submodules'", str(failure)):
        return True
    features = board.features(source) if board.port == "rp2" else set()
    needed = [name for name, users in RADIO_SUBMODULES.items() if users & features]
    return not sources.has_submodules(source, needed)


def _check_frozen(board: Board, image: Path) -> None:
    """Every port keeps the file name of each frozen module."""
    binary = image.with_suffix(".bin").read_bytes()
    if missing := [name for name in board.modules() if f"{name}.py\0".encode() not in binary]:
        for path in (image, image.with_suffix(".bin"), uf2.e10_file(image)):
            path.unlink(missing_ok=True)
        raise Spoilt(
            f"the build ended well, but its image lacks {', '.join(missing)}, and so has been "
            f"deleted. Check that {board.manifest} includes leap's lib, and try again"
        )


def firmware(board: Board, source: Path) -> Path:
    """Build the board's stock firmware plus leap, and return the image."""
    board.check_variant(source)
    from_debian = source == debian.SOURCE and board.debian_manifest.exists()
    manifest = board.debian_manifest if from_debian else board.manifest
    own = board.upstream(source) / "manifest.py"
    if own.exists() and "$(BOARD_DIR)" not in manifest.read_text(encoding="utf-8"):
        raise Failure(f'{manifest} would drop {own}: include("$(BOARD_DIR)/manifest.py") in it')
    folder = BUILD / board.name
    inputs = f"{source}\n{manifest.read_text(encoding='utf-8')}{board.variant}"
    if board.port == "esp32":  # Its folder holds a copy of the port, set up for one ESP-IDF.
        inputs += f"{sources.version(source)}\n{idf.identity()}"
    with workspace(folder, inputs):
        try:
            image = (rp2 if board.port == "rp2" else _esp32)(board, source, manifest, folder)
        except Failure as failure:
            if not isinstance(failure, Spoilt) and _lacks_submodules(board, source, failure):
                raise sources.missing_submodules(board, source)
            raise
        _check_frozen(board, image)
    if from_debian:
        print(
            "Note: Debian has no micropython-lib, so this firmware lacks the stock onewire,\n"
            "ds18x20, dht and neopixel drivers. Build with SOURCES=upstream to have them."
        )
    return image


def trial(board: Board, source: Path, name: str, modules: list[Path]) -> Path:
    """Build a Pico image with only these modules added to the port's, to test or to weigh."""
    folder = BUILD / "trial"
    manifest = folder / "manifest.py"
    lines = ['freeze("$(PORT_DIR)/modules")']
    lines += [f"module({path.name!r}, {str(path.parent)!r})" for path in modules]
    with workspace(folder, f"{source} {board.name}"):
        if not manifest.exists() or manifest.read_text(encoding="utf-8") != "\n".join(lines):
            # The build goes by the files' dates. So it misses a module that has left the
            # manifest, or that an older file of the same name has replaced.
            (folder / "frozen_content.c").unlink(missing_ok=True)
            shutil.rmtree(folder / "frozen_mpy", ignore_errors=True)
            manifest.write_text("\n".join(lines), encoding="utf-8")
        image = rp2(board, source, manifest, folder)
        for kind in (".bin", ".uf2"):
            kept = shutil.copy(image.with_suffix(kind), folder / f"image-{name}{kind}")
    return Path(kept)
