"""Publishes what RViz shows: the line, the train of this namespace with its path, and the dispatcher's conflicts."""

import math
from collections import deque

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Path
from sensor_msgs.msg import NavSatFix, PointCloud2
from visualization_msgs.msg import MarkerArray

from rail_common.ros import qos
from rail_common.ros.node import RailNode, run_node
from rail_common.ros.stamps import header
from rail_fusion.blocked.database import read_blocked_areas
from rail_fusion.estimate import Estimate
from rail_fusion.frames import MAP, Origin, map_origin
from rail_fusion.ros import navigation, track_position
from rail_map.geodesy import east_north
from rail_map.loading import load_network
from rail_msgs.msg import BrakeCommand, Conflicts, TrackPosition
from rasbs_bringup.ros import overview
from rasbs_bringup.ros.markers import Painter
from rasbs_vehicle.health import fault_in
from rasbs_vehicle.ros import brake_command
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import read_stops

PERIOD_S = 0.1
PATH_STEP_M, PATH_POSES, PATH_PERIOD_S = 5.0, 1000, 1.0
WHOLE_MAP_M = 1e6  # a longer network is drawn only round the train
NEAR_M = 20_000.0


class MarkerNode(RailNode):
    def __init__(self) -> None:
        super().__init__("markers")
        self._length_m = self.settings(SupervisorSettings, "supervisor").train.length_m
        self._network = network = load_network(path) if (path := self.line_file("map")) else None
        self._stops = read_stops(path) if (path := self.line_file("stops")) else []
        self._areas = read_blocked_areas(path).areas if (path := self.line_file("blocked_areas")) else ()
        self._is_large = network is not None and sum(each.length_m for each in network.elements.values()) > WHOLE_MAP_M
        self._painter: Painter | None = None
        self._position: TrackPosition | None = None
        self._command: BrakeCommand | None = None
        self._trail: deque[PoseStamped] = deque(maxlen=PATH_POSES)
        self._path_time = -math.inf

        self._line_topic = self.create_publisher(MarkerArray, "markers/line", qos.LATCHED)
        self._train_topic = self.create_publisher(MarkerArray, "markers/train", qos.STATE)
        self._conflict_topic = self.create_publisher(MarkerArray, "markers/conflicts", qos.STATE)
        self._far_track_topic = self.create_publisher(PointCloud2, "overview/track", qos.LATCHED)
        self._far_train_topic = self.create_publisher(PointCloud2, "overview/train", qos.STATE)
        self._path_topic = self.create_publisher(Path, "path", qos.LATCHED)
        self.create_subscription(TrackPosition, track_position.TOPIC, self._on_position, qos.NEWEST)
        self.create_subscription(BrakeCommand, brake_command.TOPIC, self._on_command, qos.NEWEST)
        self.create_subscription(Conflicts, "/conflicts", self._on_conflicts, qos.NEWEST)
        if origin := map_origin(self.line, network):
            self._begin(origin)
        else:
            self.create_subscription(NavSatFix, navigation.ORIGIN, self._on_origin, qos.LATCHED)
        self.create_wall_timer(PERIOD_S, self._draw_train)
        self.get_logger().info("ready")

    def _on_origin(self, message: NavSatFix) -> None:
        self._begin((message.latitude, message.longitude))

    def _begin(self, origin: Origin) -> None:
        self._origin, self._painter = origin, Painter(origin, self._network)
        self._trail.clear()
        self._draw_line(self._painter, origin)
        if self._network:
            self._far_track_topic.publish(overview.track_cloud(origin, self._network))

    def _on_position(self, message: TrackPosition) -> None:
        self._position = message

    def _on_command(self, message: BrakeCommand) -> None:
        self._command = message

    def _on_conflicts(self, message: Conflicts) -> None:
        if self._painter:
            self._conflict_topic.publish(self._painter.conflicts(message.conflicts))

    def _draw_line(self, painter: Painter, centre: Origin) -> None:
        self._centre, network = centre, self._network
        elements = list(network.elements.values()) if network else []
        if network and self._is_large:
            elements = [network.elements[found.element] for found in network.nearby(*centre, NEAR_M)]
        self._line_topic.publish(painter.line(elements, self._stops, self.line.stations, self._areas))

    def _draw_train(self) -> None:
        position, self._position = self._position, None
        if position is None or self._painter is None:
            return
        if fault_in(estimate := track_position.from_message(position), None):
            return
        decision = brake_command.from_message(self._command) if self._command else None
        self._train_topic.publish(self._painter.train(estimate, decision, self._length_m))
        self._extend_path(self._painter, estimate)
        here = estimate.latitude, estimate.longitude
        self._far_train_topic.publish(overview.cloud(self._origin, [here]))
        if self._is_large and math.hypot(*east_north(*self._centre, *here)) > NEAR_M / 2:
            self._draw_line(self._painter, here)

    def _extend_path(self, painter: Painter, estimate: Estimate) -> None:
        if estimate.time < self._path_time:  # a recording has looped
            self._trail.clear()
            self._path_time = -math.inf
        point = painter.point(estimate.latitude, estimate.longitude)
        last = self._trail[-1].pose.position if self._trail else None
        if last and math.hypot(point.x - last.x, point.y - last.y) < PATH_STEP_M:
            return
        pose = PoseStamped(header=header(estimate.time, MAP))
        pose.pose.position, pose.pose.orientation = point, navigation.quaternion(0.0, 0.0, estimate.yaw_rad)
        self._trail.append(pose)
        if estimate.time - self._path_time >= PATH_PERIOD_S:
            self._path_time = estimate.time
            self._path_topic.publish(Path(header=pose.header, poses=list(self._trail)))


def main() -> None:
    run_node(MarkerNode)


if __name__ == "__main__":
    main()
