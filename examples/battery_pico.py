"""For a Pico's main.py: run a job on a schedule, and sleep in between.

It never resets, since an rp2 would lose the time. docs/sleep.md explains it.
"""

import sys
from time import sleep_ms, ticks_diff, ticks_ms  # type: ignore[attr-defined]

import machine

if False:  # For type checkers.
    from jobs import Job, Jobs
    from network import WLAN
    from schedules import Schedule

    from leap_rtc import DS3231
    from leap_sync import SyncedClock
    from leap_wake import Planner

WIFI = ("name", "password")
HOSTS = ["0.pool.ntp.org", "1.pool.ntp.org", "2.pool.ntp.org"]  # The pool has terms: see ntp.md.
SCHEDULE = "17 * * * *"  # Hourly. Pick a minute of your own, and not 0: the pool is busy then.
ZONE = "Europe/Berlin"
TOLERANCE = 60  # How many seconds early or late a run may be. Give it 10 or more.
USE_DS3231 = False
SDA, SCL = 4, 5  # The GPIO numbers that the DS3231 is wired to.
DRIFT_PPM = 5 if USE_DS3231 else 100  # How far out the clock may run. 10_000 is 1%.
MIN_YEAR = 2026  # The year in which you write this.

wlan: "WLAN | None" = None  # While Wi-Fi is on.
synced: "SyncedClock"  # set_up() makes these five.
clock: "SyncedClock | DS3231"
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
    """For a power switch."""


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
    global wlan
    used, wlan = wlan, None
    if used is not None:
        used.active(False)
    try:
        import network

        # Only this cuts the power to a Pico W's radio, which even Pin("LED") turns on.
        network.WLAN().deinit()
    except (ImportError, AttributeError):
        pass  # It is another board.


def sync_clock() -> None:
    join_wifi()
    synced.sync()


def make_chip() -> "DS3231":
    from leap_rtc import DS3231

    return DS3231(machine.I2C(0, sda=machine.Pin(SDA), scl=machine.Pin(SCL)))


def set_up() -> None:
    global synced, clock, schedule, jobs, planner
    from leap_ntp import NtpClock
    from leap_sync import SyncedClock
    from leap_wake import Planner
    from leap_zones import zone

    chip = make_chip() if USE_DS3231 else None
    synced = SyncedClock(NtpClock(*HOSTS), chip, min_year=MIN_YEAR)
    clock = chip or synced  # A SyncedClock goes by the ticks, which go on in a sleep.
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


def set_board_clock() -> None:
    """It stops in a sleep, and the job's files and TLS go by it."""
    from leap_clock import BoardClock

    try:
        now = clock.read()
        year = now[0]
        if year >= MIN_YEAR:  # A used chip may be running with an old time.
            BoardClock().write(now)
    except Exception:
        pass  # The planner will sync the clock, or say what is wrong with it.


def do_what_is_due() -> int:
    """Return how many milliseconds to sleep."""
    after_wake()
    ms = jobs.wake(planner) if jobs else planner.wake(job)
    return before_sleep(ms)


def sleep_for(ms: int) -> None:
    """A lightsleep can end early, and takes at most 71 minutes."""
    start = ticks_ms()
    while (left := ms - ticks_diff(ticks_ms(), start)) > 0:
        machine.lightsleep(min(left, 3_600_000))


def wait_for_ctrl_c() -> None:
    print("Starting in 30 s. Press Ctrl-C to stop.")
    sleep_ms(30_000)


def main() -> None:
    wait_for_ctrl_c()
    is_set_up = False
    while True:
        ms = 60_000  # If anything raises.
        try:
            if not is_set_up:
                set_up()
                is_set_up = True
            set_board_clock()
            ms = do_what_is_due()
        except KeyboardInterrupt:
            raise
        except BaseException as error:  # Even sys.exit() must not leave the board awake.
            sys.print_exception(error)  # type: ignore[attr-defined]
        try:
            radio_off()
        except Exception as error:
            sys.print_exception(error)  # type: ignore[attr-defined]
        sleep_for(ms)


main()
