"""After write(t) is called as t begins, each clock is within 20 ms of the truth."""

import pytest

from tests.shared.chips import CHIPS
from tests.shared.simulation import CLOCKS, printed


def test_every_chip_whatever_its_old_fraction_of_a_second(host):
    code = f"""
        for name in {list(CHIPS)}:
            chip = chip_of(name)
            for old_phase in (0, 1, 250, 499, 500, 990, 999):
                wait_for_a_second()
                chip.write(true_time())
                world.sleep_ms(1000 + old_phase - world.ms() % 1000)
                chip.write(true_time())
                wait_for_a_second()
                chip.write(true_time())
                show((name, error_ms(chip)))
    """
    errors = printed(host, code, CLOCKS)
    assert len(errors) == 5 * 7
    assert [each for each in errors if not -10 <= each[1] <= 0] == []


def test_a_pcf_chip_that_is_started_at_once_is_half_a_second_fast(host):
    """This shows that the models have their prescalers."""
    code = """
        leap_rtc._sleep_ms = lambda ms: None
        for name in ("PCF8523", "PCF8563", "PCF85063A"):
            chip = chip_of(name)
            wait_for_a_second()
            chip.write(true_time())
            show(error_ms(chip))
    """
    assert printed(host, code, CLOCKS) == pytest.approx([500, 492, 492], abs=10)


def test_a_pcf_chip_is_untouched_while_write_waits(host):
    code = """
        def interrupt(ms):
            raise OSError(4)
        chip = chip_of("PCF8563")
        chip.write(true_time())
        show((attempt(chip.write, (2026, 2, 30, 0, 0, 0)), world.ms() < 500))
        leap_rtc._sleep_ms = interrupt
        show((attempt(chip.write, (2030, 1, 1, 0, 0, 0)), chip.read() == true_time()))
    """
    assert printed(host, code, CLOCKS) == [("ValueError", True), ("OSError", True)]


@pytest.mark.parametrize("habit", ["begins a second", "ticks at once"])
def test_the_boards_clock(habit, host):
    code = f"""
        for ahead_ms in (-10**9, -1000, -1, 0, 1, 999, 1000, 1999):
            wait_for_a_second()
            clock = leap_rtc.BoardClock(Rtc({habit!r}, true_ms() + ahead_ms))
            clock.write(true_time())
            show(error_ms(clock))
    """
    errors = printed(host, code, CLOCKS)
    assert len(errors) == 8 and all(-5 <= error <= 0 for error in errors), errors


@pytest.mark.parametrize("lag_ms", [0, 2, 6, 15])
def test_a_clock_that_keeps_its_fraction_comes_to_no_harm(lag_ms, host):
    """It ends as after a bare write, or where that would be almost a second fast, better."""
    code = f"""
        for seconds in (-1, 0, 1, 3600):
            for fraction in [0, 1, 500] + list(range(950, 1000)):
                wait_for_a_second()
                rtc = Rtc("keeps its fraction", true_ms() + seconds * 1000 + fraction, {lag_ms})
                clock = leap_rtc.BoardClock(rtc)
                clock.write(true_time())
                world.sleep_ms(20)
                show((fraction, error_ms(clock)))
    """
    errors = printed(host, code, CLOCKS)
    assert len(errors) == 4 * 53
    for fraction, error in errors:
        assert error == fraction or (fraction > 950 and error == fraction - 1000)
