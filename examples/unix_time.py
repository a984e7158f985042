"""Set the board's RTC from a Unix timestamp, and read it back."""

import machine

import leap

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

# Set in this way, an RP2040 runs a second fast. That is the price of needing only leap.py: with
# all of leap installed, use leap_clock.BoardClock().write(t), which is exact.
rtc = machine.RTC()
rtc.datetime(leap.to_rtc(leap.from_seconds(1709210096, leap.UNIX)))

now = leap.from_rtc(rtc.datetime())
print("Date:      %04d-%02d-%02d %02d:%02d:%02d UTC" % now[:6])
print("Weekday:  ", WEEKDAYS[now[6]])
print("Unix time:", leap.to_seconds(now, leap.UNIX))
