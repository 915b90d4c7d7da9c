"""The frames of REP 105 in the plane: `map` is fixed to the earth, and `odom` drifts but never jumps."""

import math
from typing import NamedTuple

from rail_common.line import Line
from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north
from rail_map.network import Network

MAP, ODOM, BASE = "map", "odom", "base_link"
LONGEST_STEP_S = 1.0

Origin = tuple[float, float]  # latitude, longitude


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw_rad: float = 0.0


def map_origin(line: Line, network: Network | None) -> Origin | None:
    """The same for every node that has the line's files. None leaves it to the first fix."""
    if line.origin or network is None:
        return line.origin
    point = next(iter(network.elements.values())).point(0.0)
    return point.latitude, point.longitude


def pose_in_map(estimate: Estimate, origin: Origin) -> Pose:
    east, north = east_north(*origin, estimate.latitude, estimate.longitude)
    return Pose(float(east), float(north), estimate.yaw_rad)


class OdomFrame:
    """Integrates speed and turn rate, which a correction of the position does not touch."""

    def __init__(self) -> None:
        self.base = Pose()  # of the train, in odom
        self._time = math.inf

    def advance(self, estimate: Estimate) -> None:
        step_s, self._time = estimate.time - self._time, estimate.time
        if 0 < step_s <= LONGEST_STEP_S:
            run_m, turn_rad = estimate.speed_mps * step_s, estimate.yaw_rate_radps * step_s
            x, y, yaw = self.base
            course = yaw + turn_rad / 2
            self.base = Pose(x + run_m * math.cos(course), y + run_m * math.sin(course), yaw + turn_rad)

    def in_map(self, base_in_map: Pose) -> Pose:
        """Where odom lies in the map, given where the train does."""
        yaw = base_in_map.yaw_rad - self.base.yaw_rad
        cos, sin = math.cos(yaw), math.sin(yaw)
        x, y, _ = self.base
        return Pose(base_in_map.x - (cos * x - sin * y), base_in_map.y - (sin * x + cos * y), yaw)
