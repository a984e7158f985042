# SPDX-License-Identifier: MIT
"""Read the time from NTP servers: an SNTP client after RFC 4330 and RFC 5905."""

import errno
import os
import select

from leap_clock import ClockError, _finish, _since, _sleep_ms, _ticks_ms
from leap import NTP, _checked, _wrong_type, from_seconds

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from socket import _Address
    from socket import socket as Socket

    from leap_clock import _Steps

_SPACING_MS = const(2000)  # Between requests to one host.
_FIRST_PAUSE_MS = const(64_000)  # After a kiss-o'-death. It doubles with each one in a row.
_LONGEST_PAUSE_MS = const(86_400_000)
_HELD_UP_MS = const(100)  # If other tasks kept us from a reply for longer, it is too old.

# Where a packet's fields start.
_FLAGS = const(0)  # A leap indicator, a version and a mode.
_STRATUM = const(1)
_KISS_CODE = const(12)
_KISS_CODE_SIZE = const(4)
_ORIGIN = const(24)  # Each of these three is a stamp: seconds since 1900, then a fraction.
_RECEIVE = const(32)
_TRANSMIT = const(40)
_STAMP_SIZE = const(8)
_PACKET_SIZE = const(48)

_VERSION_4_CLIENT = const(b"\x23")
_MODE = const(0x07)
_SERVER = const(4)
_UNSYNCHRONISED = const(0xC0)  # The leap indicator, with both bits set.
_KISS = const(0)  # The stratum of a server that tells us to ask less often,
_DENIALS = const((b"DENY", b"RSTR"))  # or with these codes, never again.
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


def _send(sock: "Socket", address: "_Address") -> bytes:
    """Send a request, and return the stamp that its reply will echo."""
    if hasattr(os, "urandom"):
        stamp = os.urandom(_STAMP_SIZE)
    else:  # This still tells a late reply from the right one.
        stamp = _ticks_ms().to_bytes(_STAMP_SIZE, "big")
    sock.setblocking(False)
    sock.sendto(_VERSION_4_CLIENT + bytes(_TRANSMIT - 1) + stamp, address)
    return stamp


def _receive(
    sock: "Socket", stamp: bytes, sent: int, timeout_ms: int
) -> "_Steps[tuple[bytes | None, bool]]":
    """Return the reply as it arrives, or None, and whether other tasks kept us from it."""
    poller = select.poll()
    poller.register(sock, select.POLLIN)
    short, waited = None, 0
    while waited < timeout_ms:
        yield 0 if poller.poll(0) else 1
        before, waited = waited, _since(sent)
        if poller.poll(0):
            reply = sock.recv(_PACKET_SIZE)
            if reply[_ORIGIN:_RECEIVE] == stamp:
                return reply, waited - before > _HELD_UP_MS
            if len(reply) < _RECEIVE:  # It has no room for the stamp, so it may yet be a stray.
                short = reply
    return short, False


def _milliseconds(reply: bytes, field: int) -> int:
    """Return a stamp as milliseconds since 1900, in the years 1968 to 2104."""
    ms = int.from_bytes(reply[field : field + _STAMP_SIZE], "big") * 1000 // _STAMP_SECOND
    return ms + _ERA * 1000 if ms // 1000 < _ERA // 2 else ms


def _on_arrival(reply: bytes, round_trip: int) -> int:
    """Return the server's milliseconds since 1900 at the moment that its reply arrived."""
    replied = _milliseconds(reply, _TRANSMIT)
    # Within these bounds, a false receive stamp can spoil no more than the correction.
    held = min(abs(replied - _milliseconds(reply, _RECEIVE)), round_trip)
    return replied + (round_trip - held) // 2


class _Server:
    """One host, and what we have learnt about asking it."""

    def __init__(self, host: str, port: int) -> None:
        self._host, self._port = host, port
        self._known: tuple[int, _Address] | None = None  # The family and address that last worked.
        self._asked = _ticks_ms() - _SPACING_MS
        self._kiss = ""  # The error of its last kiss-o'-death,
        self._pause_ms = 0  # how long to leave it alone for that,
        self._denied: list[_Address] = []  # and the addresses that will not have us at all.

    def _look_up(self) -> "tuple[int, _Address]":
        import socket

        try:  # No more arguments: lwIP warns of SOCK_DGRAM.
            answers = socket.getaddrinfo(self._host, self._port)
        except OSError as error:  # Ports give one errno for both causes.
            cause = "the network is down, or the name is wrong"
            raise OSError(error.errno, "cannot look up %s: %s" % (self._host, cause))
        for family, _, _, _, address in answers:
            if address and address not in self._denied:  # On esp32, an IPv6 address is None.
                return family, address
        if self._denied:
            raise self._refusal(self._kiss)
        raise OSError(errno.EHOSTUNREACH, "%s has no IPv4 address" % self._host)

    def _refusal(self, fault: str) -> ClockError:
        return ClockError("%s: %s" % (self._host, fault))

    def _check(self, reply: bytes, address: "_Address") -> None:
        if len(reply) < _PACKET_SIZE:
            raise self._refusal("short reply")
        flags, stratum = reply[_FLAGS], reply[_STRATUM]
        if flags & _MODE != _SERVER:
            raise self._refusal("not a server")
        if stratum == _KISS and reply[_KISS_CODE]:
            code = reply[_KISS_CODE : _KISS_CODE + _KISS_CODE_SIZE]
            if code in _DENIALS:
                self._denied.append(address)
            else:
                self._pause_ms = min(2 * self._pause_ms or _FIRST_PAUSE_MS, _LONGEST_PAUSE_MS)
            self._kiss = "kiss-o'-death %r" % code
            raise self._refusal(self._kiss)
        if flags & _UNSYNCHRONISED == _UNSYNCHRONISED or not _KISS < stratum <= _LAST_STRATUM:
            raise self._refusal("unsynchronised, stratum %s" % stratum)
        if not any(reply[_TRANSMIT:]):
            raise self._refusal("no time in the reply")
        self._pause_ms = 0

    def ask(self, timeout_ms: int, tries: int) -> "_Steps[tuple[int, int]]":
        import socket

        if _since(self._asked) < self._pause_ms:
            raise self._refusal(self._kiss)
        found = family, address = self._known or self._look_up()
        failure = None
        for tries_left in range(tries - 1, -1, -1):
            while (rested := _since(self._asked)) < _SPACING_MS:
                yield _SPACING_MS - rested
            sock = None
            try:
                sock = socket.socket(family, socket.SOCK_DGRAM)
                stamp = _send(sock, address)
                self._asked = sent = _ticks_ms()
                self._known = None  # Until it gives the time.
                reply, held_up = yield from _receive(sock, stamp, sent, timeout_ms)
                round_trip = _since(sent)
            except OSError as error:
                cause = "the network may be down" if sock else "no socket is free"
                failure = OSError(error.errno, "cannot send to %s: %s" % (self._host, cause))
                continue
            finally:
                if sock:
                    sock.close()
            if reply is not None:
                self._check(reply, address)
                self._known = found
                if not (held_up and tries_left):
                    return _on_arrival(reply, round_trip), sent + round_trip
            failure = OSError(errno.ETIMEDOUT, "no reply from " + self._host)
        raise failure  # type: ignore[misc]


class NtpClock:
    """A clock that asks each host in turn, up to `tries` times."""

    def __init__(
        self, *hosts: "str | bytes", port: int = 123, timeout_ms: int = 1000, tries: int = 3
    ) -> None:
        if not hosts:
            raise TypeError("NtpClock needs a host, such as 'pool.ntp.org'")
        names = [_host(host) for host in hosts]
        _checked("port", port, 1, 65535)
        self._servers = [_Server(name, port) for name in sorted(set(names), key=names.index)]
        self._timeout_ms = _checked("timeout_ms", timeout_ms, 1, 600_000)
        self._tries = _checked("tries", tries, 1, 100)

    def _ms_and_ticks(self) -> "_Steps[tuple[int, int]]":
        """Return milliseconds since 1900, and the ticks at that moment. leap_sync uses this."""
        try:
            import socket  # noqa: F401
        except ImportError:
            raise OSError("this firmware has no socket module")
        refusal = None  # It says more than a later silence does.
        for server in self._servers:
            try:
                return (yield from server.ask(self._timeout_ms, self._tries))
            except ClockError as error:
                refusal = error
            except OSError as error:
                silence = error
        raise refusal or silence

    def read(self) -> tuple[int, ...]:
        """Return the UTC time as its second begins, or raise OSError if no host gives it."""
        ms, ticks = _finish(self._ms_and_ticks())
        second = (ms + _since(ticks)) // 1000 + 1
        t = from_seconds(second, NTP)
        _sleep_ms(max(0, second * 1000 - ms - _since(ticks)))
        return t
