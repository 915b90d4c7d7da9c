"""Says whose clock is wrong. Two sensors show only that they differ, and to move the right one would add an error."""

from collections.abc import Mapping

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.checkup.alignment import Alignment
from rail_sensors.settings import SensorSettings
from rail_sensors.timing.scales import scale_ahead_by

MAX_OFFSET_ERROR_S = 0.05  # a metre at 72 km/h
MAX_RECEIVER_DELAY_S = 0.25  # a receiver's stamps may be this far out, where a host made them
SURE_SIGMAS = 4.0

_MANOEUVRES = {"IMU": "curves", "Odometer": "changes of speed"}


def clock_findings(
    against_gnss: Mapping[str, Alignment | None], imu_to_wheel: Alignment | None, settings: SensorSettings, now: float
) -> list[Diagnostic]:
    """`against_gnss` has an entry for the "IMU" and the "Odometer" if each was heard."""
    known = {sensor: each for sensor, each in against_gnss.items() if each is not None and each.shows_the_clock}
    off = {sensor: each for sensor, each in known.items() if _is_off(each)}
    between = imu_to_wheel if imu_to_wheel and imu_to_wheel.shows_the_clock else None
    if off:
        sensor, best = min(off.items(), key=lambda item: item[1].offset_sigma_s)
        if cause := _why_the_receiver(sensor, best, known, between, now):
            if any(
                abs(each.offset_s - best.offset_s) > 1 + SURE_SIGMAS * each.offset_sigma_s for each in known.values()
            ):
                message = f"stamps are out {cause}, but this run fits several offsets: record a longer one"
                return [Diagnostic("GNSS clock", Level.WARN, message)]
            reading = f"stamps are {_size(best)} {'late' if best.offset_s > 0 else 'early'} {cause}"
            offset_s = round(best.offset_s) if scale_ahead_by(best.offset_s, now, 0.5) else best.offset_s
            remedy = f"set sensors.gnss.time_offset_s to {settings.gnss.time_offset_s - offset_s:.2f}"
            return [Diagnostic("GNSS clock", Level.WARN, f"{reading}: {remedy}")]
    has_witness = len(known) > len(off) or (between is not None and _is_off(between))
    return [_own_clock(sensor, known.get(sensor), settings, has_witness) for sensor in against_gnss]


def _is_off(alignment: Alignment) -> bool:
    return abs(alignment.offset_s) > max(MAX_OFFSET_ERROR_S, SURE_SIGMAS * alignment.offset_sigma_s)


def _why_the_receiver(
    sensor: str, best: Alignment, known: Mapping[str, Alignment], between: Alignment | None, now: float
) -> str | None:
    offsets = [each.offset_s for each in known.values()]
    apart_s: float | None
    if between is not None:
        apart_s = abs(between.offset_s) + between.offset_sigma_s
    else:
        apart_s = max(offsets) - min(offsets) if len(offsets) > 1 else None
    if apart_s is not None:
        agree = apart_s < min(abs(best.offset_s) / 2, 1.0)
        return "against both the IMU and the odometer, which agree with each other" if agree else None
    scale = scale_ahead_by(best.offset_s, now, 0.5)
    return f"against the {sensor if sensor == 'IMU' else 'odometer'}, as {scale} is against UTC" if scale else None


def _own_clock(sensor: str, alignment: Alignment | None, settings: SensorSettings, has_witness: bool) -> Diagnostic:
    name = f"{sensor} clock"
    if alignment is None:
        return Diagnostic(name, Level.OK, f"not checked: that needs a run with GNSS and {_MANOEUVRES[sensor]}")
    reading = f"stamps are {_size(alignment)} {'early' if alignment.offset_s > 0 else 'late'} against GNSS"
    if not _is_off(alignment):
        return Diagnostic(name, Level.OK, reading)
    if abs(alignment.offset_s) < MAX_RECEIVER_DELAY_S and not has_witness:
        return Diagnostic(name, Level.OK, f"{reading}; without a third sensor, that is too little to tell which is out")
    present_s = (settings.imu if sensor == "IMU" else settings.odometer).time_offset_s
    remedy = f"set sensors.{sensor.lower()}.time_offset_s to {present_s + alignment.offset_s:.2f}"
    return Diagnostic(name, Level.WARN, f"{reading}: {remedy}")


def _size(alignment: Alignment) -> str:
    return f"{abs(alignment.offset_s):.2f} ± {alignment.offset_sigma_s:.2f} s"
