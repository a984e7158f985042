"""The docs and the examples."""
