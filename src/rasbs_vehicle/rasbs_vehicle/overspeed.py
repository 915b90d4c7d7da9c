"""Holds the train to the line's speed limits and its own."""

import math
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from rasbs_vehicle.brake_proof import BrakeProof
from rasbs_vehicle.curves import brake_deceleration, brake_delay, gradient_deceleration
from rasbs_vehicle.decision import BrakeLevel, Event, EventKind
from rasbs_vehicle.intervention import CURVE_STEP_S, DUE_S, Curve, distances, entry_speed, permitted_speed
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Lookout, Standpoint
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.targets import limit_name

CAUSE = "speed_limit"
EASING_MPS2 = 0.1  # a driver who slows by this much has noticed a small excess


class Restriction(NamedTuple):
    seconds: float  # until the brake is needed
    limit_mps: float
    distance_m: float
    warns: bool = False
    emergency: bool = False  # the service brake would come too late


NONE = Restriction(math.inf, math.inf, 0.0)


class SpeedGuard:
    def __init__(self, settings: SupervisorSettings, motion: Motion, lookout: Lookout, latch: Latch) -> None:
        self._settings, self._motion, self._lookout, self._latch = settings, motion, lookout, latch
        self._hold: Hold | None = None
        self._proof = BrakeProof(0.0)
        self._braking_for = NONE
        self._warned_of = math.inf

    def update(self, ahead_m: float) -> None:
        motion, standpoints = self._motion, [at for at in self._lookout.standpoints if at.binds]
        if self._hold is None and not (motion.train.top_speed_mps or any(at.course.limits.edges for at in standpoints)):
            return
        ceiling_mps = self._ceiling(motion.likely_error_m)
        excess_mps = motion.speed_mps - ceiling_mps
        restriction = min((each for at in standpoints for each in self._ahead(at, ahead_m)), default=NONE)
        if excess_mps > self._settings.overspeed_mps and not restriction.emergency:
            restriction = Restriction(0.0, ceiling_mps, 0.0)
        if self._hold is not None and not self._latch.holds(self._hold):
            self._hold = None
        if self._hold is None:
            self._watch(restriction)
        if self._hold is not None:
            self._brake(self._hold, restriction, excess_mps)

    def permitted_mps(self) -> float:
        """The limit in force, or the speed at which one ahead would be warned of."""
        permitted_mps = self._ceiling(self._motion.likely_error_m)
        for at in self._lookout.standpoints[:1]:
            for distance_m, limit_mps in _drops(at, math.inf):
                if limit_mps < permitted_mps:
                    curve = Curve(self._lookout.worst_gradient(distance_m), 0.0, at.doubt_m, limit_mps)
                    permitted_mps = permitted_speed(self._settings, self._motion, curve, distance_m, permitted_mps)
        return permitted_mps

    def _ceiling(self, margin_m: float) -> float:
        """A limit holds until the tail is clear of it. The far end is kept out of one by the curve toward it."""
        ends, ceiling_mps = self._motion.ends, self._motion.train.top_speed_mps or math.inf
        for course, position_m, *_, binds in self._lookout.standpoints:
            if binds:
                under = course.limits.between(position_m - ends.length_m - margin_m, position_m)
                ceiling_mps = min(ceiling_mps, *under)
        return ceiling_mps

    def _ahead(self, at: Standpoint, ahead_m: float) -> Iterator[Restriction]:
        """The limits ahead that the train is too fast for, or will be before a brake could act."""
        motion, settings = self._motion, self._settings
        speed_mps = motion.speed_mps
        reached_mps = speed_mps + max(motion.acceleration_mps2, 0.0) * brake_delay(motion.train)
        for distance_m, limit_mps in _drops(at, ahead_m):
            if reached_mps > entry_speed(settings, limit_mps) and speed_mps > limit_mps:
                curve = self._curve(at, distance_m, limit_mps)
                warning_m, brake_m, service_m = distances(settings, motion, curve, speed_mps)
                seconds = (distance_m - brake_m) / speed_mps
                warns = distance_m <= warning_m and not slowing_for(settings, motion, distance_m, limit_mps)
                yield Restriction(seconds, limit_mps, distance_m, warns, seconds <= DUE_S and distance_m < service_m)

    def _curve(self, at: Standpoint, distance_m: float, limit_mps: float) -> Curve:
        motion, gradient = self._motion, self._lookout.worst_gradient(distance_m)
        if slowing_for(self._settings, motion, distance_m, limit_mps):
            return Curve(gradient, -motion.driver_mps2, 0.0, limit_mps)  # the driver sees the sign, so needs no margin
        return Curve(gradient, self._lookout.gain_mps2(), at.doubt_m, limit_mps)

    def _watch(self, restriction: Restriction) -> None:
        motion = self._motion
        if restriction.seconds <= DUE_S:
            self._braking_for, self._proof = restriction, BrakeProof(motion.time)
            self._hold = self._latch.apply(Hold(CAUSE, limit_name(restriction.limit_mps), BrakeLevel.SERVICE, 0.0))
            self._report(EventKind.BRAKE, restriction)
            if restriction.emergency:
                self._escalate(self._hold, restriction, "too_fast")
            return
        if restriction.seconds < math.inf:
            self._latch.expect_trigger(max(restriction.seconds, CURVE_STEP_S))
        ceiling_mps = self._ceiling(0.0)
        if restriction.warns:
            self._warn(restriction)
        elif motion.speed_mps > ceiling_mps + self._settings.overspeed_mps / 2 and motion.driver_mps2 < EASING_MPS2:
            self._warn(Restriction(0.0, ceiling_mps, 0.0))
        elif motion.speed_mps <= self._warned_of:
            self._warned_of = math.inf

    def _warn(self, restriction: Restriction) -> None:
        self._latch.warnings.append(f"{CAUSE}: {limit_name(restriction.limit_mps)}")
        if restriction.limit_mps != self._warned_of:
            self._warned_of = restriction.limit_mps
            self._report(EventKind.WARNING, restriction)

    def _brake(self, hold: Hold, restriction: Restriction, excess_mps: float) -> None:
        motion = self._motion
        hold.deceleration_mps2 = brake_deceleration(motion.train, motion.speed_mps)
        if hold.level is BrakeLevel.EMERGENCY:
            return
        slope_mps2 = gradient_deceleration(motion.train, self._lookout.worst_gradient(0.0))
        if excess_mps > 2 * self._settings.overspeed_mps:
            self._escalate(hold, self._braking_for._replace(distance_m=0.0), CAUSE)
        elif self._proof.falls_short(motion, hold.deceleration_mps2 + slope_mps2):
            self._escalate(hold, restriction if restriction is not NONE else self._braking_for, "brake_not_acting")
        elif motion.speed_mps <= self._braking_for.limit_mps and restriction.seconds > DUE_S and excess_mps <= 0:
            self._latch.release(hold, motion.time, motion.speed_mps)
            self._hold = None

    def _escalate(self, hold: Hold, restriction: Restriction, cause: str) -> None:
        self._latch.escalate(hold)
        self._report(EventKind.EMERGENCY, restriction, cause)

    def _report(self, kind: EventKind, restriction: Restriction, cause: str = CAUSE) -> None:
        motion, name = self._motion, limit_name(restriction.limit_mps)
        self._latch.events.append(Event(motion.time, kind, name, restriction.distance_m, motion.speed_mps, cause))


def slowing_for(settings: SupervisorSettings, motion: Motion, distance_m: float, limit_mps: float) -> bool:
    """Whether the driver brakes hard enough to meet a limit."""
    final_mps = entry_speed(settings, limit_mps)
    return (
        motion.driver_mps2 >= EASING_MPS2 and 2 * motion.driver_mps2 * distance_m >= motion.speed_mps**2 - final_mps**2
    )


def _drops(at: Standpoint, ahead_m: float) -> Iterator[tuple[float, float]]:
    """The distance to each limit ahead that is lower than all before it, and its speed."""
    limits, lowest_mps = at.course.limits, math.inf
    for index in range(bisect_right(limits.edges, at.position_m), len(limits.edges)):
        distance_m, limit_mps = limits.edges[index] - at.position_m, limits.values[index + 1]
        if distance_m > ahead_m:
            return
        if limit_mps < min(lowest_mps, limits.values[index]):
            lowest_mps = limit_mps
            yield distance_m, limit_mps
