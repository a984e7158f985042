"""The README and the docs, and the code in them."""

import re

from firmware.steps import ROOT

PAGES = {path.name: path for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
BLOCK = r"^```(\w*)\n(.*?)^```"

_PAGE = PAGES["recipes.md"].read_text("utf-8")
RECIPES = re.findall(r"^```python\n((?:def |class |NOT_BEFORE).*?)^```", _PAGE, re.M | re.S)


def blocks(page):
    """Return the language and the text of each."""
    return re.findall(BLOCK, page.read_text("utf-8"), re.M | re.S)


def promised(program):
    """Return what a program prints, by the comment after each print()."""
    return "".join(re.findall(r"^print\(.*\)  # (.*\n)", program, re.M))
