"""For boot.py: set the board's clock from a DS3231, unless the chip's time cannot be trusted."""

from machine import I2C, Pin

from leap_clock import BoardClock, ClockError
from leap_rtc import DS3231

SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.

try:
    i2c = I2C(0, sda=Pin(SDA), scl=Pin(SCL))
    BoardClock().write(DS3231(i2c).read())
    print("Clock set to %04d-%02d-%02d %02d:%02d UTC" % BoardClock().read()[:5])
except ClockError as error:  # Before OSError, of which it is a kind.
    print("Clock not set (%s). Check the DS3231's battery, then write() it the time." % error)
except OSError as error:
    print("Clock not set (%s). Check the DS3231's wiring." % error)
