"""What zone() advises for an offset that it refuses. The offsets in use are tzdata's."""

import functools
import re
from datetime import datetime
from importlib import resources

from firmware.zones import reference
from tests.shared.targets import Raises

SETUP = "from leap_zones import zone; from leap_tz import Zone"
FORM = "such as '+05:30'"


@functools.cache
def in_use():
    """Return the minutes east of each zone, in winter and in summer."""
    names = resources.files("tzdata").joinpath("zones").read_text().split()
    times = [datetime(2027, month, 15, tzinfo=reference(n)) for n in names for month in (1, 7)]
    return {int(each.utcoffset().total_seconds()) // 60 for each in times}


def written(minutes):
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02}:{abs(minutes) % 60:02}"


def advised(line):
    """Return the offsets that a refusal says to write."""
    assert line.startswith("raises ") and "add_seconds" not in line, line
    offsets = re.findall(r"(?:write|or) '([-+][\d:]+)'", line)
    assert offsets or FORM in line, line
    return offsets


def test_a_number_of_hours_is_shown_as_text_that_works(host):
    every = range(-30 * 60, 30 * 60, 15)
    for call in ("zone", "Zone"):
        hours = [minutes / 60 if minutes % 60 else minutes // 60 for minutes in every]
        lines = host.outcomes([f"{call}({each})" for each in hours], SETUP)
        assert all(line.startswith("raises TypeError") for line in lines) and len(lines) == 240
        expected = [[written(minutes)] if minutes in in_use() else [] for minutes in every]
        assert list(map(advised, lines)) == expected
    cases = [(f"zone('{written(m)}').offset((2027, 1, 1, 0, 0, 0))", m * 60) for m in in_use()]
    assert host.check(cases, SETUP) == 40


def test_three_digits_are_shown_as_hours_and_minutes_unless_they_may_be_minutes(host):
    numbers = [sign * size for size in range(100, 1000) for sign in (1, -1)]
    expected = []
    for number in numbers:
        hours, minutes = divmod(abs(number), 100)
        east = (hours * 60 + minutes) * (1 if number > 0 else -1)
        is_clear = minutes < 60 and east in in_use() and not {number, -number} & in_use()
        expected.append([written(east)] if is_clear else [])
    assert ["+09:30"] in expected and len(expected) == 1800
    for call in ("zone('%+d')", "zone(%d)"):
        lines = host.outcomes([call % number for number in numbers], SETUP)
        assert list(map(advised, lines)) == expected


def test_text_with_no_clear_sign_gets_no_size_that_no_place_has(host):
    texts = [str(n) for n in range(1, 2500)] + [f"{n / 20}" for n in range(1, 500)]
    texts += [f"{hour}:{minute:02}" for hour in range(1, 25) for minute in range(0, 60, 5)]
    lines = host.outcomes([f"zone({p + t!r})" for p in ("", "UTC+") for t in texts], SETUP)
    found = {offset for line in lines for offset in advised(line)}
    sizes = set(map(abs, in_use())) - {0}
    assert found == {written(m) for size in sizes for m in (size, -size) if m >= min(in_use())}
    assert len(lines) == 2 * 3286


def test_the_advice_on_each_port(target):
    cases = [
        ("zone(-5)", Raises(TypeError, "int -5: write '-05:00'")),
        ("zone(5.5)", Raises(TypeError, "float 5.5: write '+05:30'")),
        ("zone(5.45)", Raises(TypeError, "write '+05:45'")),
        ("zone(1800)", Raises(TypeError, "add_seconds")),
        ("zone('+930')", Raises(ValueError, "write '+09:30'")),
    ]
    target.check(cases, SETUP)
    unclear = ["'-120'", "'+60'", "'19'", "'UTC+330'", "'+-5'", "3600000", "float('nan')"]
    lines = target.outcomes([f"zone({each})" for each in unclear], SETUP)
    assert list(map(advised, lines)) == [[]] * 7
