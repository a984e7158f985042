"""Many ESP32 boards reset when their port opens, and hear nothing until they have booted."""

import os
import select
import socket
import threading
import time
from contextlib import suppress

from firmware.device import Device

BOOT_TIME = 1  # Seconds


def relay(server, port, idle):
    """Join a connection to the emulator's port, once a pretended boot is over.

    The boot counts from `idle`, the last time that none had come: a busy host may accept it late.
    """
    looked = time.monotonic()
    while not select.select([server], [], [], 0.05)[0]:
        idle, looked = looked, time.monotonic()
    board = os.open(port, os.O_RDWR | os.O_NOCTTY)
    with server.accept()[0] as client, suppress(OSError):
        client.sendall(b"rst:0x1 (POWERON_RESET)\r\n\xff")
        while True:
            if board in (ready := select.select([client, board], [], [])[0]):
                client.sendall(os.read(board, 4096))
            if client in ready:
                if not (data := client.recv(4096)):
                    break
                if time.monotonic() > idle + BOOT_TIME:
                    os.write(board, data)
    os.close(board)


def test_a_board_that_resets_when_its_port_opens(pico):
    with socket.create_server(("127.0.0.1", 0)) as server:
        arguments = (server, pico.device.port, time.monotonic())
        threading.Thread(target=relay, args=arguments, daemon=True).start()
        device = Device(f"socket://127.0.0.1:{server.getsockname()[1]}")
        assert device.run("import leap", "print(leap.is_leap(2024))") == "True\n"
