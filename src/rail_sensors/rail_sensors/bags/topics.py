"""Chooses a bag's sensor topics, by type or by name."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from posixpath import commonpath, dirname, join

from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.messages import Message
from rail_sensors.reading import listed
from rail_sensors.settings import OdometerSettings, SensorSettings
from rail_sensors.wheel_messages import (
    JOINT_TYPE,
    TWIST_TYPES,
    WHEEL_TYPES,
    is_in_world_axes,
    is_named_as_an_estimate,
    why_an_estimate,
)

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
_NOT_SENSORS = (
    "gps/filtered",
    "odometry/filtered",
    "odometry/gps",
    "global_position/global",
    messages.REFERENCE,
    ANTENNA,
)
_VELOCITY_NAMES = (messages.VELOCITY, "fix_velocity", "gps_vel")  # of nmea_navsat_driver, ublox_gps and MAVROS
_COMMAND = re.compile(r"cmd|command|setpoint|target|desired|reference|teleop")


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
    def __init__(
        self, path: Path, type_of: Mapping[str, str], peek: Callable[[str], Iterable[Message]] = lambda _: ()
    ) -> None:
        """`peek` gives some of a topic's messages."""
        self._path, self._type_of, self._peek = path, type_of, peek
        self.estimates: dict[str, str] = {}  # topics that have a wheel's type, with why each is a filter's output
        self.doubt_of_wheel = ""  # why the topic that the settings name seems to be one too

    def choose(self, settings: SensorSettings) -> SensorTopics:
        antennas = [name for name in self._of_type(FIX_TYPE) if name.endswith(f"/{ANTENNA}")]
        stations = {name: fix for name in antennas if (fix := self._beside(name, messages.FIX, FIX_TYPE))}
        fixes = [name for name in self._sensors(FIX_TYPE) if name not in stations.values()]
        fix = self._one(fixes, (FIX_TYPE,), settings.gnss.topic, "gnss.topic", f"/{messages.FIX}")
        if fix is None:
            listing = listed(f"{name} ({kind})" for name, kind in self._type_of.items()) or "none"
            raise InputError(f"has no NavSatFix topic with messages (its topics: {listing})", self._path)
        imus = self._companions(fix, IMU_TYPE)
        return SensorTopics(
            self._gnss(fix, settings.gnss.velocity_topic),
            self._one(imus, (IMU_TYPE,), settings.imu.topic, "imu.topic", join(dirname(fix), messages.IMU)),
            self._wheel(fix, settings.odometer),
            self._beside(fix, messages.REFERENCE, FIX_TYPE),
            {antenna: self._gnss(topic, "") for antenna, topic in stations.items()},
        )

    def unclaimed_motion(self, fix: str, taken: Iterable[str | None]) -> list[str]:
        """Topics that may be the wheel or the receiver's velocity, but that neither name nor type shows to be."""
        names = {name for kind in (*TWIST_TYPES, JOINT_TYPE) for name in self._companions(fix, kind)} - set(taken)
        return sorted(name for name in names if not _COMMAND.search(name.lower()))

    def _gnss(self, fix: str, named_velocity: str) -> GnssTopics:
        # Velocity is never found by type alone: most twists are commands, in the body's frame.
        beside = [*(join(dirname(fix), name) for name in _VELOCITY_NAMES), f"{fix}_velocity"]
        found = [name for name in beside if self._type_of.get(name) in TWIST_TYPES]
        velocity = self._one(found[:1], TWIST_TYPES, named_velocity, "gnss.velocity_topic", "")
        return GnssTopics(fix, velocity, self._beside(fix, messages.QUALITY, QUALITY_TYPE))

    def _wheel(self, fix: str, settings: OdometerSettings) -> str | None:
        found = [] if settings.topic else self._likely_wheels(fix, settings)
        wheel = self._one(found, WHEEL_TYPES, settings.topic, "odometer.topic", join(dirname(fix), messages.WHEEL))
        if (
            wheel
            and settings.topic
            and self._type_of[wheel] != JOINT_TYPE
            and any(map(is_in_world_axes, self._peek(wheel)))
        ):
            cause = f"has no wheel on {wheel} (sensors.odometer.topic): that is a velocity in the world's axes"
            raise InputError(cause, self._path)
        if wheel and settings.topic and self._is_estimate(wheel, fix):
            self.doubt_of_wheel = self.estimates.pop(wheel)
        return wheel

    def _likely_wheels(self, fix: str, settings: OdometerSettings) -> list[str]:
        """An Odometry unless it is an estimate; else a twist that is named for a wheel; else the wheel's joints."""
        odometries = self._companions(fix, WHEEL_TYPE)
        others = self.unclaimed_motion(fix, ())
        twists = [name for name in others if self._type_of[name] in TWIST_TYPES and "wheel" in name.lower()]
        joints = [name for name in others if self._type_of[name] == JOINT_TYPE and settings.wheel_radius_m]
        for candidates in (odometries, twists):
            if measured := [name for name in candidates if not self._is_estimate(name, fix)]:
                return measured
        return joints

    def _is_estimate(self, topic: str, fix: str) -> bool:
        is_wheel = "wheel" in topic.lower()  # that outweighs a namespace's name, and a careless frame
        evidence = filter(is_in_world_axes, self._peek(topic)) if is_wheel else self._peek(topic)
        if is_named_as_an_estimate(topic[_shared(topic, fix) :] if is_wheel else topic):
            self.estimates[topic] = "its name says so"
        elif why := next(filter(None, map(why_an_estimate, evidence)), None):
            self.estimates[topic] = why
        return topic in self.estimates

    def _companions(self, fix: str, kind: str) -> list[str]:
        """In a bag of several trains, a sensor must not be taken from another train's namespace."""
        others = [name for name in self._sensors(FIX_TYPE) if name != fix]
        return [
            name for name in self._sensors(kind) if all(_shared(name, fix) >= _shared(name, other) for other in others)
        ]

    def _one(self, found: list[str], kinds: tuple[str, ...], named: str, setting: str, usual: str) -> str | None:
        if named == "none":
            return None
        if named:
            if self._type_of.get(name := f"/{named.lstrip('/')}") not in kinds:
                listing = listed(topic for kind in kinds for topic in self._of_type(kind)) or "none"
                cause = f"has no {' or '.join(kinds)} on {name} (sensors.{setting}); that type is on: {listing}"
                raise InputError(cause, self._path)
            return name
        if usual in found:
            return usual
        if len(found) > 1:
            kind = self._type_of[found[0]]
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
