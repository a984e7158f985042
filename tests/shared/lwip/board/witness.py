"""Tell device code what the emulated network knows. It works with the link down too.

This is frozen into the image. The registers are those of Witness, in ../models.py.
"""

import json

from machine import mem32

_SECONDS = 0x40070000
_MILLISECONDS = 0x40070004
_LOG = 0x40070008


def true_ms():
    """Return the true time, in milliseconds since 1970."""
    return (mem32[_SECONDS] & 0xFFFFFFFF) * 1000 + mem32[_MILLISECONDS]


def set_time(seconds):
    """Make the true time 0.2 s short of these seconds since 1970, until the next NTP request."""
    mem32[_SECONDS] = seconds


def requests():
    """Return those since the last call, each as ("dns" or "ntp", host, ticks_ms when sent)."""
    text = bytearray()
    while byte := mem32[_LOG]:
        text.append(byte)
    return [tuple(json.loads(line)) for line in text.decode().splitlines()]
