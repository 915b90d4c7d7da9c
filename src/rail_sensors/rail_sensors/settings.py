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


class GnssVelocity(StrEnum):
    EAST_NORTH = "east_north"
    NORTH_EAST = "north_east"
    SPEED_ONLY = "speed_only"
    NONE = "none"


class TimeUnit(StrEnum):
    AUTO = "auto"
    SECONDS = "s"
    MILLISECONDS = "ms"
    MICROSECONDS = "us"
    NANOSECONDS = "ns"


class FixCodes(StrEnum):
    AUTO = "auto"
    GGA = "gga"
    MAVLINK = "mavlink"
    NOVATEL = "novatel"
    ROS = "ros"
    RTKLIB = "rtklib"
    UBLOX = "ublox"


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
class GnssColumns:
    time: str = setting("", "Header of the time")
    date: str = setting("", "Header of the date, beside a time of day")
    latitude: str = setting("", "Header of the latitude")
    longitude: str = setting("", "Header of the longitude")
    altitude: str = setting("", "Header of the height above the ellipsoid")
    speed_mps: str = setting("", "Header of a speed in m/s")
    speed_kmh: str = setting("", "Header of a speed in km/h")
    speed_knots: str = setting("", "Header of a speed in knots")
    speed_mph: str = setting("", "Header of a speed in miles an hour")
    course_deg: str = setting("", "Header of the course, clockwise from north")
    hdop: str = setting("", "Header of the horizontal dilution of precision")
    satellites: str = setting("", "Header of the number of satellites")
    snr_db: str = setting("", "Header of the mean signal strength")
    position_type: str = setting("", "Header of the kind of fix")
    sigma_m: str = setting("", "Header of the receiver's own error estimate")


@dataclass(frozen=True)
class ImuColumns:
    time: str = setting("", "Header of the time")
    ax: str = setting("", "Header of the specific force on x")
    ay: str = setting("", "Header of the specific force on y")
    az: str = setting("", "Header of the specific force on z")
    gx: str = setting("", "Header of the angular rate about x")
    gy: str = setting("", "Header of the angular rate about y")
    gz: str = setting("", "Header of the angular rate about z")


@dataclass(frozen=True)
class OdometerColumns:
    time: str = setting("", "Header of the time")
    speed_mps: str = setting("", "Header of a speed in m/s")
    speed_kmh: str = setting("", "Header of a speed in km/h")
    distance_m: str = setting("", "Header of the cumulative distance")
    pulses: str = setting("", "Header of the cumulative count")
    direction: str = setting("", "Header of the direction, positive forward, where the others have no sign")


@dataclass(frozen=True)
class GnssSettings:
    source: str = setting(
        "", "Where the driver reads: a serial device, tcp://, udp://, gpsd://HOST, topic:NAME or a log"
    )
    baud: int = setting(9600, "Speed of a serial device", "bit/s", 1200, 4_000_000)
    clock: GnssClock = setting(GnssClock.RECEIVER, "Stamp in the receiver's UTC, or shift that onto the host's clock")
    time_offset_s: float = setting(0.0, "Added to the receiver's stamps to bring them to the common clock", "s")
    date: str = setting("", "UTC date (YYYY-MM-DD) of the first epoch of an NMEA log that has none")
    topic: str = setting("", "NavSatFix topic in a bag; found by type if empty")
    velocity_topic: str = setting(
        "", "Topic of the receiver's velocity, or `none`; in a bag, found beside the fixes if empty"
    )
    velocity: GnssVelocity = setting(
        GnssVelocity.EAST_NORTH, "What the velocity's x and y are, or how much of it to use"
    )
    fix_codes: FixCodes = setting(FixCodes.AUTO, "Whose numbers a CSV log has for the kind of fix")
    time_unit: TimeUnit = setting(TimeUnit.AUTO, "Unit of a CSV log's times, where they are bare numbers")
    columns: GnssColumns = setting(
        GnssColumns(), "Headers in a CSV log that are not found by themselves; `none` leaves one out"
    )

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
    time_unit: TimeUnit = setting(TimeUnit.AUTO, "Unit of a CSV log's times, where they are bare numbers")
    columns: ImuColumns = setting(
        ImuColumns(), "Headers in a CSV log that are not found by themselves; `none` leaves one out"
    )

    def __post_init__(self) -> None:
        _check_fields(self.fields, IMU_AXES)
        if missing := [axis for axis in IMU_AXES if axis not in self.fields]:
            raise ValueError(f"fields lacks {', '.join(missing)}")


@dataclass(frozen=True)
class OdometerSettings:
    source: str = setting(
        "", "Where the driver reads: a serial device, tcp://, udp://, gpio:PIN, gpio:PIN,PIN or topic:NAME"
    )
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
    topic: str = setting("", "Wheel topic in a bag; found by type if empty, left out if `none`")
    wheel_radius_m: float | None = setting(None, "Needed where a bag has the wheel as a JointState", "m", 0.01, 2)
    joints: tuple[str, ...] = setting((), "The wheels in a JointState; if empty, the joints named wheel or axle")
    time_unit: TimeUnit = setting(TimeUnit.AUTO, "Unit of a CSV log's times, where they are bare numbers")
    columns: OdometerColumns = setting(
        OdometerColumns(), "Headers in a CSV log that are not found by themselves; `none` leaves one out"
    )

    def __post_init__(self) -> None:
        _check_fields(self.fields, (*WHEEL_QUANTITIES, "direction"))
        if sum(name in self.fields for name in WHEEL_QUANTITIES) != 1:
            raise ValueError(f"fields must name exactly one of {', '.join(WHEEL_QUANTITIES)}")


@dataclass(frozen=True)
class SensorSettings:
    gnss: GnssSettings = setting(GnssSettings(), "The GNSS receiver")
    imu: ImuSettings = setting(ImuSettings(), "The inertial measurement unit")
    odometer: OdometerSettings = setting(OdometerSettings(), "The wheel sensor")
