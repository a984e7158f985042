"""Running things on a board."""
