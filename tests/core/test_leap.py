"""leap.py on every target."""

import calendar
import random
from datetime import date

from tests.shared.oracle import EPOCHS, day_number, full, rtc_tuple, time_tuple, twin
from tests.shared.targets import Raises

SETUP = "from leap import *"

# Each kind of year, on both sides of 0, then past the small ints of 32-bit and 64-bit ports.
BOARD_YEARS = [-9999, -100, -1, 0, 1900, 2000, 2024, 2100, 9999, 2**30, -(10**20)]
YEARS = [*BOARD_YEARS, *range(-405, 405), *range(1960, 2110), 734_940, 2**62, 10**40 + 3]


def years(target):
    return target.size(YEARS, BOARD_YEARS)


def month_days(year, month):
    return calendar.monthrange(twin(year), month)[1]


def test_cases_from_bug_reports(target):
    cases = [
        ("to_seconds((2024,1,28,15,30,0), UNIX)", 1706455800),
        ("to_seconds((2024,1,28,15,30,0), Y2K)", 759771000),
        ("from_seconds(3821904000, NTP)", full(2021, 2, 10, 0, 0, 0)),
        ("from_seconds(2**31, UNIX)", full(2038, 1, 19, 3, 14, 8)),
        ("from_seconds(2**32, NTP)", full(2036, 2, 7, 6, 28, 16)),
        ("to_rtc((2016,7,12,18,57,49,1,194))", (2016, 7, 12, 1, 18, 57, 49, 0)),
        ("from_rtc((2016,7,12,18,57,49,1,194))", Raises(ValueError, "looks like a time tuple")),
        ("from_rtc((1907,25,25,6,18,14,41,0))", Raises(ValueError, "month 25")),
        ("iso_week(2026,1,7)", (2026, 2, 3)),
        ("add_months(2024,2,29,12)", (2025, 2, 28)),
    ]
    cases += [(name, day_number(*day.timetuple()[:3])) for name, day in EPOCHS.items()]
    target.check(cases, SETUP)


def test_years(target):
    cases = [
        (f"quo_mod({x}, {y})", divmod(x, y))
        for x, y in [(-7, 2), (7, -2), (-7, -2), (6, 3), (-(2**30), -1), (-(10**20), 7)]
    ]
    cases += [("quo_mod(1, 0)", Raises(ZeroDivisionError))]
    for year in years(target):
        cases += [
            (f"is_leap({year})", calendar.isleap(year)),
            (f"leap_add({year})", int(calendar.isleap(year))),
            (f"leap_thru({year})", calendar.leapdays(1, year + 1)),
            (f"leap_day({year})", day_number(year, 1, 1)),
        ]
    assert target.check(cases, SETUP) == 7 + 4 * len(years(target))


def test_months_and_days_carry(target):
    months = target.size([*range(-13, 27), 10**12], [-10, 0, 3, 14])
    days = target.size([-146098, -366, -1, 0, 59, 364, 365, 366, 10**12], [-1, 365])
    cases = []
    for year in years(target)[:: target.size(1, 2)]:
        for month in months:
            y, m = year + (month - 1) // 12, (month - 1) % 12 + 1
            cases += [
                (f"leap_mday({year}, {month})", month_days(y, m)),
                (f"leap_yday({year}, {month})", full(y, m, 1)[7] - 1),
            ]
        for day in days:
            t = time_tuple(day_number(year, 1, 1) + day)
            cases += [
                (f"leap_off({year}, {day})", (t[0], t[7] - 1)),
                (f"leap_date({year}, {day})", t[:3]),
            ]
    assert target.check(cases, SETUP) == target.size(100 * len(YEARS), 72)


def test_whole_dates_carry_as_in_mktime(target):
    rng = random.Random(14)
    cases = [("leap_from(2024, 14, 0)", (2025, 30)), ("leap_abs_from(1900, 1, 1)", 693961)]
    for _ in range(target.size(3000, 8)):
        year, month = rng.choice(years(target)), rng.randint(-30, 30)
        day = rng.choice([0, 1, 29, 32, -1, rng.randint(-1000, 1000), 10**12])
        days = day_number(year + (month - 1) // 12, (month - 1) % 12 + 1, 1) + day - 1
        t, fields = time_tuple(days), (year, month, day)
        call = f"leap_from{fields}, leap_abs_from{fields}, leap_abs_date({days})"
        cases.append((call, ((t[0], t[7] - 1), days, t[:3])))
    assert target.check(cases, SETUP) == 2 + target.size(3000, 8)


def test_dates_at_boundaries(target):
    cases = []
    for year in years(target):
        for month, day in [(1, 1), (2, month_days(year, 2)), (3, 1), (12, 31)]:
            same, fields = date(twin(year), month, day), (year, month, day)
            iso_year, *iso = same.isocalendar()
            cases.append(
                (
                    f"to_days{fields}, from_days({day_number(*fields)}), "
                    f"weekday{fields}, iso_week{fields}",
                    (
                        day_number(*fields),
                        fields,
                        same.weekday(),
                        (iso_year - same.year + year, *iso),
                    ),
                )
            )
    assert target.check(cases, SETUP) == 4 * len(years(target))


def test_nth_weekday(target):
    months = [(year, month) for year in (-1, *range(2000, 2028), 10**20) for month in range(1, 13)]
    months = target.size(months, [(2024, 2)])
    cases = []
    for year, month in months:
        weeks = calendar.monthcalendar(twin(year), month)
        for weekday in target.size(range(7), (0, 3, 6)):
            days = [week[weekday] for week in weeks if week[weekday]]
            found = dict(enumerate(days, 1)) | dict(enumerate(days, -len(days)))
            for n in range(-6, 7):
                expected = found.get(n, Raises(ValueError, f"n {n} "))
                cases.append((f"nth_weekday({year}, {month}, {weekday}, {n})", expected))
    assert target.check(cases, SETUP) == target.size(360 * 7 * 13, 39)


def test_add_months(target):
    rng = random.Random(1)
    cases = []
    for _ in range(target.size(5000, 25)):
        (y0, y1), (m0, m1) = rng.choices(years(target), k=2), rng.choices(range(1, 13), k=2)
        day = month_days(y0, m0) - rng.choice([0, 0, 1, 2, 27])
        call = f"add_months({y0}, {m0}, {day}, {(y1 - y0) * 12 + m1 - m0})"
        cases.append((call, (y1, m1, min(day, month_days(y1, m1)))))
    assert target.check(cases, SETUP) == target.size(5000, 25)


def test_seconds(target):
    rng = random.Random(2)
    edges = [0, 86400, 2**30, -(2**30), 2**31, -(2**31), 2**32, 2**37, -(2**64)]
    edges = target.size(edges, [0, 2**30, 2**37, -(2**64)])
    values = [edge + step for edge in edges for step in (-1, 0)]
    values += [
        rng.randrange(-(2**b), 2**b) for b in rng.choices(range(10, 70), k=target.size(5000, 4))
    ]
    cases = []
    for seconds in values:
        name, day = rng.choice(list(EPOCHS.items()))
        epoch = day_number(*day.timetuple()[:3])
        t, start = time_tuple(epoch, seconds), rng.randrange(86400)
        cases += [
            (f"from_seconds({seconds}, {name})", t),
            (f"to_seconds({t}, {name})", seconds),
            (f"add_seconds({time_tuple(epoch, start)}, {seconds - start})", t),
        ]
        t = full(2000 + t[0] % 8000, *t[1:6])  # The same calendar, in a year that an RTC takes.
        cases.append((f"from_rtc({rtc_tuple(t)}), to_rtc({t})", (t, rtc_tuple(t))))
    assert target.check(cases, SETUP) == 4 * target.size(5018, 12)


def test_only_the_date_and_time_of_a_tuple_count(target):
    t = full(2024, 3, 1, 23, 59, 59)
    cases = []
    for rest in [(), (0,), (7, 999), (-1, -1, -1), (None, None), ("Fri", 1.5)]:
        cases += [
            (f"to_seconds({t[:6] + rest}, UNIX)", calendar.timegm(t)),
            (f"to_rtc({list(t[:6] + rest)})", rtc_tuple(t)),
            (f"add_seconds({t[:6] + rest}, 0)", t),
        ]
    for weekday, subseconds in [(0, 0), (7, 999_999), (-1, 255), (None, None)]:
        cases.append((f"from_rtc({[*t[:3], weekday, *t[3:6], subseconds]})", t))
    target.check(cases, SETUP)


def test_an_rtc_tuple_of_seven_items(target):
    rtc, t = (2024, 9, 8, 0, 23, 56, 42), full(2024, 9, 8, 23, 56, 42)
    cases = [
        (f"from_rtc({rtc}), from_rtc({list(rtc)})", (t, t)),
        (f"to_seconds({rtc}, UNIX)", Raises(ValueError, "RTC tuple", "leap.from_rtc")),
        (f"from_rtc({t[:7]})", Raises(ValueError, "looks like a time tuple")),
    ]
    target.check(cases, SETUP)


def test_subseconds_in_the_yeardays_place_show_an_rtc_tuple(target):
    cases = []
    for hour in (0, 7, 8):
        for yearday in (366, 367, 368663, None):
            t = (2018, 3, 19, hour, 7, 5, 4, yearday)
            refused = hour < 8 and yearday not in (366, None)
            expected = Raises(ValueError, "RTC tuple") if refused else full(*t[:6])
            cases.append((f"add_seconds({t}, 0)", expected))
    assert target.check(cases, SETUP) == 12


def test_microseconds_in_the_weekdays_place_get_advice_that_works(target):
    """Pycom's rtc.now() gives these."""
    t = (2026, 3, 9, 14, 20, 5, 250000, None)
    cases = [
        (f"to_seconds({t}, UNIX)", Raises(ValueError, "else t[:6]")),
        (f"to_seconds({(*t[:3], 5, *t[4:])}, UNIX)", Raises(ValueError, "else t[:6]")),
        (f"from_rtc({t})", Raises(ValueError, "use t[:6]")),
        (f"add_seconds({t}[:6], 0)", full(*t[:6])),
    ]
    target.check(cases, SETUP)


def test_what_does_not_exist_is_refused(target):
    cases = []
    dates = [
        ((2024, 0, 1), "month 0"),
        ((2024, 13, 1), "month 13"),
        ((2024, -1, 1), "month -1"),
        ((2024, 1, 0), "day 0"),
        ((2024, 2, 30), "day 30 is not in 1..29"),
        ((2100, 2, 29), "day 29 is not in 1..28"),
        ((2024, 1, 2**64), f"day {2**64}"),
    ]
    calls = ["to_days%r", "weekday%r", "iso_week%r", "add_months(*%r, months=1)"]
    for fields, words in dates:
        for call in calls[: target.size(4, 1)]:
            cases.append((call % (fields,), Raises(ValueError, words)))
    for month in range(1, 13):
        day = month_days(2023, month) + 1
        cases.append((f"to_days(2023, {month}, {day})", Raises(ValueError, f"day {day}")))
    times = [((*fields, 0, 0, 0), words) for fields, words in dates[:: target.size(1, 4)]]
    for index, (name, limit) in enumerate([("hour", 24), ("minute", 60), ("second", 60)], 3):
        for value in (-1, limit):
            fields = [2024, 1, 1, 0, 0, 0]
            fields[index] = value
            times.append((tuple(fields), f"{name} {value}"))
    for t, words in times:
        cases.append((f"from_rtc({rtc_tuple((*t, 0))})", Raises(ValueError, words)))
    times += [((2024, 1, 1, 0, 0, 0, 0, 0, 0, 0)[:n], f"length {n}") for n in (0, 3, 5, 10)]
    times += [((2024, 1, 1, 0, 12, 30, 8, 0), "for an RTC tuple use")]
    times += [((2024, 1, 1, 0, 12, 30, 59, 999_999), "for an RTC tuple use")]
    for t, words in times:
        for call in ["to_seconds(%r, UNIX)", "add_seconds(%r, 1)", "to_rtc(%r)"][
            : target.size(3, 1)
        ]:
            cases.append((call % (t,), Raises(ValueError, words)))
    cases += [
        ("from_rtc((2024, 1, 1, 8, 0, 0, 0, 1))", Raises(ValueError, "looks like a time tuple")),
        ("from_rtc((2024, 1, 1, 0, 0, 0))", Raises(ValueError, "length 6, not 7 or 8")),
        ("from_rtc((2024, 1, 1, 9, 0, 0, 0, 1, 0))", Raises(ValueError, "length 9, not 7 or 8")),
        ("nth_weekday(2024, 13, 0, 1)", Raises(ValueError, "month 13")),
        ("nth_weekday(2024, 1, 7, 1)", Raises(ValueError, "weekday 7")),
        ("nth_weekday(2024, 1, -1, 1)", Raises(ValueError, "weekday -1")),
    ]
    target.check(cases, SETUP)
