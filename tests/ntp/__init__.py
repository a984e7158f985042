"""leap_ntp."""
