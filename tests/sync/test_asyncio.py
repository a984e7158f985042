"""SyncedClock under real asyncio: against chronyd on the hosts, and over lwIP on the Pico."""

import ast

import pytest

from tests.shared import chrony, images, lwip, ntp_server

pytestmark = pytest.mark.firmware

SETUP = f"""
import sys, time
sys.path += [".frozen", "{images.SOURCE}/extmod"]  # For asyncio.
from leap_ntp import NtpClock
from leap_sync import SyncedClock
import leap
assert "asyncio" not in sys.modules
import asyncio

def unix_ms(clock):
    t, millisecond = clock.read_ms()
    return leap.to_seconds(t, leap.UNIX) * 1000 + millisecond

async def cancel(task):
    task.cancel()
    try:
        await task
    except asyncio.CancelledError:
        pass
"""

AGAINST_CHRONYD = """
import leap_ntp
trips, on_arrival = [], leap_ntp._on_arrival
leap_ntp._on_arrival = lambda reply, trip: trips.append(trip) or on_arrival(reply, trip)

async def main():
    ntp = NtpClock("127.0.0.1", port=%d, timeout_ms=20_000)
    ntp._least_every_ms = 0  # This server is our own.
    clock = SyncedClock(ntp, every=2)
    task, syncs = asyncio.create_task(clock.run()), set()
    while len(syncs) < 2:
        await asyncio.sleep(0.01)
        if clock.synced:
            syncs.add(clock.synced)
    await cancel(task)
    now_ms = lambda: time.time_ns() // 10**6
    print((now_ms(), unix_ms(clock), now_ms(), max(trips), clock.error))

asyncio.run(main())
"""


@pytest.mark.skipif(not chrony.available(), reason=chrony.NO_APT)
def test_run_keeps_chronyds_time(host):
    with chrony.serving() as port:
        printed = host.run(SETUP, AGAINST_CHRONYD % port)
    before, ours, after, trip, error = ast.literal_eval(printed)
    assert error is None and before - trip - 100 < ours < after + trip + 100


WHILE_WAITING = """
import os

async def main():
    files = len(os.listdir("/dev/fd"))
    clock = SyncedClock(NtpClock("127.0.0.1", port=%d, timeout_ms=600_000))
    task = asyncio.create_task(clock.run())
    for _ in range(20):  # With a blocking wait, these turns would take ten minutes.
        await asyncio.sleep(0.01)
    waiting = len(os.listdir("/dev/fd")) - files
    await cancel(task)
    print((waiting, len(os.listdir("/dev/fd")) - files, clock.synced, clock.error))

asyncio.run(main())
"""


def test_other_tasks_run_while_a_server_is_silent_and_cancelling_closes_the_socket(host):
    with ntp_server.serving([]) as (port, requests):
        assert ast.literal_eval(host.run(SETUP, WHILE_WAITING % port)) == (1, 0, None, None)
    assert len(requests) == 1


ON_THE_PICO = """
import machine, witness
from leap_rtc import DS3231, BoardClock

def error_ms(clock):
    time.sleep_ms((960 - witness.true_ms()) % 1000)
    shown = clock.read()
    while (new := clock.read()) == shown:
        time.sleep_ms(2)
    return leap.to_seconds(new, leap.UNIX) * 1000 - witness.true_ms()

async def main():
    task, longest = asyncio.create_task(clock.run()), 0
    while not clock.synced:
        start = time.ticks_ms()
        await asyncio.sleep_ms(20)
        longest = max(longest, time.ticks_diff(time.ticks_ms(), start) - 20)
    await cancel(task)
    return longest

chip = DS3231(machine.I2C(0, sda=machine.Pin(4), scl=machine.Pin(5)))
clock = SyncedClock(NtpClock("silent.test", "slow-30.test", timeout_ms=100, tries=1), chip)
longest = asyncio.run(main())
asked = [host for protocol, host, _ in witness.requests() if protocol == "ntp"]
errors = unix_ms(clock) - witness.true_ms(), error_ms(chip), error_ms(BoardClock())
print((longest, asked, clock.error, errors))
"""


def test_run_sets_the_picos_clocks_over_lwip_and_holds_up_no_task():
    with lwip.boot(lwip.MODEL_WITH_DS3231) as device:
        printed = device.run(lwip.CONNECT, SETUP, ON_THE_PICO)
    longest, asked, error, errors = ast.literal_eval(printed)
    assert (asked, error) == (["silent.test", "slow-30.test"], None)
    assert longest < 50  # In emulated milliseconds, which repeat exactly.
    assert errors == pytest.approx((0, 0, 0), abs=20)


THROUGH_SLEEP = """
import machine, time, witness

clock = SyncedClock(NtpClock("pool.ntp.org"))
clock.sync()
start = witness.true_ms()
for _ in range(20):
    machine.lightsleep(500)
print((witness.true_ms() - start, unix_ms(clock) - witness.true_ms()))
"""


def test_it_is_right_after_timed_lightsleeps_on_the_pico():
    with lwip.boot() as device:
        slept, error = ast.literal_eval(device.run(lwip.CONNECT, SETUP, THROUGH_SLEEP))
    assert slept > 100 and abs(error) <= 5
