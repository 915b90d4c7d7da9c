"""Runs ROS XML launch files, with or without `ros2 launch`."""
