"""Bags as other recorders leave them, with other drivers' topics."""

import contextlib
import random
import shutil
import sqlite3

import numpy as np
import pytest
import zstandard
from rosbags import rosbag1
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import FIX_TYPE, WHEEL_TYPE
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType, GnssFix, WheelSample
from rail_sensors.settings import SensorSettings
from rail_sensors.wheel_messages import JOINT_TYPE, TWIST_TYPES

START = 1_750_000_000


def fix(second, status=0, sigma_m=1.0):
    message = messages.fill_fix(types.blank(FIX_TYPE), GnssFix(START + second, 50 + second / 1e4, 4, sigma_m=sigma_m))
    message.status.status = status
    return message


def moving(kind, second, frame="odom", x=11.0, y=0.0):
    message = types.blank(kind)
    message.header.stamp.sec, message.header.frame_id = START + second, frame
    messages.twist_of(message).linear.x, messages.twist_of(message).linear.y = x, y
    return message


def joints(second):
    names, rates = ["steer_wheel", "left_wheel", "right_wheel"], np.array([9.0, 20, 24])
    return types.typestore().types[JOINT_TYPE](fix(second).header, names, np.zeros(3), rates, np.zeros(0))


def write(folder, topics=None, seconds=range(40), storage=StoragePlugin.SQLITE3, compression=None):
    store, topics = types.typestore(), {"/fix": fix, **(topics or {})}
    writer = Writer(folder, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        links = {
            name: writer.add_connection(name, make(0).__msgtype__, typestore=store) for name, make in topics.items()
        }
        for second in seconds:
            for name, make in topics.items():
                writer.write(
                    links[name], (START + second) * 10**9, store.serialize_cdr(make(second), links[name].msgtype)
                )
    return folder


def read(path, **sensors):
    recording = open_recording(path, build_settings(SensorSettings, sensors))
    samples = list(recording.samples())
    return samples, " | ".join(f"{each.name} {each.message}" for each in recording.warnings)


def wheel_speeds(path, **odometer):
    return {each.speed_mps for each in read(path, odometer=odometer)[0] if isinstance(each, WheelSample)}


@pytest.mark.parametrize("storage", StoragePlugin)
@pytest.mark.parametrize("mode", [CompressionMode.FILE, CompressionMode.MESSAGE])
def test_a_compressed_bag_reads_the_same_with_and_without_its_metadata(tmp_path, storage, mode):
    bag = write(tmp_path / "bag", storage=storage, compression=mode)
    whole = read(bag)
    (bag / "metadata.yaml").unlink()
    assert read(bag) == read(next(bag.iterdir())) == whole
    assert (len(whole[0]), whole[1]) == (40, "")


@pytest.mark.parametrize("remains", [b"", bytes(4096), b"\x28\xb5\x2f\xfd junk"])
def test_a_part_that_cannot_be_read_or_is_missing_is_named_and_the_rest_is_read(tmp_path, remains):
    bag = write(tmp_path / "bag")
    (bag / "bag_1.db3").write_bytes(remains)
    listing = (bag / "metadata.yaml").read_text()
    (bag / "metadata.yaml").write_text(listing.replace("  - bag.db3", "  - bag.db3\n  - bag_1.db3\n  - bag_2.db3"))
    samples, warnings = read(bag)
    assert len(samples) == 40
    assert "bag_2.db3 is listed in metadata.yaml, but is missing | bag_1.db3 is left out" in warnings


def test_a_database_that_was_cut_gives_its_whole_pages(tmp_path):
    part = write(tmp_path / "bag", seconds=range(400)) / "bag.db3"
    whole, counts = part.read_bytes(), []
    for lost in (10_000, 30_000):
        part.write_bytes(whole[:-lost])
        samples, warnings = read(part.parent)
        assert [each.time - START for each in samples] == list(range(len(samples)))
        assert "was cut off" in warnings
        counts.append(len(samples))
    assert 400 > counts[0] > counts[1] > 100


def test_a_write_ahead_log_is_read_even_without_its_index_and_stays_as_it_is(tmp_path):
    part = write(tmp_path / "live") / "live.db3"
    with contextlib.closing(sqlite3.connect(part)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        data = bytes(types.typestore().serialize_cdr(fix(40), FIX_TYPE))
        database.execute(
            "INSERT INTO messages (topic_id, timestamp, data) VALUES (1, ?, ?)", ((START + 40) * 10**9, data)
        )
        database.commit()
        bag = shutil.copytree(part.parent, tmp_path / "a bag?#", ignore=shutil.ignore_patterns("*-shm"))
    before = {path: path.read_bytes() for path in bag.iterdir()}
    assert len(read(bag)[0]) == 41
    assert {path: path.read_bytes() for path in bag.iterdir()} == before


@pytest.mark.parametrize("compression", [None, rosbag1.Writer.CompressionFormat.LZ4])
def test_a_ros_1_bag_with_no_index_is_read_as_far_as_it_goes(tmp_path, compression):
    store, writer = get_typestore(Stores.ROS1_NOETIC), rosbag1.Writer(tmp_path / "ride.bag")
    writer.chunk_threshold = 2000
    if compression:
        writer.set_compression(compression)
    with writer:
        link = writer.add_connection("/fix", FIX_TYPE, typestore=store)
        for second in range(100):
            message = fix(second)
            message.header.seq = second
            writer.write(link, (START + second) * 10**9, store.serialize_ros1(message, FIX_TYPE))
    whole = (tmp_path / "ride.bag").read_bytes()
    (tmp_path / "ride.bag.active").write_bytes(whole[: len(whole) * 2 // 3])
    samples, warnings = read(tmp_path / "ride.bag.active")
    assert len(samples) > 20
    assert samples == read(tmp_path / "ride.bag")[0][: len(samples)]
    assert "was cut off" in warnings


def test_a_part_that_unpacks_without_end_is_refused(tmp_path):
    with zstandard.open(tmp_path / "bag_0.db3.zstd", "wb") as file:
        for _ in range(70):
            file.write(bytes(1 << 20))
    with pytest.raises(InputError, match="unpacks to over 64 MB"):
        open_recording(tmp_path)


def test_a_damaged_database_gives_fixes_or_an_input_error(tmp_path):
    part, chance, counts = write(tmp_path / "bag") / "bag.db3", random.Random(1), set()
    whole = part.read_bytes()
    for _ in range(25):
        at = chance.randrange(len(whole) // 4096) * 4096 + chance.randrange(120)
        part.write_bytes(whole[:at] + chance.randbytes(8) + whole[at + 8 :])
        with contextlib.suppress(InputError):
            counts.add(len(read(part)[0]))
    assert max(counts) == 40


@pytest.mark.parametrize(
    ("topic", "make", "speeds"),
    [
        ("/odom", lambda n: moving(WHEEL_TYPE, n), {11}),
        ("/odom", lambda n: moving(WHEEL_TYPE, n, frame="map"), set()),
        ("/odom", lambda n: moving(WHEEL_TYPE, n, y=0.2 * (n > 20)), set()),
        ("/ekf/odom", lambda n: moving(WHEEL_TYPE, n), set()),
        ("/wheel/twist", lambda n: moving(TWIST_TYPES[1], n), {11}),
        ("/wheel/cmd_vel", lambda n: moving(TWIST_TYPES[0], n), set()),
    ],
)
def test_a_wheel_is_found_and_an_estimate_or_a_command_is_not(tmp_path, topic, make, speeds):
    assert wheel_speeds(write(tmp_path / "bag", {topic: make})) == speeds


def test_a_velocity_in_the_worlds_axes_is_refused_even_by_name(tmp_path):
    bag = write(tmp_path / "bag", {"/speed": lambda n: moving(TWIST_TYPES[0], n, "map", y=5.0)})
    with pytest.raises(InputError, match="in the world's axes"):
        wheel_speeds(bag, topic="/speed")


def test_an_estimate_that_is_named_as_the_wheel_is_warned_of(tmp_path):
    bag = write(tmp_path / "bag", {"/ekf/odom": lambda n: moving(WHEEL_TYPE, n)})
    assert "seems to be an estimate" in read(bag, odometer={"topic": "/ekf/odom"})[1]


def test_a_wheel_as_joints_needs_its_radius(tmp_path):
    bag = write(tmp_path / "bag", {"/joint_states": joints})
    assert "/joint_states is not read" in read(bag)[1]
    assert read(bag, odometer={"topic": "none"})[1] == ""
    with pytest.raises(InputError, match="wheel_radius_m"):
        wheel_speeds(bag, topic="/joint_states")
    with pytest.raises(InputError, match="has the joints steer_wheel, left_wheel, right_wheel"):
        wheel_speeds(bag, wheel_radius_m=0.5, joints=["axle"])
    assert wheel_speeds(bag, wheel_radius_m=0.5) == {11}
    assert wheel_speeds(bag, wheel_radius_m=0.5, joints=["left_wheel"]) == {10}


def test_an_unset_status_is_no_fix_once_the_driver_has_set_one(tmp_path):
    samples, _ = read(write(tmp_path / "bag", {"/fix": lambda n: fix(n, status=-2 if n else 0)}))
    assert [isinstance(each, GnssFix) for each in samples[:3]] == [True, False, False]


@pytest.mark.parametrize(("sigma_m", "kind"), [(2.7, FixType.DGPS), (0.1, FixType.RTK_FLOAT)])
def test_sbas_under_the_status_of_rtk_is_told_by_its_claim(sigma_m, kind):
    assert messages.gnss_sample(fix(0, status=2, sigma_m=sigma_m)).fix_type is kind
