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
SAVING = LOGGER.replace("SAVE_POWER = False", "SAVE_POWER = True")
SET_CHIP = "chip.write(true_time())"
NO_WIFI = "Cannot sync: (-2, 'cannot look up pool.ntp.org: the network is down"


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


@pytest.fixture(params=[LOGGER, SAVING], ids=["awake", "saving"])
def source(request):
    return request.param


@pytest.fixture
def logger(interpreter, tmp_path):
    """Run a logger. Return the minutes that it logged, what it said, and a value from then."""

    def run(source, minutes, events="", setup="", start=FRIDAY, then="None"):
        world = [WORLD, script("logger_board"), f"import os; os.chdir({str(tmp_path)!r})"]
        world += [f"start_at({utc(start)})", setup]
        code = f"show((run_logger({source!r}, {minutes}, {events}), said, {then}))"
        ((lines, said, value),) = printed(interpreter, code, "\n".join(world))
        assert all(line.endswith(",-5") for line in lines)
        return [line[:16] + line[19:25] for line in lines], said, value

    return run


def minutes(*times):
    return [when.isoformat(timespec="minutes") for when in times]


on_unix = pytest.mark.parametrize("interpreter", ["unix", "unix-new"], indirect=True)


@on_unix
def test_the_logger_keeps_its_schedule_across_a_change_of_the_clocks(logger, source):
    hourly = source.replace("0 7 * * mon-fri", "0 * * * *")
    runs = [CHANGE.replace(hour=hour, minute=0) for hour in (3, 4, 5)]
    result = logger(hourly, 170, start=CHANGE, then="len(server.asked_at)")
    assert result == (minutes(CHANGE, *runs), [], 3)


@on_unix
def test_the_logger_corrects_a_running_chip_that_is_wrong(logger, source):
    setup = "chip.write((2000, 1, 3, 0, 0, 0))"
    logged, said, error = logger(source, 35, setup=setup, then="error_ms(chip)")
    assert (logged, said) == (minutes(FRIDAY, FRIDAY_RUN), []) and abs(error) <= 20


@on_unix
def test_the_logger_needs_no_network_while_the_chip_is_trusted(logger, source):
    logged, said, _ = logger(source, 35, setup=f"{SET_CHIP}; wlan.in_range = False")
    assert logged == minutes(FRIDAY, FRIDAY_RUN)
    assert len(said) == 7 and all(line.startswith(NO_WIFI) for line in said)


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
def test_the_logger_is_polite_though_lightsleep_ends_early_and_stays_awake_at_first(logger):
    then = "(server.asked_at, board.first_lightsleep)"
    _, _, (asked, slept) = logger(SAVING, 16, setup="server.kiss = b'RATE'", then=then)
    assert [(after - before) // 1000 for before, after in pairwise(asked)] == [300] * 3
    assert 60_000 <= slept - asked[0] < 62_000


def until(lines, source, start):
    """Run an example on the Pico with lwIP, until it has printed or logged so many lines."""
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
    write = lambda self, line: print(line)
"""
    with lwip.boot(lwip.MODEL_WITH_DS3231) as device:
        return ast.literal_eval(device.run(stop, source))


@pytest.mark.firmware
def test_the_logger_on_the_emulator():
    start = FRIDAY_RUN - timedelta(seconds=3)
    first, second = (datetime.fromisoformat(line[:25]) for line in until(2, LOGGER, start))
    assert start <= first < FRIDAY_RUN <= second <= FRIDAY_RUN + timedelta(seconds=1)


@pytest.mark.firmware
def test_the_wifi_clock_on_the_emulator():
    source = (ROOT / "examples/wifi_clock.py").read_text()
    assert until(5, source, CHANGE.replace(minute=59, second=56)) == [
        "Waiting for Wi-Fi",
        "Waiting for the time: asking",
        "Sun 28 Mar 01:59:58",
        "Sun 28 Mar 01:59:59",
        "Sun 28 Mar 03:00:00",
    ]
