import os
import re
import signal
import time

import pytest
import yaml

from benchmarks.replaying import Result, replay
from rail_common.ros import qos
from rail_common.ros.stamps import from_stamp
from rail_msgs.msg import BrakeCommand

HELD_UP_S = 2.0


def test_brake_commands_over_dds_agree_with_the_replay_of_a_real_log(data, graph, tmp_path):
    run, config = data / "brussels-thinned", tmp_path / "train.yaml"
    config.write_text(yaml.safe_dump({"supervisor": {"max_position_age_s": 0.6}}))  # lets /clock take long steps
    files = {"map": data / "brussels" / "network.geojson", "stops": run / "stops.csv", "config": config}
    events = []
    graph.node.create_subscription(BrakeCommand, "brake_command", lambda m: events.extend(m.events), qos.RECORD)
    launch = graph.launch("playback", recording=run, out=tmp_path / "live", rate=1000, step_s=0.45, **files)
    graph.wait_until(lambda: "]: playing" in graph.output(launch), "the player", timeout_s=400)
    results = int(re.findall(r"\[results.* started with pid \[?(\d+)", graph.output(launch))[-1])
    os.kill(results, signal.SIGSTOP)  # as a busy machine may hold it up
    until = time.monotonic() + HELD_UP_S
    graph.wait_until(lambda: time.monotonic() > until)
    os.kill(results, signal.SIGCONT)
    graph.wait_until(lambda: launch.poll() is not None, "the end of the recording", timeout_s=400)
    assert launch.returncode == 0

    offline, live = replay(run, tmp_path / "offline", **files), Result(tmp_path / "live")
    expected = [(row["target"], float(row["time"])) for row in offline.events() if row["event"] == "brake"]
    heard = [
        (event.target, pytest.approx(from_stamp(event.stamp), abs=0.02)) for event in events if event.event == "brake"
    ]
    assert len(expected) == 22
    assert expected == heard
    assert [(row["target"], float(row["time"])) for row in live.events() if row["event"] == "brake"] == heard
    assert live.route() == offline.route()
