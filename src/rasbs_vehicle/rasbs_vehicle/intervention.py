"""How far before a target the warning and the brake come.

S and E are the distances that the service and the emergency brake need from the far end of the protection interval. G
is the distance by which an ordinary driver is seen to brake, v the speed, and w the warning time.

    brake   = max(E, min(S, G - LEAST_WARNING_S v))
    warning = max(brake + LEAST_WARNING_S v, min(brake + w v, G))

At line speed S is well inside G, and the service brake acts. At low speed S would cross ordinary driving, so the
supervisor waits for the driver, but never beyond E, where only the emergency brake will do. Where the doubt is so wide
that E crosses ordinary driving too, a driver who has shown attention is waited for until E from the likely position.
"""

import math
from typing import NamedTuple

from rasbs_vehicle.curves import brake_delay, braking_distance, gradient_deceleration, stopping_distance
from rasbs_vehicle.motion import SMOOTHING_S, Motion
from rasbs_vehicle.settings import SupervisorSettings

DUE_S = 0.0005  # a trigger this close fires now, which times it to the millisecond
CURVE_STEP_S = 0.005  # a curve moves with the speed, so its instant is found by steps no finer than this
RESERVE = 1.03  # a brake that had to be full from the start could correct nothing
DRIVER_LAG_S = 0.5  # until a driver's braking shows in the estimate
LEAST_WARNING_S = 0.5
JUMP_S = 0.25  # a new estimate may carry the train this far over a curve at once
LIMIT_MARGIN = 0.85  # share of `overspeed_mps` by which a limit may be entered too fast
FASTEST_MPS = 150.0


class Curve(NamedTuple):
    """What the distances to one target depend on, beside the speed."""

    gradient: float  # the mean on the way, in per mille
    gain_mps2: float  # until the brake acts
    doubt_m: float  # how much nearer than the best estimate the target may be
    limit_mps: float = 0.0
    ordinary: bool = True  # whether to leave room for a driver who brakes for it
    attended: bool = False  # whether that room may come out of the doubt


class Distances(NamedTuple):
    """From the best estimate of the leading end to the target."""

    warning_m: float
    brake_m: float
    service_m: float  # a brake that comes nearer than this must be the emergency brake


def distances(settings: SupervisorSettings, motion: Motion, curve: Curve, speed_mps: float) -> Distances:
    train, (gradient, gain_mps2, doubt_m, limit_mps, ordinary, attended) = motion.train, curve
    upper_mps, final_mps = speed_mps + 2 * motion.speed_sigma_mps, entry_speed(settings, limit_mps)
    service_m, emergency_m = (
        stopping_distance(train, upper_mps, gradient, emergency, acceleration_mps2=gain_mps2, final_mps=final_mps)
        for emergency in (False, True)
    )
    # Before a stop, the emergency brake must still be able to make up for a service brake that turns out dead.
    proving_m = 0.0 if limit_mps else speed_mps * (brake_delay(train) + SMOOTHING_S)
    early_m = max(RESERVE * service_m, emergency_m + proving_m) + doubt_m
    longest_m, shortest_m = settings.warning_s * speed_mps, min(LEAST_WARNING_S, settings.warning_s) * speed_mps
    if not ordinary:
        return Distances(early_m + longest_m, early_m, -math.inf)
    share = settings.driver_share
    driver_m = braking_distance(train, speed_mps, max(gradient, 0.0) / share, final_mps=limit_mps) / share
    driver_m -= DRIVER_LAG_S * speed_mps
    if limit_mps:
        last_m = _last_before_a_limit(settings, motion, curve, upper_mps)
        needs_emergency_m = min(service_m + doubt_m, early_m - JUMP_S * speed_mps)
    elif speed_mps < settings.arming_speed_mps:  # at a crawl, one brake is as good as the other
        last_m, needs_emergency_m = RESERVE * service_m + doubt_m, -math.inf
    else:
        last_m = RESERVE * emergency_m + doubt_m
        needs_emergency_m = min(last_m + JUMP_S * speed_mps, early_m - JUMP_S * speed_mps)
        if attended:
            last_m = RESERVE * emergency_m + _likely_m(motion, doubt_m)
    brake_m = max(last_m, min(early_m, driver_m - shortest_m))
    return Distances(max(brake_m + shortest_m, min(brake_m + longest_m, driver_m)), brake_m, needs_emergency_m)


def _likely_m(motion: Motion, doubt_m: float) -> float:
    return min(doubt_m, motion.likely_error_m + motion.ends.overhang_m)


def _last_before_a_limit(settings: SupervisorSettings, motion: Motion, curve: Curve, speed_mps: float) -> float:
    """A small drop in speed takes less track than the doubt does. So the far end may meet twice the excess."""
    train, (gradient, gain_mps2, doubt_m, limit_mps, *_) = motion.train, curve
    # Traction is cut when the brake begins to act. Only the far end's curve has it last until the brake is half on.
    coasting_mps2 = min(gain_mps2, max(0.0, -gradient_deceleration(train, gradient)))
    pulling_share = train.reaction_s / brake_delay(train) if train.build_up_s else 1.0
    likely_mps2 = coasting_mps2 + pulling_share * (gain_mps2 - coasting_mps2)
    emergency_m = stopping_distance(
        train, speed_mps, gradient, True, acceleration_mps2=likely_mps2, final_mps=entry_speed(settings, limit_mps)
    )
    likely_m = RESERVE * emergency_m + _likely_m(motion, doubt_m)
    tripping_mps = limit_mps + 2 * settings.overspeed_mps
    if speed_mps + max(gain_mps2, 0.0) * brake_delay(train) <= tripping_mps:
        return likely_m
    far_m = stopping_distance(train, speed_mps, gradient, True, acceleration_mps2=gain_mps2, final_mps=tripping_mps)
    return max(likely_m, far_m + doubt_m)


def entry_speed(settings: SupervisorSettings, limit_mps: float) -> float:
    """The speed to which the supervisor brings a train by the start of a limit."""
    return limit_mps + LIMIT_MARGIN * settings.overspeed_mps if limit_mps else 0.0


def permitted_speed(
    settings: SupervisorSettings, motion: Motion, curve: Curve, distance_m: float, ceiling_mps: float
) -> float:
    """The speed at which the warning would come here and now, or the ceiling if that is lower."""
    low, high = min(curve.limit_mps, ceiling_mps), min(ceiling_mps, FASTEST_MPS)
    if distances(settings, motion, curve, high).warning_m <= distance_m:
        return ceiling_mps
    while high - low > 0.1:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if distances(settings, motion, curve, middle).warning_m <= distance_m else (low, middle)
        )
    return low
