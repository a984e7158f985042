"""Paste the recipes of docs/battery-recipes.md into an example, as the page says."""

import re

from tests.shared.examples import pasted
from tests.shared.manual import PAGES

from .shared import BLOCKS

PAGE = PAGES["battery-recipes.md"].read_text()
SCHEDULES = dict(re.findall(r"(?m)^\| (.+) \| `(.+)` \|$", PAGE))  # By what the table calls each.
OPTIONS = {name: f"{name}={value}" for name, value in re.findall(r"(?m)^\| `(\w+)=(\w+)`", PAGE)}
MAIN = 'Job("main", job, make_schedule())'
(REPORT,) = re.findall(r'Job\("report".*\)', PAGE)
(LIGHT,) = re.findall(r'`(Job\("light".*?)`', PAGE)
(SUN_IMPORT,) = re.findall(r"add `(from sun .*?)`", PAGE)
(POST,) = re.findall(r"Call `(post.*?)`", PAGE)


def recipe(*headings, own=""):
    """Return an edit that pastes in those blocks, and the user's own functions."""

    def edit(source):
        for text in [*(BLOCKS[heading] for heading in headings), own]:
            source = pasted(source, text)
        return source

    return edit


def schedule(row, place=(40.71, -74.01)):
    """Return make_schedule(), with the line from the table's row that starts so."""
    (line,) = (line for title, line in SCHEDULES.items() if title.startswith(row))
    line = line.replace("40.71, -74.01", "%s, %s" % place)
    imports = f"{SUN_IMPORT}; " if "Sun" in line else ""
    return re.sub("return .*", f"{imports}return {line}", BLOCKS["Other schedules"])


def main_job(*options):
    return MAIN[:-1] + "".join(f", {option}" for option in options) + ")"


def jobs(*lines):
    """Return make_jobs(), with those lines in its list."""
    block = BLOCKS["Several jobs, and trying again"]
    return re.sub(r"(?s)return \[.*\]", f"return [{', '.join(lines)}]", block)


def cut_at_each_step(steps, seconds, before="pass"):
    """Return code that lives so long many times, with the power cut at a later step in each."""
    return f"""
for steps in range({steps}):
    restart().steps_left = steps
    {before}
    live({seconds})
    assert board.steps_left < 0
    note()
"""


def scheduled(board):
    return [run for run, _ in board.runs]
