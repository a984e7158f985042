"""Which of our modules import which, by their sources."""

import ast

from firmware.package import MODULES

TREES = {module.stem: ast.parse(module.read_text()) for module in MODULES}
PUBLIC = [name for name in TREES if not name.startswith("_")]


def needs(name):
    """Return all of ours that come with a module, in order of name."""
    direct = set()
    for node in TREES[name].body:
        if isinstance(node, ast.Import):
            direct |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            direct.add(node.module)
    direct &= set(TREES)
    return sorted(direct.union(*map(needs, direct)))
