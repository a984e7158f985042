"""The examples, changed as a user would change them."""

import ast
import re

from firmware.steps import ROOT

# Device code that does as well as copies of the examples' modules on the board.
ON_A_HOST = f"""
import sys
sys.path.append({str(ROOT / "examples")!r})
import jobs, schedules, sun
"""
ON_ANY_TARGET = """
import sys
def copy(name, source):
    names, module = {}, type(name, (), {})
    exec(source, names)
    for each, value in names.items():
        setattr(module, each, value)
    sys.modules[name] = module
""" + "".join(
    f"copy({name!r}, {(ROOT / f'examples/{name}.py').read_text()!r})\n"
    for name in ("sun", "schedules")
)


def battery(job, example=ROOT / "examples/battery.py", **settings):
    """Return a battery example with that line as its job, and those settings."""
    source = example.read_text()
    changes = {r'print\("Running the job.*': job}
    changes |= {rf"(?<=^{name} = ).*": repr(value) for name, value in settings.items()}
    for pattern, text in changes.items():
        source, count = re.subn(pattern, text.replace("\\", "\\\\"), source, flags=re.M)
        assert count == 1, pattern
    return source


def battery_pico(job, **settings):
    return battery(job, ROOT / "examples/battery_pico.py", **settings)


def _parts(source):
    """Return the text of each statement, by the name that it defines, or else by itself."""
    parts = {}
    for node in ast.parse(source).body:
        text = ast.get_source_segment(source, node)
        name = node.targets[0] if isinstance(node, ast.Assign) else None
        parts[ast.unparse(name) if name else getattr(node, "name", text)] = text
    return parts


def pasted(source, recipe):
    """Put each function or setting in place of the one of its name, and any other above main."""
    old = _parts(source)
    for name, text in _parts(recipe).items():
        place = old.get(name, old["main"])
        assert source.count(place) == 1, place
        source = source.replace(place, text if name in old else f"{text}\n{place}")
    return source
