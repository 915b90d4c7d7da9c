"""Runs the inertial filter of one hypothesis: when to align it, which constraints hold, and when to give it up."""

import math

from rail_fusion.inertial import constraints
from rail_fusion.inertial import states as at
from rail_fusion.inertial.alignment import GRAVITY_MPS2, aligned
from rail_fusion.inertial.filter import InertialFilter
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import AHEAD, MAP_OFFSET, SPEED, GyroBias
from rail_fusion.motion.kalman import Array, Measurement, innovation
from rail_fusion.motion.kinematic import kinematic_filter

SOURCE = "rail"
WINDOW_S = 1.0
ALIGNS_BELOW_MPS, ALIGNS_BELOW_RAD, ALIGNS_BELOW_M = 0.5, 0.15, 30.0
SHORTEST_INTERVAL_S = 0.35
MAP_SPACING_M = 10.0
CRAWL_MPS = 0.5
MOST_EVIDENCE = 4.0
ROUGHNESS_TIME_S, ROUGHEST = 30.0, 16.0
WIDEST_MAP_OFFSET = 4.0  # standard deviations
QUIET_RATIO = 1.7  # of the vibration's variance to that at the last known standstill


def can_level(window: Array) -> bool:
    """Whether these rows are enough, and show gravity about where an upright unit in SI has it."""
    if len(window) < 4 or window[-1, at.TIME] - window[0, at.TIME] < WINDOW_S / 2:
        return False
    x, y, z = window[:, at.FORCE : at.RATE].mean(axis=0).tolist()
    return abs(z - GRAVITY_MPS2) < 2.0 and math.hypot(x, y) < 4.5


def align(hypothesis: Hypothesis, window: Array) -> None:
    """Makes the hypothesis inertial, once its speed and heading are known well enough."""
    motion = hypothesis.motion
    if (
        motion.inertial
        or hypothesis.suspect
        or motion.time < hypothesis.imu_distrusted_until
        or hypothesis.refusing_s > 0
    ):
        return
    forecast = motion.forecast(motion.time, window[:0])
    heading_known = forecast.yaw_sigma_rad < ALIGNS_BELOW_RAD and forecast.sigma_m < ALIGNS_BELOW_M
    if heading_known and forecast.speed_sigma_mps < ALIGNS_BELOW_MPS:
        # Without a map the course lags in a turn.
        yaw_sigma_rad = math.hypot(2 * forecast.yaw_sigma_rad, 0.0 if motion.rail else window[:, -1].mean())
        motion.compare_clocks()
        hypothesis.motion = aligned(motion, window, yaw_sigma_rad, hypothesis.gyro_bias)
        hypothesis.constrained_at, hypothesis.mapped_m, hypothesis.misfit_s = motion.time, hypothesis.chainage_m, 0.0
        hypothesis.on_map = True
    else:
        _learn_gyro_bias(hypothesis, window)


def drop(hypothesis: Hypothesis) -> None:
    """Goes on without the IMU, and remembers the gyro's bias for its return."""
    if isinstance(motion := hypothesis.motion, InertialFilter):
        hypothesis.gyro_bias, hypothesis.misfit_s = motion.gyro_bias, 0.0
        hypothesis.motion = kinematic_filter(motion.seed(), motion.settings, motion.rails, motion.rail)


def _learn_gyro_bias(hypothesis: Hypothesis, window: Array) -> None:
    """A standing train whose heading is still unknown can measure this much already."""
    motion, known = hypothesis.motion, hypothesis.gyro_bias
    if hypothesis.hold is None or (known and motion.time - known.time < window[-1, at.TIME] - window[0, at.TIME]):
        return
    rates = window[:, at.RATE :]
    mean, variance = rates.mean(axis=0), rates.var(axis=0).max() / len(rates) + 5e-4**2
    if known:
        weight = min(known.sigma**2 / (known.sigma**2 + variance) + 0.05, 1.0)
        mean, variance = known.rate + weight * (mean - known.rate), weight * variance
    hypothesis.gyro_bias = GyroBias(motion.time, mean, max(math.sqrt(variance), 3e-4))


def constrain(hypothesis: Hypothesis) -> float:
    """Fuses what the rail and the map say. Returns the evidence against the hypothesis, in nats."""
    motion = hypothesis.motion
    if (
        not isinstance(motion, InertialFilter)
        or (interval_s := motion.time - hypothesis.constrained_at) < SHORTEST_INTERVAL_S
    ):
        return 0.0
    hypothesis.constrained_at, gate = motion.time, motion.settings.screening.gate
    needed = [constraints.on_rails(motion, interval_s, hypothesis.roughness)]
    if (crawl_mps := abs(motion.frame.speed_mps) + 2 * motion.sigma(SPEED)) < CRAWL_MPS:
        needed.append(constraints.not_turning(motion, crawl_mps))
    misses = [innovation(motion.covariance, each).sigmas for each in needed]
    passed = [each for each, sigmas in zip(needed, misses, strict=True) if sigmas <= gate]
    fits = len(passed) == len(needed)
    learnt = hypothesis.roughness * (1 + (min(misses[0], gate) ** 2 - 1) * interval_s / ROUGHNESS_TIME_S)
    hypothesis.roughness = min(max(learnt, 1.0), ROUGHEST)
    if _seems_to_stand(hypothesis, motion, interval_s):
        passed.append(constraints.standing(motion))
    evidence = 0.0
    if on_map := _map_measurement(hypothesis, motion):
        sigmas = innovation(motion.covariance, on_map).sigmas
        evidence, hypothesis.on_map = min(max(sigmas**2 / 2 - 2, 0.0), MOST_EVIDENCE), sigmas <= gate
        if hypothesis.on_map:
            passed.append(on_map)
        elif abs(motion.state[MAP_OFFSET] - on_map.residual[0]) < WIDEST_MAP_OFFSET * motion.settings.map.offset_m:
            motion.widen(motion.unit(MAP_OFFSET), float(on_map.residual[0]) ** 2)
    hypothesis.misfit_s = 0.0 if fits and hypothesis.on_map else hypothesis.misfit_s + interval_s
    if passed:
        motion.fuse(SOURCE, *passed)
    return evidence + (0.0 if fits else MOST_EVIDENCE * interval_s)


def _map_measurement(hypothesis: Hypothesis, motion: InertialFilter) -> Measurement | None:
    """By distance, not by time, so that a slow train does not count the same piece of the map many times."""
    rails, rail = motion.rails, motion.rail
    spacing_m = max(MAP_SPACING_M, motion.sigma(AHEAD))
    if not (rails and rail) or abs(hypothesis.chainage_m - hypothesis.mapped_m) < spacing_m:
        return None
    hypothesis.mapped_m, throat_m = hypothesis.chainage_m, motion.settings.screening.throat_m
    if hypothesis.beyond_map_m() or (throat_m and rails.near_switch(rail, throat_m)):
        return None
    return constraints.on_map(motion, rails, rail)


def _seems_to_stand(hypothesis: Hypothesis, motion: InertialFilter, interval_s: float) -> bool:
    """For a train with neither fixes nor wheel: it has slowed to nothing, and shakes as little as when it stood."""
    frame, sigma = motion.frame, motion.sigma(SPEED)
    shaking = sum(motion.solution[at.SCATTER : at.SCATTER + 3].tolist())
    quiet, loud = hypothesis.shaking
    if motion.time - max(hypothesis.fused_at, hypothesis.wheel_at) < 1.5:
        if hypothesis.hold is not None:
            hypothesis.shaking = shaking if math.isnan(quiet) else quiet + (shaking - quiet) * interval_s / 5, loud
        elif abs(frame.speed_mps) > 3.0:
            hypothesis.shaking = quiet, shaking
        return False
    slow = abs(frame.speed_mps) < min(3 * sigma + 0.05, 1.0) and abs(frame.acceleration_mps2) < 0.08
    return slow and shaking < QUIET_RATIO * quiet and loud > 3 * quiet
