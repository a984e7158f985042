"""Boot a firmware image on an emulated RP2040, with its REPL on a pseudo-terminal."""

import ctypes
import os
import re
import select
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .device import Device
from .steps import ROOT, Failure

BOARD = "RPI_PICO"
BOOT_LIMIT = 60  # Seconds
_PR_SET_PDEATHSIG = 1


def _die_with_parent() -> None:
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)


class Process:
    """A running emulator. Its stdin and stdout are `console`, if that is given."""

    def __init__(
        self,
        command: list[str | Path],
        console: IO[bytes] | None = None,
        env: Mapping[str, str] | None = None,
    ) -> None:
        self._deadline = time.monotonic() + BOOT_LIMIT
        self._log = tempfile.NamedTemporaryFile()
        self._process = subprocess.Popen(
            command,
            cwd=ROOT,
            env={**os.environ, **(env or {})},
            stdin=console or subprocess.DEVNULL,
            stdout=console or self._log,
            stderr=self._log,
            preexec_fn=_die_with_parent,
        )

    def __enter__(self) -> "Process":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.wait()
        self._log.close()

    def send(self, number: signal.Signals) -> bool:
        """Return whether it was still there to take the signal."""
        self._process.send_signal(number)
        return self._process.returncode is None

    def _said(self) -> str:
        return Path(self._log.name).read_text(encoding="utf-8", errors="replace")

    def _check(self) -> None:
        if self._process.poll() is not None or time.monotonic() > self._deadline:
            raise Failure(f"the emulator gave no REPL within {BOOT_LIMIT} s:\n{self._said()}")

    def wait_for_port(self) -> str:
        while not (named := re.search(r"listening on (/dev/\S+) ", self._said())):
            self._check()
            time.sleep(0.05)
        return named[1]

    def wait_for_repl(self, port: str) -> Device:
        """The port is there before USB is up, and a connection that early can hang."""
        with open(os.open(port, os.O_RDONLY | os.O_NOCTTY), "rb", buffering=0) as terminal:
            seen = b""
            while b">>> " not in seen:
                self._check()
                if select.select([terminal], [], [], 0.1)[0]:
                    seen += terminal.read(4096)
        return Device(port)


def start(image: Path, model: str, env: Mapping[str, str] | None = None) -> Process:
    """`model` names the emulator's description of the board, as module:attribute."""
    options: list[str | Path] = ["--image", image.resolve(True), "--board-spec", model, "--pty"]
    return Process([sys.executable, "-m", "rp2040py", "micropython", *options], env=env)


@contextmanager
def boot(image: Path, model: str = "firmware.pico:QUIET") -> Iterator[Device]:
    with start(image, model) as process:
        yield process.wait_for_repl(process.wait_for_port())
