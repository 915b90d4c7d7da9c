"""The conventional system that Jiang et al. (2018) compare with: an odometer that each balise sets right."""

from collections.abc import Sequence

import numpy as np

from rail_sensors.samples import WheelSample
from rail_sim.noise import Array
from rail_sim.truth import Truth


def baseline_errors_m(balises_m: Sequence[float], wheel: Sequence[WheelSample], truth: Truth) -> Array:
    """Its error along the track at each odometer report. It is given the start, and reads balises without error."""
    times_s = np.array([sample.time for sample in wheel]) - truth.epoch
    counted_m = np.array([sample.distance_m for sample in wheel], dtype=float)
    if not len(wheel):
        return counted_m
    drift_m = counted_m - truth.motion.at(times_s).distance_m
    passings = [truth.motion.passings(at_m, 0.0, truth.duration_s) for at_m in balises_m]
    resets_s = np.sort(np.concatenate([times_s[:1], *passings]))
    last_reset_s = resets_s[np.maximum(np.searchsorted(resets_s, times_s, side="right") - 1, 0)]
    return np.asarray(drift_m - np.interp(last_reset_s, times_s, drift_m))
