"""Host code behind make and `python -m firmware`. Those are the interface, not these names."""

import sys

if sys.version_info < (3, 10):  # noqa: UP036 - An older Python can't even read the other files.
    sys.exit("error: this needs Python 3.10 or later, not %d.%d" % sys.version_info[:2])
