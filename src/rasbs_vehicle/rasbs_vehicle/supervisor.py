"""The one supervisor behind the vehicle node, replay and simulation."""

import math
from collections.abc import Sequence

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north
from rail_map.network import Network
from rasbs_vehicle.approach import Approach
from rasbs_vehicle.curves import brake_deceleration, brake_delay, gradient_deceleration
from rasbs_vehicle.decision import STARTING, BrakeLevel, Decision, Event, EventKind
from rasbs_vehicle.health import REMEDIES, fault_in, fault_in_age, is_bounded
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Key, Lookout
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.orders import Orders
from rasbs_vehicle.outlook import AHEAD_M
from rasbs_vehicle.overspeed import SpeedGuard
from rasbs_vehicle.rollaway import Reverser, RollawayGuard
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import Stop, StopOrder
from rasbs_vehicle.targets import Kind, Sighting

CLOCK_JUMP_S = 1.0
REARM_MARGIN_M = 10.0
STEEPEST_PERMILLE = 70.0  # targets are watched from far enough out for this fall, whatever the map says


class Supervisor:
    def __init__(self, settings: SupervisorSettings, network: Network | None = None, stops: Sequence[Stop] = ()):
        """Raises InputError for a stop that is far from the network."""
        self._settings, self._network = settings, network
        self._lookout = Lookout(settings, network, stops)
        self._latch = Latch()
        self._orders = Orders(settings, network, self._lookout, self._latch)
        self._faults: dict[str, Hold] = {}
        self._decision: Decision | None = None
        self._starting = True
        # With these two, `_supervise` looks further ahead than any warning or braking curve can reach.
        train = settings.train
        weakest = min(brake_deceleration(train, v) for v in (0, *(step.above_mps + 1 for step in train.speed_steps)))
        fall = gradient_deceleration(train, max(STEEPEST_PERMILLE, settings.worst_gradient_permille))
        self._weakest_mps2 = max(weakest - fall, 0.01)
        self._notice_s = 3 * brake_delay(train) + settings.warning_s + 3.0
        self._begin()

    def _begin(self) -> None:
        self._time = -math.inf
        self._estimate: Estimate | None = None
        self._estimate_fault = ""
        self._motion = Motion(self._settings)
        self._approaches: dict[Key, Approach] = {}
        self._speed = SpeedGuard(self._settings, self._motion, self._lookout, self._latch)
        self._rollaway = RollawayGuard(self._settings, self._motion, self._lookout)

    def update(self, time: float, estimate: Estimate | None = None) -> Decision:
        """Decides for this instant, by the estimate given or else the last one."""
        if -math.inf < time < self._time - CLOCK_JUMP_S:  # a recording has looped; what holds the brake still does
            reverser = self._rollaway.reverser
            self._begin()
            self._rollaway.reverser = reverser
        if estimate is not None:
            self._estimate, self._estimate_fault = estimate, fault_in(estimate, self._network)
        if math.isfinite(time):
            self._time = max(time, self._time)
        latch = self._latch
        latch.warnings.clear()
        latch.next_trigger_s = None
        estimate = self._estimate
        fault = self._estimate_fault or fault_in_age(time - estimate.time if estimate else math.nan, self._settings)
        if estimate is None or fault:
            self._motion.lose()
            self._fail_safe(fault, None)
            self._orders.update(self._time, None, None, {})
            return self._decide(None, None)
        return self._decide(self._supervise(estimate), self._motion.speed_mps)

    def update_blind(self, time: float, speed_mps: float | None, standing: bool) -> Decision:
        """In place of `update`, while the driver answers for the position. Only orders to stop now can brake anew."""
        if math.isfinite(time):
            self._time = max(time, self._time)
        self._latch.warnings.clear()
        self._latch.next_trigger_s = None
        self._starting = False
        self._motion.lose()
        for approach in self._approaches.values():
            approach.lose_sight()
        while self._faults:
            self._faults.popitem()[1].persists = False
        self._orders.update(self._time, None, speed_mps, {})
        if standing:
            self._latch.release_cleared(BrakeLevel.SERVICE, self._time, 0.0)
        return self._decide(None, speed_mps)

    def acknowledge(self, standing: bool = False) -> str:
        """Releases each emergency brake whose cause has gone. Returns why that is refused, or empty text.

        `standing` vouches for a standstill that the position cannot show.
        """
        latch = self._latch
        if not (standing or self._motion.standing):
            return "the train is not known to stand"
        latch.events.append(Event(self._time, EventKind.ACKNOWLEDGED, "", None, self._motion.speed_mps, ""))
        latch.release_cleared(BrakeLevel.EMERGENCY, self._time, self._motion.speed_mps)
        return f"the brake is held by {', '.join(latch.reasons)}" if latch.level is BrakeLevel.EMERGENCY else ""

    def set_reverser(self, reverser: Reverser) -> None:
        self._rollaway.reverser = reverser

    def set_orders(self, orders: Sequence[StopOrder]) -> None:
        """Puts these orders in force, and withdraws every other."""
        for name in self._orders.names - {order.name for order in orders}:
            self.withdraw_order(name)
        for order in orders:
            self.add_order(order)

    def add_order(self, order: StopOrder) -> None:
        """Takes effect at the next update, in place of any other order of that name. Repeating it changes nothing."""
        if self._orders.get(order.name) != order:
            self._orders.withdraw(order.name)
            self._orders.add(order)

    def withdraw_order(self, name: str) -> None:
        """A brake that the order has applied stays on until the train stands."""
        self._orders.withdraw(name)
        self._approaches.pop((Kind.ORDER, name), None)

    def diagnostics(self) -> list[Diagnostic]:
        decision, settings = self._decision, self._settings
        if decision is None:
            return [Diagnostic("brake", Level.STALE, "no decision yet")]
        values: dict[str, float | str] = {"level": decision.level.name.lower(), "next_target": decision.target}
        if decision.distance_m is not None:
            values["distance_m"] = decision.distance_m
        if self._estimate is not None:
            values["position_age_s"] = self._time - self._estimate.time
            values["max_position_age_s"] = settings.max_position_age_s
            values["protection_m"] = self._estimate.protection_m
            values["max_protection_m"] = settings.max_protection_m
        if self._motion.course_rad is not None:
            values["course_deg"] = (90 - math.degrees(self._motion.course_rad)) % 360
        level = {BrakeLevel.CLEAR: Level.OK, BrakeLevel.EMERGENCY: Level.ERROR}.get(decision.level, Level.WARN)
        reasons = [f"{reason} ({REMEDIES[reason]})" if reason in REMEDIES else reason for reason in decision.reasons]
        return [Diagnostic("brake", level, "; ".join(reasons) or "clear", values)]

    def _supervise(self, estimate: Estimate) -> Sighting | None:
        """Returns the next target."""
        settings, motion = self._settings, self._motion
        motion.update(self._time, estimate)
        bounded = is_bounded(estimate, settings)
        first_look = self._starting
        self._starting = self._starting and not (bounded and motion.speed_known)
        self._fail_safe("" if bounded else "protection_too_wide", motion.speed_mps)
        speed_mps = motion.speed_mps + 2 * motion.speed_sigma_mps
        behind_m = settings.stop_window_m + motion.protection_m + REARM_MARGIN_M
        ahead_m = speed_mps * self._notice_s + speed_mps * speed_mps / (2 * self._weakest_mps2)
        ahead_m = behind_m + self._lookout.longest_safe_distance_m + min(ahead_m, AHEAD_M)
        sightings = self._lookout.look(estimate, motion, behind_m, ahead_m)
        if self._network is not None and not estimate.candidates:
            self._latch.warnings.append("off_map")
        self._orders.update(self._time, estimate, motion.speed_mps, sightings)
        self._orders.check_brake(motion)
        self._rearm(sightings, estimate, behind_m)
        upcoming = self._approach(sightings, ahead_m, first_look)
        if motion.standing:
            self._latch.release_cleared(BrakeLevel.SERVICE, self._time, motion.speed_mps)
        if not self._starting:
            self._speed.update(ahead_m)
        if self._rollaway.rolls():
            self._trip("rollaway", motion.speed_mps).persists = False
        return upcoming

    def _approach(self, sightings: dict[Key, Sighting], ahead_m: float, first_look: bool) -> Sighting | None:
        upcoming = None
        for key, sighting in sightings.items():
            approach = self._approaches.get(key)
            if approach is None and sighting.distance_m <= ahead_m:
                approach = Approach(self._settings, self._motion, self._lookout, self._latch, sighting.target)
                self._approaches[key] = approach
            if approach is not None:
                approach.update(sighting, first_look)
                if approach.served or (sighting.distance_m < 0 and approach.hold is None):
                    continue
            if upcoming is None or sighting.distance_m < upcoming.distance_m:
                upcoming = sighting
        return upcoming

    def _rearm(self, sightings: dict[Key, Sighting], estimate: Estimate, behind_m: float) -> None:
        """Forgets the approaches that are over, but not one whose target a wavering estimate has only lost sight of."""
        for key in [key for key in self._approaches if key not in sightings]:
            approach = self._approaches[key]
            approach.lose_sight()
            target, yaw = approach.target, self._motion.yaw_rad
            east, north = east_north(estimate.latitude, estimate.longitude, target.latitude, target.longitude)
            leaving = self._motion.surely_moving and east * math.cos(yaw) + north * math.sin(yaw) < 0
            if math.hypot(east, north) > behind_m + (0.0 if leaving else max(approach.triggered_m or 0.0, 0.0)):
                del self._approaches[key]

    def _fail_safe(self, fault: str, speed_mps: float | None) -> None:
        """Before the first good position the brake is simply held, as nothing has failed yet."""
        if fault and fault not in self._faults and not self._starting:
            self._faults[fault] = self._trip(fault, speed_mps)
        if self._faults and speed_mps is not None:
            for cause in [cause for cause in self._faults if cause != fault]:
                self._faults.pop(cause).persists = False

    def _trip(self, cause: str, speed_mps: float | None) -> Hold:
        hold = Hold(cause, "", BrakeLevel.EMERGENCY, 0.0, persists=True)
        if (held := self._latch.apply(hold)) is hold:
            self._latch.events.append(Event(self._time, EventKind.FAIL_SAFE, "", None, speed_mps, cause))
        return held

    def _decide(self, upcoming: Sighting | None, speed_mps: float | None) -> Decision:
        latch, train = self._latch, self._settings.train
        level, reasons, deceleration_mps2 = latch.level, latch.reasons, 0.0
        if level is BrakeLevel.EMERGENCY:
            deceleration_mps2 = train.emergency_mps2
        elif self._starting:
            level, reasons, deceleration_mps2 = BrakeLevel.SERVICE, (STARTING, *reasons), train.service_mps2
        elif level is BrakeLevel.SERVICE:
            deceleration_mps2 = latch.deceleration_mps2
        elif latch.warnings:
            level = BrakeLevel.WARNING
        name, distance_m = (upcoming.target.name, upcoming.distance_m) if upcoming else ("", None)
        approach = self._approaches.get((upcoming.target.kind, name)) if upcoming else None
        next_time = None if latch.next_trigger_s is None else self._time + latch.next_trigger_s
        events = tuple(latch.events)
        latch.events.clear()
        self._decision = Decision(
            self._time,
            level,
            (*reasons, *latch.warnings),
            name,
            distance_m,
            speed_mps,
            deceleration_mps2,
            events,
            next_time,
            approach.trigger_in_m if approach else None,
            self._estimate.time if self._estimate and not self._estimate_fault else None,
        )
        return self._decision
