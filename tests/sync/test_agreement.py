"""Which reading a SyncedClock believes, in simulated time."""

from datetime import datetime, timedelta
from itertools import pairwise

import pytest

from tests.shared.manual import RECIPES
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import script

START = datetime(2026, 12, 21, 10, 11, 12)
LIES = [10_100, -10_100, 3_600_000, 3335 * 86_400_000]  # The last is in February 2036.

# A clock that knows the time: by a sync, or only from its backup.
KNOWING = """
def knowing(*hosts):
    global chip
    serve(a=0, b=0, c=0)
    chip = chip_of("DS3231")
    clock = SyncedClock(NtpClock(*hosts), chip, min_year=2026)
    wait_for_a_second()
    clock.sync() if %s else chip.write(true_time())
    world.sleep_ms(HOUR)
    wait_for_a_second()
    world.sleep_ms(20)  # So that the backup's whole second is nearly the time.
    return clock

def lie_once(ms):
    liar = Server()
    liar.ahead_ms, turns = ms, [server, liar]
    network.hosts["a"] = lambda: turns.pop()() if turns[1:] else server()
"""


@pytest.fixture(params=[True, False], ids=["synced", "backup"])
def run(request, host):
    return lambda code: printed(host, code, WORLD + KNOWING % request.param)


def disputed(error, *lies_ms):
    """Check that the error gives our time, and each of theirs."""
    *theirs, ours = (
        datetime.fromisoformat(part[-19:]) for part in error.replace(": we", " or ").split(" or ")
    )
    assert error.startswith("nothing agrees with the source's ")
    assert START + timedelta(hours=1) <= ours < START + timedelta(hours=10)
    lies = [(each - ours).total_seconds() for each in theirs]
    assert lies == pytest.approx([ms / 1000 for ms in lies_ms], abs=1)
    return True


def test_one_wrong_reply_sets_no_clock(run):
    code = f"""
        for ms in {LIES}:
            clock = knowing("a")
            lie_once(ms)
            show((try_sync(clock), error_ms(chip), error_ms(leap_rtc.BoardClock())))
            show(try_sync(clock))
    """
    results = run(code)
    assert results[1::2] == [(None, "a", None, 0)] * len(LIES)
    for ms, ((failed, asked, error, off), *others) in zip(LIES, results[::2], strict=True):
        assert (failed, asked, off) == (None, "aa", 0) and disputed(error, ms)
        assert others == pytest.approx([0, 0], abs=15)


def test_a_reading_within_10_seconds_is_one_request(run):
    code = """
        for ms in (0, 9900, -9900):
            clock = knowing("a", "b")
            serve(a=ms)
            show(try_sync(clock))
    """
    assert run(code) == [(None, "a", None, seconds) for seconds in (0, 10, -10)]


def test_the_second_reading_comes_from_another_address_if_there_is_one(run):
    code = """
        network.pools.update(pool="ab", alias="a", one="a")
        for hosts in (["a", "b"], ["pool"], ["a", "alias", "b"], ["one"]):
            clock = knowing(*hosts)
            serve(a=HOUR)
            if hosts == ["one"]:  # As on lwIP, a look-up gives one address, and later another.
                liar = network.hosts["a"]
                network.hosts["a"] = lambda: network.pools.update(one="b") or liar()
            show(try_sync(clock))
    """
    results = run(code)
    assert [(failed, asked, off) for failed, asked, _, off in results] == [(None, "ab", 0)] * 4
    assert all(disputed(error, 3_600_000) for _, _, error, _ in results)


def test_if_none_agree_nothing_is_set(run):
    code = """
        clock = knowing("a", "b")
        synced = clock.synced
        serve(a=HOUR, b=-DAY)
        show(try_sync(clock))
        show((clock.synced == synced, error_ms(chip)))
        clock = knowing("a")
        liar, turns = Server(), [[], [], [], None]
        liar.ahead_ms = HOUR
        network.hosts["a"] = lambda: liar() if turns.pop() is None else []
        show(try_sync(clock))
        clock = knowing("a", "b", "c")
        serve(a=HOUR, b=-DAY)
        show(try_sync(clock))
    """
    two, (kept, chip), silent, three = run(code)
    assert two == ("ClockError: " + two[2], "ab", two[2], 0)
    assert disputed(two[2], 3_600_000, -86_400_000) and kept and abs(chip) <= 15
    assert silent[:3] == ("ClockError: " + silent[2], "aaaa", silent[2])
    assert silent[3] in (0, -1)  # A backup gives whole seconds.
    assert disputed(silent[2], 3_600_000)
    assert three == (None, "abc", three[2], 0) and disputed(three[2], 3_600_000, -86_400_000)


def test_one_sync_follows_a_source_that_has_really_jumped(run):
    code = """
        for hosts, up in (("a", True), ("ab", True), ("ab", False), ("ba", False)):
            clock = knowing(*hosts)
            serve(a=-DAY, b=-DAY)
            network.hosts["b"].up = up
            show(try_sync(clock) + (abs(error_ms(chip) + DAY) <= 15,))
        class Jumped:
            def read(self):
                return leap.add_seconds(true_time(), 7200)
        chip.write(true_time())
        clock = SyncedClock(Jumped(), chip)
        show(try_sync(clock) + (abs(error_ms(chip) - 2 * HOUR) <= 15,))
    """
    asked = ["aa", "ab", "abbbbbba", "bbbabbba"]
    expected = [(None, each, None, -86400, True) for each in asked]
    assert run(code) == [*expected, (None, "", None, 7200, True)]


def test_a_host_that_was_outvoted_cannot_second_itself_while_the_other_is_down(run):
    code = """
        clock = knowing("a", "b")
        serve(a=HOUR)
        for network.hosts["b"].up in (True, False, False, True):
            failed, asked, _, off = try_sync(clock)
            show((bool(failed), asked, off))
    """
    good, failed = (False, "ab", 0), (True, "abbb", 0)
    assert run(code) == [good, failed, failed, good]


def test_only_the_time_that_was_outvoted_is_refused_on_one_hosts_word(run):
    code = """
        clock = knowing("a", "b")
        serve(a=HOUR)
        clock.sync()
        network.hosts["a"].up = False
        world.first_tick -= 30_000
        show(try_sync(clock))
    """
    assert run(code) == [(None, "aaabaaab", None, 0)]


def test_a_lone_host_is_left_over_4_seconds_before_it_is_asked_to_confirm(run):
    code = """
        clock = knowing("a")
        serve(a=30_000)
        show((try_sync(clock), network.hosts["a"].asked_at))
    """
    ((outcome, (first, second)),) = run(code)
    assert outcome == (None, "aa", None, 30) and 4000 < second - first < 5000


def test_so_is_one_whose_reply_was_held_up(host):
    code = """
        clock, hogs = SyncedClock(NtpClock("a")), [400, 0]
        Task(clock, lambda: hogs.pop() if hogs else 0).until(lambda: clock.synced)
        show(server.asked_at)
    """
    ((first, second),) = printed(host, code)
    assert 4000 < second - first < 5000


def test_the_wait_to_confirm_grows_while_the_host_is_silent(host):
    code = """
        def answer_once():
            lone.up = not lone.asked_at
            return lone()
        for tries in (1, 3, 5):
            chip, lone = chip_of("DS3231"), Server()
            chip.write(leap.add_seconds(true_time(), 30))
            network.hosts["a"] = answer_once
            failed = failure(SyncedClock(NtpClock("a", tries=tries), chip).sync)
            show((bool(failed), lone.asked_at))
    """
    results = printed(host, code)
    waits = [(failed, [b - a for a, b in pairwise(asked)]) for failed, asked in results]
    growing = [4500, 9000, 18_000]
    assert waits == [(True, growing), (True, growing), (True, [*growing, 2000, 2000])]


def test_a_lone_address_confirms_itself_though_its_name_has_a_dead_one(run):
    code = """
        network.pools["pool"] = "ab"
        clock = knowing("pool")
        serve(a=HOUR)
        network.hosts["b"].up = False
        show((try_sync(clock), try_sync(clock)))
    """
    assert run(code) == [((None, "abbba", None, 3600), (None, "a", None, 3600))]


def test_a_lone_host_whose_second_time_differs_has_confirmed_neither(run):
    code = """
        clock, turns = knowing("a"), [HOUR, DAY] * 3
        def waver():
            server.ahead_ms = turns.pop(0)
            return server()
        network.hosts["a"] = waver
        for _ in range(3):
            failed, asked, _, off = try_sync(clock)
            show((bool(failed), asked, abs(off) <= 1))
    """
    assert run(code) == [(True, "aa", True)] * 3


def test_a_time_that_was_never_confirmed_is_outvoted_or_forgotten(run):
    code = """
        def once(ms):
            liar, turns = Server(), [None]
            liar.ahead_ms = ms
            network.hosts["a"] = lambda: turns.pop() or liar() if turns else []
        clock = knowing("a", "b")
        for ms, network.hosts["b"].up in [
            (HOUR, False), (HOUR, True), (0, False), (HOUR, False), (DAY, False), (DAY, False)
        ]:
            once(ms)
            failed, _, _, off = try_sync(clock)
            show((bool(failed), (off + 5) // 10 * 10))
    """
    good, failed = (False, 0), (True, 0)
    assert run(code) == [failed, good, good, failed, failed, (False, 86400)]


def test_with_no_time_known_it_asks_until_two_agree(host):
    code = """
        network.pools["alias"] = "a"
        for hosts, ahead, down in [
            ("a", (HOUR, 0, 0), ""),
            ("abc", (0, 0, 0), ""),
            ("abc", (HOUR, 0, 0), ""),
            ("abc", (0, HOUR, 0), ""),
            ("abc", (0, 0, 0), "bc"),
            ("abc", (0, 0, 0), "a"),
            ("abc", (HOUR, 0, 0), "c"),
            (["a", "alias", "b", "c"], (HOUR, 0, 0), ""),
        ]:
            serve(**dict(zip("abc", ahead)))
            for name in down:
                network.hosts[name].up = False
            world.us, clock = 0, SyncedClock(NtpClock(*hosts, tries=1))
            show(try_sync(clock) + (try_sync(clock)[1],))
    """
    dispute = "nothing agrees with the source's 2026-12-21 %s:11:12: we have 2026-12-21 %s:11:12"
    assert printed(host, code) == [
        (None, "a", None, 3600, "a"),
        (None, "ab", None, 0, "a"),
        (None, "abc", dispute % (11, 10), 0, "abc"),
        (None, "abc", dispute % (11, 10), 0, "a"),
        (None, "abc", None, 0, "a"),
        (None, "abc", None, 0, "ab"),
        (None, "abc", dispute % (10, 11), 3600, "a"),
        (None, "abc", dispute % (11, 10), 0, "abc"),
    ]


def test_a_host_that_lost_a_tie_is_believed_once_the_other_has_gone(host):
    code = """
        serve(a=HOUR, b=0)
        clock = SyncedClock(NtpClock("a", "b", tries=1))
        for network.hosts["a"].up in (True, False):
            show(try_sync(clock)[3])
    """
    assert printed(host, code) == [3600, 0]


def test_a_host_that_min_year_refuses_does_not_hide_the_next(host):
    code = """
        serve(a=-9500 * DAY, b=0)
        network.pools["pool"] = "ab"
        show(try_sync(SyncedClock(NtpClock("a", "b"), min_year=2026)))
        clock = SyncedClock(NtpClock("pool"), min_year=2026)
        show(failure(clock.sync))
        show(try_sync(clock))
    """
    refusal = (
        "ClockError: year 2000 is before 2026: a SyncedClock with min_year=None takes any year"
    )
    assert printed(host, code) == [(None, "ab", None, 0), refusal, (None, "b", None, 0)]


BUFFERED = """
class Buffered:
    '''A sentence a second goes into a buffer, while there is room. Each read takes the oldest.'''

    def __init__(self, room, read_ms):
        self.room, self.read_ms, self.waiting = room, read_ms, []
        self.sent = true_ms() // 1000

    def read(self):
        world.sleep_ms(self.read_ms)
        if not self.waiting and self.sent == true_ms() // 1000:
            world.us += MILLION - world.us % MILLION
        now = true_ms() // 1000
        fresh = min(now - self.sent, self.room - len(self.waiting))
        self.waiting += [self.sent + 1 + each for each in range(fresh)]
        self.sent = now
        return leap.from_seconds(self.waiting.pop(0), leap.NTP)
"""


def test_old_readings_from_a_buffer_are_passed_over(host):
    code = """
        for room in (1, 2, 3, 14):
            for read_ms in (0, 70, 300):
                for wait_ms in (0, 3300, HOUR + 900):
                    source = Buffered(room, read_ms)
                    world.sleep_ms(wait_ms)
                    clock = SyncedClock(source)  # It has nothing else to go by.
                    clock.sync()
                    show((off_ms(clock), read_ms))
    """
    results = printed(host, code, WORLD + BUFFERED)
    assert len(results) == 36 and all(-read_ms - 5 <= off <= 0 for off, read_ms in results)


def test_a_buffer_that_never_runs_dry_fails_the_sync(host):
    code = """
        clock = SyncedClock(Buffered(3600, 100))
        world.sleep_ms(HOUR)
        show((failure(clock.sync), clock.synced, rtc.datetime()[0], (world.ms() - HOUR) // 1000))
    """
    error = "ClockError: the source does not count in real time: empty its buffer"
    assert printed(host, code, WORLD + BUFFERED) == [(error, None, 2021, 10)]


def test_a_backlog_is_refused_unless_it_comes_at_about_a_reading_a_second(host):
    code = """
        for ms in range(50, 5001, 50):
            for read_ms, hog_ms in ((ms, 0), (0, ms)):
                source = Buffered(1000, read_ms)
                world.sleep_ms(HOUR)
                clock = SyncedClock(source)
                Task(clock, lambda: hog_ms).until(lambda: clock.synced or clock.error)
                show((ms, bool(clock.synced)))
    """
    results = printed(host, code, WORLD + BUFFERED)
    assert len(results) == 200
    assert {ms for ms, synced in results if synced} <= set(range(650, 1351))


def test_a_task_that_hogs_a_second_does_not_make_a_buffer_seem_to_count(host):
    code = """
        for turn in range(10):
            source, hogs = Buffered(14, 0), [1000] + [0] * turn
            world.sleep_ms(HOUR)
            clock = SyncedClock(source)
            Task(clock, lambda: hogs.pop() if hogs else 0).until(lambda: clock.synced)
            show(off_ms(clock))
    """
    assert printed(host, code, WORLD + BUFFERED) == pytest.approx([0] * 10, abs=5)


def test_a_source_that_jumps_and_then_stops_is_given_up_after_a_minute(host):
    code = """
        class Stuck:
            def read(self):
                return (2026, 12, 21, 10, 0 if world.ms() < 500 else 5, 0)
        show((failure(SyncedClock(Stuck()).sync), world.ms() // 1000))
    """
    assert printed(host, code) == [("ClockError: the source stands still", 62)]


def test_a_slow_source_is_late_by_at_most_one_read(host):
    code = """
        class Slow:
            def read(self):
                world.sleep_ms(self.ms)
                return true_time()
        for Slow.ms in range(100, 5001, 50):
            for _ in range(7):
                world.sleep_ms(143)
                clock = SyncedClock(Slow())
                clock.sync()
                show((off_ms(clock), Slow.ms))
    """
    results = printed(host, code)
    assert len(results) == 693 and all(-ms - 2 <= off <= 0 for off, ms in results)


@pytest.mark.parametrize("hertz", [1, 5])
def test_the_gps_recipe(hertz, host):
    code = f"""
        uart, chip = Receiver({hertz}), chip_of("DS3231")
        clock = SyncedClock(Gps(uart), chip)
        for trouble in ("", "", "no fix", "default date", "noise", "unplugged", ""):
            uart.trouble = trouble
            world.sleep_ms(HOUR + 137)
            clock.update()
            show((clock.error and str(clock.error), off_ms(clock), error_ms(chip)))
    """
    world = "\n".join([WORLD, "import leap_text; time = world", *RECIPES, script("gps")])
    errors, *offs = zip(*printed(host, code, world))
    assert [error and error.split()[:3] for error in errors] == [
        None,
        None,
        ["no", "fix"],
        ["the", "date", "1980-01-06"],
        ["not", "a", "whole"],
        ["no", "RMC", "sentence"],
        None,
    ]
    assert offs == [pytest.approx([-150] * 7, abs=15)] * 2  # When its sentence has arrived.
