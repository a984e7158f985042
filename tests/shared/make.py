"""Run the project's commands as a user would."""

import subprocess

from firmware.steps import ROOT, environment


def run(*command, cwd=ROOT, env=None, fails=False):
    """Return all that the command prints, having checked its exit status."""
    clean = {k: v for k, v in environment().items() if not k.startswith(("PYTEST", "PYTHONPATH"))}
    result = subprocess.run(
        command,
        cwd=cwd,
        env=clean | (env or {}),
        input="",
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=600,
    )
    assert bool(result.returncode) == fails, result.stdout
    return result.stdout


def make(*targets, cwd=ROOT, env=None, fails=False, **settings):
    words = [f"{name}={value}" for name, value in settings.items()]
    return run("make", *targets, *words, cwd=cwd, env=env, fails=fails)


def git(*words, cwd):
    """Run git, whatever the user's own settings for commits."""
    settings = ["-c", "user.name=leap", "-c", "user.email=", "-c", "commit.gpgsign=false"]
    return run("git", *settings, *words, cwd=cwd)
