"""parse_iso, parse_utc and format_iso against CPython's datetime."""

import random
import re
from datetime import datetime, timedelta, timezone

from tests.shared.mutations import mutated
from tests.shared.oracle import day_number, full, time_tuple, twin
from tests.shared.targets import Raises

from .moments import SETUP, parts, random_time

TAGS = ["[Europe/Paris]", "[Etc/GMT+5]", "[-03:30]", "[u-ca=hebrew]", "[UTC][u-ca=roc][a=b-c]"]


def random_iso(rng):
    """Return text in one of the forms, and the time that it stands for."""
    moment = random_time(rng)
    date, clock, zone = re.fullmatch(
        r"(.*)T(.{8})(.*)", moment.isoformat(timespec="seconds")
    ).groups()
    if rng.random() < 0.3:
        date, clock = date.replace("-", ""), clock.replace(":", "")
    form = rng.randrange(8)
    if form == 0:
        return date, datetime(*moment.timetuple()[:3])
    if form == 1:
        clock, moment = clock[:-2].rstrip(":"), moment.replace(second=0)
    if form > 5:
        clock += rng.choice(".,") + "9" * rng.choice([1, 3, 6, 9, 40])
    zones = [zone, zone.replace(":", ""), zone.removesuffix(":00")]
    zone = rng.choice(zones + ["Z", "z", "-00:00", "UTC", "GMT", "utc"] * (zone == "+00:00"))
    if zone and rng.random() < 0.3:
        zone = rng.choice(["", " "]) + zone.replace("-", rng.choice("-\N{MINUS SIGN}"))
        zone += rng.choice(["", rng.choice(TAGS)])
    return date + rng.choice("TTt ") + clock + zone, moment


def test_unix_time_from_a_bug_report(target):
    call = "leap.to_seconds(parse_iso('2024-09-18T19:33:00Z')[0], leap.UNIX)"
    target.check([(call, 1726687980)], SETUP + "; import leap")


def test_parse_iso(target):
    rng = random.Random(8)
    samples = [random_iso(rng) for _ in range(target.size(5000, 25))]
    cases = [(f"parse_iso({text!r})", parts(moment)) for text, moment in samples]
    for text in ["2016-12-31T23:59:60Z", "20161231 235960.5z"]:
        cases.append((f"parse_iso({text!r})", (full(2016, 12, 31, 23, 59, 59), 0)))
    assert target.check(cases, SETUP) == target.size(5000, 25) + 2


def test_parse_utc(target):
    rng = random.Random(14)
    cases = []
    for text, moment in (random_iso(rng) for _ in range(target.size(2000, 8))):
        t, offset = parts(moment)
        utc = Raises(ValueError, "no offset", "parse_iso", "to_utc")
        if offset is not None:  # Not astimezone(), which stops at years 1 and 9999.
            utc = time_tuple(day_number(*t[:3]), t[3] * 3600 + t[4] * 60 + t[5] - offset)
        cases.append((f"parse_utc({text!r})", utc))
    for arguments, hour in [
        ("'2026-12-21 10:11:12 +0100'", 9),
        ("'2026-12-21 10:11:12 UTC'", 10),
        ("'2026-12-21 10:11:12 GMT'", 10),
        ("'2026-12-21T10:11:12+01:00[Europe/Paris]'", 9),
        ("b'2026-12-21T10:11:12+01:00[Europe/Paris]' + bytes(25)", 9),
        ("'2026-12-21T10:11:12Z[Europe/Paris]'", 10),
        ("'Mon, 21 Dec 2026 10:11:12 GMT', '%a, %d %b %Y %T %Z'", 10),
        ("'Mon Dec 21 2026 10:11:12 GMT-0500', format='%a %b %d %Y %T %Z%z'", 15),
        ("'2026-12-21 10:11:12.5 +0100 CET', '%F %T.%f %z %Z'", 9),
    ]:
        cases.append((f"parse_utc({arguments})", full(2026, 12, 21, hour, 11, 12)))
    cases.append(("parse_utc('2017-01-01T00:59:60+01:00')", full(2016, 12, 31, 23, 59, 59)))
    assert target.check(cases, SETUP) == target.size(2000, 8) + 10


def test_format_iso(target):
    rng = random.Random(9)
    cases = []
    for _ in range(target.size(2000, 10)):
        moment = random_time(rng)
        text = re.sub(r"\+00:00$", "Z", moment.isoformat(timespec="seconds"))
        cases.append((f"format_iso{parts(moment)}", text))
        text = re.sub(r"\+00:00$", "Z", moment.isoformat(timespec="milliseconds"))
        call = "format_iso(*%r, millisecond=%d)" % (parts(moment), moment.microsecond // 1000)
        cases.append((call, text))
    cases.append(("format_iso((1, 2, 3, 4, 5, 6), millisecond=0)", "0001-02-03T04:05:06.000"))
    for year, text in [(0, "0000"), (-1, "-0001"), (10000, "+10000"), (-(10**20), f"-{10**20}")]:
        t, text = full(year, 3, 1, 2, 3, 4), text + "-03-01T02:03:04"
        cases += [(f"format_iso({t})", text), (f"parse_iso({text!r})", (t, None))]
    assert target.check(cases, SETUP) == 2 * target.size(2000, 10) + 9


ISO = re.compile(
    r"(\d{4}|[+-]\d{4,}(?=-))(-?)(\d\d)\2(\d\d)"
    r"(?:[Tt ](\d\d)(:?)(\d\d)(?:\6(\d\d)(?:[.,]\d+)?)?"
    r"(?: ?(?:((?i:Z|UTC|GMT))|([-+\N{MINUS SIGN}])(\d\d)(?:(:?)([0-5]\d)(?:\12([0-5]\d))?)?)"
    r"(?:\[(?!_)[-+./:=\w]+\])*)?)?",
    re.ASCII,
)


def by_the_grammar(text):
    """Return what the documented forms make of the text."""
    if not (match := ISO.fullmatch(text.strip(" \t\0"))):
        return Raises(ValueError)
    year, *fields, second, hours, minutes, seconds = (
        int(match[group] or 0) for group in (1, 3, 4, 5, 7, 8, 11, 13, 14)
    )
    offset = timedelta(hours=hours, minutes=minutes, seconds=seconds) * (
        1 if match[10] == "+" else -1
    )
    try:
        zone = timezone(offset) if match[9] or match[10] else None
        t, offset = parts(datetime(twin(year), *fields, second - (second == 60), tzinfo=zone))
    except ValueError:
        return Raises(ValueError)
    return (year, *t[1:]), offset


def test_mutated_iso_text_gives_the_right_value_or_a_value_error(host):
    rng = random.Random(12)
    texts = [mutated(rng, random_iso(rng)[0]) for _ in range(10_000)]
    cases = [(f"parse_iso({text!r})", by_the_grammar(text)) for text in texts]
    assert host.check(cases, SETUP) == 10_000
    assert 2000 < sum(isinstance(expected, Raises) for _, expected in cases) < 8000
