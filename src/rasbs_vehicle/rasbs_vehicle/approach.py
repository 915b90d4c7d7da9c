"""One approach to one target: warning, trigger, the ramp to the mark, and the emergency brake if that fails."""

import math

from rasbs_vehicle.brake_proof import BrakeProof
from rasbs_vehicle.curves import (
    brake_deceleration,
    brake_delay,
    braking_distance,
    gradient_deceleration,
    stopping_distance,
    time_to_run,
)
from rasbs_vehicle.decision import BrakeLevel, Event, EventKind
from rasbs_vehicle.intervention import CURVE_STEP_S, DUE_S, RESERVE, Curve, distances, permitted_speed
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import SMOOTHING_S, Motion
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.targets import Kind, Sighting, Target

CYCLE_S = 0.1  # the longest wait for the next look at a driver who is braking
LEAST_BRAKING_MPS2 = 0.1
TRUSTED_SHARES = (0.6, 0.9)  # of the deceleration that the mark needs: from no trust in the driver to full trust
RELEASE_ZONE_M = 50.0  # beyond the stop's window: a driver who stopped this far short is still drawing up
RAMP_MARGIN_M = 0.3
TO_THE_MARK = ("safe_distance", "creeping")  # these aim by the best estimate; the other causes by the far end


class Approach:
    def __init__(self, settings: SupervisorSettings, motion: Motion, lookout: Lookout, latch: Latch, target: Target):
        self._settings, self._motion, self._lookout, self._latch = settings, motion, lookout, latch
        self.target = target
        self.served = False
        self.triggered_m: float | None = None  # the distance at the first trigger
        self.trigger_in_m: float | None = None  # how far the train may still run, while a trigger is awaited
        self.hold: Hold | None = None
        self._held_since = 0.0
        self._proof = BrakeProof(0.0)
        self._released = False  # the driver has shown that they are making this stop
        self._new = True  # until its first update
        self._warned = False
        self._was_ahead = False  # so a target that is now behind has been passed
        self._was_outside = False  # of the safe distance

    def update(self, sighting: Sighting, starting: bool) -> None:
        motion = self._motion
        self.target, self.trigger_in_m = sighting.target, None
        if motion.turned:
            self.lose_sight()
        if self.hold is not None and not self._latch.holds(self.hold):
            self.hold = None
        # A stop that comes into sight only as a standing train turns round is one that it already stands at.
        if motion.standing or (not motion.under_way and (starting or self._new)):
            self.served = self.served or self._at_mark(sighting.distance_m)
        self._new = False
        self._released = self.hold is None and self._is_released(sighting)
        if self.target.kind is Kind.BUFFER and motion.surely_moving:
            self._was_ahead = True  # whatever the estimate says, no train stands beyond one
        if self.hold is not None:
            self._brake(self.hold, sighting)
        elif motion.moving and not self.served and (self._was_ahead or sighting.distance_m > 0):
            if self.target.safe_distance_m is not None and self.triggered_m is None:
                self._watch_distance(sighting, self.target.safe_distance_m)
            elif not starting:
                self._watch_curve(sighting)
        self._was_ahead = self._was_ahead or sighting.distance_m > 0

    def lose_sight(self) -> None:
        """Whatever the distance is next, the train did not get there by running toward the target."""
        self._was_ahead = self._was_outside = self._released = False

    def permitted_mps(self, sighting: Sighting, ceiling_mps: float) -> float:
        """The speed at which this target would be warned of, or the ceiling if that is lower."""
        settings, distance_m = self._settings, sighting.distance_m
        curve = self._curve(sighting, released=False)._replace(gain_mps2=0.0)
        permitted_mps = permitted_speed(settings, self._motion, curve, distance_m, ceiling_mps)
        if permitted_mps < self._release_mps():
            curve = self._curve(sighting, released=True)._replace(gain_mps2=0.0)
            permitted_mps = permitted_speed(settings, self._motion, curve, distance_m, self._release_mps())
        if self.target.kind is Kind.STOP and distance_m > 0:
            permitted_mps = max(permitted_mps, settings.arming_speed_mps)
        return min(permitted_mps, ceiling_mps)

    def _release_mps(self) -> float:
        """Toward a buffer stop it is no more than one is built to take."""
        release_mps = self._settings.release_speed_mps if self._released else 0.0
        return release_mps if self.target.kind is Kind.STOP else min(release_mps, self._settings.arming_speed_mps)

    def _window_m(self) -> float:
        doubt_m = min(self._motion.protection_m, self._settings.max_protection_m) + self._motion.ends.overhang_m
        return self._settings.stop_window_m + doubt_m

    def _at_mark(self, distance_m: float) -> bool:
        window_m, safe_m = self._window_m(), self.target.safe_distance_m
        return self.target.kind is Kind.STOP and -window_m <= distance_m <= min(window_m, safe_m or math.inf)

    def _is_released(self, sighting: Sighting) -> bool:
        """The driver has braked near the target, or stood just short of a stop. At a buffer stop, standing ends it."""
        motion, kind = self._motion, self.target.kind
        if kind not in (Kind.STOP, Kind.BUFFER) or sighting.distance_m > self._window_m() + RELEASE_ZONE_M:
            return False
        if motion.standing:
            return kind is Kind.STOP
        return self._released or motion.driver_brakes

    def _watch_distance(self, sighting: Sighting, safe_distance_m: float) -> None:
        motion = self._motion
        seconds = time_to_run(sighting.distance_m - safe_distance_m, motion.speed_mps, motion.acceleration_mps2)
        if seconds > DUE_S:
            self._was_outside, self.trigger_in_m = True, sighting.distance_m - safe_distance_m
            self._await(sighting, seconds, "safe_distance", seconds <= self._settings.warning_s)
        elif self._was_outside or motion.speed_mps >= self._settings.arming_speed_mps:
            self._trigger(sighting, "safe_distance")
        else:
            self._watch_curve(sighting)

    def _watch_curve(self, sighting: Sighting) -> None:
        settings, motion, distance_m = self._settings, self._motion, sighting.distance_m
        curve = self._curve(sighting, motion.speed_mps < self._release_mps())
        if motion.speed_mps < settings.arming_speed_mps and self.target.kind is Kind.STOP:
            cause, service_m = "creeping", -math.inf
            brake_m = stopping_distance(motion.train, motion.speed_mps, curve.gradient)
            warning_m = brake_m + motion.speed_mps * (0.0 if self._released else settings.warning_s)
        else:
            cause = "braking_curve" if self.target.kind is Kind.STOP else self.target.kind.value
            warning_m, brake_m, service_m = distances(settings, motion, curve, motion.speed_mps)
        if distance_m <= warning_m + DUE_S * motion.speed_mps and self._braking_properly(sighting, curve.gradient):
            return
        seconds = (distance_m - brake_m) / max(motion.speed_mps, 1e-3)
        if seconds > DUE_S:
            self.trigger_in_m = distance_m - brake_m
            self._await(sighting, max(seconds, CURVE_STEP_S), cause, distance_m <= warning_m)
        else:
            self._trigger(sighting, cause, emergency=distance_m < service_m)

    def _curve(self, sighting: Sighting, released: bool) -> Curve:
        """At the release speed only the likely error counts. At a buffer stop, so does an end that may lead."""
        motion, kind, doubt_m = self._motion, self.target.kind, sighting.distance_m - sighting.least_m
        if released:
            doubt_m = motion.likely_error_m + (0.0 if kind is Kind.STOP else motion.ends.overhang_m)
        gradient = self._lookout.worst_gradient(sighting.distance_m, any_route=kind is Kind.ORDER)
        attended = motion.attention.shown and kind in (Kind.STOP, Kind.BUFFER)
        return Curve(gradient, self._lookout.gain_mps2(), doubt_m, ordinary=kind is not Kind.ORDER, attended=attended)

    def _room_m(self, sighting: Sighting) -> float:
        """How far the train may still run: at a stop, until it has surely overshot. Other targets forgive nothing."""
        motion = self._motion
        if self.target.kind is not Kind.STOP:
            return sighting.distance_m - motion.ends.overhang_m
        slow = motion.speed_mps < self._settings.arming_speed_mps
        doubt_m = motion.protection_m if slow else motion.likely_error_m
        return sighting.distance_m + self._settings.stop_tolerance_m + doubt_m

    def _braking_properly(self, sighting: Sighting, gradient: float) -> bool:
        """Every train that stops on the mark crosses the far end's curve at last. That is no fault if it is slowing."""
        speed, deceleration = self._motion.speed_mps, self._motion.driver_mps2
        is_order = self.target.kind is Kind.ORDER
        room_m = sighting.least_m if is_order else self._room_m(sighting)
        least_share, full_share = TRUSTED_SHARES
        trust = (2 * deceleration * room_m / max(speed * speed, 1e-6) - least_share) / (full_share - least_share)
        if deceleration < LEAST_BRAKING_MPS2 or trust < 0:
            return False
        granted_m = sighting.least_m + min(trust, 1.0) * (room_m - sighting.least_m) - speed * CYCLE_S
        service_m, emergency_m = (
            stopping_distance(self._motion.train, speed, gradient, emergency, acceleration_mps2=-deceleration)
            for emergency in (False, True)
        )
        # On a steep or unknown fall the driver may be doing better than the service brake is sure to.
        return service_m <= granted_m or (emergency_m <= sighting.least_m - speed * SMOOTHING_S and not is_order)

    def _await(self, sighting: Sighting, seconds: float, cause: str, warns: bool) -> None:
        if seconds < math.inf:
            self._latch.expect_trigger(seconds)
        if warns:
            self._latch.warnings.append(f"{cause}: {self.target.name}")
            if not self._warned:
                self._warned = True
                self._report(EventKind.WARNING, sighting, cause)

    def _trigger(self, sighting: Sighting, cause: str, emergency: bool = False) -> None:
        first = self.triggered_m is None
        self._report(EventKind.BRAKE if first else EventKind.BRAKE_AGAIN, sighting, cause)
        if first:
            self.triggered_m = sighting.distance_m
        self._held_since, self._proof = self._motion.time, BrakeProof(self._motion.time)
        self._was_ahead = True
        persists = self.target.kind is Kind.ORDER
        self.hold = self._latch.apply(Hold(cause, self.target.name, BrakeLevel.SERVICE, 0.0, persists))
        if not first and self.target.kind in (Kind.BUFFER, Kind.CLOSED) and sighting.least_m < 0:
            self._escalate(self.hold, sighting, "inching")  # each release would let it come a little nearer
        elif emergency and self.hold.level is not BrakeLevel.EMERGENCY:
            self._escalate(self.hold, sighting, "too_fast")
        self._brake(self.hold, sighting)

    def _brake(self, hold: Hold, sighting: Sighting) -> None:
        if self.target.kind is Kind.ORDER and sighting.least_m <= self._settings.stop_window_m:
            hold.persists = True  # an order that was moved still holds a train that is near its new place
        if hold.level is BrakeLevel.EMERGENCY:
            return
        motion = self._motion
        full = brake_deceleration(motion.train, motion.speed_mps)
        if not (motion.moving and self._was_ahead):
            hold.deceleration_mps2 = full
            return
        gradient = self._gradient_to_brake_on(hold, sighting)
        slope = gradient_deceleration(motion.train, gradient)
        hold.deceleration_mps2 = min(full, max(0.0, self._ramp(hold, sighting) - slope))
        planned_mps2 = hold.deceleration_mps2 + slope
        expected_mps2 = hold.deceleration_mps2 + gradient_deceleration(motion.train, self._lookout.worst_gradient(0.0))
        shows = self._proof.has_had_time(motion)
        if self._too_fast(hold, sighting, gradient):
            self._escalate(hold, sighting, "too_fast")
        elif not shows and hold.cause not in TO_THE_MARK and self._is_last_chance(sighting):
            self._escalate(hold, sighting, "too_fast")  # there is no time to learn whether the service brake works
        elif self._proof.falls_short(motion, expected_mps2) or (
            shows and self._proof.seems_dead(motion, planned_mps2) and self._is_last_chance(sighting)
        ):
            self._escalate(hold, sighting, "brake_not_acting")

    def _gradient_to_brake_on(self, hold: Hold, sighting: Sighting) -> float:
        """A ramp to the mark follows the gradient as it comes. Any other keeps in hand what a fall ahead will need."""
        if hold.cause in TO_THE_MARK:
            return self._lookout.gradient_here()
        return self._lookout.worst_gradient(sighting.distance_m, any_route=self.target.kind is Kind.ORDER)

    def _ramp(self, hold: Hold, sighting: Sighting) -> float:
        """The constant deceleration that ends just short of the mark."""
        motion, speed = self._motion, self._motion.speed_mps
        if hold.cause in TO_THE_MARK:
            room_m = sighting.distance_m - self._aim_short_m()
        else:
            room_m = sighting.least_m - RAMP_MARGIN_M
            speed += motion.speed_sigma_mps  # the far end runs ahead by what is not known of the speed
        room_m -= speed * max(0.0, self._held_since + brake_delay(motion.train) - motion.time)
        return speed**2 / (2 * room_m) if room_m > 0 else math.inf

    def _aim_short_m(self) -> float:
        return min(3 * self._motion.sigma_m + RAMP_MARGIN_M, 0.2 * (self.target.safe_distance_m or math.inf))

    def _too_fast(self, hold: Hold, sighting: Sighting, gradient: float) -> bool:
        """Even the full service brake will not stop the train where this hold aims."""
        motion = self._motion
        if motion.speed_mps < self._settings.arming_speed_mps:
            return braking_distance(motion.train, motion.speed_mps, gradient) > self._room_m(sighting)
        if hold.cause in TO_THE_MARK:  # half of the ramp's margin is for the speed's noise
            room_m = sighting.distance_m - self._aim_short_m() / 2
            return braking_distance(motion.train, motion.speed_mps, gradient) > room_m
        surely_mps = motion.speed_mps - min(2 * motion.speed_sigma_mps, self._settings.standstill_mps)
        return braking_distance(motion.train, surely_mps, gradient) > sighting.least_m

    def _is_last_chance(self, sighting: Sighting) -> bool:
        """The emergency brake can only just keep the target."""
        motion = self._motion
        gradient, gain_mps2, *_ = self._curve(sighting, released=False)
        upper_mps = motion.speed_mps + 2 * motion.speed_sigma_mps
        needed_m = stopping_distance(motion.train, upper_mps, gradient, True, acceleration_mps2=gain_mps2)
        return motion.running and sighting.least_m - upper_mps * CYCLE_S <= RESERVE * needed_m

    def _escalate(self, hold: Hold, sighting: Sighting, cause: str) -> None:
        self._latch.escalate(hold)
        self._report(EventKind.EMERGENCY, sighting, cause)

    def _report(self, kind: EventKind, sighting: Sighting, cause: str) -> None:
        motion = self._motion
        self._latch.events.append(
            Event(motion.time, kind, self.target.name, sighting.distance_m, motion.speed_mps, cause)
        )
