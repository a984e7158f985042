"""leap_wake, and the example that uses it."""
