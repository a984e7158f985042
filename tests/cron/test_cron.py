"""When schedules run, by cronsim and by a daemon that looks at zoneinfo's clock every minute."""

import bisect
import functools
import random
from datetime import datetime, timedelta, timezone

import pytest

from firmware.zones import reference
from tests.shared.oracle import full
from tests.shared.targets import Raises

SETUP = """
from leap_cron import Cron
from leap_tz import Zone
from leap_zones import zone
"""
SECOND, MINUTE, DAY = timedelta(seconds=1), timedelta(minutes=1), timedelta(days=1)
MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()
WEEKDAYS = "sun mon tue wed thu fri sat".split()


def utc(when):
    return tuple(when.utctimetuple())[:8]


def random_field(rng, low, high, names=()):
    def spelled(value):
        if value - low < len(names) and rng.random() < 0.5:
            return rng.choice([str.lower, str.upper, str.title])(names[value - low])
        return rng.choice(["%d", "%02d"]) % value

    def item():
        first, last = map(spelled, sorted(rng.choices(range(low, high + 1), k=2)))
        step = rng.randint(1, high)
        spans = [first, last, last, f"{first}-{last}"]
        return rng.choice([*spans, f"{first}-{last}/{step}", f"*/{step}", f"{first}/{step}"])

    return "*" if rng.random() < 0.3 else ",".join(item() for _ in range(rng.choice([1, 1, 2, 4])))


def random_schedule(rng):
    fields = [(0, 59), (0, 23), (1, 31), (1, 12, MONTHS), (0, 7, WEEKDAYS)]
    seconds = [(0, 59)] if rng.random() < 0.4 else []
    return " ".join(random_field(rng, *field) for field in seconds + fields)


def random_time(rng, first_year, years):
    seconds = rng.randrange(years * 365 * 1440) * 60 + rng.choice([0, 0, 1, 59, rng.randrange(60)])
    return datetime(first_year, 1, 1, tzinfo=timezone.utc) + timedelta(seconds=seconds)


def by_cronsim(text, when, name=None, method="next"):
    """Return the call, and what cronsim gives for it."""
    from cronsim import CronSim, CronSimError

    call = f"Cron({text!r}).{method}({utc(when)[:6]}{f', zone({name!r})' if name else ''})"
    back = method == "previous"
    start = (when + SECOND * back).astimezone(reference(name) if name else timezone.utc)
    try:
        return call, utc(next(CronSim(text, start, reverse=back)))
    except CronSimError:
        return call, Raises(ValueError, "never comes")


both_ways = pytest.mark.parametrize("method", ["next", "previous"])


@both_ways
def test_random_schedules_agree_with_cronsim(method, host):
    rng = random.Random(1)
    cases = [
        by_cronsim(random_schedule(rng), random_time(rng, 1890, 520), None, method)
        for _ in range(2000)
    ]
    assert host.check(cases, SETUP) == 2000


@both_ways
def test_random_schedules_in_zones_agree_with_cronsim(method, host):
    rng = random.Random(2)
    names = ["Europe/Berlin", "America/New_York", "Australia/Sydney", "Asia/Kathmandu", "UTC"]
    cases = [
        by_cronsim(random_schedule(rng), random_time(rng, 2057, 12), rng.choice(names), method)
        for _ in range(400)
    ]
    assert host.check(cases, SETUP) == 400


@both_ways
def test_a_run_is_its_own_previous_but_not_its_own_next(method, host):
    from cronsim import CronSim

    cases = []
    texts = ["* * * * *", "59 23 * * *", "0 0 1 1 *", "0,59 0,23 31 * fri", "0 0 29 2 *"]
    for text in [*texts, "* * * * * *", "0,59 0,59 0,23 * * *", "59 59 23 31 12 *"]:
        runs = CronSim(text, datetime(2095, 12, 31, 23, 59, 50, tzinfo=timezone.utc))
        for _, run in zip(range(15), runs):
            cases += [by_cronsim(text, run + SECOND * n, None, method) for n in (-1, 0, 1)]
    assert host.check(cases, SETUP) == 8 * 15 * 3


def test_known_last_runs(target):
    berlin = "zone('Europe/Berlin')"
    runs = [
        ("30 2 * * *", berlin, (2027, 3, 28, 1, 0, 0), (2027, 3, 28, 1, 0, 0)),
        ("30 2 * * *", berlin, (2027, 10, 31, 1, 10, 0), (2027, 10, 31, 0, 30, 0)),
        ("*/10 * * * * *", berlin, (2027, 10, 31, 1, 0, 9), (2027, 10, 31, 1, 0, 0)),
        ("0 */5 * * * *", None, (2027, 1, 1, 0, 4, 59), (2027, 1, 1, 0, 0, 0)),
        ("0 0 29 2 */7", None, (2128, 2, 28, 0, 0, 0), (2088, 2, 29, 0, 0, 0)),
        ("* * 29 2 */7", berlin, (2128, 2, 28, 0, 0, 0), (2088, 2, 29, 22, 59, 0)),
        ("0 7 1 7 *", berlin, (1980, 1, 1, 0, 0, 0), (1979, 7, 1, 6, 0, 0)),  # No summer time yet.
        # Berlin has no 02:00 on 28 March 2027.
        ("* 2 28 3 *", berlin, (2028, 1, 1, 0, 0, 0), (2026, 3, 28, 1, 59, 0)),
        # The summer offset does not decide a run that was in winter, nor the reverse.
        ("*/60 7 1 1 *", berlin, (2027, 7, 1, 0, 0, 0), (2027, 1, 1, 6, 0, 0)),
        ("0 7 1 7 *", berlin, (2028, 1, 1, 0, 0, 0), (2027, 7, 1, 5, 0, 0)),
        ("0 0 1 6 *", None, (0, 1, 1, 0, 0, 0), (-1, 6, 1, 0, 0, 0)),
    ]
    cases = [
        (f"Cron({text!r}).previous({now}, {zone})", full(*run))
        for text, zone, now, run in runs[: target.size(None, 4)]
    ]
    target.check(cases, SETUP)


def test_known_runs(target):
    berlin = "zone('Europe/Berlin')"
    runs = [
        ("30 2 * * *", berlin, (2027, 3, 27, 11, 0), (2027, 3, 28, 1, 0)),
        ("30 2 * * *", berlin, (2027, 10, 31, 0, 30), (2027, 11, 1, 1, 30)),
        ("*/30 * * * *", berlin, (2027, 10, 31, 0, 30), (2027, 10, 31, 1, 0)),
        ("0 0 29 2 *", None, (2096, 3, 1, 0, 0), (2104, 2, 29, 0, 0)),
        # The longest wait of all, for a Sunday that is 29 February.
        ("0 0 29 2 */7", None, (2088, 2, 29, 0, 0), (2128, 2, 29, 0, 0)),
        ("* * 29 2 */7", berlin, (2088, 3, 1, 0, 0), (2128, 2, 28, 23, 0)),
        # 30 February never comes, but Mondays do.
        ("0 0 30 2 mon", None, (2026, 12, 21, 0, 0), (2027, 2, 1, 0, 0)),
        # The last Sunday in March has no 02:00 in Berlin, but in 2028 the 28th is a Tuesday.
        ("* 2 28 3 *", berlin, (2027, 1, 1, 0, 0), (2028, 3, 28, 0, 0)),
        # Havana's rule has a change on this day, but is not yet in force.
        ("0 7 * * *", "zone('America/Havana')", (2026, 10, 31, 12, 0), (2026, 11, 1, 11, 0)),
        ("0 7 1 7 *", berlin, (1979, 8, 1, 0, 0), (1980, 7, 1, 5, 0)),  # Its first summer time.
        ("0 0 1 1 *", None, (-1, 6, 1, 0, 0), (0, 1, 1, 0, 0)),
    ]
    cases = [
        (f"Cron({text!r}).next({(*after, 0)}, {zone})", full(*run))
        for text, zone, after, run in runs[: target.size(None, 4)]
    ]
    odd = "Cron('0 7 * * *').next([2027, 1, 1, 0, 0, 0], zone=Zone('+05:30:15'))"
    cases.append((odd, full(2027, 1, 1, 1, 29, 45)))
    saved = (
        "Cron(b'\\xef\\xbb\\xbf0 7 * * Sat\\xe2\\x80\\x93Sun\\r\\n').next((2027, 1, 1, 0, 0, 0))"
    )
    target.check([*cases, (saved, full(2027, 1, 2, 7))], SETUP)


def changes(zone, year):
    """Return the first whole UTC hour after each change in the year."""
    start = datetime(year, 1, 1, tzinfo=timezone.utc)
    hours = [start + timedelta(hours=n) for n in range(365 * 24)]
    offsets = [hour.astimezone(zone).utcoffset() for hour in hours]
    return [hour for hour, old, new in zip(hours[1:], offsets, offsets[1:]) if old != new]


def daemon(text, clock):
    """Yield each run, from (UTC, wall clock) for every minute, as cron(8) describes."""
    from cronsim import CronSim

    fields = CronSim(text, datetime(2000, 1, 1))
    fixed_time = not any(field.startswith("*") for field in text.split()[-5:-3])

    def matches(wall):
        on_time = wall.minute in fields.minutes and wall.hour in fields.hours
        return on_time and wall.month in fields.months and fields.match_day(wall.date())

    done = clock[0][1] - MINUTE
    for now, wall in clock:
        due = [done + MINUTE * (n + 1) for n in range((wall - done) // MINUTE)]
        done = max(done, wall)
        *skipped, shown = (due if fixed_time else [wall]) or [None]
        seconds = fields.seconds if shown and matches(shown) else set()
        if any(map(matches, skipped)):
            seconds = seconds | {0}
        yield from (now + SECOND * second for second in sorted(seconds))


AROUND = """
def around(text, t):
    cron = Cron(text)
    last, coming = cron.previous(t, here), cron.next(t, here)
    return last, coming, cron.previous(last, here), cron.previous(coming, here)
"""


@functools.cache
def around_the_changes(name, year):
    rng, zone, cases = random.Random(name), reference(name), []
    for change in changes(zone, year):
        minutes = [change + MINUTE * n for n in range(-4 * 1440, 3 * 1440)]
        clock = [(now, now.astimezone(zone).replace(tzinfo=None)) for now in minutes]
        walls = [wall for now, wall in clock if abs(now - change) <= 3 * 60 * MINUTE]
        hours = [(walls[0].hour + n) % 24 for n in range(1, 6)]
        texts = ["* * * * *", "*/20 * * * *", "15 * * * *", "0 */2 * * *", "0-59 0-23 * * *"]
        texts.append("10,50 */30 * * * *")
        for hour in hours:
            texts += [f"20,59 0,59 {hour} * * *", f"*/20 */59 {hour} * * *"]
            texts += [f"{minute} {hour} * * *" for minute in ("0", "15,45,59", "*/25")]
            weekdays = ",".join(f"{walls[180] + n * DAY:%w}" for n in (-3, 0, 2))
            texts.append(f"30 {hour} * * {weekdays}")
        for text in texts:
            runs = list(daemon(text, clock))
            # At the change and just before it, which Lord Howe makes on the half hour too.
            moments = [moment + d for moment in (0, -1800) for d in (-1, 0)]
            moments += [
                -86400 - 7200,
                86400 - 1,
                *(rng.randrange(-3 * 3600, 3 * 3600) for _ in range(5)),
            ]
            for after in (change + timedelta(seconds=moment) for moment in moments):
                place = bisect.bisect(runs, after)
                assert place
                last, coming = utc(runs[place - 1]), utc(runs[place])
                cases.append((f"around({text!r}, {utc(after)[:6]})", (last, coming, last, coming)))
    return cases


@pytest.mark.parametrize(
    ("name", "year", "count"),
    [
        ("Europe/Berlin", 2027, 2),
        ("Australia/Lord_Howe", 2027, 2),  # By half an hour.
        ("America/Santiago", 2027, 2),  # Skips midnight, and goes back into yesterday.
        ("Europe/Dublin", 2027, 2),  # Winter is its daylight saving.
        ("Antarctica/Troll", 2027, 2),  # By two hours.
        ("Pacific/Chatham", 2027, 2),  # At 02:45.
        ("America/Nuuk", 2027, 2),  # Skips the last hour of a day.
        ("America/Havana", 2027, 1),  # Goes back to midnight.
        ("Asia/Gaza", 2040, 4),  # Leaves summer time for Ramadan.
        ("Pacific/Apia", 2011, 3),  # Skips 30 December.
        ("Pacific/Kiritimati", 1994, 1),  # Skips the last day of the year.
        ("Antarctica/Vostok", 1994, 2),  # By seven hours.
    ],
)
def test_around_the_changes(host, name, year, count):
    cases = around_the_changes(name, year)
    assert host.check(cases, f"{SETUP}{AROUND}here = zone({name!r})") == count * 36 * 11


def test_a_last_run_from_before_a_place_crossed_the_date_line(host):
    """Its offset was then more than a day from today's."""
    cases = []
    for name, year in [("Pacific/Apia", 2011), ("Pacific/Kiritimati", 1979)]:
        run = datetime(year, 6, 1, 7, 59, tzinfo=reference(name))
        later = (year + 1, 1, 15, 0, 0, 0)
        cases.append((f"Cron('* 7 1 6 *').previous({later}, zone({name!r}))", utc(run)))
    run = datetime(1976, 2, 29, 7, 59, tzinfo=reference("Pacific/Kiritimati"))
    call = "Cron('* 7 29 2 */7').previous((2000, 1, 1, 0, 0, 0), zone('Pacific/Kiritimati'))"
    host.check([*cases, (call, utc(run))], SETUP)


@both_ways
def test_schedules_on_a_clock_that_shows_1970(method, host):
    start = datetime(1970, 1, 1, tzinfo=timezone.utc)
    cases = [
        by_cronsim(text, start, name, method)
        for name in ("Pacific/Pago_Pago", "America/New_York", "Asia/Tokyo", "Pacific/Auckland")
        for text in ["*/5 * * * *", *(f"{n} 7 * * {day}" for n in "0*" for day in WEEKDAYS)]
    ]
    too_early = Raises(ValueError, "before 1970")
    for text in ("0 0 1 6 *", "* 0 1 6 *"):
        cases.append((f"Cron({text!r}).previous({utc(start)}, zone('Asia/Tokyo'))", too_early))
    assert host.check(cases, SETUP) == 4 * 15 + 2


@both_ways
def test_a_schedule_whose_every_run_is_skipped(method, host):
    """Berlin skips 02:00 to 02:59 on the last Sunday of March, which is never the 24th."""
    start = datetime(2050, 1, 1, tzinfo=timezone.utc)
    call, run = by_cronsim("* 2 24 3 */7", start, "Europe/Berlin", method)
    cases = [
        (call.replace(" 24 ", " 24-31 "), run),
        (call.replace(" 24 ", " 25-31 "), Raises(ValueError, "never runs", "CET-1CEST")),
    ]
    host.check(cases, SETUP)


@both_ways
def test_bad_arguments(method, host):
    now = (2026, 12, 21, 10, 11, 12)
    cases = []
    for zone in ("", ", berlin"):
        cases += [
            (f"cron.{method}({wrong}{zone})", Raises(kind, *words))
            for wrong, kind, *words in [
                ("1797847872", TypeError, "utc", "1797847872"),
                ("1797847872.5", TypeError, "utc", "float"),
                ("None", TypeError, "utc", "None"),
                ("'2026-12-21T10:11:12Z'", TypeError, "utc", "str"),
                ("(2026, 12, 21)", ValueError, "utc"),
                (f"({now}, 3600)", ValueError, "utc"),
                ("(2026, 12, 21, 0, 10, 11, 12, 0)", ValueError, "RTC tuple"),
                ("(2026, 2, 30, 0, 0, 0)", ValueError, "day 30"),
                ("(2026, 2, 1, 24, 0, 0)", ValueError, "hour 24"),
                ("(2026, '2', 1, 0, 0, 0)", TypeError, "month"),
            ]
        ]
    for wrong in ("'Europe/Berlin'", "3600", "0", "1.5", "zone", "Zone"):
        error = Raises(TypeError, "zone must be", "leap_zones.zone(name)")
        cases.append((f"cron.{method}({now}, {wrong})", error))
    cases.append((f"cron.next({now}, leap_zones.zone('Europe/Berlin'))", full(2026, 12, 22, 6)))
    setup = "import leap_zones; cron = Cron('0 7 * * *'); berlin = zone('Europe/Berlin')"
    assert host.check(cases, SETUP + setup) == 27
