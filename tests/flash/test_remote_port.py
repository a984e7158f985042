"""A serial port that is reached over the network, by RFC 2217."""

import socket
import threading
from types import SimpleNamespace

import pytest
import serial
from serial.rfc2217 import PortManager

from firmware.flash.session import Transport


def echo(server):
    connection, _ = server.accept()
    with connection, serial.serial_for_url("loop://") as port:
        manager = PortManager(port, SimpleNamespace(write=connection.sendall))
        while data := connection.recv(1024):
            connection.sendall(b"".join(manager.filter(data)))


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_an_rfc2217_port_can_be_opened_and_used():
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=echo, args=[server], daemon=True).start()
        transport = Transport(f"rfc2217://127.0.0.1:{server.getsockname()[1]}")
        transport.serial.write(b"hello>")
        assert transport.read_until(1, b">") == b"hello>"
        transport.leave(restart=False)
