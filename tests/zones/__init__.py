"""leap_tz and leap_zones."""
