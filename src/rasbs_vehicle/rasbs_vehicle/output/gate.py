"""Decides what the pins show. It permits running only while fresh commands do."""

import math
from typing import NamedTuple

from rail_common.diagnostics import Diagnostic, Level
from rasbs_vehicle.decision import STARTING, BrakeLevel, Decision, EventKind
from rasbs_vehicle.settings import OutputSettings

BEEP_PERIOD_S = 0.5
STANDING_MPS = 0.3

REMEDIES = {
    "no_command": "no brake_command yet: check the vehicle node and the namespace",
    "command_stale": "brake_command fell silent: check the vehicle node, then acknowledge at a standstill",
    "command_off_the_clock": "brake_command is stamped far from this clock: check use_sim_time",
    "started_on_the_move": "this node began while the train was not known to stand: it releases at a standstill",
}


class Signals(NamedTuple):
    relay: bool  # energised, which lets the train run
    service_relay: bool  # the same for the service brake alone
    demand: float  # from 0 to 1
    buzzer: bool


BRAKING = Signals(relay=False, service_relay=False, demand=1.0, buzzer=True)


class Gate:
    """`steady_s` is any clock that never pauses or steps, since silence must be noticed whatever the ROS clock does."""

    def __init__(self, settings: OutputSettings) -> None:
        self._settings = settings
        self._command: Decision | None = None
        self._heard_s = -math.inf
        self._fault = "no_command"
        self._latched = False
        self._has_stood = False

    def receive(self, command: Decision, now: float, steady_s: float) -> None:
        self._check_silence(steady_s)
        if not abs(now - command.time) <= self._settings.max_command_age_s:
            if self._command is None:
                self._fault = "command_off_the_clock"
            return
        if self._command is None or command.time != self._command.time:  # a repeated stamp is no sign of life
            self._heard_s = steady_s
        self._command = command
        if command.speed_mps is not None and command.speed_mps <= STANDING_MPS and STARTING not in command.reasons:
            self._has_stood = True
        if any(event.event is EventKind.ACKNOWLEDGED for event in command.events):
            self._latched, self._has_stood = False, True  # where no speed is known, only this tells of a standstill
        if not self._latched:
            self._fault = "" if self._has_stood else "started_on_the_move"

    def signals(self, steady_s: float) -> Signals:
        self._check_silence(steady_s)
        level, command, settings = self.level, self._command, self._settings
        demand = float(level is BrakeLevel.EMERGENCY)
        if command is not None and level is BrakeLevel.SERVICE:
            share = command.deceleration_mps2 / settings.full_demand_mps2
            demand = share if 0 <= share <= 1 else 1.0
        drops_at = BrakeLevel.SERVICE if settings.service_pin is None else BrakeLevel.EMERGENCY
        return Signals(level < drops_at, level < BrakeLevel.SERVICE, demand, self._sounds(steady_s))

    def trip(self) -> None:
        """Drops the relay until an acknowledgement."""
        self._fault, self._latched = "command_stale", True

    @property
    def valid_until_s(self) -> float:
        """When the newest command goes stale."""
        return self._heard_s + self._settings.max_command_age_s

    @property
    def stands(self) -> bool:
        command = self._command
        return command is not None and command.speed_mps is not None and abs(command.speed_mps) <= STANDING_MPS

    @property
    def level(self) -> BrakeLevel:
        return BrakeLevel.EMERGENCY if self._fault or self._command is None else self._command.level

    @property
    def reasons(self) -> tuple[str, ...]:
        return (self._fault,) if self._fault or self._command is None else self._command.reasons

    def diagnostics(self, steady_s: float) -> list[Diagnostic]:
        settings = self._settings
        values: dict[str, float | str] = {
            "relay": "energised" if self.signals(steady_s).relay else "dropped",
            "command_age_s": steady_s - self._heard_s,
            "max_command_age_s": settings.max_command_age_s,
        }
        if self._fault:
            found = [Diagnostic("relay", Level.ERROR, f"{self._fault} ({REMEDIES[self._fault]})", values)]
        else:
            found = [Diagnostic("relay", Level.OK, "follows brake_command", values)]
        if settings.advisory:
            found.append(Diagnostic("advisory", Level.WARN, "advisory mode: nothing will brake this train"))
        return found

    def _check_silence(self, steady_s: float) -> None:
        if self._command is not None and not steady_s <= self.valid_until_s:
            self.trip()

    def _sounds(self, steady_s: float) -> bool:
        """Beeps for a warning. A brake sounds steadily until the train stands, an emergency until it is released."""
        if self._command is None or self._fault == "started_on_the_move":
            return False
        if self.level is BrakeLevel.WARNING:
            return steady_s % BEEP_PERIOD_S < BEEP_PERIOD_S / 2
        moving = (self._command.speed_mps or 0.0) > STANDING_MPS
        return self.level is BrakeLevel.EMERGENCY or (self.level is BrakeLevel.SERVICE and moving)
