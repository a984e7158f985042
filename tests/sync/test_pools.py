"""Every mix of addresses behind one name, in simulated time."""

from itertools import product

import pytest

from tests.shared.simulation import printed

KINDS = "howz"  # Honest, before min_year, an hour wrong, and silent.
MIXES = ["".join(each) for count in (1, 2, 3) for each in product(KINDS, repeat=count)]
CODE = """
for mix in %r:
    network.pools["pool"] = "abc"[: len(mix)]
    serve(x=0, y=0)
    network.hosts["x"].up = network.hosts["y"].up = False
    for address, kind in zip("abc", mix):
        serve(**{address: {"o": -999 * DAY, "w": HOUR}.get(kind, 0)})
        network.hosts[address].up = kind != "z"
    chip = chip_of("DS3231")
    wait_for_a_second()
    chip.write(leap.add_seconds(true_time(), %d))
    clock = SyncedClock(NtpClock(*%r), chip, min_year=2026)
    show([try_sync(clock) for _ in range(3)])  # It lets any error but an OSError through.
"""


@pytest.mark.parametrize("backup_out", [0, 45])
@pytest.mark.parametrize("hosts", [["pool"], ["pool", "x", "y"], ["x", "pool", "y"]], ids="-".join)
def test_a_sync_works_or_raises_os_error(host, hosts, backup_out):
    outcomes = dict(zip(MIXES, printed(host, CODE % (MIXES, backup_out, hosts)), strict=True))
    assert len(outcomes) == 84
    for mix, syncs in outcomes.items():
        believable = [{"h": 0, "w": 3600}[kind] for kind in mix if kind in "hw"]
        off = backup_out
        for failed, _, _, now_off in syncs:
            if failed:
                assert off - now_off in (0, 1), mix  # The backup gives whole seconds.
            else:
                off = now_off
                assert off in believable, mix
        if "h" in mix[:2] and "w" not in mix:
            assert (syncs[-1][0], off) == (None, 0), mix


def test_an_old_address_does_not_keep_an_honest_one_from_confirming(host):
    ((first, *_),) = printed(host, CODE % (["ho"], 45, ["pool"]))
    assert first == (None, "aba", None, 0)


def test_doubt_of_an_address_passes_to_another_name_that_has_it(host):
    """Only "one" was asked. If "two" kept the address too, nobody would come to ask b."""
    code = """
        network.pools.update(one="a", two="ab")
        serve(a=0, b=0, c=0)
        chip = chip_of("DS3231")
        wait_for_a_second()
        chip.write(true_time())
        clock = SyncedClock(NtpClock("one", "two", "c"), chip, min_year=2026)
        clock.sync()
        world.sleep_ms(DAY + HOUR)
        show(try_sync(clock)[1])  # A second opinion, for which "two" is looked up.
        serve(a=HOUR)
        world.sleep_ms(HOUR)
        failed, asked, _, off = try_sync(clock)
        show((failed, asked, off))
    """
    assert printed(host, code) == ["ac", (None, "abc", 0)]
