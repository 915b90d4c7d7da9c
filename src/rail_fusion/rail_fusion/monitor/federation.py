"""Steps every member of the federated filter, in compiled code (Carlson 1990; Jiang et al. 2018).

The first member is the output: the master, which hears every source, unless the monitor has excluded one. The members
without GNSS are the odometer/INS local filters, and those without the wheel the GNSS/INS ones. Each tests what it hears
against its own prediction, and stops hearing a source that goes on failing.
"""

import math

import numpy as np

from rail_fusion.aiding import constraints, gnss, reference, wheel
from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import compiled, inner
from rail_fusion.inertial.states import AHEAD, ALONG, LEFT, SPEED, Array
from rail_fusion.motion import kalman, stepping
from rail_fusion.motion.kalman import RESIDUAL, Innovation
from rail_fusion.motion.member import (
    CORRECTION,
    IMU,
    INERTIAL,
    MAP,
    MARK,
    NO_SOURCE,
    POSITION,
    SOURCES,
    TRACK,
    VELOCITY,
    WHEEL,
    WHEEL_SIZE,
    Member,
    Members,
    Model,
    hears,
    is_alternative,
)
from rail_fusion.motion.path import rail_at

# Page's (1954) cumulative sum, in nats: misfit = max(0, misfit + share × (cost - ALLOWED)).
ALLOWED = 2.0  # twice the mean cost of a sound measurement of two values
MOST_IF_FUSED, REFUSED = 5.0, 12.5  # the cost is half the squared innovation, but heavy tails must not decide alone
FAILS = 14.0  # two refusals in a row at 1 Hz
INDEPENDENT_S = 0.5  # errors come in runs, so samples that are closer together count for their share of this

MANOEUVRE_MPS2 = 0.5  # at the gate, this lets a filter without an IMU follow the onset of an emergency brake
LEAST_DRIFT_M = 1.0  # a reflection moves even the best fix this far
READMITTED_DRIFT_SIGMAS = 3.0  # narrower than the gate, so that a drift is not excluded and re-admitted by turns
CRAWL_MPS = 0.5  # below this, the tightest curve turns a train slower than a cheap gyro's bias
SWAY_TIME_S, ROUGHEST = 30.0, 16.0  # a vehicle's sway is learnt over this time, up to that of a car
FRESH_S = 2.0  # a sensor that spoke this lately still gives the speed
ODD_STEP_SIGMAS, HARDEST_MPS2 = 3.0, 1.5  # a step beyond these is a leap of the receiver's solution
FIRST_RECKONING_MPS = 0.1  # a receiver's dead reckoning starts from its last good velocity
PORTAL_GATE = 3.0  # a doubtful portal is better ignored

Test = tuple[float, float, float, bool]  # the output's miss in the source's unit, its Innovation, and if it was fused


@compiled
def advance(
    members: Members, path: Array, model: Model, time: float, step_s: float, steps: Array, noise: Array, speaking: int
) -> None:
    """Over a step that ends at a time. A fault's clocks run only while its source is in the set `speaking`."""
    for member in members:
        stepping.predict(member, path, model, time, step_s, steps, noise)
        own = member.readmits if member.readmits in (CORRECTION, WHEEL_SIZE) else member.fault
        if own != NO_SOURCE and speaking >> own & 1:
            member.age_s, member.needed_s = member.age_s + step_s, member.needed_s - step_s
        # A member that only stands ready for its fault does not blame its source yet.
        blamed = member.without if is_alternative(member, members[0]) else members[0].without
        for source in range(SOURCES):
            if (speaking & blamed) >> source & 1:
                member.blamed_s[source] += step_s


@compiled
def settle(members: Members, path: Array) -> None:
    for member in members:
        stepping.settle(member, path)


@inner
def _judge(
    member: Member, path: Array, model: Model, time: float, source: int, rows: Array, interval_s: float, sound: bool
) -> Test:
    """Tests a measurement. If the member hears its source, it is fused or held against that source."""
    miss = math.hypot(rows[0, RESIDUAL], rows[1, RESIDUAL]) if len(rows) > 1 else rows[0, RESIDUAL]
    test = kalman.innovation(member.covariance, rows)
    if not hears(member, source):
        return miss, test.sigmas, test.log_likelihood, False
    cost = min(test.sigmas**2 / 2, MOST_IF_FUSED)
    if test.sigmas > model.gate and member.kind != INERTIAL and sound:
        test = _try_manoeuvre(member, rows, interval_s, model.gate, test)
    fused = sound and test.sigmas <= model.gate
    if fused:
        stepping.fuse(member, path, rows)
        member.fused_at[source] = time
        member.age_s += interval_s * (member.readmits == source)  # a source is confirmed by its samples, not by time
    change = ((cost if fused else REFUSED) - ALLOWED) * min(interval_s / INDEPENDENT_S, 1.0)
    member.misfit[source] = max(member.misfit[source] + change, 0.0)
    if member.misfit[source] > FAILS:
        member.without, member.misfit[source] = member.without | 1 << source, 0.0
    return miss, test.sigmas, test.log_likelihood, fused


@inner
def _try_manoeuvre(member: Member, rows: Array, interval_s: float, gate: float, before: Innovation) -> Innovation:
    """Keeps the doubt of a sudden change of acceleration, if that explains the measurement.

    It may have begun unnoticed before the last one.
    """
    direction, since_s = np.zeros(at.STATES), min(max(2 * interval_s, 0.4), 1.0)
    direction[ALONG], direction[ALONG + 1], direction[ALONG + 2] = since_s**2 / 2, since_s, 1.0
    direction[at.WHEEL_RUN] = direction[ALONG]
    widened = member.covariance.copy()
    kalman.widen(widened, at.KINEMATIC_STATES, direction, MANOEUVRE_MPS2**2)
    test = kalman.innovation(widened, rows)
    if not test.sigmas <= gate:
        return before
    kalman.widen(member.covariance, at.KINEMATIC_STATES, direction, MANOEUVRE_MPS2**2)
    return test


@compiled
def hear_fix(
    members: Members, path: Array, model: Model, time: float, fix: gnss.Fix, usable: bool, confirmed: bool
) -> tuple[Test, bool, float]:
    """The output's test of the position, whether the receiver's error has outgrown any sound one's, and the innovation
    of the velocity. A position that is not `usable` is only tested. Unless fixes have `confirmed` the members' own, it
    is no better than one of them, even where they are now excluded.
    """
    first, drifting, speeding = (math.nan, math.nan, math.nan, False), False, 0.0
    evenness = 0.0
    for index in range(len(members)):
        member = members[index]
        _adopt_grade(member, fix, len(path) > 0, hears(member, POSITION) or not confirmed)
        _adopt_correction(member, path, fix)
        if not math.isnan(fix.speed_mps) and (hears(member, VELOCITY) or index == 0):
            rows = gnss.velocity(member, model, fix)
            sigmas = _judge(member, path, model, time, VELOCITY, rows, fix.interval_s, True)[1] if len(rows) else 0.0
            speeding = speeding if index else sigmas
        lead, member.lead = member.lead, 0.0
        if hears(members[0], POSITION) and not hears(member, POSITION):
            continue
        rows = gnss.position(member, path, model, fix)
        member.fix_miss_m = math.hypot(rows[0, RESIDUAL], rows[1, RESIDUAL])
        sound = not _drifts_away(member, model, rows)
        if index == 0 and member.kind == TRACK:  # no other kind's rows hold the rail's roughness
            even = kalman.innovation(member.covariance, gnss.evenly_rough(rows, fix))
            evenness = even.log_likelihood - kalman.innovation(member.covariance, rows).log_likelihood
        if usable:
            result = _judge(member, path, model, time, POSITION, rows, fix.interval_s, sound)
        else:
            test = kalman.innovation(member.covariance, rows)
            result = member.fix_miss_m, test.sigmas, test.log_likelihood, False
        if result[3] and not math.isnan(fix.altitude):
            _take_height(member, path, model, fix)
        if index == 0:
            first, drifting = result, not sound
        elif is_alternative(member, members[0]) and hears(members[0], VELOCITY):  # else the positions are suspect too
            member.lead = lead + (result[2] - first[2] if result[3] and first[3] else 0.0)
    return (first[0], first[1], first[2] + evenness, first[3]), drifting, speeding


@inner
def _adopt_grade(member: Member, fix: gnss.Fix, has_path: bool, follows_fixes: bool) -> None:
    """Sets the size of the fixes' drifting error. It rises at once, and falls as the drift dies away."""
    state, p, before = member.state, member.covariance, member.drift_m
    corrected = fix.is_corrected > 0 and hears(member, CORRECTION)
    drift_m = member.drift_m = fix.drift_m if corrected else fix.uncorrected_drift_m
    member.reflected = fix.reflected
    for index in (at.DRIFT_EAST, at.DRIFT_NORTH):
        if fix.is_new_solution:
            kalman.decay(state, p, index, 0.0, drift_m**2)
        elif drift_m > before:
            p[index, index] += drift_m**2 - before**2
        elif corrected or drift_m < before / 2:  # a correction, or a better solution, has taken part of it away
            kalman.decay(state, p, index, (drift_m / before) ** 2, drift_m**2 * (1 - (drift_m / before) ** 2))
    # An error that is only now discovered was there before, so it is in the position as far as that rests on the
    # latest fixes: wholly if it is no better than one fix, and not at all if it is twice as good.
    for row in range(LEFT + 1 - has_path if fix.discovered_m > 0 and follows_fixes else 0):
        share = min(max((stepping.variance(member, row) / before**2 - 0.25) / 0.5, 0.0), 1.0)
        direction, yaw = member.jacobian[row].copy(), member.yaw_rad + row * math.pi / 2
        direction[at.DRIFT_EAST], direction[at.DRIFT_NORTH] = -math.cos(yaw), -math.sin(yaw)
        kalman.widen(p, at.STATES, direction, share * fix.discovered_m**2)


@inner
def _adopt_correction(member: Member, path: Array, fix: gnss.Fix) -> None:
    """One that states no residual, as GPSDelta's, shifts the expected drift, and with it all that rests on fixes."""
    is_given = fix.correction_east_m != 0 or fix.correction_north_m != 0
    moves = is_given and not fix.is_corrected and hears(member, CORRECTION)
    for axis, correction_m in enumerate((fix.correction_east_m, fix.correction_north_m)):
        change_m, member.correction_m[axis] = correction_m - member.correction_m[axis], correction_m
        if moves:
            for i in range(at.STATES):
                member.state[i] += member.covariance[at.DRIFT_EAST + axis, i] / member.drift_m**2 * change_m
            member.state[at.DRIFT_EAST + axis] -= change_m
    if moves:
        stepping.settle(member, path)


@inner
def _drifts_away(member: Member, model: Model, rows: Array) -> bool:
    """Whether the receiver's error, as the other sources show it, would outgrow any that a sound receiver has."""
    sigmas = READMITTED_DRIFT_SIGMAS if member.readmits == POSITION else model.gate
    ahead = (
        member.state[at.DRIFT_EAST] * rows[0, at.DRIFT_EAST] + member.state[at.DRIFT_NORTH] * rows[0, at.DRIFT_NORTH]
    )
    variance = max(member.drift_m, LEAST_DRIFT_M) ** 2 + rows[0, kalman.VARIANCE] + stepping.variance(member, AHEAD)
    return bool((ahead + rows[0, RESIDUAL]) ** 2 > sigmas**2 * variance)


@inner
def _take_height(member: Member, path: Array, model: Model, fix: gnss.Fix) -> None:
    """Height is of little use to a train, so one that does not fit is simply taken as a new start."""
    if member.kind != INERTIAL:
        member.solution[at.HEIGHT] = fix.altitude
        return
    rows = gnss.height(member, model, fix)
    if not (member.has_height and kalman.innovation(member.covariance, rows).sigmas < 3):
        member.covariance[at.POSITION + 2, at.POSITION + 2] += 100 * (rows[0, RESIDUAL] ** 2 + 1)
    member.has_height = 1
    stepping.fuse(member, path, rows)


@compiled
def hear_step(
    members: Members, path: Array, time: float, step: gnss.Step, noise_m: float, sign: float, reckoning_s: float
) -> None:
    """Takes the speed from the step between two fixes, where nothing else gives it. A `sign` of ±1 is the direction
    that the train is taken to keep; one of ±0.5 is the step's own, which may be a reversal.
    """
    for member in members:
        aided_at = max(member.fused_at[WHEEL], member.fused_at[VELOCITY])
        if member.kind == INERTIAL or time - aided_at < FRESH_S or member.fused_at[POSITION] == time:
            continue
        state = member.state
        if member.stepped_at < member.fused_at[POSITION]:
            kalman.decay(state, member.covariance, at.RECKONING, 0.0, FIRST_RECKONING_MPS**2)
        rows = gnss.step_speed(member, step, noise_m, math.copysign(1.0, sign), reckoning_s)
        sigmas = kalman.innovation(member.covariance, rows).sigmas
        if not sigmas < math.inf:
            continue
        if sigmas > ODD_STEP_SIGMAS:  # such a step counts for little; refusing it would lose the speed
            for row in rows:
                row[kalman.VARIANCE] += row[RESIDUAL] ** 2 / 2
            state[ALONG + 2] /= 2
        kalman.update(state, member.covariance, at.KINEMATIC_STATES, rows)
        state[ALONG + 2] = min(max(state[ALONG + 2], -HARDEST_MPS2), HARDEST_MPS2)
        if abs(sign) == 1 and sign * state[ALONG + 1] < 0:
            state[ALONG + 1] = state[ALONG + 2] = 0.0
        member.stepped_at = time
        stepping.settle(member, path)


@compiled
def hear_wheel(
    members: Members, path: Array, model: Model, time: float, run_m: float, noise: float, duration_s: float, still: bool
) -> Test:
    """With a duration that is not a number, the count only starts."""
    first = math.nan, math.nan, math.nan, False
    for index in range(len(members)):
        member = members[index]
        if duration_s > 0 and (hears(member, WHEEL) or index == 0):
            rows = wheel.distance(member, model, run_m, noise, duration_s, still)
            before = member.speed_mps, member.acceleration_mps2
            test = _judge(member, path, model, time, WHEEL, rows, duration_s, True) if len(rows) else first
            first = first if index else test
            # What the wheel alone has added to the motion has the wheel's error of scale. Without this, the filter
            # would learn a scale from the smoothness of its own model.
            for i in range(2 * (member.kind != INERTIAL)):
                kalman.couple(member.covariance, ALONG + 1 + i, before[i] - member.state[ALONG + 1 + i], at.WHEEL_SCALE)
        kalman.decay(member.state, member.covariance, at.WHEEL_RUN, 0.0, 1e-6)
        member.wheel_speed_mps = member.speed_mps
    return first


@compiled
def hear_mark(
    members: Members, path: Array, model: Model, time: float, place: tuple[float, float, float, float], cost: float
) -> Test:
    """`place` is latitude, longitude and their errors along and across. A member that refuses it pays `cost`."""
    first = math.nan, math.nan, math.nan, False
    for index in range(len(members)):
        member = members[index]
        rows = reference.place(member, *place)
        test = kalman.innovation(member.covariance, rows)
        fused = hears(member, MARK) and test.sigmas <= model.gate
        if fused:
            stepping.fuse(member, path, rows)
            member.fused_at[MARK] = time
        elif hears(member, MARK):
            member.penalty += cost
        if index == 0:
            first = math.hypot(rows[0, RESIDUAL], rows[1, RESIDUAL]), test.sigmas, test.log_likelihood, fused
    return first


@compiled
def enter_portal(
    members: Members, path: Array, place: tuple[float, float, float, float], yaw_rad: float, yaw_sigma_rad: float
) -> None:
    """Moves position and heading toward a portal's, by the weight of its uncertainty.

    The database may be wrong in ways that its uncertainty does not show, so the move never narrows the bound.
    """
    for member in members:
        for turn in range(1 + (member.kind == INERTIAL and not len(path))):
            rows = (
                reference.heading(member, yaw_rad, yaw_sigma_rad, place[2]) if turn else reference.place(member, *place)
            )
            if not kalman.innovation(member.covariance, rows).sigmas <= PORTAL_GATE:
                break
            change = np.zeros(at.STATES)
            kalman.update(change, member.covariance.copy(), at.STATES, rows)
            kalman.widen(member.covariance, at.STATES, change, 1.0)
            for i in range(at.STATES):
                member.state[i] += change[i]
            stepping.settle(member, path)


@compiled
def hear_rail(
    members: Members, path: Array, model: Model, time: float, interval_s: float, rate_variance: float, quiet: bool
) -> None:
    """What holds for any train on rails, and so tests the IMU. A `quiet` one shakes as little as when it stood."""
    for member in members:
        if member.kind != INERTIAL:
            continue
        rows, speed_sigma = constraints.on_rails(member, interval_s), math.sqrt(stepping.variance(member, SPEED))
        sigmas = _judge(member, path, model, time, IMU, rows, interval_s, True)[1]
        learnt = member.sway * (1 + (min(sigmas, model.gate) ** 2 - 1) * interval_s / SWAY_TIME_S)
        member.sway = min(max(learnt, 1.0), ROUGHEST)
        crawl_mps = abs(member.speed_mps) + 2 * speed_sigma
        if crawl_mps < CRAWL_MPS:
            rows = constraints.not_turning(member, crawl_mps, rate_variance)
            _judge(member, path, model, time, IMU, rows, interval_s, True)
        unaided = time - max(member.fused_at[POSITION], member.fused_at[WHEEL]) > FRESH_S
        slow = abs(member.speed_mps) < min(3 * speed_sigma + 0.05, 1.0) and abs(member.acceleration_mps2) < 0.08
        if quiet and unaided and slow:
            stepping.fuse(member, path, constraints.standing(member))


@compiled
def hear_map(members: Members, path: Array, model: Model, time: float) -> float:
    """Returns the output's innovation, in standard deviations."""
    first = 0.0
    for index in range(len(members)):
        member = members[index]
        rail = rail_at(path, member.chainage_m)
        if member.kind != INERTIAL or not rail.aids or not (hears(member, MAP) or index == 0):
            continue
        test = _judge(member, path, model, time, MAP, constraints.on_map(member, path), INDEPENDENT_S, True)
        if test[3] and rail.gradient_sigma < math.inf:
            rows = constraints.on_gradient(member, path)
            if kalman.innovation(member.covariance, rows).sigmas <= model.gate:
                stepping.fuse(member, path, rows)
        first = first if index else test[1]
    return first
