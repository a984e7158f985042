"""Installing compilers, with stand-ins for apt's programs, so that no package changes."""

import os
import platform
import shutil
from pathlib import Path
from types import SimpleNamespace

import pytest

from firmware import build, debian, steps
from firmware.steps import Failure
from tests.shared.make import run

# What apt-get prints of a simulated install.
PLAN = "Inst gcc-multilib (4:12.2.0-3 Debian:12.5/stable [amd64])"
CONFLICT = "Remv gcc-aarch64-linux-gnu [4:12.2.0-3]\nRemv gcc-12-aarch64-linux-gnu [12.2.0]\n"


@pytest.fixture
def apt(tmp_path, monkeypatch):
    """Return a function that sets apt's plan, and returns the file that records its calls."""
    calls, plan, programs = tmp_path / "calls", tmp_path / "plan", tmp_path / "bin"
    scripts = {
        "apt-get": f'echo "$@" >> {calls}; case "$*" in *--simulate*) cat {plan};; esac',
        "dpkg": "",
        "dpkg-query": 'case "$3" in present) printf installed;; esac',
        "sudo": 'exec "$@"',
    }
    programs.mkdir()
    for name, script in scripts.items():
        (programs / name).write_text(f"#!/bin/sh\n{script}\n")
        (programs / name).chmod(0o755)
    for name in ("env", "cat"):
        (programs / name).symlink_to(shutil.which(name))
    monkeypatch.setenv("PATH", str(programs))
    monkeypatch.setattr(steps, "BUILD", tmp_path / "build")

    def apt(text):
        plan.write_text(text)
        return calls

    return apt


def test_only_what_is_missing_is_installed_and_apt_may_remove_nothing(apt):
    calls = apt(PLAN)
    debian.install("present")
    assert not calls.exists()
    debian.install("present", "absent")
    assert calls.read_text().endswith("install --no-install-recommends --yes --no-remove absent\n")


def test_an_install_that_would_remove_packages_stops_and_names_them(apt):
    calls = apt(CONFLICT + PLAN)
    with pytest.raises(Failure, match="remove gcc-aarch64-linux-gnu, gcc-12-aarch64-linux-gnu to"):
        debian.install("gcc-multilib")
    simulated = "install --no-install-recommends --simulate gcc-multilib"
    assert calls.read_text().splitlines() == ["update", simulated]


# The program that meets a lock, its argument, and what it says.
LOCKS = [
    ("dpkg", "--configure", "dpkg: error: dpkg frontend lock was locked by another process"),
    ("apt-get", "update", "E: Could not get lock /var/lib/apt/lists/lock. It is held by process"),
    (
        "apt-get",
        "--yes",
        "E: Could not get lock /var/lib/dpkg/lock-frontend.",
    ),
]


def fail_until(seconds, program, argument, words, monkeypatch):
    """Have the program fail for so long, in time that passes only in sleeps. Return those."""
    script, slept = Path(shutil.which(program)), []
    working = script.read_text()
    failing = f'case "$*" in *{argument}*) echo "{words}" >&2; exit 100;; esac\n'
    script.write_text(working.replace("\n", "\n" + failing, 1))

    def sleep(pause):
        slept.append(pause)
        if sum(slept) >= seconds:
            script.write_text(working)

    monkeypatch.setattr(debian, "time", SimpleNamespace(sleep=sleep, monotonic=lambda: sum(slept)))
    return slept


@pytest.mark.parametrize("lock", LOCKS, ids=lambda lock: lock[1])
def test_it_waits_for_a_lock_and_says_so(lock, apt, monkeypatch, capsys):
    calls = apt(PLAN)
    slept = fail_until(300, *lock, monkeypatch)
    debian.install("absent")
    assert sum(slept) == 300 and calls.read_text().endswith("--yes --no-remove absent\n")
    assert "holds apt's lock" in capsys.readouterr().out


@pytest.mark.parametrize("lock", LOCKS, ids=lambda lock: lock[1])
def test_it_knows_a_lock_whatever_the_users_language(lock, apt, monkeypatch):
    program, argument, english = lock
    apt(PLAN)
    monkeypatch.setenv("LC_ALL", "de_DE.UTF-8")
    words = f"$([ $LC_ALL = C ] && echo '{english}' || echo 'E: Sperre nicht erhalten')"
    slept = fail_until(60, program, argument, words, monkeypatch)
    debian.install("absent")
    assert sum(slept) == 60


def test_it_gives_up_on_a_lock_and_waits_for_nothing_else(apt, monkeypatch):
    apt(PLAN)
    slept = fail_until(3600, *LOCKS[1], monkeypatch)
    with pytest.raises(Failure, match="held apt's lock for 10 minutes"):
        debian.install("absent")
    assert sum(slept) == 600
    slept = fail_until(3600, "apt-get", "update", "E: Failed to fetch", monkeypatch)
    with pytest.raises(Failure, match="Failed to fetch"):
        debian.install("absent")
    assert slept == []


@pytest.mark.firmware
@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("apt-get"), reason="needs x86-64 and apt"
)
def test_the_32_bit_build_does_without_the_package_that_conflicts(tmp_path, monkeypatch):
    wanted, commands = [], []
    monkeypatch.setattr(build, "BUILD", tmp_path)
    monkeypatch.setattr(debian, "install", wanted.append)
    monkeypatch.setattr(build, "step", lambda title, command: commands.extend(command))
    build.unix(tmp_path)
    (package,) = wanted
    facts = run("dpkg-query", "--show", "--showformat=${Conflicts} ${Depends}", package)
    assert "libc6-dev-i386" in facts and "-linux-gnu" not in facts

    # The system's headers, less the link that gcc-multilib adds.
    (tmp_path / "usr/include").mkdir(parents=True)
    for name in set(os.listdir("/usr/include")) - {"asm"}:
        (tmp_path / "usr/include" / name).symlink_to(Path("/usr/include", name))
    (tmp_path / "check.c").write_text("#include <errno.h>\n#include <sys/ioctl.h>\n")
    gcc = ["gcc", "-m32", f"--sysroot={tmp_path}", "-fsyntax-only", tmp_path / "check.c"]
    assert "asm/errno.h" in run(*gcc, fails=True)
    run(*gcc, *commands[-1].removeprefix("CFLAGS_EXTRA=").split())
