"""The drivers and the black box as processes, on pseudo-terminals and real DDS."""

import socket
from itertools import count

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from rosbags.highlevel import AnyReader
from sensor_msgs.msg import Imu, JointState, NavSatFix

from rail_common.ros import qos
from rail_common.ros.stamps import header
from rail_msgs.msg import BrakeCommand, BrakeEvent, BrakeRelease, GnssQuality, StationReport, StationSite, TrackPosition
from rail_sensors import messages
from rail_sensors.bags.storage import Bag
from rail_sensors.recording import open_recording
from rail_sensors.samples import GnssFix, ImuSample

NOON = 1735646400  # 2024-12-31


def start(graph, sensor, **settings):
    parameters = {f"sensors.{sensor}.{name}": value for name, value in settings.items()}
    return graph.start(f"rail_sensors.nodes.{sensor}_node", parameters)


def epoch(nmea, tenths):
    time = f"12{tenths // 600:02}{tenths % 600 / 10:04.1f}"
    return nmea(
        f"GPRMC,{time},A,4807.038,N,01131.000,E,10.0,90.0,311224,,,A",
        "GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
        "GPGSV,1,1,02,04,40,083,46,05,17,308,40",
        f"GPGGA,{time},4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,",
    )


def unplug_and_plug_in(graph, device, process, heard, make_data):
    """Sends until messages come, pulls the plug, waits for the complaint, and sends until they come again."""
    diagnostics, steps = graph.listen(DiagnosticArray, "/diagnostics"), count()

    def send_until_heard():
        device.plug_in()
        before, timer = len(heard), graph.node.create_timer(0.05, lambda: device.send(make_data(next(steps))))
        graph.wait_until(lambda: len(heard) > before + 10, "messages")
        timer.cancel()

    send_until_heard()
    device.unplug()
    diagnostics.clear()
    graph.wait_until(lambda: any("is it plugged in?" in each.status[0].message for each in diagnostics), "a report")
    send_until_heard()
    assert graph.stop(process) == 0


def test_the_gnss_driver_publishes_at_the_time_of_measurement_and_survives_unplugging(graph, device, nmea):
    fixes, velocities = graph.listen(NavSatFix, "fix"), graph.listen(TwistStamped, "vel")
    qualities = graph.listen(GnssQuality, "gnss_quality")
    process = start(graph, "gnss", source=device.path)
    unplug_and_plug_in(graph, device, process, fixes, lambda step: epoch(nmea, step))
    graph.wait_until(lambda: velocities and qualities)
    assert NOON < messages.time_of(fixes[-1]) < NOON + 600
    assert (fixes[-1].latitude, velocities[-1].twist.linear.x) == pytest.approx((48.1173, 5.1444), abs=1e-4)
    assert (qualities[-1].satellites, qualities[-1].pdop, qualities[-1].snr_db) == (8, 2.5, 43)
    assert graph.output(process).count("is it plugged in?") <= 2  # at the start, perhaps, and at the unplugging


def test_the_gnss_driver_plays_a_log(graph, tmp_path, nmea):
    (tmp_path / "log.nmea").write_bytes(b"".join(epoch(nmea, tenths) for tenths in range(600)))
    fixes = graph.listen(NavSatFix, "fix", qos.RECORD)
    start(graph, "gnss", source=tmp_path / "log.nmea")
    graph.wait_until(lambda: len(fixes) >= 2, "fixes")
    assert messages.time_of(fixes[1]) - messages.time_of(fixes[0]) == pytest.approx(0.1, abs=1e-5)
    assert NOON <= messages.time_of(fixes[0]) < NOON + 60


def test_the_gnss_driver_asks_gpsd_for_its_receiver_and_publishes_what_it_hears(graph):
    fixes, seconds = graph.listen(NavSatFix, "fix"), count()
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        start(graph, "gnss", source=f"gpsd://127.0.0.1:{server.getsockname()[1]}/dev/ttyACM0")
        with server.accept()[0] as client:
            client.settimeout(60)
            assert client.recv(200) == b'?WATCH={"enable":true,"json":true,"device":"/dev/ttyACM0"};\n'
            report = b'{"class":"TPV","mode":3,"time":"2024-12-31T12:%02d:%02dZ","lat":48.5,"lon":11.5}\r\n'
            timer = graph.node.create_timer(0.05, lambda: client.sendall(report % divmod(next(seconds), 60)))
            graph.wait_until(lambda: fixes, "a fix")
            timer.cancel()
    assert (fixes[0].latitude, 0 <= messages.time_of(fixes[0]) - NOON < 3600) == (48.5, True)


def test_other_drivers_velocity_wheel_and_unset_status_come_out_as_the_usual_topics(graph):
    velocities, wheels = graph.listen(TwistStamped, "vel"), graph.listen(Odometry, "wheel/odometry")
    start(graph, "gnss", source="topic:/vendor/fix", velocity_topic="/vendor/velocity", velocity="north_east")
    start(graph, "odometer", source="topic:/joint_states", wheel_radius_m=0.5)
    fix, velocity = NavSatFix(latitude=50.0, longitude=4.0), TwistWithCovarianceStamped()
    velocity.twist.twist.linear.x = 3.0
    sent = {
        "/vendor/velocity": velocity,
        "/vendor/fix": fix,
        "/joint_states": JointState(name=["axle"], velocity=[6.0]),
    }
    publishers, seconds = {name: graph.publisher(type(sent[name]), name) for name in sent}, count(100)

    def publish():
        stamp = header(next(seconds))
        for name, message in sent.items():
            message.header = stamp
            publishers[name].publish(message)

    graph.node.create_timer(0.05, publish)
    graph.wait_until(lambda: velocities and wheels, "a velocity and a wheel")
    assert (velocities[0].twist.linear.y, wheels[0].twist.twist.linear.x) == pytest.approx((3, 3))


def test_the_imu_driver_survives_unplugging(graph, device):
    heard = graph.listen(Imu, "imu/data_raw")
    process = start(graph, "imu", source=device.path, acceleration_unit="g")
    unplug_and_plug_in(graph, device, process, heard, lambda _: b"0,0,1,0,0,0.5\n")
    assert messages.imu_sample(heard[-1])[1:] == ((0, 0, 9.80665), (0, 0, 0.5))


def test_the_imu_driver_turns_a_vendors_best_effort_topic_upright(graph):
    heard = graph.listen(Imu, "imu/data_raw")
    start(graph, "imu", source="topic:/vendor/imu", mounting_rpy_deg=[90, 0, 0])
    vendor = graph.publisher(Imu, "/vendor/imu", qos.SENSOR_IN)
    message = messages.fill_imu(Imu(), ImuSample(100.5, (0, 9.8, 0), (0, 0.1, 0)))
    graph.node.create_timer(0.05, lambda: vendor.publish(message))
    graph.wait_until(lambda: heard, "a sample")
    time, force, rate = messages.imu_sample(heard[0])
    assert (time, *force, *rate) == pytest.approx((100.5, 0, 0, 9.8, 0, 0, 0.1))


def test_the_odometer_driver_counts_on_through_unplugging(graph, device):
    heard = graph.listen(Odometry, "wheel/odometry")
    process = start(graph, "odometer", source=device.path, metres_per_pulse=0.25)
    unplug_and_plug_in(graph, device, process, heard, lambda step: b"%d\n" % -step)
    distances = [messages.wheel_sample(message).distance_m for message in heard]
    assert distances == sorted(distances, reverse=True)
    assert distances[-1] <= -5


def test_the_odometer_driver_reports_a_standing_wheel_on_gpio(graph, monkeypatch):
    monkeypatch.setenv("GPIOZERO_PIN_FACTORY", "mock")
    heard = graph.listen(Odometry, "wheel/odometry")
    start(graph, "odometer", source="gpio:17,27", metres_per_pulse=0.25)
    graph.wait_until(lambda: heard and messages.wheel_sample(heard[-1]).speed_mps is not None, "a speed")
    assert messages.wheel_sample(heard[-1])[1:] == (0, 0)


def test_the_black_box_holds_inputs_and_decisions_after_it_is_killed(graph, tmp_path):
    box = tmp_path / "box"
    process = graph.run(
        *("-m", "rail_sensors.nodes.black_box_node", "--ros-args", "-r", "__ns:=/up"),
        *("-p", f"folder:={box}", "-p", "sync_s:=0.1", "-p", "part_s:=1"),
    )
    fixes, commands = graph.publisher(NavSatFix, "up/fix"), graph.publisher(BrakeCommand, "up/brake_command")
    positions, seconds = graph.publisher(TrackPosition, "up/track_position"), count(100)
    reports, site = graph.publisher(StationReport, "/station_reports"), StationSite(name="north", surveyed=True)
    releases = graph.publisher(BrakeRelease, "/brake_releases")
    command = BrakeCommand(level=BrakeCommand.SERVICE, reasons=["stop: A"], events=[BrakeEvent(event="brake")])

    def publish():
        fixes.publish(messages.fill_fix(NavSatFix(), GnssFix(next(seconds), 50, 4)))
        reports.publish(StationReport(header=header(next(seconds)), site=site, latitude=51.0, longitude=5.0))
        positions.publish(TrackPosition())
        releases.publish(BrakeRelease(train="up"))
        commands.publish(command)

    def finished_parts():
        return sorted(box.glob("events/*/*.mcap"))[:-1]

    graph.node.create_timer(0.05, publish)
    graph.wait_until(lambda: finished_parts() and len(Bag(finished_parts()[-1]).topics) >= 6, "all topics")
    finished = finished_parts()[-1]
    process.kill()
    process.wait()

    [event] = (box / "events").iterdir()
    assert event.name.endswith("_stop-A")
    assert {fix[1:3] for fix in open_recording(event).fixes()} == {(50, 4)}
    [station] = open_recording(event).stations
    assert (station.name, {fix[1:3] for fix in station.fixes()}) == ("north", {(51, 5)})
    with AnyReader([finished]) as bag:  # by the definitions in the file alone
        latest = {link.topic: bag.deserialize(data, link.msgtype) for link, _, data in bag.messages()}
    of_the_line = {"/station_reports", "/brake_releases", "/diagnostics"}
    assert latest.keys() == {"/up/fix", "/up/track_position", "/up/brake_command", *of_the_line}
    assert (latest["/up/brake_command"].reasons, latest["/up/brake_command"].events[0].event) == (["stop: A"], "brake")
