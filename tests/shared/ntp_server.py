"""NTP replies as RFC 5905 lays them out, good and bad, and a server on loopback to send them."""

import math
import socket
import struct
import threading
from contextlib import contextmanager
from datetime import datetime, timedelta
from fractions import Fraction

ECHO = b"<echoed>"  # A server puts the request's transmit stamp in its place.
NOON = datetime(2026, 12, 21, 12)


def stamp(when):
    """Return the 64 bits of a time, rounded up so that its milliseconds survive."""
    return math.ceil(Fraction((when - datetime(1900, 1, 1)) // ms(1), 1000) * 2**32) % 2**64


def reply(
    when=NOON, *, leap=0, version=4, mode=4, stratum=2, code=b"\x7f\0\0\1", root=(0, 0), **stamps
):
    """Return a packet sent at that time. `stamps` replaces its origin, receive or transmit.

    `root` is the seconds of its root delay and root dispersion.
    """
    origin = stamps.get("origin", ECHO)
    receive, transmit = (stamps.get(name, stamp(when)) for name in ("receive", "transmit"))
    flags = leap * 64 + version * 8 + mode
    spans = (round(seconds * 2**16) for seconds in root)
    head = struct.pack("!BBbbiI4sQ", flags, stratum, 6, -20, *spans, code, stamp(when))
    return head + struct.pack("!8sQQ", origin, receive, transmit)


def ms(count):
    return timedelta(milliseconds=count)


def time_tuple(when):
    return tuple(when.timetuple())[:8]


@contextmanager
def serving(answers):
    """Send the next list of packets for each request. Yield the port, and the requests."""
    requests = []

    def serve():
        for packets in answers:
            request, client = sock.recvfrom(1024)
            if not request:
                return
            requests.append(request)
            for packet in packets:
                sock.sendto(packet.replace(ECHO, request[40:48]), client)
        while request := sock.recv(1024):
            requests.append(request)

    with socket.socket(type=socket.SOCK_DGRAM) as sock:
        sock.bind(("127.0.0.1", 0))
        thread = threading.Thread(target=serve)
        thread.start()
        try:
            yield sock.getsockname()[1], requests
        finally:
            sock.sendto(b"", sock.getsockname())  # Ends the thread.
            thread.join()
