"""leap_rtc's alarms, on models of the chips that tick and drive a pin."""

import ast
import importlib
import itertools
import random
from datetime import datetime, timedelta
from functools import partial

import pytest

import leap_rtc
from tests.device.clocks import Bus, SharedBus
from tests.device.models import MODELS
from tests.shared.chips import CHIPS, INT_PIN, with_flag
from tests.shared.targets import Raises, script

SETUP = script("models") + script("clocks")
NAMES = ["DS3231", "PCF8523", "PCF8563", "PCF85063A"]
BY_THE_MINUTE = ["PCF8523", "PCF8563"]
MODES = [(name, 24) for name in NAMES] + [(name, 12) for name in NAMES if name != "PCF8563"]
SECOND, MINUTE, DAY = timedelta(seconds=1), timedelta(minutes=1), timedelta(days=1)
NOW = datetime(2027, 1, 30, 21, 47, 58)
SOON = datetime(2027, 1, 30, 21, 48)
LATER = datetime(2027, 2, 1, 19, 5)
ASLEEP, AWAKE = ("open", False), ("low", True)

# The flags of the timers and the other alarm, as (register, bit).
OTHER_FLAGS = {
    "DS3231": [(0x0F, 1)],
    "PCF8523": [(1, 6), (1, 5), (1, 4)],
    "PCF8563": [(1, 2)],
    "PCF85063A": [(1, 3)],
}
# What setting an alarm may change, as bits by register.
OURS = {
    "DS3231": {**dict.fromkeys(range(0x07, 0x0B), 0xFF), 0x0E: 0xC5, 0x0F: 0x01},
    "PCF8523": {**dict.fromkeys(range(0x0A, 0x0E), 0xFF), 0: 0x02, 1: 0x88, 2: 0xE0, 0x0F: 0x38},
    "PCF8563": {**dict.fromkeys(range(0x09, 0x0D), 0xFF), 1: 0xEA},
    "PCF85063A": {**dict.fromkeys(range(0x0B, 0x10), 0xFF), 1: 0xC0},
}

each_chip = pytest.mark.parametrize("name", NAMES)
each_mode = pytest.mark.parametrize("name, hours", MODES)


def tup(moment):
    return moment.timetuple()[:8]


def registers_at(name, now, hours=24, others=None):
    chip = CHIPS[name]
    registers = chip.registers(tup(now), others or MODELS[name].power_on)
    if hours == 12:
        return chip.in_twelve_hours(registers, int(f"{now:%I}"), now.hour >= 12)
    return registers


def running(name, now=NOW, hours=24, others=None):
    """Return leap's driver, its bus, and the model behind that."""
    model = MODELS[name](registers_at(name, now, hours, others))
    bus = Bus(model.address, model)
    return getattr(leap_rtc, name)(bus), bus, model


def armed(name, hours=24, due=SOON):
    clock, bus, model = running(name, NOW, hours)
    clock.set_alarm(tup(due))
    bus.log.clear()
    return clock, bus, model


def transfers(name, hours, action):
    clock, bus, _ = armed(name, hours)
    action(clock)
    assert len(bus.log) >= 2
    return bus.log


def set_later(clock):
    return clock.set_alarm(tup(LATER))


def rounded(name, moment):
    return moment + -moment.second % 60 * SECOND if name in BY_THE_MINUTE else moment


def assert_wakes_after(model, span):
    model.run(span // SECOND - 1)
    assert model.pin() == "open"
    model.run(1)
    assert model.pin() == "low"


def assert_never_wakes(clock, model):
    model.run(63 * 86400)
    assert model.pin() != "low" and clock.alarm_fired() is False


@each_mode
def test_the_models_keep_time(name, hours):
    rng = random.Random(1)
    now = datetime(2027, 12, 1, 11, 59, 59)
    clock, _, model = running(name, now, hours)
    while now < datetime(2028, 3, 2):
        seconds = rng.randrange(3 * 86400)
        model.run(seconds)
        now += seconds * SECOND
        assert clock.read() == tup(now)


def test_the_pin_falls_at_the_time_returned_and_not_before(target):
    rng = random.Random(2)
    spans = [
        (NOW, NOW + SECOND),
        (datetime(2027, 12, 31, 23, 59, 58), datetime(2027, 12, 31, 23, 59, 59)),
    ]
    if not target.is_board:
        spans += [(NOW, datetime(2027, 1, 31, hour)) for hour in range(24)]
        spans += [(datetime(2099, 12, 31, 23), datetime(2100, 1, 1, 7))]
        for _ in range(20):
            now = datetime(2000, 1, 1) + rng.randrange(36400 * 86400) * SECOND
            spans.append((now, now + rng.randint(1, 27 * 86400) * SECOND))
    cases = []
    for (name, hours), (now, t) in itertools.product(MODES, spans[target.size(0, 1) :]):
        real, model = rounded(name, t), CHIPS[name].model(registers_at(name, now, hours))
        call = f"wake({name!r}, {model}, {tup(t)[:6]}, {(real - now) // SECOND})"
        cases.append((call, (tup(real), [ASLEEP, AWAKE, AWAKE, ASLEEP])))
    assert target.check(cases, SETUP) == 7 * target.size(47, 1)


@each_chip
def test_a_time_is_refused_only_if_the_chip_would_match_early(name):
    count = 0
    for days, ahead, shift in itertools.product(
        range(0, 456, 13), range(27, 64), (-60, -30, 0, 1)
    ):
        now = datetime(2027, 1, 1, 7, 0, 30) + days * DAY
        t = now + ahead * DAY + shift * SECOND
        real = rounded(name, t)
        # A chip with no seconds matches for the whole of the minute.
        since = now.replace(second=0) if name in BY_THE_MINUTE else now
        before = (real - back * DAY for back in range(1, 65))
        early = any(each.day == real.day and each >= since for each in before)
        clock, bus, _ = running(name, now)
        if early:
            with pytest.raises(ValueError, match=f"t {t} is too far ahead: up to 27 days"):
                clock.set_alarm(tup(t))
            assert ahead > 27 and {kind for kind, _, _ in bus.log} == {"read"}
        else:
            assert clock.set_alarm(tup(t)) == tup(real)
        count += 1
    assert count == 36 * 37 * 4


@each_chip
@pytest.mark.parametrize(
    "now, t",
    [
        (datetime(2027, 2, 1, 7, 0, 1), datetime(2027, 2, 28, 7, 0, 1)),
        (datetime(2027, 1, 31, 7, 1), datetime(2027, 3, 31, 7)),  # February has no 31st.
    ],
)
def test_the_longest_sleeps(name, now, t):
    clock, _, model = running(name, now)
    clock.set_alarm(tup(t))
    assert_wakes_after(model, rounded(name, t) - now)


@each_chip
def test_a_refusal_leaves_the_old_alarm(name):
    clock, bus, model = armed(name)
    for t in (NOW, NOW - SECOND, NOW - 400 * DAY, datetime(1970, 1, 1)):
        with pytest.raises(ValueError, match=f"t {t} is not after the chip's {NOW}"):
            clock.set_alarm(tup(t))
    for t in (NOW + 365 * DAY, datetime(2127, 1, 30, 22)):
        with pytest.raises(ValueError, match="too far ahead"):
            clock.set_alarm(tup(t))
    assert {kind for kind, _, _ in bus.log} == {"read"}
    assert_wakes_after(model, SOON - NOW)


def test_an_untrusted_chip_takes_no_alarm_and_the_ds1307_has_none(host):
    def calling(chip, registers, call):
        return f"leap_rtc.{chip.name}(Bus({chip.address}, {chip.model(registers)})).{call}"

    setting = f"set_alarm({tup(LATER)})"
    cases = [
        (calling(chip, with_flag(chip.registers(tup(NOW)), flag), setting), Raises("ClockError"))
        for chip in map(CHIPS.get, NAMES)
        for flag in chip.lost_power + chip.halted
    ]
    cases += [
        (calling(CHIPS["DS1307"], b"", call), Raises(NotImplementedError, "DS1307 has no alarm"))
        for call in (setting, "alarm_fired()", "clear_alarm()")
    ]
    assert host.check(cases, SETUP) == 9 + 3


@each_mode
def test_from_any_state_it_enables_what_it_needs_and_leaves_the_rest(name, hours):
    rng = random.Random(3)
    for _ in range(100):
        others = bytearray(rng.randbytes(CHIPS[name].size))
        clock, _, model = running(name, NOW, hours, others)
        before = bytes(model.held)
        for action in (set_later, type(clock).clear_alarm, set_later):
            action(clock)
            changes = enumerate(old ^ new for old, new in zip(before, model.held))
            assert not any(bits & ~OURS[name].get(register, 0) for register, bits in changes)
            assert clock.alarm_fired() is False
        assert model.works_on_battery()
        for register, bit in OTHER_FLAGS[name]:  # Or they would hold the pin.
            model.held[register] &= ~(1 << bit)
        assert_wakes_after(model, LATER - NOW)


@each_mode
def test_a_new_alarm_replaces_one_that_has_fired(name, hours):
    clock, _, model = armed(name, hours)
    model.run(2)
    assert (model.pin(), clock.alarm_fired()) == AWAKE
    clock.set_alarm(tup(SOON + MINUTE))
    assert (model.pin(), clock.alarm_fired()) == ASLEEP
    assert_wakes_after(model, MINUTE)


@each_chip
def test_a_cleared_alarm_stays_off(name):
    clock, _, model = armed(name)
    clock.clear_alarm()
    assert_never_wakes(clock, model)


@each_chip
def test_another_flag_that_rises_between_any_two_transfers_is_kept(name):
    def write(clock):
        clock.write(tup(LATER))

    actions = (set_later, getattr(leap_rtc, name).clear_alarm, write)
    # Our old alarm rings before some earlier transfer, so that there is a flag of ours to clear.
    for action, flag, rings in itertools.product(actions, OTHER_FLAGS[name], range(8)):
        for transfer in itertools.count(rings + 1):
            clock, bus, model = armed(name)
            if action is write:
                model.held = with_flag(model.held, CHIPS[name].lost_power[0])

            def rise(model=model, flag=flag):
                model.held = with_flag(model.held, flag)

            bus.meanwhile = {rings: partial(model.run, 2), transfer: rise}
            action(clock)
            if bus.meanwhile:  # There was no such transfer.
                break
            assert model.held == with_flag(model.held, flag), (action, rings, transfer)
        assert rings or transfer >= 2


def test_a_ds3231s_alarm_that_rings_during_a_write_is_kept():
    for transfer in itertools.count():
        clock, bus, model = armed("DS3231")
        model.held = with_flag(model.held, CHIPS["DS3231"].lost_power[0])

        def ring(model=model):
            model.held = with_flag(model.held, (0x0F, 0))

        bus.meanwhile[transfer] = ring
        clock.write(tup(LATER))
        if bus.meanwhile:  # There was no such transfer.
            break
        assert clock.alarm_fired(), transfer
    assert bus.log[-1] == ("write", 0x0F, 1) and transfer == len(bus.log)


def test_the_pcf8563s_unused_bits_may_read_as_1():
    clock, _, model = running("PCF8563")
    model.unused_read_as = 0xFF
    clock.write(tup(NOW))
    set_later(clock)
    assert_wakes_after(model, LATER - NOW)
    clock.clear_alarm()
    assert (model.pin(), clock.alarm_fired()) == ASLEEP


@each_mode
def test_if_the_moment_passes_between_any_two_transfers_it_raises(name, hours):
    for transfer, seconds in itertools.product(
        range(len(transfers(name, hours, set_later)) - 1), (2, 3, 70)
    ):
        clock, bus, model = armed(name, hours, LATER)
        bus.meanwhile[transfer] = partial(model.run, seconds)
        with pytest.raises(ValueError, match="passed while" if transfer else "not after"):
            clock.set_alarm(tup(SOON))
        if transfer:
            assert_never_wakes(clock, model)


@each_chip
def test_the_moment_passing_into_2100_raises_too(name):
    clock, bus, model = running(name, datetime(2099, 12, 31, 23, 59, 59))
    bus.meanwhile[2] = partial(model.run, 1)
    with pytest.raises(ValueError, match="passed while"):
        clock.set_alarm((2100, 1, 1, 0, 0, 0))


@each_mode
def test_the_old_alarm_falling_due_between_any_two_transfers_does_no_harm(name, hours):
    for transfer in range(len(transfers(name, hours, set_later))):
        clock, bus, model = armed(name, hours)
        bus.meanwhile[transfer] = partial(model.run, 2)
        assert set_later(clock) == tup(LATER)
        assert_wakes_after(model, LATER - SOON)


@each_mode
def test_a_bus_error_at_any_byte_leaves_the_old_alarm_the_new_one_or_none(name, hours):
    old = datetime(2027, 1, 31, 3, 30)  # Each field differs from LATER's.
    outcomes = set()
    for transfer, (kind, _, size) in enumerate(transfers(name, hours, set_later)):
        for landed in range(size + 1 if kind == "write" else 1):
            clock, bus, model = armed(name, hours, old)
            bus.fail, bus.landed = transfer, landed
            with pytest.raises(OSError, match="5"):
                set_later(clock)
            left = bytes(model.held)
            assert set_later(clock) == tup(LATER)  # Trying again works.
            assert_wakes_after(model, LATER - NOW)

            model.held, now, pins = bytearray(left), NOW, []
            for moment in (old - SECOND, old, LATER - SECOND, LATER, LATER + 63 * DAY):
                model.run((moment - now) // SECOND)
                now = moment
                pins.append(model.pin())
            outcomes.add(pins.count("open"))
    assert outcomes == {1, 3, 5}


@each_chip
def test_clear_alarm_can_be_tried_again_after_a_bus_error(name):
    for transfer in range(4 if name in ("DS3231", "PCF8523") else 2):
        clock, bus, model = armed(name)
        model.run(2)
        bus.fail = transfer
        with pytest.raises(OSError, match="5"):
            clock.clear_alarm()
        clock.clear_alarm()
        assert_never_wakes(clock, model)


@each_mode
def test_an_alarm_outlasts_a_write(name, hours):
    for hour in range(24):
        due = datetime(2027, 1, 31, hour, 15)
        clock, _, model = armed(name, hours, due)
        for _ in range(2):  # The second finds the chip in 24-hour mode.
            clock.write(tup(NOW - MINUTE))
        assert_wakes_after(model, due - NOW + MINUTE)
        clock.write(tup(due))
        assert (model.pin(), clock.alarm_fired()) == AWAKE


@pytest.mark.parametrize("name", NAMES[:3])
def test_adafruits_driver_sees_our_alarm(name):
    module = f"adafruit_{name.lower()}"
    module = importlib.import_module(module if name == "DS3231" else f"{module}.{name.lower()}")
    clock, _, model = running(name)
    theirs = getattr(module, name)(SharedBus(model.address, model))
    alarm = "alarm1" if name == "DS3231" else "alarm"

    def enabled_and_fired():
        return getattr(theirs, f"{alarm}_interrupt"), getattr(theirs, f"{alarm}_status")

    real = clock.set_alarm(tup(LATER + 7 * SECOND))
    t, frequency = getattr(theirs, alarm)
    fields = slice(2, 5 if name in BY_THE_MINUTE else 6)
    assert (t[fields], frequency, enabled_and_fired()) == (real[fields], "monthly", (True, False))
    model.run(3 * 86400)
    assert enabled_and_fired() == (True, True)
    clock.clear_alarm()
    assert enabled_and_fired() == (False, False)


WAKING = f"""
import time
from machine import I2C, Pin
from leap_rtc import DS3231
chip = DS3231(I2C(0, sda=Pin(4), scl=Pin(5)))
pin, falls = Pin({INT_PIN}, Pin.IN, Pin.PULL_UP), []
pin.irq(falls.append, Pin.IRQ_FALLING)
chip.write((2027, 12, 31, 23, 59, 58))
start = time.ticks_ms()
seen = [chip.set_alarm((2028, 1, 1, 0, 0, 0)), pin(), chip.alarm_fired()]
while not falls and time.ticks_diff(time.ticks_ms(), start) < 5000:
    time.sleep_ms(20)
seen += [(time.ticks_ms() - start + 50) // 100, chip.read(), pin(), chip.alarm_fired()]
chip.clear_alarm()
print(seen + [pin(), chip.alarm_fired(), len(falls)])
"""


@pytest.mark.firmware
def test_the_pin_interrupts_the_emulated_pico_through_machine_i2c():
    from tests.shared import images, picos

    with picos.boot(images.FROZEN, "tests.shared.picos:PICO_WITH_DS3231") as device:
        seen = ast.literal_eval(device.run(WAKING))
    due = tup(datetime(2028, 1, 1))
    assert seen == [due, 1, False, 20, due, 0, True, 1, False, 1]
