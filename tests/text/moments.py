"""Seeded random times, as CPython's datetime holds them and as leap_text does."""

from datetime import datetime, timedelta, timezone

SETUP = "from leap_text import *"


def random_offset(rng):
    """Whole minutes, but not the few that leap takes for a slip."""
    return rng.choice([-60, 60]) * rng.randint(15, 1439)


def random_time(rng, first_year=1):
    span = datetime(9999, 12, 31) - datetime(first_year, 1, 1)
    moment = datetime(first_year, 1, 1) + rng.random() * span
    if rng.random() < 0.3:  # Weeks go wrong around New Year.
        moment = moment.replace(year=rng.randint(1970, 2067), month=1, day=1)
        moment += timedelta(rng.randint(-7, 7))
    offset = rng.choice([0, 3600 * rng.randint(-23, 23), random_offset(rng), -3723])
    return moment.replace(tzinfo=rng.choice([None, *[timezone(timedelta(seconds=offset))] * 2]))


def parts(moment):
    offset = moment.utcoffset()
    return moment.timetuple()[:8], None if offset is None else int(offset.total_seconds())
