"""Hands what the driver and the dispatcher have set to the supervisor, and to the memory."""

import math
from collections.abc import Mapping, Sequence

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.state_file import DamagedError
from rail_fusion.estimate import Estimate
from rail_map.journey import Journey
from rail_map.network import Network
from rasbs_vehicle.cab.inputs import Adhesion
from rasbs_vehicle.cab.memory import Duty, Memory
from rasbs_vehicle.cab.temporary_limits import TemporaryLimits
from rasbs_vehicle.decision import BrakeLevel, Decision
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.settings import End
from rasbs_vehicle.stops import StopOrder
from rasbs_vehicle.supervisor import Supervisor
from rasbs_vehicle.targets import Kind
from rasbs_vehicle.trackside import TrackLimit

REORDERING_S = 30.0  # a list stamped further back than this comes from a clock that was reset
LIMITS_PERIOD_S = 1.0


class Briefing:
    def __init__(
        self,
        supervisor: Supervisor,
        network: Network | None,
        journeys: Mapping[str, Journey],
        memory: Memory | None,
        length_m: float,
    ) -> None:
        self._supervisor, self._journeys, self._memory = supervisor, journeys, memory
        self.limits = TemporaryLimits(network)
        self.duty, self._usual_length_m = Duty(), length_m
        self.damage = ""  # what was wrong with the memory, until the driver has acknowledged that
        self._forgotten = ""
        self._stopping_now = False
        self._held_by: set[StopOrder] = set()  # before the restart
        self._in_force: list[TrackLimit] = []
        self._limits_time = -math.inf
        try:
            self.resume(memory.recall() if memory else Duty())
        except DamagedError as error:
            self.damage = str(error)
        self._orders_stamp, self._restrictions_stamp = self.duty.orders_stamp, self.duty.restrictions_stamp

    @property
    def length_m(self) -> float:
        return self.duty.length_m or self._usual_length_m

    def set_journey(self, name: str) -> None:
        """No name ends the journey. Raises InputError."""
        if name and name not in self._journeys:
            raise InputError(f"there is no journey named {name[:60]!r}")
        self._supervisor.set_journey(self._journeys[name] if name else None)
        self._forgotten = ""
        self._keep(self.duty._replace(journey=name))

    def set_leading(self, leading: End) -> None:
        self._supervisor.set_leading(leading)
        self._keep(self.duty._replace(leading=leading))

    def set_length(self, length_m: float) -> None:
        self._supervisor.set_length(length_m)
        self._keep(self.duty._replace(length_m=length_m))

    def set_adhesion(self, adhesion: Adhesion) -> None:
        self._supervisor.set_adhesion(adhesion is Adhesion.LOW)
        self._keep(self.duty._replace(adhesion=adhesion))

    def set_orders(self, orders: Sequence[StopOrder], stamp: float | None) -> None:
        """A list that a later one has overtaken is ignored."""
        if stamp is None or not self._orders_stamp - REORDERING_S < stamp < self._orders_stamp:
            self._orders_stamp = stamp or 0.0
            if tuple(orders) != self.duty.orders:
                self._held_by &= set(orders)
                holding = tuple(o.name for o in self.duty.orders if o in orders and o.name in self.duty.holding)
                self._keep(self.duty._replace(orders=tuple(orders), orders_stamp=self._orders_stamp, holding=holding))
                self._pass_orders()

    def set_restrictions(self, restrictions: Sequence[Restriction], stamp: float | None) -> None:
        if stamp is None or not self._restrictions_stamp - REORDERING_S < stamp < self._restrictions_stamp:
            self._restrictions_stamp = stamp = stamp or 0.0
            if tuple(restrictions) != self.duty.restrictions:
                self._keep(self.duty._replace(restrictions=tuple(restrictions), restrictions_stamp=stamp))
                self.limits.replace(restrictions)

    def update(self, time: float, estimate: Estimate | None, stop_now: bool) -> None:
        """With `stop_now`, the position cannot tell where an order's place is, so the order holds at once."""
        if stop_now != self._stopping_now:
            self._stopping_now = stop_now
            self._pass_orders()
        if self.limits.have_changed() or not 0 <= time - self._limits_time < LIMITS_PERIOD_S:
            self._limits_time = time
            if (in_force := self.limits.in_force(time, estimate, self.length_m)) != self._in_force:
                self._in_force = in_force
                self._supervisor.set_limits(in_force)

    def note_brake(self, decision: Decision) -> None:
        """A new supervisor would let a held train draw up to the order's place again."""
        if self.duty.orders and not self._stopping_now:
            braking = decision.reasons if decision.level >= BrakeLevel.SERVICE else ()
            holding = tuple(each.name for each in self.duty.orders if f"{Kind.ORDER}: {each.name}" in braking)
            if holding != self.duty.holding:
                self._keep(self.duty._replace(holding=holding))

    def accept_damage(self) -> None:
        self.damage = ""
        self._keep(self.duty)

    def confirmed(self) -> tuple[tuple[str, ...], tuple[int, ...]]:
        """The names of the orders and the fingerprints of the restrictions that are both in force and on the disk."""
        stored = self._memory.stored if self._memory else self.duty
        orders = tuple(order.name for order in stored.orders if order in self.duty.orders)
        return orders, tuple(each.fingerprint for each in stored.restrictions if each in self.limits.placed)

    def diagnostics(self) -> list[Diagnostic]:
        found = []
        if self._memory:
            fault = self.damage or self._memory.fault
            level = Level.ERROR if fault else Level.WARN if self._forgotten else Level.OK
            found.append(Diagnostic("memory", level, fault or self._forgotten or "ok"))
        unplaced = "; ".join(error.cause for error in self.limits.unplaced.values())
        values: dict[str, float | str] = {"supervised": len(self.limits.placed)}
        return [*found, Diagnostic("restrictions", Level.ERROR if unplaced else Level.OK, unplaced or "ok", values)]

    def resume(self, duty: Duty) -> None:
        supervisor, self.duty = self._supervisor, duty
        if duty.length_m is not None:
            supervisor.set_length(duty.length_m)
        if duty.leading is not None:
            supervisor.set_leading(duty.leading)
        if duty.adhesion is Adhesion.LOW:
            supervisor.set_adhesion(True)
        self._held_by = {order for order in duty.orders if order.name in duty.holding}
        self._pass_orders()
        self.limits.replace(duty.restrictions)
        try:
            if duty.journey:
                self.set_journey(duty.journey)
        except InputError as error:  # the line's files have changed meanwhile
            self.duty = duty._replace(journey="")
            self._forgotten = f"the stored journey is dropped: {error.cause}"

    def _pass_orders(self) -> None:
        at_once = set(self.duty.orders) if self._stopping_now else self._held_by
        self._supervisor.set_orders([StopOrder(each.name) if each in at_once else each for each in self.duty.orders])

    def _keep(self, duty: Duty) -> None:
        self.duty = duty
        if self._memory:
            self._memory.store(duty)
