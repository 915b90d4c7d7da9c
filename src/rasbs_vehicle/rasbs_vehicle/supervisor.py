"""The one supervisor behind the vehicle node, replay and simulation."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from operator import attrgetter

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north
from rail_map.journey import Journey
from rail_map.network import Network
from rasbs_vehicle.approach import Approach
from rasbs_vehicle.cautions import Cautions
from rasbs_vehicle.course import AHEAD_M
from rasbs_vehicle.curves import brake_deceleration, brake_delay, gradient_deceleration
from rasbs_vehicle.decision import STARTING, BrakeLevel, Decision, Event, EventKind
from rasbs_vehicle.health import REMEDIES, fault_in, fault_in_age, is_bounded
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.orders import Orders
from rasbs_vehicle.overspeed import CAUSE as SPEED_LIMIT
from rasbs_vehicle.overspeed import SpeedGuard
from rasbs_vehicle.rollaway import Reverser, RollawayGuard
from rasbs_vehicle.settings import End, SupervisorSettings, TrainSettings
from rasbs_vehicle.stops import Stop, StopOrder
from rasbs_vehicle.targets import Key, Kind, Landmark, Sighting, limit_name
from rasbs_vehicle.trackside import TrackLimit

CLOCK_JUMP_S = 1.0
REARM_MARGIN_M = 10.0
LONGEST_TRAIN_M = 2000.0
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
        self._train, self._limits = settings.train, list[TrackLimit]()
        self._notice_s = 3 * brake_delay(settings.train) + settings.warning_s + 3.0
        self._weakest_mps2 = _weakest_mps2(settings, settings.train)
        self._begin()

    def _begin(self) -> None:
        self._time = -math.inf
        self._estimate: Estimate | None = None
        self._estimate_fault = ""
        self._motion = Motion(self._settings)
        self._motion.train = self._train
        self._lookout.forget()
        self._placed = False  # the last decision was made on a position
        self._approaches: dict[Key, Approach] = {}
        self._pending: list[Sighting] = []  # the targets that the train has yet to stop at
        parts = self._settings, self._motion, self._lookout
        self._speed, self._cautions = SpeedGuard(*parts, self._latch), Cautions(*parts, self._latch)
        self._rollaway = RollawayGuard(*parts)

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
            self._lose_position()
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
        self._lose_position()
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
        self._rollaway.answer()
        if not (standing or self._motion.standing):
            return "the train is not known to stand"
        latch.events.append(Event(self._time, EventKind.ACKNOWLEDGED, "", None, self._motion.speed_mps, ""))
        latch.release_cleared(BrakeLevel.EMERGENCY, self._time, self._motion.speed_mps)
        return f"the brake is held by {', '.join(latch.reasons)}" if latch.level is BrakeLevel.EMERGENCY else ""

    def set_reverser(self, reverser: Reverser) -> None:
        self._rollaway.reverser = reverser

    @property
    def journey(self) -> Journey | None:
        return self._lookout.journey

    @property
    def journey_route(self) -> tuple[str, ...]:
        """The journey's elements from the train on. Empty while the train is not on them."""
        return tuple(leg.element for leg in self._lookout.route_ahead)

    @property
    def off_route(self) -> bool:
        return self._lookout.off_route

    @property
    def leading(self) -> End | None:
        """None while either end may lead."""
        return self._motion.ends.leading

    def check_journey(self, journey: Journey) -> None:
        """Raises InputError if it names an unknown stop or cannot be driven."""
        self._lookout.check_journey(journey)

    def set_journey(self, journey: Journey | None) -> None:
        """Raises InputError as `check_journey` does, and then changes nothing."""
        self._lookout.set_journey(journey)

    def set_length(self, length_m: float) -> None:
        """Vehicles are taken to be added, or left, at the rear."""
        if not 0 <= length_m <= LONGEST_TRAIN_M:
            raise InputError(f"a train's length must be from 0 to {LONGEST_TRAIN_M:g} m, not {length_m:g}")
        stated = self._settings.train
        rear_m = stated.rear_m and max(0.0, stated.rear_m + length_m - stated.length_m)
        self._train = self._motion.train = replace(self._train, length_m=length_m, rear_m=rear_m)

    def set_leading(self, end: End | str) -> None:
        """The end that leads in this movement, or in the next if the train stands. Sensors that can tell go first."""
        self._motion.ends.state(End(end))

    def set_adhesion(self, low: bool) -> None:
        stated = self._settings.train
        adhesion = min(stated.adhesion, stated.low_adhesion) if low else stated.adhesion
        self._train = self._motion.train = replace(self._train, adhesion=adhesion)
        self._weakest_mps2 = _weakest_mps2(self._settings, self._train)

    def set_limits(self, limits: Iterable[tuple[str, float, float, float, str]]) -> None:
        """Puts these temporary limits, each a TrackLimit, in place of the earlier ones."""
        if (wanted := [TrackLimit(*limit) for limit in limits]) != self._limits:
            self._limits = wanted
            self._lookout.set_limits(wanted)

    def permitted_mps(self) -> float:
        """The lowest of the limits in force and of the speeds that would be warned of here. Infinite without any."""
        permitted_mps = self._speed.permitted_mps() if self._placed else self._train.top_speed_mps or math.inf
        for sighting in self._pending:
            key = sighting.target.kind, sighting.target.name
            approach = self._approaches.get(key) or self._new_approach(sighting)
            permitted_mps = approach.permitted_mps(sighting, permitted_mps)
        return permitted_mps

    def ahead(self, range_m: float) -> list[Landmark]:
        """The targets and the changes of the limit within a distance of the leading end, nearest first."""
        found = {(target.kind, target.name): distance_m for target, distance_m, _ in self._pending}
        limits = []
        for course, position_m, *_ in self._lookout.standpoints[:1] if self._placed else ():
            for at_m, target in (*self._lookout.stops_along(course), *course.barriers):
                if at_m > position_m and (target.kind, target.name) not in self._approaches:
                    found.setdefault((target.kind, target.name), at_m - position_m)
            for at_m, limit_mps in course.limits.changes(position_m, position_m + range_m):
                name = limit_name(limit_mps) if limit_mps < math.inf else ""
                limits.append(Landmark(SPEED_LIMIT, name, at_m - position_m, limit_mps))
        targets = [Landmark(kind.value, name, at_m, 0.0) for (kind, name), at_m in found.items() if at_m <= range_m]
        return sorted(targets + limits, key=attrgetter("distance_m"))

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
        if self.journey:
            values["journey"] = f"{self.journey.name} (off its route)" if self.off_route else self.journey.name
        values["leading_end"] = self.leading or "unknown"
        if self._motion.course_rad is not None:
            values["course_deg"] = (90 - math.degrees(self._motion.course_rad)) % 360
        level = {BrakeLevel.CLEAR: Level.OK, BrakeLevel.EMERGENCY: Level.ERROR}.get(decision.level, Level.WARN)
        reasons = [f"{reason} ({REMEDIES[reason]})" if reason in REMEDIES else reason for reason in decision.reasons]
        return [Diagnostic("brake", level, "; ".join(reasons) or "clear", values)]

    def _supervise(self, estimate: Estimate) -> Sighting | None:
        """Returns the next target."""
        settings, motion = self._settings, self._motion
        motion.update(self._time, estimate, braked=self._latch.level >= BrakeLevel.SERVICE)
        self._placed = True
        bounded = is_bounded(estimate, settings)
        first_look = self._starting
        self._starting = self._starting and not (bounded and motion.speed_known)
        self._fail_safe("" if bounded else "protection_too_wide", motion.speed_mps)
        behind_m = settings.stop_window_m + motion.protection_m + motion.ends.overhang_m + REARM_MARGIN_M
        ahead_m = behind_m + self._lookout.longest_safe_distance_m + self._horizon_m()
        sightings = self._lookout.look(estimate, motion, behind_m, ahead_m)
        motion.watch_driver(self._lookout.gradient_here())
        if self._network is not None and not estimate.candidates:
            self._latch.warnings.append("off_map")
        self._orders.update(self._time, estimate, motion.speed_mps, sightings)
        self._orders.check_brake(motion)
        self._rearm(sightings, estimate, behind_m)
        self._pending = self._approach(sightings, ahead_m, first_look)
        upcoming = min(self._pending, key=attrgetter("distance_m"), default=None)
        if motion.standing:
            self._latch.release_cleared(BrakeLevel.SERVICE, self._time, motion.speed_mps)
        if not self._starting:
            self._speed.update(ahead_m)
            self._cautions.update(min(ahead_m, upcoming.distance_m) if upcoming else ahead_m)
        if self._rollaway.rolls():
            self._trip("rollaway", motion.speed_mps).persists = False
        self._cautions.suspect_rollaway(self._rollaway.warns)
        return upcoming

    def _lose_position(self) -> None:
        self._motion.lose()
        self._rollaway.lose()
        self._placed, self._pending = False, []

    def _horizon_m(self) -> float:
        """Further than any warning or braking curve can reach."""
        speed_mps = self._motion.speed_mps + 2 * self._motion.speed_sigma_mps
        return min(speed_mps * self._notice_s + speed_mps * speed_mps / (2 * self._weakest_mps2), AHEAD_M)

    def _new_approach(self, sighting: Sighting) -> Approach:
        return Approach(self._settings, self._motion, self._lookout, self._latch, sighting.target)

    def _approach(self, sightings: dict[Key, Sighting], ahead_m: float, first_look: bool) -> list[Sighting]:
        """Returns the targets that the train has yet to stop at."""
        pending = []
        for key, sighting in sightings.items():
            approach = self._approaches.get(key)
            if approach is None and sighting.least_m <= ahead_m:
                approach = self._approaches[key] = self._new_approach(sighting)
            if approach is not None:
                approach.update(sighting, first_look)
                if approach.served or (sighting.distance_m < 0 and approach.hold is None):
                    continue
            pending.append(sighting)
        return pending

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


def _weakest_mps2(settings: SupervisorSettings, train: TrainSettings) -> float:
    weakest = min(brake_deceleration(train, v) for v in (0, *(step.above_mps + 1 for step in train.speed_steps)))
    return max(weakest - gradient_deceleration(train, max(STEEPEST_PERMILLE, settings.worst_gradient_permille)), 0.01)
