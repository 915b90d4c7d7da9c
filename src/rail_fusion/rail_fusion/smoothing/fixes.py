"""Chooses the fixes that a survey may rest on. It can afford to be choosy: another ride will come."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from rail_fusion.settings import GnssModel
from rail_fusion.smoothing.series import Array, Mask, filled, separation
from rail_sensors.samples import FixType, GnssFix

POOR_SIGMA_M, POOR_HDOP, FEWEST_SATELLITES = 10.0, 6.0, 4
FADE_DB, USUAL_SNR_S = 6.0, 60.0
MISSED_FIXES = 2.5  # one missed fix does not break a stretch
JUMP_M = 8.0
HARDEST_MPS2 = 2.0  # between sparse fixes, a change of speed looks like a jump
# Underground, some receivers flag bursts of their own dead reckoning as RTK. Real reception lasts longer than this.
SHORTEST_S, SHORTEST_M = 5.0, 100.0
LOSS_S = 4.0  # a briefer break is a bridge, which does no harm to the fixes beside it
HOLD_S, ECHO_M = 3.0, 40.0  # a receiver holds on inside a portal, and reflections reach outside it


class Fixes(NamedTuple):
    """Columns, with NaN for what the receiver does not report."""

    time: Array
    latitude: Array
    longitude: Array
    altitude: Array
    east_mps: Array
    north_mps: Array
    drift_m: Array  # expected, per horizontal axis
    noise_m: Array
    has_jumped: Array  # 1 where the fix does not follow on from the one before

    def chosen(self, which: Mask | slice | NDArray[np.intp]) -> "Fixes":
        return Fixes(*(column[which] for column in self))

    @property
    def period_s(self) -> float:
        return float(np.median(np.diff(self.time)))


def is_good(fix: GnssFix) -> bool:
    """Whether it is a satellite fix that its own receiver does not call poor."""
    is_poor = (fix.sigma_m or 0) > POOR_SIGMA_M or (fix.hdop or 0) > POOR_HDOP
    return not (is_poor or fix.fix_type is FixType.PROPAGATED or (fix.satellites or 99) < FEWEST_SATELLITES)


def trusted_fixes(all_fixes: Sequence[GnssFix], model: GnssModel) -> Fixes:
    rows = [(*fix[:6], *_expected_errors_m(fix, model), fix.snr_db) for fix in all_fixes if is_good(fix)]
    table = np.array(rows, dtype=float).reshape(-1, 9)
    time, latitude, longitude, altitude, speed, yaw, drift_m, noise_m, snr_db = table[
        np.isfinite(table[:, :3]).all(axis=1)
    ].T
    velocity = speed * np.exp(1j * np.where(speed == 0, 0.0, yaw))  # a standing receiver gives no course
    fixes = Fixes(time, latitude, longitude, altitude, velocity.real, velocity.imag, drift_m, noise_m, 0 * time)
    if len(time) < 3:
        return fixes.chosen(slice(0))
    snr_db = filled(time, snr_db)
    usual_db = median_filter(snr_db, max(round(USUAL_SNR_S / fixes.period_s), 1), mode="mirror")
    fixes = fixes.chosen(usual_db - snr_db < FADE_DB)
    fixes = _lasting(fixes) if len(fixes.time) > 2 else fixes.chosen(slice(0))
    return fixes.chosen(~_at_portals(fixes)) if len(fixes.time) > 2 else fixes


def _expected_errors_m(fix: GnssFix, model: GnssModel) -> tuple[float, float]:
    if fix.fix_type is FixType.RTK_FIXED:
        drift_m, noise_m = model.rtk_drift_m, model.rtk_noise_m
    else:
        drift_m, noise_m = model.drift_m if fix.fix_type is FixType.SINGLE else model.dgps_drift_m, model.noise_m
    scale = max(1.0, fix.hdop or 0.0, (fix.sigma_m or 0.0) / drift_m)
    return scale * drift_m, scale * noise_m


def _steps(fixes: Fixes) -> NDArray[np.complex128]:
    return separation(fixes.latitude[:-1], fixes.longitude[:-1], fixes.latitude[1:], fixes.longitude[1:])


def _lasting(fixes: Fixes) -> Fixes:
    """The stretches that go on without a break or a jump for long enough to be real reception."""
    steps, steps_s = _steps(fixes), np.diff(fixes.time)
    east, north = (median_filter(part / steps_s, 5, mode="mirror") for part in (steps.real, steps.imag))
    has_jumped = np.abs(steps - (east + 1j * north) * steps_s) > JUMP_M + HARDEST_MPS2 * steps_s**2
    firsts = np.flatnonzero(has_jumped | (steps_s > max(MISSED_FIXES * fixes.period_s, 1.0))) + 1
    places = np.concatenate([[0], np.cumsum(steps)])
    kept = np.zeros(len(places), dtype=bool)
    for stretch in np.split(np.arange(len(places)), firsts):
        extent_m = np.abs(places[stretch] - places[stretch[0]]).max()
        kept[stretch] = extent_m >= SHORTEST_M and np.ptp(fixes.time[stretch]) >= SHORTEST_S
    jumps_so_far = np.concatenate([[0], np.cumsum(has_jumped)])[kept]
    return fixes.chosen(kept)._replace(has_jumped=(np.diff(jumps_so_far, prepend=jumps_so_far[:1]) > 0).astype(float))


def _at_portals(fixes: Fixes) -> Mask:
    time, run_m = fixes.time, np.concatenate([[0.0], np.cumsum(np.abs(_steps(fixes)))])
    near = np.zeros(len(time), dtype=bool)
    for last in np.flatnonzero(np.diff(time) > max(LOSS_S, MISSED_FIXES * fixes.period_s)):
        entry_m, exit_m = np.interp([time[last] - HOLD_S, time[last + 1] + HOLD_S], time, run_m)
        near |= (run_m > min(entry_m - ECHO_M, run_m[last])) & (run_m < max(exit_m, run_m[last + 1] + ECHO_M))
    return near
