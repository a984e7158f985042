"""The sun's events by PyEphem, and the places that tzdata lists."""

import re
from datetime import datetime, timedelta, timezone
from importlib.resources import files

import ephem


def _unix(date):
    return date.datetime().replace(tzinfo=timezone.utc).timestamp()


def _at_noon(date, latitude, longitude):
    place = ephem.Observer()
    place.lat, place.lon, place.pressure = str(latitude), str(longitude), 0
    place.date = datetime(*date) - timedelta(hours=longitude / 15)
    place.date = place.next_transit(ephem.Sun())
    return place


def sun_noon(date, latitude, longitude):
    """Return the Unix time at which the sun is highest, and whether it is then up."""
    place = _at_noon(date, latitude, longitude)
    return _unix(place.date), ephem.Sun(place).alt > 0


def sun_event(name, date, latitude, longitude):
    """Return the Unix time of "dawn" or "sunrise" before that day's noon, or of the others after.

    The day goes by the longitude. Sunrise is the top edge, with the usual 34' of refraction.
    """
    place, is_twilight = _at_noon(date, latitude, longitude), name in ("dawn", "dusk")
    place.horizon = "-6" if is_twilight else "-0:34"
    find = place.previous_rising if name in ("dawn", "sunrise") else place.next_setting
    try:
        found = find(ephem.Sun(), use_center=is_twilight)
    except ephem.CircumpolarError:
        return None
    return _unix(found) if abs(found - place.date) <= 0.5 else None  # Or it is another day's.


def zone_places():
    """Yield the zone, latitude and longitude of each line of zone.tab."""
    table = files("tzdata.zoneinfo").joinpath("zone.tab").read_text("utf-8")
    line = r"(?m)^\w\w\t([+-]\d\d)(\d\d)\d*([+-]\d\d\d)(\d\d)\d*\t(\S+)"
    for north, north_minutes, east, east_minutes, zone in re.findall(line, table):
        angles = (north, north_minutes), (east, east_minutes)
        yield zone, *(round(int(whole) + int(whole[0] + part) / 60, 3) for whole, part in angles)
