"""Get compilers from the machine's apt, and MicroPython's sources from Debian's archive."""

import os
import platform
import re
import shutil
import subprocess
import time
from pathlib import Path

from .steps import BUILD, Failure, ask, step, workspace

SUITE = "trixie"
VERSION = "1.25.0"
KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
SOURCE = BUILD / "debian/micropython"
# The submodules that come from Debian's source packages. The tests' network needs lwip.
LIBRARIES = ("mbedtls", "lwip")

LOCK_MINUTES = 10  # How long to wait for another program to finish with apt.
_TRY_EVERY = 20  # Seconds
_LOCKED = re.compile(r"Could not get lock|locked by another process")  # From apt, and from dpkg.


def _output(*command: str) -> str:
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace").stdout


def _step_when_unlocked(title: str, *commands: list[str | Path]) -> None:
    """apt can wait for only one of its locks, and dpkg for none."""
    deadline = time.monotonic() + LOCK_MINUTES * 60
    while True:
        try:
            return step(title, *commands)
        except Failure as failure:
            if not _LOCKED.search(str(failure)):
                raise
            if time.monotonic() >= deadline:
                raise Failure(
                    f"{failure}\nAnother program has held apt's lock for {LOCK_MINUTES} minutes. "
                    "Let it finish, and try again."
                ) from None
        print(
            "Another program holds apt's lock, as automatic updates do. "
            f"Waiting for it, for up to {LOCK_MINUTES} minutes.",
            flush=True,
        )
        time.sleep(_TRY_EVERY)


def install(*packages: str) -> None:
    """Install those that are missing, and remove none. Without apt, the user supplies them."""
    if not shutil.which("apt-get"):
        return
    status = ("dpkg-query", "--show", "--showformat=${db:Status-Status}")
    missing = [name for name in packages if _output(*status, name) != "installed"]
    if not missing:
        return
    root = [
        *(["sudo"] if os.geteuid() else []),
        "env",
        "DEBIAN_FRONTEND=noninteractive",
        "LC_ALL=C",  # _LOCKED knows only the English messages.
    ]
    how = " with sudo" if os.geteuid() else ""
    _step_when_unlocked(
        f"Updating the package lists{how}",
        [*root, "dpkg", "--configure", "--pending"],  # Finishes an interrupted install.
        [*root, "apt-get", "update"],
    )
    apt = ["apt-get", "install", "--no-install-recommends"]
    removed = re.findall(r"^(?:Remv|Purg) (\S+)", ask(*apt, "--simulate", *missing), re.M)
    if removed:
        raise Failure(
            f"the build needs {', '.join(missing)}, and apt would remove {', '.join(removed)} "
            "to make way. Nothing was installed or removed. If you can do without those, run "
            f"this and try again:\n  sudo {' '.join([*apt, *missing])}"
        )
    _step_when_unlocked(
        f"Installing system packages{how}: {' '.join(missing)}",
        [*root, *apt, "--yes", "--no-remove", *missing],
    )


def mirror() -> str | None:
    """Return the Debian mirror in the machine's apt settings, or None if this is not Debian."""
    if not shutil.which("apt-get") or platform.freedesktop_os_release()["ID"] != "debian":
        return None
    release = platform.freedesktop_os_release().get("VERSION_CODENAME")
    query = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Component: main")
    mirrors = (
        _output(*query, "Label: Debian")
        # Until the first `apt-get update`, apt knows no labels.
        or _output(*query, "--no-release-info", f"Release: {release}")
    ).split()
    return mirrors[0] if mirrors else None


def _download(folder: Path) -> None:
    """Download with an apt state of our own, which leaves the system's alone."""
    for name in ("lists/partial", "cache/archives/partial", "empty"):
        (folder / name).mkdir(parents=True, exist_ok=True)
    (folder / "status").touch()
    entry = f"[signed-by={KEYRING}] {mirror()} {SUITE} main\n"
    (folder / "sources.list").write_text(f"deb {entry}deb-src {entry}", encoding="utf-8")
    (folder / "apt.conf").write_text(
        f"""
        Dir::Etc::SourceList "{folder}/sources.list";
        Dir::Etc::SourceParts "{folder}/empty";
        Dir::Etc::PreferencesParts "{folder}/empty";
        Dir::State::Lists "{folder}/lists";
        Dir::State::status "{folder}/status";
        Dir::Cache "{folder}/cache";
        APT::Default-Release "";
        #clear APT::Update::Pre-Invoke;
        #clear APT::Update::Post-Invoke;
        #clear APT::Update::Post-Invoke-Success;
        """,
        encoding="utf-8",
    )
    apt: list[str | Path] = ["apt-get", "--config-file", folder / "apt.conf"]
    step(
        f"Downloading MicroPython {VERSION} from Debian {SUITE}",
        [*apt, "update", "--error-on=any"],
        [*apt, "source", "--download-only", "micropython", *LIBRARIES],
        [*apt, "download", "pico-sdk-source", "tinyusb-source"],
        cwd=folder,
    )


def _only(folder: Path, pattern: str) -> Path:
    found = [path for path in folder.glob(pattern) if path.suffix != ".asc"]
    if len(found) != 1:
        raise Failure(f"Debian {SUITE} gave {len(found)} files {pattern}: set MICROPY_DIR instead")
    return found[0]


def sources() -> Path:
    """Return a MicroPython tree with the libraries that the Pico and the unix port need."""
    with workspace(SOURCE.parent, " ".join((SUITE, VERSION, *LIBRARIES))):
        if not SOURCE.exists():
            install("debian-archive-keyring", "xz-utils", "bzip2")
            apt = SOURCE.parent / "apt"
            shutil.rmtree(apt, ignore_errors=True)
            _download(apt)
            tree = apt / "tree"
            tree.mkdir()
            lib = tree / "lib"
            untar = ["tar", "--extract", "--no-same-owner", "--strip-components=1", "--file"]
            step(
                "Unpacking the sources",
                [*untar, _only(apt, f"micropython_{VERSION}*.orig.tar.*"), "-C", tree],
                [*untar, _only(apt, "mbedtls_*.orig.tar.*"), "-C", lib / "mbedtls"],
                [*untar, _only(apt, "lwip_*.orig.tar.*"), "-C", lib / "lwip"],
                ["dpkg-deb", "--extract", _only(apt, "pico-sdk-source_*.deb"), apt],
                ["dpkg-deb", "--extract", _only(apt, "tinyusb-source_*.deb"), apt],
            )
            for name in ("pico-sdk", "tinyusb"):
                (apt / "usr/src" / name).replace(lib / name)
            # The build insists on this file, whether or not the manifest uses the library.
            readme = lib / "micropython-lib/README.md"
            readme.write_text("Debian has no micropython-lib.\n", encoding="utf-8")
            tree.rename(SOURCE)
            shutil.rmtree(apt)
    return SOURCE
