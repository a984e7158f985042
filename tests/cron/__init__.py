"""leap_cron."""
