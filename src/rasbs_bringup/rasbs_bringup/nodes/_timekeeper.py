"""The base of the nodes that stand in for a train's sensors, and so must keep the graph's time."""

import math
import time
from collections.abc import Iterable
from dataclasses import dataclass

from builtin_interfaces.msg import Time
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from rail_common.ros import qos
from rail_common.ros.node import RailNode
from rail_common.ros.stamps import from_stamp, to_stamp
from rail_common.settings import setting
from rail_fusion.frames import MAP
from rail_fusion.ros import navigation, track_position, verdicts
from rail_msgs.msg import BrakeCommand, Verdict
from rail_sensors.ros.topics import FIX, SamplePublisher
from rail_sensors.samples import GnssFix, ImuSample, Sample
from rasbs_bringup.lockstep import RESULTS_PROGRESS, Lockstep
from rasbs_vehicle.ros import brake_command

HEARTBEATS = track_position.TOPIC, brake_command.TOPIC
FOLLOWERS = *HEARTBEATS, RESULTS_PROGRESS  # waited for again if they return
HEARTBEAT_SLACK_S = 0.08  # with a step more, still less than the age at which a position is stale
RESULTS_SLACK_S = 0.5  # short enough that no queue on the way to the results overflows
ROUNDING_S = 1e-5
IMU_STEP_S = 0.1  # after a longer one, the fusion node would take the IMU as silent
LEAD_IN_STEP_S, LEAD_IN_RATE = 0.5, 50.0

# These are in wall time.
TICK_S = 0.02
SETTLE_S = 1.0  # for the other end to learn of us, and to hear our last messages
PATIENCE_S = 10.0
NUDGES = 5


@dataclass(frozen=True)
class TimekeeperSettings:
    rate: float = setting(1.0, "Seconds on /clock in each real second, at most", "", 0.01, 1000)
    step_s: float = setting(0.1, "The longest step of /clock; keep it 0.1 s under max_position_age_s", "s", 0.001, 0.45)
    listeners: int = setting(0, "Subscribers to `fix` to wait for, beyond those of our launch files", "", 0, 100)
    stay: bool = setting(False, "Stay on at the end, with the clock stopped")
    black_box: str = setting("", "The black box's folder, if there is one to wait for")


class Timekeeper(RailNode):
    def samples_until(self, time: float) -> Iterable[Sample]:
        raise NotImplementedError

    def has_ended(self) -> bool:
        raise NotImplementedError

    def next_fix_time(self) -> float:
        """Where it is known, a step ends there, and the next begins once the fix is fused."""
        return math.inf

    def obey(self, command: BrakeCommand) -> None:
        """Called with each command, before the step that it allows. A recording runs on whatever it says."""

    def missing_listeners(self) -> list[str]:
        wanted = 2 + self._pace.listeners + bool(self._pace.black_box)  # fusion and results always listen
        missing = [f"a publisher of {topic}" for topic in HEARTBEATS if not self._has_publisher(topic)]
        if self._sensors.publishers[FIX].get_subscription_count() < wanted:
            missing.append(f"{wanted} subscribers to {FIX}")
        return missing

    def begin(self, start_time: float, lead_in_s: float = 0.0) -> None:
        """Plays once the rest of the graph is there. The lead-in, when only stations are at work, is hurried."""
        self._pace = self.settings(TimekeeperSettings)
        self._start_time, self._time = start_time, start_time - lead_in_s
        self._step_s = min(self._pace.rate * TICK_S, self._pace.step_s)
        self._sensors = SamplePublisher(self)
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.STATE)
        self._lockstep = Lockstep()
        self._playing = False
        self._nudges_left = NUDGES
        self.create_subscription(BrakeCommand, brake_command.TOPIC, self._on_command, qos.STATE)
        self.create_subscription(Verdict, verdicts.TOPIC, self._on_verdict, qos.RECORD)
        self.create_subscription(Odometry, navigation.ODOMETRY, self._on_odometry, qos.NEWEST)
        self.create_subscription(Clock, RESULTS_PROGRESS, self._on_results, qos.LATCHED)
        self._last_progress = self._step_due = time.monotonic()
        self.create_wall_timer(TICK_S, self._on_tick)

    def _on_tick(self) -> None:
        if not self._playing:
            self._await_listeners()
        elif self.has_ended():
            wait_s = PATIENCE_S if RESULTS_PROGRESS in self._lockstep.behind() else SETTLE_S
            self.finished = self._stood_s > wait_s and not self._pace.stay
        elif self._stood_s > SETTLE_S and self._nudges_left and any(map(self._lockstep.is_unheard, FOLLOWERS)):
            # The first command may have gone out before a listener was known, and no other comes until the clock moves.
            self._nudges_left -= 1
            self._step(HEARTBEAT_SLACK_S)
        elif self._stood_s > PATIENCE_S:
            for topic in self._lockstep.behind():
                self.get_logger().warning(f"playing on without {topic}")
                self._lockstep.give_up(topic, for_good=topic not in FOLLOWERS)
        if not self._step_if_due() and self._stood_s > 5 * TICK_S:
            self._publish_clock()  # again, as it is heard best effort

    def _await_listeners(self) -> None:
        if missing := self.missing_listeners():
            self.get_logger().info(f"waiting for {' and '.join(missing)}", throttle_duration_sec=5.0)
            self._last_progress = time.monotonic()
        elif self._stood_s > SETTLE_S:
            self.get_logger().info("playing")
            self._playing = True

    def _has_publisher(self, topic: str) -> bool:
        return bool(self.count_publishers(self.resolve_topic_name(topic)))

    def _on_command(self, message: BrakeCommand) -> None:
        """A position counts once the supervisor has it."""
        self.obey(message)
        if position_time := from_stamp(message.position_stamp):
            self._lockstep.hear(track_position.TOPIC, position_time)
        slack_s = 0.0 if self.has_ended() else RESULTS_SLACK_S
        self._lockstep.insist(RESULTS_PROGRESS, from_stamp(message.header.stamp) - slack_s)
        self._hear(brake_command.TOPIC, message.header.stamp)

    def _on_results(self, message: Clock) -> None:
        self._hear(RESULTS_PROGRESS, message.clock)

    def _on_verdict(self, message: Verdict) -> None:
        self._hear(verdicts.TOPIC, message.stamp)

    def _on_odometry(self, message: Odometry) -> None:
        if message.header.frame_id == MAP:  # robot_localization's, in odom, answers a sample only at the next step
            self._hear(navigation.ODOMETRY, message.header.stamp)

    def _hear(self, topic: str, stamp: Time) -> None:
        self._lockstep.hear(topic, from_stamp(stamp))
        self._step_if_due()

    def _step_if_due(self) -> bool:
        if not self._playing or time.monotonic() < self._step_due or self._lockstep.behind() or self.has_ended():
            return False
        self._step(self._step_s)
        return True

    def _step(self, step_s: float) -> None:
        now, before, rate = time.monotonic(), self._time, self._pace.rate
        if before < self._start_time:
            self._time, rate = min(before + LEAD_IN_STEP_S, self._start_time), max(rate, LEAD_IN_RATE)
        else:
            self._time = min(before + step_s, max(self.next_fix_time(), before))
        self._last_progress, self._step_due = now, max(self._step_due + (self._time - before) / rate, now - TICK_S)
        self._publish_clock()
        self._lockstep.insist(brake_command.TOPIC, self._time - HEARTBEAT_SLACK_S)
        self._lockstep.expect(track_position.TOPIC, self._time - HEARTBEAT_SLACK_S)
        for sample in self.samples_until(self._time):
            self._sensors.publish(sample)
            self._await_answer(sample)

    def _await_answer(self, sample: Sample) -> None:
        stamp = min(sample.time, self._time) - ROUNDING_S
        if isinstance(sample, ImuSample):
            self._step_s = min(self._step_s, IMU_STEP_S)
            self._lockstep.expect(navigation.ODOMETRY, stamp)
        elif isinstance(sample, GnssFix):
            self._lockstep.insist(verdicts.TOPIC, stamp)

    def _publish_clock(self) -> None:
        self._clock_topic.publish(Clock(clock=to_stamp(self._time)))

    @property
    def _stood_s(self) -> float:
        return time.monotonic() - self._last_progress
