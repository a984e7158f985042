"""What must not stop a SyncedClock, and how it treats its hosts, in simulated time."""

import sys
from itertools import pairwise

import pytest

from tests.shared.simulation import WORLD, printed
from tests.shared.targets import Interpreter, script

DRIVERS = ["keep_updating(clock, %d, 1000)", "task.run_for(%d)"]

FLAKY = """
class Flaky:
    '''A clock whose next reads and writes go wrong in the given ways.'''

    def __init__(self, reads=(), writes=()):
        self.reads, self.writes, self.written = list(reads), list(writes), 0

    def read(self):
        if self.reads and (wrong := self.reads.pop(0)):
            raise wrong
        return None if self.reads == [0] and not self.reads.pop() else true_time()

    def write(self, t):
        if self.writes:
            raise self.writes.pop(0)
        self.written += 1

def kept(clock):
    return clock.error and (type(clock.error).__name__, str(clock.error.args[-1]))
"""


@pytest.mark.parametrize("driver", DRIVERS)
def test_any_exception_from_a_source_is_a_failed_sync(driver, host):
    code = f"""
        for reads in ([None, 0], [IndexError("cut")], [MemoryError()], [OSError(5, "bus")]):
            clock = SyncedClock(Flaky(reads))
            task = Task(clock)
            {driver % 14_000}
            show((kept(clock), clock.synced))
            {driver % 5000}
            show((kept(clock), abs(off_ms(clock)) < 5))
    """
    results = printed(host, code, WORLD + FLAKY)
    assert results[1::2] == [(None, True)] * 4
    causes = ["time tuple, not None", "IndexError('cut'", "MemoryError(", "bus"]
    for ((kind, message), synced), cause in zip(results[::2], causes, strict=True):
        assert kind == ("OSError" if cause == "bus" else "ClockError")
        assert cause in message and not synced


@pytest.mark.parametrize("driver", DRIVERS)
def test_any_exception_from_a_backup_is_kept_and_spoils_no_sync(driver, host):
    code = f"""
        for backup in (Flaky(reads=[IndexError("cut")] * 2), Flaky(writes=[KeyError("cut")])):
            clock = SyncedClock(NtpClock("a"), backup)
            task = Task(clock)
            {driver % 5000}
            show((kept(clock), off_ms(clock), abs(error_ms(leap_rtc.BoardClock())) <= 15))
        show(failure(SyncedClock(NtpClock("a"), Flaky(reads=[IndexError("cut")])).read))
    """
    *results, unsynced = printed(host, code, WORLD + FLAKY)
    starts = ["cannot read the Flaky: IndexError('cut'", "cannot set the Flaky: KeyError('cut'"]
    for ((kind, message), off, board_is_set), start in zip(results, starts, strict=True):
        assert (kind, off, board_is_set) == ("ClockError", 0, True) and message.startswith(start)
    assert unsynced == "ClockError: not synced yet, and the backup failed: cut"


@pytest.mark.parametrize("driver", DRIVERS)
def test_ctrl_c_gets_through_a_source_and_a_backup(driver, host):
    code = f"""
        stop = [KeyboardInterrupt()]
        for clocks in ([Flaky(stop)], [Flaky(), Flaky(stop)], [Flaky(), Flaky(writes=stop)]):
            clock = SyncedClock(*clocks)
            task = Task(clock)
            try:
                {driver % 5000}
            except KeyboardInterrupt:
                clock.sync()
                world.sleep_ms(20 * DAY)
                show(abs(off_ms(clock)) < 5)
    """
    assert printed(host, code, WORLD + FLAKY) == [True] * 3


def test_each_clock_is_set_once_and_never_the_source(host):
    code = """
        Board, sets, other = leap_rtc.BoardClock, [], Rtc()
        rtc.habit, real = "begins a second", Board.write
        Board().write(true_time())
        Board(other).write(true_time())
        Board.write = lambda self, t: sets.append(self._rtc is rtc) or real(self, t)
        ntp, flaky = NtpClock("a"), Flaky()
        for clocks in [
            (ntp, Board()),
            (ntp, Board(rtc, min_year=2026)),
            (ntp, Board(other)),
            (Board(other),),
            (Board(), flaky),
            (Board(), Board()),
            (Board(other), Board(other)),
        ]:
            sets.clear()
            SyncedClock(*clocks).sync()
            show(["board" if is_board else "other" for is_board in sets])
        show(flaky.written)
    """
    board = ["board"]
    expected = [board, board, ["other", "board"], board, [], [], board, 1]
    assert printed(host, code, WORLD + FLAKY) == expected


def test_no_interleaving_of_a_read_and_a_sync_gives_a_wrong_time():
    """It needs sys.settrace. Each sync moves the board's clock by a whole number of wraps."""
    code = "for jump in (0, 3 * 2**30, -HOUR): show(interleavings(jump))"
    world = WORLD + script("interleave")
    results = printed(Interpreter("CPython", sys.executable), code, world)
    assert [wrong for _, wrong in results] == [[]] * 3
    assert all(count > 100 for count, _ in results)


@pytest.mark.parametrize("driver", DRIVERS)
def test_scheduled_syncs_leave_an_ntp_host_15_seconds(driver, host):
    code = f"""
        for source in (NtpClock("a"), Flaky()):
            clock, syncs = SyncedClock(source, every=1), set()
            task = Task(clock)
            for _ in range(40):
                {driver % 2000}
                syncs.add(clock.synced)
        show((server.asked_at, len(syncs)))
    """
    ((asked, other_syncs),) = printed(host, code, WORLD + FLAKY)
    waits = [after - before for before, after in pairwise(asked)]
    assert len(waits) >= 4 and all(15_000 <= wait < 18_000 for wait in waits)
    assert other_syncs > 20  # Any other source is asked as often as we are told to.


def test_a_name_is_looked_up_again_daily_after_a_reply(host):
    code = """
        serve(b=0)
        network.pools["pool"], network.look_up_ms = "a", 7000
        clock, asked = SyncedClock(NtpClock("pool")), ""
        for hour in range(76):
            if hour == 10:
                network.pools["pool"] = "b"
            elif hour == 30:
                del network.pools["pool"]
            looked_up = len(network.looked_up)
            failed, address, error, _ = try_sync(clock)
            asked += address
            assert (failed, error, off_ms(clock)) == (None, None, 0)
            if len(network.looked_up) > looked_up:
                show(hour)
            world.sleep_ms(HOUR)
        show(asked)
    """
    assert printed(host, code) == [0, 24, 48, 72, "a" * 25 + "b" * 51]


def test_with_no_route_the_address_is_kept_and_no_host_is_looked_up(host):
    code = """
        serve(b=0)
        chip = chip_of("DS3231")
        chip.write(true_time())  # Or the first sync would ask both.
        clock = SyncedClock(NtpClock("a", "b"), chip)
        for network.link_up, server.up in [(1, 1), (0, 1), (0, 1), (1, 1), (1, 0), (1, 1)]:
            network.looked_up = []
            show(try_sync(clock)[:2] + ("".join(network.looked_up),))
            world.sleep_ms(HOUR if network.link_up else 5 * HOUR)
    """
    down = "OSError: cannot send to a: the network may be down", "", ""
    expected = [(None, "a", "a"), down, down, (None, "a", ""), (None, "aaab", "b")]
    assert printed(host, code) == [*expected, (None, "a", "a")]


def test_a_host_that_needs_no_look_up_is_asked_though_another_has_no_route(host):
    code = """
        def no_route():
            return OSError(errno.EHOSTUNREACH, "")
        serve(b=0, **{"192.0.2.1": 0, "2001:db8::1": 0})
        for hosts in (["a", "b", "192.0.2.1"], ["2001:db8::1", "b"]):
            ntp = NtpClock(*hosts)
            ntp.read()
            network.hosts[hosts[0]] = no_route
            show(try_sync(SyncedClock(ntp))[:2])
    """
    assert printed(host, code) == [(None, "192.0.2.1"), (None, "b")]


def test_other_tasks_run_between_look_ups(host):
    code = """
        network.look_up_ms = 7000
        clock = SyncedClock(NtpClock("x", "y", "z"))
        show((Task(clock).until(lambda: clock.error).longest_us, network.looked_up))
    """
    assert printed(host, code) == [(7_000_000, ["x", "y", "z"])]


def test_offline_for_a_month_the_chip_is_right_and_the_clock_is_not(host):
    """So "What next", in the first project, reads the chip. This crystal is 30 ppm fast."""
    code = """
        world.ppm, chip = 30, chip_of("DS3231")
        clock = SyncedClock(NtpClock("a"), chip, every=86400, min_year=2026)
        clock.update()
        server.up = False
        keep_updating(clock, 30 * DAY, DAY)
        show((round(off_ms(clock) / 1000), abs(error_ms(chip)) <= 20))
    """
    assert printed(host, code) == [(round(30 * 86400 * 30e-6), True)]
