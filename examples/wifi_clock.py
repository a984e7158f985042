"""For main.py: show the local time every second, on a Pico W or an ESP32 with no RTC chip."""

import asyncio
from asyncio import sleep_ms  # type: ignore[attr-defined]

import network

from leap_ntp import NtpClock
from leap_sync import SyncedClock
from leap_text import strftime
from leap_zones import zone

WIFI = ("name", "password")
ZONE = zone("Europe/Berlin")

wlan = network.WLAN(network.STA_IF)
clock = SyncedClock(NtpClock("pool.ntp.org"), min_year=2026)


async def keep_wifi_up() -> None:
    while True:
        if not wlan.isconnected():
            wlan.active(False)
            wlan.active(True)
            wlan.connect(*WIFI)
        await asyncio.sleep(60)


async def main() -> None:
    asyncio.create_task(keep_wifi_up())
    print("Waiting for Wi-Fi")
    while not wlan.isconnected():
        await sleep_ms(100)
    asyncio.create_task(clock.run())
    while not clock.synced:
        print("Waiting for the time:", clock.error or "asking")
        await asyncio.sleep(2)
    while True:
        await sleep_ms(1000 - clock.read_ms()[1])  # Until the next second begins.
        print(strftime("%a %d %b %T", ZONE.to_local(clock.read())))


asyncio.run(main())
