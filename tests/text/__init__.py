"""leap_text."""
