"""Models of the gaps between failures, in which each fix changes the program."""
