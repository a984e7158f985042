"""Getting sources and building firmware."""
