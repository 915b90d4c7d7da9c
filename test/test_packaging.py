"""What rosdep and pip install for a colcon workspace must be all that the code needs, and must exist."""

import re
import tomllib
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]

# Each was looked up in rosdistro for Jazzy on Ubuntu 24.04. One unknown key makes `rosdep install` install nothing.
ROS_PACKAGES = """ament_cmake builtin_interfaces diagnostic_msgs geometry_msgs launch launch_ros launch_testing
launch_xml nav_msgs rcl_interfaces rclpy rmw_fastrtps_cpp ros2launch rosgraph_msgs rosidl_default_generators
rosidl_default_runtime sensor_msgs std_msgs std_srvs tf2_msgs visualization_msgs"""
PYTHON_KEYS = """cryptography dateutil gpiozero hypothesis jinja2 lgpio numpy openpyxl pyproj pytest ruamel.yaml scipy
serial shapely tqdm waitress yaml"""
KEY_OF = {"python-dateutil": "dateutil", "pyserial": "serial", "pyyaml": "yaml"}


def keys():
    manifests = [ElementTree.parse(path).getroot() for path in ROOT.glob("src/*/package.xml")]
    used = {tag.text for manifest in manifests for tag in manifest if tag.tag.endswith("depend")}
    return used - {manifest.findtext("name") for manifest in manifests}


def name_of(requirement):
    return re.match(r"[\w.-]*", requirement)[0]


def test_every_rosdep_key_has_been_looked_up():
    assert keys() - {*ROS_PACKAGES.split(), *(f"python3-{name}" for name in PYTHON_KEYS.split())} == set()


def test_every_dependency_comes_from_rosdep_or_from_the_list_for_pip():
    by_pip = set(map(name_of, (ROOT / "colcon-requirements.txt").read_text().splitlines()))
    needed = set(map(name_of, PROJECT["dependencies"])) - by_pip
    assert {name for name in needed if f"python3-{KEY_OF.get(name, name)}" not in keys()} == set()


def test_the_ros_wheels_are_asked_for_only_where_they_exist():
    wheels = [each for each in PROJECT["optional-dependencies"]["ros"] if each.startswith("ros-")]
    assert wheels
    assert all("platform_machine == 'x86_64'" in each for each in wheels)
