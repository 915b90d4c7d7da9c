"""Solution separation: weighs the members, compares each with the output, and bounds the error. Compiled.

If fault k is the true one, the member that does without its source is sound. With d its distance from the output, σ its
own standard deviation and p its fault's probability:

    protection = max over members of |d| + K σ,   K = Q⁻¹(risk of the fault / 2 p)

Half of the risk goes to the output itself, and the rest to the faults in equal parts. Speed has the same bound.
"""

import math
from typing import NamedTuple

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import compiled, inner
from rail_fusion.inertial.states import LEFT, SPEED, Array
from rail_fusion.monitor.faults import FASTEST_DRIFT_MPS
from rail_fusion.motion import stepping
from rail_fusion.motion.kinematic import measured_at
from rail_fusion.motion.member import (
    CORRECTION,
    COVERS,
    DETECTS,
    IMU,
    INERTIAL,
    MAP,
    NO_SOURCE,
    POSITION,
    SOURCES,
    STANDS_BY,
    VELOCITY,
    WHEEL,
    WHEEL_SIZE,
    Member,
    Members,
    is_alternative,
    sources_of,
)

DETECTION_SIGMAS = 5.5  # 4e-8 for each test: under one false exclusion in a hundred hours, with room for heavy tails
DOUBTFUL_SIGMAS = 3.0  # a member this far from the output is not retired, and a source that causes it not re-admitted
SUSPECT_SIGMAS = 2.5  # a sound member is this far from the output for about 1% of the time
# Two sound filters differ by about this much, since neither is quite linear nor its noise quite white.
LEAST_M, LEAST_MPS, LEAST_SCALE, LEAST_SHARE = 0.5, 0.05, 2e-4, 0.1
COVERING_M = 5.0  # a member with more doubt than this beyond the output's would push the bound toward the brake's 50 m
USELESS_M = 15.0  # and one with this much detects nothing that the gate does not
ASTRAY_M = 50.0  # one that may be this far beside the rail has no place along it that is linear in its errors
SPEAKING_S = 3.0  # a source that has been silent for longer cannot mislead, and is not excluded
BLIND_S = 2.5  # a member that has neither IMU nor measurement for longer only guesses
MOSTLY = 0.75  # of the variance: the receiver has proved twice as bad as its grade
OVERDUE_PER_S = 3.0  # nats, so that a fault which has outlived the model is ruled out within some seconds
HYSTERESIS = 2.5  # nats; more than any two priors of the sensors differ by
VAGUE_PER_M = 0.02  # nats: between equally likely members, the surer one is the better output
BOTH_SHARE = 0.05  # position and velocity often fail together, so the second adds little

RETIRED, LAPSED = -math.inf, math.inf  # as a log weight. A member that lapses leaves its fault without cover


class Assessment(NamedTuple):
    """Of the output, and of the members against it. Sets and indices are whole numbers."""

    latitude: float
    longitude: float
    chainage_m: float
    yaw_rad: float
    yaw_sigma_rad: float
    speed_mps: float
    side_speed_mps: float
    sigma_m: float
    speed_sigma_mps: float
    latency_s: float
    wheel_scale: float
    drift_m: float
    wheel_at: float  # when it last fused the wheel
    stepped_at: float
    inertial: bool
    without: int
    doubt: float  # the nats that its faults cost, but for the fixes' positions
    protection_m: float
    speed_protection_mps: float
    covered: int  # the set of sources whose fault the protection level covers
    alternatives: int  # how many members blame another source than the output does
    best: int  # the member that should be the output
    retired: int  # how many are to go


@inner
def factor(risk: float, along_track: bool) -> float:
    """How many standard deviations an error exceeds with this probability: either way, or in any direction."""
    if not risk < 1:
        return 0.0
    sigmas = math.sqrt(-2 * math.log(risk))
    for _ in range(2 * along_track):  # Newton's method on the logarithm, which converges from above
        tail = math.erfc(sigmas / math.sqrt(2))
        sigmas += math.log(tail / risk) * tail / (math.sqrt(2 / math.pi) * math.exp(-(sigmas**2) / 2))
    return sigmas


@inner
def _cost(member: Member, costs: Array, with_misfit: bool) -> float:
    """Less the log prior of a member's faults. A source that has begun to misfit costs at most as much as its fault."""
    total, position, velocity = 0.0, 0.0, 0.0
    for source in range(SOURCES):
        cost = min(member.misfit[source], max(costs[source], 0.0)) * with_misfit
        cost = costs[source] if member.without >> source & 1 else cost
        position, velocity = cost if source == POSITION else position, cost if source == VELOCITY else velocity
        total += cost
    return total - (1 - BOTH_SHARE) * min(position, velocity)


@inner
def _log_probability(member: Member, output: Member) -> float:
    """Of a member's fault. Doubt of a correction makes the output likelier, but no other fault less likely."""
    return float(min(member.log_weight - min(output.log_weight, 0.0), 0.0))


@inner
def _fault_count(member: Member) -> int:
    count, without = 0, member.without
    for source in range(SOURCES):
        count += without >> source & 1
    return int(count - (without >> POSITION & without >> VELOCITY & 1))


@inner
def _needs_further_fault(member: Member, output: Member) -> bool:
    """Beyond its own and the output's. Such a member is no part of the cover against one fault."""
    return bool(member.without & ~(sources_of(member.fault) | output.without))


@inner
def _is_vague(member: Member, output: Member) -> bool:
    return bool(member.position_variance - output.position_variance > COVERING_M**2)


@inner
def _apart_m(member: Member, output: Member, has_path: bool) -> float:
    if has_path:
        return float(abs(member.chainage_m - output.chainage_m))
    return math.hypot(*stepping.ahead_left(output, member.latitude, member.longitude))


@inner
def _sigmas(apart: float, variance: float, output_variance: float, least: float) -> float:
    """The output has heard all that the member has, so their difference has the difference of their variances."""
    return abs(apart) / math.sqrt(abs(variance - output_variance) + LEAST_SHARE * variance + least**2)


@inner
def _separation(member: Member, output: Member, has_path: bool) -> float:
    """The largest of those in position, in speed and in the wheel's scale."""
    variances = member.position_variance, output.position_variance
    sigmas = _sigmas(_apart_m(member, output, has_path), *variances, LEAST_M)
    if member.kind == output.kind == INERTIAL:  # any other speed lags in a manoeuvre
        variances = member.speed_variance, output.speed_variance
        sigmas = max(sigmas, _sigmas(member.speed_mps - output.speed_mps, *variances, LEAST_MPS))
    if (member.without ^ output.without) >> VELOCITY & 1:  # a wrong velocity shows here long before it does elsewhere
        (own, variance), (theirs, output_variance) = _wheel_against_velocity(member), _wheel_against_velocity(output)
        sigmas = max(sigmas, _sigmas(own - theirs, variance, output_variance, LEAST_SCALE))
    return sigmas


@inner
def _wheel_against_velocity(member: Member) -> tuple[float, float]:
    """The difference of their scales, and its variance. It is known long before either scale is."""
    wheel, speed, p = at.WHEEL_SCALE, at.SPEED_SCALE, member.covariance
    return member.state[wheel] - member.state[speed], p[wheel, wheel] + p[speed, speed] - 2 * p[wheel, speed]


@inner
def _resizes_wheel(member: Member, members: Members) -> bool:
    """Whether it blames a source that has no bearing on the wheel's scale, and yet denies what was known of that scale.

    It then follows a drift of the fixes. The oldest member without them knows, if it was started before the trouble.
    """
    trouble_s = max(member.blamed_s.max(), -member.needed_s)
    if not (trouble_s > 0 and member.without in (1 << IMU, 1 << MAP, 1 << CORRECTION, 1 << WHEEL_SIZE)):
        return False
    oldest_s, denies = trouble_s + SPEAKING_S, False
    for other in members:
        if other.fault == POSITION and other.role == COVERS and other.age_s > oldest_s:
            miss = member.state[at.WHEEL_SCALE] - other.first_scale[0]
            variance = member.covariance[at.WHEEL_SCALE, at.WHEEL_SCALE] + other.first_scale[1] + LEAST_SCALE**2
            oldest_s, denies = other.age_s, miss**2 > DETECTION_SIGMAS**2 * variance
    return denies


@inner
def _outruns_any_drift(member: Member, members: Members, time: float) -> bool:
    """Whether fixes that a member ignores leave it faster than the fault model allows, and other sources agree."""
    for other in members:
        doubt_mps = 3 * math.sqrt(member.speed_variance + other.speed_variance)
        if abs(member.speed_mps - other.speed_mps) > 1.25 * FASTEST_DRIFT_MPS + doubt_mps:
            follows = time - other.fused_at[POSITION] < BLIND_S and other.misfit[POSITION] == 0
            likely = other.readmits == NO_SOURCE and other.log_weight > member.log_weight - HYSTERESIS
            if follows and likely and _is_useful(other, member, time):
                return True
    return False


@inner
def _weigh(members: Members, has_path: bool, time: float, costs: Array, longest_s: Array, settled: bool) -> int:
    """Sets each member's log weight and separation, and returns the one that should be the output.

    That is the member which objects most, or else the likeliest. The output has a head start, unless it has just
    given up a source and so is no longer `settled`.
    """
    output = members[0]
    for member in members:
        member.position_variance = stepping.position_variance(member, has_path)
        member.speed_variance = stepping.variance(member, SPEED)
        member.log_weight = -_cost(member, costs, False) - member.penalty
        for source in range(SOURCES):
            member.log_weight -= OVERDUE_PER_S * max(member.blamed_s[source] - longest_s[source], 0.0)
    best, top, objector, objection = 0, -math.inf, 0, DETECTION_SIGMAS
    for index in range(len(members)):
        member = members[index]
        member.separation = _separation(member, output, has_path) if index else 0.0
        if member.readmits != NO_SOURCE:
            continue
        outruns = member.without >> POSITION & 1 and _outruns_any_drift(member, members, time)
        if outruns or _resizes_wheel(member, members):
            member.log_weight = RETIRED
            continue
        score = member.log_weight + member.lead + _cost(member, costs, False) - _cost(member, costs, True)
        score += 0.0 if index else HYSTERESIS if settled else HYSTERESIS / 8
        score -= VAGUE_PER_M * math.sqrt(member.position_variance)
        if index and not _is_useful(member, output, time):
            continue
        best, top = (index, score) if score > top else (best, top)
        # One without the fixes hears no correction either, unless a mark has shown that it took in a wrong one.
        is_uncorrected = member.without >> POSITION & 1 if member.penalty <= output.penalty else 0
        unheard = member.without | is_uncorrected << CORRECTION
        may_object = member.role != STANDS_BY and _fault_count(member) == 1 and not output.without & ~unheard
        may_object &= member.fault == NO_SOURCE or time - output.fused_at[_heard_by(member.fault)] < SPEAKING_S
        if may_object and member.separation > objection and not _is_younger(member, output):
            objector, objection = index, member.separation
    return objector or best


@inner
def _heard_by(source: int) -> int:
    return POSITION if source == CORRECTION else source


@inner
def _is_younger(member: Member, output: Member) -> bool:
    """Of two members for one fault, the younger has heard more of the faulty source."""
    return bool(member.fault == output.fault and member.age_s < output.age_s)


@inner
def _is_useful(member: Member, output: Member, time: float) -> bool:
    """Reflections can pull a filter anywhere that has only positions to go by. It is still needed for a stuck wheel."""
    if member.kind != INERTIAL:
        among_reflections = member.reflected > MOSTLY and abs(output.speed_mps) > LEAST_MPS
        guided_at = _speed_measured_at(member) if among_reflections else measured_at(member)
        rival_at = _speed_measured_at(output) if among_reflections else measured_at(output)
        if (time if output.kind == INERTIAL else rival_at) - guided_at > BLIND_S:
            return False
    elif member.without >> MAP & 1 and stepping.variance(member, LEFT) - stepping.variance(output, LEFT) > ASTRAY_M**2:
        return False
    return bool(member.position_variance - output.position_variance < USELESS_M**2)


@inner
def _speed_measured_at(member: Member) -> float:
    return float(max(member.fused_at[VELOCITY], member.fused_at[WHEEL]))


@inner
def _retire(members: Members, time: float, risk: float, longest_s: Array) -> int:
    """Marks the members that are ruled out, useless or no longer needed. Returns how many."""
    output, count = members[0], 0
    for member in members[1:]:
        blames_another = is_alternative(member, output)
        overtime_s = longest_s[member.fault] if member.separation > DOUBTFUL_SIGMAS else 0.0
        if member.readmits != NO_SOURCE:
            pulled = member.separation > DOUBTFUL_SIGMAS and member.readmits != POSITION
            ruled_out = pulled or member.without != output.without & ~(1 << member.readmits)
        else:
            ruled_out = _log_probability(member, output) < math.log(risk) and member.fault != CORRECTION
            ruled_out |= blames_another and _fault_count(member) > _fault_count(output)
            ruled_out |= not blames_another and member.needed_s < -overtime_s
            ruled_out |= _needs_further_fault(member, output) and _is_vague(member, output)
            ruled_out |= member.separation > DETECTION_SIGMAS and _is_younger(member, output)
        if ruled_out:
            member.log_weight = RETIRED
        elif member.readmits == NO_SOURCE and not _is_useful(member, output, time):
            member.log_weight = LAPSED if member.role == COVERS and not blames_another else RETIRED
        count += not math.isfinite(member.log_weight)
    return count


@inner
def _covered(members: Members, lapsed: int) -> int:
    """The set of sources that have members to cover them, none of which is too vague."""
    present = 0
    for member in members:
        if member.fault != NO_SOURCE and member.role != DETECTS and math.isfinite(member.log_weight):
            present |= 1 << member.fault
            lapsed |= _is_vague(member, members[0]) << member.fault
    return present & ~lapsed


@compiled
def assess(
    members: Members, has_path: bool, time: float, risk: float, costs: Array, longest_s: Array, lapsed: int, before: int
) -> Assessment:
    """`costs` are less the faults' log priors, and `before` is the set that the output did without last time."""
    output = members[0]
    best = _weigh(members, has_path, time, costs, longest_s, output.without == before)
    retired = 0 if best else _retire(members, time, risk, longest_s)
    covered, alternatives = _covered(members, lapsed), 0
    protection_m = speed_protection_mps = 0.0
    for index in range(len(members)):
        member = members[index]
        if member.readmits != NO_SOURCE or not math.isfinite(member.log_weight):
            continue
        alternatives += is_alternative(member, output)
        blames_otherwise = is_alternative(member, output) or member.without == output.without
        has_cover = member.fault != NO_SOURCE and covered >> member.fault & 1
        if index and not (member.role != DETECTS if has_cover else blames_otherwise):
            if member.separation > SUSPECT_SIGMAS:  # too vague to cover its fault, but it may well be right
                reach_m = factor(risk / 2, has_path) * math.sqrt(output.position_variance)
                protection_m = max(protection_m, _apart_m(member, output, has_path) + reach_m)
            continue
        probability = math.exp(_log_probability(member, output))
        share = risk / (2 * SOURCES * probability) if index else risk / 2
        if share < 1:
            sigmas, sigma_m = factor(share, has_path), math.sqrt(member.position_variance)
            protection_m = max(protection_m, _apart_m(member, output, has_path) + sigmas * sigma_m)
            speed_mps = abs(member.speed_mps - output.speed_mps) + sigmas * math.sqrt(member.speed_variance)
            speed_protection_mps = max(speed_protection_mps, speed_mps)
    return Assessment(
        output.latitude,
        output.longitude,
        output.chainage_m,
        output.yaw_rad,
        stepping.yaw_sigma(output),
        output.speed_mps,
        output.side_speed_mps,
        math.sqrt(output.position_variance),
        math.sqrt(output.speed_variance),
        output.state[at.LATENCY],
        1 + output.state[at.WHEEL_SCALE],
        output.drift_m,
        output.fused_at[WHEEL],
        output.stepped_at,
        output.kind == INERTIAL,
        output.without,
        _cost(output, costs, True) - (costs[POSITION] if output.without >> POSITION & 1 else output.misfit[POSITION]),
        protection_m,
        speed_protection_mps,
        covered,
        alternatives,
        best,
        retired,
    )
