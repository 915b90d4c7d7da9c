"""Latency, trigger timing, CPU and memory of the vehicle's nodes in real time."""

import time
from bisect import bisect_left, bisect_right

import numpy as np
from sensor_msgs.msg import Imu

from benchmarks import echo_node
from benchmarks.figures import table
from benchmarks.live_graph import SAFE_DISTANCE_M, Heard, LiveTrain, listen, play, private_graph, usage
from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp, header
from rail_msgs.msg import BrakeCommand, TrackPosition, Verdict
from rail_sensors.samples import GnssFix, ImuSample, Sample

DURATION_S, SETTLING_S, PEER_S = 420.0, 10.0, 30.0
STOPS_M = range(600, 7000, 60)
IMU_HZ = 123
ROUNDING_S = 1e-5


def measure(duration_s: float = DURATION_S) -> str:
    with private_graph() as (graph, folder):
        train = LiveTrain(graph, folder, duration_s, [m for m in STOPS_M if m < 20 * duration_s + 1000])
        kinds = (BrakeCommand, "brake_command"), (TrackPosition, "track_position"), (Verdict, "verdicts")
        listeners = [listen(graph, kind, topic) for kind, topic in kinds]
        pids = [train.pid_of(name) for name in ("fusion", "vehicle")]
        used: list[list[tuple[float, float]]] = []
        sent = train.run(lambda: used.append([usage(pid) for pid in pids]))
    commands, positions, verdicts = (heard() for heard in listeners)
    sent = [(sample, at) for sample, at in sent if sent[0][1] + SETTLING_S < at < sent[-1][1] - 1]
    imu_s, fix_s = _latencies(sent, commands, positions, verdicts)
    trigger_s = _trigger_errors(commands)
    cpu_s, resident_mb = np.sum(used, axis=1).T
    echo_s, echo_cpu, echo_mb = _two_echoes()
    rows = [
        ("IMU sample to brake command", f"{len(imu_s):,}", *_milliseconds(imu_s), "10 ms"),
        ("Fix to brake command", f"{len(fix_s):,}", *_milliseconds(fix_s), "10 ms"),
        ("Trigger timing", len(trigger_s), *_milliseconds(np.abs(trigger_s)), "5 ms"),
        ("Peer: two bare rclpy echo nodes in a row", f"{len(echo_s):,}", *_milliseconds(echo_s), ""),
    ]
    costs = [
        ("Fusion and vehicle nodes", f"{(cpu_s[-1] - cpu_s[0]) / (len(cpu_s) - 1):.0%}", f"{resident_mb.max():.0f} MB"),
        ("Peer", f"{echo_cpu:.0%}", f"{echo_mb:.0f} MB"),
        ("Goal", "40%", "500 MB"),
    ]
    return f"""## The live graph

Simulated sensors, real nodes and DDS. `vehicle.launch.xml` is fed in real time for {duration_s:.0f} s with a
{IMU_HZ} Hz IMU, a 5 Hz receiver and an odometer, at 70 km/h past a stop every {STOPS_M.step} m. Latency runs from
publishing a sample to the arrival of the first `brake_command` that was decided on it. Trigger timing is a trigger's
arrival against the instant at which the estimate reached the safe distance.

{table(("", "Count", "Median", "99th percentile", "Worst", "Goal at the 99th"), rows)}

{table(("", "Share of one core", "Peak resident memory"), costs)}"""


def _latencies(
    sent: list[tuple[Sample, float]], commands: list[Heard], positions: list[Heard], verdicts: list[Heard]
) -> tuple[list[float], list[float]]:
    decided_on = [from_stamp(command.message.position_stamp) for command in commands]
    published = [position.sent for position in positions]
    judged = {round(from_stamp(each.message.stamp), 4): each.sent for each in verdicts if each.message.source == "gnss"}

    def answer(position_stamp: float) -> float:
        return commands[bisect_left(decided_on, position_stamp)].received

    def position_after(fix: GnssFix) -> float:
        """The fusion node publishes the position that holds a fix just before that fix's verdict."""
        return from_stamp(positions[bisect_right(published, judged[round(fix.time, 4)]) - 1].message.header.stamp)

    imu_s = [answer(sample.time - ROUNDING_S) - at for sample, at in sent if isinstance(sample, ImuSample)]
    fix_s = [answer(position_after(sample)) - at for sample, at in sent if isinstance(sample, GnssFix)]
    return imu_s, fix_s


def _trigger_errors(commands: list[Heard]) -> list[float]:
    return [
        command.received - (from_stamp(event.stamp) - (SAFE_DISTANCE_M - event.distance_m) / event.speed_mps)
        for command in commands
        for event in command.message.events
        if event.event == "brake" and event.reason == "safe_distance"
    ]


def _two_echoes() -> tuple[list[float], float, float]:
    with private_graph() as (graph, _):
        pids = [graph.run(echo_node.__file__, *topics).pid for topics in (("a", "b"), ("b", "c"))]
        publisher, heard = graph.publisher(Imu, "a", qos.SENSOR_OUT), listen(graph, Imu, "c")
        graph.wait_until(lambda: graph.node.count_publishers("c"))
        due = (time.time() + 2 + np.arange(PEER_S * IMU_HZ) / IMU_HZ).tolist()
        before_s = sum(usage(pid).cpu_s for pid in pids)
        play(graph, lambda _: publisher.publish(Imu(header=header(time.time()))), due, due)
        cpu_s, resident_mb = np.sum([usage(pid) for pid in pids], axis=0)
    latencies_s = [each.received - from_stamp(each.message.header.stamp) for each in heard()]
    return latencies_s, (cpu_s - before_s) / PEER_S, resident_mb


def _milliseconds(seconds: object) -> list[str]:
    return [f"{1000 * value:.1f} ms" for value in np.percentile(seconds, [50, 99, 100])]
