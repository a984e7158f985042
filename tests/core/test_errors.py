"""Every argument of leap.py, given the wrong things that people pass."""

import calendar
import inspect
import re

import leap
from tests.shared.not_times import TEXT, T, not_time_cases
from tests.shared.oracle import day_number, full, rtc_tuple, time_tuple
from tests.shared.targets import Raises

SETUP = "import leap, leap_text; from leap import *"
FUNCTIONS = {
    name: list(inspect.signature(function).parameters)
    for name, function in inspect.getmembers(leap, inspect.isfunction)
    if not name.startswith("_") and name != "const"
}
TUPLES = {
    "t": "(year, month, day, hour, minute, second)",
    "rtc_tuple": "(year, month, day, 0, hour, minute, second, 0)",
}
NOT_INTS = {
    "3.0": "float 3.0",
    "2.5": "float 2.5",
    "-1.0": "float -1.0",
    "'3'": "str '3'",
    "'%d'": "str '%d'",
    "None": "None",
    "(3, 4)": "tuple (3, 4)",
}


def test_each_int_argument_is_named_with_what_it_got(target):
    cases = []
    for function, parameters in FUNCTIONS.items():
        shape = ", ".join(TUPLES.get(name, name) for name in parameters)
        for name in re.findall("[a-z]+", shape):
            for good in target.size(["1", "2", "3"], ["3"]):
                for bad, got in list(NOT_INTS.items())[: target.size(None, 1)]:
                    given = re.sub(rf"\b{name}\b", "?", shape)
                    if "rtc" in function:
                        given = given.replace("year", "202" + good)
                    given = re.sub("[a-z]+", good, given)
                    expected = Raises(TypeError, f"{name} must be an int, not {got}", starts=True)
                    cases.append((f"{function}({given.replace('?', bad)})", expected))
    assert target.check(cases, SETUP) == 67 * target.size(21, 1)


def test_each_tuple_argument_is_named_with_what_it_got(target):
    cases = []
    for call in ["to_seconds(%s, UNIX)", "add_seconds(%s, 1)", "to_rtc(%s)"]:
        cases += not_time_cases(call, "t")
    for given, got in [("None", "None"), ("1709210096", "int"), (repr(TEXT), TEXT)]:
        cases.append((f"from_rtc({given})", Raises(TypeError, "rtc_tuple", got)))
    assert target.check(cases, SETUP) == 33


def test_an_epoch_that_is_a_year_or_seconds_is_refused(target):
    year, seconds = "is a year: use leap.UNIX, or to_days(year, 1, 1)", "is seconds: put leap.UNIX"
    slips = dict.fromkeys(target.size(range(1600, 2101), [1600, 1970, 2100]), year)
    slips |= dict.fromkeys([10**8, -(10**8), 946684800, 1798107072, -2208988800, 10**30], seconds)
    cases = [("from_seconds(UNIX, 1798107072)", Raises(ValueError, seconds))]
    for epoch, words in slips.items():
        for call in (f"from_seconds(1798107072, {epoch})", f"to_seconds({T}, {epoch})"):
            cases.append((call, Raises(ValueError, f"epoch {epoch} {words}")))
    for epoch in (0, -1, day_number(1, 1, 1), 1599, 2101, 10**8 - 1, 1 - 10**8):
        t = time_tuple(epoch, 1798107072)
        cases += [
            (f"from_seconds(1798107072, {epoch}), to_seconds({t}, {epoch})", (t, 1798107072))
        ]
    assert target.check(cases, SETUP) == 1 + 2 * target.size(507, 9) + 7


def test_the_days_that_are_no_epoch_are_still_dates(target):
    cases = []
    for days in [*target.size(range(1590, 2110), [1970]), 10**8, -(10**9)]:
        t, later = time_tuple(days, 23 * 3600), time_tuple(days + 1, 0)
        cases += [
            (f"add_seconds({t}, 3600), Zone('+01').to_local({t})", (later, later)),
            (f"Zone('-01').to_utc({t}), Cron('@daily').next({t})", (later, later)),
            (f"Cron('0 * * * *').previous({later}, berlin)", later),
        ]
    # The last Sunday in March of the year 5, whose calendar is that of 2005.
    cases.append(("berlin.next_change((5, 1, 1, 0, 0, 0))", full(5, 3, 27, 1)))
    cases.append(("Cron('0 7 1 4 *').next((5, 1, 1, 0, 0, 0), berlin)", full(5, 4, 1, 5)))
    setup = "; from leap_tz import Zone; from leap_cron import Cron"
    setup += "; berlin = Zone('CET-1CEST,M3.5.0,M10.5.0/3')"
    assert target.check(cases, SETUP + setup) == 3 * target.size(522, 3) + 2


def test_an_rtc_tuples_year_has_four_digits(target):
    cases = []
    for year in (-2026, 0, 26, 126, 999, 1000, 9999, 10000, 58949):
        t = full(year, 12, 21, 10, 11, 12)
        advice = "write four digits, or divide milliseconds by 1000"
        slip = Raises(ValueError, f"year {year} is not in 1000..9999: {advice}")
        for call, result in [(f"to_rtc({t})", rtc_tuple(t)), (f"from_rtc({rtc_tuple(t)})", t)]:
            cases.append((call, result if year in (1000, 9999) else slip))
    assert target.check(cases, SETUP) == 18


def test_a_date_in_place_of_a_time_gets_advice_that_works(host):
    advice = "tuple(date) + (0, 0, 0)"
    midnight = full(2024, 2, 29)
    calls = {
        "leap_text.strftime('%%F', %s)": "2024-02-29",
        "leap_text.format_iso(%s)": "2024-02-29T00:00:00",
        "to_seconds(%s, UNIX)": calendar.timegm(midnight),
        "add_seconds(%s, 0)": midnight,
        "to_rtc(%s)": rtc_tuple(midnight),
        "Zone('+01').to_local(%s)": full(2024, 2, 29, 1),
        "Zone('+01').to_utc(%s)": full(2024, 2, 28, 23),
        "Zone('+01').offset(%s)": 3600,
        "Zone('GMT').abbreviation(%s)": "GMT",
        "Zone('+01').next_change(%s)": None,
        "Cron('@daily').next(%s)": full(2024, 3, 1),
        "Cron('@daily').previous(%s)": midnight,
    }
    cases = []
    for call, result in calls.items():
        for date in (f"from_days({day_number(2024, 2, 29)})", "[2024, 2, 29]"):
            cases.append((call % date, Raises(ValueError, "has length 3", advice)))
            cases.append((call % advice.replace("date", date), result))
    setup = SETUP + "; from leap_tz import Zone; from leap_cron import Cron"
    assert host.check(cases, setup) == 48


def test_only_three_items_are_taken_for_a_date(host):
    calls = [f"to_rtc({T[:size]})" for size in range(6)]
    advised = ["(0, 0, 0)" in line for line in host.outcomes(calls, SETUP)]
    assert advised == [size == 3 for size in range(6)]


def test_a_long_value_is_cut_short(host):
    (line,) = host.outcomes(["is_leap('é' * 10_000)"], SETUP)
    assert line.startswith("raises TypeError") and len(line) < 300


def test_an_object_with_an_index_is_an_int():
    """NumPy's ints are such objects."""

    class Index:
        def __index__(self):
            return day_number(*T[:3])

        def __lshift__(self, bits):
            return self.__index__() << bits

    assert leap.from_days(Index()) == leap.leap_abs_date(Index()) == T[:3]


def test_a_time_in_an_array_is_refused_as_one_in_a_tuple(host):
    call = "to_rtc(array('H', [2024, 1, 1, 24, 0, 0]))"
    host.check([(call, Raises(ValueError, "hour 24"))], SETUP + "; from array import array")
