"""An inertial measurement unit on the train."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from rail_common.settings import setting
from rail_sensors.samples import ImuSample, Vector
from rail_sim.faults import FaultKind
from rail_sim.motion import Kinematics, Motion
from rail_sim.noise import Array, Drift, generator, white
from rail_sim.route import Route
from rail_sim.sensor import Conditions, Readings, due

FORWARD = np.array([1.0, 0.0, 0.0])
FULL_VIBRATION_MPS = 10.0


@dataclass(frozen=True)
class ImuSettings:
    """The defaults are of the ADIS16488's grade. Errors are one standard deviation per axis."""

    rate_hz: float = setting(123.0, "Samples a second", "Hz", 1, 2000)
    latency_s: float = setting(0.0, "From measurement to arrival", "s", 0, 10)
    accelerometer_noise: float = setting(4.83e-4, "White noise", "m/s²/√Hz", 0)
    accelerometer_bias: float = setting(0.05, "Turn-on bias", "m/s²", 0)
    accelerometer_drift: float = setting(1e-3, "Bias drift", "m/s²", 0)
    accelerometer_vibration: float = setting(9e-3, "Vibration, reached at 10 m/s", "m/s²/√Hz", 0)
    gyro_noise: float = setting(8.73e-5, "White noise", "rad/s/√Hz", 0)
    gyro_bias: float = setting(1e-3, "Turn-on bias", "rad/s", 0)
    gyro_drift: float = setting(3e-5, "Bias drift", "rad/s", 0)
    gyro_vibration: float = setting(1.57e-4, "Vibration, reached at 10 m/s", "rad/s/√Hz", 0)
    drift_time_s: float = setting(300.0, "Time constant of bias drift", "s", 1)
    scale_error: float = setting(2e-3, "Share by which an axis reads wrong", "", 0, 0.2)
    cross_axis: float = setting(5e-4, "Share of one axis that another reads", "", 0, 0.2)
    mounting_deg: Vector = setting((0.0, 0.0, 0.0), "Roll, pitch and yaw of the unit on the train", "°", -180, 180)
    mounting_error_deg: float = setting(0.5, "Added to each of those, by the seed", "°", 0, 30)
    lever_arm_m: Vector = setting((0.0, 0.0, 0.0), "Forward, left and up from the reference point", "m", -500, 500)


IMU_GRADES: dict[str, dict[str, object]] = {
    "industrial": {},
    "consumer": {
        "rate_hz": 100.0,
        "accelerometer_noise": 2e-3,
        "accelerometer_bias": 0.2,
        "accelerometer_drift": 0.01,
        "gyro_noise": 2e-4,
        "gyro_bias": 0.01,
        "gyro_drift": 3e-4,
        "drift_time_s": 100.0,
        "scale_error": 0.01,
        "cross_axis": 5e-3,
    },
}


def perfect_readings(route: Route, moving: Kinematics, lever_arm_m: Vector) -> Array:
    """Rows of specific force and angular rate in the train's axes, with earth rate, Coriolis force and gravity."""
    bends, arm = route.bends(moving.distance_m), np.array(lever_arm_m)
    speed, acceleration = moving.speed_mps[:, None], moving.acceleration_mps2[:, None]
    turning = bends.turn_per_m * speed
    force = acceleration * FORWARD + np.cross(turning + 2 * bends.earth_rate, speed * FORWARD) - bends.gravity
    if arm.any():
        turning_faster = bends.turn_per_m * acceleration + bends.turn_change_per_m2 * speed**2
        force += np.cross(turning_faster, arm) + np.cross(turning + 2 * bends.earth_rate, np.cross(turning, arm))
    return np.hstack([force, turning + bends.earth_rate])


class Imu:
    def __init__(self, settings: ImuSettings, conditions: Conditions) -> None:
        self._settings, self._conditions = settings, conditions
        random = generator(conditions.seed, "imu")
        angles = np.array(settings.mounting_deg) + random.normal(0, settings.mounting_error_deg, 3)
        to_unit = Rotation.from_euler("xyz", angles, degrees=True).as_matrix().T
        spread = np.where(np.eye(3), settings.scale_error, settings.cross_axis)
        self._response = np.zeros((6, 6))
        for triad in (slice(0, 3), slice(3, 6)):
            self._response[triad, triad] = (np.eye(3) + random.normal(0, spread)) @ to_unit
        self._bias = random.normal(0, np.repeat([settings.accelerometer_bias, settings.gyro_bias], 3))
        self._drift = Drift(conditions.seed, "imu drift", settings.drift_time_s, 6)

    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        settings, (seed, epoch, schedule, _) = self._settings, self._conditions
        numbers = due(settings.rate_hz, settings.latency_s, start_s, end_s)
        numbers = numbers[~schedule.active(motion, FaultKind.IMU_DEAD, numbers / settings.rate_hz)]
        times = numbers / settings.rate_hz
        moving = motion.at(times)
        values = np.einsum("ij,nj->ni", self._response, perfect_readings(motion.route, moving, settings.lever_arm_m))
        values += self._biases(motion, times) + self._scatter(moving.speed_mps) * white(seed, "imu noise", numbers, 6)
        ax, ay, az, gx, gy, gz = values.T.tolist()
        forces, rates = zip(ax, ay, az, strict=True), zip(gx, gy, gz, strict=True)
        stamps = epoch + times + schedule.clock_errors_s(motion, FaultKind.IMU_CLOCK_STEP, times)
        return Readings(times + settings.latency_s, list(map(ImuSample, stamps.tolist(), forces, rates)))

    def _biases(self, motion: Motion, times: Array) -> Array:
        drifts = np.repeat([self._settings.accelerometer_drift, self._settings.gyro_drift], 3)
        biases: Array = self._bias + drifts * self._drift.at(times)
        for kind, triad in ((FaultKind.ACCELEROMETER_BIAS, slice(0, 3)), (FaultKind.GYRO_BIAS, slice(3, 6))):
            for episode in self._conditions.schedule.episodes(motion, kind):
                biases[episode.covers(times), triad] += episode.fault.size * episode.fault.axis.vector
        return biases

    def _scatter(self, speeds: Array) -> Array:
        settings = self._settings
        noise = np.repeat([settings.accelerometer_noise, settings.gyro_noise], 3)
        vibration = np.repeat([settings.accelerometer_vibration, settings.gyro_vibration], 3)
        shaking = np.minimum(np.abs(speeds) / FULL_VIBRATION_MPS, 1)[:, None]
        return np.asarray(np.hypot(noise, shaking * vibration) * math.sqrt(settings.rate_hz))
