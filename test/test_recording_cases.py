"""Each shared case about a recording gives the result that its case.txt asks for."""

import csv
import re

import numpy as np
import pytest

from rail_map.element import WGS84
from rasbs_bringup.cli import main

START = 1_750_000_000


@pytest.fixture
def rasbs(cases, tmp_path, capsys, monkeypatch):
    """Runs a command in a case's folder, which must stay as it is. Gives the status and all that was printed."""

    def run(case, command):
        def contents():
            return {path: path.read_bytes() for path in (cases / case).rglob("*") if path.is_file()}

        monkeypatch.chdir(cases / case)
        before, words = contents(), command.split()
        status = main(words if words[0] == "doctor" else [*words, "--out", str(tmp_path / "out")])
        assert contents() == before
        printed = capsys.readouterr()
        return status, " ".join(f"{printed.out} {printed.err}".split())

    return run


@pytest.fixture
def written(tmp_path):
    return lambda name: read(tmp_path / "out" / name)


def read(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def rows_outside(rows, truth):
    places = (
        np.interp(column(rows, "time"), column(truth, "time"), column(truth, name))
        for name in ("longitude", "latitude")
    )
    errors_m = WGS84.inv(*places, column(rows, "longitude"), column(rows, "latitude"))[2]
    return int(np.sum(errors_m > column(rows, "protection_m")))


@pytest.mark.parametrize(
    ("case", "source", "count", "start", "words"),
    [
        ("bag-compressed-no-metadata", "bag", 91, START, "ride_1.db3.zstd"),
        ("bag-jazzy-status-unset", "bag", 91, START, "unset (-2)"),
        ("bag-killed-with-compressed-parts", "bag", 91, START, "ride_0.db3.zstd, ride_1.db3.zstd, ride_2.db3"),
        ("bag-sqlite-last-part-damaged", "bag", 80, START, "warning: ride_2.db3: was cut off"),
        ("bag-sqlite-wal-left", "bag", 91, START, "with its journal"),
        ("csv-time-since-boot", "gps.csv", 31, START, "left timestamp"),
        ("format-gnsslogger-fix-rows", "fix_only.txt", 91, START, "GnssLogger"),
        ("format-gpsd-json", "gpsd.json", 91, START, "gpsd"),
        ("format-gpx", "ride.gpx", 91, START, "GPX"),
        ("format-rtklib-pos", "ride.pos", 91, START, "GPST (turned into UTC)"),
        ("format-ubx", "ride.ubx", 91, START, "NAV-PVT"),
        ("nmea-noise-looks-like-bom", "ride.nmea", 21, START, "NMEA"),
        ("nmea-week-rollover-mid-log", "ride.nmea", 91, 1_572_739_142, "rolled over"),
    ],
)
def test_every_fix_is_read_one_a_second(rasbs, written, case, source, count, start, words):
    status, printed = rasbs(case, f"convert {source}")
    assert (status, words in printed) == (0, True)
    assert column(written("gnss.csv"), "time").tolist() == list(range(start, start + count))
    assert column(written("gnss.csv"), "latitude")[0] == pytest.approx(49.2, abs=1e-4)


@pytest.mark.parametrize(
    ("case", "arguments", "expected"),
    [
        ("bag-velocity-with-covariance", "bag --config train.yaml", {"speed_mps": 19.94, "course_deg": 20}),
        ("bag-velocity-with-covariance", "bag", {"speed_mps": 19.94, "course_deg": 20}),
        ("hemisphere-columns", "hemi.csv", {"latitude": -22.86, "longitude": -43.23}),
        ("ignored-gnss-columns", "gpslogger.csv", {"speed_mps": 20, "course_deg": 0, "altitude": 20, "sigma_m": 3.9}),
    ],
)
def test_the_first_fix_has_all_that_the_file_says(rasbs, written, case, arguments, expected):
    assert rasbs(case, f"convert {arguments}")[0] == 0
    assert {name: float(written("gnss.csv")[0][name]) for name in expected} == pytest.approx(expected, abs=0.01)


def test_numeric_fix_quality(rasbs, written):
    rasbs("numeric-fix-quality", "convert gnss.csv --all-epochs")
    assert [row["position_type"] for row in written("gnss.csv")] == ["NONE", "PROPAGATED", "RTK_FIXED"]


def test_a_wheel_as_a_twist_is_read_once_named_and_asked_about_until_then(rasbs, written):
    assert "warning: /can_twist: is not read" in rasbs("bag-wheel-as-twist-or-joint", "convert bag")[1]
    assert "warning" not in rasbs("bag-wheel-as-twist-or-joint", "convert bag --config train.yaml")[1]
    speeds = column(written("odometer.csv"), "speed_mps")
    assert (len(speeds), speeds[0]) == (451, 20)


@pytest.mark.parametrize(
    ("case", "topic"),
    [
        ("bag-filter-output-taken-as-wheel", "/localization/kinematic_state"),
        ("bag-estimate-taken-as-wheel", "/mavros/global_position/local"),
    ],
)
def test_an_estimate_is_no_wheel(rasbs, tmp_path, case, topic):
    assert f"left {topic}, an estimate" in rasbs(case, "convert bag")[1]
    assert not (tmp_path / "out" / "odometer.csv").exists()


def test_a_counter_that_wraps(rasbs, written):
    rasbs("odometer-csv-counter-wraps", "convert run --config train.yaml")
    distances = column(written("odometer.csv"), "distance_m")
    assert distances[-1] - distances[0] == pytest.approx(1838, abs=1)
    assert np.diff(distances).min() > 0


@pytest.mark.parametrize(
    ("case", "source", "truth", "words"),
    [
        ("bag-estimate-taken-as-wheel", "bag", "truth.csv", "an estimate and not a wheel"),
        ("bag-fix-sent-twice", "bag", "truth.csv", r"Distance 1\.8[2-5] km.*91 dropped: repeated fix"),
        ("nmea-clock-steps-back", "run", "run/truth.csv", "the clock steps back 3 s"),
        ("nmea-fast-whole-seconds", "run", "run/truth.csv", "of 301 .*repeated time stamps"),
    ],
)
def test_no_row_is_outside_the_bound(rasbs, written, cases, case, source, truth, words):
    assert re.search(words, rasbs(case, f"replay {source} --map line.geojson")[1])
    assert len(written("positions.csv")) > 600
    assert rows_outside(written("positions.csv"), read(cases / case / truth)) == 0


def test_a_step_of_the_clock_is_still_known_after_converting(rasbs, written, cases, tmp_path):
    rasbs("nmea-clock-steps-back", "convert run")
    rasbs("nmea-clock-steps-back", f"replay {(tmp_path / 'out').rename(tmp_path / 'converted')} --map line.geojson")
    assert rows_outside(written("positions.csv"), read(cases / "nmea-clock-steps-back/run/truth.csv")) == 0


def test_a_leap_second_costs_one_fix_and_no_brake(rasbs, written):
    assert re.search(
        "Rejected fixes 0 of 90 .*a leap second", rasbs("nmea-leap-second", "replay ride.nmea --map line.geojson")[1]
    )
    assert [row for row in written("events.csv") if row["event"] in ("brake", "fail_safe")] == []


def test_a_sparse_log_has_rows_that_pause(rasbs, written):
    assert "has 199 gaps" in rasbs("sparse-log", "replay hourly.csv --map map.geojson")[1]
    assert len(written("positions.csv")) == 200


def test_a_gap_of_ten_years_starts_a_new_trip(rasbs, written):
    printed = rasbs("ten-year-gap", "replay gapbig.csv --map map.geojson")[1]
    assert re.search(r"Distance 1\.7\d km.*a gap of 9.99 years", printed)
    assert column(written("positions.csv"), "protection_m").max() < 100
    status, printed = rasbs("ten-year-gap", "doctor gapbig.csv")
    assert (status, "a gap of 9.99 years" in printed) == (1, True)


@pytest.mark.parametrize(
    ("case", "source", "cause", "remedy"),
    [
        ("bag-fix-stamps-in-gps-time", "bag", "as GPS time is of UTC", ("time_offset_s", "-18")),
        ("bag-vel-in-body-frame", "bag", "contradicts the fixes.*body's frame", ("velocity", "speed_only")),
        ("bag-vel-north-east-swapped", "bag", "contradicts the fixes.*swapped", ("velocity", "north_east")),
        ("receiver-speed-low", "run", r"speed is 1.0% \S+ \S+ low", ("velocity", "none")),
        ("offset-set-warning-stays", "run", "does not overlap", ("time_offset_s", "619315200")),
        ("wheel-unsigned-in-reverse", "run", "odometer is unsigned", None),
    ],
)
def test_doctor_and_replay_name_the_cause_until_its_remedy_is_applied(rasbs, tmp_path, case, source, cause, remedy):
    status, printed = rasbs(case, f"doctor {source}")
    assert (status, bool(re.search(cause, printed))) == (1, True)
    assert re.search(f"warning: .*{cause}", rasbs(case, f"replay {source}")[1])
    if remedy:
        assert "set sensors.gnss.{} to {}".format(*remedy) in printed
        (tmp_path / "train.yaml").write_text("sensors:\n  gnss:\n    {}: {}\n".format(*remedy))
        status, printed = rasbs(case, f"doctor {source} --config {tmp_path / 'train.yaml'}")
        assert (status, printed.endswith("Nothing to fix.")) == (0, True)


@pytest.mark.parametrize("name", ["car-highway", "city-berlin", "city-nagoya", "brussels-thinned", "station-run"])
def test_the_doctor_changes_no_setting_of_a_clean_recording(data, capsys, name):
    main(["doctor", str(data / name)])
    assert "sensors." not in capsys.readouterr().out
