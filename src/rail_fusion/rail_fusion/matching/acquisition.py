"""New hypotheses: at the first fix, at a claimed position, and where a fix says that the train is somewhere else.

Such a challenger makes up about one nat for each second in which the fixes agree with it alone. Its prior, in nats, is
therefore the time that it takes to be believed.
"""

import math
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.estimate import Claim
from rail_fusion.inertial.states import ACROSS, ALONG, RECKONING, WHEEL_SCALE
from rail_fusion.matching.fixes import crosses_rail, offer_fix
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.trail import Trail, path_of, straight_back, ways_to
from rail_fusion.monitor import roster
from rail_fusion.monitor.bank import Bank
from rail_fusion.monitor.faults import FAULTS, UNPROVEN_SPEED_SCALE
from rail_fusion.monitor.separation import factor
from rail_fusion.motion import handover
from rail_fusion.motion.member import POSITION, Members
from rail_fusion.motion.path import NO_PATH
from rail_fusion.rails import RailPoint, Rails
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north

LEAST_WAIT_S = 2.0  # several fixes at any usual rate
WRONG_BRANCH_WAIT_S = 2.0  # the more, where the route would change as well
LONGEST_WRONG_BRANCH_M, RECENT_LEGS = 5000.0, 24  # how far back a wrong branch is looked for
BESIDE_M = 15.0  # three tracks
BAD_START_RADIUS_M = 500.0  # a first fix that is farther from any rail is off the map
SPEED_DOUBT_MPS, LOST_SPEED_MPS = 1.0, 5.0  # what a parent's speed may be wrong by, with other sensors and without
PROVEN_FACING_S = 10.0  # of fixes that agreed with the facing; a restart before that tries both again
STORED_SCALE = 0.005  # a wheel may have worn or been turned since its scale was stored


class Descent(NamedTuple):
    """One way that a parent could have come to a rail."""

    log_weight: float
    parent: Hypothesis
    trail: Trail | None  # None if no track leads there
    rail: RailPoint
    miss_m: float  # how far the rail's point is ahead of where the parent would be


def first_hypotheses(epoch: Epoch, settings: EstimatorSettings, rails: Rails | None) -> list[Hypothesis]:
    """One on each rail that the first fix fits; failing that, on rails farther off; failing that, off the map."""
    fix, found = epoch.fix, []

    def placed(rail: RailPoint | None) -> Hypothesis:
        members = handover.first_member(settings, UNPROVEN_SPEED_SCALE)
        return _placed(members, fix[:3], epoch.drift_m, settings, rails, rail, rail and Trail(rail.leg, 0.0))

    for rail in rails.abreast(*fix[1:3], _reach_m(epoch, settings)) if rails and not epoch.rejection else ():
        assert rails
        if not offer_fix(hypothesis := placed(rail), epoch, first=True).rejection:
            hypothesis.log_weight = math.log(rails.odds(rail.leg)) - min(_misfit(rail, epoch, settings), 20.0)
            found.append(hypothesis)
    if found:
        return found
    sigma_m = 0.0
    for rail in rails.abreast(*fix[1:3], BAD_START_RADIUS_M) if rails else ():
        # A fix that is so far beside the rail is taken to be as far out along it.
        distance_m = math.hypot(*rail.ahead_left(*fix[1:3]))
        sigma_m = sigma_m or max(distance_m, 25.0)
        found.append(hypothesis := placed(rail))
        hypothesis.bank.members[0]["covariance"][ALONG, ALONG] += sigma_m**2
        handover.forget(hypothesis.bank.members[0], RECKONING, settings.gnss.reckoning_speed_mps)
        hypothesis.log_weight = -((distance_m / sigma_m) ** 2) / 2
    if not found:
        found.append(placed(None))
        if not epoch.rejection:
            offer_fix(found[0], epoch, first=True)
    return found


def claimed_hypotheses(claim: Claim, settings: EstimatorSettings, rails: Rails | None) -> list[Hypothesis]:
    """One on each rail that a claim may mean, or else one off the map."""
    sigma_m, found = claim.protection_m / factor(settings.integrity_risk / 2, True), []
    across_m = math.hypot(settings.map.offset_m, min(sigma_m, BESIDE_M))
    points: list[RailPoint | None] = []
    points += rails.abreast(claim.latitude, claim.longitude, BESIDE_M + 3 * across_m) if rails else []
    for rail in points or [None]:
        if rails and rail and math.cos(rail.yaw_rad - claim.yaw_rad) < 0:
            rail = rails.turned(rail)
        members = handover.first_member(settings, UNPROVEN_SPEED_SCALE)
        members["yaw_rad"], members["yaw_sigma_rad"] = claim.yaw_rad, 0.1
        if abs(claim.wheel_scale - 1) > 0:
            handover.forget(members[0], WHEEL_SCALE, min(STORED_SCALE, settings.wheel.scale))
            members[0]["state"][WHEEL_SCALE] = claim.wheel_scale - 1
        trail = rail and Trail(rail.leg, 0.0)
        found.append(hypothesis := _placed(members, claim[:3], settings.gnss.drift_m, settings, rails, rail, trail))
        for axis in (ALONG,) if rail else (ALONG, ACROSS):
            handover.forget(hypothesis.bank.members[0], axis, sigma_m)
        hypothesis.is_claimed, hypothesis.twin_log_odds = True, None
        hypothesis.log_weight = -((rail.ahead_left(*claim[1:3])[1] / across_m) ** 2) / 2 if rail else 0.0
    return found


def challengers(parents: list[Hypothesis], content: list[Hypothesis], epoch: Epoch) -> list[Hypothesis]:
    """One on each rail that fits the fix, unless one of the `content` hypotheses, which fused it, is there."""
    fix, best, found = epoch.fix, parents[0], []
    settings, rails = best.bank.settings, best.rails
    for rail in rails.abreast(*fix[1:3], _reach_m(epoch, settings)) if rails else ():
        assert rails
        misfit = _misfit(rail, epoch, settings)
        if misfit < settings.screening.gate**2 / 2 and not any(_is_at(each, rail, epoch) for each in content):
            ways = [way for facing in (rail, rails.turned(rail)) for way in _descents(rails, facing, parents, epoch)]
            descent = max(ways, key=lambda way: way.log_weight)
            found += _challenger(descent._replace(log_weight=descent.log_weight - misfit / 2), epoch, best.is_assured)
    if best.trail is None and not content and not found:
        distance_m = math.hypot(*east_north(*best.output[:2], *fix[1:3]))
        found += _accepted(
            _restarted(best, epoch, None, None), best.log_weight - _wait_s(best, distance_m, epoch), epoch
        )
    return found


def off_map(hypothesis: Hypothesis) -> Hypothesis:
    """The same hypothesis, past the end of the map."""
    free = hypothesis.copy()
    free.bank.members, free.bank.path = roster.lone(free.bank.members), NO_PATH
    handover.to_kinematic(member := free.bank.members[0], on_track=False)
    member["covariance"][ACROSS, ACROSS] += (hypothesis.beyond_map_m() / 5) ** 2
    member["covariance"][ACROSS + 1, ACROSS + 1] += SPEED_DOUBT_MPS**2
    free.trail, free.refusing_s, free.standstill = None, 0.0, free.standstill._replace(since=None, held=None)
    free.bank.reshaped()
    return free


def _placed(
    members: Members,
    at: tuple[float, float, float],
    drift_m: float,
    settings: EstimatorSettings,
    rails: Rails | None,
    rail: RailPoint | None,
    trail: Trail | None,
    speed_doubt_mps: float = 0.0,
) -> Hypothesis:
    """`at` is a time, a latitude and a longitude."""
    handover.relocate(members[0], rail is not None, drift_m, speed_doubt_mps)
    time, members["latitude"], members["longitude"] = at
    members["chainage_m"] = chainage_m = trail.start_m + rail.along_m if trail and rail else 0.0
    bank = Bank(members, path_of(rails, trail) if rails and trail else NO_PATH, float(time), settings)
    return Hypothesis(bank, rails, trail, origin_m=chainage_m)


def _reach_m(epoch: Epoch, settings: EstimatorSettings) -> float:
    screening = settings.screening
    return max(screening.max_rail_distance_m, screening.gate * math.hypot(epoch.drift_m, epoch.noise_m))


def _misfit(rail: RailPoint, epoch: Epoch, settings: EstimatorSettings) -> float:
    """Less the log likelihood of the fix's distance from a rail, with nothing known of the receiver's error."""
    if crosses_rail(rail.yaw_rad, epoch, settings.screening.max_heading_error_deg):
        return math.inf
    _, left_m = rail.ahead_left(epoch.fix.latitude, epoch.fix.longitude)
    variance = epoch.drift_m**2 + epoch.noise_m**2 + settings.map.offset_m**2 + settings.gnss.antenna_m[1] ** 2
    return left_m**2 / (variance + rail.roughness_m**2) / 2


def _is_at(hypothesis: Hypothesis, rail: RailPoint, epoch: Epoch) -> bool:
    if (here := hypothesis.rail) is None:
        return False
    ahead_m, left_m = here.ahead_left(rail.latitude, rail.longitude)
    near = abs(ahead_m) < BESIDE_M + 3 * math.hypot(epoch.drift_m, epoch.noise_m)
    if here.leg.element != rail.leg.element or not hypothesis.rails:
        return near and abs(left_m) < 1.0
    apart_m = here.along_m - (rail if rail.leg == here.leg else hypothesis.rails.turned(rail)).along_m
    return near and abs(apart_m) < 2 * math.hypot(ahead_m, left_m) + BESIDE_M  # else the element passes here twice


def _descents(rails: Rails, rail: RailPoint, parents: list[Hypothesis], epoch: Epoch) -> Iterator[Descent]:
    best = parents[0]
    if math.cos(rail.yaw_rad - best.output.yaw_rad) >= 0:
        behind_m, left_m = rail.ahead_left(*best.output[:2])
        wait_s = _wait_s(best, math.inf if best.trail else math.hypot(behind_m, left_m), epoch)
        yield Descent(best.log_weight - wait_s, best, None, rail, -behind_m if abs(left_m) < BESIDE_M else math.inf)
    horizon_m = LONGEST_WRONG_BRANCH_M + min(5 * best.output.sigma_m, 50_000.0)
    for ahead in {parent.direction > 0 for parent in parents if parent.trail}:
        ways = ways_to(rails, rail.leg, ahead, horizon_m)
        for parent in parents:
            fork = next((link for link in islice(parent.trail or (), RECENT_LEGS) if link.leg in ways), None)
            if fork is None or ahead != (parent.direction > 0):
                continue
            trail = fork
            while leg := ways[trail.leg]:
                trail = trail.then(rails, leg, ahead)
            miss_m = trail.start_m + rail.along_m - parent.output.chainage_m
            behind_m, left_m = rail.ahead_left(*parent.output[:2])
            if (
                abs(left_m) < BESIDE_M
                and abs(behind_m) < abs(miss_m)
                and math.cos(rail.yaw_rad - parent.output.yaw_rad) > 0
            ):
                miss_m = -behind_m  # fixes have made up for the two ways' lengths
            wait_s = _wait_s(parent, miss_m, epoch) + WRONG_BRANCH_WAIT_S * (parent.trail is not fork is not trail)
            yield Descent(parent.log_weight - wait_s, parent, trail, rail, miss_m)


def _miss_sigmas(parent: Hypothesis, miss_m: float, epoch: Epoch) -> float:
    doubts_m = parent.output.sigma_m, epoch.drift_m, epoch.noise_m, parent.reckoning.reversed_m / 2
    return abs(miss_m) / math.hypot(*doubts_m)


def _wait_s(parent: Hypothesis, miss_m: float, epoch: Epoch) -> float:
    """Longer for a place that the parent could hardly have reached, but no longer than fixes have supported it."""
    most_s = min(parent.bank.settings.screening.takeover_s - LEAST_WAIT_S, parent.support_s + 1.0)
    return LEAST_WAIT_S + min(_miss_sigmas(parent, miss_m, epoch) ** 2 / 2, most_s)


def _challenger(descent: Descent, epoch: Epoch, is_assured: bool) -> list[Hypothesis]:
    """If only the track was wrong, the parent's filters move over to the other. Else new ones start at the fix.

    Those know nothing of the past, so against a parent that was assured they must outlast any fault of the fixes.
    """
    log_weight, parent, trail, rail, miss_m = descent
    assert parent.rails
    trail, origin_m = (trail, parent.origin_m) if trail else _unconnected_trail(parent.rails, rail, parent)
    near = _miss_sigmas(parent, miss_m, epoch) < 3 and not parent.is_lost(epoch.drift_m)
    if near and parent.trail and not _is_at(parent, rail, epoch):
        child = parent.copy()
        shift_m = trail.start_m + rail.along_m - miss_m - parent.output.chainage_m
        child.bank.members = roster.moved_over(child.bank.members, shift_m)
        child.follow(trail)
        # The parent's filters have long since taken its own distance from the fixes for an error of the map.
        log_weight += min(_misfit(parent.rail or rail, epoch, parent.bank.settings) / 2, WRONG_BRANCH_WAIT_S)
    elif parent.trail and (near or parent.refusing_s == 0):
        return []  # the parent's own monitor takes such fixes back
    else:
        child = _restarted(parent, epoch, rail, trail)
        child.is_restart = parent.trail is not None
        if parent.has_wheel and not parent.is_lost(epoch.drift_m):
            child.bank.doubt_fixes()
        log_weight += (math.log(child.bank.model.risk) - FAULTS[POSITION].longest_s) * is_assured
    child.origin_m = origin_m
    return _accepted(child, log_weight, epoch)


def _accepted(child: Hypothesis, log_weight: float, epoch: Epoch) -> list[Hypothesis]:
    refused = offer_fix(child, epoch, first=True).rejection
    child.log_weight, child.is_challenger, child.is_claimed, child.support_s = log_weight, True, False, 0.0
    return [] if refused else [child]


def _restarted(parent: Hypothesis, epoch: Epoch, rail: RailPoint | None, trail: Trail | None) -> Hypothesis:
    """At the fix, with the parent's speed and what it has learnt of its sensors."""
    output = parent.output
    aided = parent.refusing_s == 0 or epoch.fix.time - output.stepped_at < 1.5 or (output.inertial and parent.has_wheel)
    place = epoch.fix[:3], epoch.drift_m, parent.bank.settings, parent.rails, rail, trail
    child = _placed(roster.lone(parent.bank.members), *place, SPEED_DOUBT_MPS if aided else LOST_SPEED_MPS)
    child.direction, child.has_moved = parent.direction, parent.has_moved
    child.twin_log_odds = parent.twin_log_odds if parent.support_s * (1 - epoch.reflected) > PROVEN_FACING_S else 0.0
    child.standstill = parent.standstill._replace(since=None, held=None)
    return child


def _unconnected_trail(rails: Rails, rail: RailPoint, parent: Hypothesis) -> tuple[Trail, float]:
    """The trail and origin of a challenger that no way leads to."""
    run_m = parent.output.chainage_m - parent.origin_m
    beside = math.hypot(*rail.ahead_left(*parent.output[:2])) < BESIDE_M
    if parent.trail and parent.confirmed and not beside:
        return Trail(rail.leg, parent.output.chainage_m - rail.along_m, parent.trail), parent.origin_m
    # The parent never was where it thought, so its trail is replaced.
    trail = straight_back(rails, rail.leg, rail.along_m, run_m)
    return trail, trail.start_m + rail.along_m - run_m
