"""Simulated trains for a live dispatcher: publishes /clock and their reports, and obeys orders and restrictions."""

import math
import time
from dataclasses import dataclass

from rosgraph_msgs.msg import Clock

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import from_stamp, to_stamp
from rail_common.settings import setting
from rail_dispatch.dispatcher import PASS_S
from rail_dispatch.ros import answers, conflicts, reports, statuses
from rail_msgs.msg import Conflicts, PositionReport, Restrictions, StopOrders, TrainStatus
from rasbs_bringup.traffic.railway import STEP_S, Railway
from rasbs_bringup.traffic.scenario import load_traffic
from rasbs_vehicle.ros import restrictions


@dataclass(frozen=True)
class TrafficNodeSettings:
    scenario: str = setting("single-track", "A built-in traffic scenario's name, or a YAML file")
    seed: int = setting(0, "Chooses the timetable and the wrong move", "", 0, 2**32 - 1)
    period_s: float = setting(10.0, "The trains' report period", "s", 1.0, 300.0)
    rate: float = setting(1.0, "Seconds on /clock in each real second, at most", "", 0.5, 100.0)
    duration_s: float = setting(0.0, "End after this long on /clock; 0 runs on until stopped", "s", 0.0)


class TrafficNode(RailNode):
    def __init__(self) -> None:
        super().__init__("traffic")
        self._own = own = self.settings(TrafficNodeSettings)
        self._railway = Railway(load_traffic(own.scenario), own.seed, own.period_s, float(math.floor(time.time())))
        self._last_pass = -math.inf
        self._clock_topic = self.create_publisher(Clock, "/clock", qos.STATE)
        self._reports = self.create_publisher(PositionReport, reports.TOPIC, qos.STATE)
        self._statuses = self.create_publisher(TrainStatus, statuses.TOPIC, qos.STATE)
        self.create_subscription(Restrictions, restrictions.TOPIC, self._on_restrictions, qos.STATE)
        self.create_subscription(StopOrders, answers.TOPIC, self._on_answer, qos.RECORD)
        self.create_subscription(Conflicts, conflicts.TOPIC, self._on_pass, qos.STATE)
        self.create_wall_timer(STEP_S / own.rate, self._step)
        self.get_logger().info("ready")

    def _on_answer(self, message: StopOrders) -> None:
        self._railway.send(answers.from_message(message))

    def _on_restrictions(self, message: Restrictions) -> None:
        for train in self._railway.trains.values():
            train.hear_restrictions(restrictions.from_message(message))

    def _on_pass(self, message: Conflicts) -> None:
        self._last_pass = from_stamp(message.header.stamp)

    def _step(self) -> None:
        """The clock waits for the dispatcher, so that a fast rate or a busy machine does not make it slow to act."""
        railway = self._railway
        arrived = []
        if railway.epoch + railway.time - self._last_pass < PASS_S + STEP_S and self._reports.get_subscription_count():
            before = railway.mistake.incident, railway.collision
            arrived = railway.step()
            if (incident := railway.mistake.incident) and not before[0]:
                self.get_logger().warning(f"{incident.culprit.name} makes a wrong move: {incident.kind}")
            if railway.collision and not before[1]:
                self.get_logger().error(f"{' and '.join(body.name for body in railway.collision)} have collided")
        self._clock_topic.publish(Clock(clock=to_stamp(railway.epoch + railway.time)))
        for status in railway.statuses.receive(railway.time):
            self._statuses.publish(statuses.to_message(status))
        for report in arrived:
            self._reports.publish(reports.to_message(report))
        self.finished = 0 < self._own.duration_s <= railway.time


def main() -> None:
    run_node(TrafficNode)


if __name__ == "__main__":
    main()
