"""Dawn, sunrise, sunset and dusk, and a schedule that follows one. Copy this file to the board.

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
_TWILIGHT = -6  # Its height as civil twilight begins and ends.
_ROUNDS = 3  # The sun moves on during the day, so each round finds it at the last one's answer.
_LONGEST_SEARCH = 370  # Days

# The date line bends round these places. Each has its bounds to the south, north, west and east,
# and then how many days its date is ahead of the one that its longitude gives.
_ACROSS_THE_DATE_LINE = (
    (-60, 0, -180, -171.15, 1),  # Samoa, Tonga, Tokelau, Wallis, Kanton, Chatham and eastern Fiji
    (0, 5, -161, -157, 1),  # Kiritimati, Tabuaeran and Teraina
    (64, 72, -180, -169, 1),  # Eastern Chukotka
    (51, 54, 172, 180, -1),  # The western Aleutians
)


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


def _solar_day(date: "Sequence[int]", latitude: float, longitude: float) -> int:
    """Return the day number that a local date would have if the date line were straight."""
    day = leap.to_days(*date[:3])
    for south, north, west, east, days_ahead in _ACROSS_THE_DATE_LINE:
        if south <= latitude <= north and west <= longitude <= east:
            return day - days_ahead
    return day


def _mean_noon(longitude: float) -> int:
    """Return it in seconds from the start of the solar day's date in UTC."""
    return _NOON - round(longitude * _SECONDS_A_DEGREE)


def _crossing(
    date: "Sequence[int]", latitude: float, longitude: float, height: float, side: int
) -> "tuple[int, ...] | None":
    """Return when the sun is at that height: before its noon if `side` is -1, and after if 1."""
    _check_place(latitude, longitude)
    day = _solar_day(date, latitude, longitude)
    north = radians(latitude)
    seconds = _mean_noon(longitude)
    for _ in range(_ROUNDS):
        declination, ahead = _position(day, seconds)
        cosine = sin(radians(height)) - sin(north) * sin(declination)
        cosine /= cos(north) * cos(declination)
        # If it misses that height, look again where it comes nearest, at noon or midnight.
        hour_angle = side * degrees(acos(max(-1, min(cosine, 1))))
        seconds = _NOON + round((hour_angle - longitude - ahead) * _SECONDS_A_DEGREE)
    return leap.from_seconds(seconds, day) if abs(cosine) <= 1 else None


def sunrise(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """Return the UTC time tuple, or None if the local (year, month, day) has no sunrise."""
    return _crossing(date, latitude, longitude, _HORIZON, -1)


def sunset(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """Return the UTC time tuple, or None if the local (year, month, day) has no sunset."""
    return _crossing(date, latitude, longitude, _HORIZON, 1)


def dawn(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """As sunrise(), for the start of civil twilight."""
    return _crossing(date, latitude, longitude, _TWILIGHT, -1)


def dusk(date: "Sequence[int]", latitude: float, longitude: float) -> "tuple[int, ...] | None":
    """As sunset(), for the end of civil twilight. That can be after midnight."""
    return _crossing(date, latitude, longitude, _TWILIGHT, 1)


def _winter_noon(
    date: "Sequence[int]", latitude: float, longitude: float
) -> "tuple[int, ...] | None":
    """Return when the sun is highest, or None in the summer half of the year."""
    day, seconds = _solar_day(date, latitude, longitude), _mean_noon(longitude)
    declination, ahead = _position(day, seconds)
    if declination * latitude >= 0:
        return None
    return leap.from_seconds(seconds - round(ahead * _SECONDS_A_DEGREE), day)


class Sun:
    """A schedule: so many seconds after each such event. The zone makes no difference.

    It passes over days that have none. With `polar_night`, the sun's noon stands in on dark ones.
    """

    def __init__(
        self,
        event: "_Event",
        latitude: float,
        longitude: float,
        seconds: int = 0,
        *,
        polar_night: bool = False,
    ) -> None:
        if not callable(event):
            raise TypeError("event must be a function, such as sunset, not %r" % (event,))
        _check_place(latitude, longitude)
        if not isinstance(seconds, int):
            raise TypeError("seconds must be an int, not %r" % (seconds,))
        self._event, self._seconds, self._polar_night = event, seconds, polar_night
        self._latitude, self._longitude = latitude, longitude

    def _find(self, utc: "Sequence[int]", step: int) -> tuple[int, ...]:
        """Return the first run after `utc` if `step` is 1, and the last one up to it if -1."""
        utc = leap.add_seconds(utc, -self._seconds)
        day = leap.to_days(*utc[:3]) - step  # A local date can be a day from UTC's.
        for _ in range(_LONGEST_SEARCH):
            date = leap.from_days(day)
            event = self._event(date, self._latitude, self._longitude)
            if event is None and self._polar_night:
                event = _winter_noon(date, self._latitude, self._longitude)
            if event and (event > utc if step > 0 else event <= utc):  # Both have eight items.
                return leap.add_seconds(event, self._seconds)
            day += step
        raise ValueError("latitude %s is too near a pole for a schedule" % self._latitude)

    def next(self, utc: "Sequence[int]", zone: object = None) -> tuple[int, ...]:
        return self._find(utc, 1)

    def previous(self, utc: "Sequence[int]", zone: object = None) -> tuple[int, ...]:
        return self._find(utc, -1)
