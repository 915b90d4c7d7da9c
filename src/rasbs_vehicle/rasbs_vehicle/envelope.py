"""A quantity along the track, such as gradient or speed limit, on one route or over several at once."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Sequence
from functools import cached_property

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

    def changes(self, start_m: float, end_m: float) -> list[tuple[float, float]]:
        """Where the value changes, and to what."""
        indices = range(bisect_right(self.edges, start_m), bisect_right(self.edges, end_m))
        return [(self.edges[i], self.values[i + 1]) for i in indices if self.values[i + 1] != self.values[i]]

    def integral(self, position_m: float) -> float:
        """From the first edge."""
        index = bisect_right(self.edges, position_m)
        edge = max(index - 1, 0)
        return self._integrals[edge] + self.values[index] * (position_m - self.edges[edge])

    @cached_property
    def _integrals(self) -> list[float]:
        """From the first edge to each."""
        return [0.0, *np.cumsum(np.diff(self.edges) * self.values[1:-1]).tolist()]
