"""Stop orders. One with a place ahead becomes a target like any other; the rest stop the train now."""

from collections.abc import Mapping

from rail_fusion.estimate import Estimate
from rail_map.network import Network, Place
from rail_map.routes import distance_ahead
from rasbs_vehicle.brake_proof import BrakeProof
from rasbs_vehicle.curves import brake_deceleration, gradient_deceleration
from rasbs_vehicle.decision import BrakeLevel, Event, EventKind
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.outlook import AHEAD_M
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import StopOrder
from rasbs_vehicle.targets import Key, Kind, Sighting, Target


class Orders:
    def __init__(self, settings: SupervisorSettings, network: Network | None, lookout: Lookout, latch: Latch) -> None:
        self._settings, self._network, self._lookout, self._latch = settings, network, lookout, latch
        self._orders: dict[str, StopOrder] = {}
        self._marks: dict[str, tuple[Place, Target]] = {}
        self._new: list[str] = []
        self._stopping_now: dict[str, tuple[Hold, BrakeProof]] = {}

    @property
    def names(self) -> set[str]:
        return set(self._orders)

    def get(self, name: str) -> StopOrder | None:
        return self._orders.get(name)

    def add(self, order: StopOrder) -> None:
        self._orders[order.name] = order
        self._new.append(order.name)
        place = order.place
        element = self._network.elements.get(place.element) if place and self._network else None
        if place and element and 0 <= place.offset_m <= element.length_m:
            point = element.point(place.offset_m)
            target = Target(Kind.ORDER, order.name, point.latitude, point.longitude)
            self._marks[order.name] = place, target
            for way in (place, place.reversed()):
                self._lookout.mark(way, target)

    def withdraw(self, name: str) -> None:
        self._orders.pop(name, None)
        self._stopping_now.pop(name, None)
        self._new = [other for other in self._new if other != name]
        self._latch.clear_cause(Kind.ORDER.value, name)
        if name in self._marks:
            place, target = self._marks.pop(name)
            for way in (place, place.reversed()):
                self._lookout.unmark(way.leg, target)

    def update(
        self, time: float, estimate: Estimate | None, speed_mps: float | None, sightings: Mapping[Key, Sighting]
    ) -> None:
        off_map = estimate is not None and not self._lookout.standpoints
        for name in self._orders if off_map else self._new:
            if off_map or name not in self._marks:
                self._stop_now(name, time, speed_mps, BrakeLevel.SERVICE)
            elif estimate and self._passed(name, estimate, sightings):
                moving = abs(estimate.speed_mps) > self._settings.standstill_mps
                self._stop_now(name, time, speed_mps, BrakeLevel.EMERGENCY if moving else BrakeLevel.SERVICE)
        if estimate is not None:
            self._new.clear()

    def check_brake(self, motion: Motion) -> None:
        """An order to stop now has no approach that would notice a dead service brake."""
        train = motion.train
        for hold, proof in self._stopping_now.values():
            expected_mps2 = min(hold.deceleration_mps2, brake_deceleration(train, motion.speed_mps))
            expected_mps2 += gradient_deceleration(train, self._lookout.worst_gradient(0.0))
            if hold.level is BrakeLevel.SERVICE and proof.falls_short(motion, expected_mps2):
                self._latch.escalate(hold)
                self._latch.events.append(
                    Event(motion.time, EventKind.EMERGENCY, hold.target, None, motion.speed_mps, "brake_not_acting")
                )

    def _passed(self, name: str, estimate: Estimate, sightings: Mapping[Key, Sighting]) -> bool:
        """Whether the train has run beyond the place, the way that it faces."""
        if (sighting := sightings.get((Kind.ORDER, name))) is not None:
            return sighting.distance_m <= 0
        assert self._network is not None
        place, here = self._marks[name][0], estimate.candidates[0].place
        return distance_ahead(self._network, place, here.element, here.offset_m, AHEAD_M) is not None

    def _stop_now(self, name: str, time: float, speed_mps: float | None, level: BrakeLevel) -> None:
        hold = Hold(Kind.ORDER.value, name, level, self._settings.train.service_mps2, persists=True)
        if (held := self._latch.apply(hold)) is hold:
            self._latch.events.append(Event(time, EventKind.BRAKE, name, None, speed_mps, hold.cause))
        held.deceleration_mps2 = hold.deceleration_mps2
        self._stopping_now.setdefault(name, (held, BrakeProof(time)))
