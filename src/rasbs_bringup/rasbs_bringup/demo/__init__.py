"""The built-in run of `rasbs demo`."""

SCENARIO, SEED = "demo", 0
