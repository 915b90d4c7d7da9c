"""How the sensors are connected, mounted, scaled and clocked. The same settings serve recordings and live drivers."""

import datetime
from dataclasses import dataclass
from enum import StrEnum

from rail_common.settings import setting

IMU_AXES = ("ax", "ay", "az", "gx", "gy", "gz")
WHEEL_QUANTITIES = ("pulses", "distance_m", "speed_mps")
TIME_FIELDS = {"time_s": 1.0, "time_ms": 1e-3, "time_us": 1e-6}
SKIPPED_FIELD = "skip"


class AccelerationUnit(StrEnum):
    METRES_PER_SECOND_SQUARED = "m/s^2"
    G = "g"


class AngularRateUnit(StrEnum):
    RADIANS_PER_SECOND = "rad/s"
    DEGREES_PER_SECOND = "deg/s"


class GnssClock(StrEnum):
    RECEIVER = "receiver"
    HOST = "host"


class SecondPin(StrEnum):
    QUADRATURE = "quadrature"
    DIRECTION = "direction"


def _check_fields(fields: tuple[str, ...], quantities: tuple[str, ...]) -> None:
    known = (*quantities, *TIME_FIELDS, SKIPPED_FIELD)
    for name in fields:
        if name not in known:
            raise ValueError(f"fields has {name!r}, but may only have {', '.join(known)}")
        if name != SKIPPED_FIELD and fields.count(name) > 1:
            raise ValueError(f"fields has {name} twice")


@dataclass(frozen=True)
class GnssSettings:
    source: str = setting("", "Where the driver reads NMEA: a serial device, tcp://HOST:PORT, udp://HOST:PORT or a log")
    baud: int = setting(9600, "Speed of a serial device", "bit/s", 1200, 4_000_000)
    clock: GnssClock = setting(GnssClock.RECEIVER, "Stamp in the receiver's UTC, or shift that onto the host's clock")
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
    source: str = setting("", "Where the driver reads: a serial device, tcp://, udp://, or topic:NAME of type Imu")
    baud: int = setting(115_200, "Speed of a serial device", "bit/s", 1200, 4_000_000)
    fields: tuple[str, ...] = setting(IMU_AXES, "The numbers on a line: the six axes, time_s, time_ms, time_us or skip")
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

    def __post_init__(self) -> None:
        _check_fields(self.fields, IMU_AXES)
        if missing := [axis for axis in IMU_AXES if axis not in self.fields]:
            raise ValueError(f"fields lacks {', '.join(missing)}")


@dataclass(frozen=True)
class OdometerSettings:
    source: str = setting("", "Where the driver reads: a serial device, tcp://, udp://, gpio:PIN or gpio:PIN,PIN")
    baud: int = setting(115_200, "Speed of a serial device", "bit/s", 1200, 4_000_000)
    fields: tuple[str, ...] = setting(
        ("pulses",), "The numbers on a line: pulses, distance_m, speed_mps, direction, time_s, time_ms, time_us or skip"
    )
    counter_bits: int = setting(32, "Width of the device's pulse counter, which wraps round", "bit", 8, 64)
    second_pin: SecondPin = setting(SecondPin.QUADRATURE, "A second channel, or a level that is high in reverse")
    rate_hz: float = setting(10.0, "How often the pulses counted on GPIO are published", "Hz", 1, 100)
    metres_per_pulse: float | None = setting(
        None, "Wheel circumference divided by pulses per turn; needed where pulses are counted", "m", 1e-6, 10
    )
    scale: float = setting(
        1.0, "Multiplies the wheel's speed and distance, for a worn or wrongly sized wheel", "", 1e-3, 1e3
    )
    reversed: bool = setting(False, "The odometer counts down when the vehicle runs forward")
    time_offset_s: float = setting(0.0, "Added to the odometer's stamps to bring them to the common clock", "s")
    topic: str = setting("", "Wheel Odometry topic in a bag; found by type if empty, left out if `none`")

    def __post_init__(self) -> None:
        _check_fields(self.fields, (*WHEEL_QUANTITIES, "direction"))
        if sum(name in self.fields for name in WHEEL_QUANTITIES) != 1:
            raise ValueError(f"fields must name exactly one of {', '.join(WHEEL_QUANTITIES)}")


@dataclass(frozen=True)
class SensorSettings:
    gnss: GnssSettings = setting(GnssSettings(), "The GNSS receiver")
    imu: ImuSettings = setting(ImuSettings(), "The inertial measurement unit")
    odometer: OdometerSettings = setting(OdometerSettings(), "The wheel sensor")
