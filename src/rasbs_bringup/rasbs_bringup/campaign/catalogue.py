"""The faults that a campaign draws from, and how large and long each may be."""

from enum import StrEnum
from typing import NamedTuple

from rail_sim.faults import Axis, FaultKind

Range = tuple[float, float]
HORIZONTAL = (Axis.FORWARD, Axis.LEFT)
EITHER_WAY = (-1, 1)


class Part(StrEnum):
    """What a fault strikes, by its name in a scenario. A train without that part is spared the fault."""

    GNSS = "gnss"
    IMU = "imu"
    WHEEL = "wheel"
    STATION = "stations"
    MAP = "map"


class Entry(NamedTuple):
    """Sizes and durations are drawn evenly on a log scale, since the small faults are the ones that hide."""

    part: Part
    kind: FaultKind
    size: Range | None = None
    unit: str = ""
    duration_s: Range | None = None  # None lasts to the end of the run
    signs: tuple[int, ...] = EITHER_WAY
    axes: tuple[Axis, ...] = (Axis.FORWARD,)
    after_s: float = 0.0  # it begins no sooner than this after the train first moves


CATALOGUE = {
    "gnss_jump": Entry(Part.GNSS, FaultKind.GNSS_JUMP, (2, 700), "m", (1, 40), axes=HORIZONTAL),
    "gnss_drift": Entry(Part.GNSS, FaultKind.GNSS_DRIFT, (0.02, 2), "m/s", (10, 60), axes=HORIZONTAL),
    "gnss_long_drift": Entry(Part.GNSS, FaultKind.GNSS_DRIFT, (0.02, 2), "m/s", (60, 300), after_s=100),
    "gnss_burst": Entry(Part.GNSS, FaultKind.GNSS_BURST, (1, 20), "m", (3, 40), signs=(1,)),
    "gnss_speed_bias": Entry(Part.GNSS, FaultKind.GNSS_SPEED_BIAS, (0.003, 0.1), "× speed"),
    "gnss_speed_stale": Entry(Part.GNSS, FaultKind.GNSS_SPEED_STALE, (2, 30), "s", signs=(1,)),
    "gnss_velocity_axes": Entry(Part.GNSS, FaultKind.GNSS_VELOCITY_AXES),
    "gnss_freeze": Entry(Part.GNSS, FaultKind.GNSS_FREEZE, duration_s=(1, 40)),
    "gnss_multipath": Entry(Part.GNSS, FaultKind.GNSS_MULTIPATH, (1, 20), "m", (3, 40), signs=(1,)),
    "gnss_outage": Entry(Part.GNSS, FaultKind.GNSS_OUTAGE, duration_s=(2, 60)),
    "gnss_clock_step": Entry(Part.GNSS, FaultKind.GNSS_CLOCK_STEP, (0.05, 20), "s"),
    "wheel_spin": Entry(Part.WHEEL, FaultKind.WHEEL_SLIP, (0.02, 0.5), "× speed", (2, 20), signs=(1,)),
    "wheel_slide": Entry(Part.WHEEL, FaultKind.WHEEL_SLIP, (0.02, 1), "× speed", (2, 20), signs=(-1,)),
    "wheel_dead": Entry(Part.WHEEL, FaultKind.WHEEL_DEAD),
    "wheel_stuck": Entry(Part.WHEEL, FaultKind.WHEEL_STUCK),
    "wheel_unsigned": Entry(Part.WHEEL, FaultKind.WHEEL_UNSIGNED),
    "wheel_clock_step": Entry(Part.WHEEL, FaultKind.WHEEL_CLOCK_STEP, (0.05, 20), "s"),
    "accelerometer_bias": Entry(Part.IMU, FaultKind.ACCELEROMETER_BIAS, (0.02, 1), "m/s²", axes=tuple(Axis)),
    "gyro_bias": Entry(Part.IMU, FaultKind.GYRO_BIAS, (0.0005, 0.05), "rad/s", axes=tuple(Axis)),
    "imu_dropout": Entry(Part.IMU, FaultKind.IMU_DEAD, duration_s=(0.5, 60)),
    "imu_clock_step": Entry(Part.IMU, FaultKind.IMU_CLOCK_STEP, (0.05, 20), "s"),
    "station_missurveyed": Entry(Part.STATION, FaultKind.STATION_MISSURVEYED, (1, 50), "m", axes=HORIZONTAL),
    "link_loss": Entry(Part.STATION, FaultKind.LINK_LOSS, duration_s=(5, 60)),
    "map_error": Entry(Part.MAP, FaultKind.MAP_ERROR, (1, 8), "m", axes=HORIZONTAL),
}
WRONG_MAP_M: Range = (50, 500)
