"""The command line. make calls it too, and gives its settings as environment variables."""

import argparse
import io
import os
import re
import sys

from . import advice, commands, version
from .steps import ROOT, program

_ONLY_BOARD = "the board's port, such as COM3 or /dev/ttyACM0; by default, the only board on USB"
_OR_EMULATOR = "the board's port, such as COM3 or /dev/ttyACM0; by default, an emulated Pico"
_EPILOG = """\
firmware, flash and zones need Linux, macOS or WSL. So do run and repl with no --port.
A port is named like COM3 or /dev/ttyACM0. With one board on USB, install, test-board and
flash find it. Give make's other settings as make takes them, such as BOARD=RPI_PICO_W or
YES=1: see docs/boards.md and docs/flashing.md.
"""
# Our advice names these as make takes them, so the command line takes them in that form too.
_SETTING = re.compile(r"(BOARD|BOARD_VARIANT|ERASE|YES|SOURCES|MICROPY_(?:DIR|RELEASE|URL))=(.*)")
# Each command's function, what it does, and the help for its --port if it has one.
_COMMANDS = {
    "install": (commands.install, "install compiled modules on a board", _ONLY_BOARD),
    "dist": (commands.dist, "build a mip package in build/dist", None),
    "test-board": (commands.test_board, "run the device checks on a board", _ONLY_BOARD),
    "rule": (commands.rule, "print the POSIX rule of a time zone", None),
    "run": (commands.run, "run an example on a board or an emulator", _OR_EMULATOR),
    "repl": (commands.repl, "open the REPL of the same; Ctrl-] leaves it", _OR_EMULATOR),
    "firmware": (commands.firmware, "build MicroPython with leap frozen in", None),
    "flash": (commands.flash, "build it and flash a board", _ONLY_BOARD),
    "zones": (commands.zones, "regenerate the tables in leap_zones", None),
    "version": (version.raise_to, "raise leap's version in every file", None),
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m firmware",
        usage="%(prog)s COMMAND [options]",
        epilog=_EPILOG,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    subparsers = parser.add_subparsers(prog=parser.prog, metavar="COMMAND", required=True)
    listing = ["commands:"]
    for name, (function, summary, port_help) in _COMMANDS.items():
        subparser = subparsers.add_parser(name, description=summary)
        subparser.set_defaults(function=function)
        usage = name
        if port_help:
            subparser.add_argument("--port", help=port_help)
            usage += " [--port PORT]"
        if name == "rule":
            zone = os.environ.get("ZONE", "")
            subparser.add_argument("zone", nargs="?", default=zone, help="such as Europe/Berlin")
            usage += " ZONE"
        if name == "version":
            number = os.environ.get("VERSION", "")
            subparser.add_argument("version", nargs="?", default=number, help="such as 1.2.3")
            usage += " VERSION"
        listing.append(f"  {usage:26}{summary}")
    parser.description = "\n".join(listing)
    subparsers.help = "one of the above"
    return parser


def main() -> None:
    words = []
    for word in sys.argv[1:]:
        if setting := _SETTING.fullmatch(word):
            os.environ[setting[1]] = setting[2]
        else:
            words.append(word)
    settings = vars(_parser().parse_args(words))
    function = settings.pop("function")
    if "port" in settings:
        if settings["port"] is None and "PORT" in os.environ:  # make always sets it, if to "".
            settings["port"] = os.environ["PORT"]
        else:
            settings["port"] = settings["port"] or ""
            advice.port_option = "--port "
    sys.path.insert(0, str(ROOT / "lib"))  # Ahead of any leap that pip has installed.
    if isinstance(sys.stdout, io.TextIOWrapper):  # A pipe on Windows lacks most characters.
        sys.stdout.reconfigure(errors="backslashreplace")
    function(**settings)


if __name__ == "__main__":
    with program():
        main()
