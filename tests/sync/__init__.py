"""leap_sync."""
