"""Finds a wrong clock from the logs' stamps alone: by when they begin and end, and by a bag's own times."""

from collections.abc import Sequence

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.calibration import Calibration
from rail_sensors.logs import Log
from rail_sensors.settings import SensorSettings
from rail_sensors.timing.rollover import rollovers_in
from rail_sensors.timing.scales import ROLLOVER_S, scale_ahead_by

MAX_APART_S = 10.0
MAX_LEAD_S = 1.0  # on the time of recording; a driver's delay is less


def clock_warnings(
    gnss: Log, others: Sequence[Log], calibration: Calibration, settings: SensorSettings
) -> list[Diagnostic]:
    """Offsets that are set count, so each warning ends with its remedy."""
    by_recorder = _against_the_recorder(gnss, others, calibration, settings)
    return by_recorder or [each for log in others for each in _without_overlap(log, gnss, calibration, settings)]


def _without_overlap(log: Log, gnss: Log, calibration: Calibration, settings: SensorSettings) -> list[Diagnostic]:
    if log.reading.span is None or gnss.reading.span is None:
        return []
    # A station's receiver is not the train's, so the train's offset is not added to it.
    shift_s = (0.0 if log.sensor == "gnss" else calibration.offset_s(log.sensor)) - calibration.offset_s("gnss")
    (first, last), (gnss_first, gnss_last) = log.reading.span, gnss.reading.span
    apart_s = max(first + shift_s - gnss_last, gnss_first - last - shift_s)
    if apart_s <= MAX_APART_S:
        return []
    remedy = "check its clock and time zone"
    if (count := rollovers_in(first + shift_s - gnss_first)) > 0:
        offset_s = settings.gnss.time_offset_s + count * ROLLOVER_S
        remedy = f"the receiver's week number has rolled over, so set sensors.gnss.time_offset_s to {offset_s:.0f}"
    message = f"does not overlap the fixes in time ({apart_s:,.0f} s apart): {remedy}"
    return [Diagnostic(log.reading.name, Level.WARN, message)]


def _against_the_recorder(
    gnss: Log, others: Sequence[Log], calibration: Calibration, settings: SensorSettings
) -> list[Diagnostic]:
    """A recorder whose own clock is wrong does no harm, so stamps must also differ from each other."""
    leads = {
        log: log.reading.lead_s + calibration.offset_s(log.sensor)
        for log in (gnss, *(log for log in others if log.sensor != "gnss"))
        if log.sensor and log.reading.lead_s is not None
    }
    warnings = []
    for log, lead_s in leads.items():
        if abs(lead_s) < MAX_LEAD_S or abs(log.reading.lead_s or 0.0) < MAX_LEAD_S:
            continue
        scale = scale_ahead_by(lead_s, (log.reading.span or (0.0,))[0], MAX_LEAD_S / 2)
        differing = [other.reading.name for other, other_s in leads.items() if abs(other_s - lead_s) > MAX_LEAD_S]
        if not (differing or (scale and len(leads) == 1)):
            continue
        offset_s = getattr(settings, log.sensor).time_offset_s - lead_s
        message = (
            f"stamps are {abs(lead_s):,.1f} s {'ahead of' if lead_s > 0 else 'behind'} their times of recording"
            + (f", unlike those of {' and '.join(differing)}" if differing else "")
            + (f", as {scale} is of UTC" if scale else "")
            + f": set sensors.{log.sensor}.time_offset_s to {round(offset_s, 0 if scale else 1):.12g}"
        )
        warnings.append(Diagnostic(log.reading.name, Level.WARN, message))
    return warnings
