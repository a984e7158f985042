"""For main.py: log the temperature at boot and on a schedule, in local time.

It needs a board with Wi-Fi, such as a Pico W or an ESP32, and a DS3231. The network corrects the
time once a day, and the chip keeps it while the power is off. While neither gives a believable
time, nothing is logged. Between syncs it counts on the board's crystal, which can be over a minute
out after a month offline. For such a board, or for a battery, start from docs/sleep.md instead.
"""

import struct
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import network
from machine import I2C, Pin

from leap import add_seconds
from leap_clock import ClockError
from leap_cron import Cron
from leap_ntp import NtpClock
from leap_rtc import DS3231
from leap_sync import SyncedClock
from leap_text import format_iso
from leap_zones import zone

WIFI = ("name", "password")
# The pool limits how often you may ask, and a product needs names of its own: see docs/ntp.md.
HOSTS = ["0.pool.ntp.org", "1.pool.ntp.org", "2.pool.ntp.org"]
SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.
SCHEDULE = Cron("0 7 * * mon-fri")
ZONE = zone("Europe/Berlin")
LOG = "log.csv"

SYNC_MS = 86_400_000
RETRY_MS = 1_800_000  # After the servers fail. The pool allows no less.
WIFI_RETRY_MS = 300_000  # After Wi-Fi fails, when no server was asked.
WIFI_WAIT_MS = 20_000
NAP_MS = 1000  # How late a run can be, unless it comes during a sync.
DS3231_ADDRESS = 0x68
DS3231_TEMPERATURE = 0x11

i2c = I2C(0, sda=Pin(SDA), scl=Pin(SCL))
wlan = network.WLAN()
clock = SyncedClock(NtpClock(*HOSTS), DS3231(i2c))


def join_wifi() -> None:
    wlan.active(True)
    wlan.connect(*WIFI)
    start = ticks_ms()
    while not wlan.isconnected():
        if ticks_diff(ticks_ms(), start) >= WIFI_WAIT_MS:
            raise OSError("no Wi-Fi")
        sleep_ms(100)


def leave_wifi() -> None:
    try:
        wlan.disconnect()  # Before MicroPython 1.26, a Pico W stays joined without this.
        wlan.active(False)
    except OSError as error:
        print("Cannot stop Wi-Fi:", error)


def sync() -> int:
    """Try to sync, and return the milliseconds until the next try."""
    pause_ms = WIFI_RETRY_MS
    try:
        join_wifi()
        pause_ms = RETRY_MS
        clock.sync()
        pause_ms = SYNC_MS
        if clock.error:
            print("Synced, but:", clock.error)
    except OSError as error:
        print("Cannot sync:", error)
    finally:
        leave_wifi()
    return pause_ms


def log(now: tuple[int, ...]) -> None:
    (celsius,) = struct.unpack("b", i2c.readfrom_mem(DS3231_ADDRESS, DS3231_TEMPERATURE, 1))
    line = "%s,%s" % (format_iso(ZONE.to_local(now), ZONE.offset(now)), celsius)
    with open(LOG, "a") as file:
        file.write(line + "\n")
    print("Logged", line)


last = None  # The latest time that the clock has shown.
while True:
    pause_ms = sync()
    start = ticks_ms()
    while ticks_diff(ticks_ms(), start) < pause_ms:
        try:
            now = clock.read()
            # If a sync has put the clock back a little, wait, so as to log no run twice.
            if last is None or not now < last < add_seconds(now, 3600):
                before, last = last, now
                if before is None or SCHEDULE.next(before, ZONE) <= now:
                    log(now)
        except ClockError:
            pass  # The time is unknown until a sync succeeds.
        except OSError as error:  # The chip is silent, or the disk is full.
            print("Cannot log:", error)
        sleep_ms(NAP_MS)
