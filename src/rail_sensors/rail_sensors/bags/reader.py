"""Reads the sensors in a bag as samples."""

import math
from collections.abc import Callable, Collection, Iterator
from statistics import median

from rail_sensors import messages
from rail_sensors.bags.storage import Bag
from rail_sensors.bags.topics import STATION_REPORT_TYPE, STATION_REPORTS, GnssTopics
from rail_sensors.gnss_joiner import GnssJoiner
from rail_sensors.messages import Message
from rail_sensors.reading import NOT_FINITE, Reading, is_finite
from rail_sensors.samples import GnssFix, NoFix, Sample

MOST_LEADS = 1000  # so many stamps are compared with their times of recording


def read_gnss(reading: Reading, bag: Bag, topics: GnssTopics) -> Iterator[GnssFix | NoFix]:
    named = {topics.velocity: messages.VELOCITY, topics.quality: messages.QUALITY, topics.fix: messages.FIX}
    roles = {topic: role for topic, role in named.items() if topic}
    joiner = GnssJoiner()
    for topic, recorded, message in _messages(reading, bag, roles):
        yield from joiner.take(recorded)
        joiner.add(roles[topic], message, recorded)
    yield from joiner.take(math.inf)
    if joiner.without_status:
        reading.warn(
            f"{joiner.without_status} positions are taken as plain fixes, though their status is unset (-2): "
            "make the driver set it"
        )


def read_topic(
    reading: Reading, bag: Bag, topic: str, to_sample: Callable[[Message], Sample | None]
) -> Iterator[Sample]:
    for _, _, message in _messages(reading, bag, [topic]):
        if (sample := to_sample(message)) is None:
            reading.note("left its messages about other joints")
        elif is_finite(sample):
            yield sample
        else:
            reading.drop(NOT_FINITE)


def station_sites(bag: Bag) -> list[Message]:
    """The StationSite of each station whose reports the train heard."""
    if STATION_REPORTS not in bag.topics or bag.topics[STATION_REPORTS].type != STATION_REPORT_TYPE:
        return []
    return list({entry.message.site.name: entry.message.site for entry in bag.entries([STATION_REPORTS])}.values())


def read_station_reports(reading: Reading, bag: Bag, name: str) -> Iterator[GnssFix]:
    for _, _, report in _messages(reading, bag, [STATION_REPORTS]):
        if report.site.name == name and math.isfinite(report.latitude + report.longitude):
            hdop = report.hdop if math.isfinite(report.hdop) else None
            yield GnssFix(messages.time_of(report), report.latitude, report.longitude, hdop=hdop)


def _messages(reading: Reading, bag: Bag, topics: Collection[str]) -> Iterator[tuple[str, float, Message]]:
    """Each message with its topic and the time at which it was recorded."""
    total, done, stamped = sum(bag.topics[topic].messages for topic in topics), 0, False
    leads: list[float] = []
    reading.progress = lambda: min(done / total, 1.0)
    for topic, recorded_ns, message in bag.entries(topics):
        done += 1
        if stamp := messages.time_of(message):
            stamped = True
            if topic == reading.name and len(leads) <= MOST_LEADS * done / total:
                leads.append(stamp - recorded_ns / 1e9)
        elif not stamped:  # a driver that never stamps; a zero among stamps is left to be dropped
            message.header.stamp.sec, message.header.stamp.nanosec = divmod(recorded_ns, 10**9)
        yield topic, recorded_ns / 1e9, message
    reading.lead_s = median(leads) if leads else None
    if not stamped:
        reading.warn("has no time stamps, so the times of recording are used")
