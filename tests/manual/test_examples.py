"""The examples that keep a schedule. Their times are checked against zoneinfo."""

from datetime import datetime, timedelta, timezone

import pytest

from firmware import emulator
from firmware.steps import ROOT
from firmware.zones import reference
from tests.shared import images
from tests.shared.targets import script

BERLIN = reference("Europe/Berlin")
LOGGER = (ROOT / "examples/logger.py").read_text()
ASKING = "Asking the network for the time, as the DS3231 says: lost power"
FRIDAY = datetime(2027, 3, 26, 6, 30, tzinfo=BERLIN)  # The clocks change that Sunday.
FRIDAY_RUN = FRIDAY.replace(hour=7, minute=0)
MONDAY_RUN = FRIDAY_RUN.replace(day=29)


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


def serve(when):
    """Return device code that sets the time of the stand-in NTP server."""
    seconds = (when - datetime(1900, 1, 1, tzinfo=timezone.utc)) // timedelta(seconds=1)
    return f"import socket; socket.seconds = {seconds}"


def ending(*logged):
    """Return what run_logger() prints of a logger that made these runs."""
    return [str(utc(logged[-1])), *(f"{when.isoformat()},-5" for when in logged)]


@pytest.fixture
def logger(interpreter, tmp_path):
    def run(events, setup="", source=LOGGER):
        world = [script(name) for name in ("models", "network", "logger_board")]
        start = f"import os; os.chdir({str(tmp_path)!r}); {serve(FRIDAY)}"
        call = f"run_logger({source!r}, *[{events}])"
        return interpreter.run(*world, start, setup, call).splitlines()

    return run


on_unix = pytest.mark.parametrize("interpreter", ["unix", "unix-new"], indirect=True)
SET_CHIP = "import leap_rtc; leap_rtc.DS3231(board).write(%r)\n"


@on_unix
def test_the_logger_sets_a_new_chip_and_keeps_its_schedule(logger):
    assert logger("None, None") == [ASKING, *ending(FRIDAY, FRIDAY_RUN, MONDAY_RUN)]


@on_unix
def test_the_logger_needs_no_network_while_the_chip_is_trusted(logger):
    setup = SET_CHIP % (utc(FRIDAY),) + "wlan.in_range = False"
    assert logger("None", setup) == ending(FRIDAY, FRIDAY_RUN)


@on_unix
def test_the_logger_logs_no_wrong_date_while_the_network_is_down(logger):
    events = "None, lambda: setattr(wlan, 'in_range', True), None"
    failure = [ASKING, "Trying again in 300 s: (-2, 'cannot look up pool.ntp.org')"]
    expected = [*failure, *failure, ASKING, *ending(FRIDAY, FRIDAY_RUN)]
    assert logger(events, "wlan.in_range = False") == expected


@on_unix
def test_the_logger_wakes_though_the_chip_loses_its_alarm_or_its_wire(logger):
    wire = "lambda: setattr(board, 'wired', %s)"
    assert logger(f"flatten_battery, None, {wire % False}, {wire % True}, None") == [
        ASKING,
        "Trying again in 300 s: lost power",
        ASKING,
        "Trying again in 300 s: [Errno 5] EIO",
        *ending(FRIDAY, FRIDAY, FRIDAY, FRIDAY_RUN),
    ]


@on_unix
def test_the_logger_makes_a_run_that_comes_as_the_alarm_is_set(logger):
    eve = FRIDAY_RUN - timedelta(seconds=1)
    tick = """
def tick(register):
    if register == 0x0E:  # Only set_alarm() reads the control register.
        board.on_read = None
        ds3231.run(1)
board.on_read = tick
"""
    assert logger("None", SET_CHIP % (utc(eve),) + tick) == ending(eve, FRIDAY_RUN, MONDAY_RUN)


@on_unix
def test_the_logger_wakes_on_the_way_to_a_distant_run(logger):
    source = LOGGER.replace("0 7 * * mon-fri", "0 7 1 may *")
    may = FRIDAY_RUN.replace(month=5, day=1)
    assert logger("None, None", source=source) == [ASKING, *ending(FRIDAY, may)]


# The real I2C and RTC. Once I2C has been used, the emulator ends each lightsleep() at once, so
# this one is a plain sleep. It also stops the logger after its first run.
STOPPABLE = """
import sys, time
import machine as real

class Machine:
    I2C, RTC = real.I2C, real.RTC

    def lightsleep(self, ms):
        with open("log.csv") as file:
            if len(lines := file.readlines()) == 2:
                print(*lines, sep="", end="")
                sys.exit()
        time.sleep_ms(ms)

sys.modules["machine"] = Machine()
"""


@pytest.mark.firmware
def test_the_logger_on_the_emulator():
    start = FRIDAY_RUN - timedelta(seconds=1)
    with emulator.boot(images.FROZEN, "tests.shared.chips:PICO_WITH_DS3231") as device:
        printed = device.run(script("network"), serve(start), STOPPABLE, LOGGER)
    asking, *lines = printed.splitlines()
    assert asking == ASKING
    logged = [datetime.fromisoformat(line.split(",")[0]) for line in lines]
    late = [(when - due).total_seconds() for when, due in zip(logged, (start, FRIDAY_RUN))]
    assert late in ([0, 0], [0, 1])  # A nap takes a second.
