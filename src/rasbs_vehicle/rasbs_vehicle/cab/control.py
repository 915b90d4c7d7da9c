"""The supervisor with a driver: it asks before it brakes for a lost position, and takes what the driver does."""

import math
from collections.abc import Mapping, Sequence

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_fusion.estimate import Claim, Estimate
from rail_map.journey import Journey
from rail_map.network import Network
from rail_sensors.samples import WheelSample
from rasbs_vehicle.cab.briefing import Briefing
from rasbs_vehicle.cab.ceiling import CeilingGuard, ceiling_of
from rasbs_vehicle.cab.doubt import CLAIMED, PositionWatch
from rasbs_vehicle.cab.inputs import Action, Adhesion, CabInput, one_of, parse_length, parse_position
from rasbs_vehicle.cab.memory import Memory
from rasbs_vehicle.cab.speedometer import Speedometer
from rasbs_vehicle.cab.status import SPEED, TARGETS, Status
from rasbs_vehicle.decision import STARTING, BrakeLevel, Decision, Event, EventKind
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.modes import DrivingMode, Modes
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.settings import End, SupervisorSettings
from rasbs_vehicle.stops import Stop, StopOrder
from rasbs_vehicle.supervisor import CLOCK_JUMP_S, Supervisor
from rasbs_vehicle.targets import FARTHEST_FROM_TRACK_M

FIRST_POSITION_S = 5.0  # a start in the open finds its position by then, and asks the driver nothing
HELD_AFTER_S = 10.0
AHEAD_M = 4000.0
TAKE_OVER, MEMORY_DAMAGED = "take_over", "memory_damaged"


class CabControl:
    """Without a driver's input, and unless it is `attended`, it brakes exactly as its supervisor would alone."""

    def __init__(
        self,
        settings: SupervisorSettings,
        network: Network | None = None,
        stops: Sequence[Stop] = (),
        *,
        journeys: Mapping[str, Journey] | None = None,
        attended: bool = False,
        memory: Memory | None = None,
    ) -> None:
        """`attended` says that a display can ask the driver. Raises InputError."""
        self._settings, self._network, self._attended = settings, network, attended
        self.supervisor = Supervisor(settings, network, stops)
        self.briefing = Briefing(
            self.supervisor, network, {} if journeys is None else journeys, memory, settings.train.length_m
        )
        self.advisory = False
        self.relay_dropped = False  # the brake output can hold the train by itself
        self.switched_on = True  # false while a simulated clock runs ahead of the train's sensors
        self._modes, self._speedometer, self._latch = Modes(settings.start_mode), Speedometer(settings), Latch()
        self._ceiling = CeilingGuard(settings, self._latch)
        self._ceilings_mps = {mode: ceiling_of(mode, settings) for mode in DrivingMode}
        self._mode = DrivingMode.FULL  # as last announced
        self._time, self._started_at = -math.inf, math.inf
        self._position = PositionWatch(settings, network)
        self._doubt = STARTING  # the position's, or that the supervisor has yet to find one
        self._decision: Decision | None = None
        self._claim: Claim | None = None
        self._starting = self._held_from_start = True
        self._blind = False
        if self.briefing.damage:
            self._latch.apply(Hold(MEMORY_DAMAGED, "", BrakeLevel.EMERGENCY, 0.0))
        self._modes.see(self._time, sound=False)

    @property
    def mode(self) -> DrivingMode:
        return self._modes.mode

    def update(self, time: float, estimate: Estimate | None = None) -> Decision:
        """As `Supervisor.update`."""
        self._set_clock(time)
        self._position.update(time, estimate)
        fresh, doubt = self._position.fresh, self._position.doubt
        self._doubt = STARTING if self._starting and doubt != CLAIMED else doubt
        braked = self.relay_dropped or self._decision is None or self._decision.level >= BrakeLevel.SERVICE
        self._speedometer.update(self._time, fresh, braked, self._ceiling.ceiling_mps)
        self._follow_modes()
        self.briefing.update(self._time, fresh, stop_now=self._modes.restricted and bool(doubt))
        decision = self._supervise(time)
        self._starting = STARTING in decision.reasons
        self.briefing.note_brake(decision)
        self._latch.warnings.clear()
        self._ceiling.update(self._time, self._ceiling_mps(), self._speedometer.speed_mps, self._speedometer.standing)
        self._decision = self._merged(decision)
        return self._decision

    def add_wheel(self, sample: WheelSample) -> None:
        """The wheel gives the speed while there is no estimate."""
        self._speedometer.add_wheel(sample)

    def take(self, given: CabInput) -> str:
        """Returns why the input is refused, or empty text. Call `update` next, which reports it as an event."""
        self._refresh(given.time)
        what = f"{given.action} {given.value}".strip()
        self._report(EventKind.INPUT, what, given.source)
        try:
            refusal = self._take(one_of(Action, given.action, "action"), given.value)
        except InputError as error:
            refusal = error.cause
        except ValueError as error:
            refusal = str(error)
        if refusal:
            self._report(EventKind.REFUSED, what, refusal)
        return refusal

    def acknowledge(self) -> str:
        """As `Supervisor.acknowledge`. It answers no request."""
        if refusal := self.supervisor.acknowledge(standing=self._speedometer.standing and self._modes.restricted):
            return refusal
        self._latch.release_cleared(BrakeLevel.EMERGENCY, self._time, 0.0)
        if self.briefing.damage:
            self.briefing.accept_damage()
        return ""

    def entered_position(self) -> Claim | None:
        """The position that the driver has just entered, once, for the estimator."""
        claim, self._claim = self._claim, None
        return claim

    def set_orders(self, orders: Sequence[StopOrder], stamp: float | None = None) -> None:
        self.briefing.set_orders(orders, stamp)

    def set_restrictions(self, restrictions: Sequence[Restriction], stamp: float | None = None) -> None:
        self.briefing.set_restrictions(restrictions, stamp)

    def status(self) -> Status:
        modes, duty, supervisor = self._modes, self.briefing.duty, self.supervisor
        sighted = not (self._blind or self._starting or (self._doubt and not modes.covers(self._time)))
        unsupervised = {TARGETS: not sighted, SPEED: self._speedometer.speed_mps is None and bool(self._doubt)}
        orders, restrictions = self.briefing.confirmed()
        return Status(
            self._time,
            self.mode,
            self._ceiling.ceiling_mps,
            min(self._ceiling.shown_mps, supervisor.permitted_mps() if sighted else math.inf),
            self.advisory,
            bool(self._doubt),
            self._doubt,
            tuple(name for name, lacking in unsupervised.items() if lacking),
            self._attended,
            modes.asking,
            modes.deadline - self._time if modes.deadline is not None and modes.covers(self._time) else None,
            duty.journey,
            tuple(supervisor.journey_route),
            bool(supervisor.journey and supervisor.journey.route),
            supervisor.leading or "",
            self.briefing.length_m,
            duty.adhesion,
            orders,
            restrictions,
            tuple(supervisor.ahead(AHEAD_M)) if sighted else (),
        )

    def diagnostics(self) -> list[Diagnostic]:
        if self._modes.restricted:
            mode = Diagnostic("mode", Level.WARN, "restricted: the driver answers for the way ahead")
        else:
            mode = Diagnostic("mode", Level.OK, self.mode.value)
        return [*self.supervisor.diagnostics(), mode, *self.briefing.diagnostics()]

    def _set_clock(self, time: float) -> None:
        if -math.inf < time < self._time - CLOCK_JUMP_S:  # a recording has looped
            self._time, self._started_at, self._speedometer = time, math.inf, Speedometer(self._settings)
            if self._modes.asking:
                self._modes.ask(-math.inf)
        if math.isfinite(time):
            self._time = max(time, self._time)
            if self.switched_on and time > 0:
                self._started_at = min(self._started_at, time)

    def _follow_modes(self) -> None:
        modes, time = self._modes, self._time
        modes.see(time, sound=not self._doubt)
        if self._doubt and not modes.restricted and (not self._starting or time - self._started_at >= FIRST_POSITION_S):
            if not modes.asking:
                self._report(EventKind.REQUEST, "", self._doubt)
            modes.ask(time + self._settings.answer_s if self._attended and not self._starting else -math.inf)
            # Nothing follows the train now, so the wait must not carry it past a trigger that was already due.
            if self._decision and self._decision.next_trigger_time and not self._position.best_effort():
                modes.ask(self._decision.next_trigger_time)
        if self.mode is not self._mode:
            self._announce("start_mode" if self._decision is None else "position_recovered")

    def _supervise(self, time: float) -> Decision:
        supervisor, speedometer, restricted = self.supervisor, self._speedometer, self._modes.restricted
        self._blind = False
        if not (self._doubt and self._modes.covers(time)):
            return supervisor.update(time, self._position.measured)
        # A guessed motion serves for the seconds of a request, but would soon brake the train at the wrong place.
        followed = not restricted or (speedometer.speed_mps is not None and not self._starting)
        if followed and (estimate := self._position.best_effort()):
            decision = supervisor.update(time, estimate)
            self._position.has_tripped |= any(event.event is EventKind.EMERGENCY for event in decision.events)
            return decision
        self._blind = True
        decision = supervisor.update_blind(time, speedometer.speed_mps, speedometer.standing)
        if decision.level is BrakeLevel.SERVICE:  # nothing tells any more how little would do
            return decision._replace(deceleration_mps2=self._settings.train.service_mps2)
        return decision

    def _merged(self, decision: Decision) -> Decision:
        """The most restrictive wins."""
        latch, train = self._latch, self._settings.train
        if self._attended and self._modes.asking:
            latch.warnings.insert(0, TAKE_OVER)
        if not (latch.events or latch.reasons or latch.warnings or self._held_from_start):
            return decision
        level = max(decision.level, latch.level, BrakeLevel.WARNING if latch.warnings else BrakeLevel.CLEAR)
        self._held_from_start = self._held_from_start and level >= BrakeLevel.SERVICE
        reasons = (
            (*latch.reasons, *decision.reasons) if latch.level > decision.level else decision.reasons + latch.reasons
        )
        if self._held_from_start and self._time - self._started_at >= HELD_AFTER_S:
            self._held_from_start = False
            self._report(EventKind.HELD, "", self._doubt if self._starting else reasons[0])
        own_mps2 = train.emergency_mps2 if latch.level is BrakeLevel.EMERGENCY else latch.deceleration_mps2
        events, latch.events = (*latch.events, *decision.events), []
        return decision._replace(
            level=level,
            reasons=(*reasons, *latch.warnings),
            deceleration_mps2=max(decision.deceleration_mps2, own_mps2),
            events=events,
        )

    def _ceiling_mps(self) -> float:
        return min(self._ceilings_mps[self._modes.mode], self._ceilings_mps[self._modes.chosen])

    def _take(self, action: Action, value: str) -> str:
        briefing = self.briefing
        match action:
            case Action.ACKNOWLEDGE:
                return self._answer()
            case Action.RELEASE:
                return self.acknowledge()
            case Action.MODE:
                return self._choose(one_of(DrivingMode, value, "mode"))
            case Action.POSITION:
                self._enter(parse_position(value, self._time))
            case Action.LEADING:
                briefing.set_leading(one_of(End, value, "leading"))
            case Action.LENGTH:
                briefing.set_length(parse_length(value))
            case Action.JOURNEY:
                briefing.set_journey(value.strip())
            case Action.ADHESION:
                briefing.set_adhesion(one_of(Adhesion, value, "adhesion"))
        return ""

    def _answer(self) -> str:
        """Takes over from a position in doubt, and at a standstill releases each brake whose cause has gone."""
        if self._doubt or self._modes.asking:
            self._modes.take_over()
            self._announce("driver")
            if self._speedometer.standing:
                self._position.set_aside_if_tripped()
        tripped = self._refresh(self._time).level is BrakeLevel.EMERGENCY
        refusal = self.acknowledge()
        return refusal if tripped else ""

    def _refresh(self, time: float) -> Decision:
        """Decides, and keeps the events for the next decision."""
        decision = self.update(time)
        self._latch.events.extend(decision.events)
        return decision

    def _choose(self, mode: DrivingMode) -> str:
        if refusal := self._modes.choose(mode):
            return refusal
        self._announce("driver")
        if self._doubt and self._modes.restricted:
            self._answer()
        return ""

    def _enter(self, claim: Claim) -> None:
        beside_m = self._network.nearest(claim.latitude, claim.longitude).distance_m if self._network else 0.0
        if beside_m > FARTHEST_FROM_TRACK_M:
            raise ValueError(f"that position is {beside_m:,.0f} m from the nearest track")
        self._claim = claim
        self._position.trust_anew()

    def _announce(self, reason: str) -> None:
        if self.mode is not self._mode:
            self._mode = self.mode
            self._report(EventKind.MODE, self.mode.value, reason)

    def _report(self, kind: EventKind, target: str, reason: str) -> None:
        self._latch.events.append(Event(self._time, kind, target, None, self._speedometer.speed_mps, reason))
