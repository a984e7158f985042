"""The files of earlier releases, from git's history."""

import subprocess

import pytest

from firmware.steps import ROOT

V0_4, V0_6, V0_9 = "8822460", "52e521f", "889a639"


def release(commit, folder, part="lib"):
    """Unpack a release's modules, or another of its folders, and return that."""
    archive = subprocess.run(["git", "archive", commit, part], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"this copy of the project has no history, and so no release {commit}")
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    return folder / part
