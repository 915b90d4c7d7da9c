"""Listens to another driver's topic, whichever of several types it turns out to have."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from rail_common.diagnostics import Diagnostic, Level
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_sensors.drivers.link import SILENT_AFTER_S
from rail_sensors.ros.definitions import message_class

PREFIX = "topic:"
LOOK_PERIOD_S = 0.25


def foreign_topic(node: RailNode, name: str, setting: str, own: Collection[str]) -> str:
    """The full name. It must not be one of the node's `own`."""
    name = name.removeprefix(PREFIX).strip()
    try:
        topic = str(node.resolve_topic_name(name))
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{setting} names {name!r}, which is no valid topic name") from error
    if topic in map(node.resolve_topic_name, own):
        raise InputError(f"{setting} is {topic}, which this node publishes: remap the other driver's topic")
    return topic


class Relay:
    def __init__(self, node: RailNode, topic: str, kinds: Collection[str], take: Callable[[str, Any], None]) -> None:
        """`take` gets each message with the name of its type."""
        self._node, self._topic, self._kinds, self._take = node, topic, kinds, take
        self._heard: float | None = None
        self._other_kind = ""
        self._looking = node.create_wall_timer(LOOK_PERIOD_S, self._look)

    def diagnostic(self, name: str = "device", level: Level = Level.ERROR) -> Diagnostic:
        if self._heard is not None and abs(self._node.now() - self._heard) <= SILENT_AFTER_S:
            return Diagnostic(name, Level.OK, "ok")
        if self._other_kind:
            return Diagnostic(name, level, f"{self._topic} is a {self._other_kind}, not {' or '.join(self._kinds)}")
        return Diagnostic(name, level, f"{self._topic} is silent: start its driver, and check the topic's name")

    def _look(self) -> None:
        for publisher in self._node.get_publishers_info_by_topic(self._topic):
            if (kind := publisher.topic_type) in self._kinds:
                on_message = partial(self._on_message, kind)
                self._node.create_subscription(message_class(kind), self._topic, on_message, qos.SENSOR_IN)
                self._looking.cancel()
                self._other_kind = ""
                return
            self._other_kind = kind

    def _on_message(self, kind: str, message: Any) -> None:
        self._heard = self._node.now()
        self._take(kind, message)
