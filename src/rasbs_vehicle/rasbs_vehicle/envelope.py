"""A quantity along the track, such as gradient or speed limit, taken over several routes at once."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence

import numpy as np

Stretch = tuple[float, float, float]  # start, end, value


class Envelope:
    """Piecewise constant. `combine` settles where stretches overlap, and `elsewhere` holds where there is none."""

    def __init__(self, stretches: Sequence[Stretch], combine: np.ufunc, elsewhere: float) -> None:
        # Rounded, so that no sliver is left between stretches that meet.
        rounded = [(round(start, 3), round(end, 3), value) for start, end, value in stretches]
        edges = sorted({edge for start, end, _ in rounded for edge in (start, end)})
        values = np.full(len(edges) + 1, math.nan)
        for start, end, value in rounded:
            covered = values[bisect_left(edges, start) + 1 : bisect_left(edges, end) + 1]
            combine(covered, value, out=covered)
        values[np.isnan(values)] = elsewhere
        self.edges: list[float] = edges
        self.values: list[float] = values.tolist()  # values[i] holds up to edges[i]

    def at(self, position_m: float) -> float:
        return self.values[bisect_right(self.edges, position_m)]

    def between(self, start_m: float, end_m: float) -> list[float]:
        first = bisect_right(self.edges, start_m)
        return self.values[first : max(first, bisect_left(self.edges, end_m)) + 1]
