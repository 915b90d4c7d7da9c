"""Each GNSS format: read back as written, cut anywhere, damaged, and past its limits."""

import gzip
import json
import math
import random
import tracemalloc

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pyproj import Transformer

from benchmarks import ride_files
from benchmarks.damage import damaged, outcome
from benchmarks.ride_files import START, WRITERS, ride
from rail_common.errors import InputError
from rail_sensors.recording import is_recording, open_recording
from rail_sensors.samples import FixType, ImuSample, NoFix
from rail_sensors.settings import ImuSettings, SensorSettings

RIDE = ride(12)


@pytest.fixture
def opened(tmp_path):
    """The file's name never tells its format."""

    def open_content(content, *sensors):
        (tmp_path / "ride.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
        return open_recording(tmp_path / "ride.dat", *sensors)

    return open_content


def said(recording):
    list(recording.samples())
    return " | ".join(each.message for each in (*recording.notes, *recording.warnings))


def assert_same(fixes, expected):
    assert len(fixes) == len(expected)
    for fix, written in zip(fixes, expected, strict=True):
        assert fix.time == pytest.approx(written.time, abs=1e-3, rel=0)
        assert fix[1:3] == pytest.approx(written[1:3], abs=2e-7)
        assert fix[3:5] == pytest.approx(written[3:5], abs=2e-3)
        assert abs(math.remainder(fix.yaw_rad - written.yaw_rad, math.tau)) < 1e-3


@pytest.mark.parametrize("name", WRITERS)
@settings(max_examples=12)
@given(
    place=st.tuples(st.floats(-80, 80), st.floats(-179, 179)).filter(lambda place: min(map(abs, place)) > 0.1),
    start=st.integers(1_490_000_000, 2_100_000_000),
    rate_hz=st.sampled_from([1, 2.5, 10]),
    course=st.floats(0, 360),
)
def test_any_ride_is_read_as_it_was_written(opened, name, place, start, rate_hz, course):
    written = ride(12, rate_hz, start, place, course)
    recording = opened(WRITERS[name](written))
    assert_same(list(recording.fixes()), written)
    assert recording.reading_warnings == []
    assert is_recording(recording.path) == (name != "CSV")


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"phyphox"}))
@settings(max_examples=15)
@given(lost=st.integers(1, 300))
def test_a_log_that_lost_its_end_gives_only_fixes_that_were_written(opened, name, lost):
    fixes = list(opened(WRITERS[name](RIDE)[:-lost]).fixes())
    assert len(fixes) >= 7
    assert_same([fix._replace(altitude=294.0) for fix in fixes], RIDE[: len(fixes)])


@pytest.mark.parametrize("name", WRITERS)
def test_damage_gives_sound_samples_or_one_message_that_names_the_file(tmp_path, name):
    chance, whole, outcomes = random.Random(1), WRITERS[name](RIDE), set()
    for _ in range(40):
        (tmp_path / "ride").write_bytes(damaged(whole, chance))
        outcomes.add(outcome(tmp_path / "ride"))
    assert "refused" in outcomes if name == "phyphox" else "read" in outcomes  # a zip has checksums


@pytest.mark.parametrize("name", ["GPX", "gpsd", "RTKLIB", "GnssLogger", "CSV", "NMEA"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_text_log_reads_the_same_after_an_editor_saved_it(opened, name, encoding):
    text = WRITERS[name](RIDE).decode().replace("\r\n", "\n").replace("\n", "\r\n")
    assert_same(list(opened(text.encode(encoding)).fixes()), RIDE)


def test_a_gzipped_log_is_read_and_an_error_in_it_names_the_archive(opened):
    assert_same(list(opened(gzip.compress(ride_files.ubx(RIDE))).fixes()), RIDE)
    with pytest.raises(InputError, match=r"ride\.dat/ride, line 3: latitude is 'x'"):
        opened(gzip.compress(b"time,lat,lon\n1,2,3\n2,x,3\n"))


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("GPX", b'lat="49.2"', b'lat="north"', r"line 5: lat is 'north'"),
        ("GPX", b"</ele>", b"</elf>", r"line 6: is not valid XML: mismatched tag"),
        ("gpsd", b"49.2,", b"149.2,", r"line 2: .*look swapped"),
        ("RTKLIB", b"2025/06/15 15:06:58", b"2025/16/15 15:06:58", r"line 3: time is '2025/16/15"),
        ("RTKLIB", b"latitude(deg)", b"e-baseline(m)", r"line 2: holds a baseline"),
        ("GnssLogger", b"GPS,49.2,", b"GPS,x,", r"line 5: latitude is 'x'"),
        ("GnssLogger", b"Fix,GPS", b"Raw,GPS", "no Fix row from GPS"),
        ("UBX", b"\xb5\x62\x01\x07", b"\xb5\x62\x01\x02", r"no whole NAV-PVT message \(it has: NAV-POSLLH\)"),
    ],
)
def test_a_bad_log_is_refused_by_its_place_and_cause(opened, name, old, new, message):
    with pytest.raises(InputError, match=message):
        list(opened(WRITERS[name](RIDE).replace(old, new)).samples())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"\x0e\x10\xd9\x07\0\0\0\0.FIT\0\0", "Garmin FIT.*gpsbabel"),
        (b"     3.04           OBSERVATION DATA    M                   RINEX VERSION / TYPE\n", "RINEX.*RTKLIB"),
        (b"ULog\x01\x12\x35\x01", "ULog.*ulog2csv"),
        (b'<?xml version="1.0"?><kml></kml>', "KML.*gpsbabel"),
        (b'{"type": "FeatureCollection", "features": []}', "GeoJSON.*--map"),
        (b'<gpx><rte><rtept lat="1" lon="2"/></rte></gpx>', "planned route"),
        (ride_files.zipped({"gnss.csv": "", "imu.csv": ""}), "unpack it first"),
    ],
)
def test_a_format_that_is_not_read_is_named_with_a_way_on(opened, content, message):
    with pytest.raises(InputError, match=message):
        opened(content)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: '<!DOCTYPE gpx [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]><gpx>&b;</gpx>', "XML entities"),
        (lambda: "<gpx>" + "<trk>" * 100_000, "levels deep"),
        (lambda: '{"class":"TPV","lat":' + "[" * 60_000 + "\n", "has no TPV report"),
        (lambda: "%  GPST latitude(deg) longitude(deg) Q\n" + "1 " * 600_000, "line of over"),
        (lambda: gzip.compress(bytes(40 << 20), 6), "unpacks to over"),
    ],
    ids=["entities", "nested XML", "nested JSON", "long line", "gzip"],
)
def test_past_a_limit_a_file_is_refused_in_little_memory(opened, make, message):
    content = make()
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            opened(content)
        assert tracemalloc.get_traced_memory()[1] < 20 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("changes", "kind"),
    [
        ({"diffSoln": 1}, FixType.DGPS),
        ({"diffSoln": 1, "carrSoln": 1}, FixType.RTK_FLOAT),
        ({"diffSoln": 1, "carrSoln": 2}, FixType.RTK_FIXED),
        ({"fixType": 1}, FixType.PROPAGATED),
        ({"gnssFixOk": 0}, None),
        ({"fixType": 5}, None),
    ],
)
def test_ubx_flags_give_the_kind_of_fix(opened, changes, kind):
    last = list(opened(ride_files.ubx(RIDE[:1]) + ride_files.ubx_epoch(RIDE[1], **changes)).samples())[-1]
    assert getattr(last, "fix_type", None) is kind


def test_ubx_counts_a_bad_checksum_by_its_byte(opened):
    whole = ride_files.ubx(RIDE)
    recording = opened(whole[:250] + b"\xff" + whole[251:])
    assert "1 dropped: message cut short or with a bad checksum (first at byte 200)" in said(recording)
    assert len(list(recording.fixes())) == 11


def test_where_a_log_has_nmea_and_ubx_it_says_which_it_left(opened):
    recording = opened(b"".join(ride_files.ubx_epoch(fix) + ride_files.nmea_epoch(fix) for fix in RIDE))
    assert "took NMEA sentences RMC, GGA; left UBX messages" in said(recording)
    assert_same(list(recording.fixes()), RIDE)


def test_gpsd_reports_of_one_epoch_are_joined_and_a_second_receiver_is_named(opened):
    sky = {"class": "SKY", "hdop": 0.8, "satellites": [{"ss": 40, "used": True}, {"ss": 30, "used": False}, {"ss": 0}]}
    lines = [json.dumps(sky).encode() + b"\n"]
    for fix, status in zip(RIDE, [2, 3, 4, 5, 8], strict=False):
        lines += [ride_files.gpsd_epoch(fix, speed=None, altHAE=None), ride_files.gpsd_epoch(fix, status=status)]
        lines.append(ride_files.gpsd_epoch(fix, device="/dev/other", lat=1.0))
    recording = opened(b"".join(lines))
    *fixes, simulated = recording.samples()
    assert_same(fixes, RIDE[:4])
    assert [fix.fix_type for fix in fixes] == [FixType.DGPS, FixType.RTK_FIXED, FixType.RTK_FLOAT, FixType.PROPAGATED]
    assert (fixes[0].hdop, fixes[0].satellites, fixes[0].snr_db, type(simulated)) == (0.8, 1, 35, NoFix)
    assert "/dev/other is not" in said(recording)


ECEF = " ".join(f"{each:.4f}" for each in Transformer.from_crs("EPSG:4979", "EPSG:4978").transform(-0.5, -70.25, 294))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("UTC latitude(deg) longitude(deg) height(m) Q ns", "2025/06/15 15:06:40.000 -0.5 -70.25 294 3 9"),
        ("JST,latitude(deg),longitude(deg),height(m),Q,ns", "2025/06/16 00:06:40.000,-0.5,-70.25,294,3,9"),
        ("GPST latitude(d'\") longitude(d'\") height(m) Q ns", "2371 54418.000 -0 30 00.0 -70 15 00.0 294 3 9"),
        ("GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns", f"2371 54418.000 {ECEF} 3 9"),
    ],
)
def test_rtklib_in_any_time_and_form_and_its_sbas_is_not_rtk(opened, header, row):
    [fix] = opened(f"%  {header}\n{row}\n").fixes()
    assert fix[:4] == pytest.approx((START, -0.5, -70.25, 294), abs=1e-4, rel=0)
    assert (fix.fix_type, fix.satellites) == (FixType.DGPS, 9)


@pytest.mark.parametrize(
    ("name", "old", "new"),
    [("GPX", b"geoidheight", b"magvar"), ("gpsd", b"altHAE", b"altMSL"), ("RTKLIB", b"RTKPOST", b"WGS84/geodetic")],
)
def test_a_height_above_sea_level_alone_is_left_out_and_said_so(opened, name, old, new):
    recording = opened(WRITERS[name](RIDE).replace(old, new))
    assert {fix.altitude for fix in recording.fixes()} == {None}
    assert "geoid separation is not given" in said(recording)


def test_gnss_logger_gives_its_imu_unless_that_is_left_out_and_never_a_network_position(opened):
    recording = opened(ride_files.gnss_logger(RIDE))
    assert next(recording.samples()) == ImuSample(START, (0.1, 0.2, 9.8), (0, 0, 0.01))
    assert "Fix (GPS), UncalAccel, UncalGyro; left Fix (NLP)" in said(recording)
    assert (
        len(list(opened(ride_files.gnss_logger(RIDE), SensorSettings(imu=ImuSettings(topic="none"))).samples())) == 12
    )


def test_a_gnss_logger_log_that_a_spreadsheet_saved(opened):
    assert_same(list(opened(ride_files.gnss_logger(RIDE).replace(b",", b";").replace(b".", b",")).fixes()), RIDE)


def test_phyphox_gives_gravity_and_the_turn_rate_at_one_time_and_follows_a_pause(tmp_path):
    tables = ride_files.phyphox_tables(RIDE)
    tables["meta/time.csv"] += f'"PAUSE",5.5,{START + 5.5},"x"\n"START",5.5,{START + 35.5},"x"\n'
    (tmp_path / "meta").mkdir()
    for name, text in tables.items():  # as its other choice of CSV has them
        (tmp_path / name).write_text(text.replace(",", ";").replace(".", ","), encoding="utf-8")
    recording = open_recording(tmp_path)
    assert [fix.time - START for fix in recording.fixes()] == [0, 1, 2, 3, 4, 5, 36, 37, 38, 39, 40, 41]
    time, force, rate = [each for each in recording.samples() if isinstance(each, ImuSample)][20]
    assert (time - START, *force, rate[2] * 1e4) == pytest.approx((2, 0.1, 0.2, 9.8, 2), abs=1e-4)
    assert "left Linear Acceleration.csv" in said(recording)


def test_a_run_folder_takes_any_format_and_names_a_sensors_file_that_it_left(tmp_path):
    (tmp_path / "gnss.ubx").write_bytes(ride_files.ubx(RIDE))
    (tmp_path / "wheel.csv").write_text("time,speed_mps\n")
    assert "took files gnss.ubx; left wheel.csv" in said(recording := open_recording(tmp_path))
    assert [each.message for each in recording.warnings] == ["is not read: name it odometer.csv, or move it away"]
