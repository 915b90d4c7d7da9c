"""Writes a ROS 2 bag with the topics that the drivers publish."""

import heapq
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from rail_common.atomic import replacing_folder
from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import ANTENNA, FIX_TYPE, IMU_TYPE, QUALITY_TYPE, VELOCITY_TYPE, WHEEL_TYPE
from rail_sensors.run_folder import StationLog
from rail_sensors.samples import GnssFix, ImuSample, NoFix, PositionReference, Sample, WheelSample

LATEST_STAMP_S = 2**31
_Entry = tuple[str, Sample]  # a namespace, and a sample to publish in it


def write_bag(folder: Path, samples: Iterable[Sample], stations: Iterable[StationLog] = ()) -> None:
    """Writes MCAP. An earlier bag is replaced once the new one is whole; any other folder with files is refused."""
    if folder.exists() and not (folder.is_dir() and all(map(_is_bag_file, folder.iterdir()))):
        raise InputError("is neither empty nor a bag, so a bag cannot be written there", folder)
    streams = [_station_entries(f"/stations/station_{n}", station) for n, station in enumerate(stations, 1)]
    entries = heapq.merge((("", sample) for sample in samples), *streams, key=lambda entry: entry[1].time)
    with replacing_folder(folder) as scratch, Writer(scratch, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        topics = _Topics(writer)
        for namespace, sample in entries:
            if not 0 <= sample.time < LATEST_STAMP_S:
                raise InputError(f"cannot hold the time {sample.time:.0f}: ROS stamps run from 1970 to 2038", folder)
            topics.write(namespace, sample)


def _is_bag_file(path: Path) -> bool:
    return path.name == "metadata.yaml" or path.suffix in (".mcap", ".db3")


def _station_entries(namespace: str, station: StationLog) -> Iterator[_Entry]:
    for index, fix in enumerate(station.fixes()):
        if index == 0:
            yield namespace, PositionReference(fix.time, station.latitude, station.longitude, name=station.name)
        yield namespace, fix


class _Topics:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Connection] = {}
        self._fix, self._velocity, self._quality, self._imu, self._wheel = map(
            types.blank, (FIX_TYPE, VELOCITY_TYPE, QUALITY_TYPE, IMU_TYPE, WHEEL_TYPE)
        )

    def write(self, namespace: str, sample: Sample) -> None:
        if isinstance(sample, GnssFix | NoFix):
            self._write(f"{namespace}/{messages.QUALITY}", messages.fill_quality(self._quality, sample))
            if messages.fill_velocity(self._velocity, sample):
                self._write(f"{namespace}/{messages.VELOCITY}", self._velocity)
            self._write(f"{namespace}/{messages.FIX}", messages.fill_fix(self._fix, sample))
        elif isinstance(sample, ImuSample):
            self._write(f"/{messages.IMU}", messages.fill_imu(self._imu, sample))
        elif isinstance(sample, WheelSample):
            self._write(f"/{messages.WHEEL}", messages.fill_wheel(self._wheel, sample))
        else:
            topic = f"{namespace}/{ANTENNA if namespace else messages.REFERENCE}"
            self._write(topic, messages.fill_reference(self._fix, sample))

    def _write(self, topic: str, message: Any) -> None:
        store, kind, stamp = types.typestore(), message.__msgtype__, message.header.stamp
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(topic, kind, typestore=store)
        self._writer.write(
            self._connections[topic], stamp.sec * 10**9 + stamp.nanosec, store.serialize_cdr(message, kind)
        )
