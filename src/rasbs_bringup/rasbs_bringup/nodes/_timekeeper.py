"""The base of the nodes that stand in for a train's sensors, and so must keep the graph's time."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

from rosgraph_msgs.msg import Clock

from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.stamps import from_stamp, to_stamp
from rail_common.settings import setting
from rail_fusion.ros import track_position
from rail_msgs.msg import BrakeCommand, TrackPosition
from rail_sensors.ros.topics import FIX, SamplePublisher
from rail_sensors.samples import GnssFix, Sample

COMMANDS = "brake_command"
FOLLOWERS = {track_position.TOPIC: TrackPosition, COMMANDS: BrakeCommand}
MAX_STEP_S = 0.05
MAX_LEAD_S = 0.16  # with a step more, still less than the age at which a position or command is stale

# These are in wall time.
TICK_S = 0.01
SETTLE_S = 1.0  # for the other end to learn of us, and to hear our last messages
PATIENCE_S = 10.0


@dataclass(frozen=True)
class TimekeeperSettings:
    rate: float = setting(1.0, "Seconds on /clock in each real second", "", 0.01, 1000)
    subscribers: int = setting(1, "How many subscribers to `fix` to wait for", "", 0, 100)
    lockstep: bool = setting(False, "Hold the clock back whenever track_position or brake_command falls behind it")


class Timekeeper(RailNode):
    def samples_until(self, time: float) -> Iterable[Sample]:
        raise NotImplementedError

    def has_ended(self) -> bool:
        raise NotImplementedError

    def begin(self, start_time: float) -> None:
        """Plays from a time on, once the rest of the graph is there."""
        self._pace = self.settings(TimekeeperSettings)
        self._time = start_time
        self._step_s = min(self._pace.rate * TICK_S, MAX_STEP_S)
        self._sensors = SamplePublisher(self)
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.STATE)
        self._followers = FOLLOWERS if self._pace.lockstep else {}
        self._reached = {COMMANDS: start_time} if self._pace.lockstep else {}
        self._awaits_first_fix = self._pace.lockstep
        for topic, kind in self._followers.items():
            self.create_subscription(kind, topic, partial(self._on_follower, topic), qos.STATE)
        self._last_progress = time.monotonic()
        self._timer = self.create_wall_timer(SETTLE_S / 10, self._await_listeners)

    def _await_listeners(self) -> None:
        missing = [f"a publisher of {topic}" for topic in self._followers if not self._has_publisher(topic)]
        if self._sensors.publishers[FIX].get_subscription_count() < self._pace.subscribers:
            missing.append(f"{self._pace.subscribers} subscriber(s) to {FIX}")
        if missing:
            self.get_logger().info(f"waiting for {' and '.join(missing)}", throttle_duration_sec=5.0)
            self._last_progress = time.monotonic()
        self._clock_topic.publish(Clock(clock=to_stamp(self._time)))
        if self._stood_s > SETTLE_S:
            self.get_logger().info("playing")
            self.destroy_timer(self._timer)
            self._timer = self.create_wall_timer(self._step_s / self._pace.rate, self._play)

    def _has_publisher(self, topic: str) -> bool:
        return bool(self.count_publishers(self.resolve_topic_name(topic)))

    def _on_follower(self, topic: str, message: Any) -> None:
        self._reached[topic] = max(from_stamp(message.header.stamp), self._reached.get(topic, 0.0))

    def _play(self) -> None:
        if self.has_ended():
            self.finished = self._stood_s > SETTLE_S
        elif self._followers_keep_up():
            self._time += self._step_s
            self._last_progress = time.monotonic()
        self._clock_topic.publish(Clock(clock=to_stamp(self._time)))  # also while held, as it is heard best effort
        for sample in self.samples_until(self._time):
            self._sensors.publish(sample)
            if self._awaits_first_fix and isinstance(sample, GnssFix):
                self._awaits_first_fix, self._reached[track_position.TOPIC] = False, self._time

    def _followers_keep_up(self) -> bool:
        behind = [topic for topic, stamp in self._reached.items() if self._time + self._step_s > stamp + MAX_LEAD_S]
        if behind and self._stood_s > PATIENCE_S:
            self.get_logger().warning(f"playing on without {' and '.join(behind)}")
            self._reached = {topic: stamp for topic, stamp in self._reached.items() if topic not in behind}
        return not behind

    @property
    def _stood_s(self) -> float:
        return time.monotonic() - self._last_progress
