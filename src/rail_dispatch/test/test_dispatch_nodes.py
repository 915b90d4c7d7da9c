import json
import re
import time
from urllib.request import ProxyHandler, Request, build_opener

import pytest

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_map.export import write_geojson
from rail_map.network import Place

pytest.importorskip("rclpy")

from rail_dispatch.dispatcher import Answer
from rail_dispatch.ros import answers, reports, statuses
from rail_dispatch.status import Status
from rail_fusion.ros import track_position
from rail_msgs.msg import BrakeCommand, BrakeRelease, Conflicts, PositionReport, TrackPosition
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.stops import StopOrder

DISPATCH = "rail_dispatch.nodes.dispatch_node"


def test_reports_and_answers_survive_their_messages(office):
    report = office.report("Ä 1", "main", 12.5, -7.0, rival=("loop", 0.25), orders=("alarm 1",), braking=True)
    assert reports.from_message(reports.to_message(report)) == report
    status = Status("Ä 1", office.time, 5.0, "shunting", "advisory", "R 1", ("west", "main"), True, (2**32 - 1,))
    assert statuses.from_message(statuses.to_message(status)) == status
    answer = Answer(office.time, "A", (StopOrder("now"), StopOrder("there", Place("main", 3.0, False))), 1.5)
    assert answers.from_message(answers.to_message(answer)) == answer


def test_a_position_becomes_a_report_a_conflict_an_order_and_a_brake(graph, office, tmp_path):
    write_geojson(office.network, path := tmp_path / "map.geojson")
    (config := tmp_path / "train.yaml").write_text("supervisor: {max_position_age_s: 60}")
    dispatch = graph.start(DISPATCH, {"map": path, "port": 0, "log": tmp_path / "alarms.jsonl"})
    graph.start("rail_dispatch.nodes.reporter_node", {"map": path, "train": "A"})
    graph.start("rasbs_vehicle.nodes.vehicle_node", {"map": path, "train": "A", "config": config})
    commands, passes = graph.listen(BrakeCommand, "brake_command"), graph.listen(Conflicts, "/conflicts")
    heard, releases = graph.listen(PositionReport, reports.TOPIC), graph.listen(BrakeRelease, "/brake_releases")
    positions, others = graph.publisher(TrackPosition, "track_position"), graph.publisher(PositionReport, reports.TOPIC)

    def publish():
        now, candidate = time.time(), Candidate(Place("west", 500.0, True), 1.0, 10.0, 0.0, 5.0)
        estimate = Estimate(now, 0.0, 10.0, 0.0, 10.0, 0.0, 5.0, 1.0, 0.05, Mode.GNSS, (candidate,))
        positions.publish(track_position.to_message(estimate))
        others.publish(reports.to_message(office.report("B", "west", 2500, -20, time=now)))
        others.publish(reports.to_message(office.report("C", "far", 2500, 0, time=now, period_s=600.0)))

    graph.node.create_timer(0.2, publish)
    graph.wait_until(lambda: commands and "stop_order: alarm 1" in commands[-1].reasons, "the brake")
    assert commands[-1].level >= BrakeCommand.SERVICE
    graph.wait_until(lambda: any(one.train == "A" and one.braking and one.orders for one in heard), "the train's word")
    graph.wait_until(lambda: passes and passes[-1].conflicts, "the conflict")
    assert (passes[-1].conflicts[0].kind, set(passes[-1].conflicts[0].trains)) == ("head_on", {"A", "B"})

    url = re.search(r"http://127\.0\.0\.1:\d+/", graph.output(dispatch))[0]
    body = json.dumps({"action": "release_brake", "subject": "C"}).encode()
    build_opener(ProxyHandler({})).open(Request(f"{url}act", body, {"Content-Type": "application/json"}), timeout=30)
    graph.wait_until(lambda: releases, "the brake release")
    assert releases[0].train == "C"

    works = Restriction("Works", 0.0, 10.01, 0.0, 10.02, 10.0)
    body = json.dumps({"action": "restrict", "subject": works.to_json()}).encode()
    build_opener(ProxyHandler({})).open(Request(f"{url}act", body, {"Content-Type": "application/json"}), timeout=30)

    def is_confirmed_by_a_alone():
        state = json.load(build_opener(ProxyHandler({})).open(f"{url}state.json", timeout=30))
        return (state["restrictions"][0]["unconfirmed_by"], state["trains"][0]["mode"]) == (["B", "C"], "full")

    graph.wait_until(is_confirmed_by_a_alone, "the train to confirm the restriction")
    assert graph.stop(dispatch) == 0


def test_a_dispatcher_with_no_map_ends_with_one_message(graph):
    process = graph.start(DISPATCH, {"port": 0})
    assert process.wait(60) == 2
    assert "needs a map" in graph.output(process)
    assert "Traceback" not in graph.output(process)
