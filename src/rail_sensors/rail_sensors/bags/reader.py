"""Reads the sensors in a ROS 1 bag, or in a ROS 2 bag in MCAP or SQLite."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from rosbags.highlevel import AnyReader

from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import GnssTopics, SensorTopics, TopicChooser
from rail_sensors.gnss_joiner import GnssJoiner
from rail_sensors.messages import Message
from rail_sensors.reading import NOT_FINITE, Reading, is_finite
from rail_sensors.samples import GnssFix, NoFix, Sample
from rail_sensors.settings import SensorSettings


def find_topics(path: Path, settings: SensorSettings) -> SensorTopics:
    with _opened(path) as bag:
        type_of = {_absolute(link.topic): link.msgtype for link in bag.connections if link.msgcount}
    return TopicChooser(path, type_of).choose(settings)


def read_gnss(reading: Reading, topics: GnssTopics) -> Iterator[GnssFix | NoFix]:
    joiner = GnssJoiner()
    roles = {topics.velocity: messages.VELOCITY, topics.quality: messages.QUALITY, topics.fix: messages.FIX}
    for topic, recorded, message in _messages(reading, set(roles)):
        yield from joiner.take(recorded)
        joiner.add(roles[topic], message, recorded)
    yield from joiner.take(math.inf)


def read_topic(reading: Reading, topic: str, to_sample: Callable[[Message], Sample]) -> Iterator[Sample]:
    for _, _, message in _messages(reading, {topic}):
        if is_finite(sample := to_sample(message)):
            yield sample
        else:
            reading.drop(NOT_FINITE)


def _messages(reading: Reading, topics: set[str | None]) -> Iterator[tuple[str, float, Message]]:
    """Each message with its topic and the time at which it was recorded."""
    with _opened(reading.path) as bag:
        links = [link for link in bag.connections if _absolute(link.topic) in topics]
        total, done, stamped = sum(link.msgcount for link in links), 0, False
        reading.progress = lambda: min(done / total, 1.0)
        for link, nanoseconds, data in bag.messages(links):
            done += 1
            message: Message = bag.deserialize(data, link.msgtype)
            if messages.time_of(message):
                stamped = True
            elif not stamped and nanoseconds:  # a driver that never stamps; a zero among stamps is left to be dropped
                message.header.stamp.sec, message.header.stamp.nanosec = divmod(nanoseconds, 10**9)
            yield _absolute(link.topic), nanoseconds / 1e9, message
    if not stamped:
        reading.warn("has no time stamps, so the times of recording are used")


@contextmanager
def _opened(path: Path) -> Iterator[AnyReader]:
    try:
        with AnyReader([path], default_typestore=types.typestore()) as bag:
            yield bag
    except Exception as error:  # each storage and decompressor has errors of its own
        cause = str(error).rstrip(".") or type(error).__name__
        advice = "if its recording was cut off, `rosbag reindex` (ROS 1) or `mcap recover` may mend it"
        raise InputError(f"cannot be read as a bag ({cause}); {advice}", path) from error


def _absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"
