# SPDX-License-Identifier: MIT
"""Read the time from NTP servers: an SNTP client after RFC 4330 and RFC 5905."""

import errno
import os
import select
import time

from leap_clock import ClockError
from leap import NTP, _checked, _wrong_type, from_seconds

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from socket import _Address
    from socket import socket as Socket

# CPython lacks these three, and its time.sleep() would need a float.
_ticks_ms = getattr(time, "ticks_ms", lambda: time.monotonic_ns() // 1_000_000)
_ticks_diff = getattr(time, "ticks_diff", lambda end, start: end - start)
_sleep_ms = getattr(time, "sleep_ms", lambda ms: select.poll().poll(ms))

# Where a packet's fields start. Its first byte is a leap indicator, a version and a mode.
_STRATUM = const(1)
_KISS_CODE = const(12)  # Four letters.
_ORIGIN = const(24)  # Each of these three is a stamp: seconds since 1900, then a fraction.
_RECEIVE = const(32)
_TRANSMIT = const(40)
_STAMP_SIZE = const(8)
_PACKET_SIZE = const(48)

_VERSION_4_CLIENT = const(b"\x23")
_MODE = const(0x07)
_SERVER = const(4)
_UNSYNCHRONISED = const(0xC0)  # The leap indicator, with both bits set.
_KISS = const(0)  # The stratum of a server that is not to be asked again.
_LAST_STRATUM = const(15)

_ERA = 2**32  # Seconds until a stamp wraps, first in February 2036.
_STAMP_SECOND = 2**32  # A second, in the units of a stamp.


def _host(host: "str | bytes") -> str:
    if isinstance(host, bytes):
        host = host.decode()
    if not isinstance(host, str):
        raise _wrong_type("host", "a str, as in NtpClock(*hosts, port=123)", host)
    host = host.strip()
    # One colon comes before a port. An IPv6 address has more.
    if not host or host.count(":") == 1 or any(mark in host for mark in (" ", ",", "/", "..")):
        raise ValueError("host %r must be one bare name, as in NtpClock(*hosts, port=123)" % host)
    return host


def _exchange(sock: "Socket", address: "_Address", timeout_ms: int) -> tuple[bytes, int, int]:
    """Send one request. Return the reply, and the ticks at which they left and arrived."""
    if hasattr(os, "urandom"):
        stamp = os.urandom(_STAMP_SIZE)
    else:  # This still tells a late reply from the right one.
        stamp = _ticks_ms().to_bytes(_STAMP_SIZE, "big")
    request = _VERSION_4_CLIENT + bytes(_TRANSMIT - 1) + stamp
    poller = select.poll()  # Unlike settimeout(), it takes whole milliseconds.
    poller.register(sock, select.POLLIN)
    sock.setblocking(False)
    short = None
    sent = arrived = _ticks_ms()
    sock.sendto(request, address)
    while (left := timeout_ms - _ticks_diff(arrived, sent)) > 0 and poller.poll(left):
        arrived = _ticks_ms()
        reply = sock.recv(_PACKET_SIZE)
        if reply[_ORIGIN:_RECEIVE] == stamp:
            return reply, sent, arrived
        if len(reply) < _RECEIVE:  # It has no room for the stamp, so it may yet be a stray.
            short = reply, sent, arrived
    if short:
        return short
    raise OSError(errno.ETIMEDOUT, "timed out")


def _fault(reply: bytes) -> "str | None":
    """Return what is wrong with a whole reply, if anything."""
    flags, stratum = reply[0], reply[_STRATUM]
    if flags & _MODE != _SERVER:
        return "not a server"
    if stratum == _KISS and reply[_KISS_CODE]:
        return "kiss-o'-death %r" % reply[_KISS_CODE : _KISS_CODE + 4]
    if flags & _UNSYNCHRONISED == _UNSYNCHRONISED or not _KISS < stratum <= _LAST_STRATUM:
        return "unsynchronised, stratum %s" % stratum
    return None if any(reply[_TRANSMIT:]) else "no time in the reply"


def _milliseconds(reply: bytes, field: int) -> int:
    """Return a stamp as milliseconds since 1900, in the years 1968 to 2104."""
    ms = int.from_bytes(reply[field : field + _STAMP_SIZE], "big") * 1000 // _STAMP_SECOND
    return ms + _ERA * 1000 if ms // 1000 < _ERA // 2 else ms


def _next_second(reply: bytes, sent: int, arrived: int) -> tuple[int, ...]:
    """Wait for the server's next second to begin, and return it."""
    round_trip = _ticks_diff(arrived, sent)
    replied = _milliseconds(reply, _TRANSMIT)
    # Within these bounds, a false receive stamp can spoil no more than the correction.
    held = min(abs(replied - _milliseconds(reply, _RECEIVE)), round_trip)
    at_arrival = replied + (round_trip - held) // 2
    second = (at_arrival + _ticks_diff(_ticks_ms(), arrived)) // 1000 + 1
    t = from_seconds(second, NTP)
    _sleep_ms(max(0, second * 1000 - at_arrival - _ticks_diff(_ticks_ms(), arrived)))
    return t


class NtpClock:
    """A clock that asks each host in turn, up to `tries` times."""

    def __init__(
        self, *hosts: "str | bytes", port: int = 123, timeout_ms: int = 1000, tries: int = 3
    ) -> None:
        if not hosts:
            raise TypeError("NtpClock needs a host, such as 'pool.ntp.org'")
        self._hosts: list[str] = []
        for host in map(_host, hosts):
            if host not in self._hosts:
                self._hosts.append(host)
        self._port = _checked("port", port, 1, 65535)
        self._timeout_ms = _checked("timeout_ms", timeout_ms, 1, 600_000)
        self._tries = _checked("tries", tries, 1, 100)

    def read(self) -> tuple[int, ...]:
        """Return the UTC time as its second begins, or raise OSError if no host gives it."""
        try:
            import socket
        except ImportError:
            raise OSError("this firmware has no socket module")
        refusal = None  # It says more than a later silence does.
        for host in self._hosts:
            try:
                # No more arguments: lwIP warns of SOCK_DGRAM.
                family, _, _, _, address = socket.getaddrinfo(host, self._port)[0]
            except OSError as error:
                silence = OSError(error.errno, "cannot look up " + host)
                continue
            for _ in range(self._tries):
                sock = None
                try:
                    sock = socket.socket(family, socket.SOCK_DGRAM)
                    reply, sent, arrived = _exchange(sock, address, self._timeout_ms)
                except OSError as error:
                    silence = OSError(error.errno, "no reply from " + host)
                    continue
                finally:
                    if sock:
                        sock.close()
                whole = len(reply) == _PACKET_SIZE
                fault = _fault(reply) if whole else "short reply"
                if not fault:
                    return _next_second(reply, sent, arrived)
                refusal = ClockError("%s: %s" % (host, fault))
                if whole and reply[_STRATUM] == _KISS:
                    break
        raise refusal or silence
