"""Finds the logs in a bag, and says which topics it took and which it left."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.bags import reader
from rail_sensors.bags.storage import Bag
from rail_sensors.bags.topics import STATION_REPORTS, GnssTopics, SensorTopics, TopicChooser
from rail_sensors.logs import Contents, GnssLog, Log, Station
from rail_sensors.messages import Message
from rail_sensors.reading import listed, taken_and_left
from rail_sensors.samples import PositionReference, Sample
from rail_sensors.settings import OdometerSettings, SensorSettings
from rail_sensors.wheel_messages import (
    JOINT_TYPE,
    is_named_as_an_estimate,
    no_wheel_joint,
    wheel_converter,
    wheel_joints,
)

PEEK = 3000  # messages; a train that stands shows too little in fewer

_HOUSEKEEPING = (
    "rcl_interfaces/",
    "rosgraph_msgs/",
    "tf2_msgs/",
    "tf/",
    "diagnostic_msgs/",
    "rosbag2_",
    "visualization",
)
_CAB_TOPICS = ("cab_log", "supervision", "position_claim")  # a replay reads them beside the samples


def open_bag(path: Path, settings: SensorSettings) -> Contents:
    bag = Bag(path)
    chooser = TopicChooser(path, {name: topic.type for name, topic in bag.topics.items()}, partial(_peek, bag))
    try:
        topics = chooser.choose(settings)
    except InputError as error:  # the topic may have been in a part that is lost
        error.cause += "".join(f"; {each.name} {each.message}" for each in bag.findings[:4] if each.level)
        raise
    others = [_log(bag, topics.imu, messages.imu_sample, "imu")] if topics.imu else []
    others += [_wheel_log(bag, topics.wheel, settings.odometer)] if topics.wheel else []
    others += [_log(bag, topics.reference, messages.reference_sample)] if topics.reference else []
    stations, notes = _stations(bag, topics)
    notes = [*bag.findings, _topics_note(bag, topics, chooser, bool(stations)), *notes]
    return Contents(_gnss_log(bag, topics.gnss), others, stations, notes + _doubts(topics, chooser, settings))


def _peek(bag: Bag, topic: str) -> Iterator[Message]:
    return (entry.message for entry in islice(bag.entries([topic]), PEEK))


def _gnss_log(bag: Bag, topics: GnssTopics) -> Log:
    return GnssLog(bag.path, partial(reader.read_gnss, bag=bag, topics=topics), topics.fix)


def _log(bag: Bag, topic: str, to_sample: Callable[[Message], Sample | None], sensor: str = "") -> Log:
    return Log(bag.path, partial(reader.read_topic, bag=bag, topic=topic, to_sample=to_sample), topic, sensor)


def _wheel_log(bag: Bag, topic: str, settings: OdometerSettings) -> Log:
    try:
        to_sample = wheel_converter(bag.topics[topic].type, settings, topic)
    except InputError as error:
        raise InputError(error.cause, bag.path) from None
    if bag.topics[topic].type == JOINT_TYPE:
        names = list(dict.fromkeys(name for message in _peek(bag, topic) for name in message.name))
        if len(wheel_joints(names, settings.joints)) < max(len(set(settings.joints)), 1):
            raise InputError(no_wheel_joint(topic, names), bag.path)
    return _log(bag, topic, to_sample, "odometer")


def _stations(bag: Bag, topics: SensorTopics) -> tuple[list[Station], list[Diagnostic]]:
    stations = [
        Station(antenna.name, antenna.latitude, antenna.longitude, _gnss_log(bag, gnss))
        for topic, gnss in topics.stations.items()
        for antenna in islice(_log(bag, topic, messages.reference_sample).samples(), 1)
        if isinstance(antenna, PositionReference)
    ]
    notes = []
    for site in [] if stations else reader.station_sites(bag):
        if site.surveyed:
            reports = Log(bag.path, partial(reader.read_station_reports, bag=bag, name=site.name), site.name)
            stations.append(Station(site.name, site.latitude, site.longitude, reports))
        else:
            notes.append(Diagnostic(site.name, Level.WARN, "is a station with no surveyed antenna, so it is left out"))
    return stations, notes


def _topics_note(bag: Bag, topics: SensorTopics, chooser: TopicChooser, has_stations: bool) -> Diagnostic:
    gnss = topics.gnss
    roles = {gnss.fix: "fixes", gnss.velocity: "velocity", gnss.quality: "quality", topics.imu: "IMU"}
    roles |= {topics.wheel: "wheel", topics.reference: "position references"}
    roles |= {name: "cab" for name in bag.topics if name.rpartition("/")[2] in _CAB_TOPICS}
    for antenna, station in topics.stations.items():
        roles |= dict.fromkeys((antenna, station.fix, station.velocity, station.quality), "station")
    if has_stations and not topics.stations:
        roles[STATION_REPORTS] = "stations"
    left = [
        f"{name} ({topic.type.rpartition('/')[2]})"
        for name, topic in sorted(bag.topics.items())
        if name not in roles and name not in chooser.estimates and not topic.type.startswith(_HOUSEKEEPING)
    ]
    message = taken_and_left("topics", (f"{name} ({role})" for name, role in roles.items() if name), left)
    for name, why in chooser.estimates.items():
        message += f"; left {listed([name])}, an estimate and not a wheel: {why}"
    return Diagnostic(bag.path.resolve().name, Level.OK, message)


def _doubts(topics: SensorTopics, chooser: TopicChooser, settings: SensorSettings) -> list[Diagnostic]:
    """About a sensor that seems to be in the bag, but is not read."""
    wanted = {
        "the wheel, name it in sensors.odometer.topic": not (topics.wheel or settings.odometer.topic),
        "the receiver's velocity, name it in sensors.gnss.velocity_topic": not (
            topics.gnss.velocity or topics.gnss.quality or settings.gnss.velocity_topic
        ),
    }
    wheel, velocity = wanted
    taken = [topics.wheel, *(gnss.velocity for gnss in (topics.gnss, *topics.stations.values()))]
    doubts = []
    if topics.wheel and chooser.doubt_of_wheel:
        message = (
            f"is taken as the wheel, but seems to be an estimate ({chooser.doubt_of_wheel}), which would count the "
        )
        doubts.append(Diagnostic(topics.wheel, Level.WARN, f"{message}fixes twice: change sensors.odometer.topic"))
    for name in chooser.unclaimed_motion(topics.gnss.fix, taken):
        is_receivers = any(word in name.lower() for word in ("gps", "gnss", "navsat", "ublox", "fix"))
        could_be = {wheel: not (is_receivers or is_named_as_an_estimate(name)), velocity: is_receivers or "vel" in name}
        if advice := [f"If it is {role}" for role, is_wanted in wanted.items() if is_wanted and could_be[role]]:
            message = f"is not read. {'. '.join(advice)}; if not, set that to none"
            doubts.append(Diagnostic(listed([name]), Level.WARN, message))
    return doubts
