"""The ways to install leap."""
