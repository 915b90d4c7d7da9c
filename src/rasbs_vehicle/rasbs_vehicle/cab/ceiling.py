"""Holds the train to its mode's speed ceiling. It needs a speed, and no position."""

import math

from rasbs_vehicle.curves import brake_delay
from rasbs_vehicle.decision import BrakeLevel, Event, EventKind
from rasbs_vehicle.latch import Hold, Latch
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.settings import SupervisorSettings

CAUSE = "mode_ceiling"
SLOWING_SHARE = 0.4  # of the service brake: gentler than a driver who means to slow down
SMOOTHING_S = 0.5
STALE_S = 0.3  # a measured speed is this old by the next decision


def ceiling_of(mode: DrivingMode, settings: SupervisorSettings) -> float:
    return {
        DrivingMode.FULL: math.inf,
        DrivingMode.ON_SIGHT: settings.on_sight_mps,
        DrivingMode.SHUNTING: settings.shunting_mps,
        DrivingMode.RESTRICTED: settings.restricted_mps,
    }[mode]


class CeilingGuard:
    """A ceiling that drops below the train's speed comes down to it gradually, so that the driver has time to brake."""

    def __init__(self, settings: SupervisorSettings, latch: Latch) -> None:
        self._settings, self._latch = settings, latch
        self.ceiling_mps = self.permitted_mps = math.inf
        self._slowing_from: tuple[float, float] | None = None  # a time and a speed
        self._hold: Hold | None = None
        self._warned = False
        self._time, self._lagging_mps = -math.inf, 0.0  # the speed, smoothed over `SMOOTHING_S`

    def update(self, time: float, ceiling_mps: float, speed_mps: float | None, standing: bool) -> None:
        if ceiling_mps != self.ceiling_mps:
            self.ceiling_mps, self._slowing_from = ceiling_mps, None
        if self._hold is not None and not self._latch.holds(self._hold):
            self._hold = None
        if speed_mps is not None:
            self.permitted_mps = self._permitted(time, speed_mps)
            self._supervise(time, speed_mps)
            return
        self._slowing_from = None
        if standing:
            self._latch.release_cleared(BrakeLevel.SERVICE, time, 0.0)

    @property
    def shown_mps(self) -> float:
        """What the driver should keep under."""
        return self.permitted_mps if self._slowing_from else self.ceiling_mps

    def _permitted(self, time: float, speed_mps: float) -> float:
        settings = self._settings
        if self._slowing_from is None or time < self._slowing_from[0]:
            self._slowing_from = time, min(speed_mps, self.permitted_mps)
        since, from_mps = self._slowing_from
        slowing_s = max(time - since - settings.warning_s - brake_delay(settings.train), 0.0)
        return max(self.ceiling_mps, from_mps - SLOWING_SHARE * settings.train.service_mps2 * slowing_s)

    def _supervise(self, time: float, speed_mps: float) -> None:
        """The margins are those of any speed limit. Above the ceiling, what is gained until a brake acts counts too."""
        latch, hold, margin_mps = self._latch, self._hold, self._settings.overspeed_mps
        excess_mps, coming_mps = speed_mps - self.permitted_mps, self._still_gained_mps(time, speed_mps)
        if hold is None and excess_mps > 0:
            excess_mps += coming_mps
        if hold is None and excess_mps > margin_mps:
            hold = Hold(CAUSE, self._name, BrakeLevel.SERVICE, self._settings.train.service_mps2)
            hold = self._hold = latch.apply(hold)
            self._report(time, EventKind.BRAKE, speed_mps)
        if hold is None:
            if excess_mps > margin_mps / 2:
                latch.warnings.append(f"{CAUSE}: {self._name}")
                if not self._warned:
                    self._report(time, EventKind.WARNING, speed_mps)
            self._warned = excess_mps > (0.0 if self._warned else margin_mps / 2)
        elif hold.level is BrakeLevel.SERVICE:
            if speed_mps - self.permitted_mps > 2 * margin_mps:
                latch.escalate(hold)
                self._report(time, EventKind.EMERGENCY, speed_mps)
            elif speed_mps <= self.ceiling_mps:
                latch.release(hold, time, speed_mps)

    def _still_gained_mps(self, time: float, speed_mps: float) -> float:
        """A steadily rising speed leads its smoothed value by the acceleration times the smoothing time."""
        elapsed_s, self._time = time - self._time, time
        kept = math.exp(-elapsed_s / SMOOTHING_S) if elapsed_s >= 0 else 0.0
        self._lagging_mps = speed_mps - kept * max(speed_mps - self._lagging_mps, 0.0)
        return (speed_mps - self._lagging_mps) / SMOOTHING_S * (brake_delay(self._settings.train) + STALE_S)

    @property
    def _name(self) -> str:
        return f"{self.ceiling_mps * 3.6:.0f} km/h"

    def _report(self, time: float, kind: EventKind, speed_mps: float) -> None:
        self._latch.events.append(Event(time, kind, self._name, None, speed_mps, CAUSE))
