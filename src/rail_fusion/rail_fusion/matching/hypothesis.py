"""One route that the train may be on, with the filters that follow it there."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rail_fusion.copying import shallow
from rail_fusion.matching.standstill import Standstill
from rail_fusion.matching.trail import Trail, path_of, walk
from rail_fusion.monitor.bank import Bank
from rail_fusion.monitor.separation import Assessment
from rail_fusion.motion import handover
from rail_fusion.rails import RailPoint, Rails

CONFIRMED_AFTER_S = 2.0  # several fixes at any usual rate
# With more doubt than this, a fix could be on another route or round a curve, and cannot simply be fused.
KINEMATIC_LOST_M, INERTIAL_LOST_M = 10.0, 50.0
WHEEL_LASTS_S = 2.0  # allows for one lost reading at 1 Hz


class Reckoning(NamedTuple):
    """How the receiver's own dead reckoning has fared on this route since the last satellite fix."""

    yaw_error_rad: float = 0.0
    extrapolated_s: float = 0.0  # for so long, nothing has shown that it has motion sensors
    reversed_m: float = 0.0  # run while it pointed the other way


@dataclass
class Hypothesis:
    bank: Bank
    rails: Rails | None
    trail: Trail | None  # None off the map
    log_weight: float = 0.0
    origin_m: float = 0.0  # the chainage at which the run began
    direction: int = 1  # of the last clear motion: -1 is backward
    has_moved: bool = False
    twin_log_odds: float | None = 0.0  # that the train faces the other way; None once a twin stands for that
    is_challenger: bool = False  # it was started at a fix that the others refused, and has never been the likeliest
    is_restart: bool = False  # a challenger that has only the fixes to speak for it
    is_claimed: bool = False

    support_s: float = 0.0  # how long satellite fixes have agreed with it
    fused_at: float = -math.inf  # the last of them
    fix_sigma_m: float = math.inf
    clean_fix_sigma_m: float = 0.0  # of the last fix that was not distrusted
    refusing_s: float = 0.0  # how long they have disagreed since
    refused_m: float = 0.0  # how far away the last of them was
    is_assured: bool = False  # a fault of the fixes was covered, and one of the wheel has been since they went
    wheel_refused: bool = False
    reckoning: Reckoning = Reckoning()  # noqa: RUF009
    standstill: Standstill = Standstill()  # noqa: RUF009

    def copy(self) -> "Hypothesis":
        twin = shallow(self)
        twin.bank = self.bank.copy()
        return twin

    @property
    def output(self) -> Assessment:
        return self.bank.output

    @property
    def rail(self) -> RailPoint | None:
        if self.rails and self.trail:
            return self.rails.point(self.trail.leg, self.output.chainage_m - self.trail.start_m)
        return None

    @property
    def confirmed(self) -> bool:
        return self.support_s >= CONFIRMED_AFTER_S

    @property
    def has_wheel(self) -> bool:
        return self.bank.time - self.output.wheel_at < WHEEL_LASTS_S

    @property
    def seen_moving(self) -> bool:
        """By another sensor than the receiver."""
        output = self.output
        return (self.has_wheel or output.inertial) and abs(output.speed_mps) > 3 * output.speed_sigma_mps + 0.2

    def is_lost(self, fix_sigma_m: float) -> bool:
        """Fixes no longer correct a lost hypothesis. They start another, which takes over if they go on agreeing."""
        lost_m = INERTIAL_LOST_M if self.output.inertial else KINEMATIC_LOST_M
        return self.trail is not None and self.output.sigma_m > max(lost_m, 3 * fix_sigma_m, 3 * self.output.drift_m)

    def beyond_map_m(self) -> float:
        if not (self.rails and self.trail):
            return 0.0
        along_m = self.output.chainage_m - self.trail.start_m
        return max(-along_m, along_m - self.rails.length_m(self.trail.leg), 0.0)

    def follow(self, trail: Trail) -> None:
        assert self.rails
        self.trail, self.bank.path = trail, path_of(self.rails, trail)
        self.bank.reshaped()

    def branches(self, chainage_m: float) -> list["Hypothesis"]:
        """Itself, or one hypothesis for each way on where it has passed the end of its leg."""
        rails, trail = self.rails, self.trail
        if not (rails and trail) or 0 <= (along_m := chainage_m - trail.start_m) <= rails.length_m(trail.leg):
            return [self]
        branches = []
        for way, _, log_share in walk(rails, trail, along_m, self.direction):
            if way is trail:
                return [self]
            branches.append(branch := self.copy())
            branch.log_weight += log_share
            branch.follow(way)
        return branches

    def turned(self) -> "Hypothesis":
        """The same run, by a train that faces the other way."""
        twin = self.copy()
        for member in twin.bank.members:
            handover.turn(member, self.trail is not None)
        twin.bank.restart_wheel()
        twin.direction = -self.direction if self.has_moved else 1
        twin.origin_m, twin.standstill = -self.origin_m, self.standstill._replace(since=None, held=None)
        if self.rails and self.trail:
            twin.follow(self.trail.turned(self.rails))
        else:
            twin.bank.reshaped()
        return twin

    def facing_differs(self, other: "Hypothesis") -> bool:
        return math.cos(self.output.yaw_rad - other.output.yaw_rad) < 0

    def with_direction_noted(self) -> "Hypothesis":
        """While no sensor cares, a train is taken to face the way that it first moves."""
        output = self.output
        measured = output.inertial or self.bank.time in (self.fused_at, output.wheel_at, output.stepped_at)
        if measured and abs(output.speed_mps) > 3 * output.speed_sigma_mps + 0.2:
            if output.speed_mps < 0 and self.twin_log_odds == 0 and not self.has_moved:
                return self.turned().with_direction_noted()
            self.direction, self.has_moved = (1 if output.speed_mps > 0 else -1), True
        return self
