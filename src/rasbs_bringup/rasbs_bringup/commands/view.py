"""Write RViz's settings with a view that fits the line, and print their path, as `view.launch.xml` needs."""

import argparse
import hashlib
import os
from pathlib import Path

import numpy as np
import yaml

from rail_common.atomic import replacing
from rail_common.line import load_line
from rail_fusion.frames import Origin, map_origin
from rail_map.geodesy import east_north
from rail_map.loading import load_network
from rail_map.network import Network
from rasbs_bringup.launching.packages import share_folder

VIEW_PIXELS = (700, 650)  # of the window, less RViz's panels and a margin
LEAST_SPAN_M = 50.0


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--line", metavar="YAML", help="the line's file")
    parser.add_argument("--map", metavar="MAP", help="overrides the line's map")


def run(arguments: argparse.Namespace) -> int:
    path = share_folder() / "config" / "rasbs.rviz"
    line = load_line(Path(arguments.line).expanduser() if arguments.line else None)
    if source := arguments.map or line.map:
        network = load_network(Path(source).expanduser())
        settings = yaml.safe_load(path.read_text(encoding="utf-8"))
        settings["Visualization Manager"]["Views"]["Saved"][0] |= whole_line(network, map_origin(line, network))
        text = yaml.safe_dump(settings, sort_keys=False)
        home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
        path = home / "rasbs" / f"{hashlib.sha256(text.encode()).hexdigest()[:12]}.rviz"
        with replacing(path) as scratch:
            scratch.write_text(text, encoding="utf-8")
    print(path, end="")
    return 0


def whole_line(network: Network, origin: Origin | None) -> dict[str, float]:
    """The centre in the map frame, and the pixels for each metre, of a view from above."""
    assert origin is not None
    vertices = (
        zip(each.latitudes.tolist(), each.longitudes.tolist(), strict=True) for each in network.elements.values()
    )
    points = np.array([east_north(*origin, *vertex) for element in vertices for vertex in element])
    low, high = points.min(axis=0), points.max(axis=0)
    x, y = ((low + high) / 2).tolist()
    return {"X": x, "Y": y, "Scale": float(min(VIEW_PIXELS / np.maximum(high - low, LEAST_SPAN_M)))}
