"""One module for each kind of source. Each adds what it reads to a `Draft`."""
