"""Generate the tables of leap_zones and _leap_history from the pinned tzdata."""

import difflib
import struct
import textwrap
from collections import defaultdict
from datetime import datetime, timezone
from pathlib import Path
from zoneinfo import ZoneInfo

import tzdata

import leap
from _leap_place import _END_DIGITS, _ERA_DIGITS, _FIRST_DAY, _HALF_MINUTE
from leap_tz import _YEAR_START
from leap_zones import _AREAS, TZDATA

from . import eras
from .eras import Era, History, Period
from .steps import ROOT, Failure

MODULE, HISTORY = ROOT / "lib/leap_zones.py", ROOT / "lib/_leap_history.py"
DATA = Path(tzdata.__file__).parent
NAMES = sorted((DATA / "zones").read_text(encoding="utf-8").split())
_BY_LOWER_CASE = {name.lower(): name for name in NAMES}

# Times here are Unix seconds.
_YEAR = int(tzdata.IANA_VERSION[:4])
_ORIGIN = (_FIRST_DAY - leap.UNIX) * 86400
_FIRST = _ORIGIN + _YEAR_START  # Early enough for any local time of that day.
_FIRST_RECENT = eras.new_year(_YEAR - 1) + _YEAR_START

_WIDTH = 96
_PART_BYTES = 2000

_HISTORY_SOURCE = '''\
# SPDX-License-Identifier: MIT
"""The past of every IANA time zone, in the form that _leap_place describes.

`make zones` writes this whole file.
"""

from _leap_release import _check_release

_check_release(__name__, "{release}")

_PAST_TZDATA = "{tzdata}"

_PAST_RULES = (
{rules})

# One table, in parts, so that an import needs no large block of heap.
_PAST_ERAS = (
{parts})
'''


def _known(name: str) -> str:
    known = _BY_LOWER_CASE.get(name.strip().lower().replace(" ", "_"))
    if not known:
        close = difflib.get_close_matches(name.lower(), _BY_LOWER_CASE, 3, 0.5)
        near = " or ".join(_BY_LOWER_CASE[each] for each in close)
        raise Failure(f"unknown zone {name!r}. Try {near or 'Europe/Berlin'}")
    return known


def rule(name: str) -> str:
    """Return the POSIX rule that ends a zone's TZif file (RFC 8536)."""
    return (DATA / "zoneinfo" / _known(name)).read_bytes().split(b"\n")[-2].decode("utf-8")


def reference(name: str) -> ZoneInfo:
    """Return the zone from the pinned tzdata, not from the system's."""
    with (DATA / "zoneinfo" / name).open("rb") as file:
        return ZoneInfo.from_file(file, name)


def _listed_changes(name: str) -> tuple[int, ...]:
    """Return the changes that the TZif file spells out before its rule takes over."""
    data = (DATA / "zoneinfo" / name).read_bytes()
    header = data.index(b"TZif", 4)  # The second one, which has 64-bit times.
    (count,) = struct.unpack_from(">I", data, header + 32)
    return struct.unpack_from(f">{count}q", data, header + 44)


def _history(name: str) -> History:
    zone, periods = reference(name), []
    ends = [time for time in _listed_changes(name) if time > _FIRST]
    for end in ends:
        there = datetime.fromtimestamp(end - 1, zone)
        offset = int(there.replace(tzinfo=timezone.utc).timestamp()) - (end - 1)
        periods.append(Period(end, offset, str(there.tzname())))
    return History(_FIRST, tuple(periods), rule(name))


def _date(time: int) -> str:
    return f"{datetime.fromtimestamp(time, timezone.utc):%Y-%m-%d}"


def warning(name: str) -> str:
    """Say when a zone's rule is not enough from the release's year on, or return ""."""
    spans = eras.wrong_spans(_history(_known(name)), eras.new_year(_YEAR))
    if not spans:
        return ""
    first, *others = spans
    more = f", and in {len(others)} more up to {_date(others[-1].stop)}" if others else ""
    wrong = (
        f"Warning: this rule is wrong in the span from {_date(first.start)} to "
        f"{_date(first.stop)}{more}."
    )
    if tzdata.IANA_VERSION != TZDATA:  # Then leap_zones may not know of the span.
        return wrong
    return f"{wrong}\nleap_zones.zone({_known(name)!r}) is right there too."


def _key(name: str) -> str:
    key = name.lower()
    for area, letter in _AREAS:
        key = key.replace(area, letter)
    return key


def _lines(values: dict[str, str]) -> list[str]:
    """Return a table's lines, as they stand in a literal, from the value of each name."""
    keys = defaultdict(list)
    for name, value in values.items():
        keys[value].append(_key(name) + "|")
    lines = []
    for value in sorted(filter(None, keys)):
        rows = textwrap.wrap(" ".join([value + "|", *keys[value]]), _WIDTH, break_on_hyphens=False)
        lines.append("\\\n".join(rows).replace(" ", "") + "\n")
    return lines


def _base_36(number: int, width: int) -> str:
    if not 0 <= number < 36**width:
        raise Failure(f"{number} does not fit in an era's {width} digits")
    digits = "0123456789abcdefghijklmnopqrstuvwxyz"
    return "".join(digits[number // 36**place % 36] for place in reversed(range(width)))


def _packed(era: Era, rules: list[str]) -> str:
    end, odd_seconds = divmod(era.end - _ORIGIN, _HALF_MINUTE)
    if odd_seconds:
        raise Failure(f"{era} does not end on a half minute")
    return _base_36(end, _END_DIGITS) + _base_36(rules.index(era.rule), _ERA_DIGITS - _END_DIGITS)


def _era_tables(by_name: dict[str, list[Era]]) -> tuple[list[str], str]:
    """Return the lines of a table of eras, and the items of the tuple of their rules."""
    rules = sorted({era.rule for each in by_name.values() for era in each})
    packed = {name: "".join(_packed(era, rules) for era in by_name[name]) for name in by_name}
    return _lines(packed), "".join(f'    b"{text}",\n' for text in rules)


def _history_source(past: dict[str, list[Era]]) -> str:
    lines, rules = _era_tables(past)
    parts = [""]
    for line in lines:
        if len(parts[-1] + line) > _PART_BYTES:
            parts.append("")
        parts[-1] += line
    return _HISTORY_SOURCE.format(
        release=leap.__version__,
        tzdata=tzdata.IANA_VERSION,
        rules=rules,
        parts="".join(f'    b"""\n{part}""",\n' for part in parts),
    )


def _replaced(source: str, before: str, new: str, after: str) -> str:
    start = source.index(before) + len(before)
    return source[:start] + new + source[source.index(after, start) :]


def generated() -> dict[Path, str]:
    """Return what each generated file should hold."""
    places = {name: _history(name) for name in NAMES if _listed_changes(name)}
    plans = eras.plan(set(places.values()))
    past, recent = {}, {}
    for name, history in places.items():
        past[name] = [era for era in plans[history] if era.end <= _FIRST_RECENT]
        recent[name] = [era for era in plans[history] if era.end > _FIRST_RECENT]
    recent_lines, recent_rules = _era_tables(recent)
    tables = {
        "_FIXED": _lines({name: rule(name) for name in NAMES if name not in places}),
        "_TABLE": _lines({name: rule(name) for name in places}),
        "_ERAS": recent_lines,
    }
    source = MODULE.read_text(encoding="utf-8")
    source = _replaced(source, '\nTZDATA = "', tzdata.IANA_VERSION, '"')
    source = _replaced(source, "_TZDATA_YEAR = const(", str(_YEAR), ")")
    source = _replaced(source, "_RULES = const((\n", recent_rules, "))")
    for table, lines in tables.items():
        source = _replaced(source, f'{table} = const(b"""\n', "".join(lines), '"""')
    return {MODULE: source, HISTORY: _history_source(past)}
