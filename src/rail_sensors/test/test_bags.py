from collections import Counter

import pytest
from rosbags.rosbag2 import StoragePlugin, Writer

from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import TYPE_OF
from rail_sensors.bags.writer import write_bag
from rail_sensors.messages import FIX, IMU
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, PositionReference, WheelSample
from rail_sensors.settings import SensorSettings

SAMPLES = [
    GnssFix(100.125, 50.5, -4.5, 30.0, 3.0, 0.5, FixType.RTK_FIXED, 0.9, 12, 41.5, 0.25),
    ImuSample(100.25, (0.1, 0.2, 9.8), (0.01, 0.02, 0.03)),
    WheelSample(100.5, speed_mps=-2.0),
    WheelSample(100.75, distance_m=0.0),
    PositionReference(101.0, 50.5, -4.5, 0.125, "Platform 1"),
    NoFix(101.125, 2, 18.0),
    GnssFix(102.125, 50.5, -4.5, speed_mps=3.0, fix_type=FixType.PROPAGATED),
]


def sensors(**values):
    return build_settings(SensorSettings, values)


def foreign_bag(folder, topics, storage=StoragePlugin.MCAP, stamped=True):
    """Five messages on each topic. An IMU's first axis tells which topic it was."""
    store = types.typestore()
    with Writer(folder, version=9, storage_plugin=storage) as writer:
        links = {name: writer.add_connection(name, TYPE_OF[role], typestore=store) for name, role in topics.items()}
        for second in range(100, 105):
            for name, role in topics.items():
                blanks = {role: types.blank(kind) for role, kind in TYPE_OF.items()}
                time = second * stamped
                sample = GnssFix(time, 50, 4) if role == FIX else ImuSample(time, (len(name), 0, 9.8), (0, 0, 0))
                messages.fill_all(blanks, sample)
                writer.write(links[name], second * 10**9, store.serialize_cdr(blanks[role], TYPE_OF[role]))
    return folder


def imu_topic_lengths(recording):
    return {sample.specific_force[0] for sample in recording.samples() if isinstance(sample, ImuSample)}


def test_every_kind_of_sample_survives_a_bag(tmp_path):
    write_bag(tmp_path / "bag", SAMPLES)
    assert list(open_recording(tmp_path / "bag").samples()) == SAMPLES


@pytest.mark.parametrize("storage", StoragePlugin)
def test_a_ros_2_bag_opens_by_folder_by_file_and_without_its_metadata(tmp_path, storage):
    bag = foreign_bag(tmp_path / "bag", {"/ublox/position": FIX, "/xsens/data": IMU}, storage)
    samples = list(open_recording(bag).samples())
    assert Counter(map(type, samples)) == {GnssFix: 5, ImuSample: 5}
    (bag / "metadata.yaml").unlink()
    assert list(open_recording(bag).samples()) == list(open_recording(next(bag.iterdir())).samples()) == samples


def test_another_recorders_bag_that_lost_its_end_is_read_with_a_warning(tmp_path):
    bag = foreign_bag(tmp_path / "bag", {"/fix": FIX})
    (bag / "bag.mcap").write_bytes((bag / "bag.mcap").read_bytes()[:-100])
    recording = open_recording(bag)
    assert len(list(recording.samples())) == 5
    assert "cut off" in recording.warnings[0].message


def test_two_topics_of_a_type_must_be_told_apart_by_name(tmp_path):
    bag = foreign_bag(tmp_path / "bag", {"/fix": FIX, "/gps/filtered": FIX, "/a": IMU, "/bb": IMU})
    with pytest.raises(InputError, match=r"/a and /bb: name one in sensors\.imu\.topic"):
        open_recording(bag)
    with pytest.raises(InputError, match="that type is on: /a, /bb"):
        open_recording(bag, sensors(imu={"topic": "c"}))
    assert imu_topic_lengths(open_recording(bag, sensors(imu={"topic": "bb"}))) == {3}
    assert imu_topic_lengths(open_recording(bag, sensors(imu={"topic": "none"}))) == set()


def test_a_train_never_gets_another_trains_imu(tmp_path):
    bag = foreign_bag(tmp_path / "bag", {"/one/fix": FIX, "/two/fix": FIX, "/two/imu": IMU})
    assert imu_topic_lengths(open_recording(bag, sensors(gnss={"topic": "/one/fix"}))) == set()
    assert imu_topic_lengths(open_recording(bag, sensors(gnss={"topic": "/two/fix"}))) == {8}


def test_a_driver_that_never_stamps_gets_the_times_of_recording(tmp_path):
    recording = open_recording(foreign_bag(tmp_path / "bag", {"/fix": FIX}, stamped=False))
    assert [fix.time for fix in recording.samples()] == [100, 101, 102, 103, 104]
    assert "no time stamps" in recording.warnings[0].message


@pytest.mark.parametrize("name", ["x.bag", "x.mcap", "x.db3"])
def test_a_file_that_is_no_bag_is_refused(tmp_path, name):
    (tmp_path / name).write_text("no bag at all")
    with pytest.raises(InputError, match="cannot be read as a bag"):
        open_recording(tmp_path / name)


def test_a_bag_never_replaces_other_files(tmp_path):
    (tmp_path / "precious.mcap").write_text("mine")
    with pytest.raises(InputError, match="neither empty nor a bag"):
        write_bag(tmp_path, SAMPLES)


def test_the_husky_says_that_gravity_is_on_y_until_its_mounting_is_given(data):
    recording = open_recording(data / "bag" / "husky.bag")
    assert Counter(map(type, recording.samples())) == {GnssFix: 989, ImuSample: 11865, WheelSample: 3952}
    [warning] = recording.warnings
    assert "gravity is on y" in warning.message
    assert "[90, 0, 0]" in warning.message
    mounted = open_recording(data / "bag", sensors(imu={"mounting_rpy_deg": [90, 0, 0]}))
    assert sum(1 for _ in mounted.samples()) == 16806
    assert mounted.warnings == []
