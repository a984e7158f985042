# SPDX-License-Identifier: MIT
"""Read the time from NTP servers: an SNTP client after RFC 4330 and RFC 5905."""

import errno
import os
import select
import sys

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from _leap_typed import _plain_setting
from leap import NTP, _in_range, from_seconds
from leap_clock import ClockError, _finish, _since, _sleep_ms, _ticks_ms

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    from collections.abc import Sequence
    from socket import _Address
    from socket import socket as Socket

    from _leap_typed import _Text
    from leap_clock import _Reading, _Steps

    # The server of a reading, as a SyncedClock knows it. A host's address may change meanwhile.
    _Origin = tuple["_Server", _Address]

_LONGEST_HOST = const(254)  # With its last dot.
_SPACING_MS = const(2000)  # Between requests to one host.
_CONFIRM_MS = const(4500)  # Before we have it repeat an answer. NIST refuses that within 4 s.
_REPEAT_WAITS_MS = const((_CONFIRM_MS, 9000, 18_000))  # Some need longer, so the wait grows.
_LEAST_EVERY_MS = const(15_000)  # Between the syncs of a SyncedClock: RFC 4330, section 10.
_ADDRESS_MS = const(86_400_000)  # Until a name is looked up again, as that section also asks.
_FIRST_PAUSE_MS = const(64_000)  # After a kiss-o'-death. It doubles with each one in a row.
_LONGEST_PAUSE_MS = const(86_400_000)
_HELD_UP_MS = const(100)  # If other tasks kept us from a reply for longer, it is too old.

# Where a packet's fields start.
_FLAGS = const(0)  # A leap indicator, a version and a mode.
_STRATUM = const(1)
_ROOT_DELAY = const(4)  # Each of these two is a span: 16 bits of seconds, then a fraction.
_ROOT_DISPERSION = const(8)
_SPAN_SIZE = const(4)
_SIGN = const(0x80)  # In the root delay's first byte: RFC 4330, section 4.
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
_SPAN_SECOND = const(65536)  # A second, in the units of a span.
_WORST_SERVER = const(16)  # Seconds of error: RFC 5905's MAXDISP. Windows servers own to about 10.
_DISCARD_PORT = const(9)

_ERA = 2**32  # Seconds until a stamp wraps, first in February 2036.
_STAMP_SECOND = 2**32  # A second, in the units of a stamp.


def _host(text: "_Text") -> str:
    host = _plain_setting("host", text, "a str, as in NtpClock(*hosts, port=123)", _LONGEST_HOST)
    # One colon comes before a port. An IPv6 address has more.
    if not host or host.count(":") == 1 or ".." in host or any(mark in host for mark in " ,/\0"):
        raise ValueError("host %r must be one bare name, as in NtpClock(*hosts, port=123)" % host)
    return host


def _is_numeric(host: str) -> bool:
    return ":" in host or not host.strip("0123456789.")


def _link_is_down() -> bool:
    """Ask an rp2. With MicroPython 1.26 and 1.27, its look-up would then never end.

    No one call tells of Wi-Fi, wired and PPP links, so see if there is a route to the name server.
    """
    import socket

    try:
        if sys.platform == "rp2":
            import network

            name_server = network.ipconfig("dns")
            sock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
            try:
                sock.sendto(b"", (name_server, _DISCARD_PORT))
            finally:
                sock.close()
    except (ImportError, AttributeError, ValueError):
        pass  # It is older than 1.23, or its network is not lwIP.
    except OSError as error:
        return error.errno == errno.EHOSTUNREACH
    return False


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


def _number(reply: bytes, field: int, size: int) -> int:
    return int.from_bytes(reply[field : field + size], "big")


def _milliseconds(reply: bytes, field: int) -> int:
    """Return a stamp as milliseconds since 1900, in the years 1968 to 2104."""
    ms = _number(reply, field, _STAMP_SIZE) * 1000 // _STAMP_SECOND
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
        self.address: _Address | None = None
        self._family = self._looked_up = 0
        self._replace = False  # The address failed or was doubted, so look for another.
        self._has_answered = False
        self.lost_route = False  # It has answered before, but our last request found no route.
        self._asked = _ticks_ms() - _SPACING_MS
        self._spacing_ms = _SPACING_MS
        self._kiss = ""  # The error of its last kiss-o'-death,
        self._pause_ms = 0  # how long to leave it alone for that,
        self._denied: list[_Address] = []  # and the addresses that will not have us at all.

    def _refusal(self, fault: str) -> ClockError:
        return ClockError("%s: %s" % (self._host, fault))

    def _answers(self) -> "Sequence[tuple[int, _Address]]":
        """Return each family and address that the name has, and that we may ask."""
        import socket

        try:
            if not _is_numeric(self._host) and _link_is_down():
                raise OSError(errno.EHOSTUNREACH, "")
            answers = socket.getaddrinfo(self._host, self._port)  # lwIP warns of SOCK_DGRAM.
        except OSError as error:  # Ports give one errno for both causes.
            cause = "the network is down, or the name is wrong"
            raise OSError(error.errno, "cannot look up %s: %s" % (self._host, cause))
        # On esp32, an IPv6 address is None.
        usable = [(family, at) for family, _, _, _, at in answers if at and at not in self._denied]
        if usable:
            return usable
        if self._denied:
            raise self._refusal(self._kiss)
        raise OSError(errno.EHOSTUNREACH, "%s has no IPv4 address" % self._host)

    def _look_up(self) -> "_Steps[None]":
        """Find an address. If that fails, keep the old one, or raise OSError if there is none."""
        yield 0  # A look-up blocks, so let other tasks run first.
        self._looked_up = _ticks_ms()
        try:
            answers = self._answers()
        except OSError:
            if self.address:
                return
            raise
        others = [(f, at) for f, at in answers if f == self._family and at != self.address]
        self._family, self.address = (self._replace and others or answers)[0]

    def prepare(self, link_up: bool) -> "_Steps[None]":
        """Look the name up, if that is needed and can be done."""
        if _since(self._asked) < self._pause_ms:
            raise self._refusal(self._kiss)
        if (self._replace or not self.address) and (link_up or _is_numeric(self._host)):
            yield from self._look_up()

    def doubt(self) -> None:
        self._replace, self._spacing_ms = True, _CONFIRM_MS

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
                self.address = None
            else:
                self._pause_ms = min(2 * self._pause_ms or _FIRST_PAUSE_MS, _LONGEST_PAUSE_MS)
            self._kiss = "kiss-o'-death %r" % code
            raise self._refusal(self._kiss)
        if flags & _UNSYNCHRONISED == _UNSYNCHRONISED or not _KISS < stratum <= _LAST_STRATUM:
            raise self._refusal("unsynchronised, stratum %s" % stratum)
        if not any(reply[_TRANSMIT:]):
            raise self._refusal("no time in the reply")
        delay = 0 if reply[_ROOT_DELAY] & _SIGN else _number(reply, _ROOT_DELAY, _SPAN_SIZE)
        error = (_number(reply, _ROOT_DISPERSION, _SPAN_SIZE) + delay // 2) // _SPAN_SECOND
        if error >= _WORST_SERVER:
            raise self._refusal("it may be %s s out" % error)
        self._has_answered, self._replace, self._pause_ms = True, False, 0

    def ask(
        self, address: "_Address", timeout_ms: int, waits_ms: "Sequence[int]"
    ) -> "_Steps[_Reading]":
        """Make a try for each wait, which is the least time since the request before."""
        import socket

        failure = None
        for tries_made, wait_ms in enumerate(waits_ms, 1):
            wait_ms = max(wait_ms, self._spacing_ms)
            while (rested := _since(self._asked)) < wait_ms:
                yield wait_ms - rested
            sock = None
            try:
                sock = socket.socket(self._family, socket.SOCK_DGRAM)
                stamp = _send(sock, address)
                self._asked = sent = _ticks_ms()
                self._spacing_ms = _SPACING_MS
                self._replace, self.lost_route = True, False  # Until it gives the time.
                reply, held_up = yield from _receive(sock, stamp, sent, timeout_ms)
                round_trip = _since(sent)
            except OSError as error:
                # A link that works may have no route for IPv6, whose addresses have colons.
                no_route = error.errno == errno.EHOSTUNREACH and ":" not in str(address)
                self.lost_route = no_route and self._has_answered
                self._replace = self._replace and not no_route
                cause = "the network may be down" if sock else "no socket is free"
                failure = OSError(error.errno, "cannot send to %s: %s" % (self._host, cause))
                continue
            finally:
                if sock:
                    sock.close()
            if reply is not None:
                self._check(reply, address)
                if not held_up or tries_made == len(waits_ms):
                    if _since(self._looked_up) > _ADDRESS_MS:  # Now we know that the link is up.
                        yield from self._look_up()
                    return _on_arrival(reply, round_trip), sent + round_trip, (self, address)
                self._spacing_ms = _CONFIRM_MS
            failure = OSError(errno.ETIMEDOUT, "no reply from " + self._host)
        raise failure  # type: ignore[misc]


class NtpClock:
    """A clock that asks each host in turn, up to `tries` times."""

    _least_every_ms = _LEAST_EVERY_MS  # For leap_sync: see _Servers, in leap_clock.

    def __init__(
        self, *hosts: "_Text", port: int = 123, timeout_ms: int = 1000, tries: int = 3
    ) -> None:
        if not hosts:
            raise TypeError("NtpClock needs a host, such as 'pool.ntp.org'")
        names = [_host(host) for host in hosts]
        _in_range("port", port, 1, 65535)
        self._servers = [_Server(name, port) for name in sorted(set(names), key=names.index)]
        self._timeout_ms = _in_range("timeout_ms", timeout_ms, 1, 600_000)
        self._waits_ms = (_SPACING_MS,) * _in_range("tries", tries, 1, 100)

    def _reading(self, tried: list[object]) -> "_Steps[_Reading]":
        # `tried` gains each server, so that none has two turns, whether or not it answers. It also
        # gains (server, address) for each reading, so that no other name gives that address a
        # second vote. The server alone would not tell which address that was, as it may change.
        try:
            import socket  # noqa: F401
        except ImportError:
            raise OSError("this firmware has no socket module")
        refusal = None  # It says more than a later silence does.
        silence = OSError("no host is left")
        link_up = True
        for server in self._servers:
            if server in tried:
                continue
            tried.append(server)
            try:
                yield from server.prepare(link_up)
                # Two names may have one address, which must not count as two servers.
                address = server.address
                if address and not any((each, address) in tried for each in self._servers):
                    reading = yield from server.ask(address, self._timeout_ms, self._waits_ms)
                    tried.append((server, address))
                    return reading
            except ClockError as error:
                refusal = error
            except OSError as error:
                silence = error
                link_up = link_up and not server.lost_route
        raise refusal or silence

    def _repeat(self, origin: "_Origin") -> "_Steps[_Reading]":
        server, address = origin
        server.address = address  # We may have tried another of its name since.
        waits_ms = _REPEAT_WAITS_MS + self._waits_ms[len(_REPEAT_WAITS_MS) :]
        return server.ask(address, self._timeout_ms, waits_ms)

    def _doubt(self, origin: "_Origin") -> None:
        _, address = origin
        for server in self._servers:
            if server.address == address:
                server.doubt()

    def read(self) -> tuple[int, ...]:
        """Return the UTC time as its second begins, or raise OSError if no host gives it."""
        ms, ticks, _ = _finish(self._reading([]))
        second = (ms + _since(ticks)) // 1000 + 1
        t = from_seconds(second, NTP)
        _sleep_ms(max(0, second * 1000 - ms - _since(ticks)))
        return t
