"""Run other programs as steps: one line of progress each, and their output in a log."""

import os
import shlex
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
LOG_TAIL = 30

# The variables of the make that called us would reach MicroPython's makefiles.
_NOT_INHERITED = ("MAKEFLAGS", "MFLAGS", "MAKELEVEL", "BOARD", "BOARD_VARIANT", "PORT", "BUILD")


class Failure(Exception):
    """Something for the user to put right, shown without a traceback."""


class Spoilt(Failure):
    """One that may have left bad files, so that the build must start afresh."""


def interrupt_when_stopped() -> None:
    """Clean up as after Ctrl-C, on a request to end and on Windows' Ctrl-Break."""
    for name in ("SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)


@contextmanager
def program() -> Iterator[None]:
    """Run a program's main code, and end it with a plain message if it fails or is stopped."""
    interrupt_when_stopped()
    try:
        yield
    except Failure as failure:
        sys.exit(f"error: {failure}")
    except KeyboardInterrupt:
        sys.exit("interrupted")


def environment() -> dict[str, str]:
    inherited = {name: value for name, value in os.environ.items() if name not in _NOT_INHERITED}
    return inherited | {
        "PYTHONDONTWRITEBYTECODE": "1",  # Leave the user's sources as they are,
        "GIT_OPTIONAL_LOCKS": "0",  # their git index too.
        "GIT_CEILING_DIRECTORIES": str(BUILD),  # MicroPython must not take our commit for its own.
    }


def step(
    title: str, *commands: list[str | Path], cwd: Path = ROOT, env: Mapping[str, str] | None = None
) -> None:
    """Run the commands in turn, and raise Failure with the end of the log if one fails."""
    log = BUILD / "logs" / ("-".join(title.lower().replace(":", "").split()[:5]) + ".log")
    log.parent.mkdir(parents=True, exist_ok=True)
    print(f"{title} ...", end=" ", flush=True)
    start = time.monotonic()
    with log.open("w", encoding="utf-8") as output:
        for command in commands:
            print("$", shlex.join(map(str, command)), file=output, flush=True)
            require(str(command[0]))
            if status := subprocess.call(
                command,
                cwd=cwd,
                env={**environment(), **(env or {})},
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            ):
                print("failed")
                tail = log.read_text(encoding="utf-8", errors="replace").splitlines()[-LOG_TAIL:]
                kind = Spoilt if status < 0 else Failure  # By a signal, as when memory runs out.
                raise kind(f"{title} failed. The end of {log}:\n" + "\n".join(tail))
    print(f"{time.monotonic() - start:.0f} s", flush=True)


def ask(*command: str | Path) -> str:
    """Return what a program prints, and raise Failure with that if it fails."""
    result = subprocess.run(
        command,
        env=environment() | {"LC_ALL": "C", "NO_COLOR": "1"},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
        errors="replace",
    )
    if result.returncode:
        tail = "\n".join(result.stdout.splitlines()[-LOG_TAIL:])
        raise Failure(f"{shlex.join(map(str, command))} failed:\n{tail}")
    return result.stdout


def require(*programs: str) -> None:
    missing = [program for program in programs if not shutil.which(program)]
    if missing:
        raise Failure(f"not installed, or not on PATH: {', '.join(missing)}")


def tool(name: str) -> Path:
    """Return the path of a program in make's venv. tools.command() needs no venv."""
    return Path(sys.executable).parent / name


@contextmanager
def workspace(folder: Path, inputs: str) -> Iterator[None]:
    """Hold a folder for one build. Empty it first if it had other inputs, or was interrupted.

    A killed compiler can leave half a file that make would take as up to date.
    """
    import fcntl  # Windows lacks it, and builds nothing.

    stamp = folder / ".inputs"
    folder.parent.mkdir(parents=True, exist_ok=True)
    with (folder.parent / f".{folder.name}.lock").open("wb") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.exists() and not (
            stamp.exists() and stamp.read_text(encoding="utf-8") == inputs
        ):
            shutil.rmtree(folder)
        folder.mkdir(exist_ok=True)
        stamp.unlink(missing_ok=True)
        try:
            yield
        except Failure as failure:
            if not isinstance(failure, Spoilt):  # An ordinary error leaves whole files.
                stamp.write_text(inputs, encoding="utf-8")
            raise
        stamp.write_text(inputs, encoding="utf-8")
