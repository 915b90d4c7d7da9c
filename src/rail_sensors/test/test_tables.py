"""CSV logs as other loggers write them."""

import math
from datetime import UTC, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sensors.recording import open_recording
from rail_sensors.samples import GnssFix, ImuSample, WheelSample
from rail_sensors.settings import SensorSettings

START, WEEK, OF_WEEK = 1_750_000_000, 2371, 54_418  # 2025-06-15 15:06:40 UTC
STEP_DEG = 20 / 111_229  # 20 m north


@pytest.fixture
def opened(tmp_path):
    def open_tables(sensors=None, **files):
        for name, text in files.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        recording = open_recording(tmp_path, build_settings(SensorSettings, sensors or {}))
        samples = list(recording.samples())
        return samples, " | ".join(each.message for each in recording.warnings)

    return open_tables


def table(header, cells, count=30):
    """A train that runs north at 20 m/s. `cells` gives the other cells of each second."""
    return f"lat,lon,{header}\n" + "".join(f"{50 + n * STEP_DEG:.8f},4.5,{cells(n)}\n" for n in range(count))


def utc(second, form):
    return datetime.fromtimestamp(START + second, UTC).strftime(form)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("time_ms", lambda n: (START + n) * 1000),
        ("TimeUS,utcTimeMillis", lambda n: f"{(83 + n) * 10**6},{(START + n) * 1000}"),
        ("timestamp,time_utc_usec", lambda n: f"{(1750 + n) * 10**6},{(START + n) * 10**6}"),
        ("gps_week,gps_tow", lambda n: f"{WEEK},{OF_WEEK + n}.000"),
        ("TimeUS,GMS,GWk", lambda n: f"{(83 + n) * 10**6},{(OF_WEEK + n) * 1000},{WEEK}"),
        ("Week,Time", lambda n: f"{WEEK},{OF_WEEK + n}"),
        ("millisSinceGpsEpoch", lambda n: (WEEK * 604_800 + OF_WEEK + n) * 1000),
        ("GPST", lambda n: utc(n + 18, "%Y/%m/%d %H:%M:%S")),
        ("time (TAI)", lambda n: utc(n + 37, "%FT%T")),
        ("Year,Month,Day,Hour,Minute,Second", lambda n: utc(n, "%Y,%m,%d,%H,%M,%S")),
        ("date,time", lambda n: utc(n, "%Y%m%d,%H%M%S.00")),
        ("UTC Date,UTC Time", lambda n: utc(n, "%d.%m.%Y,%T")),
        ("Date", lambda n: utc(n, "%F %T")),
        ("header.stamp.sec,header.stamp.nanosec", lambda n: f"{START + n},0"),
    ],
)
def test_each_way_to_write_the_time_gives_utc(opened, header, cells):
    samples, warnings = opened(gnss=table(header, cells))
    assert ([fix.time - START for fix in samples], warnings) == (list(range(30)), "")


def test_a_date_of_six_digits_or_none_needs_the_setting(opened):
    ambiguous = table("date,time", lambda n: utc(n, "%d%m%y,%H%M%S"))
    with pytest.raises(InputError, match=r"could be 2015-06-25 or 2025-06-15: give it in sensors\.gnss\.date"):
        opened(gnss=ambiguous)
    assert opened({"gnss": {"date": "2025-06-15"}}, gnss=ambiguous)[0][0].time == START
    over_midnight = table("time", lambda n: utc(n + 31_990, "%T"))
    samples, _ = opened({"gnss": {"date": "2025-06-15"}}, gnss=over_midnight)
    assert [fix.time - START - 31_990 for fix in samples] == list(range(30))


@pytest.mark.parametrize(("unit", "per_second"), [("ms", 10**3), ("us", 10**6), ("ns", 10**9)])
def test_time_since_boot_is_read_in_the_unit_that_its_step_shows_with_a_warning_until_that_is_set(
    opened, unit, per_second
):
    gnss = table("timestamp", lambda n: (8 + n) * per_second)
    samples, warnings = opened(gnss=gnss)
    assert [fix.time for fix in samples] == list(range(8, 38))
    assert f"set sensors.gnss.time_unit to {unit}" in warnings
    assert opened({"gnss": {"time_unit": unit}}, gnss=gnss) == (samples, "")


def test_a_time_of_day_as_a_bare_number_is_not_taken_as_seconds_in_silence(opened):
    with pytest.raises(InputError, match="times of day such as 150640, but no date"):
        opened(gnss=table("time", lambda n: utc(n, "%H%M%S")))
    from_midnight = table("date,time", lambda n: f"2025-06-15,{54_400 + n}", 90)
    assert "date is not read" in opened(gnss=from_midnight)[1]
    samples, warnings = opened({"gnss": {"columns": {"date": "date"}}}, gnss=from_midnight)
    assert (samples[0].time, warnings) == (START, "")


def test_a_local_time_beside_a_unix_time_is_pointed_out(opened):
    gnss = table("date,time,unix_time", lambda n: f"{utc(n + 7200, '%F,%T')},{START + n}")
    assert "+2.00 h from unix_time" in opened(gnss=gnss)[1]
    samples, warnings = opened({"gnss": {"columns": {"time": "unix_time"}}}, gnss=gnss)
    assert (samples[0].time, warnings) == (START, "")


def test_seconds_from_the_start_stay_as_the_other_logs_have_them(opened):
    assert opened(gnss=table("time,utc", lambda n: f"{n + 1},{utc(n, '%FT%T')}"))[0][0].time == 1
    sparse = "time,lat,lon\n" + "".join(f"{60 * n},{50 + 60 * n * STEP_DEG},4\n" for n in range(1, 9))
    assert opened(gnss=sparse)[0][1].time == 120


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Speed (km/h),Course (°)", "72,0"),
        ("sog_knots,COG", "38.877,360"),
        ("speed,heading", "44.739,0.0"),
        ("GPS Speed,track", "72,0"),
        ("vel_n_m_s,vel_e_m_s", "20,0"),
    ],
)
def test_speed_and_course_under_their_usual_names(opened, header, cells):
    samples, warnings = opened(gnss=table(f"time,{header}", lambda n: f"{START + n},{cells}"))
    assert (samples[0][4:6], warnings) == (pytest.approx((20, math.pi / 2), abs=1e-3), "")


def test_what_the_fixes_do_not_bear_out_is_left_with_a_warning_until_it_is_mapped(opened):
    gnss = table("time,speed,heading,track", lambda n: f"{START + n},50,180,2a")
    samples, warnings = opened(gnss=gnss)
    assert samples[0][4:6] == (None, None)
    assert warnings.count("is not read") == 2
    assert opened({"gnss": {"columns": {"speed_mps": "none", "course_deg": "none"}}}, gnss=gnss) == (samples, "")


def test_a_setting_maps_any_other_names(opened):
    gnss = table("Wann,Tempo", lambda n: f"{START + n},72").replace("lat,lon", "B,L")
    with pytest.raises(InputError, match=r"has no column latitude, longitude .* sensors\.gnss\.columns"):
        opened(gnss=gnss)
    columns = {"time": "wann", "latitude": "B", "longitude": "L", "speed_kmh": "Tempo"}
    assert opened({"gnss": {"columns": columns}}, gnss=gnss)[0][0] == GnssFix(START, 50, 4.5, speed_mps=20)
    with pytest.raises(InputError, match=r"has no column 'Fahrt' \(sensors\.gnss\.columns\.speed_kmh\)"):
        opened({"gnss": {"columns": columns | {"speed_kmh": "Fahrt"}}}, gnss=gnss)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,lat_dir,lon,lon_dir", "22.5,South,43.25,West"),
        ("NS,Latitude,EW,Longitude", "S,-22.5,W,-43.25"),
        ("lat,a,lon,b", "2230.000,S,04315.000,W"),
        ("latitudeE7,longitudeE7", "-225000000,-432500000"),
        ("Lat,Lng", "-225000000,-432500000"),
    ],
)
def test_each_way_to_write_a_position(opened, header, row):
    assert opened(gnss=f"time,{header}\n{START},{row}\n")[0] == [GnssFix(START, -22.5, -43.25)]


def test_a_sign_that_contradicts_its_hemisphere_is_refused(opened):
    with pytest.raises(InputError, match=r"line 2: latitude is -22\.5, but N/S is 'N'"):
        opened(gnss="time,lat,N/S,lon,E/W\n1,-22.5,N,4,E\n")


@pytest.mark.parametrize(
    ("name", "codes", "setting", "kinds", "warning"),
    [
        ("fix_quality", (1, 2, 5, 9), "auto", "SINGLE DGPS RTK_FLOAT DGPS", ""),
        ("position_type", (16, 18, 34, 50), "auto", "SINGLE DGPS RTK_FLOAT RTK_FIXED", ""),
        ("fix_type", (3, 1, 4, 6), "auto", "SINGLE None SINGLE SINGLE", "kinds of fix 4, 6 are not known"),
        ("fix_type", (3, 1, 4, 6), "mavlink", "SINGLE None DGPS RTK_FIXED", ""),
        ("status", ("A", "V", "A", "A"), "auto", "SINGLE None SINGLE SINGLE", ""),
        ("status", (0, 0, 1, 0), "auto", "SINGLE SINGLE SINGLE SINGLE", ""),
        ("position_type", ("SBAS", "3D", "odd", ""), "auto", "DGPS SINGLE SINGLE SINGLE", "odd are not known"),
    ],
)
def test_a_code_for_the_kind_of_fix_is_read_only_where_it_is_certain(opened, name, codes, setting, kinds, warning):
    gnss = table(f"time,{name}", lambda n: f"{START + n},{codes[n]}", 4)
    samples, warnings = opened({"gnss": {"fix_codes": setting}}, gnss=gnss)
    assert " ".join(str(getattr(each, "fix_type", None)) for each in samples) == kinds
    assert warning in warnings if warning else not warnings


def test_a_height_above_sea_level_needs_its_geoid_separation(opened):
    assert opened(gnss=table("time,alt_msl,geoid_sep", lambda n: f"{n},250,44"))[0][0].altitude == 294
    assert opened(gnss=table("time,alt_msl", lambda n: f"{n},250"))[0][0].altitude is None


def test_an_imu_and_a_wheel_under_other_names_and_in_milliseconds(opened):
    imu = "millis,acc_x,acc_y,acc_z,gyro_x,gyro_y,gyro_z\n1500,0,0,9.8,0,0,0.1\n"
    odometer = "Time (ms),Speed (km/h),direction\n1500,36,-1\n"
    samples, _ = opened(gnss=table("time", str), imu=imu, odometer=odometer)
    assert samples[2:4] == [ImuSample(1.5, (0, 0, 9.8), (0, 0, 0.1)), WheelSample(1.5, -10)]


@pytest.mark.parametrize("step", [700, -700])
def test_a_counter_that_wraps_is_named_until_its_width_is_set(opened, step):
    files = {
        "gnss": table("time", str),
        "odometer": "time,pulses\n" + "".join(f"{n},{n * step % 2**16}\n" for n in range(200)),
    }
    assert "set sensors.odometer.counter_bits to 16" in opened({"odometer": {"metres_per_pulse": 1}}, **files)[1]
    samples, warnings = opened({"odometer": {"metres_per_pulse": 1, "counter_bits": 16}}, **files)
    assert (samples[-1].distance_m, warnings) == (199 * step, "")


@settings(max_examples=25)
@given(st.integers(0, 399), st.sampled_from(["nan", "", " 9.5", "# note", "9.5e0"]))
def test_an_odd_row_anywhere_among_plain_blocks_costs_no_other_row(opened, at, cell):
    rows = [f"{n / 100},0.125,0.25,{cell if n == at else 9.5},0.0,0.0,0.0625\n" for n in range(400)]
    rows[at] = "# note\n" if cell == "# note" else rows[at]
    samples, _ = opened(gnss="time,lat,lon\n9,50,4\n", imu="time,ax,ay,az,gx,gy,gz\n" + "".join(rows))
    assert [each.time for each in samples[:-1]] == [n / 100 for n in range(400) if n != at or "9.5" in cell]
