"""Turns the hypotheses into one estimate, with a protection level that covers every one still possible."""

import math
from statistics import NormalDist
from typing import NamedTuple

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.matching.hypothesis import ADRIFT_AFTER_S, Hold, Hypothesis
from rail_fusion.matching.trail import walk
from rail_fusion.motion.base import LATENCY, Forecast
from rail_fusion.motion.kalman import Array
from rail_fusion.rails import rotated
from rail_fusion.reasons import Doubt
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north, moved
from rail_map.network import Place

STALE_S = 2.5
UNSEEN_ACCELERATION_MPS2 = 1.2
NEAR_MISS_M = 15.0
RIVAL_DOUBT = 1.5  # a rival or a dispute that widens the bound by this factor is named


class Sighting(NamedTuple):
    """One hypothesis, on one way on, at the time asked for."""

    log_weight: float
    latitude: float
    longitude: float
    yaw_rad: float
    place: Place | None
    forecast: Forecast
    allowance_m: float  # what may be wrong beyond the filter's own model
    hypothesis: Hypothesis


class Integrity:
    def __init__(self, settings: EstimatorSettings) -> None:
        self._settings = settings
        self._log_risk = math.log(settings.integrity_risk)
        self._along_factor = -NormalDist().inv_cdf(settings.integrity_risk / 2)
        self._horizontal_factor = math.sqrt(-2 * self._log_risk)

    def estimate(self, hypotheses: list[Hypothesis], time: float, imu: Array, doubts: list[str]) -> Estimate:
        # On a wrong route, even a sound dead reckoning seems to have turned round.
        reversed_m = min(hypothesis.reversed_m for hypothesis in hypotheses)
        sightings = [
            sighting
            for hypothesis in hypotheses
            if hypothesis.log_weight > self._log_risk
            for sighting in self._sightings(hypothesis, time, imu, reversed_m)
        ]
        sightings.sort(key=lambda sighting: -sighting.log_weight)
        best, total = sightings[0], sum(math.exp(sighting.log_weight) for sighting in sightings)
        own_m = protection_m = self._protection_m(best, 0.0)
        confidence = math.exp(best.log_weight)
        speed_sigma_mps = math.hypot(best.forecast.speed_sigma_mps, best.hypothesis.disputed_mps)
        for other in sightings[1:]:
            ahead_m, left_m = rotated(*east_north(*best[1:3], *other[1:3]), -best.yaw_rad)
            apart_m = abs(ahead_m) if best.place else math.hypot(ahead_m, left_m)
            protection_m = max(protection_m, apart_m + self._protection_m(other, other.log_weight - best.log_weight))
            speed_sigma_mps = max(speed_sigma_mps, self._outrun_mps(best, other))
            if best.place and other.place and best.place.element == other.place.element:
                confidence += math.exp(other.log_weight)
        forecast, hypothesis = best.forecast, best.hypothesis
        fresh = time - hypothesis.fused_at <= STALE_S
        gnss_m = self._horizontal_factor * hypothesis.fix_sigma_m if fresh else math.inf
        reckoning_m = self._horizontal_factor * max(forecast.sigma_m, hypothesis.clean_fix_sigma_m) + best.allowance_m
        return Estimate(
            time,
            best.latitude,
            best.longitude,
            best.yaw_rad,
            forecast.speed_mps,
            forecast.acceleration_mps2,
            protection_m,
            forecast.sigma_m,
            speed_sigma_mps,
            _mode(hypothesis, time, gnss_m, reckoning_m),
            self._candidates(sightings, total) if best.place else (),
            confidence / total * _trust(hypothesis) if best.place else 0.0,
            (*_doubts(hypothesis, time, own_m, protection_m), *doubts),
            self._settings.front_m,
            forecast.altitude,
            forecast.roll_rad,
            forecast.pitch_rad,
            forecast.yaw_rate_radps,
            forecast.yaw_sigma_rad,
            gnss_m,
            reckoning_m,
        )

    def _outrun_mps(self, best: Sighting, other: Sighting) -> float:
        """How much faster the train is if the other sensor is the faulty one, less the less likely that is."""
        if other.hypothesis.suspect == best.hypothesis.suspect:
            return 0.0
        share = _sigmas_left(self._along_factor, other.log_weight - best.log_weight) / self._along_factor
        return share * (abs(other.forecast.speed_mps) - abs(best.forecast.speed_mps))

    def _protection_m(self, sighting: Sighting, log_probability: float) -> float:
        factor = self._along_factor if sighting.place else self._horizontal_factor
        forecast, hypothesis = sighting.forecast, sighting.hypothesis
        # Once the offset between the fixes' clock and the others' is learnt, either may still be the right one.
        offset_m = abs(float(hypothesis.motion.state[LATENCY]) * forecast.speed_mps)
        # Until then it counts as far as the position rests on the fixes, and not on a surveyed mark.
        from_fixes = (
            0.0 if hypothesis.motion.second_clock else min(2 * forecast.sigma_m / hypothesis.motion.drift_m, 1.0)
        )
        unlearnt_m = self._settings.gnss.latency_s * forecast.speed_mps * from_fixes
        own_m = _sigmas_left(factor, log_probability) * math.hypot(forecast.sigma_m, unlearnt_m)
        return max(own_m + offset_m + sighting.allowance_m, hypothesis.least_protection_m)

    def _candidates(self, sightings: list[Sighting], total: float) -> tuple[Candidate, ...]:
        return tuple(
            Candidate(
                sighting.place,
                math.exp(sighting.log_weight) / total,
                sighting.forecast.speed_mps,
                sighting.forecast.acceleration_mps2,
                self._protection_m(sighting, 0.0),
            )
            for sighting in sightings
            if sighting.place
        )

    def _sightings(self, hypothesis: Hypothesis, time: float, imu: Array, reversed_m: float) -> list[Sighting]:
        motion, frame = hypothesis.motion, hypothesis.motion.frame
        forecast = motion.forecast(time, imu)
        allowance_m = self._allowance_m(hypothesis) + 2 * reversed_m
        ahead_m, left_m = forecast.ahead_m, forecast.left_m
        if hypothesis.hold and (held := _held(hypothesis, hypothesis.hold, forecast)):
            allowance_m += math.hypot(held[0] - ahead_m, held[1] - left_m)
            ahead_m, left_m = held
            forecast = forecast._replace(speed_mps=0.0, acceleration_mps2=0.0, yaw_rad=hypothesis.hold.yaw_rad)
        if not (motion.rails and motion.rail and hypothesis.trail):
            position = moved(frame.latitude, frame.longitude, *rotated(ahead_m, left_m, frame.yaw_rad))
            return [
                Sighting(hypothesis.log_weight, *position, forecast.yaw_rad, None, forecast, allowance_m, hypothesis)
            ]
        sightings = []
        ways = walk(motion.rails, hypothesis.trail, motion.rail.along_m + ahead_m, hypothesis.direction)
        for trail, along_m, log_share in ways:
            point, place = motion.rails.point(trail.leg, along_m), motion.rails.place(trail.leg, along_m)
            pose = hypothesis.log_weight + log_share, point.latitude, point.longitude, point.yaw_rad
            sightings.append(Sighting(*pose, place, forecast, allowance_m, hypothesis))
        return sightings

    def _allowance_m(self, hypothesis: Hypothesis) -> float:
        allowance_m = hypothesis.disputed_m + UNSEEN_ACCELERATION_MPS2 * hypothesis.extrapolated_s**2 / 2
        if hypothesis.refusing_s > self._settings.screening.takeover_s:
            return max(allowance_m, hypothesis.refused_m)  # the train may be on track that the map lacks
        if hypothesis.refusing_s > 0.5 and not (hypothesis.contradicted and hypothesis.carried):
            return max(allowance_m, min(hypothesis.refused_m, NEAR_MISS_M))  # the fixes may be right
        return allowance_m


def _sigmas_left(factor: float, log_probability: float) -> float:
    """An unlikely hypothesis has used up part of the risk already, so it needs fewer standard deviations."""
    return math.sqrt(max(factor**2 + 2 * log_probability, 0.0))


def _held(hypothesis: Hypothesis, hold: Hold, forecast: Forecast) -> tuple[float, float] | None:
    """Where a standing train is held, from its frame; None once it has clearly left."""
    if forecast.speed_sigma_mps > 1.0 or abs(forecast.speed_mps) > 3 * forecast.speed_sigma_mps + 0.05:
        return None
    if hypothesis.trail:
        return hold.chainage_m - hypothesis.chainage_m, 0.0
    return hypothesis.motion.frame.ahead_left(hold.latitude, hold.longitude)


def _mode(hypothesis: Hypothesis, time: float, gnss_m: float, reckoning_m: float) -> Mode:
    """The source with the lower protection level carries the position."""
    inertial_at = hypothesis.motion.time if hypothesis.motion.inertial else -math.inf
    reckons = time - max(hypothesis.wheel_at, hypothesis.stepped_at, inertial_at) <= STALE_S
    if gnss_m <= reckoning_m or (gnss_m < math.inf and not reckons):
        return Mode.GNSS
    return Mode.DEAD_RECKONING if reckons else Mode.COASTING


def _trust(hypothesis: Hypothesis) -> float:
    """The weights compare the hypotheses with each other. When no fix has ever fitted, all of them may be wrong."""
    return 1.0 if hypothesis.fused_at > -math.inf and hypothesis.refusing_s <= 10 * ADRIFT_AFTER_S else 0.5


def _doubts(hypothesis: Hypothesis, time: float, own_m: float, protection_m: float) -> list[str]:
    refusing = hypothesis.refusing_s > 0.5
    widened = own_m > RIVAL_DOUBT * (own_m - hypothesis.disputed_m)
    causes = (
        (Doubt.FIXES_REJECTED, refusing),
        (Doubt.NO_FIX, time - hypothesis.fused_at > STALE_S and not refusing),
        (Doubt.UNCONFIRMED, not hypothesis.confirmed),
        (Doubt.DISPUTED, time - hypothesis.disputed_at < STALE_S or widened),
        (Doubt.RIVAL, protection_m > RIVAL_DOUBT * own_m),
        (Doubt.RECKONING_REVERSED, hypothesis.reversed_m > 10.0),
        (Doubt.WHEEL_SLIP, hypothesis.slip is not None),
        (Doubt.IMU_FAULT, time < hypothesis.imu_distrusted_until),
    )
    return [doubt.value for doubt, holds in causes if holds]
