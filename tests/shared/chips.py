"""The RTC chips as their datasheets and Linux's drivers describe them."""

from dataclasses import dataclass, field

from tests.device.models import MODELS


def bcd(value):
    return int(str(value), 16)


@dataclass
class Chip:
    name: str
    address: int
    size: int
    start: int  # The seconds register.
    # Each flag is (register, bit).
    lost_power: list = field(default_factory=list)
    halted: list = field(default_factory=list)
    twelve_hours: tuple = None
    also_cleared: dict = field(default_factory=dict)  # Bits by register that a write clears.

    @property
    def is_ds(self):
        return self.name.startswith("DS")

    @property
    def day(self):
        return self.start + (4 if self.is_ds else 3)

    @property
    def weekday(self):
        return self.start + (3 if self.is_ds else 4)

    @property
    def flags(self):
        return [*self.lost_power, *self.halted, *filter(None, [self.twelve_hours])]

    def registers(self, t, others=None):
        """Return the registers of a chip that is running at that time, in 24-hour mode."""
        registers = bytearray(others or self.size)
        fields = [t[5], t[4], t[3], 0, 0, t[1], t[0] - 2000]
        registers[self.start : self.start + 7] = map(bcd, fields)
        registers[self.day] = bcd(t[2])
        registers[self.weekday] = (t[6] + 1) % 7 + self.is_ds
        for register, bit in self.flags:
            registers[register] &= ~(1 << bit)
        return registers

    def model(self, registers):
        """Return device code for a model of the chip with these registers."""
        return f"MODELS[{self.name!r}]({bytes(registers)})"

    def in_twelve_hours(self, registers, hour, afternoon):
        registers[self.start + 2] = bcd(hour) | afternoon << 5
        return with_flag(registers, self.twelve_hours)


def with_flag(registers, flag):
    changed = bytearray(registers)
    changed[flag[0]] |= 1 << flag[1]
    return changed


CHIPS = {
    chip.name: chip
    for chip in [
        Chip("DS1307", 0x68, 64, 0, [], [(0, 7)], (2, 6)),
        Chip("DS3231", 0x68, 19, 0, [(15, 7)], [], (2, 6), {14: 0x80}),
        Chip("PCF8523", 0x68, 20, 3, [(3, 7)], [(0, 5)], (0, 3)),
        Chip("PCF8563", 0x51, 16, 2, [(2, 7)], [(0, 5), (0, 7)], None, {0: 0b01011111}),
        Chip("PCF85063A", 0x51, 18, 4, [(4, 7)], [(0, 5), (0, 7)], (0, 1)),
    ]
}


INT_PIN = 15  # The GPIO that the emulated chip's INT/SQW is wired to. It needs a pull-up.
_SECOND = 10**9  # Nanoseconds


class EmulatedDS3231:
    """A DS3231 with a flat battery, on the emulator's first I2C peripheral and INT_PIN.

    It ticks by the emulator's clock.
    """

    def attach(self, rp2040):
        self.chip = MODELS["DS3231"]()
        self.pin = rp2040.gpio[INT_PIN]
        self.pulling = False
        self.divider = rp2040.clock.create_alarm(self.tick)
        self.divider.schedule(_SECOND)
        self.pointer = None
        self.i2c = i2c = rp2040.i2c[0]
        i2c.on_connect = self.connect
        i2c.on_write_byte = self.write
        i2c.on_read_byte = self.read

    def tick(self):
        self.chip.run(1)
        self.drive_pin()
        self.divider.schedule(_SECOND)

    def drive_pin(self):
        was_pulling, self.pulling = self.pulling, self.chip.pin() == "low"
        if self.pulling and not was_pulling:
            self.pin.set_input_value(False)
        elif was_pulling and not self.pulling:
            self.pin.release_input()

    def connect(self, address, reading):
        if not reading:
            self.pointer = None
        self.latched = bytes(self.chip.held)  # As the chip does at each start.
        self.i2c.complete_connect(address == self.chip.address)

    def write(self, byte):
        if self.pointer is None:
            self.pointer = byte
        else:
            if self.pointer == self.chip.start:
                self.divider.schedule(_SECOND)  # Writing the seconds starts a new one.
            self.chip[self.pointer] = byte
            self.pointer += 1
            self.drive_pin()
        self.i2c.complete_write(True)

    def read(self, ack):
        self.pointer += 1
        self.i2c.complete_read(self.latched[self.pointer - 1])
