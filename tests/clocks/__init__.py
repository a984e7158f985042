"""The board's clock and the RTC chips."""
