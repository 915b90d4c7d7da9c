"""Motion without an IMU: distance, speed and an acceleration that wanders (Singer 1970)."""

import math
from abc import abstractmethod
from functools import lru_cache

import numpy as np

from rail_fusion.motion.base import (
    AHEAD,
    LEFT,
    MAP_OFFSET,
    SHARED_STATES,
    SIDE_SPEED,
    SPEED,
    WHEEL_RUN,
    YAW,
    Forecast,
    Frame,
    Motion,
    Seed,
    largest_sigma,
)
from rail_fusion.motion.kalman import Array, Measurement, corrected, stacked
from rail_fusion.rails import RailPoint, Rails, rotated
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import moved, wrap_radians

# Each axis has distance, speed and acceleration. Distances count from the frame, so they are zero between steps.
ALONG, ACROSS = SHARED_STATES, SHARED_STATES + 3
ACCELERATION_TIME_S = 10.0
ACCELERATION_SIGMA_MPS2 = 0.7
STOPS_WHEN_BLIND_S = 2.0
LONGEST_COAST_S = 3600.0  # by then the bound covers any network, and a ring line would be walked for ever


class KinematicFilter(Motion):
    def _start(self, seed: Seed, size: int, slots: dict[int, int]) -> None:
        """`slots` says which state each of the seed's motion rows becomes."""
        into = [*range(SHARED_STATES), *slots.values()]
        source = [*range(SHARED_STATES), *(SHARED_STATES + row for row in slots)]
        self.measured_at = seed.time
        self.state = np.zeros(size)
        self.state[:SHARED_STATES] = seed.errors
        self.state[ALONG + 1 : ALONG + 3] = seed.frame.speed_mps, seed.frame.acceleration_mps2
        self.covariance = np.eye(size) * ACCELERATION_SIGMA_MPS2**2
        self.covariance[np.ix_(into, into)] = seed.covariance[np.ix_(source, source)]

    def advance(self, time: float, imu: Array) -> None:
        step_s = time - self.time
        if step_s <= 0:
            return
        transition, noise = (matrix.copy() for matrix in _dynamics(step_s, len(self.state), self.settings.jerk_noise))
        shared = slice(0, SHARED_STATES * (len(self.state) + 1), len(self.state) + 1)
        transition.flat[shared], added = self._error_dynamics(step_s)
        noise.flat[shared] += added
        state = transition.dot(self.state)
        ahead_m, state[ALONG + 1], state[ALONG + 2] = self._coast(step_s)
        state[ALONG], state[WHEEL_RUN] = ahead_m, self.state[WHEEL_RUN] + ahead_m
        noise[ALONG, ALONG] += self.settings.map.length_error**2 * abs(ahead_m) * (self.rail is not None)
        self.time, self.state = time, state
        self.covariance = transition.dot(self.covariance).dot(transition.T) + noise
        self._move_frame()

    def fuse(self, source: str, *measurements: Measurement) -> None:
        change, self.covariance = corrected(self.covariance, stacked(measurements))
        self.measured_at = self.time
        self.shift(change)

    def shift(self, change: Array) -> None:
        self.state = self.state + change
        self._move_frame()

    @abstractmethod
    def _move_frame(self) -> None:
        """Moves the frame by the state's distances, which become zero."""

    def _coast(self, step_s: float) -> tuple[float, float, float]:
        """Distance, speed and acceleration after a step. A braking train stops rather than runs back."""
        speed, acceleration = self.frame.speed_mps, self.frame.acceleration_mps2
        step_s = min(step_s, LONGEST_COAST_S)
        kept, gained, covered, _ = _singer(step_s)
        if self.time + step_s - self.measured_at > STOPS_WHEN_BLIND_S and speed * (speed + acceleration * gained) < 0:
            stop_s = -ACCELERATION_TIME_S * math.log(1 + speed / acceleration / ACCELERATION_TIME_S)
            return speed * stop_s + acceleration * _singer(stop_s)[2], 0.0, 0.0
        return speed * step_s + acceleration * covered, speed + acceleration * gained, acceleration * kept

    def _variances(self, axis: int, step_s: float) -> tuple[float, float]:
        """Of one axis's distance and speed after a step."""
        (ss, sv, sa), (_, vv, va), (_, _, aa) = self.covariance[axis : axis + 3, axis : axis + 3].tolist()
        _, gained, covered, damping = _singer(step_s)
        jerk = self.settings.jerk_noise**2 * damping
        distance = ss + 2 * (step_s * sv + covered * sa + step_s * covered * va) + step_s**2 * vv + covered**2 * aa
        return distance + jerk * abs(step_s) ** 5 / 20, vv + 2 * gained * va + gained**2 * aa + jerk * abs(
            step_s
        ) ** 3 / 3


class TrackFilter(KinematicFilter):
    """One axis, along a rail."""

    rails: Rails
    rail: RailPoint

    _JACOBIAN = np.zeros((5, ACROSS))
    _JACOBIAN[[AHEAD, LEFT, SPEED], [ALONG, MAP_OFFSET, ALONG + 1]] = 1.0

    def __init__(self, seed: Seed, settings: EstimatorSettings, rails: Rails, rail: RailPoint) -> None:
        super().__init__(seed, settings, rails, rail)
        self._start(seed, ACROSS, {AHEAD: ALONG, SPEED: ALONG + 1})
        self.enter(rail)

    def enter(self, rail: RailPoint) -> None:
        self.rail = rail
        left_m, (speed, acceleration) = float(self.state[MAP_OFFSET]), self.state[ALONG + 1 :].tolist()
        turn_rate = speed * rail.curvature
        self.frame = Frame(*rail[2:5], speed, 0.0, acceleration, turn_rate, self._JACOBIAN, left_m)

    def forecast(self, time: float, imu: Array) -> Forecast:
        step_s = time - self.time
        ahead_m, speed, acceleration = self._coast(step_s)
        sigma_m, speed_sigma = map(math.sqrt, self._variances(ALONG, step_s))
        yaw_sigma = math.hypot(math.radians(self.settings.map.heading_deg), self.rail.curvature * sigma_m)
        return Forecast(
            ahead_m, 0.0, speed, acceleration, sigma_m, speed_sigma, self.rail.yaw_rad, yaw_sigma, self.frame[6]
        )

    def _move_frame(self) -> None:
        ahead_m, self.state[ALONG] = float(self.state[ALONG]), 0.0
        self.enter(self.rails.point(self.rail.leg, self.rail.along_m + ahead_m))


class PlaneFilter(KinematicFilter):
    """Two axes, for a train with no map or off it. They turn so that the first follows the motion."""

    _JACOBIAN = np.zeros((5, ACROSS + 3))
    _JACOBIAN[range(YAW), [ALONG, ACROSS, ALONG + 1, ACROSS + 1]] = 1.0

    def __init__(self, seed: Seed, settings: EstimatorSettings) -> None:
        super().__init__(seed, settings, None, None)
        self._start(seed, ACROSS + 3, {AHEAD: ALONG, LEFT: ACROSS, SPEED: ALONG + 1, SIDE_SPEED: ACROSS + 1})
        self.state[ACROSS : ACROSS + 2] = seed.frame.left_m, seed.frame.side_speed_mps
        self.frame = seed.frame
        self._yaw_sigma_rad = math.pi / 2
        self._move_frame()

    @property
    def oriented(self) -> bool:
        """Whether the train has moved enough to show which way the track runs."""
        return self._yaw_sigma_rad < 0.5

    def enter(self, rail: RailPoint) -> None:
        raise TypeError("a train off the map is on no leg")

    def forecast(self, time: float, imu: Array) -> Forecast:
        step_s = time - self.time
        ahead_m, speed, acceleration = self._coast(step_s)
        side_speed, side_acceleration = self.state[ACROSS + 1 :].tolist()
        left_m = side_speed * step_s + side_acceleration * _singer(step_s)[2]
        (along, speed_variance), (across, _) = self._variances(ALONG, step_s), self._variances(ACROSS, step_s)
        sigma_m = largest_sigma(along, float(self.covariance[ALONG, ACROSS]), across)
        turn = self.frame.yaw_rad, self._yaw_sigma_rad, self.frame.yaw_rate_radps
        return Forecast(ahead_m, left_m, speed, acceleration, sigma_m, math.sqrt(speed_variance), *turn)

    def _move_frame(self) -> None:
        ahead_m, speed, _, left_m, side_speed, _ = self.state[ALONG:].tolist()
        yaw = self.frame.yaw_rad
        position = moved(self.frame.latitude, self.frame.longitude, *rotated(ahead_m, left_m, yaw))
        self.state[ALONG] = self.state[ACROSS] = 0.0
        ground_speed, side_sigma = math.hypot(speed, side_speed), math.sqrt(self.covariance[ACROSS + 1, ACROSS + 1])
        if ground_speed > max(3 * side_sigma, 0.5):
            # The smaller turn, so that a train that reverses keeps its facing.
            turn = wrap_radians(2 * math.atan2(side_speed, speed)) / 2
            self._turn_axes(turn)
            yaw, self._yaw_sigma_rad = wrap_radians(yaw + turn), side_sigma / ground_speed
        _, speed, acceleration, _, side_speed, side_acceleration = self.state[ALONG:].tolist()
        turn_rate = side_acceleration / speed if abs(speed) > 2 else 0.0
        self.frame = Frame(*position, yaw, speed, side_speed, acceleration, turn_rate, self._JACOBIAN)

    def _turn_axes(self, angle_rad: float) -> None:
        rotation = np.eye(len(self.state))
        for along in range(ALONG, ACROSS):
            rotation[along, along] = rotation[along + 3, along + 3] = math.cos(angle_rad)
            rotation[along, along + 3], rotation[along + 3, along] = math.sin(angle_rad), -math.sin(angle_rad)
        self.state = rotation.dot(self.state)
        self.covariance = rotation.dot(self.covariance).dot(rotation.T)


def kinematic_filter(
    seed: Seed, settings: EstimatorSettings, rails: Rails | None, rail: RailPoint | None
) -> KinematicFilter:
    return TrackFilter(seed, settings, rails, rail) if rails and rail else PlaneFilter(seed, settings)


def _singer(step_s: float) -> tuple[float, float, float, float]:
    """What a unit of acceleration leaves of itself, and adds to speed and distance; and the noise's damping."""
    share = max(step_s / ACCELERATION_TIME_S, -1.0)
    gained = -ACCELERATION_TIME_S * math.expm1(-share)
    # The damping fits Singer's variance of distance at both ends, without its cancellation at short steps.
    return math.exp(-share), gained, ACCELERATION_TIME_S * (step_s - gained), 1 / (1 + 0.55 * share + 0.15 * share**2)


@lru_cache(maxsize=64)
def _dynamics(step_s: float, size: int, jerk_noise: float) -> tuple[Array, Array]:
    """The transition and noise of the motion states and of the wheel's run."""
    t = step_s
    kept, gained, covered, damping = _singer(t)
    powers = [[t**5 / 20, t**4 / 8, t**3 / 6], [t**4 / 8, t**3 / 3, t**2 / 2], [t**3 / 6, t**2 / 2, t]]
    transition, noise = np.eye(size), np.zeros((size, size))
    for axis in range(ALONG, size, 3):
        block = np.s_[axis : axis + 3, axis : axis + 3]
        transition[block] = [[1, t, covered], [0, 1, gained], [0, 0, kept]]
        noise[block] = jerk_noise**2 * damping * np.array(powers)
    transition[WHEEL_RUN, ALONG + 1 : ACROSS] = t, covered
    noise[WHEEL_RUN] = noise[ALONG]
    noise[:, WHEEL_RUN] = noise[:, ALONG]
    return transition, noise
