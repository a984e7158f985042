"""Unix times by CPython, and the ones at which a zone changes."""

import calendar
import time

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"
WEEK = 7 * 86400


def utc(seconds):
    return time.gmtime(seconds)[:8]


def new_year(year):
    return calendar.timegm((year, 1, 1, 0, 0, 0))


def changes(state, first, last, step=WEEK):
    """Find, by halving, each second at which state(seconds) becomes different."""
    for low in range(new_year(first), new_year(last + 1), step):
        high = low + step
        if state(low) != state(high):
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if state(middle) == state(low) else (low, middle)
            yield high
