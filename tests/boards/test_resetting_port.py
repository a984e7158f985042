"""Many ESP32 boards reset when their port opens, and hear nothing until they have booted."""

import os
import select
import socket
import threading
import time
from contextlib import suppress

from firmware.device import Device

BOOT_TIME = 1  # Seconds


def relay(server, port):
    """Join each connection to the emulator's port, once a pretended boot is over."""
    board = os.open(port, os.O_RDWR | os.O_NOCTTY)
    with suppress(OSError):
        while True:
            with server.accept()[0] as client, suppress(ConnectionError):
                client.sendall(b"rst:0x1 (POWERON_RESET)\r\n\xff")
                booted = time.monotonic() + BOOT_TIME
                while True:
                    if board in (ready := select.select([client, board], [], [])[0]):
                        client.sendall(os.read(board, 4096))
                    if client in ready:
                        if not (data := client.recv(4096)):
                            break
                        if time.monotonic() > booted:
                            os.write(board, data)
    os.close(board)


def test_a_board_that_resets_when_its_port_opens(pico):
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=relay, args=(server, pico.device.port), daemon=True).start()
        device = Device(f"socket://127.0.0.1:{server.getsockname()[1]}")
        assert device.run("import leap", "print(leap.is_leap(2024))") == "True\n"
