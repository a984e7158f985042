# SPDX-License-Identifier: MIT
"""Refuse a mixture of releases, whose modules could agree on a name but not on its meaning.

Each module but leap calls this before it imports another. Any release's module may be the caller,
so the function keeps its name and arguments. `make version` rewrites the calls.
"""

import leap


def _check_release(name: str, release: str) -> None:
    if release != getattr(leap, "__version__", None):
        raise ImportError(
            "%s %s is of another release than %r: install all of leap's files, and remove older "
            "copies. If one is frozen, put this in boot.py and reset: "
            "import sys; sys.path.insert(0, '/lib')" % (name, release, leap)
        )


_check_release(__name__, "0.18.0")
