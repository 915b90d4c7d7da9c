"""New hypotheses, where a fix says that the train is somewhere no hypothesis has it.

A rival starts behind by a handicap, and makes up about one unit of it for each second in which the fixes agree with
it alone. The handicap is therefore the time that it takes to be believed.
"""

import math
from collections.abc import Iterator
from itertools import islice

from rail_fusion.aiding.gnss import crosses_rail, try_fix
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.matching.hypothesis import Hypothesis, Slip
from rail_fusion.matching.trail import Trail, straight_back, ways_to
from rail_fusion.motion.base import AHEAD, LEFT, RECKONING, SPEED, Seed
from rail_fusion.motion.kinematic import kinematic_filter
from rail_fusion.motion.seeds import first_seed, relocated
from rail_fusion.rails import RailPoint, Rails
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north

LEAST_HANDICAP = 2.0
WRONG_BRANCH_HANDICAP = 2.0
LONGEST_WRONG_BRANCH_M = 5000.0
OUTVOTED_TAKEOVERS = 4.0
RECENT_LEGS = 24
BESIDE_M = 15.0
BAD_START_RADIUS_M = 500.0
SPEED_DOUBT_MPS = 1.0


def first_hypotheses(epoch: Epoch, settings: EstimatorSettings, rails: Rails | None) -> list[Hypothesis]:
    """One on each rail that the first fix fits; failing that, on rails farther off; failing that, off the map."""
    fix, seed = epoch.fix, first_seed(epoch.fix.time, settings)
    if rails is None:
        return [_off_map_start(seed, epoch, settings)]
    found = []
    if not epoch.rejection:
        for rail in rails.abreast(fix.latitude, fix.longitude, settings.screening.max_rail_distance_m):
            hypothesis = _placed(seed, epoch, settings, rails, rail)
            if not try_fix(hypothesis, epoch).rejection:
                hypothesis.log_weight = math.log(rails.odds(rail.leg)) - _misfit(rail, epoch, settings)
                found.append(hypothesis)
    return found or _bad_start(seed, epoch, settings, rails) or [_off_map_start(seed, epoch, settings)]


def rivals(parents: list[Hypothesis], content: list[Hypothesis], epoch: Epoch, rails: Rails | None) -> list[Hypothesis]:
    """One on each rail that fits the fix, unless one of the `content` hypotheses, which fused it, is there."""
    fix, best = epoch.fix, parents[0]
    settings = best.motion.settings
    found = []
    if rails:
        for rail in rails.abreast(fix.latitude, fix.longitude, settings.screening.max_rail_distance_m):
            plausible = _misfit(rail, epoch, settings) < settings.screening.gate**2 / 2
            if plausible and not any(_is_at(hypothesis, rail) for hypothesis in content):
                found += _rival_on(rails, rail, parents, epoch)
    if best.trail is None and not content and not found:
        rival = _child(best, epoch, None, None)
        distance_m = math.hypot(*east_north(*best.motion.frame[:2], fix.latitude, fix.longitude))
        rival.log_weight = best.log_weight - _handicap(best, distance_m, epoch)
        found += [] if try_fix(rival, epoch).rejection else [rival]
    return found


def longest_handicap(settings: EstimatorSettings) -> float:
    """That of fixes against a wheel and an IMU that agree."""
    return OUTVOTED_TAKEOVERS * settings.screening.takeover_s


def off_map(hypothesis: Hypothesis) -> Hypothesis:
    """The same hypothesis, past the end of the map."""
    free, motion = hypothesis.copy(), hypothesis.motion
    free.motion = kinematic_filter(motion.seed(), motion.settings, None, None)
    free.motion.widen(free.motion.frame.jacobian[LEFT], (hypothesis.beyond_map_m() / 5) ** 2)
    free.trail, free.refusing_s, free.hold = None, 0.0, None
    return free


def _placed(
    seed: Seed, epoch: Epoch, settings: EstimatorSettings, rails: Rails | None, rail: RailPoint | None
) -> Hypothesis:
    seed = relocated(seed, epoch.fix.latitude, epoch.fix.longitude, epoch.drift_m, SPEED_DOUBT_MPS, settings)
    trail, origin_m = (Trail(rail.leg, 0.0), rail.along_m) if rail else (None, 0.0)
    return Hypothesis(kinematic_filter(seed, settings, rails, rail), trail, origin_m=origin_m)


def _off_map_start(seed: Seed, epoch: Epoch, settings: EstimatorSettings) -> Hypothesis:
    hypothesis = _placed(seed, epoch, settings, None, None)
    if not epoch.rejection:
        try_fix(hypothesis, epoch)
    return hypothesis


def _bad_start(seed: Seed, epoch: Epoch, settings: EstimatorSettings, rails: Rails) -> list[Hypothesis]:
    """A fix that is so far beside the rail is taken to be as far out along it."""
    fix = epoch.fix
    found: list[Hypothesis] = []
    sigma_m = 0.0
    for rail in rails.abreast(fix.latitude, fix.longitude, BAD_START_RADIUS_M):
        distance_m = math.hypot(*rail.ahead_left(fix.latitude, fix.longitude))
        sigma_m = sigma_m or max(distance_m, 25.0)
        hypothesis = _placed(seed, epoch, settings, rails, rail)
        hypothesis.motion.widen(hypothesis.motion.frame.jacobian[AHEAD], sigma_m**2)
        hypothesis.motion.reset(RECKONING, settings.gnss.reckoning_speed_mps**2)
        hypothesis.fix_type, hypothesis.log_weight = fix.fix_type, -((distance_m / sigma_m) ** 2) / 2
        found.append(hypothesis)
    return found


def _misfit(rail: RailPoint, epoch: Epoch, settings: EstimatorSettings) -> float:
    """Less the log likelihood of the fix's distance from a rail, with nothing known of the receiver's error."""
    if crosses_rail(rail.yaw_rad, epoch, settings.screening.max_heading_error_deg):
        return math.inf
    _, left_m = rail.ahead_left(epoch.fix.latitude, epoch.fix.longitude)
    variance = epoch.drift_m**2 + epoch.noise_m**2 + settings.map.offset_m**2 + settings.gnss.antenna_m[1] ** 2
    return left_m**2 / (variance + rail.roughness_m**2) / 2


def _is_at(hypothesis: Hypothesis, rail: RailPoint) -> bool:
    here = hypothesis.motion.rail
    if here is None:
        return False
    ahead_m, left_m = here.ahead_left(rail.latitude, rail.longitude)
    return abs(ahead_m) < BESIDE_M and (here.leg.element == rail.leg.element or abs(left_m) < 1.0)


def _child(parent: Hypothesis, epoch: Epoch, rails: Rails | None, rail: RailPoint | None) -> Hypothesis:
    """A hypothesis at the fix that keeps the parent's speed and what it has learnt of its sensors."""
    child = _placed(parent.motion.seed(), epoch, parent.motion.settings, rails, rail)
    child.direction, child.has_moved, child.facing_open = parent.direction, parent.has_moved, parent.facing_open
    child.challenger, child.proven_s, child.disputed_mps = True, parent.proven_s, parent.disputed_mps
    child.facing_open |= not parent.proven and parent.refusing_s > 0
    child.imu_distrusted_until, child.imu_distrust_s = parent.imu_distrusted_until, parent.imu_distrust_s
    child.gyro_bias, child.shaking = parent.motion.gyro_bias or parent.gyro_bias, parent.shaking
    if parent.refusing_s > 0 and not parent.carried:
        if epoch.fix.time - parent.stepped_at > 1.5:
            child.motion.widen(child.motion.frame.jacobian[SPEED], 25.0)
        if parent.wheel_mark > -math.inf:
            child.slip = Slip(epoch.fix.time, 0.0)  # the wheel may be what led the parent astray
    elif parent.speeding_s > 0 and parent.has_wheel:
        child.slip = Slip(epoch.fix.time, parent.speed_miss_mps)
    if parent.refusing_s > 0 and parent.motion.inertial and parent.has_wheel:
        # Should it win against a wheel whose distance the IMU bears out, the bound still covers where its parent was.
        child.disputed_m = min(parent.refused_m, parent.motion.settings.screening.max_rail_distance_m)
    return child


def _rival_on(rails: Rails, rail: RailPoint, parents: list[Hypothesis], epoch: Epoch) -> list[Hypothesis]:
    """Descends from the parent that could best have got here."""
    descents = [
        descent for facing in (rail, rails.turned(rail)) for descent in _descents(rails, facing, parents, epoch)
    ]
    log_weight, parent, trail, facing = max(descents, key=lambda descent: descent[0])
    rival = _child(parent, epoch, rails, facing)
    if try_fix(rival, epoch).rejection:
        return []
    if trail:
        rival.trail, rival.origin_m = trail, parent.origin_m
    else:
        rival.trail, rival.origin_m = _unconnected_trail(rails, facing, parent)
    rival.log_weight = log_weight - _misfit(rail, epoch, parent.motion.settings) / 2
    rival.support_s = 0.0
    return [rival]


def _descents(
    rails: Rails, rail: RailPoint, parents: list[Hypothesis], epoch: Epoch
) -> Iterator[tuple[float, Hypothesis, Trail | None, RailPoint]]:
    """Each way that a parent could have come here, with the log weight of a rival that took it."""
    best = parents[0]
    if math.cos(rail.yaw_rad - best.motion.frame.yaw_rad) >= 0:
        if best.trail:
            handicap = _handicap(best, math.inf, epoch)
        else:
            handicap = _handicap(best, math.hypot(*rail.ahead_left(*best.motion.frame[:2])), epoch)
        yield best.log_weight - handicap, best, None, rail
    horizon_m = LONGEST_WRONG_BRANCH_M + min(5 * best.motion.sigma(AHEAD), 50_000.0)
    for ahead in {parent.direction > 0 for parent in parents if parent.trail}:
        ways = ways_to(rails, rail.leg, ahead, horizon_m)
        for parent in parents:
            fork = next((link for link in islice(parent.trail or (), RECENT_LEGS) if link.leg in ways), None)
            if fork is None or ahead != (parent.direction > 0):
                continue
            trail = fork
            while leg := ways[trail.leg]:
                trail = trail.then(rails, leg, ahead)
            handicap = _handicap(parent, trail.start_m + rail.along_m - parent.chainage_m, epoch)
            wrong_branch = fork is not parent.trail and trail is not fork
            yield parent.log_weight - handicap - WRONG_BRANCH_HANDICAP * wrong_branch, parent, trail, rail


def _handicap(parent: Hypothesis, miss_m: float, epoch: Epoch) -> float:
    """More for a place that the parent could hardly have reached, but no more than fixes have supported the parent."""
    variance = parent.motion.sigma(AHEAD) ** 2 + epoch.drift_m**2 + epoch.noise_m**2 + (parent.reversed_m / 2) ** 2
    settings = parent.motion.settings
    if parent.contradicted and parent.carried:
        return min(longest_handicap(settings), LEAST_HANDICAP + parent.support_s)
    most = min(settings.screening.takeover_s - LEAST_HANDICAP, parent.support_s + 1.0)
    return LEAST_HANDICAP + min(miss_m**2 / variance / 2, most)


def _unconnected_trail(rails: Rails, rail: RailPoint, parent: Hypothesis) -> tuple[Trail, float]:
    """The trail and origin of a rival that no way leads to."""
    run_m = parent.chainage_m - parent.origin_m
    beside = math.hypot(*rail.ahead_left(*parent.motion.frame[:2])) < BESIDE_M
    if parent.trail and parent.confirmed and not beside:
        return Trail(rail.leg, parent.chainage_m - rail.along_m, parent.trail), parent.origin_m
    # The parent never was where it thought, so its trail is replaced.
    trail = straight_back(rails, rail.leg, rail.along_m, run_m)
    return trail, trail.start_m + rail.along_m - run_m
