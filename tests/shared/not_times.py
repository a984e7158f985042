"""The wrong things that people pass for a time tuple."""

from .oracle import full, rtc_tuple
from .targets import Raises

T = full(2024, 2, 29, 12, 34, 56)
TEXT = "2024-02-29T12:34:56Z"

# What is passed for a time tuple, and the error.
NOT_TIMES = [
    ("None", TypeError, "must be a time tuple, not None"),
    ("1.5", TypeError, "must be a time tuple, not float 1.5"),
    ("{'year': 2024}", TypeError, "not dict"),
    ("1709210096", TypeError, "not int 1709210096"),
    (repr(TEXT), TypeError, TEXT),
    (repr(TEXT.encode()), TypeError, "not bytes"),
    ("'20240229'", TypeError, "not str"),
    ("(2024, 2, 29)", ValueError, "length 3"),
    (repr((T, 0)), ValueError, "length 2, not 6 to 9: if it is (t, offset), unpack it"),
    (repr(rtc_tuple(T)), ValueError, "RTC tuple use leap.from_rtc"),
]


def not_time_cases(call, name):
    """Return the cases of a call whose %s is a time tuple called `name`."""
    return [
        (call % given, Raises(kind, f"{name} ", words, starts=True))
        for given, kind, words in NOT_TIMES
    ]
