"""The name server and the time servers of the emulated network.

Any ordinary name or dotted address is a good time server. The first label of a name can choose
another kind, so that silent.test and silent.example are two silent servers. N is milliseconds.

    *.invalid       does not exist
    unanswered      the name server does not reply
    ipv6            has only an IPv6 address, to which the board has no route
    silent          never replies
    lossy           replies to every second request, and not to the first
    slow-N          the round trip takes N, half of it each way
    busy-N          holds the request for N, and says so in its stamps
    ahead-N         its clock is N fast
    unsynchronised  has leap indicator 3 and stratum 16
    rate, deny      send that kiss-o'-death
    short           sends only the first 40 bytes
    strays          first sends two replies to someone else's request, 20 ms apart
    burst           the same with no pause, so that lwIP may drop the true reply
"""

from collections import Counter
from datetime import datetime
from ipaddress import IPv4Address, IPv6Address

from tests.shared.ntp_server import ECHO, ms, reply, stamp

from .packets import Query

ROUND_TRIP_MS = 2  # To any server but a slow one.
_STRAY = reply(datetime(2001, 1, 1), origin=b"not ours")


class Servers:
    """The answers to a request are a list of (milliseconds until it arrives, data)."""

    def __init__(self):
        self.addresses = {}
        self.asked = Counter()

    def name_of(self, address):
        names = {known: name for name, known in self.addresses.items()}
        return names.get(address, str(address))

    def dns(self, query: Query):
        kind = query.name.split(".")[0]
        if kind == "unanswered":
            return []
        if query.name.endswith(".invalid"):
            return [(ROUND_TRIP_MS, query.no_such_name())]
        # From the ranges that RFC 3849 and RFC 5737 keep for documentation.
        first = IPv6Address("2001:db8::1") if kind == "ipv6" else IPv4Address("198.51.100.1")
        address = self.addresses.setdefault(query.name, first + len(self.addresses))
        return [(ROUND_TRIP_MS, query.answer(address))]

    def ntp(self, name, request, sent):
        """`sent` is the true time at which the request left the board."""
        self.asked[name] += 1
        answers = _answers(name.split(".")[0].split("-"), sent, self.asked[name])
        return [(delay, data.replace(ECHO, request[40:48])) for delay, data in answers]


def _answers(words, sent, count):
    trip = ROUND_TRIP_MS
    now = sent + ms(trip / 2)
    match words:
        case ["silent"]:
            return []
        case ["lossy"] if count % 2:
            return []
        case ["slow", number]:
            return [(int(number), reply(sent + ms(int(number) / 2)))]
        case ["busy", number]:
            return [(trip + int(number), reply(now + ms(int(number)), receive=stamp(now)))]
        case ["ahead", number]:
            return [(trip, reply(now + ms(int(number))))]
        case ["unsynchronised"]:
            return [(trip, reply(now, leap=3, stratum=16))]
        case ["rate" | "deny" as code]:
            return [(trip, reply(now, leap=3, stratum=0, code=code.upper().encode()))]
        case ["short"]:
            return [(trip, reply(now)[:40])]
        case ["strays"]:
            return [(20, _STRAY), (40, _STRAY), (60, reply(sent + ms(30)))]
        case ["burst"]:
            return [(trip, _STRAY), (trip, _STRAY), (trip, reply(now))]
    return [(trip, reply(now))]
