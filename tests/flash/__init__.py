"""make flash."""
