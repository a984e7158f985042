"""As much of IPv4 (RFC 791), UDP (RFC 768) and DNS (RFC 1035) as the emulated network needs."""

import struct
from dataclasses import dataclass
from ipaddress import IPv4Address

_IP = struct.Struct("!BxH4xBBH4s4s")
_UDP = struct.Struct("!HHHH")
_VERSION_4_NO_OPTIONS = 0x45
_PROTOCOL_UDP = 17
_HOPS = 64

_DNS = struct.Struct("!2sHHH4x")
_RESPONSE = 0x8180  # With recursion desired and available.
_NO_SUCH_NAME = 3
_RECORD_TYPES = {4: 1, 6: 28}  # A and AAAA, by IP version.
_NAME_IN_QUESTION = 0xC000 | _DNS.size
_INTERNET = 1
TTL_S = 3600


def _checksum(data):
    # A sum of 16-bit words in ones' complement is a remainder by 0xFFFF.
    return 0xFFFF - int.from_bytes(data + bytes(len(data) % 2), "big") % 0xFFFF


@dataclass
class Datagram:
    source: IPv4Address
    destination: IPv4Address
    source_port: int
    port: int
    data: bytes

    @classmethod
    def parse(cls, packet):
        """Return the datagram in an IP packet, or None if that holds something else."""
        first, _, _, protocol, _, *ends = _IP.unpack_from(packet)
        if (first, protocol) != (_VERSION_4_NO_OPTIONS, _PROTOCOL_UDP):
            return None
        ports = _UDP.unpack_from(packet, _IP.size)[:2]
        return cls(*map(IPv4Address, ends), *ports, packet[_IP.size + _UDP.size :])

    def reply(self, data):
        """Return the IP packet that takes this data back to the sender."""
        ends = (self.destination.packed, self.source.packed)
        udp = (self.port, self.source_port, _UDP.size + len(data))
        ip = (_VERSION_4_NO_OPTIONS, _IP.size + udp[2], _HOPS, _PROTOCOL_UDP)
        pseudo_header = struct.pack("!4s4sHH", *ends, _PROTOCOL_UDP, udp[2])
        ip_sum = _checksum(_IP.pack(*ip, 0, *ends))
        udp_sum = _checksum(pseudo_header + _UDP.pack(*udp, 0) + data)
        return _IP.pack(*ip, ip_sum, *ends) + _UDP.pack(*udp, udp_sum) + data


class Query:
    """A DNS query with one question."""

    def __init__(self, data):
        self.identifier = data[:2]
        self.question = data[_DNS.size :]
        labels, rest = [], self.question
        while length := rest[0]:
            labels.append(rest[1 : 1 + length].decode("latin-1"))
            rest = rest[1 + length :]
        self.name = ".".join(labels).lower()
        self.record_type = int.from_bytes(rest[1:3], "big")

    def no_such_name(self):
        return _DNS.pack(self.identifier, _RESPONSE | _NO_SUCH_NAME, 1, 0) + self.question

    def answer(self, address):
        """Return a response for a name with this one address. It is empty for another type."""
        if self.record_type != _RECORD_TYPES[address.version]:
            return _DNS.pack(self.identifier, _RESPONSE, 1, 0) + self.question
        record = (_NAME_IN_QUESTION, self.record_type, _INTERNET, TTL_S, len(address.packed))
        head = _DNS.pack(self.identifier, _RESPONSE, 1, 1) + self.question
        return head + struct.pack("!HHHIH", *record) + address.packed
