"""The host code names UTF-8, as Python's default depends on the user's system and language.

ruff's rule for this misses most calls of read_text, since it does not know what is a Path.
"""

import ast

from firmware.steps import ROOT


def handles_text(call):
    name = ast.unparse(call.func).rpartition(".")[2]
    if name == "open":
        strings = {each.value for each in call.args if isinstance(each, ast.Constant)}
        return ast.unparse(call.func) != "os.open" and not strings & {"rb", "r+b", "wb", "xb"}
    options = {keyword.arg for keyword in call.keywords}
    return name in ("read_text", "write_text") or bool(options & {"text", "universal_newlines"})


def test_utf_8_is_named_wherever_text_is_read_or_written():
    calls = {
        f"{path.relative_to(ROOT)}:{node.lineno}": list(map(ast.unparse, node.keywords))
        for path in ROOT.glob("firmware/**/*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Call) and handles_text(node)
    }
    assert len(calls) > 20
    assert [place for place, options in calls.items() if "encoding='utf-8'" not in options] == []
