"""How the sensors are mounted, scaled and clocked. The same settings serve recordings and live drivers."""

import datetime
from dataclasses import dataclass
from enum import StrEnum

from rail_common.settings import setting


class AccelerationUnit(StrEnum):
    METRES_PER_SECOND_SQUARED = "m/s^2"
    G = "g"


class AngularRateUnit(StrEnum):
    RADIANS_PER_SECOND = "rad/s"
    DEGREES_PER_SECOND = "deg/s"


@dataclass(frozen=True)
class GnssSettings:
    time_offset_s: float = setting(0.0, "Added to the receiver's stamps to bring them to the common clock", "s")
    date: str = setting("", "UTC date (YYYY-MM-DD) of the first epoch of an NMEA log that has none")
    topic: str = setting("", "NavSatFix topic in a bag; found by type if empty")
    velocity_topic: str = setting("", "Topic in a bag with east and north velocity; `vel` beside the fixes if empty")

    def __post_init__(self) -> None:
        try:
            if self.date:
                datetime.date.fromisoformat(self.date)
        except ValueError:
            raise ValueError(f"date is {self.date!r}, but must be written as 2026-01-31") from None


@dataclass(frozen=True)
class ImuSettings:
    mounting_rpy_deg: tuple[float, float, float] = setting(
        (0.0, 0.0, 0.0), "Roll, pitch and yaw of the IMU in the vehicle's frame, as in a URDF joint", "deg", -360, 360
    )
    acceleration_unit: AccelerationUnit = setting(
        AccelerationUnit.METRES_PER_SECOND_SQUARED, "Unit in which the IMU reports specific force"
    )
    angular_rate_unit: AngularRateUnit = setting(
        AngularRateUnit.RADIANS_PER_SECOND, "Unit in which the IMU reports angular rate"
    )
    time_offset_s: float = setting(0.0, "Added to the IMU's stamps to bring them to the common clock", "s")
    topic: str = setting("", "Imu topic in a bag; found by type if empty, and left out if `none`")


@dataclass(frozen=True)
class OdometerSettings:
    metres_per_pulse: float | None = setting(
        None, "Wheel circumference divided by pulses per turn; needed where pulses are counted", "m", 1e-6, 10
    )
    reversed: bool = setting(False, "The odometer counts down when the vehicle runs forward")
    time_offset_s: float = setting(0.0, "Added to the odometer's stamps to bring them to the common clock", "s")
    topic: str = setting("", "Wheel Odometry topic in a bag; found by type if empty, left out if `none`")


@dataclass(frozen=True)
class SensorSettings:
    gnss: GnssSettings = setting(GnssSettings(), "The GNSS receiver")
    imu: ImuSettings = setting(ImuSettings(), "The inertial measurement unit")
    odometer: OdometerSettings = setting(OdometerSettings(), "The wheel sensor")
