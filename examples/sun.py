"""Sunrise and sunset, and a Planner's schedule that follows them. Copy this file to the board.

The formulas are the Astronomical Almanac's low-precision ones for the sun. Angles are in degrees.
A board's floats are coarse, so the day number and the seconds stay ints. See docs/recipes.md.
"""

from math import acos, asin, atan2, cos, degrees, radians, sin

import leap

if False:  # For type checkers.
    from collections.abc import Callable, Sequence

    _Event = Callable[[Sequence[int], float, float], tuple[int, ...] | None]

_DAY = 86400
_NOON = _DAY // 2
_SECONDS_A_DEGREE = _DAY // 360

# Each of these is its value at noon on 2000-01-01, and then its change in a day.
_MEAN_LONGITUDE, _MEAN_LONGITUDE_RATE = 280.460, 0.9856474
_MEAN_ANOMALY, _MEAN_ANOMALY_RATE = 357.528, 0.9856003
_OBLIQUITY, _OBLIQUITY_RATE = 23.439, -0.0000004
_CENTRE_1, _CENTRE_2 = 1.915, 0.020  # The equation of the centre, for an orbit that is not round.

_HORIZON = -0.833  # The height of the sun's centre as its top edge shows, with refraction.
_ROUNDS = 3  # The sun moves on during the day, so each round finds it at the last one's answer.
_LONGEST_SEARCH = 370  # Days


def _position(day: int, seconds: int) -> tuple[float, float]:
    """Return the sun's declination, in radians, and how far it is ahead of the mean sun."""
    days = day - leap.Y2K + (seconds - _NOON) / _DAY
    mean_longitude = (_MEAN_LONGITUDE + _MEAN_LONGITUDE_RATE * days) % 360
    anomaly = radians((_MEAN_ANOMALY + _MEAN_ANOMALY_RATE * days) % 360)
    longitude = radians(mean_longitude + _CENTRE_1 * sin(anomaly) + _CENTRE_2 * sin(2 * anomaly))
    obliquity = radians(_OBLIQUITY + _OBLIQUITY_RATE * days)
    right_ascension = degrees(atan2(cos(obliquity) * sin(longitude), cos(longitude)))
    declination = asin(sin(obliquity) * sin(longitude))
    return declination, (mean_longitude - right_ascension + 180) % 360 - 180


def _check_angle(name: str, angle: float, limit: int) -> None:
    if not isinstance(angle, (int, float)):
        raise TypeError("%s must be a number of degrees, not %r" % (name, angle))
    if not -limit <= angle <= limit:
        raise ValueError("%s %s is not in -%s..%s" % (name, angle, limit, limit))


def _check_place(latitude: float, longitude: float) -> None:
    _check_angle("latitude", latitude, 90)
    _check_angle("longitude", longitude, 180)


def _crossing(
    date: "Sequence[int]", latitude: float, longitude: float, side: int
) -> "tuple[int, ...] | None":
    """Return when the sun is on the horizon: before its noon if `side` is -1, and after if 1."""
    _check_place(latitude, longitude)
    day = leap.to_days(*date[:3])
    north = radians(latitude)
    seconds = _NOON - round(longitude * _SECONDS_A_DEGREE)  # From the start of that day in UTC.
    for _ in range(_ROUNDS):
        declination, ahead = _position(day, seconds)
        cosine = sin(radians(_HORIZON)) - sin(north) * sin(declination)
        cosine /= cos(north) * cos(declination)
        # If it misses the horizon, look again where it comes nearest, at noon or midnight.
        hour_angle = side * degrees(acos(max(-1, min(cosine, 1))))
        seconds = _NOON + round((hour_angle - longitude - ahead) * _SECONDS_A_DEGREE)
    return leap.from_seconds(seconds, day) if abs(cosine) <= 1 else None


def sunrise(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """Return the UTC time tuple, or None if the local (year, month, day) has no sunrise."""
    return _crossing(date, latitude, longitude, -1)


def sunset(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """Return the UTC time tuple, or None if the local (year, month, day) has no sunset."""
    return _crossing(date, latitude, longitude, 1)


class Sun:
    """A schedule: so many seconds after each sunrise or sunset. The zone makes no difference."""

    def __init__(self, event: "_Event", latitude: float, longitude: float, seconds: int = 0):
        if not callable(event):
            raise TypeError("event must be the function sunrise or sunset, not %r" % (event,))
        _check_place(latitude, longitude)
        if not isinstance(seconds, int):
            raise TypeError("seconds must be an int, not %r" % (seconds,))
        self._event, self._seconds = event, seconds
        self._latitude, self._longitude = latitude, longitude

    def _find(self, utc: "Sequence[int]", step: int) -> tuple[int, ...]:
        """Return the first run after `utc` if `step` is 1, and the last one up to it if -1."""
        utc = leap.add_seconds(utc, -self._seconds)
        day = leap.to_days(*utc[:3]) - step  # A local date can be a day from UTC's.
        for _ in range(_LONGEST_SEARCH):
            event = self._event(leap.from_days(day), self._latitude, self._longitude)
            if event and (event > utc if step > 0 else event <= utc):  # Both have eight items.
                return leap.add_seconds(event, self._seconds)
            day += step
        raise ValueError("latitude %s is too near a pole for a schedule" % self._latitude)

    def next(self, utc: "Sequence[int]", zone: object = None) -> tuple[int, ...]:
        return self._find(utc, 1)

    def previous(self, utc: "Sequence[int]", zone: object = None) -> tuple[int, ...]:
        return self._find(utc, -1)
