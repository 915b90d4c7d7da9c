"""Warnings that belong to no target: a branch that the train is too fast for, a route that it has left, a roll."""

import math

from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.intervention import Curve, distances, entry_speed
from rasbs_vehicle.latch import Latch
from rasbs_vehicle.lookout import Lookout
from rasbs_vehicle.motion import Motion
from rasbs_vehicle.outlook import Hazard
from rasbs_vehicle.overspeed import slowing_for
from rasbs_vehicle.settings import SupervisorSettings

SOUNDS_S = 3.0  # either cause may last for minutes, and the driver can do no more than take note
OFF_ROUTE_S = 2.0  # one stray fix beside a parallel track is no news


class Cautions:
    def __init__(self, settings: SupervisorSettings, motion: Motion, lookout: Lookout, latch: Latch) -> None:
        self._settings, self._motion, self._lookout, self._latch = settings, motion, lookout, latch
        self._sounding: dict[str, float] = {}  # each reason, and until when
        self._on_route_at = -math.inf
        self._branch_warned = self._route_warned = self._roll_warned = False
        self._noted_mps, self._noted_until = math.inf, -math.inf  # the last branch's limit, and when it is reached

    def update(self, ahead_m: float) -> None:
        """Branches beyond that distance are left out."""
        motion, lookout = self._motion, self._lookout
        branch = self._branch(ahead_m) if motion.running else None
        if branch and not self._branch_warned:
            self._warn_of_branch(branch)
        self._branch_warned = branch is not None
        if not lookout.off_route:
            self._on_route_at, self._route_warned = motion.time, False
        elif motion.running and not self._route_warned and motion.time - self._on_route_at >= OFF_ROUTE_S:
            self._route_warned = True
            self._warn("off_route", lookout.journey.name if lookout.journey else "", None)
        if self._sounding:
            self._sounding = {reason: until for reason, until in self._sounding.items() if motion.time < until}
            self._latch.warnings.extend(self._sounding)

    def suspect_rollaway(self, suspected: bool) -> None:
        """This one sounds until the driver answers, since the brake follows."""
        if suspected:
            self._latch.warnings.append("rollaway")
            if not self._roll_warned:
                self._report("rollaway", "", None)
        self._roll_warned = suspected

    def _warn_of_branch(self, branch: Hazard) -> None:
        """A station's throat has many switches. One warning stands for all that are no slower."""
        motion = self._motion
        if motion.time >= self._noted_until or branch.limit_mps < self._noted_mps:
            self._noted_mps, self._noted_until = branch.limit_mps, motion.time + branch.position_m / motion.speed_mps
            self._warn("branch_ahead", branch.name, branch.position_m)

    def _branch(self, ahead_m: float) -> Hazard | None:
        motion, settings, lookout = self._motion, self._settings, self._lookout
        for distance_m, limit_mps, name in lookout.hazards():
            if distance_m <= ahead_m and motion.speed_mps > entry_speed(settings, limit_mps):
                doubt_m = lookout.standpoints[0].doubt_m
                curve = Curve(lookout.worst_gradient(distance_m), lookout.gain_mps2(), doubt_m, limit_mps)
                near = distance_m <= distances(settings, motion, curve, motion.speed_mps).warning_m
                if near and (self._branch_warned or not slowing_for(settings, motion, distance_m, limit_mps)):
                    return Hazard(distance_m, limit_mps, name)
        return None

    def _warn(self, cause: str, name: str, distance_m: float | None) -> None:
        self._sounding[f"{cause}: {name}"] = self._motion.time + SOUNDS_S
        self._report(cause, name, distance_m)

    def _report(self, cause: str, name: str, distance_m: float | None) -> None:
        motion = self._motion
        self._latch.events.append(Event(motion.time, EventKind.WARNING, name, distance_m, motion.speed_mps, cause))
