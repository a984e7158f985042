"""The first project, typed into an emulated Pico, with a real reset wherever the page has one."""

import doctest
import re
import shlex
from contextlib import closing
from datetime import datetime, timezone

import pytest

from firmware.steps import tool
from firmware.zones import reference
from tests.shared import lwip
from tests.shared.make import run
from tests.shared.manual import BLOCK, PAGES, promised
from tests.shared.terminal import Terminal

# What the page's prose has its reader do.
ACTIONS = r"Unplug\s+the\s+board|prints\s+the\s+time|Press\s+Ctrl-C"
SHOWN = r"\w{3} \d\d Dec \d\d:\d\d:\d\d\n"
BERLIN = reference("Europe/Berlin")


def true_seconds(terminal):
    return int(terminal.type("__import__('witness').true_ms()")) // 1000


def times_since(start, terminal):
    """The emulator's time runs at the host's pace, so a clock may show any of these.

    One that was copied by whole seconds may be a little slow.
    """
    seconds = range(start - 2, true_seconds(terminal) + 2)
    return [datetime.fromtimestamp(each, timezone.utc) for each in seconds]


def as_at(utc, text):
    """Put that time in place of the page's."""
    text = text.replace("(2026, 12, 21, 10, 11)", str(utc.timetuple()[:5]))
    return text.replace("Monday 21 December, 11:11", f"{utc.astimezone(BERLIN):%A %d %B, %H:%M}")


def lines_to_type(language, text):
    """Return each line, and what it should print."""
    if language == "python":
        return [(line, promised(line + "\n")) for line in text.splitlines()]
    return [
        (each.source.strip(), each.want) for each in doctest.DocTestParser().get_examples(text)
    ]


@pytest.mark.firmware
def test_the_page_as_it_is_typed():
    page, _ = PAGES["first-project.md"].read_text().split("## When it fails")
    steps = re.findall(f"{BLOCK}|({ACTIONS})", page[page.index("## 2.") :], re.M | re.S)
    resets = checked = 0
    with lwip.boot(lwip.MODEL_WITH_DS3231) as device, closing(Terminal(device.port)) as terminal:
        terminal.prompt()
        start, shown = true_seconds(terminal), None
        running = False  # Whether the board has a main.py.
        for language, text, action in steps:
            if action.startswith("Unplug"):
                terminal.reset()
                resets += 1
                if not running:
                    terminal.prompt()
                    assert terminal.type("__import__('time').gmtime()[0]") == "2021\n"
            elif action.startswith("prints"):
                shown = re.search(SHOWN, terminal.until(SHOWN))[0]
            elif action:
                terminal.prompt(b"\3")
                local = (utc.astimezone(BERLIN) for utc in times_since(start, terminal))
                assert shown in {f"{each:%a %d %b %H:%M:%S}\n" for each in local}
            elif language == "sh":
                for _, *words in map(shlex.split, text.splitlines()):
                    if words:  # With none it only connects, and the terminal is open already.
                        run(tool("mpremote"), "connect", device.port, *words)
                        running, resets = True, resets + (words == ["reset"])
            else:
                start = true_seconds(terminal)
                for line, expected in lines_to_type(language, text):
                    printed = terminal.type(line)
                    right = {as_at(utc, expected) for utc in times_since(start, terminal)}
                    assert printed in right, line
                    checked += bool(expected)
                running = "main.py" in terminal.type("__import__('os').listdir()")
    assert (resets, checked) == (3, 6)
