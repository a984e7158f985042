# SPDX-License-Identifier: MIT
"""Text as people type and save it: what the parsers, the zones and the schedules all take."""

from _leap_release import _check_release

_check_release(__name__, "0.18.0")

from leap import _wrong_type

try:
    from micropython import const
except ImportError:  # CPython
    const = lambda value: value

if False:  # For type checkers; the compiler drops it.
    _Text = str | bytes | bytearray | memoryview

_PADDING = const(b"\0 \t\n\r\v\f")  # A fixed buffer is filled out with NULs.
# What editors and web pages put in, as UTF-8, and what it stands for.
_LOOK_ALIKES = const(
    (
        (b"\xef\xbb\xbf", b""),  # Byte-order mark
        (b"\xc2\xa0", b" "),  # No-break space
        (b"\xe2\x80\xaf", b" "),  # Narrow no-break space
        (b"\xe2\x88\x92", b"-"),  # Minus sign
        (b"\xe2\x80\x93", b"-"),  # En dash
    )
)


def _plain_bytes(name: str, text: "_Text", wanted: str) -> bytes:
    """Return text or any buffer as bytes, with no look-alikes, and no padding at its ends."""
    try:
        data = text.encode() if isinstance(text, str) else b"" + text
    except TypeError:
        raise _wrong_type(name, wanted, text)
    if b"\xe2" in data or b"\xc2" in data or b"\xef" in data:  # Each starts with one of these.
        for typed, meant in _LOOK_ALIKES:
            data = data.replace(typed, meant)
    return data.lstrip(_PADDING).rstrip(_PADDING)  # strip() would look at every byte.


def _plain_setting(name: str, text: "_Text", wanted: str, longest: int) -> str:
    """Return a setting's words with one space between them, and no comments or quotes."""
    lines = _plain_bytes(name, text, wanted)  # A new str is slower to make than bytes.
    try:
        lines.decode()
    except UnicodeError:
        raise ValueError("%s must be saved as UTF-8" % name)
    words = []
    for line in lines.replace(b"\r", b"\n").split(b"\n"):
        for word in line.split():
            if word.startswith(b"#"):
                break
            words.append(word)
    quoted = b" ".join(words)
    bare = quoted.strip(b"\"' ")
    if bare != quoted:
        for quote in (b'"', b"'"):
            encloses_all = quoted.startswith(quote) and lines.endswith(quote)  # A comment too.
            if quoted.count(quote) % 2 and not encloses_all:
                raise ValueError("%s has a quote with no partner: is it cut short?" % name)
    setting = bare.decode()
    if len(setting) > longest:
        raise ValueError("%s is over %s characters" % (name, longest))
    return setting
