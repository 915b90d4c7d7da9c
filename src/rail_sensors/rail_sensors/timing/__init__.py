"""Time scales, and what receivers and loggers do to their stamps."""
