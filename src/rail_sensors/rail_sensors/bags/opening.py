"""Finds the logs in a bag."""

from collections.abc import Callable
from functools import partial
from itertools import islice
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors import messages
from rail_sensors.bags import reader, storage
from rail_sensors.bags.topics import GnssTopics, TopicChooser
from rail_sensors.logs import Contents, GnssLog, Log, Station
from rail_sensors.samples import PositionReference, Sample
from rail_sensors.settings import SensorSettings

_SENSORS = {messages.IMU: "imu", messages.WHEEL: "odometer", messages.REFERENCE: ""}


def open_bag(path: Path, settings: SensorSettings) -> Contents:
    def gnss_log(topics: GnssTopics) -> Log:
        return GnssLog(path, partial(reader.read_gnss, bag=bag, topics=topics), topics.fix)

    def log(topic: str, to_sample: Callable[[messages.Message], Sample], sensor: str = "") -> Log:
        return Log(path, partial(reader.read_topic, bag=bag, topic=topic, to_sample=to_sample), topic, sensor)

    bag = storage.Bag(path)
    topics = TopicChooser(path, {name: topic.type for name, topic in bag.topics.items()}).choose(settings)
    found = {messages.IMU: topics.imu, messages.WHEEL: topics.wheel, messages.REFERENCE: topics.reference}
    others = [log(topic, messages.TO_SAMPLE[role], _SENSORS[role]) for role, topic in found.items() if topic]
    stations = [
        Station(antenna.name, antenna.latitude, antenna.longitude, gnss_log(gnss))
        for topic, gnss in topics.stations.items()
        for antenna in islice(log(topic, messages.reference_sample).samples(), 1)
        if isinstance(antenna, PositionReference)
    ]
    notes = [Diagnostic(name, Level.WARN, "was cut off, and is read as far as it goes") for name in bag.cut_parts]
    for site in [] if stations else reader.station_sites(bag):
        if site.surveyed:
            reports = Log(path, partial(reader.read_station_reports, bag=bag, name=site.name), site.name)
            stations.append(Station(site.name, site.latitude, site.longitude, reports))
        else:
            notes.append(Diagnostic(site.name, Level.WARN, "is a station with no surveyed antenna, so it is left out"))
    return Contents(gnss_log(topics.gnss), others, stations, notes)
