"""Quality of service for each kind of topic."""

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

# A reliable publisher suits every subscriber, and a best-effort subscriber hears every publisher.
SENSOR_OUT = QoSProfile(depth=200, reliability=ReliabilityPolicy.RELIABLE)
SENSOR_IN = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)

# Estimates and commands, at both ends. They are not latched, as an old one must never look fresh.
STATE = QoSProfile(depth=20, reliability=ReliabilityPolicy.RELIABLE)

# For a subscriber to those that must miss none, however late it reads them.
RECORD = QoSProfile(depth=2000, reliability=ReliabilityPolicy.RELIABLE)

# What seldom changes and a late joiner needs, at both ends.
LATCHED = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE, durability=DurabilityPolicy.TRANSIENT_LOCAL)

# For a subscriber to whom only the present matters. A queue would have it work through stale messages.
NEWEST = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
