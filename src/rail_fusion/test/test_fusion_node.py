"""The fusion node over real DDS, under clocks and publishers that misbehave."""

import itertools
import math

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import NavSatFix, NavSatStatus

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_common.ros import qos
from rail_common.ros.diagnostics import from_status
from rail_common.ros.stamps import from_stamp, header, to_stamp
from rail_fusion.estimate import Estimate, Mode
from rail_fusion.nodes.fusion_node import FusionNode
from rail_fusion.ros.external_pose import odom_in_map
from rail_fusion.ros.sensor_frames import sensor_frames
from rail_map.geodesy import east_north, moved
from rail_msgs.msg import TrackPosition, Verdict
from rail_sensors.gnss_joiner import SILENT_AFTER_FIXES
from rail_sensors.ros.topics import WHEEL, SamplePublisher
from rail_sensors.samples import WheelSample

START = 1_700_000_000.0
HOME = 50.0, 4.0


def fix(time, east_m, status=NavSatStatus.STATUS_FIX, **fields):
    latitude, longitude = moved(*HOME, east_m, 0.0)
    return NavSatFix(
        header=header(time), status=NavSatStatus(status=status), latitude=latitude, longitude=longitude, **fields
    )


def east_of_home(message):
    return east_north(*HOME, message.latitude, message.longitude)[0]


def stamps(messages):
    return np.array([from_stamp(message.header.stamp) for message in messages])


class Bench:
    """The node on /clock. Its fixes come from a best-effort publisher that sends nothing else, as many drivers do."""

    def __init__(self, graph, **parameters):
        self.graph = graph
        self.node = graph.host(FusionNode, {"use_sim_time": True, "use_imu": False, **parameters})
        self.positions = graph.listen(TrackPosition, "track_position", qos.RECORD)
        self.verdicts = graph.listen(Verdict, "verdicts", qos.RECORD)
        self.reports = graph.listen(DiagnosticArray, "/diagnostics", qos.RECORD)
        self.clock, self.fixes = graph.publisher(Clock, "/clock"), graph.publisher(NavSatFix, "fix", qos.SENSOR_IN)
        outputs = [each for each in self.node.publishers if each.topic_name in ("/track_position", "/verdicts")]
        graph.wait_until(lambda: all(each.get_subscription_count() for each in outputs))
        graph.wait_until(lambda: all(each.get_publisher_count() for each in self.inputs("/fix", "/clock")))

    def switch_on(self):
        """The first few fixes wait a moment of /clock for a velocity, until the node learns that none will come."""
        ticks = itertools.count(START - 1e5, 0.05)
        timer = self.graph.node.create_timer(0.005, lambda: self.clock.publish(Clock(clock=to_stamp(next(ticks)))))
        for _ in range(SILENT_AFTER_FIXES):
            self.send(fix(1.0, 0.0))
        timer.cancel()
        return self

    def inputs(self, *topics):
        return [each for each in self.node.subscriptions if each.topic_name in topics]

    def set_clock(self, time):
        self.clock.publish(Clock(clock=to_stamp(time)))
        self.graph.wait_until(lambda: self.node.now() == pytest.approx(time, abs=1e-3), "the clock")

    def send(self, message, publisher=None):
        count = len(self.verdicts)
        (publisher or self.fixes).publish(message)
        self.graph.wait_until(lambda: len(self.verdicts) > count, "a verdict")
        return self.verdicts[-1]

    def run(self, start, from_m, seconds=4):
        for second in range(seconds):
            self.set_clock(start + second)
            self.send(fix(start + second, from_m + 10 * second))
        self.graph.wait_until(lambda: self.positions and abs(stamps(self.positions)[-1] - start - second) < 0.5)

    def health(self):
        self.reports.clear()
        self.graph.wait_until(lambda: self.reports, "diagnostics")
        return {status.name.removeprefix("/fusion: "): from_status(status) for status in self.reports[-1].status}


def test_a_best_effort_receiver_is_heard_and_silent_inputs_are_named(graph):
    bench = Bench(graph).switch_on()
    odometry, filtered = graph.listen(Odometry, "odometry/filtered"), graph.listen(NavSatFix, "gps/filtered")
    bench.run(START, 0.0, seconds=8)
    graph.wait_until(lambda: odometry and filtered and stamps(odometry)[-1] >= START + 7)

    assert east_of_home(bench.positions[-1]) == pytest.approx(70, abs=2)
    assert east_of_home(filtered[-1]) == pytest.approx(70, abs=2)
    assert odometry[-1].pose.pose.position.x == pytest.approx(70, abs=2)
    assert odometry[-1].twist.twist.linear.x == pytest.approx(10, abs=1)
    # robot_localization reads a variance of zero as perfect.
    assert min(*odometry[-1].pose.covariance[::7], *odometry[-1].twist.covariance[::7]) > 0
    health = bench.health()
    assert health["input fix"].level is Level.OK
    assert "/wheel/odometry is silent" in health["input wheel/odometry"].message


def test_with_no_clock_yet_it_starts_says_so_and_gives_no_position(graph):
    bench = Bench(graph)
    bench.fixes.publish(fix(START, 0.0))
    assert "/clock is silent" in bench.health()["clock"].message
    assert not bench.positions


def test_a_looping_bag_starts_the_estimate_afresh(graph):
    bench = Bench(graph).switch_on()
    bench.run(START, 5000.0)
    bench.run(START - 600, 0.0)
    assert east_of_home(bench.positions[-1]) == pytest.approx(30, abs=3)
    assert bench.health()["clock"].values["resets"] == "1"


def test_under_a_paused_clock_stamps_rise_strictly_and_all_stays_finite(graph):
    bench = Bench(graph).switch_on()
    bench.run(START, 0.0)
    for _ in range(3):
        assert bench.send(fix(START + 3, 30.0)).rejection == "repeated"
    assert np.all(np.diff(stamps(bench.positions)) > 0)
    assert stamps(bench.positions)[-1] < START + 3.2
    assert all(math.isfinite(each.latitude + each.speed_mps + each.protection_m) for each in bench.positions)


def test_zero_and_future_stamps_are_rejected_and_counted(graph):
    bench = Bench(graph).switch_on()
    bench.run(START, 0.0)
    assert [bench.send(fix(time, 500.0)).rejection for time in (0.0, START + 60)] == ["off_the_clock"] * 2
    assert stamps(bench.positions)[-1] < START + 3.2
    clock = bench.health()["clock"]
    assert clock.level is Level.WARN
    assert clock.values["rejected ahead of the clock"] == "1"
    assert clock.values["rejected behind the clock"] == str(1 + SILENT_AFTER_FIXES)


def test_robot_localization_s_pose_is_used_until_it_freezes_and_then_ours_takes_over(graph):
    bench = Bench(graph, localisation="robot_localization").switch_on()
    assert not {"/odometry/filtered", "/gps/filtered"} & {each.topic_name for each in bench.node.publishers}
    poses = graph.publisher(NavSatFix, "gps/filtered")
    graph.wait_until(lambda: all(each.get_publisher_count() for each in bench.inputs("/gps/filtered")))
    heard = bench.node.create_subscription(NavSatFix, "gps/filtered", (sent := []).append, qos.SENSOR_IN)
    graph.wait_until(lambda: heard.get_publisher_count() and poses.get_subscription_count() == 2)
    for second in np.arange(0, 20, 0.5):
        bench.set_clock(START + second)
        poses.publish(fix(START + second, 10.0 * min(second, 15) + 2, NavSatStatus.STATUS_GBAS_FIX))
        graph.wait_until(lambda second=second: sent and stamps(sent)[-1] == START + second)
        bench.send(fix(START + second, 10.0 * second))
    graph.wait_until(lambda: stamps(bench.positions)[-1] >= START + 19.5)
    for second, position in zip(stamps(bench.positions) - START, bench.positions, strict=True):
        error_m = east_of_home(position) - 10 * second
        assert second < 0 or abs(error_m) < position.protection_m
        if 13 < second < 15 or second > 16.9:
            assert error_m == pytest.approx(2 if second < 15 else 0, abs=0.5)
            assert ("external_pose_frozen" in position.reasons) == (second > 15)
    assert "external_pose_frozen" in bench.health()["external pose"].message


def test_robot_localization_is_given_a_speed_by_an_odometer_that_only_counts(graph):
    bench = Bench(graph, localisation="robot_localization")
    twists, wheel = graph.listen(TwistWithCovarianceStamped, "wheel/twist"), SamplePublisher(graph.node, [WHEEL])
    bench.set_clock(START + 4)
    ticks = itertools.count(0.0, 0.001)
    graph.node.create_timer(
        0.02, lambda: wheel.publish(WheelSample(START + (time := next(ticks)), distance_m=12 * time))
    )
    graph.wait_until(lambda: twists)
    assert twists[0].twist.twist.linear.x == pytest.approx(12, abs=0.05)


def test_the_frames_of_the_sensors_and_of_their_odom_put_things_where_they_are():
    antenna, imu = sensor_frames((1.2, 0.0, 2.9), (0.0, 0.0, 90.0))
    assert (antenna.header.frame_id, antenna.child_frame_id, antenna.transform.translation.z) == (
        "base_link",
        "gps",
        2.9,
    )
    assert (imu.transform.rotation.z, imu.transform.rotation.w) == pytest.approx((0.5**0.5,) * 2)
    theirs = Odometry(header=header(START, "odom"))
    theirs.pose.pose.position.x = 30.0
    ours = Estimate(START + 0.1, *moved(*HOME, 101.0, 0.0), 0.0, 10.0, 0.0, 5.0, 1.0, 0.1, Mode.GNSS)
    assert odom_in_map(ours, theirs, HOME) == pytest.approx((70.0, 0.0, 0.0), abs=0.01)


@pytest.mark.parametrize(
    ("parameters", "complaint"),
    [
        ({"estimator.gnss.drift": 2}, "unknown parameter estimator.gnss.drift; did you mean estimator.gnss.drift_m"),
        ({"estimator.gnss.drift_m": -1}, "estimator.gnss.drift_m is -1, but must be from 0.01 to 100 m"),
        ({"line": "nowhere.yaml"}, "nowhere.yaml"),
    ],
)
def test_a_bad_parameter_stops_start_up_by_name(graph, parameters, complaint):
    with pytest.raises(InputError, match=complaint):
        graph.host(FusionNode, {"use_imu": False, **parameters})


def test_what_ros2_param_dump_writes_can_be_given_to_the_node_again(graph, tmp_path):
    node = graph.host(FusionNode, {"use_imu": False})
    dump = {name: parameter.value for name, parameter in node.get_parameters_by_prefix("").items()}
    assert None in dump.values()
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump({"/fusion": {"ros__parameters": dump}}))
    again = graph.run("-m", FusionNode.__module__, "--ros-args", "--params-file", str(tmp_path / "dump.yaml"))
    graph.wait_until(lambda: again.poll() is not None or "ready" in graph.output(again))
    assert again.poll() is None


def test_every_parameter_is_declared_with_its_unit_range_and_description(graph, tmp_path):
    (tmp_path / "train.yaml").write_text("estimator: {front_m: 12, gnss: {drift_m: 3}}")
    node = graph.host(FusionNode, {"use_imu": False, "config": tmp_path / "train.yaml", "estimator.front_m": 7})
    assert [node.get_parameter(f"estimator.{name}").value for name in ("front_m", "gnss.drift_m")] == [7, 3]
    drift = node.describe_parameter("estimator.gnss.drift_m")
    assert (drift.description[-3:], drift.additional_constraints) == ("[m]", "from 0.01 to 100")
    ours = node.get_parameters_by_prefix("").keys() - {"use_sim_time", "start_type_description_service"}
    assert all(node.describe_parameter(name).description for name in ours)
