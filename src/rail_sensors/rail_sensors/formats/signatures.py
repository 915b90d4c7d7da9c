"""Tells a file's format by its content, and says how to convert one that is not read."""

import re

MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V2.0"
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"

_BAG_PART = re.compile(r"[^.].*\.(mcap|db3)(\.zstd?)?", re.IGNORECASE)


def is_bag_part(name: str) -> bool:
    return _BAG_PART.fullmatch(name) is not None
