"""For main.py: show the local time every second, on a Pico W or an ESP32 with no RTC chip."""

import asyncio
from asyncio import sleep_ms  # type: ignore[attr-defined]

import network

from leap_ntp import NtpClock
from leap_sync import SyncedClock
from leap_text import strftime
from leap_zones import zone

WIFI = ("name", "password")
# The pool limits how often you may ask, and a product needs names of its own: see docs/ntp.md.
HOSTS = ["0.pool.ntp.org", "1.pool.ntp.org", "2.pool.ntp.org"]
ZONE = zone("Europe/Berlin")
SYNC_SECONDS = 4 * 3600  # A crystal that is 50 ppm out drifts by under a second in that time.

wlan = network.WLAN()
clock = SyncedClock(NtpClock(*HOSTS), every=SYNC_SECONDS)


async def join_wifi() -> None:
    while not wlan.isconnected():
        print("Waiting for Wi-Fi")
        try:
            wlan.active(False)
            wlan.active(True)
            wlan.connect(*WIFI)
        except OSError as error:
            print("Cannot start Wi-Fi:", error)
        for _ in range(600):  # A minute, and then start again.
            if wlan.isconnected():
                return
            await sleep_ms(100)


async def sync_while_connected() -> None:
    while True:
        await join_wifi()
        syncing = asyncio.create_task(clock.run())
        while wlan.isconnected():
            await asyncio.sleep(1)
        syncing.cancel()


async def main() -> None:
    asyncio.create_task(sync_while_connected())
    while not clock.synced:
        await asyncio.sleep(1)
        if clock.error:
            print("Waiting for the time:", clock.error)
    shown = None
    while True:
        now, millisecond = clock.read_ms()
        if now != shown:  # A sleep can end just before the next second begins.
            print(strftime("%a %d %b %T", ZONE.to_local(now)))
            shown = now
        await sleep_ms(1000 - millisecond)


asyncio.run(main())
