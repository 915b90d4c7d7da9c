"""Writes a ROS 2 bag with the topics that the drivers publish."""

import heapq
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection
from rosbags.rosbag2 import StoragePlugin, Writer

from rail_common.atomic import replacing_folder
from rail_common.errors import InputError
from rail_sensors import manifest, messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import ANTENNA, TYPE_OF
from rail_sensors.samples import PositionReference, Sample
from rail_sensors.station_log import StationLog

LATEST_STAMP_S = 2**31
_Entry = tuple[str, Sample]  # a namespace, and a sample to publish in it


def write_bag(
    folder: Path, samples: Iterable[Sample], stations: Iterable[StationLog] = (), calibrated: Collection[str] = ()
) -> None:
    """Writes MCAP. An earlier bag is replaced once the new one is whole; any other folder with files is refused."""
    if folder.exists() and not (folder.is_dir() and _is_empty_or_one_bag(folder)):
        raise InputError("is neither empty nor a bag, so a bag cannot be written there", folder)
    streams = [_station_entries(f"/stations/station_{n}", station) for n, station in enumerate(stations, 1)]
    entries = heapq.merge((("", sample) for sample in samples), *streams, key=lambda entry: entry[1].time)
    with replacing_folder(folder) as scratch, Writer(scratch, version=8, storage_plugin=StoragePlugin.MCAP) as writer:
        manifest.write_manifest(scratch, manifest.Manifest(tuple(calibrated)))
        topics = _Topics(writer)
        for namespace, sample in entries:
            if not 0 <= sample.time < LATEST_STAMP_S:
                raise InputError(f"cannot hold the time {sample.time:.0f}: ROS stamps run from 1970 to 2038", folder)
            topics.write(namespace, sample)


def _is_empty_or_one_bag(folder: Path) -> bool:
    """Loose MCAP files may be several recordings, or a black box."""
    files = list(folder.iterdir())
    return not files or (folder / "metadata.yaml" in files and all(map(_is_bag_file, files)))


def _is_bag_file(path: Path) -> bool:
    is_black_box = path.name.startswith("part_")
    return path.name in ("metadata.yaml", manifest.NAME) or (path.suffix in (".mcap", ".db3") and not is_black_box)


def _station_entries(namespace: str, station: StationLog) -> Iterator[_Entry]:
    for index, fix in enumerate(station.fixes()):
        if index == 0:
            yield namespace, PositionReference(fix.time, station.latitude, station.longitude, name=station.name)
        yield namespace, fix


class _Topics:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer
        self._connections: dict[str, Connection] = {}
        self._blanks = {topic: types.blank(kind) for topic, kind in TYPE_OF.items()}

    def write(self, namespace: str, sample: Sample) -> None:
        for topic in messages.fill_all(self._blanks, sample):
            name = ANTENNA if namespace and topic == messages.REFERENCE else topic
            self._write(f"{namespace}/{name}", self._blanks[topic])

    def _write(self, topic: str, message: Any) -> None:
        store, kind, stamp = types.typestore(), message.__msgtype__, message.header.stamp
        if topic not in self._connections:
            self._connections[topic] = self._writer.add_connection(topic, kind, typestore=store)
        self._writer.write(
            self._connections[topic], stamp.sec * 10**9 + stamp.nanosec, store.serialize_cdr(message, kind)
        )
