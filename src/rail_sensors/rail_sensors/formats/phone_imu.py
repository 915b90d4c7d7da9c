"""Makes one IMU of a phone's accelerometer and gyroscope, which each have their own stamps."""

from collections.abc import Iterable, Iterator

from rail_sensors.reading import Reading
from rail_sensors.samples import ImuSample, Vector

MAX_GAP_S = 0.5
PHONE_AXES = (
    "the IMU is in the phone's axes: set sensors.imu.mounting_rpy_deg, to [0, 0, -90] if it lay flat with its top "
    "forward, or leave it out with sensors.imu.topic: none"
)

Timed = tuple[float, Vector]


def joined(forces: Iterable[Timed], rates: Iterable[Timed], reading: Reading) -> Iterator[ImuSample]:
    """At the accelerometer's stamps, with the rate interpolated."""
    reading.note(PHONE_AXES)
    source = iter(rates)
    before = after = next(source, None)
    for time, force in forces:
        while after is not None and after[0] < time:
            before, after = after, next(source, None)
        if before is None:
            return
        (start, one), (end, other) = before, after or before
        if end - start > MAX_GAP_S or not start - MAX_GAP_S / 10 <= time <= end + MAX_GAP_S / 10:
            reading.drop("acceleration with no turn rate near its time")
            continue
        share = min(max((time - start) / (end - start), 0.0), 1.0) if end > start else 0.0
        x, y, z = (first + share * (second - first) for first, second in zip(one, other, strict=True))
        yield ImuSample(time, force, (x, y, z))
