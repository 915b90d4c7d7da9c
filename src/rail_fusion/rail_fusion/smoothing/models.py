"""How a train moves from one epoch to the next, and what its sensors then read.

A train moves the way it faces, so one signed speed stands for its velocity. `x` has the states on its first axis and
the epochs on its last. Every function works on all epochs at once, and is differentiated numerically.
"""

from abc import ABC, abstractmethod

import numpy as np

from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing.epochs import Epochs
from rail_fusion.smoothing.series import Array

EAST, NORTH, UP, SPEED, CLIMB, YAW, DRIFT_EAST, DRIFT_NORTH, DRIFT_UP, SPEED_SCALE, WHEEL_SCALE, LAG = range(12)
ACCELERATION, CURVATURE = 12, 13  # without an IMU
ROLL, GYRO_X, GYRO_Y, GYRO_Z, FORCE_X, FORCE_Y, PITCHED, YAWED, FORCE_SCALE, TURN_SCALE, AHEAD = range(12, 23)
POSITION, DRIFT, BIASES = slice(EAST, UP + 1), slice(DRIFT_EAST, DRIFT_UP + 1), slice(GYRO_X, FORCE_Y + 1)
FIX_ROWS, VELOCITY_ROWS, WHEEL_ROW, SIDE_ROW = slice(0, 3), slice(3, 5), 5, 6

GRAVITY_MPS2 = 9.80665
EARTH_RATE_RADPS = 7.292115e-5
SWAY = 0.02  # m/√s by which the body wanders from a rigid path
SPEED_SCALE_SIGMA = 0.003  # of the receiver's speed against its positions
AHEAD_SIGMA_M = 2.0  # from the point of the body that moves the way it faces to the IMU
SIDEWAYS_JERK = 0.15  # m/s²/√s, as curves are built for the speed at which they are taken
CRAWL_MPS = 4.0
CLIMB_WALK = 3e-6  # rad²/m. It is far more than a railway's, so that the rides are merged before they are smoothed


class Model(ABC):
    size: int

    def __init__(self, epochs: Epochs, settings: EstimatorSettings) -> None:
        self.epochs, self.settings = epochs, settings

    def change(self, x: Array) -> Array:
        """From each epoch to the next, by the midpoint rule."""
        step_s = self.epochs.step_s
        return self._rates(x + self._rates(x) * (step_s / 2)) * step_s

    def readings(self, x: Array) -> Array:
        """The fix's position and velocity, and the wheel's speed."""
        rates, (forward_m, left_m, up_m) = self._rates(x), self.settings.gnss.antenna_m
        arm = self.ahead_m(x) + forward_m + 1j * (left_m - up_m * self._roll(x))
        facing = np.exp(1j * x[YAW])
        velocity = facing * (x[SPEED] * np.cos(x[CLIMB]) + 1j * rates[YAW] * arm)
        place = facing * arm + velocity * x[LAG]
        velocity = (velocity + (facing * rates[SPEED] + 1j * rates[YAW] * velocity) * x[LAG]) * (1 + x[SPEED_SCALE])
        east, north = self.epochs.stretch
        fix = x[POSITION] + x[DRIFT] + [place.real * east, place.imag * north, up_m + arm.real * x[CLIMB]]
        return np.array([*fix, velocity.real, velocity.imag, np.abs(x[SPEED]) * (1 + x[WHEEL_SCALE])])

    def measured(self) -> Array:
        return np.vstack([self.epochs.position, self.epochs.velocity, self.epochs.wheel_mps])

    def start_sigmas(self) -> Array:
        sigmas, drift_m = np.zeros(self.size), self.epochs.drift_m[0]
        sigmas[: DRIFT_UP + 1] = 100, 100, 100, 10, 0.05, 1, drift_m, drift_m, 2 * drift_m
        sigmas[[SPEED_SCALE, WHEEL_SCALE]] = SPEED_SCALE_SIGMA, self.settings.wheel.scale
        return sigmas

    def process_variances(self, x: Array) -> Array:
        """Of all states but the receiver's drift, which is learnt."""
        variances, step_s = np.zeros_like(x), self.epochs.step_s
        variances[POSITION] = SWAY**2 * step_s * np.minimum(np.abs(x[SPEED]) / CRAWL_MPS, 1)
        variances[WHEEL_SCALE] = self.settings.wheel.scale_drift**2 * np.abs(x[SPEED]) * step_s
        self._add_motion_noise(variances, x)
        return variances

    def ahead_m(self, x: Array) -> Array:
        """From the point that the states describe to the train's reference point."""
        return np.zeros(x.shape[1:])

    def _roll(self, x: Array) -> Array:
        return np.zeros(x.shape[1:])

    def _rates(self, x: Array) -> Array:
        rates, level_mps = np.zeros_like(x), x[SPEED] * np.cos(x[CLIMB])
        east, north = self.epochs.stretch
        rates[EAST], rates[NORTH] = level_mps * np.cos(x[YAW]) * east, level_mps * np.sin(x[YAW]) * north
        rates[UP] = x[SPEED] * np.sin(x[CLIMB])
        rates[DRIFT] = -x[DRIFT] / self.settings.gnss.drift_time_s
        self._add_motion_rates(rates, x)
        return rates

    @abstractmethod
    def _add_motion_rates(self, rates: Array, x: Array) -> None: ...

    @abstractmethod
    def _add_motion_noise(self, variances: Array, x: Array) -> None: ...


class Kinematic(Model):
    """With no IMU: acceleration, curvature and gradient wander at random."""

    size = CURVATURE + 1

    def start_sigmas(self) -> Array:
        sigmas = super().start_sigmas()
        sigmas[[ACCELERATION, CURVATURE]] = 1.0, 0.02
        return sigmas

    def _add_motion_rates(self, rates: Array, x: Array) -> None:
        rates[SPEED], rates[YAW] = x[ACCELERATION], x[SPEED] * x[CURVATURE]

    def _add_motion_noise(self, variances: Array, x: Array) -> None:
        step_s, speed = self.epochs.step_s, np.abs(x[SPEED])
        variances[ACCELERATION] = self.settings.jerk_noise**2 * step_s
        variances[CURVATURE] = SIDEWAYS_JERK**2 * speed / np.maximum(speed, CRAWL_MPS) ** 5 * step_s
        variances[SPEED] = variances[ACCELERATION] * step_s**2 / 12
        variances[YAW] = variances[CURVATURE] * (speed * step_s) ** 2 / 12
        variances[CLIMB] = CLIMB_WALK * speed * step_s


class Inertial(Model):
    """The gyros turn the train, and the forward accelerometer speeds it up. The sideways one shows its roll.

    Mounting, biases and scales are learnt anew on each ride: the fixes' heights tell a tilted unit from a gradient.
    """

    size = AHEAD + 1

    def __init__(self, epochs: Epochs, settings: EstimatorSettings) -> None:
        super().__init__(epochs, settings)
        assert epochs.imu is not None
        assert epochs.imu_noise is not None
        self._imu = epochs.imu
        least = np.repeat([settings.imu.accelerometer_noise, settings.imu.gyro_noise], 3)
        self._noise = np.maximum(epochs.imu_noise, least[:, None])
        self.bias_drift = 1.0  # in multiples of the settings'

    def readings(self, x: Array) -> Array:
        """Also the sideways force that the accelerometers leave unexplained."""
        middle = x + self._rates(x) * (self.epochs.step_s / 2)
        force, turn = self._in_the_train(middle)
        side = middle[SPEED] * turn[2] + GRAVITY_MPS2 * np.cos(middle[CLIMB]) * np.sin(middle[ROLL]) - force[1]
        return np.concatenate([super().readings(x), [side]])

    def measured(self) -> Array:
        return np.vstack([super().measured(), np.zeros_like(self.epochs.time)])

    def side_sigmas(self, x: Array) -> Array:
        return np.asarray(np.hypot(self._noise[1], x[SPEED] * self._noise[5]) / np.sqrt(self.epochs.step_s))

    def start_sigmas(self) -> Array:
        sigmas, imu = super().start_sigmas(), self.settings.imu
        sigmas[[LAG, ROLL, AHEAD]] = 2 * self.settings.gnss.latency_s, 0.2, AHEAD_SIGMA_M
        sigmas[GYRO_X : GYRO_Z + 1], sigmas[FORCE_X : FORCE_Y + 1] = imu.gyro_bias_radps, imu.accelerometer_bias_mps2
        sigmas[[PITCHED, YAWED]], sigmas[[FORCE_SCALE, TURN_SCALE]] = np.radians(imu.mounting_deg), imu.scale
        return sigmas

    def ahead_m(self, x: Array) -> Array:
        return np.asarray(x[AHEAD])

    def _roll(self, x: Array) -> Array:
        return np.asarray(x[ROLL])

    def _in_the_train(self, x: Array) -> tuple[list[Array], list[Array]]:
        """Specific force and turn rate, corrected and in the train's axes."""
        pitched, yawed = np.exp(-1j * x[PITCHED]), np.exp(1j * x[YAWED])

        def mounted(forward: Array, left: Array, up: Array) -> list[Array]:
            upright = (forward + 1j * up) * pitched
            level = (upright.real + 1j * left) * yawed
            return [level.real, level.imag, upright.imag]

        ax, ay, az, gx, gy, gz = self._imu
        force = mounted(ax * (1 + x[FORCE_SCALE]) - x[FORCE_X], ay - x[FORCE_Y], az)
        turn = mounted(gx - x[GYRO_X], gy - x[GYRO_Y], gz * (1 + x[TURN_SCALE]) - x[GYRO_Z])
        # The upward part of the earth's rate is steady, and passes for a bias.
        northward = EARTH_RATE_RADPS * np.cos(np.radians(self.epochs.origin[0]))
        return force, [turn[0] - northward * np.sin(x[YAW]), turn[1] - northward * np.cos(x[YAW]), turn[2]]

    def _add_motion_rates(self, rates: Array, x: Array) -> None:
        force, turn = self._in_the_train(x)
        unrolled = (turn[1] + 1j * turn[2]) * np.exp(1j * x[ROLL])
        rates[SPEED] = force[0] - GRAVITY_MPS2 * np.sin(x[CLIMB])
        rates[CLIMB], rates[YAW] = -unrolled.real, unrolled.imag / np.cos(x[CLIMB])
        rates[ROLL] = turn[0] - unrolled.imag * np.tan(x[CLIMB])

    def _add_motion_noise(self, variances: Array, x: Array) -> None:
        step_s, imu = self.epochs.step_s, self.settings.imu
        variances[[SPEED, ROLL, CLIMB, YAW]] = self._noise[[0, 3, 4, 5]] ** 2 * step_s
        variances[GYRO_X : GYRO_Z + 1] = (self.bias_drift * imu.gyro_bias_drift) ** 2 * step_s
        variances[FORCE_X : FORCE_Y + 1] = (self.bias_drift * imu.accelerometer_bias_drift) ** 2 * step_s
