"""Checks on whole launch files, written once for `rasbs launch` and for launch_testing.

Each is given a scratch folder, and names a launch file and its arguments. `during` watches the running graph, and
`after` reads what it left behind.
"""

import csv
import functools
import math
import os
import signal

import numpy as np
import pytest
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry, Path
from sensor_msgs.msg import NavSatFix, PointCloud2
from std_msgs.msg import Bool
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp
from rail_map.geodesy import east_north
from rail_msgs.msg import BrakeCommand, Conflict, Conflicts
from rail_sensors.recording import open_recording
from rail_sensors.ros.topics import GNSS, SamplePublisher
from rail_sensors.samples import GnssFix, ImuSample
from rasbs_bringup.cli import main
from rasbs_bringup.demo.outcome import outcome
from rasbs_bringup.launching.packages import share_folder

LONG_S = 240.0  # only a failing test waits this long

SHORT_RUN = {
    "version": 1,
    "line": {"segments": [{"length_m": 200}]},
    "train": {
        "start_m": 20,
        "wait_s": 2,
        "acceleration_mps2": 1.2,
        "stops": [
            {"at_m": 60, "name": "Halt", "speed_mps": 5, "dwell_s": 0, "supervised": True, "safe_distance_m": 22}
        ],
    },
    "imu": {"rate_hz": 50},
    "wheel": {"rate_hz": 5},
}


def rasbs(*words):
    assert main([str(word) for word in words]) == 0


def table(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def brakes(folder):
    return [(row["target"], float(row["time"])) for row in table(folder / "events.csv") if row["event"] == "brake"]


def assert_same_results(ours, theirs, seconds, metres):
    assert brakes(ours) == [(target, pytest.approx(time, abs=seconds)) for target, time in brakes(theirs)] != []
    paths = [table(folder / "positions.csv") for folder in (ours, theirs)]
    mine, other = (np.array([[float(row[c]) for c in ("time", "latitude", "longitude")] for row in p]) for p in paths)
    # A row at a fix's own instant may come just before it, or just after.
    places = (np.interp(other[:, 0], mine[:, 0], mine[:, column]) for column in (1, 2))
    apart_m = [math.hypot(*east_north(*row[1:], *place)) for row, *place in zip(other, *places, strict=True)]
    assert np.percentile(apart_m, 90) < metres


class StationToBrake:
    """Two stations correct a train whose primary brake fails. RViz could show it, and the black box can replay it."""

    file = "simulation.launch.xml"

    def __init__(self, folder):
        self.folder, self.out, self.box = folder, folder / "out", folder / "box"
        self.arguments = {"out": self.out, "rate": 20, "stay": "true", "black_box": self.box, "markers": "true"}

    def during(self, graph, _):
        rviz = yaml.safe_load((share_folder() / "config" / "rasbs.rviz").read_text())["Visualization Manager"]
        kinds = {"MarkerArray": MarkerArray, "Path": Path, "Odometry": Odometry, "PointCloud2": PointCloud2}
        shown = {}
        for display in rviz["Displays"]:
            topic, is_latched = display["Topic"]["Value"], display["Topic"]["Durability Policy"] == "Transient Local"
            kind = kinds[display["Class"].split("/")[1]]
            shown[topic] = graph.listen(kind, topic, qos.LATCHED if is_latched else qos.STATE)
        commands = graph.listen(BrakeCommand, "brake_command", qos.RECORD)
        graph.wait_until(lambda: commands and any(e.event == "release" for e in commands[-1].events), "a stop", LONG_S)
        graph.wait_until(lambda: len(commands[-1].events) == 0, "the command after it")

        conflict = Conflict(kind=Conflict.HEAD_ON, trains=["a", "b"], latitude=-22.863, longitude=-43.229)
        conflicts = graph.publisher(Conflicts, "/conflicts")
        graph.node.create_timer(0.1, lambda: conflicts.publish(Conflicts(conflicts=[conflict])))
        graph.wait_until(lambda: all(shown.values()), "every topic that RViz is set to show")
        messages = [part for each in shown.values() for whole in each for part in getattr(whole, "markers", [whole])]
        assert {message.header.frame_id for message in messages} == {rviz["Global Options"]["Fixed Frame"]}
        assert rviz["Views"]["Current"]["Target Frame"] == shown["odometry/filtered"][0].child_frame_id
        drawn = {message.ns for message in messages if isinstance(message, Marker)}
        assert drawn >= {"track", "stops", "stations", "train", "protection", "braking point", "conflicts"}
        track, train = (
            np.frombuffer(shown[f"overview/{n}"][-1].data, "<f4").reshape(-1, 3) for n in ("track", "train")
        )
        assert np.linalg.norm(track - train, axis=1).min() < 1.0

    def after(self):
        simulation = self.out / "line"
        files = "--map", simulation / "map.geojson", "--stops", simulation / "stops.csv"
        rasbs(
            "replay", self.box / "run", *files, "--config", simulation / "config.yaml", "--out", self.folder / "again"
        )
        assert_same_results(self.folder / "again", self.out, seconds=0.05, metres=0.3)

        trigger, stop = outcome(self.out)
        assert float(trigger.value.removesuffix(" m")) == pytest.approx(62, abs=1)  # uncorrected, it is 3.6 m late
        assert not stop.alarming
        assert [row["event"] for row in table(self.out / "events.csv")] == ["warning", "brake", "release"]
        assert (self.out / "report.html").stat().st_size > 0


class BagReplay:
    """A bag with IMU and wheels, played onto topics with /clock, gives what the offline replay gives."""

    file = "playback.launch.xml"

    def __init__(self, folder):
        self.folder, self.run = folder, folder / "simulated" / "recording"
        (folder / "short.yaml").write_text(yaml.safe_dump(SHORT_RUN))
        rasbs("simulate", folder / "short.yaml", "--runs", 1, "--record", "--out", folder / "simulated")
        rasbs("convert", self.run, "--to", "bag", "--out", folder / "bag")
        self.files = {"map": self.run / "map.geojson", "stops": self.run / "stops.csv"}
        self.arguments = {"recording": folder / "bag", "out": folder / "live", "namespace": "tram", **self.files}
        self.arguments |= {"rate": 20, "stay": "true", "listeners": 1}

    def during(self, graph, _):
        imu_times = [sample.time for sample in open_recording(self.run).samples() if isinstance(sample, ImuSample)]
        odometry = graph.listen(Odometry, "/tram/odometry/filtered", qos.RECORD)
        graph.wait_until(lambda: graph.node.count_publishers("/tram/odometry/filtered"), "the fusion node", LONG_S)
        graph.listen(NavSatFix, "/tram/fix")
        graph.wait_until(lambda: odometry and from_stamp(odometry[-1].header.stamp) > imu_times[-3], "the end", LONG_S)
        stamps = np.array([from_stamp(message.header.stamp) for message in odometry])
        assert np.all(np.diff(stamps) > 0)
        assert len(stamps) > 0.85 * sum(time >= stamps[0] for time in imu_times)

    def after(self):
        options = [word for name, path in self.files.items() for word in (f"--{name}", path)]
        rasbs("replay", self.folder / "bag", *options, "--out", self.folder / "offline")
        assert_same_results(self.folder / "offline", self.folder / "live", seconds=0.05, metres=0.25)


class NodeFailure:
    """The fusion node is killed. The relay drops, the node is started again, and the driver can release the brake."""

    file = "vehicle.launch.xml"

    def __init__(self, folder):
        # Generous ages, so that a busy machine cannot drop the relay before the test does.
        settings = {"supervisor": {"max_position_age_s": 2}, "output": {"max_command_age_s": 2}}
        (folder / "train.yaml").write_text(yaml.safe_dump(settings))
        self.arguments = {"config": folder / "train.yaml", "advisory": "true"}
        self.arguments |= {"gnss": "none", "imu": "false", "odometer": "false"}

    def during(self, graph, pid_of):
        receiver = SamplePublisher(graph.node, GNSS)

        def stand():
            now = graph.node.get_clock().now().nanoseconds / 1e9
            receiver.publish(GnssFix(now, 50.0 + 1e-6 * math.sin(7 * now), 4.0, speed_mps=0.01 * abs(math.sin(now))))

        graph.node.create_timer(0.2, stand)
        relay, commands = graph.listen(Bool, "relay"), graph.listen(BrakeCommand, "brake_command")
        health = graph.listen(DiagnosticArray, "/diagnostics")
        graph.wait_until(lambda: relay and relay[-1].data, "leave to run", LONG_S)

        kill_once = functools.cache(lambda pid: os.kill(pid, signal.SIGKILL))
        # The new node may give a position before the old one is missed, so it is killed again until the brake comes.
        killer = graph.node.create_timer(0.2, lambda: kill_once(pid_of("fusion")))
        graph.wait_until(lambda: not relay[-1].data and "position_stale" in commands[-1].reasons, "the brake")
        graph.wait_until(lambda: any("position_stale" in s.message for each in health for s in each.status), "a reason")
        killer.cancel()
        graph.wait_until(lambda: math.isfinite(commands[-1].speed_mps), "the new fusion node", LONG_S)
        assert commands[-1].level == BrakeCommand.EMERGENCY
        assert not relay[-1].data

        driver = graph.node.create_client(Trigger, "acknowledge")
        graph.node.create_timer(0.5, lambda: driver.call_async(Trigger.Request()))
        graph.wait_until(lambda: relay[-1].data, "the release")

    def after(self):
        """It leaves no files."""


CHECKS = StationToBrake, BagReplay, NodeFailure
