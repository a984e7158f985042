"""What the benchmark calls, and with what. The expressions are evaluated on the board."""

from typing import NamedTuple

SETUP = """
import machine, time, leap_cron, leap_rtc, leap_sync, leap_text, leap_tz, leap_zones, textbook
from leap import *

def empty(a):
    pass

def unix_time(rtc):
    return to_seconds(from_rtc(rtc.datetime()), UNIX)

class Bus:
    def __init__(self):
        self.registers = bytearray(19)
    def readfrom_mem(self, address, at, size):
        return self.registers[at : at + size]
    def writeto_mem(self, address, at, data):
        self.registers[at : at + len(data)] = data

def year_of_inputs(year):
    global S, T, D, N
    start = to_seconds((year, 1, 1, 0, 0, 0), UNIX)
    S = [start + i * (365 * 86400 // COUNT + 1) for i in range(COUNT)]
    T = [from_seconds(s, UNIX) for s in S]
    D = [t[:3] for t in T]
    N = [to_days(*d) for d in D]

def some(items):
    return [items[i * len(items) // COUNT] for i in range(COUNT)]

RULES = ["CET-1CEST,M3.5.0,M10.5.0/3", "EST5EDT,M3.2.0,M11.1.0", "AEST-10AEDT,M10.1.0,M4.1.0/3"]
NAMES = ["Europe/Berlin", "America/New_York", "Australia/Sydney"]
FORMAT = "%Y-%m-%d %H:%M:%S"
berlin = leap_tz.Zone(RULES[0])
clock, chip = leap_rtc.BoardClock(min_year=None), leap_rtc.DS3231(Bus())
alarm = leap_rtc.DS3231(Bus())
alarm.write((2026, 1, 1, 0, 0, 0))
synced = leap_sync.SyncedClock(clock, min_year=None)
# As after a sync that found a drift, and with the next not yet due.
synced._last, synced._due = (to_seconds(clock.read(), NTP) * 1000, 0, 75_000), 3_600_000
daily, leap_daily = leap_cron.Cron("0 7 * * *"), leap_cron.Cron("0 0 29 2 *")
monthly, often = leap_cron.Cron("0 0 1 * *"), leap_cron.Cron("*/10 * * * * *")
"""
YEAR = 2026
FLAT_YEARS = [1, 1000, YEAR, 9999, 99990]


class Call(NamedTuple):
    function: str
    inputs: str
    names: str = "a"  # What each input is unpacked into.
    arguments: str = ""  # If other than those.
    label: str = ""

    @property
    def title(self) -> str:
        return self.label or f"`{self.function}`"

    def script(self, in_full: bool) -> str:
        call = f"f({self.arguments or self.names})" if self.names != "_" else "f()"
        return f"measure_call({self.function}, {self.names!r}, {call!r}, {self.inputs}, {in_full})"


UNIX = "a, 719528"  # The value of leap.UNIX, so that no look-up is timed.
YEARS = "[d[0] + i for i, d in enumerate(D)]"
OTHER_YEARS = "[(t[0] + 1 + i,) + t[1:6] for i, t in enumerate(T)]"
THIS_MONTH = "[(2026, 1, 2 + i % 26) + t[3:6] for i, t in enumerate(T)]"
ISO = "[leap_text.format_iso(t, 3600) for t in T]"

FLAT = [
    Call("from_days", "N"),
    Call("to_days", "D", "a, b, c"),
    Call("from_seconds", "S", arguments=UNIX),
    Call("to_seconds", "T", arguments=UNIX),
    Call("textbook.from_days", "N", label="textbook `from_days`"),
    Call("textbook.to_days", "D", "a, b, c", label="textbook `to_days`"),
]
CALLS = [
    Call("time.gmtime", "S"),
    Call("time.mktime", "T"),
    Call("empty", "S", label="an empty function"),
    *FLAT[4:],
    *FLAT[:4],
    Call("from_rtc", "[to_rtc(t) for t in T]"),
    Call(
        "unix_time",
        "[machine.RTC()] * COUNT",
        label="`to_seconds(from_rtc(rtc.datetime()), UNIX)`",
    ),
    Call("to_rtc", "T"),
    Call("add_seconds", "T", arguments="a, 1"),
    Call("add_seconds", "T", arguments="a, 86400", label="`add_seconds`, to another day"),
    Call("add_months", "D", "a, b, c", "a, b, c, 7"),
    Call("weekday", "D", "a, b, c"),
    Call("iso_week", "D", "a, b, c"),
    Call("nth_weekday", "[(t[0], t[1], t[6]) for t in T]", "a, b, c", "a, b, c, -1"),
    Call("quo_mod", "N", arguments="a, 7"),
    *(Call(name, YEARS) for name in ("is_leap", "leap_add", "leap_thru", "leap_day")),
    *(Call(name, "[d[:2] for d in D]", "a, b") for name in ("leap_mday", "leap_yday")),
    *(Call(name, "[(t[0], t[7]) for t in T]", "a, b") for name in ("leap_off", "leap_date")),
    *(Call(name, "D", "a, b, c") for name in ("leap_from", "leap_abs_from")),
    Call("leap_abs_date", "N"),
    Call("clock.write", "T", label="`BoardClock.write`"),
    Call("clock.read", "T", "_", label="`BoardClock.read`"),
    Call("chip.write", "T", label="`DS3231.write`, less the bus"),
    Call("chip.read", "T", "_", label="`DS3231.read`, less the bus"),
    Call("alarm.set_alarm", THIS_MONTH, label="`DS3231.set_alarm`, less the bus"),
    *(
        Call(f"alarm.{name}", "T", "_", label=f"`DS3231.{name}`, less the bus")
        for name in ("alarm_fired", "clear_alarm")
    ),
    *(
        Call(f"synced.{name}", "T", "_", label=f"`SyncedClock.{name}`")
        for name in ("read", "read_ms", "update")
    ),
    Call("leap_tz.Zone", "some(RULES)", label="`Zone`"),
    *(
        Call(f"berlin.{name}", "T", label=f"`Zone.{name}`")
        for name in ("to_local", "to_utc", "offset", "abbreviation", "next_change")
    ),
    *(
        Call(f"berlin.{name}", OTHER_YEARS, label=f"`Zone.{name}`, in another year")
        for name in ("to_local", "offset")
    ),
    Call("leap_zones.zone", "some(NAMES)", label="`zone`"),
    Call("leap_text.parse_iso", ISO, label="`parse_iso`"),
    Call("leap_text.parse_utc", ISO, label="`parse_utc`"),
    Call("leap_text.format_iso", "T", arguments="a, 3600", label="`format_iso`"),
    Call("leap_text.strftime", "T", arguments="FORMAT, a", label="`strftime`"),
    Call(
        "leap_text.strptime",
        "[leap_text.strftime(FORMAT, t) for t in T]",
        arguments="a, FORMAT",
        label="`strptime`",
    ),
    Call("leap_cron.Cron", "['0 7 * * mon-fri'] * min(COUNT, 10)", label="`Cron`"),
    *(
        Call(f"{cron}.{name}", "T", arguments=arguments, label=f"`Cron.{name}`, {label}")
        for cron, arguments, label in [
            ("daily", "a", "daily"),
            ("monthly", "a", "the 1st of the month"),
            ("daily", "a, berlin", "daily in a zone"),
            ("often", "a, berlin", "every 10 s in a zone"),
        ]
        for name in ("next", "previous")
    ),
    Call(
        "leap_daily.next",
        "[(2096, 3, 1, 0, 0, 0)] * min(COUNT, 2)",
        label="`Cron.next`, 29 February from March 2096",
    ),
    Call(
        "leap_daily.previous",
        "[(2104, 2, 28, 0, 0, 0)] * min(COUNT, 2)",
        label="`Cron.previous`, 29 February from February 2104",
    ),
]

# micropython-lib's datetime takes more than one call for each job. Its own timestamp methods go
# through floats and time.gmtime, so these use its exact arithmetic instead.
DATETIME_SETUP = """
from datetime import date, datetime, timedelta
EPOCH, SECOND = datetime(1970, 1, 1), timedelta(seconds=1)
"""
DATETIME_CALLS = [
    Call(function, inputs, names, label=f"as `{job}`")
    for job, function, inputs, names in [
        ("from_days", "lambda n: date.fromordinal(n).tuple()", "[n - 365 for n in N]", "a"),
        ("to_days", "lambda y, m, d: date(y, m, d).toordinal()", "D", "a, b, c"),
        ("from_seconds", "lambda s: (EPOCH + timedelta(seconds=s)).tuple()", "S", "a"),
        ("to_seconds", "lambda t: (datetime(*t) - EPOCH) // SECOND", "[t[:6] for t in T]", "a"),
        ("parse_iso", "datetime.fromisoformat", ISO, "a"),
    ]
]
