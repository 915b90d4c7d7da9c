import errno
import os
import random
import shutil
from pathlib import Path

import pytest
from rosbags.rosbag2 import Reader

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.black_box import BlackBox, BlackBoxSettings
from rail_sensors.bags.topics import FIX_TYPE
from rail_sensors.bags.writer import write_bag
from rail_sensors.recording import open_recording
from rail_sensors.samples import GnssFix
from rail_sensors.settings import GnssSettings, SensorSettings

SHORT = {"before_s": 10, "after_s": 5, "part_s": 5}
DEFINITION = types.typestore().generate_msgdef(FIX_TYPE, ros_version=2)[0]


@pytest.fixture(autouse=True)
def no_waiting_for_the_disk(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _: None)


def drive(box, start, end, brakes=()):
    message = types.blank(FIX_TYPE)
    for second in range(start, end):
        data = types.typestore().serialize_cdr(messages.fill_fix(message, GnssFix(second, 50, 4)), FIX_TYPE)
        box.write("/train/fix", FIX_TYPE, DEFINITION, bytes(data), second)
        if second in brakes:
            box.keep("stop: ../Süd", second)
        box.tick(second)


def times(folder):
    return [fix.time for fix in open_recording(folder).samples()]


def size(folder):
    return sum(path.stat().st_size for path in folder.rglob("*.mcap"))


def no_links(*_):
    raise PermissionError(errno.EPERM, "Operation not permitted")


@pytest.mark.parametrize("has_links", [True, False])
def test_an_event_outlives_the_rest_of_the_run(tmp_path, monkeypatch, has_links):
    if not has_links:
        monkeypatch.setattr(Path, "hardlink_to", no_links)
    box = BlackBox(tmp_path, BlackBoxSettings(**SHORT, max_run_mb=0.03))
    drive(box, 100, 300, brakes=[150, 152])
    box.close(300)
    [event] = (tmp_path / "events").iterdir()
    assert event.name == "0001_19700101T000230Z_stop-S-d"
    assert set(range(140, 158)) <= set(times(event)) <= set(range(130, 165))
    assert 200 < times(tmp_path / "run")[0] < times(tmp_path / "run")[-1] == 299
    assert size(tmp_path / "run") <= 30_000


def test_a_reader_that_goes_by_the_metadata_alone_finds_every_whole_part(tmp_path):
    drive(BlackBox(tmp_path, BlackBoxSettings(**SHORT)), 100, 103)  # the power is cut
    box = BlackBox(tmp_path, BlackBoxSettings(**SHORT))
    drive(box, 200, 230, brakes=[215])
    box.close(230)
    [event] = (tmp_path / "events").iterdir()
    for folder in (tmp_path / "run", event):
        with Reader(folder) as bag:
            stamps = [stamp / 1e9 for _, stamp, _ in bag.messages()]
            assert stamps == [time for time in times(folder) if time >= 200]
            assert (bag.message_count, bag.start_time / 1e9) == (len(stamps), stamps[0])
        with pytest.raises(InputError, match="neither empty nor a bag"):
            write_bag(folder, [])
    assert times(tmp_path / "run")[0] == 100


def test_the_oldest_events_make_room_and_other_files_are_left_alone(tmp_path):
    box = BlackBox(tmp_path, BlackBoxSettings(**SHORT, max_events_mb=0.05))
    (tmp_path / "events" / "notes.txt").write_text("mine")
    drive(box, 100, 400, brakes=range(120, 400, 30))
    box.close(400)
    names = sorted(path.name[:4] for path in (tmp_path / "events").iterdir())
    assert names[-2:] == ["0010", "note"]
    assert "0001" not in names
    assert size(tmp_path / "events") <= 50_000


def test_all_that_was_synced_is_readable_after_a_power_cut(tmp_path):
    box = BlackBox(tmp_path / "live", BlackBoxSettings())
    drive(box, 100, 110, brakes=[109])
    synced = size(tmp_path / "live" / "run")
    drive(box, 110, 111)
    cut = shutil.copytree(next((tmp_path / "live" / "events").iterdir()), tmp_path / "cut")
    box.close(111)
    [part] = cut.glob("*.mcap")
    whole, chance = part.read_bytes(), random.Random(1)
    (cut / "part_000001.mcap").touch()
    for length in range(synced, len(whole), 13):
        for remains in (b"", bytes(4096), chance.randbytes(500)):
            part.write_bytes(whole[:length] + remains)
            assert times(cut) in (list(range(100, 110)), list(range(100, 111)))
    assert "was cut off" in open_recording(cut).warnings[0].message


def test_a_restart_carries_on_after_the_earlier_files(tmp_path):
    for start in (100, 110):
        box = BlackBox(tmp_path, BlackBoxSettings(**SHORT))
        drive(box, start, start + 10)
        box.close(start + 10)
    assert times(tmp_path / "run") == list(range(100, 120))


def test_a_full_disk_is_reported_and_recording_resumes(tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    box = BlackBox(tmp_path, BlackBoxSettings(**SHORT))
    drive(box, 100, 120)
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", full)
        drive(box, 120, 122, brakes=[121])
        assert box.diagnostic().level is Level.ERROR
        assert "No space left" in box.diagnostic().message
    drive(box, 122, 126)
    box.close(126)
    assert box.diagnostic().level is Level.OK
    assert times(tmp_path / "run")[-3:] == [123, 124, 125]


@pytest.mark.parametrize("taken", ["events/*", "events", "run"])
def test_recording_goes_on_when_a_folder_is_taken_away_just_after_an_event(tmp_path, taken):
    box = BlackBox(tmp_path, BlackBoxSettings(**SHORT))
    drive(box, 100, 112, brakes=[110])
    shutil.rmtree(next(tmp_path.glob(taken)))
    drive(box, 112, 130)
    assert box.diagnostic().level is Level.OK
    drive(box, 130, 140, brakes=[132])
    box.close(140)
    assert 132 in times(max((tmp_path / "events").iterdir()))
    assert open_recording(tmp_path / "run").calibrated == ("gnss", "imu", "odometer")


def test_what_the_drivers_calibrated_is_not_calibrated_again(tmp_path):
    box = BlackBox(tmp_path, BlackBoxSettings())
    drive(box, 100, 101)
    box.close(101)
    assert next(open_recording(tmp_path / "run", SensorSettings(GnssSettings(time_offset_s=5))).samples()).time == 100
