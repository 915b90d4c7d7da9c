"""Finds the scale and the clock offset between a sensor and the GNSS receiver, from changes that both have seen."""

from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_OFFSET_S = 5.0
MIN_LEGS = 10
KEPT_SHARE = 0.9  # the rest may be multipath, wheel slip or a gap
POINT_PERIOD_S = 0.05
MAX_GAP_S = 2.5

_Array = NDArray[np.float64]


class Integral:
    """A sensor's running total, such as the distance rolled or the angle turned."""

    def __init__(self) -> None:
        self.times, self.totals = array("d"), array("d")
        self._time = self._total = self._rate = 0.0

    def add_total(self, time: float, total: float) -> None:
        if not self.times or time - self.times[-1] >= POINT_PERIOD_S:
            self.times.append(time)
            self.totals.append(total)

    def add_rate(self, time: float, rate: float) -> None:
        if 0 < time - self._time < MAX_GAP_S:
            self._total += (time - self._time) * (rate + self._rate) / 2
        self._time, self._rate = time, rate
        self.add_total(time, self._total)


@dataclass(frozen=True)
class Alignment:
    scale: float  # what the sensor reads for one unit that GNSS sees
    scale_sigma: float
    offset_s: float  # to add to the sensor's stamps
    offset_sigma_s: float


def align(legs: list[tuple[float, float, float]], integral: Integral, *, signed: bool) -> Alignment | None:
    """`legs` hold a start, an end, and the change that GNSS saw between them. None if they show too little.

    A `signed` sensor may have a bias. An unsigned one is compared by the size of its changes.
    """
    if len(legs) < MIN_LEGS or len(integral.times) < 2:
        return None
    times, totals = np.array(integral.times), np.array(integral.totals)
    table = np.array(legs)
    start, end, seen = table[_covered(times, table[:, 0], table[:, 1])].T
    if len(seen) < MIN_LEGS:
        return None

    def changes(offset_s: float) -> _Array:
        change = np.interp(end - offset_s, times, totals) - np.interp(start - offset_s, times, totals)
        return change if signed else np.abs(change)

    model = np.column_stack([seen, end - start] if signed else [seen])
    offset_s = 0.0
    for steps in (np.linspace(-MAX_OFFSET_S, MAX_OFFSET_S, 51), np.linspace(-0.2, 0.2, 41)):
        offset_s += float(min(steps, key=lambda step: _fit(model, changes(offset_s + step))[1]))
    scale, scatter, kept = _fit(model, changes(offset_s))
    spread = _unexplained(model[kept, 0], model[kept, 1:])
    before, best, after = (_unexplained(changes(offset_s + step)[kept], model[kept]) for step in (-1, 0, 1))
    leverage = (before + after) / 2 - best  # how much worse an offset that is wrong by a second fits
    if spread <= 0:
        return None
    offset_sigma_s = scatter / leverage**0.5 if leverage > 0.5 * best else np.inf
    return Alignment(scale, scatter / spread**0.5, offset_s, offset_sigma_s)


def _covered(times: _Array, start: _Array, end: _Array) -> NDArray[np.bool_]:
    """The legs round which the sensor has no gap, at any offset that is tried."""
    gaps = np.concatenate([[0], np.cumsum(np.diff(times) > MAX_GAP_S)])
    first, last = np.searchsorted(times, start - MAX_OFFSET_S) - 1, np.searchsorted(times, end + MAX_OFFSET_S)
    inside = (first >= 0) & (last < len(times))
    return np.asarray(inside & (gaps[first] == gaps[np.minimum(last, len(times) - 1)]))


def _fit(model: _Array, measured: _Array) -> tuple[float, float, NDArray[np.bool_]]:
    """Trimmed least squares: the scale, the scatter, and which rows were kept."""
    kept = np.ones(len(measured), dtype=bool)
    for _ in range(3):
        factors = np.linalg.lstsq(model[kept], measured[kept], rcond=None)[0]
        errors = np.abs(measured - model @ factors)
        kept = errors <= np.quantile(errors, KEPT_SHARE)
    return float(factors[0]), float(np.sqrt(np.mean(errors[kept] ** 2))), kept


def _unexplained(column: _Array, others: _Array) -> float:
    if others.shape[1]:
        column = column - others @ np.linalg.lstsq(others, column, rcond=None)[0]
    return float(column @ column)
