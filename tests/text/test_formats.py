"""strftime against glibc, and strftime and strptime against CPython's datetime."""

import ctypes
import locale
import random
import re
from datetime import datetime, timedelta, timezone
from itertools import product

import pytest

from tests.shared.mutations import mutated
from tests.shared.oracle import HAS_GLIBC, full
from tests.shared.targets import Raises, script

from .moments import SETUP, parts, random_offset, random_time

LETTERS = "aAbBcdDeFGHIjklmMpPrRSTuUVwWxXyYZ%"  # And z, which takes no flag.


class Tm(ctypes.Structure):
    _fields_ = [
        *((name, ctypes.c_int) for name in "sec min hour mday mon year wday yday isdst".split()),
        ("gmtoff", ctypes.c_long),
        ("zone", ctypes.c_char_p),
    ]


@pytest.fixture(scope="module")
def glibc():
    """Its strftime, called directly: CPython's handles some directives by itself."""
    if not HAS_GLIBC:
        pytest.skip("this host's C library is not glibc")
    assert locale.setlocale(locale.LC_TIME) == "C"
    libc = ctypes.CDLL("libc.so.6")

    def strftime(format, t, offset, name):
        year, month, day, hour, minute, second, weekday, yearday = t
        date = day, month - 1, year - 1900, (weekday + 1) % 7, yearday - 1
        tm = Tm(second, minute, hour, *date, 0, offset, name.encode())
        out = ctypes.create_string_buffer(2000)
        assert libc.strftime(out, ctypes.c_size_t(len(out)), format.encode(), ctypes.byref(tm))
        return out.value.decode()

    return strftime


def cpython_strftime(moment, format):
    """Windows' takes no letter outside its code page, and no %y before 1900."""
    format = re.sub("%.", lambda code: f"{moment:%Y}"[-2:] if code[0] == "%y" else code[0], format)
    return re.sub("[ -~]+", lambda ascii_run: moment.strftime(ascii_run[0]), format)


def test_strftime(target):
    rng = random.Random(10)
    cases = []
    for _ in range(target.size(3000, 6)):
        moment = random_time(rng, 1001)  # Before that, C libraries differ on padding the year.
        t, offset = parts(moment)
        codes = list("aAbBdeFGHIjmMpSTuUVwWyY%" + "z" * (offset is not None))
        rng.shuffle(codes)
        format = "".join(rng.choice(["", "", " ", "F", "-"]) + "%" + code for code in codes) + "."
        call = f"strftime({format!r}, {(*t[:6], 0, 0)}, {offset})"
        cases.append((call, cpython_strftime(moment, format)))
    cases += [
        ("strftime('%Y %G %y %F', (5, 6, 7, 0, 0, 0))", "0005 0005 05 0005-06-07"),
        ("strftime('%Y', (-44, 3, 15, 0, 0, 0))", "-0044"),
        ("strftime('%Y年%m月', (12345, 3, 15, 0, 0, 0)) == '12345年03月'", True),
        ("strftime('', (1, 1, 1, 0, 0, 0))", ""),
    ]
    assert target.check(cases, SETUP) == target.size(3000, 6) + 4


def test_every_directive_is_written_as_glibc_writes_it(target, glibc):
    rng = random.Random(15)
    every = "|".join(f"%{flag}{letter}" for letter in LETTERS for flag in ("", "-")) + "|%z"
    cases = []
    for index in range(target.size(1200, 3)):
        t = parts(random_time(rng, 1001).replace(hour=index % 24))[0]
        offset, name = random_offset(rng), rng.choice(["CET", "-03", "ChST", "%d"])
        call = f"strftime(EVERY, {t[:6]}, {offset}, abbreviation={name!r})"
        cases.append((call, glibc(every, t, offset, name)))
    for year in [-101, -1, 0, 5, 999, 10000]:  # Without padding, any year is as glibc's.
        t, format = full(year, 1, 1, 0, 0, 0), "%-Y %-G %y %-y %D"
        cases.append((f"strftime({format!r}, {t})", glibc(format, t, 0, "")))
    assert target.check(cases, f"{SETUP}; EVERY = {every!r}") == target.size(1200, 3) + 6


FORMATS = [
    "%a, %d %b %Y %T GMT",
    "%A %e %B %y, %I:%M:%S %p",
    "%FT%T.%f%z",
    "%d%m%y %H%M%S",
    "%y/%m/%d,%H:%M %z: 100%%",
    "%Y-%j %p %I",
    "%d.%m.%Y  %H.%M",
    "%Y年%m月%d日",
    "%I %H:%M",
    "%b",
]


def cpython_strptime(text, format):
    newer = {"%F": "%Y-%m-%d", "%T": "%H:%M:%S", "%e": "%d"}  # Than Python 3.11.
    format = re.sub("%.", lambda match: newer.get(match[0], match[0]), format)
    return parts(datetime.strptime(text, format))


def random_formatted(rng):
    format, moment = rng.choice(FORMATS), random_time(rng, 1001)
    text = cpython_strftime(moment.replace(tzinfo=moment.tzinfo or timezone.utc), format)
    if "%z" not in format and "%d%m" not in format:
        if rng.random() < 0.5 and "%y" not in format:
            text = re.sub(r"(?<!\d)0+(?=\d)", "", text)
        text = rng.choice([str, str.upper, str.lower])(text)
    return text.replace(" ", rng.choice([" ", " ", " \t "])), format


def test_strptime(target):
    rng = random.Random(11)
    samples = [random_formatted(rng) for _ in range(target.size(4000, 12))]
    samples += [("68", "%y"), ("69", "%y"), ("930", "%H%M"), ("131", "%m%d"), ("1/ 5", "%m/%d")]
    samples += [("12", "%I"), ("12 pm", "%I %p"), ("13 PM", "%H %p"), ("Z", "%z"), ("", "")]
    samples += [("Mon 2024-03-01", "%a %F"), ("%F", "%%F"), ("2024 366", "%Y %j")]
    samples += [("12 11030", "%m%e%H%M")]
    cases = [(f"strptime{sample}", cpython_strptime(*sample)) for sample in samples]
    cases.append(("strptime('23:59:60.123456789', '%T.%f')", (full(1900, 1, 1, 23, 59, 59), None)))
    assert target.check(cases, SETUP) == target.size(4000, 12) + 15


DATES = ["%F", "%D", "%x", "%-d/%-m/%-Y", "%-m.%-d.%-y", "%A %e %B %Y", "%Y-%-j", "%u %b %-e %Y"]
DATES += ["%w%Y%m%d", "%-a %-F", "%-d%m%Y", "%Y %-m%d"]
TIMES = ["%T", "%X", "%r", "%R:%S", "%k:%M:%S", "%l:%M:%S %P", "%p%l.%-M.%-S", "%-I:%M:%S%P"]
TIMES += ["%k%M%S", "%-H%M%S", "%l%M%S%p", "%%%-k:%M:%S"]


def test_strptime_reads_what_glibc_writes(target, glibc):
    rng = random.Random(16)
    formats = [f"{date} {time}" for date in DATES for time in TIMES] + ["%c"]
    formats += [f"{time} {date}" for date in DATES for time in TIMES]
    cases = []
    for format in target.size(formats * 8, formats[::13]):
        t = parts(random_time(rng))[0]
        t = full(rng.randint(1969, 2068), t[1], min(t[2], 28 if t[1] == 2 else 31), *t[3:6])
        offset, format = 60 * rng.randint(-1439, 1439), format + " %Z %z"
        text = glibc(format, t, offset, rng.choice(["CET", "UTC", "-03", "+0545", "ChST"]))
        text = text.replace(" ", rng.choice(" \N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}"))
        cases.append((f"strptime({text!a}, {format!r})", (t, offset)))
    assert target.check(cases, SETUP) == target.size(2312, 23)


def test_a_directive_that_comes_twice_is_refused(target):
    cases = [
        (f"strptime({text!r}, {format!r})", Raises(ValueError, f"{twice} comes twice", "%M the"))
        for text, format, twice in [
            ("2027-05-09 14:30", "%Y-%M-%d %H:%M", "%M"),
            ("2027-05-09 14:05", "%Y-%m-%d %H:%m", "%m"),
            ("2027-05-09 14:05", "%F %H:%m", "%m"),
            ("05 05/09/27", "%m %x", "%m"),
            ("2027-05-09 14:30:00", "%Y-%M-%d %X", "%M"),
            ("9 9", "%d %-d", "%d"),
            ("May May", "%b %b", "%b"),
            ("Z Z", "%z %z", "%z"),
        ]
    ]
    cases.append(("strptime('%5%', '%%%d%%')", cpython_strptime("%5%", "%%%d%%")))
    assert target.check(cases, SETUP) == 9


def test_two_directives_for_one_field_must_agree(target):
    cases = [
        (f"strptime({text!r}, {format!r})", Raises(ValueError, f"reads the {words}"))
        for text, format, words in [
            ("9 May 2027 14:10", "%d %b %Y %H:%m", "month as both 5 and 10"),
            ("14:10 9 May", "%H:%m %d %B", "month as both 10 and 5"),
            ("14:10", "%H:%I", "hour as both 14 and 10"),
            ("2027 26", "%Y %y", "year as both 2027 and 2026"),
        ]
    ]
    for sample in [("2027-05-09 May", "%F %b"), ("14:30 2 PM", "%H:%M %I %p")]:
        cases.append((f"strptime{sample}", cpython_strptime(*sample)))
    assert target.check(cases, SETUP) == 6


def test_am_and_pm_count_with_every_directive_for_the_hour(target):
    cases = []
    for hour, half in product(target.size(range(24), [0, 1, 12, 13]), ["AM", "PM"]):
        expected = Raises(ValueError, f"hour {hour} is not AM")
        if hour <= 12 or half == "PM":
            expected = cpython_strptime(f"{hour % 12 or 12}:30 {half}", "%I:%M %p")
        cases.append((f"strptime('{hour:02}:30 {half}', '%H:%M %p')", expected))
        cases.append((f"strptime('{half.lower()} {hour}:30', '%P %k:%M')", expected))
    assert target.check(cases, SETUP) == target.size(96, 16)


def test_an_offset_in_hours_or_minutes_is_refused(target):
    t, cases = (2027, 5, 9, 14, 30, 0), []
    for size, sign in product(target.size(range(1, 843), [1, 2, 300, 840, 841]), (1, -1)):
        moment = datetime(*t, tzinfo=timezone(timedelta(seconds=sign * size)))
        slip = size <= 840 and Raises(ValueError, f"offset {sign * size} looks", "give seconds")
        cases.append((f"format_iso({t}, {sign * size})", slip or moment.isoformat()))
        cases.append((f"strftime('%z', {t}, {sign * size})", slip or f"{moment:%z}"))
    assert target.check(cases, SETUP) == 4 * target.size(842, 5)


def test_only_a_name_of_utc_gives_an_offset(host):
    cases = [(name, "%Z", 0) for name in ["UTC", "GMT", "Z", "utc", "z"]]
    cases += [(name, "%Z", None) for name in ["CET", "EST", "IST", "UT", "UTCX", "ZT", "-03"]]
    cases += [("+0100 UTC", "%z %Z", 3600), ("GMT+0100", "%Z%z", 3600), ("CET Z", "%Z %z", 0)]
    calls = [(f"strptime({text!r}, {format!r})[1]", offset) for text, format, offset in cases]
    assert host.check(calls, SETUP) == 15


def test_mutated_text_gives_strptime_cpythons_value_or_a_value_error(host):
    rng = random.Random(13)
    samples = [
        (mutated(rng, text), format)
        for text, format in (random_formatted(rng) for _ in range(6000))
    ]
    lines = host.outcomes([f"strptime{sample}" for sample in samples], SETUP)
    accepted = 0
    for (text, format), line in zip(samples, lines):
        if not line.startswith("raises ValueError"):
            # Rewrite what only we take: NULs, a long fraction, z, hours alone, a leap second.
            plain = text.strip(" \t\0")
            plain = re.sub(r"(\.\d{6})\d+", r"\1", plain).replace("z", "Z")
            if "%z" in format:
                plain = re.sub(r"([+-]\d\d)(?=$|:\s)", r"\g<1>00", plain)
            if "%T" in format or "%S" in format:
                plain = re.sub(r"(?<=\d:)60(?=[\s.])|(?<=\d{4})60$", "59", plain)
            assert line == repr(cpython_strptime(plain, format)), (
                f"{host.name}: {text!r}, {format}"
            )
            accepted += 1
    assert len(lines) == 6000 and 1000 < accepted < 5000


@pytest.mark.parametrize("interpreter", ["unix"], indirect=True)
def test_garbage_is_small_and_linear(interpreter):
    if int(interpreter.run("import sys; print(sys.maxsize)")) > 2**31:
        pytest.skip("the unix port is 64-bit, so its objects are larger than a board's")
    calls = [
        "strftime('%Y-%m-%d %H:%M:%S', T)",
        "strptime('2026-12-21 10:11:12', '%Y-%m-%d %H:%M:%S')",
        "strftime('%d %c, ' * 300, T)",
        "strftime('%d %c, ' * 3000, T)",
        "strptime('1:1 1/1/27', '%R' + ' ' * 3000 + '%x')",
        "strptime('1:1 1/1/27', '%R' + ' ' * 30_000 + '%x')",
    ]
    setup = f"{script('heap')}{SETUP}; T = 2026, 12, 21, 10, 11, 12"
    sizes = interpreter.outcomes([f"allocated(lambda: {call})" for call in calls], setup)
    written, read, *growing = map(int, sizes)
    assert 0 < written < 272 and 0 < read <= 500
    for short, long in zip(growing[::2], growing[1::2], strict=True):
        assert short < long < 20 * short  # Ten times the format. A list's room goes in doublings.
