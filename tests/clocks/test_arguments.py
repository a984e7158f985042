"""The wrong things that people pass to leap_rtc, and the advice that they get."""

from tests.shared.chips import CHIPS
from tests.shared.oracle import full
from tests.shared.targets import Raises, script

NOW = full(2026, 12, 21, 10, 11, 12)
SETUP = f"""
{script("models")}
{script("clocks")}
from leap_rtc import *

class I2C(Bus): pass
class RTC(Port): pass
class SomeDriver(Port): pass
class NeedsNoInstance:
    datetime = staticmethod(lambda: (2026, 12, 21, 0, 10, 11, 12, 0))
class WithAProperty: datetime = {NOW}

bus = Bus(0x68, MODELS["DS3231"]())
chip = DS3231(bus)
chip.write({NOW})
bus.log.clear()
board = BoardClock(Port("", lambda r: 1 // 0, (2021, 1, 1, 4, 0, 0, 0, 0)))
"""


def test_i2c_and_address(host):
    wrong = {
        "0": Raises(TypeError, "i2c must be a bus such as machine.I2C(0, sda=", "not int 0"),
        "None": Raises(TypeError, "i2c must be", "None"),
        "Bus": Raises(TypeError, "i2c must be", "not type"),
        "I2C": Raises(TypeError, "i2c must be", "not type"),
        "0x68, bus": Raises(TypeError, "i2c must be", "not int 104"),
        "bus, '0x68'": Raises(TypeError, "address must be an int, not str", "0x68"),
        "bus, 104.0": Raises(TypeError, "address must be an int, not float 104.0"),
        "bus, None": Raises(TypeError, "address must be an int", "None"),
        "bus, [104]": Raises(TypeError, "address must be an int, not list [104]"),  # From scan()
        "bus, -1": Raises(ValueError, "address -1 is not in 0..127"),
        "bus, 256": Raises(ValueError, "address 256 is not in 0..127"),
        "bus, 0xD0": Raises(ValueError, "address 0xd0 has 8 bits: use 0x68"),
        "bus, 0xA3": Raises(ValueError, "address 0xa3 has 8 bits: use 0x51"),
    }
    cases = [(f"{name}({given})", raised) for name in CHIPS for given, raised in wrong.items()]
    cases += [("bus.log", []), ("DS3231(i2c=I2C(0x68, bus.registers), address=0x68).read()", NOW)]
    assert host.check(cases, SETUP) == 5 * 13 + 2


def test_rtc_and_min_year(host):
    wrong = {
        "2026": Raises(
            TypeError, "rtc must be machine.RTC() or have its datetime(), not int 2026"
        ),
        "SomeDriver": Raises(TypeError, "rtc must be", "not type"),
        "Port": Raises(TypeError, "rtc must be", "not type"),
        "NeedsNoInstance": Raises(TypeError, "rtc must be", "not type"),
        "RTC": Raises(TypeError, "rtc must be", "not type"),
        "chip": Raises(TypeError, "rtc must be", "not DS3231"),
        "WithAProperty()": Raises(TypeError, "rtc must be", "not WithAProperty"),
        "min_year='2026'": Raises(TypeError, "min_year must be an int, not str", "2026"),
        "min_year=2026.0": Raises(TypeError, "min_year must be an int, not float 2026.0"),
        "min_year=(2026, 1, 1)": Raises(TypeError, "min_year must be an int, not tuple"),
        "min_year=26": Raises(ValueError, "min_year 26 is not in 1000..9999"),
        "min_year=1797847872": Raises(ValueError, "min_year 1797847872 is not in"),
    }
    cases = [(f"BoardClock({given})", raised) for given, raised in wrong.items()]
    assert host.check([*cases, ("BoardClock(NeedsNoInstance()).read()", NOW)], SETUP) == 13


def test_a_class_is_no_device_and_is_never_called(host):
    setup = """
class Static:
    datetime = readfrom_mem = read = write = staticmethod(lambda *_: bus.log.append("called"))
from leap_sync import SyncedClock
"""
    calls = ["BoardClock(Static)", "DS3231(Static)", "SyncedClock(Static)"]
    calls.append("SyncedClock(chip, Static)")
    cases = [(call, Raises(TypeError, "must be", "not type")) for call in calls]
    assert host.check([*cases, ("bus.log", [])], SETUP + setup) == 5


def test_a_wrong_t_touches_no_clock(host):
    wrong = {
        "None": Raises(TypeError, "t must be", "None"),
        "60": Raises(TypeError, "t must be", "int 60"),
        "1797847872.0": Raises(TypeError, "t must be", "float"),
        "'07:00:00'": Raises(TypeError, "t must be", "str"),
        "'2026-12-22T07:00:00'": Raises(TypeError, "t must be", "str"),
        "chip": Raises(TypeError, "t must be", "DS3231"),
        "(2026, 12, 22)": Raises(ValueError, "t has length 3"),
        "((2026, 12, 22, 7, 0, 0, 1, 356), 0)": Raises(ValueError, "t has length 2"),
        "(2026, 12, 22, 1, 17, 30, 45, 0)": Raises(ValueError, "RTC tuple"),
        "(2026, 12, 22, 7, 0, 0.5)": Raises(TypeError, "second must be an int"),
        "(2026, '12', 22, 7, 0, 0)": Raises(TypeError, "month must be an int"),
        "(2026, 12, 32, 7, 0, 0)": Raises(ValueError, "day 32 is not in 1..31"),
        "(2026, 12, 21, 24, 0, 0)": Raises(ValueError, "hour 24 is not in 0..23"),
    }
    cases = [
        (f"{method}({t})", raised)
        for method in ("board.write", "chip.write", "chip.set_alarm")
        for t, raised in wrong.items()
    ]
    cases += [
        ("chip.write((26, 12, 22, 7, 0, 0))", Raises(ValueError, "year 26 is not in 2000..2099")),
        ("board.write((26, 12, 22, 7, 0, 0))", Raises(ValueError, "year 26 is not in 1000..9999")),
        ("bus.log", []),
    ]
    assert host.check(cases, SETUP) == 3 * 13 + 3


def test_t_may_be_a_list_or_have_nine_items(host):
    due = full(2026, 12, 22, 7, 0, 0)
    cases = [(f"chip.set_alarm({t})", due) for t in (list(due), (*due[:6], 0, 0, -1))]
    host.check(cases, SETUP)
