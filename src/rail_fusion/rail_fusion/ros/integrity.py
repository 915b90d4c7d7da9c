"""The part of an estimate that rail_msgs/TrackPosition has no fields for, on a topic of its own."""

from rclpy.node import Node

from rail_common.ros import qos
from rail_common.ros.stamps import header
from rail_fusion.estimate import Assurance, Estimate
from rail_fusion.frames import BASE
from rail_msgs.msg import Integrity

TOPIC = "integrity"
PERIOD_S = 1.0


class IntegrityPublisher:
    def __init__(self, node: Node) -> None:
        self._publisher = node.create_publisher(Integrity, TOPIC, qos.LATCHED)
        self._sent: Estimate | None = None

    def publish(self, estimate: Estimate) -> None:
        sent = self._sent
        unchanged = sent and (sent.assurance, sent.facing_known) == (estimate.assurance, estimate.facing_known)
        if sent and unchanged and abs(estimate.time - sent.time) < PERIOD_S:
            return
        self._sent = estimate
        message = Integrity(
            header=header(estimate.time, BASE),
            assurance=estimate.assurance.value,
            facing_known=bool(estimate.facing_known),
            speed_protection_mps=float(estimate.speed_protection_mps),
            wheel_scale=float(estimate.wheel_scale),
        )
        self._publisher.publish(message)


class IntegrityListener:
    def __init__(self, node: Node) -> None:
        self._latest: Integrity | None = None
        node.create_subscription(Integrity, TOPIC, self._hear, qos.LATCHED)

    def complete(self, estimate: Estimate) -> Estimate:
        """An estimate from `track_position`, with the latest word on its integrity."""
        if (latest := self._latest) is None:
            return estimate
        tolerant = latest.assurance == Assurance.FAULT_TOLERANT
        return estimate._replace(
            assurance=Assurance.FAULT_TOLERANT if tolerant else Assurance.UNMONITORED,
            facing_known=latest.facing_known,
            speed_protection_mps=latest.speed_protection_mps,
            wheel_scale=latest.wheel_scale,
        )

    def _hear(self, message: Integrity) -> None:
        self._latest = message
