"""Turns the hypotheses into one estimate, with a protection level that covers every route still possible."""

import math
from typing import NamedTuple

from rail_fusion.estimate import Assurance, Candidate, Estimate, Mode
from rail_fusion.imu_buffer import ImuFeed
from rail_fusion.inertial.rotations import rotated
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.standstill import seems_still
from rail_fusion.matching.trail import walk
from rail_fusion.monitor.faults import FAULTS
from rail_fusion.monitor.separation import factor
from rail_fusion.motion.member import CORRECTION, MAP
from rail_fusion.motion.stepping import Forecast
from rail_fusion.reasons import Doubt
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north, moved
from rail_map.network import Place

STALE_S = 2.5  # allows for one lost sample at 1 Hz
UNSEEN_ACCELERATION_MPS2 = 1.2  # a hard service brake, which a receiver that only extrapolates does not show
RIVAL_DOUBT = 1.5  # another route that widens the bound by this factor is named
REFUSING_S = 0.5  # a shorter refusal is an outlier, and not worth a word
TURNED_ROUND_M = 10.0  # more than a reckoning receiver's leaps


class Sighting(NamedTuple):
    """One hypothesis, on one way on, at the time asked for."""

    log_weight: float
    latitude: float
    longitude: float
    yaw_rad: float
    place: Place | None
    forecast: Forecast
    protection_m: float  # along its own track
    hypothesis: Hypothesis


class Integrity:
    def __init__(self, settings: EstimatorSettings) -> None:
        self._settings = settings
        self._along_factor = factor(settings.integrity_risk / 2, True)
        self._horizontal_factor = factor(settings.integrity_risk / 2, False)

    def estimate(self, hypotheses: list[Hypothesis], time: float, imu: ImuFeed, doubts: list[str]) -> Estimate:
        log_risk = math.log(self._settings.integrity_risk)
        # On a wrong route, even a sound dead reckoning seems to have turned round.
        reversed_m = min([hypothesis.reckoning.reversed_m for hypothesis in hypotheses])
        sightings = [
            sighting
            for hypothesis in hypotheses
            if hypothesis.log_weight > log_risk
            for sighting in self._sightings(hypothesis, time, imu, reversed_m)
        ]
        sightings.sort(key=lambda sighting: -sighting.log_weight)
        best, total = sightings[0], sum([math.exp(sighting.log_weight) for sighting in sightings])
        forecast, hypothesis, output = best.forecast, best.hypothesis, best.hypothesis.output
        protection_m, on_track, turned = self._over_all_routes(sightings)
        speed_protection_mps = max(output.speed_protection_mps, self._along_factor * forecast.speed_sigma_mps)
        fresh = time - hypothesis.fused_at <= STALE_S
        gnss_m = self._horizontal_factor * hypothesis.fix_sigma_m if fresh else math.inf
        reckoning_m = self._horizontal_factor * max(forecast.sigma_m, hypothesis.clean_fix_sigma_m)
        tolerant = hypothesis.bank.fault_tolerant and time - hypothesis.bank.time <= STALE_S
        contradicted = hypothesis.bank.wheel_runs_against and not output.inertial
        facing_tested = hypothesis.twin_log_odds != 0 and not (hypothesis.is_claimed or contradicted)
        return Estimate(
            time,
            best.latitude,
            best.longitude,
            best.yaw_rad,
            forecast.speed_mps,
            forecast.acceleration_mps2,
            protection_m,
            forecast.sigma_m,
            speed_protection_mps / self._along_factor,
            _mode(hypothesis, time, gnss_m, reckoning_m),
            _candidates(sightings, total) if best.place else (),
            on_track / total * self._trust(hypothesis) if best.place else 0.0,
            (*_doubts(hypothesis, time, best.protection_m, protection_m), *doubts),
            self._settings.front_m,
            None if math.isnan(forecast.altitude) else forecast.altitude,
            forecast.roll_rad,
            forecast.pitch_rad,
            forecast.yaw_rate_radps,
            output.yaw_sigma_rad,
            gnss_m,
            reckoning_m,
            Assurance.FAULT_TOLERANT if tolerant else Assurance.UNMONITORED,
            speed_protection_mps,
            output.wheel_scale,
            facing_tested and turned / total < self._settings.track_risk,
        )

    def _over_all_routes(self, sightings: list[Sighting]) -> tuple[float, float, float]:
        """The protection level, the weight on the likeliest one's track, and the weight that faces the other way."""
        best, turned = sightings[0], 0.0
        protection_m, on_track = best.protection_m, math.exp(best.log_weight)
        for other in sightings[1:]:
            ahead_m, left_m = rotated(*east_north(*best[1:3], *other[1:3]), -best.yaw_rad)
            # An unlikely route has used up part of the risk already, so it needs fewer standard deviations.
            share = math.sqrt(max(1 + 2 * (other.log_weight - best.log_weight) / self._along_factor**2, 0.0))
            apart_m = abs(ahead_m) if best.place else math.hypot(ahead_m, left_m)
            protection_m = max(protection_m, apart_m + share * other.protection_m)
            if best.place and other.place and best.place.element == other.place.element:
                on_track += math.exp(other.log_weight)
            turned += math.exp(other.log_weight) * (math.cos(other.yaw_rad - best.yaw_rad) < 0)
        return protection_m, on_track, turned

    def _sightings(self, hypothesis: Hypothesis, time: float, imu: ImuFeed, reversed_m: float) -> list[Sighting]:
        output, rails, trail, held = hypothesis.output, hypothesis.rails, hypothesis.trail, hypothesis.standstill.held
        forecast = hypothesis.bank.forecast(time, imu)
        protection_m = self._protection_m(hypothesis, forecast, time) + 2 * reversed_m
        ahead_m, left_m = forecast[:2]
        if held and seems_still(forecast.speed_mps, forecast.speed_sigma_mps):
            shown = (held.chainage_m - output.chainage_m, 0.0)
            shown = shown if trail else rotated(*east_north(*output[:2], *held[:2]), -output.yaw_rad)
            protection_m += math.hypot(shown[0] - ahead_m, shown[1] - left_m * (trail is None))
            ahead_m, left_m = shown
            forecast = forecast._replace(
                speed_mps=0.0,
                speed_sigma_mps=forecast.speed_sigma_mps + abs(forecast.speed_mps) / self._along_factor,
                acceleration_mps2=0.0,
                yaw_rad=held.yaw_rad,
            )
        if not (rails and trail):
            position = moved(output.latitude, output.longitude, *rotated(ahead_m, left_m, output.yaw_rad))
            return [
                Sighting(hypothesis.log_weight, *position, forecast.yaw_rad, None, forecast, protection_m, hypothesis)
            ]
        sightings, along_m = [], output.chainage_m - trail.start_m + ahead_m
        for way, along_m, log_share in walk(rails, trail, along_m, hypothesis.direction):  # noqa: B020
            point, place = rails.point(way.leg, along_m), rails.place(way.leg, along_m)
            # A rail that is drawn far beside the train may point any way, so that distance can lie along the true one.
            beside_m = abs(point.ahead_left(*output[:2])[1]) if output.without >> MAP & 1 else 0.0
            pose = hypothesis.log_weight + log_share, point.latitude, point.longitude, point.yaw_rad
            sightings.append(Sighting(*pose, place, forecast, protection_m + beside_m, hypothesis))
        return sightings

    def _protection_m(self, hypothesis: Hypothesis, forecast: Forecast, time: float) -> float:
        """The monitor's, carried on to a time, and with what no filter's model holds."""
        output, sigmas = hypothesis.output, self._along_factor if hypothesis.trail else self._horizontal_factor
        # The offset between the fixes' clock and the others' counts as far as the position rests on the fixes. Once an
        # IMU has shown it, either clock may still be the right one.
        from_fixes = 0.0 if output.latency_s else min(2 * forecast.sigma_m / output.drift_m, 1.0)
        unlearnt_m = self._settings.gnss.latency_s * forecast.speed_mps * from_fixes
        monitored_m = output.protection_m + sigmas * (forecast.sigma_m - output.sigma_m)
        protection_m = max(monitored_m, sigmas * math.hypot(forecast.sigma_m, unlearnt_m))
        protection_m += abs(output.latency_s * forecast.speed_mps)
        protection_m += UNSEEN_ACCELERATION_MPS2 * hypothesis.reckoning.extrapolated_s**2 / 2
        if hypothesis.refusing_s > self._settings.screening.takeover_s and not hypothesis.is_assured:
            return max(protection_m, hypothesis.refused_m)  # the train may be on track that the map lacks
        return protection_m

    def _trust(self, hypothesis: Hypothesis) -> float:
        """The weights compare the routes with each other. When no fix fits, all of them may be wrong."""
        refused = hypothesis.refusing_s > self._settings.screening.takeover_s and not hypothesis.is_assured
        return 0.5 if refused or hypothesis.fused_at == -math.inf else 1.0


def _candidates(sightings: list[Sighting], total: float) -> tuple[Candidate, ...]:
    return tuple(
        Candidate(each.place, math.exp(each.log_weight) / total, *each.forecast[2:4], each.protection_m)
        for each in sightings
        if each.place
    )


def _mode(hypothesis: Hypothesis, time: float, gnss_m: float, reckoning_m: float) -> Mode:
    """The source with the lower protection level carries the position."""
    output = hypothesis.output
    reckons = time - (hypothesis.bank.time if output.inertial else max(output.wheel_at, output.stepped_at)) <= STALE_S
    if gnss_m <= reckoning_m or (gnss_m < math.inf and not reckons):
        return Mode.GNSS
    return Mode.DEAD_RECKONING if reckons else Mode.COASTING


def _doubts(hypothesis: Hypothesis, time: float, own_m: float, protection_m: float) -> list[str]:
    bank, output, refusing = hypothesis.bank, hypothesis.output, hypothesis.refusing_s > REFUSING_S
    mark_refused = time - bank.mark_refused_at < bank.settings.screening.takeover_s
    causes = (
        (Doubt.FIXES_REJECTED, refusing),
        (Doubt.NO_FIX, time - hypothesis.fused_at > STALE_S and not refusing),
        (Doubt.UNCONFIRMED, not hypothesis.confirmed),
        (Doubt.CLAIMED, hypothesis.is_claimed),
        (Doubt.DISPUTED, output.alternatives or mark_refused),
        (Doubt.RIVAL, protection_m > RIVAL_DOUBT * own_m),
        (Doubt.RECKONING_REVERSED, hypothesis.reckoning.reversed_m > TURNED_ROUND_M),
        (Doubt.WHEEL_SLIP, hypothesis.wheel_refused and hypothesis.has_wheel and not output.without),
        (Doubt.MARK_FAULT, mark_refused and not bank.excludes(CORRECTION)),
    )
    doubts = [doubt.value for doubt, holds in causes if holds]
    if faulty := bank.faulty:
        doubts += [fault.reason.value for source, fault in FAULTS.items() if faulty >> source & 1]
    return doubts
