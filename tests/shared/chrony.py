"""A real NTP server on loopback: Debian's chronyd, unpacked under build/ and never installed."""

import getpass
import re
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

from firmware.steps import BUILD, Failure, environment, step, workspace

FOLDER = BUILD / "chrony"
TREE = FOLDER / "tree"
NO_APT = "chronyd is unpacked from Debian's package, and this machine has no apt"
START_LIMIT = 20  # Seconds


def available():
    return bool(shutil.which("apt-get"))


def _download(folder):
    """Download chrony and the libraries that it lacks, with package lists of our own."""
    for name in ("lists/partial", "cache/archives/partial"):
        (folder / name).mkdir(parents=True)
    (folder / "apt.conf").write_text(
        f"""
        Dir::State::Lists "{folder}/lists";
        Dir::Cache "{folder}/cache";
        #clear APT::Update;
        """
    )
    apt = ["apt-get", "--config-file", folder / "apt.conf"]
    step("Listing packages for chronyd", [*apt, "update"])
    simulate = [*apt, "--simulate", "--no-install-recommends", "install", "chrony"]
    plan = subprocess.run(simulate, capture_output=True, text=True).stdout
    libraries = re.findall(r"^Inst (lib\S+) \(", plan, re.M)
    step("Downloading chronyd", [*apt, "download", "chrony", *libraries], cwd=folder)


def _unpack():
    with workspace(FOLDER, "chrony"):
        if not TREE.exists():
            apt = FOLDER / "apt"
            shutil.rmtree(apt, ignore_errors=True)
            _download(apt)
            packages = apt.glob("*.deb")
            step("Unpacking chronyd", *(["dpkg-deb", "-x", p, apt / "tree"] for p in packages))
            (apt / "tree").rename(TREE)
            shutil.rmtree(apt)


def _free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        return sock.getsockname()[1]


def _wait_for_answer(process, port, log):
    deadline = time.monotonic() + START_LIMIT
    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.settimeout(0.1)
        while process.poll() is None and time.monotonic() < deadline:
            sock.sendto(b"\x23" + bytes(46) + b"\x01", ("127.0.0.1", port))
            try:
                return sock.recv(48)
            except TimeoutError:
                continue
    raise Failure(f"chronyd did not answer:\n{log.read_text()}")


@contextmanager
def serving(synchronised=True):
    """Serve this machine's time, and yield the port. With -x, chronyd never sets the clock."""
    _unpack()
    libraries = ":".join({str(path.parent) for path in TREE.rglob("lib*.so.*")})
    port = _free_port()
    with tempfile.TemporaryDirectory() as folder, Path(folder, "log").open("w") as log:
        command = [TREE / "usr/sbin/chronyd", "-x", "-U", "-d", "-4", "-u", getpass.getuser()]
        command += [f"port {port}", "bindaddress 127.0.0.1", "allow 127.0.0.1"]
        command += ["cmdport 0", "bindcmdaddress /", f"pidfile {folder}/pid"]
        command += ["local stratum 8"] if synchronised else []
        env = environment() | {"LD_LIBRARY_PATH": libraries}
        process = subprocess.Popen(command, env=env, stdout=log, stderr=log)
        try:
            _wait_for_answer(process, port, Path(log.name))
            yield port
        finally:
            process.kill()
            process.wait()
