"""The files of earlier releases, from git's history."""

import os
import subprocess

import pytest

from firmware.steps import ROOT

V0_4, V0_6, V0_9, V0_12, V0_14 = "8822460", "52e521f", "889a639", "eb6bfe7", "4f7e6a3"


def release(commit, folder, part="lib"):
    """Unpack a release's modules, or another of its folders, and return that."""
    archive = subprocess.run(["git", "archive", commit, part], cwd=ROOT, capture_output=True)
    if archive.returncode:
        reason = f"this copy of the project has no history, and so no release {commit}"
        if os.environ.get("CI"):
            pytest.fail(f"{reason}: clone it with all of its history")
        pytest.skip(reason)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder / part
