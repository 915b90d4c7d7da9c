"""Stands in for the generated `rail_msgs` package where ROS came from PyPI and no workspace is sourced.

Importing it builds the interfaces if their sources have changed. colcon installs the generated package instead.
"""

from rail_msgs._build import load

__path__.append(str(load()))
