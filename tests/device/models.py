"""The RTC chips at work, after their datasheets: they count in BCD, raise flags and drive a pin.

Index a model to reach a register as the bus does. `held` is the registers, with no side effects.
"""


def _number(byte):
    return (byte >> 4) * 10 + (byte & 15)


def _digits(number):
    return int(str(number), 16)


class Model:
    address = 0x68
    start = 0  # The seconds register.
    day, weekday = 3, 4  # Counted from there.
    power_on = b""
    flags = {}  # By register: bits that writing 0 clears, and writing 1 leaves alone.
    read_only = {}
    alarm_flag = None  # (register, bit)
    prescaler_ms = 0  # How far it is into its second.

    def __init__(self, registers=None):
        self.held = bytearray(registers or self.power_on)

    def __getitem__(self, register):
        return self.held[register]

    def __setitem__(self, register, byte):
        flags, fixed = self.flags.get(register, 0), self.read_only.get(register, 0)
        old = self.held[register]
        self.held[register] = byte & ~(flags | fixed) | old & byte & flags | old & fixed

    def alarm(self):
        """Return (alarm register, field counted from the seconds, bits) for each comparison."""
        return []

    def _unmatched(self):
        """Return the fields that keep the alarm from matching, or None if none is compared."""
        held = self.held
        compared = [each for each in self.alarm() if not held[each[0]] & 0x80]
        if compared:
            return [f for at, f, bits in compared if (held[at] ^ held[self.start + f]) & bits]

    def _count(self, field, bits, first, last):
        """Count up by one, and return whether that carried."""
        at = self.start + field
        value = _number(self.held[at] & bits)
        self.held[at] = self.held[at] & ~bits | _digits(value + 1 if value < last else first)
        return value >= last

    def _count_hour(self):
        if not self.twelve_hours():
            return self._count(2, 0x3F, 0, 23)
        self._count(2, 0x1F, 1, 12)
        if self.held[self.start + 2] & 0x1F == 0x12:
            self.held[self.start + 2] ^= 0x20
        return self.held[self.start + 2] & 0x3F == 0x12

    def _count_day(self):
        month, year = _number(self.held[self.start + 5] & 0x1F), _number(self.held[self.start + 6])
        days = 28 + (year % 4 == 0) if month == 2 else 30 if month in (4, 6, 9, 11) else 31
        sunday = int(self.weekday < self.day)
        self._count(self.weekday, 7, sunday, sunday + 6)
        if self._count(self.day, 0x3F, 1, days) and self._count(5, 0x1F, 1, 12):
            self._count(6, 0xFF, 0, 99)

    def _step(self, unmatched, seconds):
        """Return a day, hour or minute that starts now and cannot match, or else one second."""
        second, minute, hour = self.held[self.start : self.start + 3]
        largest = 3 if unmatched is None else max(unmatched + [0])
        if second & 0x7F or largest < 1 or seconds < 60:
            return 1
        if minute & 0x7F or largest < 2 or seconds < 3600:
            return 60
        if hour & 0x3F != (0x12 if self.twelve_hours() else 0) or largest < 3 or seconds < 86400:
            return 3600
        return 86400

    def run_ms(self, ms):
        if self.running():
            seconds, self.prescaler_ms = divmod(self.prescaler_ms + ms, 1000)
            self.run(seconds)

    def run(self, seconds):
        """Let time pass."""
        while seconds and self.running():
            unmatched = self._unmatched()
            step = self._step(unmatched, seconds)
            carry = step > 1 or self._count(0, 0x7F, 0, 59)
            carry = carry and (step > 60 or self._count(1, 0x7F, 0, 59))
            if carry and (step > 3600 or self._count_hour()):
                self._count_day()
            if self._unmatched() == [] and self.raises_flag(unmatched):
                self.held[self.alarm_flag[0]] |= self.alarm_flag[1]
            seconds -= step


class Ds1307(Model):
    day, weekday = 4, 3
    power_on = b"\x80\0\0\1\1\1\0\3" + bytes(56)

    def __setitem__(self, register, byte):
        if register == self.start:  # Writing the seconds resets the countdown chain.
            self.prescaler_ms = 0
        super().__setitem__(register, byte)

    def running(self):
        return not self.held[0] & 0x80

    def twelve_hours(self):
        return self.held[2] & 0x40


class Ds3231(Ds1307):
    power_on = b"\0\0\0\1\1\1\0" + bytes(7) + b"\x1c\x88\0\0\0"
    flags = {0x0F: 0x03}  # Not OSF: the datasheet does not say that writing 1 leaves it alone.
    read_only = {0x0F: 0x04}
    alarm_flag = (0x0F, 0x01)

    def running(self):
        return True

    def alarm(self):
        day = (0x0A, self.weekday, 0x07) if self.held[0x0A] & 0x40 else (0x0A, self.day, 0x3F)
        return [(0x07, 0, 0x7F), (0x08, 1, 0x7F), (0x09, 2, 0x7F), day]

    def raises_flag(self, unmatched_before):
        return True

    def pin(self):
        control, status = self.held[0x0E], self.held[0x0F]
        if not control & 0x04:
            return "square wave"
        return "low" if control & status & 0x03 else "open"

    def works_on_battery(self):
        return self.held[0x0E] & 0xC0 == 0x40


class Pcf(Model):
    minute_alarm = 0
    first_tick_ms = 508  # After STOP is released.

    def __setitem__(self, register, byte):
        super().__setitem__(register, byte)
        if not self.running():  # Only STOP resets the prescaler.
            self.prescaler_ms = 1000 - self.first_tick_ms

    def running(self):
        return not self.held[0] & 0x20

    def alarm(self):
        fields = [(1, 0x7F), (2, 0x3F), (3, 0x3F), (4, 0x07)]
        return [(self.minute_alarm + field - 1, field, bits) for field, bits in fields]

    def raises_flag(self, unmatched_before):
        return bool(unmatched_before)  # Only as the time counts into a match.

    def works_on_battery(self):
        return True  # It has one supply pin.


class Pcf8523(Pcf):
    start, minute_alarm = 3, 0x0A
    first_tick_ms = 500
    power_on = b"\0\0\xe0\x80\0\0\1\6\1\0\x80\x80\x80\x80\0\0\7\0\7\0"
    flags = {1: 0x78, 2: 0x08}
    read_only = {1: 0x80, 2: 0x04}
    alarm_flag = (1, 0x08)

    def __getitem__(self, register):
        byte = self.held[register]
        if register == 1:
            self.held[1] &= 0x7F  # Reading clears WTAF.
        return byte

    def twelve_hours(self):
        return self.held[0] & 0x08

    def pin(self):
        one, two = self.held[0], self.held[1]
        if self.held[0x0F] & 0x38 != 0x38:
            return "square wave"
        alarm, second, timers = (
            one & 0x02 and two & 0x08,
            one & 0x04 and two & 0x10,
            two >> 5 & two,
        )
        return "low" if alarm or second or timers else "open"

    def works_on_battery(self):
        return self.held[2] >> 5 in (0b000, 0b001, 0b100, 0b101)


class Pcf8563(Pcf):
    address, start, minute_alarm = 0x51, 2, 0x09
    power_on = b"\x08\0\x80\0\0\1\6\1\0\x80\x80\x80\x80\x80\3\0"
    flags = {1: 0x0C}
    alarm_flag = (1, 0x08)
    unused = {0: 0x57, 1: 0xE0}  # The datasheet's N bits.
    unused_read_as = 0

    def __getitem__(self, register):
        return self.held[register] | self.unused.get(register, 0) & self.unused_read_as

    def __setitem__(self, register, byte):
        assert not byte & self.unused.get(register, 0), "N bits must be written as 0"
        super().__setitem__(register, byte)

    def twelve_hours(self):
        return False

    def pin(self):
        return "low" if self.held[1] >> 2 & self.held[1] & 0x03 else "open"


class Pcf85063a(Pcf):
    address, start, minute_alarm = 0x51, 4, 0x0C
    power_on = b"\0\0\0\0\x80\0\0\1\6\1\0\x80\x80\x80\x80\x80\0\x18"
    flags = {1: 0x48}
    alarm_flag = (1, 0x40)

    def __setitem__(self, register, byte):
        if (register, byte) == (0, 0x58):
            self.held = bytearray(self.power_on)
        else:
            super().__setitem__(register, byte)

    def twelve_hours(self):
        return self.held[0] & 0x02

    def alarm(self):
        return [(0x0B, 0, 0x7F)] + super().alarm()

    def pin(self):
        two = self.held[1]
        timer = two & 0x08 and (two & 0x30 or self.held[0x11] & 0x02)
        return "low" if two & 0xC0 == 0xC0 or timer else "open"


MODELS = {
    "DS1307": Ds1307,
    "DS3231": Ds3231,
    "PCF8523": Pcf8523,
    "PCF8563": Pcf8563,
    "PCF85063A": Pcf85063a,
}
