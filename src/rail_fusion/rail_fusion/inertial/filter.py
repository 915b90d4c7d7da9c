"""The motion filter that runs whenever the IMU can be trusted."""

import math

import numpy as np

from rail_fusion.inertial import error_model, strapdown
from rail_fusion.inertial import states as at
from rail_fusion.inertial.federation import Federation
from rail_fusion.motion.base import (
    DRIFT_EAST,
    SHARED_STATES,
    SPEED,
    YAW,
    Forecast,
    Frame,
    GyroBias,
    Motion,
    Seed,
    largest_sigma,
)
from rail_fusion.motion.kalman import Array, Measurement, innovation, stacked
from rail_fusion.motion.kinematic import kinematic_filter
from rail_fusion.rails import RailPoint, Rails
from rail_fusion.settings import EstimatorSettings

RESET_PERIOD_S = 2.0
MOUNT_DRIFT = 1e-4  # rad/√s: load and suspension
SCALE_DRIFT = 1e-5  # 1/√s
FORECAST_ACCELERATION_MPS2 = 0.1
NEGLIGIBLE_NOISE = 1e-10
HEIGHT_ROW = np.eye(at.STATES)[[at.POSITION + 2]] + np.eye(at.STATES)[[at.DRIFT_UP]]


class InertialFilter(Motion):
    inertial = True

    def __init__(
        self,
        seed: Seed,
        settings: EstimatorSettings,
        rails: Rails | None,
        rail: RailPoint | None,
        start: tuple[Array, Array, Array],
    ) -> None:
        """`start` is the solution, state and covariance that alignment found."""
        super().__init__(seed, settings, rails, rail)
        self.solution, self.state, covariance = start
        self._federation = Federation.shared_out(covariance, frozenset())
        self._reset_at = self.time
        self.mean_rate = np.zeros(3)  # about the world's axes, over the last step
        self.mean_rate_variance = math.inf
        self._has_height = False
        self._noise_rates = _noise_rates(settings)
        self._refresh()

    @property
    def gyro_bias(self) -> GyroBias:
        variance = self.covariance.diagonal()[at.GYRO_BIAS : at.FORCE_BIAS].max()
        return GyroBias(self.time, self.state[at.GYRO_BIAS : at.FORCE_BIAS], math.sqrt(variance))

    def advance(self, time: float, imu: Array) -> None:
        if (step_s := time - self.time) <= 0:
            return
        if time - self._reset_at >= RESET_PERIOD_S:
            self._federation, self._reset_at = self._federation.reset(), time
        kept, added = np.ones(at.STATES), self._noise_rates * step_s
        kept[:SHARED_STATES], added[:SHARED_STATES] = self._error_dynamics(step_s)
        kept[at.DRIFT_UP], added[at.DRIFT_UP] = kept[DRIFT_EAST], 4 * added[DRIFT_EAST]
        self.solution, self.state, transition, noise, self.mean_rate = error_model.predict(
            self.solution, self.state, imu, self.time, time, kept, added
        )
        self._federation = self._federation.propagated(transition, noise)
        self.time, self.mean_rate_variance = time, noise[at.ATTITUDE + 2, at.ATTITUDE + 2] / step_s**2
        self._refresh()

    def forecast(self, time: float, imu: Array) -> Forecast:
        frame, step_s = self.frame, time - self.time
        newest = imu[-1, at.TIME] if len(imu) else self.solution[at.LAST_ROW]
        if time - newest > self.settings.imu.timeout_s:
            return kinematic_filter(self.seed(), self.settings, self.rails, self.rail).forecast(time, imu)
        if step_s > 0:
            solution, state, _ = strapdown.integrate(self.solution, self.state, imu, self.time, time)
            yaw, speed, _, acceleration, yaw_rate, roll, pitch, _, _ = error_model.kinematics(solution, state)
            latitude, longitude, height = solution[: at.QUATERNION].tolist()
            ahead_m, left_m = frame.ahead_left(latitude, longitude)
        else:
            yaw, speed, _, acceleration, yaw_rate = frame[2:7]
            ahead_m, left_m, height = speed * step_s, 0.0, float(self.solution[at.HEIGHT])
            roll, pitch = frame.roll_rad, frame.pitch_rad
        (along, cross, *_), (_, across, *_), speeds, _, yaws = self.spread
        unseen_mps = FORECAST_ACCELERATION_MPS2 * step_s + self.settings.jerk_noise * (time - newest) ** 2
        speed_sigma = math.hypot(math.sqrt(speeds[SPEED]), unseen_mps)
        sigma_m = math.sqrt(along) if self.rail else largest_sigma(along, cross, across)
        altitude = height if self._has_height else None
        motion = speed, acceleration, sigma_m + speed_sigma * abs(step_s), speed_sigma
        return Forecast(ahead_m, left_m, *motion, yaw, math.sqrt(yaws[YAW]), yaw_rate, roll, pitch, altitude)

    def fuse(self, source: str, *measurements: Measurement) -> None:
        self._federation, correction = self._federation.fused(source, stacked(measurements))
        self.shift(correction)

    def heights(self, altitude: float | None, noise_m: float) -> list[Measurement]:
        if altitude is None:
            return []
        forward_m, _, up_m = self.settings.gnss.antenna_m
        antenna_m = self.solution[at.HEIGHT] + up_m - forward_m * math.sin(self.frame.pitch_rad)
        residual = np.array([altitude - antenna_m - self.state[at.DRIFT_UP]])
        measurement = Measurement(residual, HEIGHT_ROW, np.array([(3 * noise_m) ** 2]))
        if not (self._has_height and innovation(self.covariance, measurement).sigmas < 3):
            # Height is of little use to a train, so one that does not fit is simply taken as a new start.
            self.widen(self.unit(at.POSITION + 2), float(residual[0]) ** 2 * 100 + 100)
        self._has_height = True
        return [measurement]

    def isolate(self, source: str) -> None:
        if source in self._federation.members:
            self._federation, correction = self._federation.without(source)
            self.shift(correction)

    def shift(self, change: Array) -> None:
        self.solution, self.state = error_model.correct(self.solution, self.state, change)
        # A large turn is not the sum of small ones: what is left over is of the order of its square.
        if (squared := sum(angle * angle for angle in change[at.ATTITUDE : at.GYRO_BIAS].tolist())) > 1e-4:
            leftover = np.zeros(at.STATES)
            leftover[at.ATTITUDE : at.GYRO_BIAS] = (squared / 2) ** 2
            self._federation = self._federation.widened(np.diag(leftover))
        self._refresh()

    def enter(self, rail: RailPoint) -> None:
        self.rail = rail

    def reset(self, index: int, variance: float, kept: float = 0.0) -> None:
        self.state = self.state.copy()
        self.state[index] *= kept
        self._federation = self._federation.restarted(index, kept, variance + NEGLIGIBLE_NOISE)
        self.covariance = self._federation.covariance

    def widen(self, row: Array, variance: float) -> None:
        self._federation = self._federation.widened(variance * row[:, None] * row)
        self.covariance = self._federation.covariance

    def _refresh(self) -> None:
        self.covariance = self._federation.covariance
        yaw, *motion, roll, pitch, self.slide_mps, self.heave_mps = error_model.kinematics(self.solution, self.state)
        self.jacobian = error_model.jacobian(self.solution, self.state)
        latitude, longitude = self.solution[: at.HEIGHT].tolist()
        speed, side_speed, acceleration, yaw_rate = motion
        rows = self.jacobian[: YAW + 1]
        self.frame = Frame(latitude, longitude, yaw, speed, side_speed, acceleration, yaw_rate, rows, 0.0, roll, pitch)
        if self.rails and self.rail:
            self.rail = self.rails.abreast_of(self.rail, latitude, longitude)


def _noise_rates(settings: EstimatorSettings) -> Array:
    """The variance that each state gains in a second, vibration apart."""
    imu, densities = settings.imu, np.zeros(at.STATES)
    densities[at.VELOCITY : at.MOUNT_PITCH] = np.repeat(
        [imu.accelerometer_noise, imu.gyro_noise, imu.gyro_bias_drift, imu.accelerometer_bias_drift], 3
    )
    densities[[at.MOUNT_PITCH, at.MOUNT_YAW]] = MOUNT_DRIFT
    densities[[at.YAW_SCALE, at.FORWARD_SCALE]] = SCALE_DRIFT
    return np.where(densities > 0, densities**2, NEGLIGIBLE_NOISE)
