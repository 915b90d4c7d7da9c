"""The drivers and the black box, as ROS nodes."""
