"""What make flash says to its user about a loss."""

QUESTION = "Flash it all the same? [y/N] "
NO_TERMINAL = "there is no terminal to ask on. To flash it all the same, add YES=1"
REFUSED = "not flashed, as the answer was not yes"
UNCHANGED = "This run changed nothing on the board."
