"""Where the antenna and the IMU are on the train, as static transforms."""

import math

from geometry_msgs.msg import TransformStamped

from rail_common.ros.node import RailNode
from rail_common.ros.stamps import header
from rail_fusion.frames import BASE
from rail_fusion.ros.navigation import TransformPublisher, quaternion

ANTENNA, IMU = "gps", "imu_link"

Triple = tuple[float, float, float]


def publish_sensor_frames(node: RailNode, antenna_m: Triple, mounting_rpy_deg: Triple) -> None:
    TransformPublisher(node, static=True).publish(sensor_frames(antenna_m, mounting_rpy_deg))


def sensor_frames(antenna_m: Triple, mounting_rpy_deg: Triple) -> list[TransformStamped]:
    """The IMU is the reference point, so its frame is only turned."""
    antenna, imu = (TransformStamped(header=header(0.0, BASE), child_frame_id=child) for child in (ANTENNA, IMU))
    arm = antenna.transform.translation
    arm.x, arm.y, arm.z = map(float, antenna_m)
    imu.transform.rotation = quaternion(*map(math.radians, mounting_rpy_deg))
    return [antenna, imu]
