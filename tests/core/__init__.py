"""leap.py."""
