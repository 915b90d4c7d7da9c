"""Gradient and curvature along an element, and the reduced profile of Fikejz and Kavička (2022)."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from rail_map.survey import Survey

CELL_M = 10.0
WINDOW_M = 50.0  # over less, the rounding of a map's vertices would pass for curves and slopes
STEEPEST = 0.2  # heights that say more are wrong
TIGHTEST_M = 100.0  # a kink in the drawing must not earn more help for the brake than a real curve
STRAIGHT_M = 20_000.0
DOUBT_SIGMAS = 3.0  # a brake relies on a learnt gradient less this many standard deviations
WELL_LEARNT = 0.0015  # a gradient with a larger sigma only fills in where the map's source gave none


class Profile:
    """Gradients are metres per metre, positive uphill in the direction of travel, and None where unknown."""

    def __init__(
        self,
        offsets: NDArray[np.float64],
        yaws: NDArray[np.float64],
        altitudes: NDArray[np.float64] | None,
        declared: Sequence[tuple[float, float, float]],
        survey: Survey | None = None,
    ) -> None:
        length_m = float(offsets[-1])
        self._cells = max(1, math.ceil(length_m / CELL_M))
        self._cell_m = length_m / self._cells
        centres = (np.arange(self._cells) + 0.5) * self._cell_m
        low, high = np.maximum(centres - WINDOW_M / 2, 0), np.minimum(centres + WINDOW_M / 2, length_m)

        middles, headings = (offsets[:-1] + offsets[1:]) / 2, np.unwrap(yaws)
        turn = np.abs(np.interp(high, middles, headings) - np.interp(low, middles, headings))
        radius = np.maximum(high - low, WINDOW_M / 2) / np.maximum(turn, 1e-12)
        if survey:
            learnt = np.abs(np.interp(centres, survey.offsets, survey.curvatures))
            radius = np.where(np.isnan(learnt), radius, 1 / np.maximum(learnt, 1e-12))
        self._radius: list[float] = np.where(radius < STRAIGHT_M, radius, math.inf).tolist()

        rise = np.full(self._cells, math.nan)
        if altitudes is not None:
            rise = (np.interp(high, offsets, altitudes) - np.interp(low, offsets, altitudes)) / (high - low)
            rise[np.abs(rise) > STEEPEST] = math.nan
        for start_m, end_m, value in declared:
            rise[(centres >= start_m) & (centres <= end_m)] = value
        sigma = np.full(self._cells, math.nan)
        if survey:
            learnt = np.interp(centres, survey.offsets, survey.gradients)
            doubt = np.interp(centres, survey.offsets, survey.gradient_sigmas)
            used = ~np.isnan(learnt) & (np.isnan(rise) | (doubt <= WELL_LEARNT))
            rise[used], sigma[used] = learnt[used], doubt[used]
        self._rise: list[float] = rise.tolist()
        self._sigma: list[float] = sigma.tolist()

    def curve_radius_m(self, offset_m: float) -> float:
        """Infinite on the straight."""
        return self._radius[self._cell(offset_m)]

    def gradient(self, offset_m: float, forward: bool = True) -> float | None:
        rise = self._rise[self._cell(offset_m)]
        return None if math.isnan(rise) else rise if forward else -rise

    def gradient_sigma(self, offset_m: float) -> float | None:
        """One standard deviation of `gradient` where rides measured it. A map's source states none."""
        sigma = self._sigma[self._cell(offset_m)]
        return None if math.isnan(sigma) else sigma

    def reduced_gradient(self, offset_m: float, forward: bool = True) -> float | None:
        """The gradient plus the climb that would resist as much as the curve does."""
        gradient = self.gradient(offset_m, forward)
        return None if gradient is None else gradient + curve_resistance(self.curve_radius_m(offset_m))

    def reduced_stretches(
        self, forward: bool = True, doubt_sigmas: float = DOUBT_SIGMAS
    ) -> list[tuple[float, float, float | None]]:
        """(start_m, end_m, reduced gradient less its doubt) by rising offset, rounded downhill to 0.1 per mille."""
        stretches: list[tuple[float, float, float | None]] = []
        for cell in range(self._cells):
            centre_m = (cell + 0.5) * self._cell_m
            exact, doubt = self.reduced_gradient(centre_m, forward), doubt_sigmas * (self.gradient_sigma(centre_m) or 0)
            value = None if exact is None else math.floor((exact - doubt) * 1e4 + 1e-6) / 1e4
            start_m = stretches.pop()[0] if stretches and stretches[-1][2] == value else cell * self._cell_m
            stretches.append((start_m, (cell + 1) * self._cell_m, value))
        return stretches

    def _cell(self, offset_m: float) -> int:
        return min(max(int(offset_m / self._cell_m), 0), self._cells - 1)


def curve_resistance(radius_m: float) -> float:
    """Röckl's formulas, as a gradient in metres per metre."""
    radius_m = max(radius_m, TIGHTEST_M)
    return 0.5 / (radius_m - 30) if radius_m < 300 else 0.65 / (radius_m - 55)
