"""Generate leap_zones' tables from the pinned tzdata: each rule, and where it is wrong."""

import calendar
import difflib
import re
import struct
import textwrap
from collections import defaultdict
from datetime import datetime, timedelta, timezone
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import tzdata

from leap_tz import _YEAR_END, _YEAR_START, Zone
from leap_zones import _AREAS, TZDATA

from .steps import ROOT, Failure

MODULE = ROOT / "lib/leap_zones.py"
DATA = Path(tzdata.__file__).parent
NAMES = sorted((DATA / "zones").read_text().split())
_BY_LOWER_CASE = {name.lower(): name for name in NAMES}

UTC = timezone.utc
# From the release's year to 2099, and a day more at each end for the zones' own New Year.
FIRST = datetime(int(tzdata.IANA_VERSION[:4]) - 1, 12, 31, tzinfo=UTC)
END = datetime(2100, 1, 2, tzinfo=UTC)


class Span(NamedTuple):
    """A time during which a zone's rule is wrong, with what is right."""

    start: datetime
    end: datetime
    offset: int
    abbreviation: str


def _known(name: str) -> str:
    known = _BY_LOWER_CASE.get(name.strip().lower().replace(" ", "_"))
    if not known:
        close = difflib.get_close_matches(name.lower(), _BY_LOWER_CASE, 3, 0.5)
        near = " or ".join(_BY_LOWER_CASE[each] for each in close)
        raise Failure(f"unknown zone {name!r}. Try {near or 'Europe/Berlin'}")
    return known


def rule(name: str) -> str:
    """Return the POSIX rule that ends a zone's TZif file (RFC 8536)."""
    return (DATA / "zoneinfo" / _known(name)).read_bytes().split(b"\n")[-2].decode()


def reference(name: str) -> ZoneInfo:
    """Return the zone from the pinned tzdata, not from the system's."""
    with (DATA / "zoneinfo" / name).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def _listed_changes(name: str) -> set[datetime]:
    """Return the changes that the TZif file spells out before its rule takes over."""
    data = (DATA / "zoneinfo" / name).read_bytes()
    header = data.index(b"TZif", 4)  # The second one, which has 64-bit times.
    (count,) = struct.unpack_from(">I", data, header + 32)
    times = struct.unpack_from(f">{count}q", data, header + 44)
    return {datetime.fromtimestamp(time, UTC) for time in times if time > FIRST.timestamp()}


def wrong_spans(name: str) -> list[Span]:
    """Return the spans in which the rule and zoneinfo differ, in offset or abbreviation."""
    listed = _listed_changes(name)
    if not listed:  # The rule has taken over.
        return []
    ours, theirs = Zone(rule(name)), reference(name)
    instants = listed | {FIRST}
    change = ours.next_change(FIRST.timetuple())
    while change and change[0] <= END.year:
        instants.add(datetime.fromtimestamp(calendar.timegm(change), UTC))
        change = ours.next_change(change)
    starts = sorted(each for each in instants if each < END)
    spans: list[Span] = []
    for start, end in zip(starts, [*starts[1:], END]):
        local, utc = start.astimezone(theirs), start.timetuple()
        right = calendar.timegm(local.timetuple()) - calendar.timegm(utc), str(local.tzname())
        if right != (ours.offset(utc), ours.abbreviation(utc)):
            spans.append(Span(start, end, *right))
    return spans


def warning(name: str) -> str:
    """Say when a zone's rule is not enough, or return ""."""
    spans = wrong_spans(_known(name))
    if not spans:
        return ""
    first, *others = spans
    more = f", and in {len(others)} more up to {others[-1].end:%Y-%m-%d}" if others else ""
    wrong = (
        f"Warning: this rule is wrong in the span from {first.start:%Y-%m-%d} to "
        f"{first.end:%Y-%m-%d}{more}."
    )
    if tzdata.IANA_VERSION != TZDATA:  # Then leap_zones may not know of the span.
        return wrong
    return f"{wrong}\nleap_zones.zone({_known(name)!r}) is right there too."


def _key(name: str) -> str:
    key = name.lower()
    for area, letter in _AREAS:
        key = key.replace(area, letter)
    return key


def _table() -> str:
    keys = defaultdict(list)
    for name in NAMES:
        keys[rule(name)].append(_key(name))
    table = ""
    for text in sorted(keys):
        lines = textwrap.wrap(" ".join([text, *keys[text]]), 96, break_on_hyphens=False)
        table += "|\\\n".join(lines).replace(" ", "|") + "|\n"
    return table


def _rows(span: Span) -> str:
    """Return a row of _SPANS for each year whose seasons the span reaches into."""
    rows = ""
    for year in range(span.start.year - 1, span.end.year + 2):
        new_year = datetime(year, 1, 1, tzinfo=UTC)
        start = max((span.start - new_year) // timedelta(seconds=1), _YEAR_START)
        end = min((span.end - new_year) // timedelta(seconds=1), _YEAR_END)
        if start < end:
            rows += f'        ({year}, {start}, {end}, {span.offset}, "{span.abbreviation}"),'
            rows += f"  # {span.start:%Y-%m-%d} to {span.end:%Y-%m-%d}\n"
    return rows


def _spans() -> str:
    keys = defaultdict(list)
    for name in NAMES:
        if rows := "".join(map(_rows, wrong_spans(name))):
            keys[rows].append(_key(name))
    return "".join(f'    (b"|{"|".join(keys[rows])}|", (\n{rows}    )),\n' for rows in keys)


def generated() -> dict[Path, str]:
    """Return what each generated file should hold."""
    source = re.sub(r'TZDATA = ".*"', f'TZDATA = "{tzdata.IANA_VERSION}"', MODULE.read_text())
    source = re.sub(r'(?<=b"""\n)[^"]*', lambda _: _table(), source)
    source = re.sub(r"(?s)(?<=_SPANS = const\(\(\n).*?(?=\)\)\n)", lambda _: _spans(), source)
    return {MODULE: source}
