"""Every reason that holds the brake on. Each must clear by its own rule."""

from dataclasses import dataclass

from rasbs_vehicle.decision import BrakeLevel, Event, EventKind


@dataclass(slots=True)
class Hold:
    cause: str
    target: str
    level: BrakeLevel
    deceleration_mps2: float
    persists: bool = False  # the cause is still there, so not even a standstill releases it

    @property
    def reason(self) -> str:
        return f"{self.cause}: {self.target}" if self.target else self.cause


class Latch:
    """Also gathers what one call of the supervisor comes to: events, warnings and the next trigger."""

    def __init__(self) -> None:
        self._holds: dict[tuple[str, str], Hold] = {}
        self.level = BrakeLevel.CLEAR
        self.reasons: tuple[str, ...] = ()
        self.events: list[Event] = []
        self.warnings: list[str] = []
        self.next_trigger_s: float | None = None

    def apply(self, hold: Hold) -> Hold:
        """Returns the hold in force, which is the earlier one if that was the more restrictive."""
        earlier = self._holds.get((hold.cause, hold.target))
        if earlier is not None and earlier.level >= hold.level:
            earlier.persists = hold.persists
            return earlier
        self._holds[hold.cause, hold.target] = hold
        self._summarise()
        return hold

    def holds(self, hold: Hold) -> bool:
        return self._holds.get((hold.cause, hold.target)) is hold

    def clear_cause(self, cause: str, target: str) -> None:
        if hold := self._holds.get((cause, target)):
            hold.persists = False

    def escalate(self, hold: Hold) -> None:
        hold.level = BrakeLevel.EMERGENCY
        self._summarise()

    def release(self, hold: Hold, time: float, speed_mps: float | None) -> None:
        del self._holds[hold.cause, hold.target]
        self.events.append(Event(time, EventKind.RELEASE, hold.target, None, speed_mps, hold.cause))
        self._summarise()

    def release_cleared(self, level: BrakeLevel, time: float, speed_mps: float) -> None:
        """For a train at a standstill: releases the holds of one level whose cause has gone."""
        for hold in [hold for hold in self._holds.values() if hold.level == level and not hold.persists]:
            self.release(hold, time, speed_mps)

    def expect_trigger(self, seconds: float) -> None:
        if self.next_trigger_s is None or seconds < self.next_trigger_s:
            self.next_trigger_s = seconds

    @property
    def deceleration_mps2(self) -> float:
        return max([hold.deceleration_mps2 for hold in self._holds.values()], default=0.0)

    def _summarise(self) -> None:
        holds = sorted(self._holds.values(), key=lambda hold: -hold.level)
        self.level = holds[0].level if holds else BrakeLevel.CLEAR
        self.reasons = tuple(hold.reason for hold in holds)
