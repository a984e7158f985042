"""The checks against lying sources must not shut out an honest one, however slow or lossy."""

from itertools import product

import pytest

from tests.shared.simulation import WORLD, printed

pytestmark = pytest.mark.parametrize("interpreter", ["cpython"], indirect=True)

HONEST = """
def outcome(source, chip_out, block_ms=0, minutes=0):
    '''Run until the first sync, or a failure after so many minutes. Return its error in ms.'''
    chip = None
    if chip_out is not None:
        chip = chip_of("DS3231")
        chip.write(leap.add_seconds(true_time(), chip_out))
    clock, end = SyncedClock(source, chip), world.ms() + minutes * 60_000
    Task(clock, lambda: block_ms).until(lambda: clock.synced or clock.error and world.ms() >= end)
    return off_ms(clock) if clock.synced else None

class Modem:
    '''It looks at its clock some way into a read. That clock moves in steps of some seconds.'''

    def __init__(self, read_ms, percent=100, jitter_ms=0, step=1):
        self.read_ms, self.percent, self.jitter_ms, self.step = read_ms, percent, jitter_ms, step
        self.chance = Chance(read_ms)

    def read(self):
        ms = self.read_ms + self.chance.below(self.jitter_ms + 1)
        world.sleep_ms(ms * self.percent // 100)
        seconds = true_ms() // 1000
        world.sleep_ms(ms - ms * self.percent // 100)
        return leap.from_seconds(seconds - seconds % self.step, leap.NTP)

def running_chip():
    chip = chip_of("DS3231")
    chip.write(true_time())
    return chip

def hosts(names, trip_ms=20, one_in=1, least_ms=0, kiss=False, tries=3):
    '''Each answers one request in so many, and none that comes too soon after another.'''
    def host():
        honest, stern = Server(), Server()
        honest.way_ms, stern.kiss, stern.up, asked = trip_ms // 2, b"RATE", kiss, []
        def answer():
            asked.append(world.ms())
            if asked[1:] and asked[-1] - asked[-2] <= least_ms:
                return stern()
            return [] if len(asked) % one_in else honest()
        return answer
    network.hosts = {name: host() for name in names}
    return NtpClock(*names, tries=tries)

def behind_no_gateway():
    network.hosts = {"a": lambda: OSError(errno.EHOSTUNREACH, ""), "b": Server()}
    return NtpClock("a", "b")
"""
CHIPS = [None, 0, 30]  # No backup, a right one, and one that is 30 s out.


@pytest.fixture
def synced(interpreter):
    """Check each (arguments of outcome, worst error). Return how many synced."""

    def run(cases):
        code = "\n".join(
            f"world.us = {number * 137_000}; show(outcome({arguments}))"
            for number, (arguments, _) in enumerate(cases)
        )
        errors = printed(interpreter, code, WORLD + HONEST)
        wrong = [
            (arguments, error)
            for (arguments, worst), error in zip(cases, errors, strict=True)
            if error is not None and abs(error) > worst
        ]
        assert wrong == []
        return sum(error is not None for error in errors)

    return run


def test_read_time(synced):
    cases = [
        (f"Modem({ms}, {percent}), {chip}", ms + 1000)
        for ms, percent, chip in product(range(25, 8001, 25), (0, 100), CHIPS)
    ]
    assert synced(cases) == len(cases) == 1920


def test_a_read_time_that_varies(synced):
    cases = [
        (f"Modem({ms}, {percent}, {jitter}), {chip}", ms + jitter + 1000)
        for ms, percent, jitter, chip in product(
            range(50, 5001, 150), (0, 50, 100), (300, 1400, 5000), CHIPS
        )
    ]
    assert len(cases) == 918 and synced(cases) == 913  # In the rest it seems to stand still.


def test_a_source_that_changes_once_in_some_seconds(synced):
    cases = [
        (f"Modem({ms}, step={step}), None", ms + 5)
        for ms, step in product(range(20, 420, 5), (2, 5, 10, 60))
    ]
    assert len(cases) == 320 and synced(cases) == 102  # The rest seem to stand still.


def test_another_task_that_blocks(synced):
    sources = {"running_chip()": 0, "Modem(1450)": 1450, "hosts('a')": 0, "hosts('abc')": 0}
    cases = [
        (f"{source}, {chip}, {ms}", ms + read_ms + 1000)
        for (source, read_ms), chip, ms in product(sources.items(), CHIPS, range(50, 6001, 50))
    ]
    assert synced(cases) == len(cases) == 1440


def test_round_trip(synced):
    cases = [
        (f"hosts({names!r}, {ms}), {chip}", 2)
        for names, chip, ms in product(("a", "abc"), CHIPS, range(0, 1201, 40))
    ]
    assert len(cases) == 186 and synced(cases) == 156  # The rest outlast timeout_ms.


def test_loss(synced):
    cases = [
        (f"hosts({names!r}, one_in={one_in}, tries={tries}), {chip}, minutes=600", 2)
        for names, chip, one_in, tries in product(("a", "ab"), CHIPS, range(1, 8), (1, 3))
    ]
    assert synced(cases) == len(cases) == 84


def test_a_server_that_limits_its_rate(synced):
    """The first sync is enough for NIST's 4 seconds."""
    cases = [
        (f"hosts('a', least_ms={ms}, kiss={kiss}), {chip}, minutes={0 if ms <= 4000 else 600}", 2)
        for ms, kiss, chip in product((2000, 4000, 8000, 16_000, 64_000, 900_000), (0, 1), CHIPS)
    ]
    assert synced(cases) == len(cases) == 36


def test_a_new_clock_with_a_wrong_backup_and_a_server_that_limits_its_rate(synced):
    """On a battery there is no next sync, so this one must do."""
    cases = [
        (f"hosts('a', least_ms={ms}, tries={tries}), {chip}", 2)
        for ms, tries, chip in product(range(1000, 17_001, 1000), (1, 3), (30, -3600))
    ]
    assert synced(cases) == len(cases) == 68


def test_a_new_clock_with_a_wrong_backup_and_a_source_that_steps_by_seconds(synced):
    cases = [
        (f"Modem({ms}, step={step}), {chip}", ms + 5)
        for ms, step, chip in product(range(20, 420, 10), (2, 5, 10, 60), (30, -3600))
    ]
    assert len(cases) == 320 and synced(cases) == 95  # The rest seem to stand still.


def test_a_local_server_after_one_that_there_is_no_route_to(synced):
    assert synced([(f"behind_no_gateway(), {chip}", 2) for chip in CHIPS]) == 3
