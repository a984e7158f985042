"""leap_ntp over real sockets, against chronyd and a server that answers badly."""

import errno

import pytest

from tests.bench import ntp as bench
from tests.shared import chrony
from tests.shared.ntp_server import NOON, ms, reply, serving, time_tuple
from tests.shared.targets import Raises

SETUP = "from leap_ntp import NtpClock"
GOOD = reply(NOON - ms(1), receive=0)  # With no correction, and so no need of a quick machine.
needs_apt = pytest.mark.skipif(not chrony.available(), reason=chrony.NO_APT)


def read(port, options="timeout_ms=20_000, tries=1"):
    return f"NtpClock('127.0.0.1', port={port}, {options}).read()"


@needs_apt
@pytest.mark.firmware
def test_chronyd_gives_this_machines_time(host):
    with chrony.serving() as port:
        ((early, late),) = bench.readings(host, port, 1)
    # That second began during the call, but for half the round trip, which is part of the call.
    # The benchmark shows how near to its end.
    assert min(early, late) > -(early + late) / 2 - 5


@needs_apt
@pytest.mark.firmware
def test_an_unsynchronised_chronyd_is_refused(host):
    with chrony.serving(synchronised=False) as port:
        host.check([(read(port), Raises("ClockError", "127.0.0.1: unsynchronised"))], SETUP)


def test_bad_replies_are_refused(host):
    faults = {
        reply()[:47]: "short reply",
        reply(mode=3): "not a server",
        reply(leap=3): "unsynchronised",
        reply(stratum=16): "stratum 16",
        reply(stratum=0, code=b"DENY"): "DENY",
        reply(transmit=0): "no time",
    }
    with serving([[packet] for packet in faults]) as (port, requests):
        host.check([(read(port), Raises("ClockError", f)) for f in faults.values()], SETUP)
    # Each is a version 4 client's request, and tells nothing but a new random stamp.
    assert [request[:40] for request in requests] == [b"\x23" + bytes(39)] * len(faults)
    assert {len(request) for request in requests} == {48}
    assert len({request[40:] for request in requests}) == len(faults)


def test_a_good_reply_is_found_after_silence_and_among_strays(host):
    strays = [reply(NOON + ms(9_000_000), origin=b"someone!"), b"junk"]
    with serving([[], [*strays, GOOD + bytes(20)]]) as (port, requests):
        call = read(port, "timeout_ms=2000, tries=2") + "[:5]"
        host.check([(call, time_tuple(NOON)[:5])], SETUP)
    assert len(requests) == 2


def test_a_silent_server_times_out(host):
    with serving([]) as (port, requests):
        (line,) = host.outcomes([read(port, "timeout_ms=30, tries=2")], SETUP)
    assert line.startswith(("raises OSError", "raises TimeoutError"))  # CPython's subclass.
    assert f"[Errno {errno.ETIMEDOUT}]" in line and "no reply from 127.0.0.1" in line
    assert len(requests) == 2
