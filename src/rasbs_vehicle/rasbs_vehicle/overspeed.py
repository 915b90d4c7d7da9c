"""Holds the train to the map's speed limits and its own."""

import math
from bisect import bisect_right
from typing import NamedTuple

from rasbs_vehicle.approach import CURVE_STEP_S, DUE_S
from rasbs_vehicle.curves import brake_deceleration, gradient_deceleration, stopping_distance
from rasbs_vehicle.decision import BrakeLevel, Event, EventKind
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Lookout, Standpoint
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.settings import SupervisorSettings

CAUSE = "speed_limit"


class Restriction(NamedTuple):
    seconds: float  # until the service brake is needed
    limit_mps: float
    distance_m: float


NONE = Restriction(math.inf, math.inf, 0.0)


class SpeedGuard:
    def __init__(self, settings: SupervisorSettings, motion: Motion, lookout: Lookout, latch: Latch) -> None:
        self._settings, self._motion, self._lookout, self._latch = settings, motion, lookout, latch
        self._hold: Hold | None = None
        self._held_since = 0.0
        self._braking_for = NONE
        self._warned_of = math.inf

    def update(self, ahead_m: float) -> None:
        standpoints = [standpoint for standpoint in self._lookout.standpoints if standpoint.plausible]
        top_speed_mps = self._settings.train.top_speed_mps or math.inf
        if self._hold is None and top_speed_mps == math.inf and not (standpoints and standpoints[0].outlook.limits):
            return
        ceiling_mps = min(top_speed_mps, max(map(self._ceiling, standpoints), default=math.inf))
        excess_mps, margin_mps = self._motion.speed_mps - ceiling_mps, self._settings.overspeed_mps
        if excess_mps > margin_mps:
            restriction = Restriction(0.0, ceiling_mps, 0.0)
        else:
            restriction = max((self._next(standpoint, ahead_m) for standpoint in standpoints), default=NONE)
        if self._hold is not None and not self._latch.holds(self._hold):
            self._hold = None
        if self._hold is None:
            self._watch(restriction, ceiling_mps)
        if self._hold is not None:
            self._brake(self._hold, restriction, excess_mps)

    def _ceiling(self, at: Standpoint) -> float:
        """A limit holds until the tail has surely left it."""
        tail_m = at.position_m - at.protection_m - self._settings.train.length_m
        limits = at.outlook.limits
        return min(limits.between(tail_m, at.position_m + at.protection_m)) if limits else math.inf

    def _next(self, at: Standpoint, ahead_m: float) -> Restriction:
        """The limit ahead that needs the brake soonest."""
        limits, motion, soonest = at.outlook.limits, self._motion, NONE
        if limits is None:
            return soonest
        for index in range(bisect_right(limits.edges, at.position_m), len(limits.edges)):
            distance_m, limit_mps = limits.edges[index] - at.position_m, limits.values[index + 1]
            if distance_m > ahead_m:
                break
            if motion.speed_mps > (final_mps := limit_mps + self._settings.overspeed_mps):
                needed_m = stopping_distance(
                    self._settings.train,
                    motion.speed_mps,
                    self._lookout.worst_gradient(distance_m),
                    acceleration_mps2=-motion.deceleration_mps2,
                    final_mps=final_mps,
                )
                seconds = (distance_m - at.protection_m - needed_m) / motion.speed_mps
                soonest = min(soonest, Restriction(seconds, limit_mps, distance_m))
        return soonest

    def _watch(self, restriction: Restriction, ceiling_mps: float) -> None:
        motion = self._motion
        if restriction.seconds <= DUE_S:
            self._braking_for, self._held_since = restriction, motion.time
            self._hold = self._latch.apply(Hold(CAUSE, _name(restriction), BrakeLevel.SERVICE, 0.0))
            self._report(EventKind.BRAKE, restriction)
            return
        if restriction.seconds < math.inf:
            self._latch.expect_trigger(max(restriction.seconds, CURVE_STEP_S))
        if restriction.seconds <= self._settings.warning_s and not self._slowing_for(restriction):
            self._warn(restriction)
        elif motion.speed_mps > ceiling_mps + self._settings.overspeed_mps / 2:
            self._warn(Restriction(0.0, ceiling_mps, 0.0))
        elif motion.speed_mps <= self._warned_of:
            self._warned_of = math.inf

    def _slowing_for(self, restriction: Restriction) -> bool:
        final_mps = restriction.limit_mps + self._settings.overspeed_mps
        return 2 * self._motion.deceleration_mps2 * restriction.distance_m >= self._motion.speed_mps**2 - final_mps**2

    def _warn(self, restriction: Restriction) -> None:
        self._latch.warnings.append(f"{CAUSE}: {_name(restriction)}")
        if restriction.limit_mps != self._warned_of:
            self._warned_of = restriction.limit_mps
            self._report(EventKind.WARNING, restriction)

    def _brake(self, hold: Hold, restriction: Restriction, excess_mps: float) -> None:
        motion = self._motion
        hold.deceleration_mps2 = brake_deceleration(self._settings.train, motion.speed_mps)
        if hold.level is BrakeLevel.EMERGENCY:
            return
        if excess_mps > 2 * self._settings.overspeed_mps:
            self._latch.escalate(hold)
            self._report(EventKind.EMERGENCY, self._braking_for._replace(distance_m=0.0))
        elif self._brake_is_dead(restriction):
            self._latch.escalate(hold)
            self._report(EventKind.EMERGENCY, restriction, "brake_not_acting")
        elif motion.speed_mps <= self._braking_for.limit_mps and restriction.seconds > DUE_S and excess_mps <= 0:
            self._latch.release(hold, motion.time, motion.speed_mps)
            self._hold = None

    def _brake_is_dead(self, restriction: Restriction) -> bool:
        """The service brake does not act, and the limit ahead is now so near that it needs the emergency brake."""
        motion, train = self._motion, self._settings.train
        slope_mps2 = gradient_deceleration(train, self._lookout.gradient_here())
        expected_mps2 = brake_deceleration(train, motion.speed_mps) + slope_mps2
        if restriction.distance_m <= 0 or not motion.fails_to_slow(self._held_since, expected_mps2):
            return False
        gradient = self._lookout.worst_gradient(restriction.distance_m)
        final_mps = restriction.limit_mps + self._settings.overspeed_mps
        needed_m = stopping_distance(train, motion.speed_mps, gradient, emergency=True, final_mps=final_mps)
        return needed_m >= restriction.distance_m - motion.protection_m

    def _report(self, kind: EventKind, restriction: Restriction, cause: str = CAUSE) -> None:
        time, speed_mps = self._motion.time, self._motion.speed_mps
        self._latch.events.append(Event(time, kind, _name(restriction), restriction.distance_m, speed_mps, cause))


def _name(restriction: Restriction) -> str:
    return f"{restriction.limit_mps * 3.6:.0f} km/h"
