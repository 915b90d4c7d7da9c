import contextlib
import math
import tracemalloc
from collections import Counter
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sensors.manifest import NAME
from rail_sensors.reading import is_finite
from rail_sensors.recording import open_recording, read_stations
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix, WheelSample
from rail_sensors.settings import SensorSettings
from rail_sensors.truth import read_truth

GNSS = "time,latitude,longitude\n" + "".join(f"{1000 + second},50.5,4.5\n" for second in range(5))
IMU = "time,ax,ay,az,gx,gy,gz\n" + "".join(f"100{n}.25,0.125,0.25,9.75,0.0,0.0,0.0625\n" for n in range(4))


@pytest.fixture
def folder(tmp_path):
    def opened(sensors=None, **files):
        for name, text in {"gnss": GNSS, **files}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        return open_recording(tmp_path, build_settings(SensorSettings, sensors or {}))

    return opened


def of(kind, recording):
    return [sample for sample in recording.samples() if isinstance(sample, kind)]


@pytest.mark.parametrize(
    ("name", "counts"),
    [
        ("brussels/log_28876.csv", {GnssFix: 1132}),
        ("car-highway", {GnssFix: 579, ImuSample: 6256, WheelSample: 4974}),
        ("car-tunnels", {GnssFix: 10327, NoFix: 85}),
        ("station-run", {GnssFix: 301}),
    ],
)
def test_real_recordings_are_read_whole_and_in_order(data, name, counts):
    recording = open_recording(data / name)
    samples = list(recording.samples())
    assert Counter(map(type, samples)) == counts
    assert all(earlier.time <= later.time for earlier, later in pairwise(samples))
    assert recording.warnings == []


def test_stations_come_with_their_logs_across_midnight(data):
    stations = read_stations(data / "station-pair" / "stations.csv")
    assert [station.name for station in stations] == ["0759", "3040"]
    assert {round(later.time - earlier.time) for earlier, later in pairwise(stations[0].fixes())} == {30}


def test_a_stations_log_must_lie_in_the_folder(folder):
    with pytest.raises(InputError, match=r"line 2: .*not a file in this folder"):
        folder(stations="name,latitude,longitude,file\nA,1,2,../elsewhere.csv\n")


def test_optional_columns_are_read_and_what_is_unknown_is_absent(folder):
    header = "time,latitude,longitude,speed_mps,course_deg,hdop,satellites,position_type\n"
    rows = "1,50,4,3.5,0,0.9,7,NARROW_INT3\n2,50,4,NaN,,0,-1,PROPAGATED\n3,,,,,,2,\n4,0,0,,,,,\n"
    assert list(folder(gnss=header + rows).samples()) == [
        GnssFix(1, 50, 4, None, 3.5, math.pi / 2, FixType.RTK_FIXED, 0.9, 7),
        GnssFix(2, 50, 4, fix_type=FixType.PROPAGATED),
        NoFix(3, satellites=2),
        NoFix(4),
    ]


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("1002.5,nan,4.5", "non-finite"),
        ("inf,50.5,4.5", "non-finite"),
        ("1002,50.5,4.5", "repeated"),
        ("0,50.5,4.5", "out of order"),
        ("99999,50.5,4.5", "far from its neighbours"),
    ],
)
def test_one_bad_row_is_dropped_and_counted_and_costs_no_other(folder, row, reason):
    recording = folder(gnss=GNSS.replace("1003,", f"{row}\n1003,"))
    assert [fix.time for fix in recording.samples()] == [1000, 1001, 1002, 1003, 1004]
    [warning] = recording.warnings
    assert reason in warning.message


def test_a_last_line_that_a_power_cut_shortened_is_not_believed(folder):
    recording = folder(imu=IMU[:-4])
    assert len(of(ImuSample, recording)) == 3
    assert "cut short" in recording.warnings[0].message


def test_an_imu_file_with_semicolons_and_decimal_commas_reads_the_same(folder):
    clean = of(ImuSample, folder(imu=IMU))
    assert of(ImuSample, folder(imu=IMU.replace(",", ";").replace(".", ","))) == clean


def test_mounting_units_and_offsets_are_applied(folder):
    imu = {"mounting_rpy_deg": [90, 0, 180], "acceleration_unit": "g", "angular_rate_unit": "deg/s", "time_offset_s": 1}
    odometer = {"metres_per_pulse": 0.5, "reversed": True, "scale": 1.5}
    files = {"imu": "time,ax,ay,az,gx,gy,gz\n1000,0.1,1,0,0,180,0\n", "odometer": "time,pulses\n1000,4\n"}
    recording = folder({"imu": imu, "odometer": odometer}, **files)
    [(time, force, rate)] = of(ImuSample, recording)
    assert (time, *force, *rate) == pytest.approx((1001, -0.980665, 0, 9.80665, 0, 0, math.pi), abs=1e-9)
    assert of(WheelSample, recording) == [WheelSample(1000, None, -3.0)]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"odometer": "time,pulses\n1000,4\n"}, "line 2: .*metres_per_pulse"),
        ({"odometer": "time,km\n1000,4\n"}, "needs one of the columns"),
        ({"imu": IMU.replace("9.75", "high")}, "imu.csv, line 2: az is 'high'"),
        ({"imu": "ax,ay,az,gx,gy,gz,time\n0,0,9.8,0,0,0,1.7E+09\n"}, "lost its last digits"),
        ({"gnss": "time,latitude,longitude\n"}, "has no fixes"),
        ({"gnss": "time,lat,lon\n" + "".join(GNSS.splitlines(keepends=True)[:0:-1])}, "runs backward"),
        ({"gnss": "time,lat,lon\n45000.5,1,2\n45000.500012,1,2\n"}, "spreadsheet's days"),
    ],
)
def test_a_bad_file_is_refused_by_cause(folder, files, message):
    with pytest.raises(InputError, match=message):
        list(folder(**files).samples())


def test_a_sensor_in_another_time_zone_is_pointed_out(folder):
    recording = folder(imu=IMU.replace("100", "460"))
    list(recording.samples())
    assert "does not overlap the fixes" in recording.warnings[0].message


def test_the_truth_is_found_in_any_case_like_the_other_files(folder):
    assert len(list(read_truth(folder(Truth=GNSS).path))) == 5


def test_a_second_gnss_log_is_not_passed_over_in_silence(folder, tmp_path):
    (tmp_path / "gnss.nmea").touch()
    assert [(each.name, each.message) for each in folder().warnings] == [("gnss.nmea", "is not read, as gnss.csv is")]


def test_a_recording_of_a_newer_version_is_refused(folder, tmp_path):
    (tmp_path / NAME).write_text("version: 3\nnovelty: 1\n")
    with pytest.raises(InputError, match="has version 3"):
        folder()


def test_samples_are_streamed_and_not_kept(folder):
    rows = "".join(f"{1000 + n / 100},0.1,0.2,9.8,0.0,0.0,0.1\n" for n in range(6000))
    samples = folder(imu="time,ax,ay,az,gx,gy,gz\n" + rows).samples()
    next(samples)
    tracemalloc.start()
    try:
        count, peak = sum(1 for _ in samples), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 6004
    assert peak < 200_000  # all of them would take ten times that


@given(
    st.sampled_from(["gnss", "imu"]), st.integers(0, 150), st.integers(0, 9), st.text('0159.,;-e"\n naif\0', max_size=6)
)
def test_a_damaged_folder_gives_finite_ordered_samples_or_an_input_error(folder, name, at, lost, noise):
    files = {"gnss": GNSS, "imu": IMU}
    files[name] = files[name][:at] + noise + files[name][at + lost :]
    with contextlib.suppress(InputError):
        samples = list(folder(**files).samples())
        assert all(map(is_finite, samples))
        assert all(earlier.time <= later.time for earlier, later in pairwise(samples))
