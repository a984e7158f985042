"""SyncedClock in simulated time, with seeded drift, jitter, outages and jumps."""

from itertools import pairwise

import pytest

from tests.shared.chips import CHIPS
from tests.shared.oracle import full
from tests.shared.simulation import WORLD, printed
from tests.shared.targets import Raises

START = full(2026, 12, 21, 10, 11, 12)


def test_a_sync_asks_once_and_sets_every_clock(host):
    code = f"""
        for name in {list(CHIPS)}:
            for rtc.habit in ("begins a second", "ticks at once"):
                world.sleep_ms(12_345)
                chip, network.asked = chip_of(name), []
                clock = SyncedClock(NtpClock("a"), chip)
                clock.sync()
                errors = off_ms(clock), error_ms(chip), error_ms(leap_rtc.BoardClock())
                show((network.asked, clock.error, errors))
    """
    results = printed(host, code)
    assert len(results) == 10
    for asked, error, errors in results:
        assert (asked, error) == (["a"], None)
        assert errors == pytest.approx((0, 0, 0), abs=15)


def test_before_the_first_sync(host):
    cases = [
        ("plain.read()", Raises("ClockError", "not synced yet")),
        ("backed.read_ms()", Raises("ClockError", "not synced yet", "backup", "lost power")),
        ("chip.write((2000, 1, 3, 0, 0, 0))", None),
        ("backed.read()", Raises("ClockError", "backup", "year 2000 is before 2026")),
        (f"chip.write({START})", None),
        ("backed.read(), backed.read_ms()", (START, (START, 0))),
        ("setattr(chip._i2c, 'wired', False)", None),
        ("backed.read()", Raises("ClockError", "backup", "5")),
        ("backed.synced, backed.error, network.looked_up", (None, None, [])),
    ]
    setup = """
chip = chip_of("DS3231")
plain, backed = SyncedClock(NtpClock("a")), SyncedClock(NtpClock("a"), chip, min_year=2026)
"""
    host.check(cases, WORLD + setup)


def test_a_source_before_min_year_changes_nothing(host):
    code = """
        chip = chip_of("DS3231")
        clock = SyncedClock(NtpClock("a"), chip, min_year=2026)
        clock.sync()
        server.ahead_ms = -1024 * 7 * DAY
        show((failure(clock.sync), str(clock.error), clock.synced))
        show((off_ms(clock), error_ms(chip), error_ms(leap_rtc.BoardClock())))
    """
    state, errors = printed(host, code)
    refusal = "year 2007 is before 2026: a SyncedClock with min_year=None takes any year"
    assert state == (f"ClockError: {refusal}", refusal, START)
    assert errors == pytest.approx((0, 0, 0), abs=15)


@pytest.mark.parametrize("more, believed", [("", False), (", min_year=None", True)])
def test_by_default_no_source_or_backup_is_believed_in_2000(host, more, believed):
    code = f"""
        chip = chip_of("DS3231")
        chip.write((2000, 1, 1, 0, 0, 0))
        by_source, by_backup = SyncedClock(chip{more}), SyncedClock(NtpClock("a"), chip{more})
        by_source.update()
        for clock in (by_source, by_backup):
            try:
                show(clock.read()[:3])
            except ClockError as error:
                show("min_year=None" in str(clock.error or error))
    """
    assert printed(host, code) == [(2000, 1, 1) if believed else True] * 2


def test_a_failed_backup_does_not_spoil_a_sync(host):
    code = """
        chip = chip_of("DS3231")
        clock = SyncedClock(NtpClock("a"), chip)
        chip._i2c.wired = False
        clock.sync()
        show((clock.synced, off_ms(clock), error_ms(leap_rtc.BoardClock()), str(clock.error)))
        chip._i2c.wired = True
        keep_updating(clock, HOUR + 120_000)
        show((len(network.asked), clock.error))
        server.ahead_ms = 74 * 365 * DAY  # Into 2100.
        clock.sync()
        show((clock.read()[0], str(clock.error)))
    """
    (synced, own, board, error), mended, beyond = printed(host, code)
    assert synced == START and (own, board) == pytest.approx((0, 0), abs=15)
    assert error.startswith("cannot set the DS3231: ")
    assert mended == (2, None)
    assert beyond == (2100, "cannot set the DS3231: year 2100 is not in 2000..2099")


def test_a_source_of_whole_seconds(host):
    code = """
        chip = chip_of("DS3231")
        chip.write(true_time())
        for start in (0, 1, 499, 998):
            world.sleep_ms(start)
            clock = SyncedClock(chip, chip)
            clock.sync()
            show(off_ms(clock))
        show(error_ms(chip))
    """
    assert printed(host, code) == pytest.approx([0] * 5, abs=8)


def test_a_source_that_waits_for_each_second_as_a_gps_does(host):
    code = """
        class Gps:
            def read(self):
                world.us += MILLION - world.us % MILLION
                return list(true_time()[:6])
        clock = SyncedClock(Gps())
        clock.sync()
        show(off_ms(clock))
    """
    assert printed(host, code) == [0]


def test_a_source_that_stands_still_or_gives_no_time(host):
    setup = """
class Fixed:
    def __init__(self, t):
        self.read = lambda: t
"""
    cases = [
        (f"SyncedClock(Fixed({START})).sync()", Raises("ClockError", "stands still")),
        ("1000 < world.ms() < 2000", True),
        ("SyncedClock(Fixed((2026, 2, 30, 0, 0, 0))).sync()", Raises("ClockError", "day 30")),
        ("SyncedClock(Fixed(None)).sync()", Raises(TypeError, "time tuple, not None")),
        ("SyncedClock(chip_of('DS3231')).sync()", Raises("ClockError", "lost power")),
        ("rtc.datetime()[0]", 2021),
    ]
    host.check(cases, WORLD + setup)


LEARNING = """
def day_later(ppm, seed, every=3600, trouble=lambda minute: 0):
    '''Sync for 6 hours, and return the error after a day with no source.'''
    world.us, world.ppm = 0, ppm
    server.up, server.jitter_ms, server.chance = True, 30, Chance(seed)
    clock = SyncedClock(NtpClock("a"), every=every)
    for minute in range(6 * 61 + 10):
        server.ahead_ms = trouble(minute)
        keep_updating(clock, 60_000)
    server.up = False
    world.sleep_ms(DAY)
    return off_ms(clock) - server.ahead_ms
"""


def test_it_learns_the_crystals_drift(host):
    code = """
        for seed in range(10):
            for ppm in (75, -75, 0, 500):
                show(day_later(ppm, seed))
            show(day_later(75, seed, every=300))
    """
    errors = printed(host, code, WORLD + LEARNING)
    assert errors == pytest.approx([0] * 50, abs=300)  # 75 ppm is 6,480 ms a day.


def test_a_jump_or_one_bad_reply_does_not_poison_the_drift(host):
    code = """
        for size in (150, 900, -2500, 60_000, -7 * DAY):
            for hour in range(6):
                start = 61 * hour
                show(day_later(75, hour, trouble=lambda m: size * (m >= start + 30)))
                show(day_later(75, hour, trouble=lambda m: size * (start - 30 <= m < start + 30)))
    """
    errors = printed(host, code, WORLD + LEARNING)
    assert errors == pytest.approx([0] * 60, abs=300)


def test_it_follows_a_drift_that_changes(host):
    code = """
        class Warming:
            def read(self):  # To the clock, this is a crystal that slows by 50 ppm after a day.
                return leap.from_seconds((true_ms() + self.gained()) // 1000, leap.NTP)
            def gained(self):
                return max(0, world.ms() - DAY) // 20_000
        source = Warming()
        clock = SyncedClock(source)
        keep_updating(clock, 2 * DAY, HOUR)
        world.sleep_ms(DAY)
        show(off_ms(clock) - source.gained())
    """
    assert printed(host, code) == pytest.approx([0], abs=100)


@pytest.mark.parametrize("first", ["clock.sync()", "chip.write(true_time())"])
def test_a_small_correction_never_runs_backwards_and_a_large_one_is_a_step(first, host):
    code = f"""
        for back in (1, 400, 990, 2100, 60_000, -400, -60_000):
            server.ahead_ms, chip = 0, chip_of("DS3231")
            clock = SyncedClock(NtpClock("a"), chip)
            wait_for_a_second()
            {first}
            world.sleep_ms(HOUR + 60_000 - world.ms() % 1000 - 15)
            server.ahead_ms, task, seen = -back, Task(clock), [shown_ms(clock)]
            while not clock._last or clock._last[0] < seen[0] - back:
                seen.append(shown_ms(clock))
                task.step()
            for _ in range(250):
                seen.append(shown_ms(clock))
                world.sleep_ms(5)
            show((back, seen == sorted(seen), off_ms(clock) + back))
    """
    results = printed(host, code)
    assert [(back, forwards) for back, forwards, _ in results] == [
        (back, back < 1000) for back in (1, 400, 990, 2100, 60_000, -400, -60_000)
    ]
    assert [error for _, _, error in results] == pytest.approx([0] * 7, abs=2)


def test_it_is_right_though_the_ticks_wrap_with_no_call(host):
    code = """
        for gap in (20 * DAY, 2**30 - 1, 2**30, 2**30 + 1, 2**31 - 30_000, 400 * DAY):
            world.first_tick += 987_654_321
            clock = SyncedClock(NtpClock("a"))
            clock.sync()
            world.sleep_ms(gap)
            show(off_ms(clock))
            asked = len(network.asked)
            clock.update()
            show(len(network.asked) - asked)
    """
    assert printed(host, code) == [0, 1] * 6


def test_through_an_rp2040s_lightsleeps_it_must_be_called_every_12_days(host):
    """After each, time_ns is set back to the RTC, which stood still."""
    code = """
        clock = SyncedClock(NtpClock("a"))
        clock.sync()
        for days in (12, 12, 12, 14):
            world.sleep_ms(days * DAY)
            world.offset_ms -= days * DAY
            show(off_ms(clock))
    """
    assert printed(host, code) == [0, 0, 0, -(2**30)]


def test_setting_the_boards_clock_does_not_move_it(host):
    """Not even by the sync itself, from a time that is a whole number of wraps away."""
    code = """
        world.offset_ms = true_ms() - 175 * 2**30
        clock = SyncedClock(NtpClock("a"))
        clock.sync()
        for seconds in (0, 3600, -14 * 3600, 20 * 86400, -3000 * 86400):
            leap_rtc.BoardClock().write(leap.add_seconds(true_time(), seconds))
            show(off_ms(clock))
    """
    assert printed(host, code) == [0] * 5


def test_a_port_with_no_rtc_and_no_time_ns_counts_the_wraps_that_it_sees(host):
    code = """
        del Machine.RTC, World.time_ns, sys.modules["leap_sync"]
        clock = import_with("leap_sync", time=world).SyncedClock(NtpClock("a"))
        clock.sync()
        for _ in range(5):
            world.sleep_ms(12 * DAY)
            show(off_ms(clock))
    """
    assert printed(host, code) == [0] * 5


@pytest.mark.parametrize("driver", ["keep_updating(clock, %d, 1000)", "task.run_for(%d)"])
def test_it_backs_off_after_a_failure(driver, host):
    code = f"""
        for every in (100, 5):
            server.up, server.asked_at = False, []
            clock = SyncedClock(NtpClock("a", timeout_ms=100, tries=1), every=every)
            task = Task(clock)
            {driver % 350_000}
            show((server.asked_at, clock.error.args[1], clock.synced))
            server.up = True
            {driver % 150_000}
            show(clock.error)
            server.up, server.asked_at = False, []
            {driver % 150_000}
            show(server.asked_at[:3])
    """

    def waits(times):
        return [(after - before) // 1000 for before, after in pairwise(times)]

    (failing, error, synced), mended, again, (often, _, _), _, _ = printed(host, code)
    assert waits(failing) == [15, 30, 60, 100, 100]
    assert (error, synced, mended) == ("no reply from a", None, None)
    assert waits(again) == [15, 30]
    assert set(waits(often)) == {15}


def test_a_kiss_of_death_is_obeyed_across_calls(host):
    code = """
        for server.kiss in (b"RATE", b"DENY", b"RSTR"):
            server.asked_at = []
            clock = SyncedClock(NtpClock("a"), every=15)
            keep_updating(clock, HOUR, 1000)
            show((server.asked_at, failure(clock.sync)))
    """
    (rate, error), *denials = printed(host, code)
    waits = [after - before for before, after in pairwise(rate)]
    assert len(waits) == 5 and all(wait >= 64_000 * 2**n for n, wait in enumerate(waits))
    assert "RATE" in error
    assert [(len(asked), error[-5:-1]) for asked, error in denials] == [(1, "DENY"), (1, "RSTR")]


def test_run_never_holds_up_other_tasks(host):
    code = f"""
        for name in {list(CHIPS)}:
            chip, chance = chip_of(name), Chance(3)
            server.jitter_ms = 200
            clock = SyncedClock(NtpClock("a"), chip, every=20)
            task = Task(clock, lambda: chance.below(12))
            for server.up in (False, True):
                task.run_for(200_000)
            show((task.longest_us, error_ms(chip) - off_ms(clock)))
            follower = SyncedClock(chip)
            show((Task(follower).until(lambda: follower.synced).longest_us, 0))
    """
    longest, errors = zip(*printed(host, code))
    assert len(longest) == 10 and max(longest) < 50_000
    assert errors == pytest.approx([0] * 10, abs=20)


def test_the_address_is_kept_until_it_fails(host):
    code = """
        clock = SyncedClock(NtpClock("a", tries=1))
        for trouble in (None, None, OSError(113, ""), None, [], None, None):
            network.hosts["a"] = server if trouble is None else [trouble]
            show((bool(failure(clock.sync)), len(network.looked_up)))
    """
    good, failed = False, True
    expected = [(good, 1), (good, 1), (failed, 1), (good, 1), (failed, 1), (good, 2), (good, 2)]
    assert printed(host, code) == expected


def test_a_reading_that_another_task_held_up_is_taken_again(host):
    code = """
        chip = chip_of("DS3231")
        chip.write(true_time())
        for source in (NtpClock("a"), chip):
            hogs = [1400, 0]  # At the second wait, when a request has been sent.
            clock = SyncedClock(source)
            Task(clock, lambda: hogs.pop() if hogs else 0).until(lambda: clock.synced)
            show(off_ms(clock))
            clock = SyncedClock(source)  # If that never stops, a late reading is better than none.
            Task(clock, lambda: 160).until(lambda: clock.synced)
            show(off_ms(clock))
    """
    ntp, ntp_late, chip, chip_late = printed(host, code)
    assert (ntp, chip) == pytest.approx((0, 0), abs=8)
    assert (ntp_late, chip_late) == pytest.approx((0, 0), abs=170)


def test_cancelling_at_any_step_leaves_no_socket_open_and_no_chip_stopped(host):
    code = """
        chip, steps, synced, sockets = chip_of("PCF8523"), 0, None, 0
        chip.write(true_time())
        while not synced:
            clock = SyncedClock(NtpClock("a"), chip)
            task, steps = Task(clock), steps + 1
            for _ in range(steps):
                task.step()
            synced, sockets = clock.synced, sockets + network.open
            try:
                task.running.throw(KeyboardInterrupt())
            except KeyboardInterrupt:
                show((network.open, chip.read()[0]))
        show(sockets)
    """
    *ends, sockets_that_were_open = printed(host, code)
    assert set(ends) == {(0, 2026)} and len(ends) > sockets_that_were_open >= 20


def test_bad_arguments_are_named(host):
    wrong = {
        "'pool.ntp.org'": Raises(TypeError, "source must be a clock with read(), not str"),
        "NtpClock": Raises(TypeError, "source must be", "not type"),
        "ntp, leap_rtc.DS3231": Raises(TypeError, "backup must be", "not type"),
        "ntp, ntp": Raises(TypeError, "backup must be a clock with read() and write()"),
        "ntp, rtc": Raises(TypeError, "backup must be", "not Rtc"),
        "ntp, 3600": Raises(TypeError, "backup must be", "not int 3600"),
        "ntp, every=0": Raises(ValueError, "every 0 is not in 1.."),
        "ntp, every=0.5": Raises(TypeError, "every must be an int"),
        "ntp, min_year=26": Raises(ValueError, "min_year 26 is not in 1000..9999"),
        "ntp, min_year='2026'": Raises(TypeError, "min_year must be an int"),
    }
    cases = [(f"SyncedClock({given})", raised) for given, raised in wrong.items()]
    assert host.check(cases, WORLD + "ntp = NtpClock('a')") == 10
