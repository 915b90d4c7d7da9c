"""Chooses a bag's sensor topics, by type or by name."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from posixpath import commonpath, dirname, join

from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.settings import SensorSettings

FIX_TYPE = "sensor_msgs/msg/NavSatFix"
VELOCITY_TYPE = "geometry_msgs/msg/TwistStamped"
QUALITY_TYPE = "rail_msgs/msg/GnssQuality"
IMU_TYPE = "sensor_msgs/msg/Imu"
WHEEL_TYPE = "nav_msgs/msg/Odometry"
STATION_REPORT_TYPE = "rail_msgs/msg/StationReport"
TYPE_OF = {
    messages.FIX: FIX_TYPE,
    messages.VELOCITY: VELOCITY_TYPE,
    messages.QUALITY: QUALITY_TYPE,
    messages.IMU: IMU_TYPE,
    messages.WHEEL: WHEEL_TYPE,
    messages.REFERENCE: FIX_TYPE,
}

STATION_REPORTS = "/station_reports"  # all that a train hears of the stations
ANTENNA = "antenna"  # beside a station's `fix`: its surveyed position, with its name as the frame

# Estimates have the same types as measurements, but must never be fed back in as such.
_NOT_SENSORS = ("gps/filtered", "odometry/filtered", "odometry/gps", messages.REFERENCE, ANTENNA)


@dataclass(frozen=True)
class GnssTopics:
    fix: str
    velocity: str | None
    quality: str | None


@dataclass(frozen=True)
class SensorTopics:
    gnss: GnssTopics
    imu: str | None
    wheel: str | None
    reference: str | None
    stations: dict[str, GnssTopics]  # by the topic of the surveyed antenna


class TopicChooser:
    def __init__(self, path: Path, type_of: Mapping[str, str]) -> None:
        self._path, self._type_of = path, type_of

    def choose(self, settings: SensorSettings) -> SensorTopics:
        antennas = [name for name in self._of_type(FIX_TYPE) if name.endswith(f"/{ANTENNA}")]
        stations = {name: fix for name in antennas if (fix := self._beside(name, messages.FIX, FIX_TYPE))}
        fixes = [name for name in self._sensors(FIX_TYPE) if name not in stations.values()]
        fix = self._one(fixes, FIX_TYPE, settings.gnss.topic, "gnss.topic", f"/{messages.FIX}")
        if fix is None:
            listing = ", ".join(self._type_of) or "none"
            raise InputError(f"has no NavSatFix topic with messages (its topics: {listing})", self._path)
        return SensorTopics(
            self._gnss(fix, settings.gnss.velocity_topic),
            self._companion(fix, IMU_TYPE, settings.imu.topic, "imu.topic", messages.IMU),
            self._companion(fix, WHEEL_TYPE, settings.odometer.topic, "odometer.topic", messages.WHEEL),
            self._beside(fix, messages.REFERENCE, FIX_TYPE),
            {antenna: self._gnss(topic, "") for antenna, topic in stations.items()},
        )

    def _gnss(self, fix: str, named_velocity: str) -> GnssTopics:
        # Velocity is never found by type alone: most TwistStamped topics are commands, in the body's frame.
        velocity = self._one([], VELOCITY_TYPE, named_velocity, "gnss.velocity_topic", "")
        velocity = velocity or self._beside(fix, messages.VELOCITY, VELOCITY_TYPE)
        return GnssTopics(fix, velocity, self._beside(fix, messages.QUALITY, QUALITY_TYPE))

    def _companion(self, fix: str, kind: str, named: str, setting: str, usual: str) -> str | None:
        """In a bag of several trains, a sensor must not be taken from another train's namespace."""
        others = [name for name in self._sensors(FIX_TYPE) if name != fix]
        found = [
            name for name in self._sensors(kind) if all(_shared(name, fix) >= _shared(name, other) for other in others)
        ]
        return self._one(found, kind, named, setting, join(dirname(fix), usual))

    def _one(self, found: list[str], kind: str, named: str, setting: str, usual: str) -> str | None:
        if named == "none":
            return None
        if named:
            if self._type_of.get(name := f"/{named.lstrip('/')}") != kind:
                listing = ", ".join(self._of_type(kind)) or "none"
                raise InputError(f"has no {kind} on {name} (sensors.{setting}); that type is on: {listing}", self._path)
            return name
        if usual in found:
            return usual
        if len(found) > 1:
            raise InputError(f"has {kind} on {' and '.join(found)}: name one in sensors.{setting}", self._path)
        return found[0] if found else None

    def _beside(self, topic: str, name: str, kind: str) -> str | None:
        sibling = join(dirname(topic), name)
        return sibling if self._type_of.get(sibling) == kind else None

    def _sensors(self, kind: str) -> list[str]:
        return [name for name in self._of_type(kind) if not any(f"/{part}/" in f"{name}/" for part in _NOT_SENSORS)]

    def _of_type(self, kind: str) -> list[str]:
        return sorted(name for name, other in self._type_of.items() if other == kind)


def _shared(topic: str, other: str) -> int:
    return len(commonpath([dirname(topic), dirname(other)]))
