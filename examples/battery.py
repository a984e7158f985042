"""For an ESP32's main.py: run a job on a schedule, and sleep deeply in between.

docs/sleep.md explains it.
"""

import sys
from time import sleep_ms  # type: ignore[attr-defined]

import machine

if False:  # For type checkers.
    from jobs import Job, Jobs
    from network import WLAN
    from schedules import Schedule

    from leap_clock import BoardClock
    from leap_rtc import DS3231
    from leap_wake import Planner

WIFI = ("name", "password")
HOSTS = ["0.pool.ntp.org", "1.pool.ntp.org", "2.pool.ntp.org"]  # The pool has terms: see ntp.md.
SCHEDULE = "17 * * * *"  # Hourly. Pick a minute of your own, and not 0: the pool is busy then.
ZONE = "Europe/Berlin"
TOLERANCE = 60  # How many seconds early or late a run may be. Give it 10 or more.
USE_DS3231 = False
SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.
DRIFT_PPM = 5 if USE_DS3231 else 50_000  # How far out the clock may run. 10_000 is 1%.
USE_WATCHDOG = False  # Whether to reset the board if a wake lasts five minutes.
MIN_YEAR = 2026  # The year in which you write this.

wlan: "WLAN | None" = None  # While Wi-Fi is on.
clock: "BoardClock | DS3231"  # set_up() makes these four.
schedule: "Schedule"
jobs: "Jobs | None" = None
planner: "Planner"


def job(run: tuple[int, ...]) -> None:
    """Your work. Put its imports and set-up in here, or their errors keep the board awake."""
    print("Running the job for %04d-%02d-%02d %02d:%02d UTC" % run[:5])


def make_schedule() -> "Schedule":
    from leap_cron import Cron

    return Cron(SCHEDULE)


def make_jobs() -> "list[Job]":
    """For several jobs, or one that is tried again. With none, job() runs on make_schedule()."""
    return []


def after_wake() -> None:
    """For a button."""


def before_sleep(ms: int) -> int:
    """For a chip's alarm. Return how many milliseconds to sleep."""
    return ms


def join_wifi() -> None:
    global wlan
    import network

    if wlan is None:
        wlan = network.WLAN()
        wlan.active(True)
        wlan.connect(*WIFI)
    for _ in range(200):
        if wlan.isconnected():
            return
        sleep_ms(100)
    raise OSError("no Wi-Fi")


def radio_off() -> None:
    if wlan is not None:
        wlan.active(False)


def sync_clock() -> None:
    from random import randrange

    from leap_ntp import NtpClock
    from leap_sync import SyncedClock

    join_wifi()
    first = randrange(len(HOSTS))  # If one were always asked first, it could stay wrong for ever.
    hosts = HOSTS[first:] + HOSTS[:first]
    SyncedClock(NtpClock(*hosts), clock, min_year=MIN_YEAR).sync()


def set_up() -> None:
    global clock, schedule, jobs, planner
    from leap_clock import BoardClock
    from leap_wake import Planner
    from leap_zones import zone

    clock = BoardClock()
    if USE_DS3231:
        from leap_rtc import DS3231

        clock = DS3231(machine.I2C(0, sda=machine.Pin(SDA), scl=machine.Pin(SCL)))
        try:
            now = clock.read()
            year = now[0]
            if year >= MIN_YEAR:  # A used chip may be running with an old time.
                BoardClock().write(now)  # For the job's files and TLS.
        except Exception:
            pass  # The planner will sync the chip, or say what is wrong with it.
    if job_list := make_jobs():
        from jobs import Jobs

        jobs = Jobs(job_list, zone(ZONE), clock, MIN_YEAR)
    schedule = jobs or make_schedule()
    planner = Planner(
        schedule,
        zone(ZONE),
        clock,
        sync_clock,
        tolerance=TOLERANCE,
        drift_ppm=DRIFT_PPM,
        min_year=MIN_YEAR,
    )


def do_what_is_due() -> int:
    """Return how many milliseconds to sleep."""
    after_wake()
    ms = jobs.wake(planner) if jobs else planner.wake(job)
    return before_sleep(ms)


def main() -> None:
    if sys.platform == "rp2":
        raise OSError("this is for an ESP32. On an rp2, use battery_pico.py")
    if machine.reset_cause() != machine.DEEPSLEEP_RESET:
        print("Starting in 30 s. Press Ctrl-C to stop.")
        sleep_ms(30_000)
    ms = 60_000  # If anything raises.
    try:
        if USE_WATCHDOG:
            machine.WDT(timeout=300_000)  # type: ignore[attr-defined]
        set_up()
        ms = do_what_is_due()
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # Even sys.exit() must not leave the board awake.
        sys.print_exception(error)  # type: ignore[attr-defined]
    try:
        radio_off()
    except Exception as error:
        sys.print_exception(error)  # type: ignore[attr-defined]
    if USE_DS3231:
        ms -= ms // 20  # By the chip, the sleep's timer may be 5% slow.
    machine.deepsleep(ms)


main()
