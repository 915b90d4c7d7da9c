"""Finds the scale and the clock offset between a sensor and the GNSS receiver, from changes that both have seen."""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from rail_sensors.checkup.legs import ABSURD, MAX_GAP_S

MAX_OFFSET_S = 5.0  # round each offset that is tried
FAR_OFFSET_S = 64.0  # GPS time is 18 s ahead of UTC, and TAI 37 s
MOST_FAR_LEGS = 500
MAX_SIGMA_S = 0.25
MIN_LEGS = 10
USUAL_SHARE, OUTLIER_FACTOR = 0.8, 3.0  # the rest may be multipath or wheel slip
POINT_PERIOD_S = 0.05

_Array = NDArray[np.float64]
_Leg = tuple[float, float, float]


class Integral:
    """A sensor's running total, such as the distance rolled or the angle turned."""

    def __init__(self) -> None:
        self.times, self.totals = array("d"), array("d")
        self._time = self._total = self._rate = 0.0

    def add_total(self, time: float, total: float) -> None:
        if (not self.times or time - self.times[-1] >= POINT_PERIOD_S) and abs(total) < ABSURD:
            self.times.append(time)
            self.totals.append(total)

    def add_rate(self, time: float, rate: float) -> None:
        if abs(rate) >= ABSURD:
            return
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
    noise: float = 0.0  # the scatter, as a share of a usual leg
    legs: int = 0

    @property
    def shows_the_clock(self) -> bool:
        return self.offset_sigma_s < MAX_SIGMA_S and abs(self.scale) > 10 * self.scale_sigma


def align_widely(legs: Sequence[_Leg], integral: Integral, *, signed: bool) -> Alignment | None:
    """As `align`, for clocks that may be up to a minute apart, or by as much as the two logs' starts."""
    best = align(legs, integral, signed=signed)
    if not (legs and integral.times):
        return best
    few = legs[:: len(legs) // MOST_FAR_LEGS + 1]
    steps = [sign * float(size) for size in np.arange(8.0, FAR_OFFSET_S, 8.0) for sign in (1, -1)]
    for around_s in (legs[0][0] - integral.times[0], legs[-1][1] - integral.times[-1], *steps):
        far = align(few, integral, signed=signed, around_s=around_s)
        if far is None or far.legs < 2 * MIN_LEGS or abs(far.offset_s - around_s) >= MAX_OFFSET_S:
            continue
        # Speeds recur, so a far offset must fit much better than a nearer one.
        to_beat = best.noise / (4 if best.shows_the_clock else 2) if best else 0.05
        if far.shows_the_clock and abs(far.offset_s) > MAX_OFFSET_S - 1 and far.noise < to_beat:
            best = far
    return best


def align(legs: Sequence[_Leg], integral: Integral, *, signed: bool, around_s: float = 0.0) -> Alignment | None:
    """`legs` hold a start, an end, and the change that GNSS saw between them. None if they show too little.

    A `signed` sensor may have a bias. An unsigned one is compared by the size of its changes.
    """
    if len(legs) < MIN_LEGS or len(integral.times) < 2:
        return None
    times, totals = np.array(integral.times) + around_s, np.array(integral.totals)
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
    scale = float(_factors(model[kept], changes(offset_s)[kept])[0])
    noise = scatter / max(float(np.sqrt(np.mean(changes(offset_s)[kept] ** 2))), 1e-9)
    return Alignment(
        scale=scale,
        scale_sigma=float(np.hypot(scatter / spread**0.5, 0.0 if signed else scale * noise**2)),  # noise lengthens legs
        offset_s=around_s + offset_s,
        offset_sigma_s=scatter / leverage**0.5 if leverage > 0.25 * least else np.inf,
        noise=noise,
        legs=len(seen),
    )


def trimmed_fit(columns: Sequence[_Array], measured: _Array) -> tuple[list[float], list[float], float]:
    """Each column's factor, their standard deviations and the scatter, from least squares without the outliers."""
    model = np.column_stack(columns)
    errors = _errors(model, measured)
    kept = errors <= OUTLIER_FACTOR * np.quantile(errors, USUAL_SHARE)
    model, measured = model[kept], measured[kept]
    scatter = (_unexplained(measured, model) / max(len(measured) - len(columns), 1)) ** 0.5
    spreads = [_unexplained(model[:, index], np.delete(model, index, axis=1)) for index in range(len(columns))]
    sigmas = [scatter / spread**0.5 if spread > 1e-9 else np.inf for spread in spreads]
    return _factors(model, measured).tolist(), sigmas, scatter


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
