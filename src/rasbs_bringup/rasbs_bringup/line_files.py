"""Writes a simulated line as the files that the nodes read."""

import re
from pathlib import Path
from xml.etree import ElementTree

import yaml

from rail_common import line
from rail_common.atomic import replacing_files
from rail_common.table import write_table
from rail_sensors.truth import TruthPoint
from rail_sim.truth import Truth
from rail_sim.world import World
from rasbs_bringup.faults_file import write_faults
from rasbs_bringup.simulation.equipment import equip
from rasbs_bringup.simulation.recording import truth_points, write_equipment

LAUNCH_FILE = "line.launch.xml"
OUR_LAUNCH_FILES = "$(find-pkg-share rasbs_bringup)/launch"


def station_namespace(name: str) -> str:
    """A scenario may name its stations freely, but ROS may not."""
    return re.sub(r"^(?=\d)", "station_", re.sub(r"\W+", "_", name, flags=re.ASCII))


def write_line_files(world: World, out: Path) -> Path:
    """Returns a launch file that sets `line` and `config`, and starts the stations."""
    with replacing_files(out) as folder:
        write_equipment(folder, world, equip(world))
        files = {"map": "map.geojson", "stops": "stops.csv", "blocked_areas": "blocked_areas.geojson"}
        stations = [
            {"name": station_namespace(station.name), "antenna": [station.latitude, station.longitude]}
            for station in world.stations
        ]
        document = {"version": line.VERSION, "name": world.scenario.name}
        document |= {role: name for role, name in files.items() if (folder / name).exists()}
        text = yaml.safe_dump({**document, "stations": stations}, sort_keys=False, default_flow_style=None)
        (folder / "line.yaml").write_text(text, encoding="utf-8")
        (folder / LAUNCH_FILE).write_text(_launch_text(world), encoding="utf-8")
    return out.absolute() / LAUNCH_FILE


def write_truth(folder: Path, truth: Truth) -> None:
    write_table(folder / "truth.csv", TruthPoint._fields, truth_points(truth))
    write_faults(folder, truth)


def _launch_text(world: World) -> str:
    root = ElementTree.Element("launch")
    has = {"imu": world.scenario.imu, "odometer": world.scenario.wheel}
    values = {"line": "$(dirname)/line.yaml", "config": "$(dirname)/config.yaml"}
    for name, value in (values | {name: str(sensor is not None).lower() for name, sensor in has.items()}).items():
        ElementTree.SubElement(root, "let", name=name, value=value)
    for station in world.stations:
        group = ElementTree.SubElement(root, "group")
        include = ElementTree.SubElement(group, "include", file=f"{OUR_LAUNCH_FILES}/station.launch.xml")
        given = {"name": station_namespace(station.name), "line": "$(var line)", "gnss": "none", "use_sim_time": "true"}
        for name, value in given.items():
            ElementTree.SubElement(include, "arg", name=name, value=value)
    ElementTree.indent(root)
    return ElementTree.tostring(root, encoding="unicode") + "\n"
