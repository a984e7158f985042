"""What docs/wake.md promises. Device checks import this, so it needs no package."""

UNKNOWN = (
    "The time is unknown. The next try to sync is in %s min. "
    "To try at once, switch the board off and on."
)
INLINE_BYTES = 128  # An ESP32's littlefs erases a sector to save a larger file.
