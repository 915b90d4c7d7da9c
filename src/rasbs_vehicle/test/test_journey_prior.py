"""The journey reaches the fusion node's matcher over DDS, in the message that the vehicle node sends."""

import pytest
from sensor_msgs.msg import NavSatFix

from rail_common.ros import qos
from rail_common.ros.stamps import header
from rail_fusion.nodes.fusion_node import FusionNode
from rail_fusion.ros import track_position
from rail_map.export import write_geojson
from rail_map.network import Network
from rail_msgs import msg
from rasbs_vehicle.cab.status import Status
from rasbs_vehicle.ros import supervision


@pytest.mark.parametrize("track", ["north", "south"])
def test_between_two_tracks_the_fusion_node_favours_that_of_the_journey(graph, rig, tmp_path, track):
    tracks = [rig.element(name, (0, north_m), (900, north_m)) for name, north_m in (("north", 2), ("south", -2))]
    write_geojson(Network(tracks), tmp_path / "map.geojson")
    node = graph.host(FusionNode, {"map": str(tmp_path / "map.geojson"), "use_imu": False, "use_wheel": False})
    positions = graph.listen(msg.TrackPosition, track_position.TOPIC)
    statuses, fixes = graph.publisher(msg.Supervision, "supervision"), graph.publisher(NavSatFix, "fix", qos.SENSOR_IN)
    status = supervision.to_message(Status(0.0, journey="R 1", route=(track,)))
    graph.node.create_timer(0.05, lambda: statuses.publish(status))
    graph.wait_until(lambda: node._prior._given, "the journey")  # it weighs the tracks of the first fix

    latitude, longitude = rig.position(100)
    fix = {"latitude": latitude, "longitude": longitude}
    graph.node.create_timer(0.1, lambda: fixes.publish(NavSatFix(header=header(node.now()), **fix)))
    graph.wait_until(lambda: positions, "a position")
    estimate = track_position.from_message(positions[-1])
    assert (estimate.place.element, estimate.track_confidence > 0.9) == (track, True)
