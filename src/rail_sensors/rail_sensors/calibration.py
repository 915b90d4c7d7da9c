"""Turns what a sensor reports into the vehicle's frame, SI units and the common clock."""

import math
from collections.abc import Collection

from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, Vector, WheelSample
from rail_sensors.settings import AccelerationUnit, AngularRateUnit, GnssVelocity, SensorSettings

STANDARD_GRAVITY = 9.80665


class Calibration:
    def __init__(self, settings: SensorSettings, already_done: Collection[str] = ()) -> None:
        """`already_done` names the sensors whose samples are to pass as they are."""
        self._settings = settings
        imu, odometer = settings.imu, settings.odometer
        self._rotation = _rotation(*map(math.radians, imu.mounting_rpy_deg))
        self._force_scale = STANDARD_GRAVITY if imu.acceleration_unit is AccelerationUnit.G else 1.0
        self._rate_scale = math.radians(1) if imu.angular_rate_unit is AngularRateUnit.DEGREES_PER_SECOND else 1.0
        self._wheel_scale = -odometer.scale if odometer.reversed else odometer.scale
        changes = {
            "gnss": settings.gnss.time_offset_s or settings.gnss.velocity is not GnssVelocity.EAST_NORTH,
            "imu": imu.time_offset_s or any(imu.mounting_rpy_deg) or self._force_scale * self._rate_scale != 1,
            "odometer": odometer.time_offset_s or self._wheel_scale != 1,
        }
        self.changed_sensors = frozenset(sensor for sensor, change in changes.items() if change) - set(already_done)

    def offset_s(self, sensor: str) -> float:
        """What is added to the stamps of "gnss", "imu" or "odometer"."""
        return float(getattr(self._settings, sensor).time_offset_s) if sensor in self.changed_sensors else 0.0

    def apply(self, sample: Sample) -> Sample:
        if isinstance(sample, ImuSample):
            return self.imu(sample)
        if isinstance(sample, WheelSample):
            return self.wheel(sample)
        if "gnss" in self.changed_sensors and isinstance(sample, GnssFix | NoFix):
            if isinstance(sample, GnssFix):
                sample = with_velocity(sample, self._settings.gnss.velocity)
            return sample._replace(time=sample.time + self._settings.gnss.time_offset_s)
        return sample

    def imu(self, sample: ImuSample) -> ImuSample:
        if "imu" not in self.changed_sensors:
            return sample
        return ImuSample(
            sample.time + self._settings.imu.time_offset_s,
            self._to_body(sample.specific_force, self._force_scale),
            self._to_body(sample.angular_rate, self._rate_scale),
        )

    def wheel(self, sample: WheelSample) -> WheelSample:
        if "odometer" not in self.changed_sensors:
            return sample
        return WheelSample(
            sample.time + self._settings.odometer.time_offset_s,
            None if sample.speed_mps is None else self._wheel_scale * sample.speed_mps,
            None if sample.distance_m is None else self._wheel_scale * sample.distance_m,
        )

    def _to_body(self, vector: Vector, scale: float) -> Vector:
        x, y, z = vector
        forward, left, up = [scale * (a * x + b * y + c * z) for a, b, c in self._rotation]
        return forward, left, up


def with_velocity(fix: GnssFix, meaning: GnssVelocity) -> GnssFix:
    """A fix whose velocity was read as east and north, with that put right or taken out."""
    if meaning is GnssVelocity.NONE:
        return fix._replace(speed_mps=None, yaw_rad=None)
    if meaning is GnssVelocity.EAST_NORTH or fix.yaw_rad is None:
        return fix
    swapped = math.remainder(math.pi / 2 - fix.yaw_rad, math.tau)
    return fix._replace(yaw_rad=swapped if meaning is GnssVelocity.NORTH_EAST else None)


def _rotation(roll: float, pitch: float, yaw: float) -> tuple[Vector, Vector, Vector]:
    """Rz(yaw) Ry(pitch) Rx(roll), which takes the sensor's axes to the vehicle's."""
    sr, cr = math.sin(roll), math.cos(roll)
    sp, cp = math.sin(pitch), math.cos(pitch)
    sy, cy = math.sin(yaw), math.cos(yaw)
    return (
        (cy * cp, cy * sp * sr - sy * cr, cy * sp * cr + sy * sr),
        (sy * cp, sy * sp * sr + cy * cr, sy * sp * cr - cy * sr),
        (-sp, cp * sr, cp * cr),
    )


def yaw_from_course(course_deg: float) -> float:
    """A compass bearing as an angle anticlockwise from east, within ±π."""
    return math.remainder(math.radians(90 - course_deg), math.tau)


def course_from_yaw(yaw_rad: float) -> float:
    return (90 - math.degrees(yaw_rad)) % 360
