"""Every day, computed on CPython and the unix port, against CPython's datetime."""

from datetime import date

import pytest

from tests.shared.oracle import PERIOD, YEAR_0, day_number, rtc_tuple, time_tuple
from tests.shared.targets import script


def compare(target, call, first, last, expected):
    lines = target.run(script("sweep"), f"{call}({first}, {last})").splitlines()
    for days, line in enumerate(lines, first):
        if line != expected(days):
            raise AssertionError(
                f"{target.name}: {call} on day {days} gave {line}, expected {expected(days)}"
            )
    return len(lines)


@pytest.mark.parametrize("interpreter", ["cpython", "unix"], indirect=True)
def test_every_day_of_years_1_to_9999_in_both_directions(interpreter):
    def expected(days):
        return f"{date.fromordinal(days - YEAR_0 + 1).isoformat()} {days}"

    first, last = day_number(1, 1, 1), day_number(9999, 12, 31)
    assert compare(interpreter, "sweep_dates", first, last, expected) == 3_652_059


@pytest.mark.parametrize("interpreter", ["unix"], indirect=True)
def test_tuples_and_weeks_on_every_day_of_a_period_around_year_0(interpreter):
    def expected(days):
        t = time_tuple(days, days % 86400)
        year, week, day = date(t[0] + 2000, *t[1:3]).isocalendar()
        seconds, later = days * 86400 + days % 86400, (t[0] + 2000, *t[1:])
        return f"{t} {seconds} {rtc_tuple(later)} {later} {(year - 2000, week, day)}"

    first = day_number(-200, 1, 1)
    assert compare(interpreter, "sweep_times", first, first + PERIOD - 1, expected) == 146_097
