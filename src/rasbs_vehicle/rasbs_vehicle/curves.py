"""How far a train runs before its brakes have slowed it. Gradients are in per mille, and positive uphill."""

import math

from rasbs_vehicle.settings import TrainSettings

GRAVITY = 9.80665


def gradient_deceleration(train: TrainSettings, gradient_permille: float) -> float:
    return GRAVITY * gradient_permille / 1000 / (1 + train.rotating_mass)


def brake_delay(train: TrainSettings) -> float:
    """A force that builds up evenly does as much as one that comes at once, halfway through."""
    return train.reaction_s + train.build_up_s / 2


def brake_deceleration(train: TrainSettings, speed_mps: float, emergency: bool = False) -> float:
    """What the brake gives at a speed, as far as the rail can take it."""
    share = 1.0
    for step in train.speed_steps:
        if speed_mps > step.above_mps:
            share = step.share
    return min(share * (train.emergency_mps2 if emergency else train.service_mps2), train.adhesion * GRAVITY)


def braking_distance(
    train: TrainSettings, speed_mps: float, gradient_permille: float, emergency: bool = False, final_mps: float = 0.0
) -> float:
    """Metres run with the brake fully on. Infinite if it cannot hold the train on that gradient."""
    slope = gradient_deceleration(train, gradient_permille)
    distance = 0.0
    while speed_mps > final_mps:
        lower = final_mps
        for step in train.speed_steps:
            if lower < step.above_mps < speed_mps:
                lower = step.above_mps
        deceleration = brake_deceleration(train, speed_mps, emergency) + slope
        if not deceleration > 0:
            return math.inf
        distance += (speed_mps * speed_mps - lower * lower) / (2 * deceleration)
        speed_mps = lower
    return distance


def stopping_distance(
    train: TrainSettings,
    speed_mps: float,
    gradient_permille: float = 0.0,
    emergency: bool = False,
    *,
    acceleration_mps2: float | None = None,
    final_mps: float = 0.0,
) -> float:
    """Metres from the brake command to a standstill, or to a final speed. Infinite for input that is not finite.

    Until the brake acts the train keeps its acceleration. Where none is given, it gains whatever a fall gives it.
    """
    if acceleration_mps2 is None:
        acceleration_mps2 = max(0.0, -gradient_deceleration(train, gradient_permille))
    if not math.isfinite(speed_mps + gradient_permille + acceleration_mps2):
        return math.inf
    run_m, reached_mps = advance(abs(speed_mps), acceleration_mps2, brake_delay(train))
    if reached_mps < final_mps and acceleration_mps2 < 0:
        return max(0.0, (final_mps * final_mps - speed_mps * speed_mps) / (2 * acceleration_mps2))
    return run_m + braking_distance(train, reached_mps, gradient_permille, emergency, final_mps)


def advance(speed_mps: float, acceleration_mps2: float, seconds: float) -> tuple[float, float]:
    """The distance run and the speed reached. A train that slows comes to rest, and does not turn back."""
    reached = speed_mps + acceleration_mps2 * seconds
    if reached < 0 and acceleration_mps2 < 0:
        return speed_mps * speed_mps / (-2 * acceleration_mps2), 0.0
    return (speed_mps + reached) / 2 * seconds, max(reached, 0.0)


def time_to_run(distance_m: float, speed_mps: float, acceleration_mps2: float) -> float:
    """Algorithm 3 of Pinto Neto et al. (2020), with acceleration. Infinite if the train comes to rest first."""
    if distance_m <= 0:
        return 0.0
    squared = speed_mps * speed_mps + 2 * acceleration_mps2 * distance_m
    return 2 * distance_m / (speed_mps + math.sqrt(squared)) if squared > 0 else math.inf
