"""Which of our modules import which, by their sources."""

import ast

from firmware.package import MODULES

TREES = {module.stem: ast.parse(module.read_text()) for module in MODULES}
PUBLIC = [name for name in TREES if not name.startswith("_")]


def needs(name):
    """Return all of ours that come with a module, in order of name."""
    direct = set()
    top = TREES[name].body
    tried = [node for block in top if isinstance(block, ast.Try) for node in block.body]
    for node in top + tried:
        if isinstance(node, ast.Import):
            direct |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            direct.add(node.module)
    direct &= set(TREES)
    return sorted(direct.union(*map(needs, direct)))
