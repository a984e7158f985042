"""For boot.py: set the board's clock from a DS3231, unless the chip's time cannot be trusted."""

from machine import I2C, Pin

from leap_clock import BoardClock, ClockError
from leap_rtc import DS3231

SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.
MIN_YEAR = 2026  # A used chip may be running with an old time.

try:
    i2c = I2C(0, sda=Pin(SDA), scl=Pin(SCL))
    now = DS3231(i2c).read()
    year = now[0]
    if year < MIN_YEAR:
        raise ClockError("year %s is before %s" % (year, MIN_YEAR))
    BoardClock().write(now)
    print("Clock set to %04d-%02d-%02d %02d:%02d UTC" % now[:5])
except ClockError as error:  # Before OSError, of which it is a kind.
    print("Clock not set (%s). Check the DS3231's battery, then write() it the time." % error)
except OSError as error:
    print("Clock not set (%s). Check the DS3231's wiring." % error)
