"""The recipes' functions, on good and bad input. test_docs.py runs the pages themselves."""

import random
import re
import sys
from datetime import datetime, timedelta, timezone
from email.utils import format_datetime
from functools import reduce
from itertools import permutations, product
from operator import xor

from firmware.zones import reference
from tests.shared.examples import ON_A_HOST
from tests.shared.manual import RECIPE_PAGES as PAGE
from tests.shared.manual import RECIPES
from tests.shared.oracle import full
from tests.shared.targets import Interpreter, Raises, script

SETUP = "\n".join(["import leap, leap_text", *RECIPES])
LATER = "\nNOT_AFTER = (2199, 12, 31)"
NOT_BEFORE = datetime(2026, 1, 1)
EARLY = Raises(ValueError, "before NOT_BEFORE")
GPS_ERA = timedelta(weeks=1024)


def moments(seed, count, span=GPS_ERA):
    rng = random.Random(seed)
    seconds = [0, *(rng.randrange(int(span.total_seconds())) for _ in range(count - 1))]
    return [NOT_BEFORE + timedelta(seconds=each) for each in seconds]


def fields(moment):
    return moment.timetuple()[:8]


def test_recipes_need_no_partition():
    assert "partition" not in PAGE  # The ESP8266 lacks it.


def test_http_date_in_all_three_forms(host):
    cases = []
    for moment in moments(1, 200, timedelta(49 * 365)):
        preferred = format_datetime(moment.replace(tzinfo=timezone.utc), usegmt=True)
        for value in [preferred, moment.strftime("%A, %d-%b-%y %T GMT"), moment.ctime()]:
            cases.append((f"from_http({value!r})", fields(moment)))
    for value, words in [
        ("Sun, 06 Nov 1994 08:49:37 EST", "no offset"),
        ("Sunday, 06-Nov-94 08:49:37 EST", "no offset"),
        ("Sun, 06 Nov 1994 08:49:37 GMT+1", "left over"),
        ("Sun Nov  6 08:49:37 1994 EST", "left over"),
        ("Sun, 06 Nov 1994 08:49:3", "expected"),
        ("Sun, 31 Nov 1994 08:49:37 GMT", "day 31"),
        ("0", "expected"),
    ]:
        cases.append((f"from_http({value!r})", Raises(ValueError, words)))
    assert host.check(cases, SETUP + LATER) == 607


def test_a_server_with_no_clock_is_not_believed(host):
    cases = []
    for start in (datetime(1970, 1, 1), datetime(1980, 1, 6), datetime(2000, 1, 1)):
        for days in range(0, 9000, 97):
            moment = start + timedelta(days, 131)
            for form in ("%a, %d %b %Y %T GMT", "%A, %d-%b-%y %T GMT", "%c"):
                cases.append((f"from_http({moment.strftime(form)!r})", EARLY))
    assert host.check(cases, SETUP) == 3 * 93 * 3


def test_every_recipe_that_sets_the_clock_refuses_an_old_date():
    calls = re.findall(r"clock\.write\((\w+)", PAGE)
    checked = {"recent"}
    for recipe in RECIPES:  # Each comes after those that it calls.
        returns = re.findall(r"return (\w*)", recipe)
        if returns and set(returns) <= checked:
            checked.add(re.search(r"def (\w+)", recipe)[1])
    assert len(calls) == 5 and set(calls) <= checked


def test_http_two_digit_year_is_at_most_50_years_ahead(host):
    cases = []
    for now in [(2026, 12, 21, 10, 11, 12), (2050, 6, 1, 0, 0, 0), (2099, 1, 1, 0, 0, 0)]:
        limit = datetime(now[0] + 50, *now[1:])
        inside = [limit.replace(year=limit.year - back) for back in range(100)]
        inside.append(limit.replace(year=limit.year - 100) + timedelta(seconds=1))
        for moment in inside:
            value = moment.strftime("%A, %d-%b-%y %T GMT")
            expected = EARLY if moment < NOT_BEFORE else fields(moment)
            cases.append((f"from_http({value!r}, {now})", expected))
    leap_day = "'Monday, 29-Feb-00 00:00:00 GMT'"
    cases.append((f"from_http({leap_day}, (2099, 1, 1, 0, 0, 0))", Raises(ValueError, "day 29")))
    assert host.check(cases, SETUP + LATER) == 304


def test_modem_offset_is_in_quarter_hours(host):
    cases = []
    for quarters, utc in zip(range(-96, 97), moments(2, 193)):
        local = utc + timedelta(minutes=15 * quarters)
        line = f'+CCLK: "{local:%y/%m/%d,%T}{quarters:+03}"\r\n'.encode()
        expected = fields(utc) if abs(quarters) <= 56 else Raises(ValueError, "no zone has")
        cases.append((f"from_cclk({line}, gives_utc=False)", expected))
        line = f'+CCLK: "{utc:%y/%m/%d,%T}{quarters:+03}"\r\n'.encode()
        cases.append((f"from_cclk({line}, gives_utc=True)", fields(utc)))
    for line, expected in [
        (b'+CCLK: "26/12/31,22:00:00-14"', full(2027, 1, 1, 1, 30)),  # Newfoundland.
        (b'+CCLK: "26/12/21,10:11:41"', Raises(ValueError, "no offset")),
        (b'+CCLK: "26/12/21,10:11:41+4', Raises(ValueError, "not a whole")),
        (b"ERROR\r\n", Raises(ValueError, "not a whole")),
        (b'+CCLK: "80/01/06,00:00:12+00"', Raises(ValueError, "before NOT_BEFORE")),
        (b'+CCLK: "04/01/01,00:00:12+00"', Raises(ValueError, "before NOT_BEFORE")),
    ]:
        cases.append((f"from_cclk({line}, gives_utc=False)", expected))
    unset = b'+CCLK: "80/01/06,00:00:12"'
    cases.append((f"from_cclk({unset}, gives_utc=True)", Raises(ValueError, "before NOT_BEFORE")))
    cases.append((f"from_cclk({unset})", Raises(TypeError, "keyword-only")))
    assert host.check(cases, SETUP) == 2 * 193 + 8


def test_modem_replies_in_each_form_are_right_or_refused_if_cut_short(host):
    cases = [
        ("from_cclk(b'+CCLK: 26/12/24,16:30:00+28', gives_utc=False)", full(2026, 12, 24, 9, 30)),
        (
            """from_cclk(b'+CCLK: "2026/09/24,10:16:26+28"', gives_utc=False)""",
            full(2026, 9, 24, 3, 16, 26),
        ),
        ("from_cclk(b'+CCLK: 26/12/24,16:30:00+128', gives_utc=False)", Raises(ValueError)),
        ("from_cclk(None, gives_utc=False)", Raises(ValueError, "not a whole")),
    ]
    utc = datetime(2026, 12, 31, 23, 41, 17)
    for year, quote, offset, gives_utc in product("yY", ('"', ""), ("+28", "-14", "+8"), (0, 1)):
        shown = utc + timedelta(minutes=0 if gives_utc else 15 * int(offset))
        reply = f"AT+CCLK?\r\r\n+CCLK: {quote}{shown:%{year}/%m/%d,%T}{offset}{quote}"
        whole = len(reply) + (not quote and len(offset) < 3)
        reply = (reply + "\r\n\r\nOK\r\n").encode()
        for size in range(len(reply) + 1):
            expected = fields(utc) if size >= whole else Raises(ValueError)
            cases.append((f"from_cclk({reply[:size]}, gives_utc={gives_utc})", expected))
    assert host.check(cases, SETUP) == 1172


def test_the_offset_includes_summer_time_in_each_makers_form(host):
    forms = [
        '+CCLK: "%y/%m/%d,%T{offset}"',
        '+CCLK: "%y/%m/%d,%T{offset},{summer}"',
        '+QLTS: "%Y/%m/%d,%T{offset},{summer}"',
        '+QLTS: "%y/%m/%d,%T{offset}",{summer}',
        "+QLTS: %Y/%m/%d,%T{offset},{summer}",
        '%%CCLK: "%y/%m/%d,%T{offset}",{summer}',
        '#CCLK: "%y/%m/%d,%T{offset},{summer}"',
        "#CCLK: %y/%m/%d,%T{offset},{summer}",
        "%y/%m/%d,%T{offset},{summer}",  # Some drivers take off the prefix and the quotes.
    ]
    changes = [  # Each zone's two in 2027, in UTC.
        ("Europe/Berlin", datetime(2027, 3, 28, 1), datetime(2027, 10, 31, 1)),
        ("Antarctica/Troll", datetime(2027, 3, 28, 1), datetime(2027, 10, 31, 1)),
        ("America/St_Johns", datetime(2027, 3, 14, 5, 30), datetime(2027, 11, 7, 4, 30)),
    ]
    cases, flags = [], set()
    for name, *instants in changes:
        for change, seconds, form in product(instants, (-1, 0), forms):
            utc = change.replace(tzinfo=timezone.utc) + timedelta(seconds=seconds)
            local = utc.astimezone(reference(name))
            offset = f"{local.utcoffset() // timedelta(minutes=15):+03}"
            summer = local.dst() // timedelta(hours=1)
            flags.add(summer)
            for shown, end in product((utc, local), ("", "\r\n\r\nOK\r\n")):
                line = shown.strftime(form.format(offset=offset, summer=summer)) + end
                cases.append((f"from_cclk({line!r}, gives_utc={shown is utc})", fields(utc)))
    assert flags == {0, 1, 2} and host.check(cases, SETUP) == 3 * 4 * 9 * 4


def test_a_reply_with_a_summer_flag_is_right_or_refused_if_cut_short(host):
    cases = []
    for quote, offset in product(('"', ""), ("+08", "+8")):
        start = f"AT+QLTS=2\r\r\n+QLTS: {quote}2027/07/03,14:30:45{offset}"
        reply = f"{start},1{quote}\r\n\r\nOK\r\n"
        whole = len(start) + (len(',1"') if quote else len(offset) < 3)
        for size in range(len(reply) + 1):
            expected = full(2027, 7, 3, 12, 30, 45) if size >= whole else Raises(ValueError)
            cases.append((f"from_cclk({reply[:size]!r}, gives_utc=False)", expected))
    assert host.check(cases, SETUP) == 210


def test_the_modem_replies_in_the_pages_table_are_one_time(host):
    rows = re.findall(r"\| (UTC|Local|Either) \| `(.+)` \|$", PAGE, re.M)
    utc = full(2027, 7, 3, 12, 30, 45)
    cases = [(f"from_cclk({reply!r}, gives_utc={kind == 'UTC'})", utc) for kind, reply in rows]
    assert host.check(cases, SETUP) == 5


def test_a_modems_other_replies_are_refused_in_plain_words(host):
    cases = [
        (f"from_cclk({line!r}, gives_utc={gives_utc})", Raises(ValueError, "from the network yet"))
        for line, gives_utc in product(['+QLTS: ""\r\n\r\nOK\r\n', '+CCLK: ""'], (False, True))
    ]
    for offset in ("GMT+8", "GMT-5", "+", "+,1", ",1", "+05:30", "+0_4", "+04.0", "+57,1"):
        call = f"""from_cclk('+CCLK: "27/07/03,14:30:45{offset}"', gives_utc=False)"""
        cases.append((call, Raises(ValueError, "no offset in quarter hours")))
    assert host.check(cases, SETUP) == 13


def test_an_offset_in_whole_hours_is_never_read_as_quarters(host):
    cases = []
    for moment, hours in product(moments(8, 50), ("-5", "+10")):
        for form in ("%Y/%m/%d,%T", "%Y/%-m/%-d,%-H:%-M:%-S"):  # Some leave out the zeros.
            call = f"from_cclk('+CCLK: {moment:{form}}GMT{hours}', gives_utc=%s)"
            cases.append((call % True, fields(moment)))
            cases.append((call % False, Raises(ValueError, "no offset in quarter hours")))
    assert host.check(cases, SETUP) == 400


def handed_over(text):
    """Return the source of each form in which a driver may give the text."""
    data = text.encode()
    buffers = [repr(data), f"bytearray({data})", f"memoryview({data})"]
    return [repr(text), *buffers, f"bytearray({data}) + bytes(20)"]


def test_every_recipe_takes_text_in_every_form(host):
    moment = datetime(2027, 2, 3, 13, 30, 45)
    utc, cut = fields(moment), Raises(ValueError, "not a whole")
    missed = f"missed_a_run(Cron('@daily'), %s, {utc}, None)"
    cases = [
        (call % given, expected)
        for call, text, expected in [
            ("from_cclk(%s, gives_utc=False)", '+CCLK: "27/02/03,14:30:45+04"', utc),
            ("from_cclk(%s, gives_utc=False)", "+CCLK: 27/02/03,14:30:45+04", utc),
            ("from_cclk(%s, gives_utc=False)", "+CCLK: 27/02/03,14:30:45+0", cut),
            ("from_rmc(%s)", sentence(moment).decode(), utc),
            ("from_rmc(%s)", sentence(moment).decode().replace("N,", "\xd1,"), cut),
            ("from_http(%s)", " Wed, 03 Feb 2027 13:30:45 GMT\r\n", utc),
            ("from_http(%s)", "Wednesday, 03-Feb-27 13:30:45 GMT", utc),
            ("from_http(%s)", moment.ctime(), utc),
            ("recent(leap_text.parse_utc(%s))", "2027-02-03T14:30:45+01:00", utc),
            (missed, "2027-02-03T00:00:01Z\n", False),
        ]
        for given in handed_over(text)
    ]
    for call in ("from_cclk(%s, gives_utc=False)", "from_rmc(%s)", "from_http(%s)"):
        cases.append((call % None, Raises(ValueError)))
        cases.append((call % 29, Raises(TypeError)))  # What readinto returns.
    assert host.check(cases, SETUP + "\nfrom leap_cron import Cron") == 10 * 5 + 6


def test_the_gps_source_takes_lines_in_every_form(host):
    setup = """
class Uart:
    def __init__(self, *lines):
        self.lines = list(lines)
    def any(self):
        return 0
    def readline(self):
        return self.lines.pop(0)
"""
    other, rmc = (sentence(NOT_BEFORE, kind).decode() for kind in ("GNGGA", "GNRMC"))
    cases = [
        (f"Gps(Uart(None, {', '.join(lines)})).read()", fields(NOT_BEFORE))
        for lines in zip(*map(handed_over, [other, rmc[:30], rmc[30:]]))
    ]
    world = "\n".join([script("simulated_time"), "time = world", SETUP, setup])
    assert host.check(cases, world) == 5


def test_nmea_checksum_in_lower_case_and_a_timeout(host):
    lines = [(sentence(moment), fields(moment)) for moment in moments(7, 100)]
    cases = [(f"from_rmc({line[:-4] + line[-4:].lower()})", t) for line, t in lines]
    assert sum(line[-4:] != line[-4:].lower() for line, _ in lines) > 20
    host.check([*cases, ("from_rmc(None)", Raises(ValueError, "not a whole"))], SETUP)


def sentence(moment, kind="GNRMC", status="A", time="%H%M%S.00", date="%d%m%y,,,A"):
    body = moment.strftime(f"{kind},{time},{status},5130.00,N,00007.00,W,0.0,,{date}".rstrip(","))
    return f"${body}*{reduce(xor, body.encode()):02X}\r\n".encode()


def test_nmea_date_is_mended_only_when_asked(host):
    early = Raises(ValueError, "is before NOT_BEFORE")
    cases = [
        (
            f"from_rmc({sentence(moment - behind * GPS_ERA)}, rollovers={asked})",
            fields(moment) if behind <= asked else early,
        )
        for moment in moments(3, 100)
        for behind in range(3)
        for asked in range(3)
    ]
    cases.append((f"from_rmc({sentence(datetime(1980, 1, 6))}, rollovers=2)", early))
    good = sentence(NOT_BEFORE)
    for line, words in [
        (sentence(datetime(1980, 1, 6)), "1980-01-06 is before"),
        (sentence(datetime(2019, 4, 17)), "2019-04-17 is before"),
        (sentence(NOT_BEFORE, date=",,,A"), "no date"),
        (sentence(NOT_BEFORE, time=""), "no date or time"),
        (sentence(NOT_BEFORE, date=""), "not a whole"),
        (sentence(NOT_BEFORE, status="V"), "no fix"),
        (sentence(NOT_BEFORE, kind="GNGGA"), "not a whole"),
        (good.replace(b"010126", b"010127"), "not a whole"),
        *((good[:size], "not a whole") for size in range(len(good) - 2)),
    ]:
        cases.append((f"from_rmc({line})", Raises(ValueError, words)))
    assert host.check(cases, SETUP) == 967


def test_gps_week_that_has_rolled_over(host):
    cases = []
    for moment in moments(4, 100, GPS_ERA - timedelta(weeks=1)):
        since = moment + timedelta(seconds=18) - datetime(1980, 1, 6)
        week, seconds = divmod(int(since.total_seconds()), 7 * 86400)
        cases += [(f"from_gps({each}, {seconds})", fields(moment)) for each in (week, week % 1024)]
    cases += [
        (f"from_gps({week}, 12)", Raises(ValueError, "before it knows")) for week in (0, 2048)
    ]
    cases.append(("from_gps(3072, 18)", full(2038, 11, 21)))
    assert host.check(cases, SETUP) == 203


def test_gps_seconds_are_18_ahead_of_utc(host):
    # 2017 began at GPS second 1167264018, just after the last leap second.
    since_2017 = (NOT_BEFORE - datetime(2017, 1, 1)) // timedelta(seconds=1)
    cases = [(f"from_gps_seconds({1167264018 + since_2017})", fields(NOT_BEFORE))]
    for early in (0, 1400000000, 1167264017 + since_2017):
        cases.append((f"from_gps_seconds({early})", Raises(ValueError, "before NOT_BEFORE")))
    host.check(cases, SETUP)


BERLIN = "\nfrom leap_cron import Cron; import leap_zones; zone = leap_zones.zone('Europe/Berlin')"


def test_should_it_be_on_when_the_clocks_change(host):
    """A switch has happened once the wall clock has reached its time, or jumped it."""
    cases, times = [], [(1, 55), (2, 0), (2, 5), (2, 45), (3, 0), (3, 5)]
    for day in (
        datetime(2027, 3, 28, tzinfo=timezone.utc),
        datetime(2027, 10, 31, tzinfo=timezone.utc),
    ):
        reached = (0, 0)
        for minutes in [*range(-10, 150, 5), 600]:
            now = day + timedelta(minutes=minutes)
            local = now.astimezone(reference("Europe/Berlin"))
            reached = max(reached, (local.hour, local.minute))
            for on, off in permutations(times, 2):
                crons = ", ".join(f"Cron('{minute} {hour} * * *')" for hour, minute in (on, off))
                is_on = (on <= reached, on) > (off <= reached, off)
                cases.append(
                    (f"OnOff({crons}, longest=25 * 3600).is_on({fields(now)}, zone)", is_on)
                )
    assert host.check(cases, ON_A_HOST + "from schedules import OnOff" + BERLIN) == 2 * 33 * 30


def test_did_i_miss_a_run(host):
    now = (2027, 3, 28, 5, 0, 2)  # Just after 07:00 in Berlin.
    missed = {
        "2027-03-27T06:00:01Z": True,
        "2027-03-28T05:00:00Z": False,
        "2027-03-28T05:00:30Z": False,  # A sync has since put the clock back.
        "2027-03-29T05:00:00Z": True,
        "2077-01-01T00:00:00Z": True,
        "2027-03-28T05:0": True,
        "": True,
    }
    call = "missed_a_run(Cron('0 7 * * *'), %r, %s, zone)"
    cases = [(call % (saved, now), each) for saved, each in missed.items()]
    cases.append((call % ("", (2021, 1, 1, 0, 0, 0)), Raises(ValueError, "before NOT_BEFORE")))
    host.check(cases, SETUP + BERLIN)


def test_an_uptime_or_a_countdown(host):
    cases = []
    for start, end in zip(moments(5, 100), moments(6, 100)):
        days, clock = abs(end - start).days, datetime.min + abs(end - start)
        shown = f"{'-' if end < start else ''}{days} d {clock:%T}"
        cases.append((f"between({fields(start)}, {fields(end)})", shown))
    assert host.check(cases, SETUP) == 100


def test_local_timestamps_in_logging():
    (recipe,) = re.findall(r"^```python\n(import logging.*?)^```", PAGE, re.M | re.S)
    setup = """
import leap_text, leap_zones, sys, time
sys.stderr = sys.stdout
time.gmtime = lambda real=time.gmtime: real(1814400000)
"""
    local = datetime.fromtimestamp(1814400000, reference("America/New_York"))
    logged = Interpreter("CPython", sys.executable).run(setup, recipe)
    assert logged == f"{local.isoformat()} INFO started\n"


def test_a_gps_drivers_two_digit_year_and_float_second(host):
    cases = []
    for moment in moments(7, 200, timedelta(42 * 365)):
        date = moment.day, moment.month, moment.year % 100
        clock = [moment.hour, moment.minute, moment.second + 0.75]
        cases.append((f"from_gps_driver({date}, {clock})", fields(moment)))
    for date in [(6, 1, 80), (22, 8, 99), (7, 5, 7)]:  # No date yet, or a week that has wrapped.
        cases.append((f"from_gps_driver({date}, [0, 0, 12.0])", EARLY))
    cases.append(("from_gps_driver((0, 0, 0), [0, 0, 0.0])", Raises(ValueError, "month 0")))
    assert host.check(cases, SETUP) == 204


def test_a_gps_drivers_four_digit_year(host):
    cases = []
    for moment in moments(9, 50, timedelta(73 * 365)):
        date, clock = (moment.day, moment.month, moment.year), fields(moment)[3:6]
        cases.append((f"from_gps_driver({date}, {clock})", fields(moment)))
    assert host.check(cases, SETUP + LATER) == 50


def test_a_date_far_ahead_is_not_believed(host):
    late = Raises(ValueError, "is after NOT_AFTER")
    cases = [
        ("recent((2068, 12, 31, 23, 59, 59, 0, 366))", full(2068, 12, 31, 23, 59, 59)),
        ("recent((2069, 1, 1, 0, 0, 0))", late),
        ("recent((2080, 1, 6, 0, 0, 12))", late),  # A cold receiver's year 80, plus 2000
        ("from_gps_driver((6, 1, 2080), [0, 0, 12.0])", late),
        ("from_gps_driver((22, 8, 2099), [0, 0, 12.0])", late),
        ("from_cclk('+CCLK: 2070/01/01,00:00:12+00', gives_utc=True)", late),
        ("recent((3926, 12, 21, 0, 0, 0))", late),
        ("recent(leap.from_seconds(1785141969250, leap.UNIX))", late),  # Milliseconds
        ("from_gps_seconds(2**32 - 1)", late),
        ("from_http('Fri, 31 Dec 9999 23:59:59 GMT')", late),
    ]
    host.check(cases, SETUP)


def test_the_values_shown_for_web_apis_are_cpythons():
    def shown(heading):
        return re.search(rf"(?s)## {heading}.*?```pycon.*?\n(\(.*?\))\n```", PAGE)[1]

    sunrise = datetime(2027, 6, 21, 3, 43, 9, tzinfo=timezone.utc)
    for heading, expected in {
        "Seconds with a fraction": fields(datetime.fromtimestamp(1785141969.25, timezone.utc))[:6],
        "Local time from an offset": fields(
            datetime.fromtimestamp(1797847872, timezone(timedelta(seconds=-18000)))
        )[:6],
        "Sunrise.*A web service": fields(sunrise.astimezone(reference("Europe/London")))[3:6],
    }.items():
        assert shown(heading) == str(expected)


def test_a_board_reads_seconds_with_a_fraction_47_out(pico):
    pico.check([("int(json.loads('1785141969.25')) - 1785141969", 47)], "import json")
