"""A board's friendly REPL, as someone at a terminal has it."""

import re
import time

import serial

LIMIT = 120  # Seconds
POKE_EVERY = 0.25


class Terminal:
    def __init__(self, port):
        self._serial = serial.Serial(port, timeout=0.05)
        self._unread = ""  # What came after the last pattern.

    def close(self):
        self._serial.close()

    def until(self, pattern, poke=b""):
        """Return what it prints, up to the pattern. Meanwhile keep pressing that key."""
        seen, deadline, next_poke = self._unread, time.monotonic() + LIMIT, 0
        while not (found := re.search(pattern, seen)):
            assert time.monotonic() < deadline, f"waited for {pattern!r}, and saw {seen!r}"
            if time.monotonic() >= next_poke:  # A busy program on a fast host is never silent.
                self._serial.write(poke)
                next_poke = time.monotonic() + POKE_EVERY
            seen += self._serial.read(self._serial.in_waiting or 1).decode().replace("\r", "")
        self._unread = seen[found.end() :]
        return seen[: found.end()]

    def type(self, line):
        """Return what the board prints in answer."""
        self._serial.write(line.encode() + b"\r")
        echo, _, answer = self.until(r"\n>>> $").partition("\n")
        assert echo == line
        return answer.removesuffix(">>> ")

    def prompt(self, key=b"\r"):
        """Press the key until there is a prompt, and pass over all that came before."""
        self.until(">>> ", key)
        self._serial.write(b"'ready'.upper()\r")
        self.until(r"'READY'\n>>> $")

    def reset(self):
        self.prompt(b"\3")
        self._serial.write(b"import machine; machine.reset()\r")
        self.until(r"reset\(\)")
