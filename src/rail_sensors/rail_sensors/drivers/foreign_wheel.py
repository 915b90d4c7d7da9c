"""A live wheel from another driver's Odometry, twist or JointState."""

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.calibration import Calibration
from rail_sensors.messages import Message
from rail_sensors.reading import is_finite
from rail_sensors.samples import WheelSample
from rail_sensors.settings import SensorSettings
from rail_sensors.wheel_messages import JOINT_TYPE, is_in_world_axes, no_wheel_joint, wheel_converter


class ForeignWheel:
    def __init__(self, settings: SensorSettings, topic: str) -> None:
        self._settings, self._topic, self._calibration = settings.odometer, topic, Calibration(settings)
        self._refusal = self._doubt = ""
        self._taken = self._not_finite = 0

    def adopt(self, kind: str, message: Message, now: float) -> WheelSample | None:
        """One that its driver left unstamped is stamped on arrival."""
        if kind != JOINT_TYPE and is_in_world_axes(message):
            self._refusal = f"{self._topic} is no wheel: it has a velocity in the world's axes, as an estimate does"
        if self._refusal:
            return None
        if (sample := wheel_converter(kind, self._settings, self._topic)(message)) is None:
            self._doubt = no_wheel_joint(self._topic, message.name)
        elif not is_finite(sample):
            self._not_finite += 1
            self._doubt = f"{self._topic} has no finite speed"
        else:
            self._taken += 1
            return self._calibration.wheel(sample if sample.time else sample._replace(time=now))
        return None

    def diagnostic(self) -> Diagnostic:
        fault = self._refusal or ("" if self._taken else self._doubt)
        return Diagnostic("data", Level.ERROR if fault else Level.OK, fault or "ok", {"not_finite": self._not_finite})
