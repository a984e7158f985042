"""The recipes for a watchdog, and the longest sync that they must outlast."""

import re
from contextlib import closing

import pytest

from firmware.steps import ROOT
from tests.shared import lwip
from tests.shared.manual import PAGES, blocks
from tests.shared.simulation import printed
from tests.shared.terminal import Terminal

RP2, ESP32, BOOT = (text for _, text in blocks(PAGES["recipes.md"]) if "WDT" in text)
BATTERY = (ROOT / "examples/battery.py").read_text()
LOOK_UP = 14  # Seconds, with two silent name servers.

# Each address answers only at its last try, or not at all. One is an hour out.
SLOWEST = """
def at_requests(*numbers):
    server = Server()
    server.way_ms, server.ahead_ms = 490, HOUR
    def answer():
        server.up = len(server.asked_at) + 1 in numbers
        return server()
    return answer

network.pools = {"a": "aA", "b": "bB", "c": "cC"}
network.hosts = {name: at_requests() for name in "aAbBcC"}
chip = chip_of("DS3231")
chip.write(true_time())
clock = SyncedClock(NtpClock("a", "b", "c"), chip)
failure(clock.sync)
network.hosts["C"], network.looked_up, began = at_requests(3, 6), [], world.ms()
show((failure(clock.sync), world.ms() - began, len(network.looked_up)))
"""


def number(pattern, text):
    return int(re.search(pattern, text)[1])


def test_each_limit_is_above_the_longest_sync(host):
    ((failure, ms, look_ups),) = printed(host, SLOWEST)
    page = PAGES["sync.md"].read_text()
    longest, added = number(r"longest is (\d+)", page), number(r"can add (\d+)", page)
    assert failure is None and longest - 10 < ms / 1000 <= longest and look_ups * LOOK_UP == added
    assert number(r"seconds_to_feed = (\d+)", RP2) > longest + added
    for text in (ESP32, BATTERY):
        assert number(r"timeout=(\w+)", text) / 1000 > longest + added


def test_the_esp32s_feed_is_its_watchdogs(host):
    setup = """
import sys
class WDT:
    def __init__(self, timeout):
        self.feed = lambda: timeout
class machine:
    WDT = WDT
sys.modules["machine"] = machine
"""
    host.check([("feed()", 300_000)], setup + ESP32)


@pytest.mark.parametrize("cause", ["PWRON", "HARD", "WDT", "DEEPSLEEP", "SOFT"])
def test_an_esp32s_clock_is_refused_after_a_watchdog_or_a_crash_until_a_sync(host, cause):
    code = f"""
from leap_clock import BoardClock
class machine:
    PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, SOFT_RESET = range(1, 6)
    RTC = lambda: rtc
    reset_cause = lambda: machine.{cause}_RESET
sys.modules["machine"] = machine
BoardClock().write(true_time())
{BOOT}
show(failure(BoardClock().read))
SyncedClock(NtpClock("a")).sync()
show(BoardClock().read() == true_time())
"""
    refusal, is_right = printed(host, code)
    assert ("never set" in (refusal or "")) == (cause in ("HARD", "WDT")) and is_right


MAIN = """
import machine, sys, time
from leap_ntp import NtpClock
from leap_sync import SyncedClock
print("booted")
time.sleep(2)
{connect}
{recipe}
for kind in ("silent", "unanswered"):
    clock = SyncedClock(NtpClock(*(kind + ".%d.test" % n for n in range(3))))
    feed()
    start = time.ticks_ms()
    clock.update()
    print("blocked", time.ticks_diff(time.ticks_ms(), start) // 1000, clock.error)
feed()
for second in range(1, 999):  # It has hung.
    time.sleep(1)
    if second > 170:
        print("hung", second)
"""


@pytest.mark.firmware
def test_an_rp2_comes_through_an_outage_and_is_reset_when_it_hangs(tmp_path):
    main = tmp_path / "main.py"
    main.write_text(MAIN.format(connect=lwip.CONNECT, recipe=RP2))
    with lwip.boot() as device:
        device.mpremote("cp", main, ":")
        with closing(Terminal(device.port)) as terminal:
            terminal.reset()
            terminal.until(r"blocked 15 .*no reply.*\n")
            said = terminal.until(r"blocked 2\d .*cannot look up.*\n")
            said += terminal.until(r"hung 171\n")
            assert "booted" not in said
            last = terminal.until("booted|blocked")
    assert 180 <= int(re.findall(r"hung (\d+)", last)[-1]) <= 189
