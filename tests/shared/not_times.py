"""The wrong things that people pass for a time tuple."""

from .oracle import full, rtc_tuple
from .targets import Raises

T = full(2024, 2, 29, 12, 34, 56)
TEXT = "2024-02-29T12:34:56Z"

# What is passed for a time tuple, the error, and how its advice is followed to get T.
NOT_TIMES = [
    ("None", TypeError, ["must be a time tuple, not None"], None),
    ("1.5", TypeError, ["must be a time tuple, not float 1.5"], None),
    ("{'year': 2024}", TypeError, ["not dict"], None),
    (
        "1709210096",
        TypeError,
        ["not int 1709210096", "leap.from_seconds"],
        "from_seconds(%s, UNIX)",
    ),
    (repr(TEXT), TypeError, [TEXT, "leap_text.parse_utc"], "leap_text.parse_utc(%s)"),
    (repr(TEXT.encode()), TypeError, ["not bytes", "parse_utc"], "leap_text.parse_utc(%s)"),
    ("'20240229'", TypeError, ["not str"], None),
    ("(2024, 2, 29)", ValueError, ["length 3", "add (0, 0, 0)"], None),
    (repr((T, 0)), ValueError, ["length 2", "parse_utc", "[0]"], "%s[0]"),
    (repr(rtc_tuple(T)), ValueError, ["RTC tuple", "leap.from_rtc"], "from_rtc(%s)"),
]


def not_time_cases(call, name):
    """Return the cases of a call whose %s is a time tuple called `name`."""
    return [
        (call % given, Raises(kind, f"{name} ", *words, starts=True))
        for given, kind, words, _ in NOT_TIMES
    ]
