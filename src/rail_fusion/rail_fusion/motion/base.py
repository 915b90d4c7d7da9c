"""What every motion filter offers, so that each sensor is modelled once.

A filter never changes an array in place. A shallow copy is therefore a snapshot.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple, Self

import numpy as np

from rail_fusion.copying import shallow
from rail_fusion.motion.kalman import Array, Measurement
from rail_fusion.rails import RailPoint, Rails, rotated
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north

# Every filter's state begins with the errors of the sensors and of the map.
DRIFT_EAST, DRIFT_NORTH = 0, 1  # the fixes' slowly drifting error
MAP_OFFSET = 2  # the real rail, left of the mapped one
LATENCY = 3  # a fix shows the train this much after its stamp
RECKONING = 4  # speed error of the receiver's own dead reckoning
SPEED_SCALE = 5  # the receiver reads (1 + this) times the speed
WHEEL_SCALE = 6  # the wheel reads (1 + this) times the distance
WHEEL_RUN = 7  # distance since the last wheel reading
SHARED_STATES = 8

# The rows of Frame.jacobian.
AHEAD, LEFT, SPEED, SIDE_SPEED, YAW = range(5)

RECKONING_TIME_S = 200.0
SPEED_SCALE_LENGTH_M = 50_000.0


class Frame(NamedTuple):
    """The reference point now, in level axes that point the way the train faces."""

    latitude: float
    longitude: float
    yaw_rad: float
    speed_mps: float
    side_speed_mps: float
    acceleration_mps2: float
    yaw_rate_radps: float
    jacobian: Array  # (5, n)
    left_m: float = 0.0  # of the latitude and longitude above
    roll_rad: float = 0.0
    pitch_rad: float = 0.0

    def ahead_left(self, latitude: float, longitude: float) -> tuple[float, float]:
        return rotated(*east_north(self.latitude, self.longitude, latitude, longitude), -self.yaw_rad)


class Forecast(NamedTuple):
    """The motion a little later, relative to the present frame."""

    ahead_m: float
    left_m: float
    speed_mps: float
    acceleration_mps2: float
    sigma_m: float  # along the rail, or in the worst direction without one
    speed_sigma_mps: float
    yaw_rad: float
    yaw_sigma_rad: float
    yaw_rate_radps: float = 0.0
    roll_rad: float = 0.0
    pitch_rad: float = 0.0
    altitude: float | None = None


class Seed(NamedTuple):
    """What one filter hands to the next."""

    time: float
    frame: Frame
    errors: Array  # the shared states
    covariance: Array  # of the shared states, then AHEAD, LEFT, SPEED and SIDE_SPEED
    drift_m: float
    second_clock: bool = False


class GyroBias(NamedTuple):
    """What one inertial filter hands to the next."""

    time: float
    rate: Array
    sigma: float


class Motion(ABC):
    inertial = False
    state: Array
    covariance: Array
    frame: Frame
    _spread: tuple[Array | None, list[list[float]]] = (None, [])

    def __init__(self, seed: Seed, settings: EstimatorSettings, rails: Rails | None, rail: RailPoint | None) -> None:
        self.settings = settings
        self.rails = rails
        self.rail = rail  # where on its leg the train is; None off the map
        self.time = seed.time
        self.drift_m = seed.drift_m  # the size of the fixes' drifting error at present
        self.second_clock = seed.second_clock  # whether an IMU's stamps have begun to show the fixes' latency

    @abstractmethod
    def advance(self, time: float, imu: Array) -> None:
        """Predicts up to a time. `imu` has the rows (time, force, rate) since the last call."""

    @abstractmethod
    def forecast(self, time: float, imu: Array) -> Forecast:
        """Like `advance`, but only for output: it is quick and changes nothing."""

    @abstractmethod
    def fuse(self, source: str, *measurements: Measurement) -> None: ...

    @abstractmethod
    def shift(self, change: Array) -> None:
        """Changes the state, and not its covariance."""

    @abstractmethod
    def enter(self, rail: RailPoint) -> None:
        """Goes on along another leg, at the point that the overshoot of the present one amounts to."""

    def isolate(self, source: str) -> None:  # noqa: B027
        """Takes back what a source has said lately, where the filter has kept that apart."""

    @property
    def gyro_bias(self) -> GyroBias | None:
        return None

    def heights(self, altitude: float | None, noise_m: float) -> list[Measurement]:
        """A fix's altitude as a measurement, for a filter that has a height."""
        return []

    def reset(self, index: int, variance: float, kept: float = 0.0) -> None:
        """Starts one of the shared states afresh, but for the share of it that is kept."""
        self.state = self.state.copy()
        self.state[index] *= kept
        self.covariance = self.covariance.copy()
        self.covariance[index] *= kept
        self.covariance[:, index] *= kept
        self.covariance[index, index] += variance

    def compare_clocks(self) -> None:
        """From now on the fixes' latency is learnt against the IMU's clock. No other speed is smooth enough."""
        if not self.second_clock:
            self.second_clock, frame = True, self.frame
            moved = frame.speed_mps * frame.jacobian[AHEAD] + frame.acceleration_mps2 * frame.jacobian[SPEED]
            self.widen(self.unit(LATENCY) - moved, self.settings.gnss.latency_s**2)

    def widen(self, row: Array, variance: float) -> None:
        """Adds doubt in one direction of the state."""
        self.covariance = self.covariance + variance * row[:, None] * row

    def sigma(self, quantity: int) -> float:
        """The standard deviation of AHEAD, SPEED or another row of the frame."""
        return math.sqrt(max(self.spread[quantity][quantity], 0.0))

    @property
    def spread(self) -> list[list[float]]:
        """The covariance of the frame's rows."""
        if self._spread[0] is not self.covariance:
            rows = self.frame.jacobian
            self._spread = self.covariance, rows.dot(self.covariance).dot(rows.T).tolist()
        return self._spread[1]

    def unit(self, index: int) -> Array:
        row = np.zeros(len(self.state))
        row[index] = 1.0
        return row

    def seed(self) -> Seed:
        rows = np.vstack([np.eye(SHARED_STATES, len(self.state)), self.frame.jacobian[:YAW]])
        covariance = rows @ self.covariance @ rows.T
        return Seed(self.time, self.frame, self.state[:SHARED_STATES], covariance, self.drift_m, self.second_clock)

    def copy(self) -> Self:
        return shallow(self)

    def _error_dynamics(self, step_s: float) -> tuple[list[float], list[float]]:
        """For each shared state, how much of it is left after a step, and the variance that the step adds."""
        gnss, wheel, chart = self.settings.gnss, self.settings.wheel, self.settings.map
        run_m = abs(self.frame.speed_mps) * step_s
        drift = math.exp(-step_s / gnss.drift_time_s)
        offset = math.exp(-run_m / chart.offset_length_m)
        reckoning = math.exp(-step_s / RECKONING_TIME_S)
        drift_noise = self.drift_m**2 * (1 - drift**2)
        return [drift, drift, offset, 1.0, reckoning, 1.0, 1.0, 1.0], [
            drift_noise,
            drift_noise,
            chart.offset_m**2 * (1 - offset**2),
            gnss.latency_s**2 * step_s * 1e-6 * self.second_clock,
            gnss.reckoning_speed_mps**2 * (1 - reckoning**2),
            gnss.speed_scale**2 * run_m / SPEED_SCALE_LENGTH_M,
            wheel.scale_drift**2 * run_m,
            0.0,
        ]


def largest_sigma(first: float, cross: float, second: float) -> float:
    """The long half-axis of the ellipse of a 2 × 2 covariance."""
    return math.sqrt((first + second) / 2 + math.hypot((first - second) / 2, cross))
