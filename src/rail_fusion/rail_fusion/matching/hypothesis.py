"""One account of where the train is."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from rail_fusion.aiding.separation import Separation
from rail_fusion.copying import shallow
from rail_fusion.matching.trail import Trail, walk
from rail_fusion.motion.base import AHEAD, SPEED, GyroBias, Motion
from rail_fusion.motion.kinematic import kinematic_filter
from rail_fusion.motion.seeds import turned
from rail_sensors.samples import FixType

CONFIRMED_AFTER_S = 2.0
ADRIFT_AFTER_S = 3.0
# With more doubt than this, a fix could be on another route or round a curve, and cannot simply be fused.
KINEMATIC_LOST_M, INERTIAL_LOST_M = 10.0, 50.0
HOLD_AFTER_S = 5.0
WHEEL_LASTS_S = 2.0
PROVEN_AFTER_S = 3.0


class Slip(NamedTuple):
    """The wheel is set aside."""

    since: float
    worst_mps: float
    first_mps: float = 0.0  # the worst while it set in
    agreeing_s: float = 0.0
    missed_m: float = 0.0  # by which it has credibly differed, and which is not yet in dispute


class Hold(NamedTuple):
    """Where a standing train is shown, so that the fixes' drift does not move it."""

    chainage_m: float
    latitude: float
    longitude: float
    yaw_rad: float


@dataclass
class Hypothesis:
    motion: Motion
    trail: Trail | None  # None off the map
    log_weight: float = 0.0
    direction: int = 1  # of the last clear motion: -1 is backward
    has_moved: bool = False
    facing_open: bool = True  # no twin has been made that faces the other way
    suspect: bool = False
    challenger: bool = False  # a rival that has never been the likeliest
    origin_m: float = 0.0  # the chainage at which the run began

    fix_type: FixType | None = None
    support_s: float = 0.0  # how long satellite fixes have agreed with it
    fused_at: float = -math.inf  # the last satellite fix
    refusing_s: float = 0.0  # how long satellite fixes have disagreed since
    refused_m: float = 0.0  # how far away the last of them was
    contradicted: bool = False  # they left it by a jump or a drift that its other sensors deny
    proven_s: float = 0.0  # how long they have agreed with its wheel while it moved
    correction_m: tuple[float, float] = (0.0, 0.0)  # that a station had taken off the last fix fused
    correction_doubt: float = 0.0
    fix_noise_m: float = 0.0
    fix_sigma_m: float = math.inf
    clean_fix_sigma_m: float = 0.0  # of the last fix that was not distrusted
    least_protection_m: float = 0.0
    speeding_s: float = 0.0  # how long their velocity has disagreed
    speed_miss_mps: float = 0.0
    speed_bias_mps: float = 0.0
    marked: bool = False  # a surveyed mark has been fused
    disputed_m: float = 0.0  # distance on which the sensors have disagreed, with no telling which was right
    disputed_mps: float = 0.0  # the same for the speed
    disputed_at: float = -math.inf

    stepped_at: float = -math.inf  # the last step between fixes that was used as relative motion
    step_yaw_error_rad: float = 0.0
    extrapolated_s: float = 0.0
    reversed_m: float = 0.0  # run by a dead reckoning that pointed the other way

    wheel_mark: float = -math.inf  # the reading from which the filter counts its run
    wheel_at: float = -math.inf  # the last one that was fused
    wheel_still: bool = False
    wheel_misses: tuple[float, float] = (0.0, 0.0)  # their recent sum, and how much of it traction explains
    slip: Slip | None = None
    rescaled_at: float = -math.inf  # when a scale that had been learnt was given up
    former_scale: float = 0.0
    separation: Separation | None = None

    standing_since: float | None = None
    hold: Hold | None = None

    constrained_at: float = -math.inf
    mapped_m: float = 0.0  # the chainage at which the map last aided the inertial filter
    on_map: bool = True  # whether it fitted
    misfit_s: float = 0.0  # how long the inertial filter has not moved as a train on this track does
    roughness: float = 1.0
    shaking: tuple[float, float] = (math.nan, math.nan)  # the IMU's variance when standing and when running
    gyro_bias: GyroBias | None = None
    imu_distrust_s: float = 0.0
    imu_distrusted_until: float = -math.inf

    def copy(self) -> "Hypothesis":
        twin = shallow(self)
        twin.motion = shallow(self.motion)
        return twin

    def dispute(self, distance_m: float) -> None:
        """The sensors disagree now, on at least this distance."""
        self.disputed_m, self.disputed_at = max(self.disputed_m, distance_m), self.motion.time

    @property
    def chainage_m(self) -> float:
        return self.trail.start_m + self.motion.rail.along_m if self.trail and self.motion.rail else 0.0

    @property
    def confirmed(self) -> bool:
        return self.support_s >= CONFIRMED_AFTER_S

    @property
    def has_wheel(self) -> bool:
        return self.slip is None and self.motion.time - self.wheel_at < WHEEL_LASTS_S

    @property
    def carried(self) -> bool:
        """Wheel and IMU agree with each other, so together they can outvote the receiver."""
        return self.motion.inertial and self.has_wheel and self.misfit_s == 0

    @property
    def anchored(self) -> bool:
        """The position rests on a surveyed mark and the wheel, and not on the fixes."""
        return self.marked and self.has_wheel and self.motion.sigma(AHEAD) < self.motion.drift_m / 2

    @property
    def proven(self) -> bool:
        return self.proven_s > PROVEN_AFTER_S

    @property
    def seen_moving(self) -> bool:
        """By another sensor than the receiver."""
        clearly_mps = 3 * self.motion.sigma(SPEED) + 0.2
        return (self.has_wheel or self.motion.inertial) and abs(self.motion.frame.speed_mps) > clearly_mps

    @property
    def adrift(self) -> bool:
        """Fixes no longer correct this hypothesis. They found a rival, which takes over if they go on agreeing."""
        if self.refusing_s > ADRIFT_AFTER_S:
            return True
        lost_m = INERTIAL_LOST_M if self.motion.inertial else KINEMATIC_LOST_M
        return self.trail is not None and self.motion.sigma(AHEAD) > max(
            lost_m, 3 * self.motion.drift_m, 2 * self.fix_noise_m
        )

    def branches(self) -> list["Hypothesis"]:
        """Itself, or one hypothesis for each way on where it has passed the end of its leg."""
        rails, rail = self.motion.rails, self.motion.rail
        if not (rails and rail and self.trail) or 0 <= rail.along_m <= rails.length_m(rail.leg):
            return [self]
        branches = []
        for trail, along_m, log_share in walk(rails, self.trail, rail.along_m, self.direction):
            branch = self.copy()
            branch.trail, branch.log_weight = trail, self.log_weight + log_share
            branch.motion.enter(rails.point(trail.leg, along_m))
            branches.append(branch)
        return branches

    def beyond_map_m(self) -> float:
        rails, rail = self.motion.rails, self.motion.rail
        return max(-rail.along_m, rail.along_m - rails.length_m(rail.leg), 0.0) if rails and rail else 0.0

    def turned(self) -> "Hypothesis":
        """The same run, by a train that faces the other way."""
        twin, motion = self.copy(), self.motion
        rail = motion.rails.turned(motion.rail) if motion.rails and motion.rail else None
        twin.motion = kinematic_filter(turned(motion.seed()), motion.settings, motion.rails, rail)
        twin.trail = self.trail.turned(motion.rails) if self.trail and motion.rails else None
        twin.direction = -self.direction if self.has_moved else 1
        twin.origin_m, twin.hold, twin.slip = -self.origin_m, None, None
        twin.wheel_mark = -math.inf
        return twin

    def facing_differs(self, other: "Hypothesis") -> bool:
        return math.cos(self.motion.frame.yaw_rad - other.motion.frame.yaw_rad) < 0

    def with_motion_noted(self) -> "Hypothesis":
        """Keeps the direction of travel and the standstill up to date.

        While no sensor cares, a train is taken to face the way that it first moves.
        """
        frame, sigma = self.motion.frame, self.motion.sigma(SPEED)
        speed = math.hypot(frame.speed_mps, frame.side_speed_mps)
        measured = self.motion.inertial or self.motion.time in (self.fused_at, self.wheel_at, self.stepped_at)
        if measured and abs(frame.speed_mps) > 3 * sigma + 0.2:
            if frame.speed_mps < 0 and self.facing_open and not self.has_moved:
                return self.turned().with_motion_noted()
            self.direction, self.has_moved = (1 if frame.speed_mps > 0 else -1), True
        if speed > 3 * sigma + 0.05 or sigma > 1.0:
            self.standing_since = self.hold = None
        elif self.standing_since is None:
            self.standing_since = self.motion.time
        elif self.hold is None and self.motion.time - self.standing_since > HOLD_AFTER_S:
            self.hold = Hold(self.chainage_m, frame.latitude, frame.longitude, frame.yaw_rad)
        return self
