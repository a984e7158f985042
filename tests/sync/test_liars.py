"""A SyncedClock does not follow one wrong server of three for long, in simulated time."""

import pytest

from tests.shared.simulation import WORLD, printed

THREE_HOSTS = """
def new_clock():
    return SyncedClock(NtpClock("a", "b", "c"), chip, min_year=2026)

def only_up(names):
    for name in "abc":
        network.hosts[name].up = name in names

def hourly(clock, hours):
    '''Return what try_sync() does, for a sync after each hour.'''
    return [world.sleep_ms(HOUR) or try_sync(clock) for _ in range(hours)]

def misled_by(liar):
    '''Return a clock that has believed that host for two hours, while the others were down.'''
    clock = new_clock()
    clock.sync()
    serve(**{liar: HOUR})
    only_up(liar)
    assert [off for _, _, _, off in hourly(clock, 2)] == [3600, 3600]
    only_up("abc")
    return clock

serve(a=0, b=0, c=0)
chip = chip_of("DS3231")
chip.write(true_time())
"""


@pytest.fixture
def run(host):
    return lambda code: printed(host, code, WORLD + THREE_HOSTS)


@pytest.mark.parametrize(("liar", "hours_wrong"), [("a", 21), ("b", 0), ("c", 0)])
def test_a_liar_that_was_believed_is_outvoted_within_a_day(liar, hours_wrong, run):
    code = f"""
        clock = misled_by({liar!r})
        show([off for _, _, _, off in hourly(clock, 48)])
        show((error_ms(chip), try_sync(new_clock())[3]))
    """
    offs, (chip_ms, after_reboot) = run(code)
    assert offs == [3600] * hours_wrong + [0] * (48 - hours_wrong)
    assert abs(chip_ms) <= 15 and after_reboot == 0


@pytest.mark.parametrize(("liar", "hours_wrong"), [("a", 23), ("b", 0), ("c", 0)])
def test_and_within_a_day_of_a_reboot(liar, hours_wrong, run):
    code = f"""
        misled_by({liar!r})
        show([off for _, _, _, off in hourly(new_clock(), 30)])
    """
    assert run(code) == [[3600] * hours_wrong + [0] * (30 - hours_wrong)]


@pytest.mark.parametrize("ppm", [100, -100])
def test_a_first_host_that_creeps_is_left_on_the_second_day(ppm, run):
    code = f"""
        clock = new_clock()
        for hour in range(7 * 24):
            serve(a=hour * HOUR * {ppm} // MILLION)
            _, _, error, off = try_sync(clock)
            show((abs(off), bool(error)))
            world.sleep_ms(HOUR)
    """
    results = run(code)
    assert max(off for off, _ in results) == 17  # 100 ppm of 47 hours
    assert results[48:] == [(0, True)] * (5 * 24)


def test_a_healthy_clock_makes_one_more_request_a_day(run):
    code = """
        clock = new_clock()
        show([(asked, error) for _, asked, error, _ in hourly(clock, 72)])
    """
    assert run(code) == [([("a", None)] * 23 + [("ab", None)]) * 3]


def test_a_dead_spare_costs_its_wait_once_a_day(run):
    code = """
        for up in ("ac", "a"):
            only_up(up)
            show([(asked, error) for _, asked, error, _ in hourly(new_clock(), 48)])
    """
    assert run(code) == [
        ([("a", None)] * 23 + [(asked, None)]) * 2 for asked in ("abbbc", "abbbccc")
    ]


def test_a_clock_that_is_made_for_each_sync_pays_nothing(run):
    code = """
        for _ in range(5):
            world.sleep_ms(7 * DAY)
            show(try_sync(new_clock()))
    """
    assert run(code) == [(None, "a", None, 0)] * 5


def test_so_it_leaves_a_first_host_that_lies_only_when_the_order_changes(run):
    code = """
        misled_by("a")
        for hosts in ("abc", "abc", "bca", "abc"):
            world.sleep_ms(7 * DAY)
            show(try_sync(SyncedClock(NtpClock(*hosts), chip))[3])
    """
    assert run(code) == [3600, 3600, 0, 0]


@pytest.mark.parametrize("liar", "abc")
def test_a_clock_that_syncs_weekly_is_right_again_at_its_next_sync(liar, run):
    """Its crystal is 20 seconds a week out, and its RTC stops in each sleep."""
    code = f"""
        world.ppm = 33
        clock = misled_by({liar!r})
        for _ in range(8):
            world.sleep_ms(7 * DAY)
            world.offset_ms -= 7 * DAY
            failed, asked, _, off = try_sync(clock)
            show((failed, asked, off))
    """
    assert run(code) == [(None, "ab" if liar == "c" else "abc", 0)] * 8


def test_a_second_opinion_stays_due_while_syncs_fail(run):
    code = """
        clock = new_clock()
        world.sleep_ms(DAY)
        for up in ("", "abc", "abc"):
            only_up(up)
            show(try_sync(clock)[1])
    """
    assert run(code) == ["aaabbbccc", "ab", "a"]


def test_a_second_opinion_that_agrees_does_not_move_the_clock(run):
    code = """
        for a, b in ((0, 6000), (6000, 12_000), (12_000, 6000), (12_000, 18_000)):
            serve(a=0)
            clock = SyncedClock(NtpClock("a", "b"))
            serve(b=0)
            clock.sync()
            world.sleep_ms(DAY)
            serve(a=a, b=b)
            show(try_sync(clock))
    """
    assert run(code) == [(None, "ab", None, seconds) for seconds in (0, 6, 6, 18)]


def test_two_that_agree_beat_the_known_time_and_otherwise_it_wins(run):
    code = """
        for a, b, c in ((HOUR, 0, HOUR), (HOUR, 0, DAY), (0, HOUR, HOUR), (0, HOUR, DAY)):
            chip.write(true_time())
            clock = new_clock()
            world.sleep_ms(DAY)
            serve(a=a, b=b, c=c)
            failed, asked, error, off = try_sync(clock)
            show((failed, asked, error.startswith("nothing agrees"), off))
    """
    assert run(code) == [(None, "abc", True, seconds) for seconds in (3600, 0, 3600, 0)]


def test_of_two_that_agree_only_with_the_known_time_the_first_wins(run):
    code = """
        clock = new_clock()
        world.sleep_ms(DAY)
        serve(a=8000, b=-8000, c=HOUR)
        show(try_sync(clock)[3])
    """
    assert run(code) == [8]


def test_a_host_that_agrees_with_the_known_time_keeps_its_address(run):
    code = """
        network.pools["pool"] = "ab"
        show([asked for _, asked, _, _ in hourly(SyncedClock(NtpClock("pool"), chip), 3)])
    """
    assert run(code) == [["a"] * 3]


def test_the_silent_hosts_are_asked_again_before_a_lone_one_confirms_itself(run):
    code = """
        def back_later(ahead_ms):
            host = Server()
            host.ahead_ms = ahead_ms
            def answer():
                host.up = len(host.asked_at) >= 3
                return host()
            return answer
        for liar, others, ahead_ms in [
            ("a", "bc", 0), ("b", "ac", 0), ("c", "ab", 0),
            ("a", "c", 0), ("a", "c", HOUR), ("a", "c", DAY), ("a", "", 0), ("b", "", 0),
        ]:
            wait_for_a_second()
            chip.write(true_time())
            serve(a=HOUR, b=HOUR, c=HOUR)
            only_up(liar)
            network.hosts.update({name: back_later(ahead_ms) for name in others})
            failed, asked, _, off = try_sync(new_clock())
            show((bool(failed), asked, (off + 5) // 10 * 10))
    """
    assert run(code) == [
        (False, "abbbcccbc", 0),
        (False, "aaabcccac", 0),
        (False, "aaabbbcab", 0),
        (False, "abbbcccbbbc", 0),
        (False, "abbbcccbbbc", 3600),
        (True, "abbbcccbbbc", 0),
        (False, "abbbcccbbbccca", 3600),
        (False, "aaabcccaaacccb", 3600),
    ]


def test_a_time_that_they_then_outvote_is_refused_in_the_next_outage(run):
    code = """
        clock, honest = new_clock(), Server()
        serve(a=HOUR)
        only_up("a")
        network.hosts["b"] = lambda: honest() if network.asked.count("b") == 3 else []
        show(try_sync(clock)[3])
        network.hosts["b"] = lambda: []
        failed, asked, _, off = try_sync(clock)
        show((bool(failed), asked, off))
    """
    assert run(code) == [0, (True, "abbbccc", 0)]


def test_a_lone_host_that_took_its_word_back_was_not_outvoted(run):
    code = """
        clock, turns = SyncedClock(NtpClock("a"), chip), [HOUR, 0, HOUR, HOUR]
        def waver():
            server.ahead_ms = turns.pop(0)
            return server()
        network.hosts["a"] = waver
        show([try_sync(clock)[3] for _ in range(2)])
    """
    assert run(code) == [[0, 3600]]
