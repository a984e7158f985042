"""The README and the docs, and the code in them."""

import re

from firmware.steps import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = r"^```(\w*)\n(.*?)^```"

RECIPE_PAGES = "".join(
    PAGES[name].read_text("utf-8") for name in ("recipes.md", "modems-and-gps.md")
)
RECIPES = re.findall(r"^```python\n((?:def |class |NOT_BEFORE).*?)^```", RECIPE_PAGES, re.M | re.S)


def anchor(heading):
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


def sections(text):
    """Return the text under each heading, by that heading."""
    return dict(part.split("\n", 1) for part in re.split(r"(?m)^#+ ", text)[1:])


def blocks(page):
    """Return the language and the text of each."""
    return re.findall(BLOCK, page.read_text("utf-8"), re.M | re.S)


def promised(program):
    """Return what a program prints, by the comment after each print()."""
    return "".join(re.findall(r"^print\(.*\)  # (.*\n)", program, re.M))
