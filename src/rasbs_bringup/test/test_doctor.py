import json
import re
import time

import pytest
from sensor_msgs.msg import Imu, NavSatFix

from rail_common.ros import qos
from rail_sensors import messages
from rail_sensors.samples import GnssFix, ImuSample
from rasbs_bringup.cli import main


def test_on_a_real_car_it_finds_the_known_wheel_scale_and_clock_offset(data, capsys):
    """It is the receiver that is early there, so to move the wheel's stamps would make the error worse."""
    assert main(["doctor", str(data / "car-highway")]) == 0
    printed = " ".join(capsys.readouterr().out.split())
    assert float(re.search(r"reads (\S+)% low", printed)[1]) == pytest.approx(0.85, abs=0.2)
    assert float(re.search(r"Odometer clock stamps are (\S+) ± \S+ s late", printed)[1]) == pytest.approx(
        0.12, abs=0.05
    )
    assert "time_offset_s" not in printed


@pytest.mark.parametrize(
    ("position", "status", "words"),
    [
        ("50.00001,4.005", 0, "Nothing to fix"),
        ("50.0001,4.005", 1, "check the map's datum"),
        ("50.001,4.005", 1, "the map lacks some of the run"),
        ("4.005,50", 1, "seem to be swapped"),
        ("51,4", 1, "is this the right map?"),
    ],
)
def test_the_distance_from_the_map_is_judged(tmp_path, capsys, position, status, words):
    track = {"type": "LineString", "coordinates": [[4, 50], [4.01, 50]]}
    features = [{"type": "Feature", "properties": {"id": "a"}, "geometry": track}]
    (tmp_path / "map.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "gnss.csv").write_text("time,lat,lon\n" + "".join(f"{second},{position}\n" for second in range(5)))
    assert main(["doctor", str(tmp_path), "--map", str(tmp_path / "map.geojson")]) == status
    assert words in " ".join(capsys.readouterr().out.split())


def test_a_survey_run_serves_as_the_map(tmp_path, capsys):
    rows = "".join(f"{second},50,{4 + second * 1e-4:.4f}\n" for second in range(60))
    (tmp_path / "gnss.csv").write_text(f"time,lat,lon\n{rows}")
    assert main(["doctor", str(tmp_path), "--map", str(tmp_path)]) == 0
    assert "and 0% are beyond 20 m" in " ".join(capsys.readouterr().out.split())


def test_on_a_live_system_it_names_silent_topics_a_late_clock_and_a_tilted_imu(graph):
    fixes = graph.node.create_publisher(NavSatFix, "/tram/fix", qos.SENSOR_IN)
    imu = graph.node.create_publisher(Imu, "/tram/imu/data_raw", qos.SENSOR_IN)

    def publish():
        fixes.publish(messages.fill_fix(NavSatFix(), GnssFix(time.time() - 3600, 50, 4)))
        imu.publish(messages.fill_imu(Imu(), ImuSample(time.time(), (0, 9.8, 0), (0, 0, 0))))

    graph.node.create_timer(0.02, publish)
    for seconds in ("2", "15"):  # on a busy machine, discovery alone may outlast the first
        doctor = graph.run("-m", "rasbs_bringup", "doctor", "--live", "--namespace", "tram", "--seconds", seconds)
        graph.wait_until(lambda doctor=doctor: doctor.poll() is not None, "the doctor's report")
        printed = " ".join(graph.output(doctor).split())
        if "gravity" in printed and "/tram/fix is heard" in printed:
            break
    assert doctor.returncode == 1
    assert re.search(r"GNSS delay stamps are 3,60\d.\d+ s behind", printed)
    assert "gravity is on y" in printed
    assert "ERROR /tram/brake_command has no publisher" in printed
    assert "ok /tram/wheel/odometry has no publisher, and is optional" in printed
