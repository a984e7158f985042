"""Sunrise and sunset by PyEphem, for the sun's top edge and the usual 34' of refraction."""

from datetime import datetime, timedelta, timezone

import ephem


def sun_event(name, date, latitude, longitude):
    """Return the Unix time of the "sunrise" before that day's noon, or the "sunset" after."""
    place, sun = ephem.Observer(), ephem.Sun()
    place.lat, place.lon = str(latitude), str(longitude)
    place.pressure, place.horizon = 0, "-0:34"
    place.date = datetime(*date) - timedelta(hours=longitude / 15)
    place.date = noon = place.next_transit(sun)
    try:
        found = (place.previous_rising if name == "sunrise" else place.next_setting)(sun)
    except ephem.CircumpolarError:
        return None
    if abs(found - noon) > 0.5:  # It is another day's.
        return None
    return found.datetime().replace(tzinfo=timezone.utc).timestamp()
