"""leap_ntp in a simulated world, where every millisecond is known."""

import random
from datetime import datetime

from tests.shared.ntp_server import NOON, ms, reply, stamp, time_tuple
from tests.shared.targets import Raises, script

WORLD = script("simulated_ntp")
GOOD = [(0, reply())]
GIVEN = time_tuple(NOON + ms(1000))  # What GOOD gives, a second after it is asked for.
SILENT = ("ETIMEDOUT", "no reply from a")


def read(arguments, start=0, **hosts):
    return f"read(NtpClock({arguments}), {hosts}, {start})"


def test_it_returns_as_the_next_second_begins(target):
    rng = random.Random(1)
    first, last = datetime(1968, 1, 20, 3, 14, 9), datetime(2104, 2, 26, 9, 42, 22)
    wrap = datetime(2036, 2, 7, 6, 28, 16)
    starts = [first, last, *(wrap + ms(n) for n in (-1500, -500, -100, -1, 1, 500))]
    span = (last - first) // ms(1)
    starts += [first + ms(rng.randrange(span)) for _ in range(target.size(1000, 2))]
    cases = []
    for start in starts:
        way, held = rng.randrange(300), rng.randrange(300)
        packet = reply(start + ms(way + held), receive=stamp(start + ms(way)))
        second = (start + ms(2 * way + held + 1000)).replace(microsecond=0)
        ticks = 2**30 - rng.randrange(1500)  # They wrap at some point in most of the calls.
        call = read("'a'", ticks, a=[[(2 * way + held, packet)]])
        cases.append((call, (time_tuple(second), (second - start) // ms(1), "a")))
    assert target.check(cases, WORLD) == target.size(1008, 10)


def test_a_false_receive_stamp_costs_only_the_correction(host):
    stamps = [0, stamp(NOON - ms(60_000)), stamp(NOON + ms(60_000))]
    host.check(
        ((read("'a'", a=[[(100, reply(receive=s))]]), (GIVEN, 1100, "a")) for s in stamps), WORLD
    )


def test_which_replies_are_believed(host):
    def outcome(leap, mode, stratum):
        if mode != 4:
            return "a: not a server"
        if leap == 3 or stratum not in range(1, 16):
            return f"a: unsynchronised, stratum {stratum}"
        return GIVEN

    cases = [
        (
            read("'a', tries=1", a=[[(0, reply(leap=leap, mode=mode, stratum=stratum, code=b""))]])
            + "[0]",
            outcome(leap, mode, stratum),
        )
        for leap in range(4)
        for mode in range(8)
        for stratum in (0, 1, 2, 15, 16, 255)
    ]
    for size in range(48):
        call = read("'a', tries=1", a=[[(0, reply()[:size])]])
        cases.append((call + "[0]", "a: short reply"))
    for packet in (reply(version=3), reply() + bytes(20)):
        cases.append((read("'a'", a=[[(0, packet)]]), (GIVEN, 1000, "a")))
    assert host.check(cases, WORLD) == 192 + 48 + 2


def test_strays_are_ignored_and_do_not_stretch_the_wait(host):
    stray = reply(NOON + ms(5000), origin=b"someone!")
    kiss = reply(origin=b"someone!", stratum=0, code=b"DENY")
    late = reply(receive=stamp(NOON - ms(40)))
    host.check(
        [
            (
                read("'a'", a=[[(10, stray), (20, kiss), (30, b"?"), (40, late)]]),
                (GIVEN, 1040, "a"),
            ),
            (read("'a'", a=[[(n, stray) for n in range(0, 5000, 100)]]), (SILENT, 3000, "aaa")),
            (read("'a'", a=[[(0, kiss)], GOOD]), (GIVEN, 2000, "aa")),
        ],
        WORLD,
    )


def test_each_host_gets_its_tries(host):
    bad = [(0, reply(leap=3))]
    kiss = [(0, reply(leap=3, stratum=0, code=b"RATE"))]
    refusal = "a: unsynchronised, stratum 2"
    host.check(
        [
            (read("'a'", a=[]), (SILENT, 3000, "aaa")),
            (read("'a'", 2**30 - 500, a=[]), (SILENT, 3000, "aaa")),
            (read("'b', 'a', timeout_ms=7, tries=2", a=[], b=[]), (SILENT, 28, "bbaa")),
            (read("'a'", a=[[], bad, GOOD]), (GIVEN, 2000, "aaa")),
            (read("'a'", a=[[(1001, reply())]]), (SILENT, 3000, "aaa")),
            (read("'a', 'b'", a=[GOOD], b=[GOOD]), (GIVEN, 1000, "a")),
            (read("'a', 'b'", a=[bad] * 3, b=[GOOD]), (GIVEN, 1000, "aaab")),
            (read("'a', 'b'", a=[bad], b=[]), (refusal, 5000, "aaabbb")),
            (read("'b', 'a', tries=1", a=[bad], b=[kiss]), (refusal, 0, "ba")),
            (read("'a', 'b'", a=[kiss, GOOD], b=[GOOD]), (GIVEN, 1000, "ab")),
            (read("'a', 'a'", a=[kiss, GOOD]), ("a: kiss-o'-death b'RATE'", 0, "a")),
            (read("'a', 'b'", b=[GOOD]), (GIVEN, 1000, "b")),
            (read("'b', 'a'", a=[]), (SILENT, 3000, "aaa")),
            (read("'a', 'b'", a=[]), ((-2, "cannot look up b"), 3000, "aaa")),
            # A kiss lasts for one call.
            (f"read(kept, {{'a': [{kiss}]}})[2]", "a"),
            (f"read(kept, {{'a': [{GOOD}]}})", (GIVEN, 1000, "a")),
        ],
        WORLD + "kept = NtpClock('a')",
    )


def test_a_failing_network_leaves_no_socket_open(host):
    down = "OSError(errno.EHOSTUNREACH, '')"
    host.check(
        [
            (f"read(NtpClock('a'), {{'a': [{down}, {GOOD}]}})", (GIVEN, 1000, "aa")),
            (
                f"read(NtpClock('a'), {{'a': [{down}] * 3}})",
                (("EHOSTUNREACH", "no reply from a"), 0, "aaa"),
            ),
            ("read(NtpClock('a'), {'a': [KeyboardInterrupt()]})", ("interrupted", 0, "a")),
            ("setattr(network, 'exhausted', True)", None),
            (read("'a'", a=[GOOD]), (("ENOMEM", "no reply from a"), 0, "")),
        ],
        WORLD,
    )


def test_a_port_with_no_randomness_still_varies_its_stamps(host):
    calls = [
        (read("'a'", a=[[], [], GOOD]), (GIVEN, 3000, "aaa")),
        ("len(set(network.stamps))", 3),
    ]
    host.check(calls, WORLD + "leap_ntp.os = object()")


def test_hosts_as_a_settings_file_gives_them(host):
    calls = [(read(name, a=[GOOD]), (GIVEN, 1000, "a")) for name in (r"' a\r\n'", r"b'a\n'")]
    calls.append((read("'2001:db8::1'", **{"2001:db8::1": [GOOD]}) + "[0]", GIVEN))
    host.check(calls, WORLD)


def test_bad_arguments_are_named_and_the_advice_works(host):
    advice = "NtpClock(*hosts, port=123)"
    cases = [
        ("NtpClock()", Raises(TypeError, "needs a host", "pool.ntp.org")),
        (read("'pool.ntp.org'", **{"pool.ntp.org": [GOOD]}) + "[0]", GIVEN),
        ("NtpClock(['a', 'b'])", Raises(TypeError, "host must be", "not list", advice)),
        ("NtpClock(('a', 123))", Raises(TypeError, "host must be", "not tuple", advice)),
        ("NtpClock('a', 123)", Raises(TypeError, "host must be", "not int 123", advice)),
        ("NtpClock(None)", Raises(TypeError, "host must be", "None")),
        (read("*['a', 'b'], port=123", b=[GOOD]), (GIVEN, 1000, "b")),
    ]
    for name in ("", "a:123", "ntp://a", "a, b", "a b", "a,b", "a..b"):
        cases.append((f"NtpClock({name!r})", Raises(ValueError, "host", name, advice)))
    for name, high in (("port", 65535), ("timeout_ms", 600_000), ("tries", 100)):
        for value in ("3", 0.5, None):
            wrong = Raises(TypeError, f"{name} must be an int", str(value))
            cases.append((f"NtpClock('a', {name}={value!r})", wrong))
        for value in (-1, 0, high + 1):
            wrong = Raises(ValueError, f"{name} {value} is not in 1..{high}")
            cases.append((f"NtpClock('a', {name}={value})", wrong))
        cases.append((read(f"'a', {name}={high}", a=[GOOD]), (GIVEN, 1000, "a")))
    assert host.check(cases, WORLD) == 35


def test_on_a_pico_without_and_with_a_network(pico):
    setup = "from leap_ntp import NtpClock; ntp = NtpClock('a.invalid', 'b', timeout_ms=20)\n"
    pico.check([("ntp.read()", Raises(OSError, "no socket module"))], setup)
    pico.check(
        [
            ("ntp.read()", time_tuple(datetime(2026, 12, 21, 10, 11, 12))),
            ("setattr(socket, 'seconds', None)", None),
            ("ntp.read()", Raises(OSError, "ETIMEDOUT: no reply from b")),
            ("socket.requests", 4),
        ],
        setup + script("network") + "import socket",
    )
