"""For main.py: run a job on a schedule, and sleep deeply in between. docs/sleep.md explains it."""

import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine

WIFI = ("name", "password")
HOSTS = ["0.pool.ntp.org", "1.pool.ntp.org", "2.pool.ntp.org"]  # Not for a product: see ntp.md.
SCHEDULE = "0 * * * *"
ZONE = "Europe/Berlin"
TOLERANCE = 60  # How many seconds early or late a run may be. Give it 10 or more.
USE_DS3231 = False
SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.
DRIFT_PPM = 5 if USE_DS3231 else 50_000  # How far out the clock may run. 10_000 is 1%.
MIN_YEAR = 2026  # The year in which you write this.


def job(run: tuple[int, ...]) -> None:
    """Your work. Put its imports and set-up in here, or their errors keep the board awake."""
    print("Running the job for %04d-%02d-%02d %02d:%02d UTC" % run[:5])


def join_wifi() -> None:
    global wlan
    import network

    if not wlan:
        wlan = network.WLAN(network.STA_IF)
        wlan.active(True)
        wlan.connect(*WIFI)
    for _ in range(200):
        if wlan.isconnected():
            return
        sleep_ms(100)
    raise OSError("no Wi-Fi")


def sync_clock() -> None:
    from leap_ntp import NtpClock
    from leap_sync import SyncedClock

    join_wifi()
    SyncedClock(NtpClock(*HOSTS), clock, min_year=MIN_YEAR).sync()


RP2, ms = sys.platform == "rp2", 60_000  # The sleep is a minute if the set-up fails.
wlan: "network.WLAN | None" = None
if machine.reset_cause() != (machine.WDT_RESET if RP2 else machine.DEEPSLEEP_RESET):
    print("Starting in 30 s. Press Ctrl-C to stop.")
    sleep_ms(30_000)
try:
    from leap_clock import BoardClock
    from leap_cron import Cron
    from leap_wake import Planner
    from leap_zones import zone

    clock: "BoardClock | DS3231" = BoardClock()
    if USE_DS3231:
        from leap_rtc import DS3231

        clock = DS3231(machine.I2C(0, sda=machine.Pin(SDA), scl=machine.Pin(SCL)))
        try:
            BoardClock().write(clock.read())  # For the job's files and TLS.
        except Exception:
            pass  # The planner will sync the chip, or say what is wrong with it.
    limits = {"tolerance": TOLERANCE, "drift_ppm": DRIFT_PPM, "min_year": MIN_YEAR}
    planner = Planner(Cron(SCHEDULE), zone(ZONE), clock, sync_clock, **limits)  # type: ignore
    ms = planner.wake(job)
except Exception as error:
    sys.print_exception(error)  # type: ignore[attr-defined]
if wlan:
    wlan.active(False)
if RP2:
    try:
        import network

        network.WLAN(network.STA_IF).deinit()  # Even Pin("LED") powers a Pico W's radio.
    except ImportError:
        pass
    start = ticks_ms()  # Its deepsleep is a lightsleep, which can end early, and then a reset.
    while (left := ms - ticks_diff(ticks_ms(), start)) > 0:
        machine.lightsleep(min(left, 3_600_000))
    machine.reset()
machine.deepsleep(ms - ms // 20 if USE_DS3231 else ms)  # By the chip, the timer may be 5% slow.
