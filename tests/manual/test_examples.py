"""The examples that keep a schedule. Their times are checked against zoneinfo."""

import ast
from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from firmware.steps import ROOT
from firmware.zones import reference
from tests.shared import lwip
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import script

BERLIN = reference("Europe/Berlin")
LOGGER = (ROOT / "examples/logger.py").read_text()
FRIDAY = datetime(2027, 3, 26, 6, 30, tzinfo=BERLIN)
FRIDAY_RUN = FRIDAY.replace(hour=7, minute=0)
CHANGE = datetime(2027, 3, 28, 1, 30, tzinfo=BERLIN)  # The clocks go forward at 02:00.
SET_CHIP = "chip.write(true_time())"
WIFI_CLOCK = (ROOT / "examples/wifi_clock.py").read_text()


def utc(when):
    return tuple(when.utctimetuple())[:6]


def test_the_wall_clock_example_across_both_changes(pico):
    example = (ROOT / "examples/wall_clock.py").read_text()
    scripts, expected = [], []
    for now, day in [((2027, 3, 27, 22), 28), ((2027, 10, 30, 22), 31), ((2027, 10, 31, 1), 31)]:
        local = datetime(*now, 0, 0, tzinfo=BERLIN)
        seconds = local.replace(day=day, hour=7).timestamp() - local.timestamp()
        # 30 s early, so that a tick cannot change the minutes.
        shown = local - timedelta(seconds=30)
        scripts += [f"import leap_rtc; leap_rtc.BoardClock().write({utc(shown)})", example]
        expected += [f"{shown:%a %d %b %H:%M %Z}", f"Sleep for {seconds // 3600:.0f} h 00 min"]
    assert pico.run(*scripts).splitlines() == expected


@pytest.fixture
def logger(interpreter, tmp_path):
    """Run a logger. Return the minutes that it logged, what it said, and a value from then."""

    def run(source, minutes, events="", setup="", start=FRIDAY, then="None"):
        world = [WORLD, script("logger_board"), f"import os; os.chdir({str(tmp_path)!r})"]
        world += [f"start_at({utc(start)})", setup]
        code = f"show((run_logger({source!r}, {minutes}, {events}), said, {then}))"
        ((lines, said, value),) = printed(interpreter, code, "\n".join(world))
        assert all(line.endswith(",-5") for line in lines)
        assert [line for line in said if line.startswith("Logged ")] == [
            f"Logged {line}" for line in lines
        ]
        said = [line for line in said if not line.startswith("Logged ")]
        return [line[:16] + line[19:25] for line in lines], said, value

    return run


def minutes(*times):
    return [when.isoformat(timespec="minutes") for when in times]


on_unix = pytest.mark.parametrize("interpreter", ["unix", "unix-new"], indirect=True)


@on_unix
def test_the_logger_keeps_its_schedule_across_a_change_of_the_clocks(logger):
    hourly = LOGGER.replace("0 7 * * mon-fri", "0 * * * *")
    runs = [CHANGE.replace(hour=hour, minute=0) for hour in (3, 4, 5)]
    result = logger(hourly, 170, start=CHANGE, then="len(server.asked_at)")
    assert result == (minutes(CHANGE, *runs), [], 1)


@on_unix
def test_the_logger_corrects_a_running_chip_that_is_wrong(logger):
    setup = "chip.write((2000, 1, 3, 0, 0, 0))"
    logged, said, error = logger(LOGGER, 35, setup=setup, then="error_ms(chip)")
    assert (logged, said) == (minutes(FRIDAY, FRIDAY_RUN), []) and abs(error) <= 20


@on_unix
@pytest.mark.parametrize("chip", ["", SET_CHIP], ids=["new", "running"])
@pytest.mark.parametrize("liar", "012")
def test_one_bad_member_of_the_pool_does_not_set_the_logger_wrong(logger, liar, chip):
    setup = f"POOL['{liar}.pool.ntp.org'].ahead_ms = HOUR; {chip}"
    logged, _, error = logger(LOGGER, 35, setup=setup, then="error_ms(chip)")
    assert logged == minutes(FRIDAY, FRIDAY_RUN) and abs(error) <= 20


@on_unix
def test_the_logger_needs_no_network_while_the_chip_is_trusted(logger):
    result = logger(
        LOGGER, 35, setup=f"{SET_CHIP}; wlan.in_range = False", then="network.looked_up"
    )
    assert result == (minutes(FRIDAY, FRIDAY_RUN), ["Cannot sync: no Wi-Fi"] * 7, [])


@on_unix
def test_the_logger_logs_no_run_twice_when_a_sync_puts_the_clock_back(logger):
    events = "(1, lambda: [setattr(each, 'ahead_ms', -45_000) for each in POOL.values()])"
    start = FRIDAY_RUN - timedelta(minutes=59, seconds=50)
    hourly = LOGGER.replace("SYNC_MS = 86_400_000", "SYNC_MS = 3_600_000")
    logged, said, asked = logger(hourly, 63, events, start=start, then="len(server.asked_at)")
    assert (logged, said, asked) == (minutes(start, FRIDAY_RUN), [], 2)


@on_unix
@pytest.mark.parametrize("chip", ["", "chip.write((2000, 1, 3, 0, 0, 0))"], ids=["flat", "wrong"])
def test_the_logger_logs_no_wrong_date_while_the_network_is_down(logger, chip):
    back = "(8, lambda: setattr(wlan, 'in_range', True))"
    logged, said, _ = logger(LOGGER, 35, back, f"wlan.in_range = False; {chip}")
    assert logged == minutes(FRIDAY + timedelta(minutes=10), FRIDAY_RUN) and len(said) == 2


@on_unix
def test_the_logger_outlasts_a_loose_wire(logger):
    wire = "(%s, lambda: setattr(bus, 'wired', %s))"
    often = LOGGER.replace("0 7 * * mon-fri", "*/20 * * * *")
    logged, said, _ = logger(often, 35, f"{wire % (5, False)}, {wire % (15, True)}")
    assert (logged, said) == (minutes(FRIDAY, FRIDAY_RUN), ["Cannot log: [Errno 5] EIO"])


@on_unix
def test_the_logger_leaves_the_network_between_syncs(logger):
    _, said, radio = logger(LOGGER, 5, then="(wlan.isconnected(), wlan.powered)")
    assert (said, radio) == ([], (False, False))


@on_unix
def test_the_logger_is_polite(logger):
    setup = "for each in POOL.values(): each.kiss = b'RATE'"
    _, _, asked = logger(LOGGER, 91, setup=setup, then="server.asked_at")
    assert [(after - before) // 1000 for before, after in pairwise(asked)] == [1800] * 3


@on_unix
def test_the_logger_asks_once_a_day_and_is_misled_for_no_longer(logger):
    """At boot the only server that answers is an hour out."""
    others = "for name in '12': POOL[name + '.pool.ntp.org'].up = %s"
    setup = f"{SET_CHIP}; server.ahead_ms = HOUR\n{others % False}"
    back = f"(5, lambda: exec({others % True!r}))"
    slow = LOGGER.replace("NAP_MS = 1000", "NAP_MS = 60_000")
    _, _, (asked, error) = logger(
        slow, 25 * 60, back, setup, then="(server.asked_at, error_ms(chip))"
    )
    assert [(after - before) // 60_000 for before, after in pairwise(asked)] == [0, 24 * 60]
    assert abs(error) <= 20


@on_unix
def test_the_logger_outlasts_a_radio_that_will_not_start(logger):
    setup = f"""{SET_CHIP}
def broken(*_):
    raise OSError("radio")
wlan.active = wlan.disconnect = broken
"""
    logged, said, _ = logger(LOGGER, 34, setup=setup)
    assert logged == minutes(FRIDAY, FRIDAY_RUN)
    assert said == ["Cannot sync: radio", "Cannot stop Wi-Fi: radio"] * 7


def until(lines, source, start):
    """Run an example on the Pico with lwIP, until it has printed so many lines."""
    stop = f"""
import builtins, sys, witness
witness.set_time({int(start.timestamp())})
seen = []

def print(*words):
    seen.append(" ".join(map(str, words)).strip())
    if len(seen) == {lines}:
        builtins.print(seen)
        sys.exit()

class open:
    __init__ = __exit__ = lambda *_: None
    __enter__ = lambda self: self
    write = lambda self, line: None
"""
    with lwip.boot(lwip.MODEL_WITH_DS3231) as device:
        return ast.literal_eval(device.run(stop, source))


@pytest.mark.firmware
def test_the_logger_on_the_emulator():
    start = FRIDAY_RUN - timedelta(seconds=3)
    first, second = (datetime.fromisoformat(line[7:32]) for line in until(2, LOGGER, start))
    assert start <= first < FRIDAY_RUN <= second <= FRIDAY_RUN + timedelta(seconds=1)


@pytest.mark.firmware
def test_the_wifi_clock_on_the_emulator():
    waiting, *shown = until(4, WIFI_CLOCK, CHANGE.replace(minute=59, second=58))
    assert waiting == "Waiting for Wi-Fi"
    assert shown == ["Sun 28 Mar 01:59:58", "Sun 28 Mar 01:59:59", "Sun 28 Mar 03:00:00"]


@on_unix
def test_the_wifi_clock_shows_each_second_once_and_syncs_only_while_connected(interpreter):
    """Each sleep ends a millisecond early, and a sync has the clock stand still."""
    code = f"""
        exec({WIFI_CLOCK.replace("4 * 3600", "20")!r}, {{"print": watch}})
        show((said, sent_while_down, len(server.asked_at)))
    """
    world = "\n".join([WORLD, script("logger_board"), script("event_loop")])
    ((said, sent_while_down, asked),) = printed(interpreter, code, world)
    shown = [datetime.strptime(line, "%a %d %b %H:%M:%S") for line in said if line[:3] == "Mon"]
    assert {after - before for before, after in pairwise(shown)} == {timedelta(seconds=1)}
    assert (len(shown), sent_while_down) == (200, []) and asked >= 4
    assert said.count("Waiting for Wi-Fi") == 3


@on_unix
def test_the_wifi_clock_asks_every_four_hours(interpreter):
    code = f"""
        example = {{}}
        exec({WIFI_CLOCK.replace("asyncio.run(main())", "")!r}, example)
        wlan.active(True)
        wlan.connect("name", "password")
        Task(example["clock"]).run_for(13 * HOUR)
        show(server.asked_at)
    """
    world = "\n".join([WORLD, script("logger_board"), script("event_loop")])
    (asked,) = printed(interpreter, code, world)
    assert [(after - before) // 60_000 for before, after in pairwise(asked)] == [240] * 3
