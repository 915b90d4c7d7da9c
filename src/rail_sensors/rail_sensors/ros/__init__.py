"""Sensor samples on ROS topics."""
