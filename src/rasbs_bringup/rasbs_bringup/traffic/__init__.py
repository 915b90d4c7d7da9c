"""Several trains on a single-track line, with the real reporter, dispatcher and supervisor in the loop."""

BUILT_IN = ("single-track", "switches")
