"""Finds the scale and the clock offset between a sensor and the GNSS receiver, from changes that both have seen."""

from array import array
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

MAX_OFFSET_S = 5.0
MIN_LEGS = 10
USUAL_SHARE, OUTLIER_FACTOR = 0.8, 3.0  # the rest may be multipath or wheel slip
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
        return np.asarray(change if signed else np.abs(change))

    model = np.column_stack([seen, end - start] if signed else [seen])
    rough_s = min(np.linspace(-MAX_OFFSET_S, MAX_OFFSET_S, 51), key=lambda at: _misfit(model, changes(at)))
    errors = _errors(model, changes(rough_s))
    kept = errors <= OUTLIER_FACTOR * np.quantile(errors, USUAL_SHARE)

    def squares(offset_s: float) -> float:
        return _unexplained(changes(offset_s)[kept], model[kept])

    offset_s = float(min(rough_s + np.linspace(-0.3, 0.3, 61), key=squares))
    least, spread = squares(offset_s), _unexplained(model[kept, 0], model[kept, 1:])
    if spread <= 0:
        return None
    scatter = (least / kept.sum()) ** 0.5
    leverage = (squares(offset_s - 1) + squares(offset_s + 1)) / 2 - least  # the cost of being a second out
    return Alignment(
        scale=float(_factors(model[kept], changes(offset_s)[kept])[0]),
        scale_sigma=scatter / spread**0.5,
        offset_s=offset_s,
        offset_sigma_s=scatter / leverage**0.5 if leverage > 0.25 * least else np.inf,
    )


def _covered(times: _Array, start: _Array, end: _Array) -> NDArray[np.bool_]:
    """The legs round which the sensor has no gap, at any offset that is tried."""
    gaps = np.concatenate([[0], np.cumsum(np.diff(times) > MAX_GAP_S)])
    first, last = np.searchsorted(times, start - MAX_OFFSET_S) - 1, np.searchsorted(times, end + MAX_OFFSET_S)
    inside = (first >= 0) & (last < len(times))
    return np.asarray(inside & (gaps[first] == gaps[np.minimum(last, len(times) - 1)]))


def _errors(model: _Array, measured: _Array) -> _Array:
    """From a fit that leaves out the worst rows."""
    kept = np.ones(len(measured), dtype=bool)
    for _ in range(3):
        errors = np.abs(measured - model @ _factors(model[kept], measured[kept]))
        kept = errors <= np.quantile(errors, USUAL_SHARE)
    return np.asarray(errors)


def _misfit(model: _Array, measured: _Array) -> float:
    return float(np.mean(_errors(model, measured)))


def _unexplained(column: _Array, others: _Array) -> float:
    rest = column - others @ _factors(others, column) if others.shape[1] else column
    return float(rest @ rest)


def _factors(model: _Array, measured: _Array) -> _Array:
    return np.asarray(np.linalg.lstsq(model, measured, rcond=None)[0])
