"""Measure how far from the start of its second NtpClock.read() returns, against chronyd."""

import ast
import calendar
import statistics

from firmware import pages
from tests.shared import chrony, images
from tests.shared.targets import Interpreter

COUNT = 20  # Each read takes two seconds.

_READ = """
import time
from leap_ntp import NtpClock

ntp = NtpClock("127.0.0.1", port=%d, timeout_ms=20_000)
for _ in range(%d):
    print((time.time_ns(), ntp.read(), time.time_ns()))
"""


def readings(interpreter, port, count):
    """Return, for each read: the milliseconds from the call to its second, and on to the return.

    chronyd serves this machine's clock, so that clock says when the second began.
    """
    found = []
    for line in interpreter.run(_READ % (port, count)).splitlines():
        called, t, returned = ast.literal_eval(line)
        second = calendar.timegm(t) * 10**9
        found.append(((second - called) / 10**6, (returned - second) / 10**6))
    return found


def table():
    """Return a Markdown table of the milliseconds by which read() is late, on the unix port."""
    head = ["ms after the second began", "Earliest", "Median", "Latest"]
    figures = ["not measured: no apt"] * 3
    if chrony.available():
        with chrony.serving() as port:
            unix = Interpreter("unix port", images.UNIX)
            late = [after for _, after in readings(unix, port, COUNT)]
        figures = [f"{pick(late):+.1f}" for pick in (min, statistics.median, max)]
    return pages.table(head, [[f"`NtpClock.read`, {COUNT} calls", *figures]])
