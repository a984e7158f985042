"""Expected values from CPython's datetime, carried to any year by the 400-year period."""

import platform
import sys
from datetime import date, datetime, timedelta

# On Windows, libc_ver() would open and search python.exe.
HAS_GLIBC = sys.platform == "linux" and platform.libc_ver()[0] == "glibc"
PERIOD = (date(2400, 1, 1) - date(2000, 1, 1)).days
YEAR_0 = 366  # Days before datetime's first year.
EPOCHS = {
    "UNIX": date(1970, 1, 1),
    "Y2K": date(2000, 1, 1),
    "NTP": date(1900, 1, 1),
    "GPS": date(1980, 1, 6),
}


def twin(year):
    """Return a year with the same calendar, in 2000..2399."""
    return 2000 + year % 400


def day_number(year, month, day):
    periods = (year - twin(year)) // 400
    return date(twin(year), month, day).toordinal() - 1 + YEAR_0 + periods * PERIOD


def time_tuple(days, seconds=0):
    """Return the time tuple so many seconds after a day number starts."""
    periods, rest = divmod((days - day_number(2000, 1, 1)) * 86400 + seconds, PERIOD * 86400)
    t = (datetime(2000, 1, 1) + timedelta(seconds=rest)).timetuple()
    return (t[0] + 400 * periods, *t[1:8])


def full(*fields):
    """Return the time tuple of a year, month, day and optional time."""
    return (fields[0], *datetime(twin(fields[0]), *fields[1:]).timetuple()[1:8])


def rtc_tuple(t):
    return (*t[:3], t[6], *t[3:6], 0)
