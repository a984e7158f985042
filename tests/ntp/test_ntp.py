"""leap_ntp in a simulated world, where every millisecond is known."""

import random
from datetime import datetime

from tests.shared.ntp_server import NOON, ms, reply, stamp, time_tuple
from tests.shared.targets import Raises, script

WORLD = script("simulated_time") + script("simulated_ntp")
GOOD = [(0, reply())]
GIVEN = time_tuple(NOON + ms(1000))  # What GOOD gives, a second after it is asked for.
SILENT = ("ETIMEDOUT", "no reply from a")
UNKNOWN = (-2, "cannot look up b: the network is down, or the name is wrong")


def read(arguments, wrap_in=2**29, **hosts):
    return f"read(wrap_in({wrap_in}) or NtpClock({arguments}), {hosts})"


def test_it_returns_as_the_next_second_begins(target):
    rng = random.Random(1)
    first, last = datetime(1968, 1, 20, 3, 14, 9), datetime(2104, 2, 26, 9, 42, 22)
    wrap = datetime(2036, 2, 7, 6, 28, 16)
    starts = [first, last, *(wrap + ms(n) for n in (-1500, -500, -100, -1, 1, 500))]
    span = (last - first) // ms(1)
    starts += [first + ms(rng.randrange(span)) for _ in range(target.size(1000, 2))]
    cases = []
    for start in starts:
        way, held = rng.choices(range(target.size(300, 10)), k=2)
        packet = reply(start + ms(way + held), receive=stamp(start + ms(way)))
        second = (start + ms(2 * way + held + 1000)).replace(microsecond=0)
        ticks = rng.randrange(
            1500
        )  # Until they wrap, which is at some point in most of the calls.
        call = read("'a'", ticks, a=[[(2 * way + held, packet)]])
        cases.append((call, (time_tuple(second), (second - start) // ms(1), "a")))
    assert target.check(cases, WORLD) == target.size(1008, 10)


def test_the_time_spent_after_the_reply_is_allowed_for(host):
    """As when the collector runs, while the socket is closed or the tuple is made."""
    slow = """
def slowly(function, ms):
    return lambda *arguments: world.sleep_ms(ms) or function(*arguments)
Socket.close = slowly(Socket.close, 1200)
leap_ntp.from_seconds = slowly(leap_ntp.from_seconds, 30)
"""
    host.check([(read("'a'", a=[GOOD]), (time_tuple(NOON + ms(2000)), 2000, "a"))], WORLD + slow)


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


def test_a_server_that_owns_to_16_seconds_of_error_is_refused(host):
    step = 2**-16
    believed = [(0, 10.1), (0.03, 10.9), (0, 16 - step), (32 - 2 * step, 0), (11.9, 10)]
    believed += [(-0.001, 0), (-step, 15.9), (-100, 0)]  # The delay is signed.
    refused = {(0, 16): 16, (32, 0): 16, (12, 10): 16, (0, 3600): 3600, (32767, 65535): 81918}
    refused[-0.001, 16] = refused[-100, 16] = 16
    outcomes = dict.fromkeys(believed, GIVEN) | {
        root: f"a: it may be {seconds} s out" for root, seconds in refused.items()
    }
    cases = [(read("'a'", a=[[(0, reply(root=r))]]) + "[0]", each) for r, each in outcomes.items()]
    cases.append((read("'a', 'b'", a=[[(0, reply(root=(0, 16)))]], b=[GOOD]), (GIVEN, 1000, "ab")))
    assert host.check(cases, WORLD) == 16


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
            (read("'a'", a=[[(n, stray) for n in range(0, 5000, 100)]]), (SILENT, 5000, "aaa")),
            (read("'a'", a=[[(0, kiss)], GOOD]), (GIVEN, 3000, "aa")),
        ],
        WORLD,
    )


def test_each_host_gets_its_tries(host):
    bad = [(0, reply(leap=3))]
    kiss = [(0, reply(leap=3, stratum=0, code=b"RATE"))]
    refusal = "a: unsynchronised, stratum 2"
    host.check(
        [
            (read("'a'", a=[]), (SILENT, 5000, "aaa")),  # They are 2 s apart.
            (read("'a'", 500, a=[]), (SILENT, 5000, "aaa")),
            (read("'a', timeout_ms=3000", a=[]), (SILENT, 9000, "aaa")),
            (read("'b', 'a', timeout_ms=7, tries=2", a=[], b=[]), (SILENT, 4014, "bbaa")),
            (read("'a'", a=[[], [], GOOD]), (GIVEN, 5000, "aaa")),
            (read("'a'", a=[[(1001, reply())]]), (SILENT, 5000, "aaa")),
            (read("'a', 'b'", a=[GOOD], b=[GOOD]), (GIVEN, 1000, "a")),
            (read("'a'", a=[bad, GOOD]), (refusal, 0, "a")),
            (read("'a', 'b'", a=[bad] * 3, b=[GOOD]), (GIVEN, 1000, "ab")),
            (read("'a', 'b'", a=[bad], b=[]), (refusal, 5000, "abbb")),
            (read("'b', 'a', tries=1", a=[bad], b=[kiss]), (refusal, 0, "ba")),
            (read("'a', 'b'", a=[kiss, GOOD], b=[GOOD]), (GIVEN, 1000, "ab")),
            (read("'a', 'a'", a=[kiss, GOOD]), ("a: kiss-o'-death b'RATE'", 0, "a")),
            (read("'a', 'b'", b=[GOOD]), (GIVEN, 1000, "b")),
            (read("'b', 'a'", a=[]), (SILENT, 5000, "aaa")),
            (read("'a', 'b'", a=[]), (UNKNOWN, 5000, "aaa")),
        ],
        WORLD,
    )


def again(after_ms, **hosts):
    return f"read(kept, {hosts}, {after_ms})"


def test_a_host_is_left_alone_between_calls_too(host):
    bad, rate = [(0, reply(leap=3))], [(0, reply(stratum=0, code=b"RATE"))]
    refusal, kissed = "a: unsynchronised, stratum 2", "a: kiss-o'-death b'RATE'"
    host.check(
        [
            (again(0, a=[bad]), (refusal, 0, "a")),
            (again(500, a=[GOOD]), (GIVEN, 2500, "a")),
            (again(1000, a=[rate]), (kissed, 0, "a")),
            (again(63_999, a=[GOOD]), (kissed, 0, "")),
            (again(1, a=[rate]), (kissed, 0, "a")),
            (again(127_999, a=[GOOD]), (kissed, 0, "")),
            (again(1, a=[GOOD]), (GIVEN, 1000, "a")),
            (again(1000, a=[rate]), (kissed, 0, "a")),
            (again(64_000, a=[GOOD]), (GIVEN, 1000, "a")),
        ],
        WORLD + "kept = NtpClock('a')",
    )


def test_an_address_that_denies_us_is_never_asked_again_but_others_in_its_pool_are(host):
    deny, denied = [(0, reply(stratum=0, code=b"DENY"))], "pool: kiss-o'-death b'DENY'"
    host.check(
        [
            (again(0, a=[deny]), (denied, 0, "a")),
            (again(2000, a=[GOOD], b=[GOOD]), (GIVEN, 1000, "b")),
            (again(2000, a=[GOOD], b=[deny]), (denied, 0, "b")),
            (again(10**9, a=[GOOD], b=[GOOD]), (denied, 0, "")),
        ],
        WORLD + "kept = NtpClock('pool'); network.pools['pool'] = 'ab'",
    )


def test_an_ipv6_answer_that_has_no_address_as_on_esp32(host):
    host.check(
        [
            (read("'six', 'a'", a=[GOOD]), (GIVEN, 1000, "a")),
            (read("'both'", a=[GOOD]), (GIVEN, 1000, "a")),
            (read("'six'"), (("EHOSTUNREACH", "six has no IPv4 address"), 0, "")),
        ],
        WORLD + "network.pools = {'six': [None], 'both': [None, 'a']}",
    )


def test_a_failing_network_is_named_and_leaves_no_socket_open(host):
    down = "OSError(errno.EHOSTUNREACH, '')"
    host.check(
        [
            (f"read(NtpClock('a'), {{'a': [{down}, {GOOD}]}})", (GIVEN, 1000, "a")),
            (
                f"read(NtpClock('a'), {{'a': [{down}] * 3}})",
                (("EHOSTUNREACH", "cannot send to a: the network may be down"), 0, ""),
            ),
            ("read(NtpClock('a'), {'a': [KeyboardInterrupt()]})", ("interrupted", 0, "")),
            ("setattr(network, 'exhausted', True)", None),
            (read("'a'", a=[GOOD]), (("ENOMEM", "cannot send to a: no socket is free"), 0, "")),
        ],
        WORLD,
    )


def test_ctrl_c_during_the_wait_closes_the_socket(host):
    interrupt = """
def sleep_ms(ms):
    if network.open:
        raise KeyboardInterrupt
sys.modules["leap_clock"]._sleep_ms = sleep_ms
"""
    host.check([(read("'a'", a=[]), ("interrupted", 0, "a"))], WORLD + interrupt)


def test_a_port_with_no_randomness_still_varies_its_stamps(host):
    calls = [
        (read("'a'", a=[[], [], GOOD]), (GIVEN, 5000, "aaa")),
        ("len(set(network.stamps))", 3),
    ]
    host.check(calls, WORLD + "leap_ntp.os = object()")


def test_hosts_as_a_settings_file_gives_them(host):
    names = r"' a\r\n'", r"b'a\n'", r"""'\ufeff"a"\xa0\0\0'"""
    calls = [(read(name, a=[GOOD]), (GIVEN, 1000, "a")) for name in names]
    calls.append((read("'2001:db8::1'", **{"2001:db8::1": [GOOD]}) + "[0]", GIVEN))
    calls.append((read(f"{'pool'.encode('utf-16')}"), Raises(ValueError, "host", "as UTF-8")))
    calls.append((read(f"{'pool'.encode('utf-16-le')}"), Raises(ValueError, "one bare name")))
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


def test_on_a_pico_with_no_network(pico):
    setup = "from leap_ntp import NtpClock"
    pico.check([("NtpClock('a').read()", Raises(OSError, "no socket module"))], setup)
