"""Device code for a world of simulated time, with clocks and a time server in it."""

import ast
import textwrap

from .targets import script

CLOCKS = "\n".join(map(script, ["simulated_time", "models", "clocks", "simulated_clocks"]))
WORLD = "\n".join([CLOCKS, script("simulated_ntp"), script("simulated_sync")])


def printed(target, code, world=WORLD):
    """Run the code there, in which show() prints a value. Return the list of those."""
    show = "def show(value): print(repr(value))"
    lines = target.run(world, show, textwrap.dedent(code)).splitlines()
    return [ast.literal_eval(line) for line in lines]
