"""Braking by curve along a line of stations, against the truth."""

from benchmarks.figures.simulated_braking import SEEDS, braking_table


def measure() -> str:
    return f"""## Braking by curve past five stations

Simulated: {len(SEEDS)} round trips a row at 70 km/h with GNSS alone, in which the middle station dies. In the first row
the primary brake never works. The trigger error is the true distance to the stop at the trigger, against the distance
that the supervisor believed. The goals are no overrun, and no brake on a well-driven run. A braked train stands short
by its protection level, which allows for a faulty station.

{braking_table("five-stations")}
"""
