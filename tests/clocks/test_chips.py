"""leap_rtc's read() and write(), over registers and models that follow the datasheets."""

import ast
import importlib
import random
import re
import time
from functools import partial

import pytest

import leap_rtc
from firmware.steps import ROOT
from tests.device.clocks import Bus, SharedBus
from tests.device.models import MODELS
from tests.shared.chips import CHIPS, bcd, with_flag
from tests.shared.oracle import day_number, full, time_tuple
from tests.shared.targets import Raises, script

SETUP = script("clocks")
WITH_MODELS = script("models") + SETUP
OLD, NEW = full(2031, 10, 28, 21, 47, 58), full(2024, 2, 29, 13, 5, 9)


def random_times(count):
    rng = random.Random(3)
    edges = [full(2000, 1, 1, 0, 0, 0), full(2099, 12, 31, 23, 59, 59)]
    start = day_number(2000, 1, 1)
    return [*edges, *(time_tuple(start, rng.randrange(36525 * 86400)) for _ in range(count))][
        -count:
    ]


def reading(chip, registers, *failure):
    return f"read({chip.name!r}, {chip.address}, {bytes(registers)}, *{failure})"


def writing(chip, t, registers, *failure):
    return f"write({chip.name!r}, {t}, {chip.address}, {chip.model(registers)}, *{failure})"


def changed(name, values):
    chip = CHIPS[name]
    registers = chip.registers(OLD)
    for register, value in values.items():
        registers[register] = value
    return reading(chip, registers)


def test_cases_from_driver_bugs(target):
    cases = [
        (changed("DS3231", {5: 0x91}), full(2031, 11, 28, 21, 47, 58)),
        (changed("DS3231", {2: 0x23}), full(2031, 10, 28, 23, 47, 58)),
        (changed("DS3231", {2: 0x68}), full(2031, 10, 28, 20, 47, 58)),
        (changed("PCF8523", {6: 0x31, 7: 0x01}), full(2031, 10, 31, 21, 47, 58)),
        (changed("DS1307", {0: 0x80}), Raises("ClockError", "halted")),
        (changed("PCF85063A", {4: 0x80, 7: 0x25, 9: 0x25}), Raises("ClockError", "lost power")),
        # Even if something has cleared the flag. Bit 5 of the month is unused.
        (changed("PCF85063A", {7: 0x25, 9: 0x15}), Raises("ClockError", "month 15")),
        ("issubclass(leap_clock.ClockError, OSError)", True),
    ]
    target.check(cases, SETUP)


def test_read_ignores_unused_bits_the_century_and_the_weekday(target):
    rng = random.Random(4)
    cases = []
    for chip in CHIPS.values():
        for t in random_times(target.size(302, 2)):
            registers = chip.registers(t, rng.randbytes(chip.size))
            unused = {1: 0x80, 2: 0x80 if chip.is_ds else 0xC0, 5: 0xE0, 0: 0x80}
            unused = {chip.start + index: bits for index, bits in unused.items()}
            for register, bits in (unused | {chip.day: 0xC0, chip.weekday: 0xFF}).items():
                if (register, 7) not in chip.flags:
                    registers[register] ^= rng.getrandbits(8) & bits
            cases.append((reading(chip, registers), t))
    assert target.check(cases, SETUP) == 5 * target.size(302, 2)


def test_twelve_hour_mode(host):
    cases = []
    for chip in filter(lambda chip: chip.twelve_hours, CHIPS.values()):
        for hour in range(24):
            t = full(*OLD[:3], hour, 0, 0)
            shown, half = time.strftime("%I %p", (*t, 0)).split()
            registers = chip.in_twelve_hours(chip.registers(t), int(shown), half == "PM")
            cases.append((reading(chip, registers), t))
        for hour in (0, 13, 19):
            registers = chip.in_twelve_hours(chip.registers(OLD), hour, False)
            cases.append((reading(chip, registers), Raises("ClockError", f"hour {hour} ")))
    assert host.check(cases, SETUP) == 4 * 27


def test_read_refuses_what_cannot_be_trusted(host):
    cases = []
    for name, chip in CHIPS.items():
        good = chip.registers(full(2023, 2, 1, 0, 0, 0))
        for flags, cause in [(chip.lost_power, "lost power"), (chip.halted, "halted")]:
            cases += [
                (reading(chip, with_flag(good, flag)), Raises("ClockError", cause))
                for flag in flags
            ]
        second, minute, hour, _, _, month, year = range(chip.start, chip.start + 7)
        for register in (second, minute, hour, chip.day, month, year):
            for byte in [0x0A, 0x0F, 0x1C] + [0xA0, 0xF9] * (register == year):
                cases.append((changed(name, {register: byte}), Raises("ClockError", "BCD")))
        for field, register, value in [
            ("second", second, 60),
            ("minute", minute, 79),
            ("hour", hour, 24),
            ("day", chip.day, 0),
            ("day", chip.day, 29),
            ("month", month, 0),
            ("month", month, 13),
        ]:
            bad = good[:register] + bytes([bcd(value)]) + good[register + 1 :]
            cases.append((reading(chip, bad), Raises("ClockError", f"{field} {value} ")))
        cases += [(reading(chip, [fill] * chip.size), Raises("ClockError")) for fill in (0, 255)]
        transfers = [0] if name == "DS1307" else [0, 1]  # Its only flag is among the time.
        cases += [(reading(chip, good, transfer), Raises(OSError)) for transfer in transfers]
    assert host.check(cases, SETUP) == 10 + 5 * (20 + 7 + 2) + 9


@pytest.mark.parametrize("chip", CHIPS.values(), ids=CHIPS)
def test_read_takes_the_time_in_one_transfer_at_any_address(chip):
    bus = Bus(0x42, chip.registers(OLD))
    assert getattr(leap_rtc, chip.name)(bus, address=0x42).read() == OLD
    assert [entry for entry in bus.log if entry[2] != 1] == [("read", chip.start, 7)]


def keep_alarm_hour(chip, before, after):
    """If the chip and its alarm were in 12-hour mode, give the alarm that hour of the 24."""
    if not chip.twelve_hours or with_flag(before, chip.twelve_hours) != before:
        return
    register = {"DS3231": 0x09, "PCF8523": 0x0B, "PCF85063A": 0x0D}.get(chip.name)
    mark = 0x40 * chip.is_ds
    for hour in range(24 if register else 0):
        shown, half = time.strftime("%I %p", (*OLD[:3], hour, *OLD[4:], 0)).split()
        if before[register] & (mark | 0x3F) == mark | (half == "PM") << 5 | int(shown, 16):
            after[register] = before[register] & ~(mark | 0x3F) | bcd(hour)


def test_write_sets_the_time_starts_the_chip_and_leaves_the_rest(target):
    rng = random.Random(5)
    calls, expected = [], []
    for chip in CHIPS.values():
        for t in random_times(target.size(302, 1)):
            before = bytearray(rng.randbytes(chip.size))
            if chip.name == "PCF85063A":
                before[0] &= ~0x10  # SR reads as 0.
                before[4] &= ~(before[0] & 0x80)  # Not both signs of corruption.
            after = chip.registers(t, before)
            for register, bits in chip.also_cleared.items():
                after[register] &= ~bits
            if chip.name == "PCF8523" and before[2] >> 5 in (0b010, 0b011, 0b110, 0b111):
                after[2] &= 0b11111  # Battery switch-over comes on.
            keep_alarm_hour(chip, before, after)
            calls.append(writing(chip, t[:6], before))
            expected.append((chip, list(after), t))
    for call, line, (chip, after, t) in zip(calls, target.outcomes(calls, WITH_MODELS), expected):
        raised, log, registers, read = ast.literal_eval(line)
        assert (raised, registers, read) == (None, after, t), f"{target.name}: {call}"
        assert [entry for entry in log if entry[2] != 1] == [("write", chip.start, 7)]
        assert ("read", 1, 1) not in log  # That would clear a flag of the PCF8523.
    assert len(calls) == 5 * target.size(302, 1)


def test_write_refuses_a_bad_time_before_any_transfer(host):
    refused = [
        ((1999, 12, 31, 23, 59, 59), "ValueError"),
        ((2100, 1, 1, 0, 0, 0), "ValueError"),
        ((2024, 2, 30, 0, 0, 0), "ValueError"),
        ((2024, 2, 1, 3, 12, 30, 45, 0), "ValueError"),
        ((2024, 2, 1, 0, 0, 0.0), "TypeError"),
    ]
    cases = [
        (writing(chip, t, chip.registers(OLD)) + "[:2]", (error, []))
        for chip in CHIPS.values()
        for t, error in refused
    ]
    assert host.check(cases, WITH_MODELS) == 25


def test_a_write_that_breaks_off_at_any_byte_leaves_no_wrong_time(host):
    starts = []  # (chip, registers, what a read may give besides ClockError)
    for chip in CHIPS.values():
        running = chip.registers(OLD, b"\xff" * chip.size)
        starts.append((chip, running, (OLD, NEW)))
        starts += [(chip, with_flag(running, f), (NEW,)) for f in chip.lost_power + chip.halted]
        if chip.twelve_hours:
            starts.append((chip, chip.in_twelve_hours(running[:], 9, True), (OLD, NEW)))
    logs = host.outcomes(
        [writing(chip, NEW, start) + "[1]" for chip, start, _ in starts], WITH_MODELS
    )
    calls = {
        writing(chip, NEW, start, transfer, landed): allowed
        for (chip, start, allowed), log in zip(starts, logs)
        for transfer, (kind, _, size) in enumerate(ast.literal_eval(log))
        for landed in range(size + 1 if kind == "write" else 1)
    }
    for call, line in zip(calls, host.outcomes(list(calls), WITH_MODELS)):
        raised, _, _, read = ast.literal_eval(line)
        assert raised == "OSError" and read in (*calls[call], "ClockError"), f"{host.name}: {call}"
    assert (len(starts), len(calls)) == (19, 305)


# What version 0.1.0 left in a new chip when given NEW.
WRITTEN_BY_0_1 = {
    "DS1307": "0905130529022403000000000000000000000000",
    "DS3231": "09051305290224000000000000001c08000000",
    "PCF8523": "0000000905132904022480808080000007000700",
    "PCF8563": "08000905132904022480808080800300",
    "PCF85063A": "000000000905132904022480808080800018",
}


def test_what_an_earlier_release_wrote_reads_the_same(host):
    cases = [(reading(CHIPS[n], bytes.fromhex(text)), NEW) for n, text in WRITTEN_BY_0_1.items()]
    assert host.check(cases, SETUP) == 5


def driving(name, registers=None):
    model = MODELS[name](registers)
    bus = Bus(model.address, model)
    return getattr(leap_rtc, name)(bus), bus, model


@pytest.mark.parametrize("name", CHIPS)
def test_a_second_that_carries_between_any_two_transfers_gives_no_wrong_time(name):
    eve, new_year = full(2031, 12, 31, 23, 59, 59), full(2032, 1, 1, 0, 0, 0)
    for transfer in range(12):
        clock, bus, model = driving(name, CHIPS[name].registers(eve))
        bus.meanwhile[transfer] = partial(model.run, 1)
        assert clock.read() == (eve if transfer else new_year)

        clock, bus, model = driving(name, CHIPS[name].registers(eve))
        bus.meanwhile[transfer] = partial(model.run, 1)
        clock.write(NEW)
        assert len(bus.log) <= 12 and clock.read() in (NEW, full(*NEW[:5], NEW[5] + 1))


@pytest.mark.parametrize("mode", range(8))
def test_write_puts_a_pcf8523_on_its_battery_and_keeps_a_mode_that_works(mode):
    clock, _, model = driving("PCF8523")
    model.held[2] = mode << 5 | 0x0F
    worked = model.works_on_battery()
    clock.write(NEW)
    assert model.held[2] == (mode << 5 if worked else 0) | 0x0F


def test_write_clears_a_new_pcf8563s_testc():
    clock, _, model = driving("PCF8563")
    assert model.held[0] == 0x08
    clock.write(NEW)
    assert model.held[0] == 0


@pytest.mark.parametrize("lost_power", [False, True])
@pytest.mark.parametrize("test_mode", [False, True])
def test_write_resets_a_pcf85063a_only_if_it_powered_up_corrupt(lost_power, test_mode):
    settings = b"\x01\x07\x25\xaa"  # 12.5 pF, no CLKOUT, an offset, and the byte of RAM.
    clock, _, model = driving("PCF85063A")
    model.held[:4] = settings
    model.held[0] |= test_mode << 7
    model.held[4] = lost_power << 7
    clock.write(NEW)
    assert model.held[:4] == (bytes(4) if lost_power and test_mode else settings)
    assert clock.read() == NEW


def test_the_reset_in_the_docs_mends_a_pcf85063a_with_no_sign_of_corruption():
    clock, bus, model = driving("PCF85063A")
    model.held[2] = 0x25  # An offset that no one chose.
    (reset,) = re.findall(r"`(i2c\.writeto_mem.*?)`", (ROOT / "docs/rtc.md").read_text())
    exec(reset, {"i2c": bus})
    clock.write(NEW)
    assert (model.held[2], clock.read()) == (0, NEW)


@pytest.mark.parametrize("name", ["DS1307", "DS3231", "PCF8523", "PCF8563"])
def test_adafruits_driver_reads_what_we_write_and_we_read_what_it_writes(name):
    chip, module = CHIPS[name], f"adafruit_{name.lower()}"
    module = importlib.import_module(module if chip.is_ds else f"{module}.{name.lower()}")
    times = random_times(202)
    bus = SharedBus(chip.address, chip.registers(OLD))
    theirs, ours = getattr(module, name)(bus), getattr(leap_rtc, name)(bus)
    for ours_first, theirs_first in zip(times, reversed(times)):
        ours.write(ours_first)
        # Their weekday is the register less the chip's base, so Sunday is 0.
        assert theirs.datetime[:7] == (*ours_first[:6], (ours_first[6] + 1) % 7)
        theirs.datetime = time.struct_time((*theirs_first, -1))
        assert ours.read() == theirs_first
    assert len(times) == 202


@pytest.mark.firmware
def test_the_example_through_machine_i2c_on_the_emulator():
    from tests.shared import images, picos

    example = (ROOT / "examples/restore_clock.py").read_text()
    with picos.boot(images.FROZEN, "tests.shared.picos:PICO_WITH_DS3231") as device:
        flat, old, good, absent = device.run(
            example,
            f"DS3231(i2c).write({NEW})",
            example,
            "DS3231(i2c).write((2028, 2, 29, 13, 5, 0))",
            example,
            example.replace("DS3231(i2c)", "DS3231(i2c, 0x69)"),
        ).splitlines()
    assert flat.startswith("Clock not set (lost power). Check the DS3231's battery")
    assert old.startswith("Clock not set (year 2024 is before 2026). Check the DS3231's battery")
    assert good == "Clock set to 2028-02-29 13:05 UTC"
    assert absent.endswith("Check the DS3231's wiring.")
