"""Finds what each of the train's fixes shows about its own error, and hands that to `Trust`."""

import cmath
import math
from collections.abc import Sequence
from typing import Protocol

from rail_map.geodesy import east_north
from rail_sensors.samples import GnssFix, PositionReference, Vector
from rasbs_station.shared_error import SharedError
from rasbs_station.trust import Trust

PERIOD_S = 1.9  # errors drift slowly, so more fixes would add little
FRESH_ESTIMATE_S = 0.3
FRESH_REFERENCE_S = 1.1
LONGEST_STEP_S = 1.5
SURE_OF_TRACK = 0.9
FAR_FROM_RAIL_M = 25.0
STANDING_MPS = 0.3
TIMING_S = 0.1  # how well the stamps of a mark and a fix agree


class Located(Protocol):
    """The part of the estimator's output that is needed here. With candidates, the position is on the rail."""

    @property
    def time(self) -> float: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    @property
    def yaw_rad(self) -> float: ...
    @property
    def speed_mps(self) -> float: ...
    @property
    def candidates(self) -> Sequence[object]: ...
    @property
    def track_confidence(self) -> float: ...


class Evidence:
    """Offsets in the plane are complex numbers: east, and north as the imaginary part."""

    def __init__(self, trust: Trust, antenna_m: Vector) -> None:
        self._trust, self._antenna = trust, complex(*antenna_m[:2])
        self.reference: PositionReference | None = None
        self._previous: GnssFix | None = None
        self._judged: GnssFix | None = None
        self._stations_time = -math.inf
        self._unreckoned = 0j  # how far the fixes have moved beyond what their velocities say
        self._reckoning_broke = True

    def add(self, fix: GnssFix, located: Located | None, shared: SharedError) -> None:
        self._reckon(fix)
        judged = self._judged or fix
        if self._judged and fix.time - judged.time < (1e-3 if self.reference else PERIOD_S):
            return
        self._judged = fix
        is_news, self._stations_time = shared.time > self._stations_time, shared.time
        self._trust.advance(fix.time - judged.time, abs(_offset(judged, fix)), shared.sky(), is_news)
        if located and not abs(fix.time - located.time) <= FRESH_ESTIMATE_S:
            located = None
        reference, self.reference = self.reference, None
        if located and reference:
            self._try_reference(reference, fix, located)
        if located and located.candidates and located.track_confidence >= SURE_OF_TRACK:
            left_m = self._in_train_frame(located, fix, located).imag
            if abs(left_m) < FAR_FROM_RAIL_M:
                self._trust.see_across(located.yaw_rad, left_m)
        elif _velocity(fix) is not None:
            self._trust.see_reckoned(self._unreckoned.real, self._unreckoned.imag, self._reckoning_broke)
            self._reckoning_broke = False

    def _try_reference(self, reference: PositionReference, fix: GnssFix, located: Located) -> None:
        if abs(since_s := fix.time - reference.time) <= FRESH_REFERENCE_S:
            ahead_m = self._in_train_frame(reference, fix, located).real - located.speed_mps * since_s
            sigma_m = math.hypot(reference.sigma_m, located.speed_mps * TIMING_S)
            if abs(ahead_m) < FAR_FROM_RAIL_M and math.isfinite(sigma_m):
                self._trust.see_along(located.yaw_rad, ahead_m, sigma_m)

    def _in_train_frame(self, origin: Located | PositionReference, fix: GnssFix, located: Located) -> complex:
        """Ahead and left from a place to where a fix puts the train's reference point."""
        return _offset(origin, fix) * cmath.rect(1.0, -located.yaw_rad) - self._antenna

    def _reckon(self, fix: GnssFix) -> None:
        previous, self._previous = self._previous or fix, fix
        before, after = _velocity(previous), _velocity(fix)
        if before is None or after is None or fix.time - previous.time > LONGEST_STEP_S:
            self._unreckoned, self._reckoning_broke = 0j, True
        else:
            self._unreckoned += _offset(previous, fix) - (before + after) / 2 * (fix.time - previous.time)


def _offset(origin: Located | PositionReference | GnssFix, fix: GnssFix) -> complex:
    return complex(*east_north(origin.latitude, origin.longitude, fix.latitude, fix.longitude))


def _velocity(fix: GnssFix) -> complex | None:
    if fix.speed_mps is None or not math.isfinite(fix.speed_mps + (fix.yaw_rad or 0.0)):
        return None
    if fix.yaw_rad is None:
        return 0j if fix.speed_mps < STANDING_MPS else None
    return cmath.rect(fix.speed_mps, fix.yaw_rad)
