"""Definitions of the message types that bags of sensor data hold."""

from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rail_sensors.bags.topics import QUALITY_TYPE

# rail_msgs is not installed where there is no ROS. A test keeps this equal to GnssQuality.msg.
QUALITY_FIELDS = """
std_msgs/Header header
string fix_type
float64 hdop
float64 vdop
float64 pdop
int16 satellites
float64 snr_db
float64 speed_mps
float64 yaw_rad
"""


@cache
def typestore() -> Typestore:
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(get_types_from_msg(QUALITY_FIELDS, QUALITY_TYPE))
    return store


@cache
def typestore_for(name: str, definition: bytes) -> Typestore:
    """The standard types never change. RASBS's own are read as the bag defines them."""
    if not (name.startswith("rail_msgs/") and definition):
        return typestore()
    store = get_typestore(Stores.EMPTY)
    store.register(get_types_from_msg(definition.decode(), name))
    return store


def blank(name: str) -> Any:
    """A message as rclpy would make it, with every field at its default."""
    fields: Any = typestore().fielddefs[name][1]
    message: Any = typestore().types[name](**{field: _blank_field(*kind) for field, kind in fields})
    if name == "geometry_msgs/msg/Quaternion":
        message.w = 1.0
    return message


def _blank_field(node: Nodetype, detail: Any) -> Any:
    if node == Nodetype.NAME:
        return blank(detail)
    if node == Nodetype.ARRAY:
        return np.zeros(detail[1])  # the only arrays here are covariances
    return "" if detail[0] == "string" else 0
