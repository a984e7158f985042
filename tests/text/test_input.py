"""What people give to leap_text: untidy text, mistakes, and what the errors tell them to do."""

from tests.shared.oracle import full
from tests.shared.targets import Raises

from .moments import SETUP

BOM = "\ufeff"
NAMES = f"""{SETUP}
import leap_tz
zone, T = leap_tz.Zone('CET-1CEST,M3.5.0,M10.5.0/3'), (2026, 12, 21, 10, 11, 12)
"""


def test_text_as_it_comes_from_a_file_or_a_uart(target):
    cases = []
    for text in [
        "2024-02-29 12:00\r\n",
        f"{BOM}2024-02-29 12:00",
        f" {BOM}\t2024-02-29 12:00 \n",
        "2024-02-29 12:00\r\n\0\0\0",
        "\xa02024-02-29\u202f12:00\xa0",
    ]:
        data = text.encode()
        for given in [repr(text), data, f"bytearray({data})", f"memoryview({data})"]:
            for call in [f"parse_iso({given})", f"strptime({given}, '%F %H:%M')"]:
                cases.append((call, (full(2024, 2, 29, 12, 0, 0), None)))
    for call in [
        "parse_iso(b'2024-02-29 12:00' + bytes(1000))",  # NULs do not count as length.
        r"strptime('2024-02-29 12:00', '\ufeff%F\xa0%R\r\n')",  # A format from a file.
        r"strptime(b'2024-02-29 12:00\0', '%F %R\0')",
        "strptime('年' * 200 + '2024-02-29 12:00', '年' * 200 + '%F %R')",
    ]:
        cases.append((call, (full(2024, 2, 29, 12, 0, 0), None)))
    assert target.check(cases, SETUP) == 44


def test_errors_name_the_cause(target):
    iso = {
        "10/11/2023": "strptime",
        "10-11-2023": "strptime",
        "": "expected YYYY-MM-DD",
        "2023-02-29": "day 29",
        "2023-13-01T00:00:00": "month 13",
        "2023-01-01T24:00:00": "hour 24",
        "2023-01-01T00:00:61": "second 61",
        "2023-01-01T10": "hh:mm",
        "2023-01-01T10:11.5": "left over",
        "2023-01-01T10:11:12 CET": "left over",
        "2023-01-01T10:11:12 PM": "left over",
        "2023-01-01T10:11:12 01:00": "left over",  # A + that a URL turned into a space.
        "2023-01-01T10:11:12 GMT+1": "left over",  # East to some, west to POSIX.
        "2023-01-01 10:11:12+01 BC": "left over",
        "2023-01-01T10:11\0:12+01:00": "left over",
        "2023-01-01 +0100": "hh:mm",
        "2023-01-01T10:11:12[Europe/Paris]": "expected an offset",
        "2023-01-01T10:11:12+05:00[!Europe/Paris]": "critical",
        "2023-01-01T10:11:12Z[UTC][!u-ca=hebrew]": "critical",
        "2023-01-01T10:11:12Z[_foo=bar]": "experimental",
        "2023-01-01T10:11:12Z[Europe/Par": "[zone]",
        "2023-01-01T10:11:12Z[]": "[zone]",
        "2023-01-01T10:11:12Z[UTC]+01:00": "left over",
        "2023-01-01Z": "left over",
        "2023-01-01T10:11:12+24:00": "offset",
        "2023-01-01T10:11:12+01:60": "offset",
        "2023-+1-01": "expected",
        "2_23-01-01": "expected",
        "2023-01-٠١": "expected",
    }
    cases = [(f"parse_iso({text!r})", Raises(ValueError, words)) for text, words in iso.items()]
    for text, format, words in [
        ("13/01", "%m/%d", "month 13"),
        ("29 Feb", "%d %b", "no year"),
        ("366", "%j", "no year"),
        ("29 Feb 1900", "%d %b %Y", "day 29"),
        ("1/2/26", "%-d/%-m/%-Y", "expected year"),
        ("0", "%u", "weekday 0"),
        ("7", "%w", "weekday 7"),
        ("13", "%l", "hour 13"),
        ("1", "%Z", "expected %Z"),
        ("GMT+1", "%Z", "left over"),
        ("x", "%%", "expected %%"),
        ("%d %b", "29 Feb", "the order is text, format"),
        ("2023 366", "%Y %j", "yearday 366"),
        ("0", "%I", "hour 0"),
        ("24", "%Y", "expected year"),
        ("+1", "%d", "expected day"),
        ("1_0", "%d", "left over"),
        ("Mai", "%b", "%b"),
        ("1-2", "%d/%m", "expected"),
        ("1Jan", "%d %b", "expected"),
        ("x", "%z", "expected %z"),
        ("x", "%f", "expected %f"),
        *(("1", f"%{letter}", "known directive to strftime only") for letter in "GUVW"),
        ("1", "%s", "known directive at '%s'"),
        ("+100", "%-z", "known directive at '%-z'"),
        ("1", "%-", "known directive at '%-'"),
        ("1", "%", "known directive"),
    ]:
        cases.append((f"strptime({text!r}, {format!r})", Raises(ValueError, words)))
    t = (2024, 1, 1, 0, 0, 0)
    cases += [
        ("parse_iso('2023-01-01T00:00:00.' + '1' * 236)[1]", None),
        ("parse_iso('2023-01-01T00:00:00.' + '1' * 237)", Raises(ValueError, "over 256")),
        ("strptime(b'1' * 257, '')", Raises(ValueError, "over 256")),
        (r"parse_iso(b'\xff\xfe2\x00')", Raises(ValueError, "expected")),
        ("parse_iso(None)", Raises(TypeError)),
        ("parse_iso(20240101)", Raises(TypeError)),
        ("parse_iso([50, 48])", Raises(TypeError)),
        (r"parse_iso(b'2023-01-01T10:11\xff:12')", Raises(ValueError, "left over")),
        ("parse_utc('10 GMT', '%H GMT')", Raises(ValueError, "no offset", "%Z", "strptime")),
        ("parse_utc('10 EST', '%H %Z')", Raises(ValueError, "no offset", "strptime", "to_utc")),
        (f"strftime('%Z', {t}, 0)", Raises(ValueError, "%Z needs abbreviation=")),
        (f"strftime('%f', {t})", Raises(ValueError, "known directive at '%f'")),
        (f"strftime('%-z', {t}, 0)", Raises(ValueError, "known directive at '%-z'")),
        (f"strftime('%--d', {t})", Raises(ValueError, "known directive at '%--'")),
        (f"format_iso({t}, millisecond=1000)", Raises(ValueError, "millisecond 1000", "0..999")),
        (f"format_iso({t}, millisecond=-1)", Raises(ValueError, "millisecond -1")),
        (f"strftime('100%', {t})", Raises(ValueError, "known directive")),
        (f"strftime('%z', {t})", Raises(ValueError, "%z needs an offset")),
    ]
    for call in ["format_iso(%r, %r)", "strftime('', %r, %r)"]:
        cases += [
            (call % (t, 86400), Raises(ValueError, "offset 86400")),
            (call % (t, -86400), Raises(ValueError, "offset -86400")),
            (call % ((2018, 3, 19, 0, 7, 5, 4, 368663), 0), Raises(ValueError, "RTC tuple")),
            (call % (t, 0.0), Raises(TypeError)),
            (call % ((2023, 2, 29, 0, 0, 0), 0), Raises(ValueError, "day 29")),
            (call % ((2024, 1, 1, 0, 12, 30, 45, 0), 0), Raises(ValueError, "RTC tuple")),
        ]
    target.check(cases, SETUP)


# The wrong things that people pass, and the type that an error must report.
WRONG = {
    "None": "None",
    "1.5": "float",
    "1709210": "int",
    "'+01:00'": "str",
    "b'%Y'": "bytes",
    "T": "tuple",
    "parse_iso('2026-12-21')": "tuple",
    "zone": "Zone",
}

# Each public argument: a call with a gap for it, its name, and the types above that it takes.
ARGUMENTS = [
    ("parse_iso({})", "text", "str bytes"),
    ("parse_utc({})", "text", "str bytes"),
    ("parse_utc({}, '%z')", "text", "str bytes"),
    ("parse_utc('Z', {})", "format", "str None"),
    ("strptime({}, '%Y')", "text", "str bytes"),
    ("strptime('2026', {})", "format", "str"),
    ("strftime({}, T)", "format", "str"),
    ("strftime('', T, {})", "offset", "int None"),
    ("strftime('', T, abbreviation={})", "abbreviation", "str None"),
    ("format_iso(T, {})", "offset", "int None"),
    ("format_iso(T, millisecond={})", "millisecond", "int None"),
]


def test_a_wrong_type_names_the_argument_and_what_it_got(host):
    cases = [
        (call.format(value), Raises(TypeError, f"{name} must be", f"not {kind}"))
        for call, name, taken in ARGUMENTS
        for value, kind in WRONG.items()
        if kind not in taken.split()
    ]
    cases += [  # Swapped.
        ("strftime(T, '%F')", Raises(TypeError, "format must be", "format, t", "tuple")),
        ("strptime('%Y', b'2026')", Raises(TypeError, "format must be", "text, format", "bytes")),
        ("strptime('%Y', '2026')", Raises(ValueError, "'%Y'", "text, format")),
        ("parse_utc('%F %z', '2026-12-21 Z')", Raises(ValueError, "'%F %z'", "text, format")),
        ("format_iso(3600, T)", Raises(TypeError, "t must be", "int 3600")),
    ]
    assert host.check(cases, NAMES) == 68 + 5


def test_a_wrong_time_tuple_gets_the_error_that_leap_gives(host):
    wrong = [value for value in WRONG if value not in ("T", "zone")]
    wrong += ["T[:3]", "'2026-12-21T10:11:12'", "(2026.0,) + T[1:]", "T[:5] + (12.5,)"]
    wrong += ["(2026, '12') + T[2:]", "(2026, 2, 30) + T[3:]", "T[:3] + (0, 7, 5, 4, 368663)"]
    setup = NAMES + "import leap"
    errors = host.outcomes([f"leap.add_seconds({t}, 0)" for t in wrong], setup)
    assert (
        sum(error.startswith(("raises TypeError", "raises ValueError")) for error in errors) == 13
    )
    for call in ["format_iso({})", "strftime('', {})"]:
        assert host.outcomes([call.format(t) for t in wrong], setup) == errors


def test_advice_works_when_followed(host):
    local, utc = full(2026, 12, 21, 10, 11, 12), full(2026, 12, 21, 9, 11, 12)
    mistakes = [  # A call, the advice in its error, the call as advised, and its result.
        (
            "parse_utc('2026-12-21T10:11:12')",
            "use parse_iso and a zone's to_utc",
            "zone.to_utc(parse_iso('2026-12-21T10:11:12')[0])",
            utc,
        ),
        (
            "parse_utc('2026-12-21 10:11:12 CET', '%F %T %Z')",
            "or strptime and a zone's to_utc",
            "zone.to_utc(strptime('2026-12-21 10:11:12 CET', '%F %T %Z')[0])",
            utc,
        ),
        (
            "parse_utc('2026-12-21 09:11:12 GMT', '%F %T GMT')",
            "%Z for UTC",
            "parse_utc('2026-12-21 09:11:12 GMT', '%F %T %Z')",
            utc,
        ),
        (
            "parse_utc('2026-12-21 10:11:12 +01', '%F %T %Z')",
            "use %z",
            "parse_utc('2026-12-21 10:11:12 +01', '%F %T %z')",
            utc,
        ),
        (
            "parse_iso('2026-12-21T10:11:12[Europe/Paris]')",
            "cut off the zone, and use its to_utc",
            "zone.to_utc(parse_iso('2026-12-21T10:11:12')[0])",
            utc,
        ),
        (
            "parse_iso('21.12.2026 10:11:12')",
            "use strptime",
            "strptime('21.12.2026 10:11:12', '%d.%m.%Y %T')",
            (local, None),
        ),
        (
            "strptime('Feb 29', '%b %d')",
            "add it, and %Y",
            "strptime('Feb 29 2024', '%b %d %Y')[0]",
            full(2024, 2, 29),
        ),
        (
            "strptime('%F %T', '2026-12-21 10:11:12')",
            "the order is text, format",
            "strptime('2026-12-21 10:11:12', '%F %T')",
            (local, None),
        ),
        ("strftime(T, '%F')", "the order is format, t", "strftime('%F', T)", "2026-12-21"),
        ("strftime('%z', T)", "needs an offset", "strftime('%z', T, 3600)", "+0100"),
        (
            "strftime('%Z', T)",
            "abbreviation=, such as zone.abbreviation(utc)",
            "strftime('%Z', T, abbreviation=zone.abbreviation(utc))",
            "CET",
        ),
        (
            "format_iso(T, zone)",
            "zone.offset(utc)",
            "format_iso(T, zone.offset(utc))",
            "2026-12-21T10:11:12+01:00",
        ),
    ]
    setup = f"{NAMES}utc = {utc}"
    errors = host.outcomes([call for call, *_ in mistakes], setup)
    for error, (_, advice, _, _) in zip(errors, mistakes):
        assert error.startswith("raises") and advice in error.replace("\\'", "'")
    assert host.check([(call, result) for *_, call, result in mistakes], setup) == 12


def test_unix_time_gets_advice_that_works(host):
    advice = "looks like Unix time: use leap.from_seconds(%s, leap.UNIX)"
    fractions = ["", ".5", "045", "045123", "045123456", "\r\n"]
    cases = [
        (f"{parser}({'1798107072' + fraction!r})", Raises(ValueError, advice % 1798107072))
        for parser in ("parse_utc", "parse_iso")
        for fraction in fractions
    ]
    cases += [
        ("parse_utc(b'946684800')", Raises(ValueError, advice % 946684800)),
        ("parse_utc('20261224101112')", Raises(ValueError, "left over")),
        ("parse_iso('20261224')", (full(2026, 12, 24), None)),
        ("leap.from_seconds(1798107072, leap.UNIX)", full(2026, 12, 24, 10, 11, 12)),
    ]
    assert host.check(cases, "import leap; from leap_text import parse_iso, parse_utc") == 16


def test_a_parsers_pair_is_named_and_the_advice_works(host):
    cases = []
    for pair in ("parse_iso('2026-12-21T10:11+01:00')", "strptime('21 12 2026', '%d %m %Y')"):
        for call, start in [("strftime('%A', {})", "Monday"), ("format_iso({})", "2026-12-21")]:
            cases.append((call.format(pair), Raises(ValueError, "(t, offset), unpack it")))
            cases.append((f"{call.format('*' + pair)}.startswith({start!r})", True))
    assert host.check(cases, "from leap_text import *") == 8
