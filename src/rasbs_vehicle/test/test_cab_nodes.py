"""The vehicle node as a process and the cab node beside it, over DDS."""

import time

from gpiozero import Device
from gpiozero.pins.mock import MockFactory

from rail_common.ros import qos
from rail_fusion.ros import track_position
from rail_map.export import write_geojson
from rail_msgs import msg
from rasbs_vehicle.cab.inputs import TOO_OLD, CabInput
from rasbs_vehicle.nodes.cab_node import CabNode
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.ros import cab_inputs, restrictions, stop_orders
from rasbs_vehicle.stops import StopOrder

VEHICLE = "rasbs_vehicle.nodes.vehicle_node"


def test_the_button_takes_over_and_a_killed_node_forgets_nothing(graph, rig, tmp_path, monkeypatch):
    run = rig()
    write_geojson(run.network, tmp_path / "map.geojson")
    parameters = {"map": tmp_path / "map.geojson", "memory": tmp_path / "memory", "attended": True}
    parameters["supervisor.max_position_age_s"] = 30
    vehicle = graph.start(VEHICLE, parameters)
    monkeypatch.setattr(Device, "pin_factory", pins := MockFactory())
    graph.host(CabNode, {"port": 0, "cab.button_pin": 22})
    statuses, commands = graph.listen(msg.Supervision, "supervision"), graph.listen(msg.BrakeCommand, "brake_command")
    log = graph.listen(msg.CabInput, cab_inputs.LOG, qos.STATE)

    def press():
        pins.pin(22).drive_low()
        pins.pin(22).drive_high()

    pressing = graph.node.create_timer(0.2, press)
    graph.wait_until(lambda: log and statuses and statuses[-1].mode == "restricted", "the button's answer")
    pressing.cancel()
    assert (log[0].action, log[0].source) == ("acknowledge", "button")

    works = Restriction("Works", *rig.position(900), *rig.position(1000), 5.0)
    said = {
        graph.publisher(msg.StopOrders, stop_orders.TOPIC): stop_orders.to_message(9.0, "train", [StopOrder("Hold")]),
        graph.publisher(msg.Restrictions, restrictions.TOPIC): restrictions.to_message(9.0, [works]),
        graph.publisher(msg.CabInput, cab_inputs.TOPIC): cab_inputs.to_message(CabInput(0.0, "length_m", "80")),
        graph.publisher(msg.CabInput, cab_inputs.TOPIC): cab_inputs.to_message(CabInput(9.0, "length_m", "9")),
    }
    radio = graph.node.create_timer(0.1, lambda: [publisher.publish(message) for publisher, message in said.items()])

    def knows_all():
        told = statuses and (statuses[-1].orders, list(statuses[-1].restrictions), statuses[-1].length_m)
        return told == (["Hold"], [works.fingerprint], 80)

    graph.wait_until(lambda: knows_all() and TOO_OLD in [each.refusal for each in log], "the confirmations")
    graph.wait_until(lambda: "80.0" in (tmp_path / "memory" / "duty.json").read_text(), "the length on the disk")
    radio.cancel()
    vehicle.kill()
    vehicle.wait()

    graph.start(VEHICLE, parameters)
    positions = graph.node.create_publisher(msg.TrackPosition, track_position.TOPIC, qos.STATE)
    graph.node.create_timer(0.05, lambda: positions.publish(track_position.to_message(run.estimate(time=time.time()))))
    graph.wait_until(lambda: statuses[-1].mode == "full" and not statuses[-1].unprotected, "the new node")
    assert knows_all()
    graph.wait_until(lambda: commands[-1].reasons == ["stop_order: Hold"], "the order")
