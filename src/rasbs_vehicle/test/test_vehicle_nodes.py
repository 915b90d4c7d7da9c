"""The two nodes as processes, over DDS, with the test standing in for the fusion node."""

import time

import pytest
from rosgraph_msgs.msg import Clock
from std_msgs.msg import Bool
from std_srvs.srv import Trigger

from rail_common.ros.stamps import header, to_stamp
from rail_fusion.ros import track_position
from rail_msgs.msg import BrakeCommand, BrakeRelease, StopOrders, TrackPosition
from rasbs_vehicle.ros import brake_command, stop_orders
from rasbs_vehicle.stops import StopOrder

VEHICLE, OUTPUT = "rasbs_vehicle.nodes.vehicle_node", "rasbs_vehicle.nodes.output_node"


def events(commands):
    return [event for command in commands for event in brake_command.from_message(command).events]


def test_a_trigger_keeps_its_instant_when_the_simulated_clock_steps_over_it(graph, rig, tmp_path):
    run = rig(speed_mps=20, network=None)
    stops = tmp_path / "stops.csv"
    stops.write_text("name,latitude,longitude,safe_distance_m\nHalt,{},{},297.5\n".format(*rig.position(400)))
    graph.start(VEHICLE, {"stops": stops, "use_sim_time": True})
    commands = graph.listen(BrakeCommand, brake_command.TOPIC)
    clock, positions = graph.publisher(Clock, "/clock"), graph.publisher(TrackPosition, track_position.TOPIC)
    now = run.time

    def feed():
        clock.publish(Clock(clock=to_stamp(now)))
        positions.publish(track_position.to_message(run.estimate()))

    graph.node.create_timer(0.05, feed)
    graph.wait_until(lambda: commands and commands[-1].level == BrakeCommand.WARNING, "the warning")
    assert brake_command.from_message(commands[-1]).position_time == run.time
    now += 0.2
    graph.wait_until(lambda: "brake" in [event.event for event in events(commands)], "the brake")
    (brake,) = [event for event in events(commands) if event.event == "brake"]
    assert brake.time - run.time == pytest.approx(2.5 / 20, abs=0.001)


def test_orders_releases_and_acknowledgements_reach_the_advisory_output(graph, rig):
    run = rig(network=None)
    graph.start(VEHICLE, {"train": "T1", "supervisor.max_position_age_s": 30})
    output = graph.start(OUTPUT, {"output.advisory": True, "output.max_command_age_s": 5})
    relay, commands = graph.listen(Bool, "relay"), graph.listen(BrakeCommand, brake_command.TOPIC)
    positions = graph.publisher(TrackPosition, track_position.TOPIC)
    orders, releases = graph.publisher(StopOrders, stop_orders.TOPIC), graph.publisher(BrakeRelease, "/brake_releases")
    acknowledge = graph.node.create_client(Trigger, "acknowledge")
    repeated = {}

    def feed():
        positions.publish(track_position.to_message(run.estimate(time=time.time())))
        for publisher, messages in repeated.items():
            for message in messages:
                publisher.publish(message)

    def wait_for(energised, *reasons):
        graph.wait_until(
            lambda: relay and commands and (relay[-1].data, *commands[-1].reasons) == (energised, *reasons)
        )

    graph.node.create_timer(0.05, feed)
    wait_for(True)
    repeated[orders] = [
        stop_orders.to_message(100.0, "T1", [StopOrder("ours")]),
        stop_orders.to_message(99.0, "T1", []),
        stop_orders.to_message(101.0, "T2", [StopOrder("theirs")]),
    ]
    wait_for(False, "stop_order: ours")
    run.protection_m = 99.0
    wait_for(False, "protection_too_wide", "stop_order: ours")
    graph.wait_until(acknowledge.service_is_ready)
    answer = acknowledge.call_async(Trigger.Request())
    graph.wait_until(answer.done)
    assert not answer.result().success

    run.protection_m = 3.0
    repeated[orders] = [stop_orders.to_message(102.0, "T1", [])]
    repeated[releases] = [BrakeRelease(header=header(time.time() - 60), train="T1")]
    wait_for(False, "protection_too_wide")
    assert [event.target for event in events(commands) if event.event == "brake"] == ["ours"]
    graph.node.create_timer(0.2, lambda: releases.publish(BrakeRelease(header=header(time.time()), train="T1")))
    wait_for(True)
    assert "relay would be dropped: service; stop_order: ours" in graph.output(output)


def test_the_output_node_refuses_to_run_without_its_pins(graph, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    output = graph.start(OUTPUT, {"output.relay_pin": 50})
    assert output.wait(60) == 2
    assert "cannot open GPIO 50" in graph.output(output)
    assert "Traceback" not in graph.output(output)
