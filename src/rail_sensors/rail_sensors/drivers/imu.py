"""A live IMU: lines or another driver's samples in, samples in the vehicle's frame and SI units out."""

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.calibration import Calibration
from rail_sensors.drivers.lines import LineReader
from rail_sensors.imu_check import ImuCheck
from rail_sensors.reading import is_finite
from rail_sensors.samples import ImuSample
from rail_sensors.settings import SensorSettings


class ImuDriver:
    def __init__(self, settings: SensorSettings) -> None:
        self._lines = LineReader(settings.imu, "imu")
        self._calibration = Calibration(settings)
        self._check = ImuCheck()
        self._not_finite = 0

    def restart(self) -> None:
        self._lines.restart()

    def feed(self, data: bytes, now: float) -> list[ImuSample]:
        return [
            self._calibrated(
                ImuSample(time, (line["ax"], line["ay"], line["az"]), (line["gx"], line["gy"], line["gz"]))
            )
            for time, line in self._lines.feed(data, now)
        ]

    def adopt(self, sample: ImuSample, now: float) -> ImuSample | None:
        """Another driver's sample. One that it left unstamped is stamped on arrival."""
        if not is_finite(sample):
            self._not_finite += 1
            return None
        return self._calibrated(sample if sample.time else sample._replace(time=now))

    def diagnostics(self) -> list[Diagnostic]:
        findings = self._check.findings()
        level, message = (Level.WARN, "; ".join(findings)) if findings else (Level.OK, "ok")
        return [self._lines.diagnostic(), Diagnostic("mounting", level, message, {"not_finite": self._not_finite})]

    def _calibrated(self, raw: ImuSample) -> ImuSample:
        sample = self._calibration.imu(raw)
        self._check.add_imu(sample)
        return sample
