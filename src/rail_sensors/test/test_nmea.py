import os
from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from rail_common.errors import InputError
from rail_sensors.nmea.epochs import EpochDecoder
from rail_sensors.reading import is_finite
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType, GnssFix, NoFix
from rail_sensors.settings import GnssSettings, SensorSettings

PLACE = "4807.038,N,01131.000,W"


def rmc(time, date="311224", talker="GP", status="A", mode="A"):
    return f"{talker}RMC,{time},{status},{PLACE},10.0,90.0,{date},,,{mode}"


def gga(time, quality=1, talker="GP"):
    return f"{talker}GGA,{time},{PLACE},{quality},08,0.9,545.4,M,46.9,M,,"


def unix(text):
    return datetime.fromisoformat(f"{text}Z").timestamp()


EVERY_KIND = (
    rmc("120000.00"),
    "GPVTG,90.0,T,,M,10.0,N,18.52,K,A",
    gga("120000.00", quality=4),
    "GPGSA,A,3,04,05,,09,12,,,24,,,,,2.5,1.3,2.1",
    "GPGSV,2,1,05,04,40,083,46,05,17,308,40,09,07,344,,12,22,228,44",
    "GPGSV,2,2,05,24,40,083,30",
    f"GPGLL,{PLACE},120000.00,A,A",
    "GPGST,120000.00,1.0,2.0,1.0,45,0.7,0.8,1.9",
    "GPZDA,120000.00,31,12,2024,00,00",
)


@pytest.fixture
def log(tmp_path):
    def opened(content, **gnss):
        (tmp_path / "log.nmea").write_bytes(content)
        return open_recording(tmp_path / "log.nmea", SensorSettings(GnssSettings(**gnss)))

    return opened


def decode(*pieces):
    decoder = EpochDecoder()
    return [epoch for piece in pieces for epoch in decoder.feed(piece.decode("latin-1"))] + decoder.flush()


def test_the_sentences_of_an_epoch_make_one_fix(log, nmea):
    [fix] = log(nmea(*EVERY_KIND)).samples()
    assert fix[:6] == pytest.approx((unix("2024-12-31T12:00"), 48.1173, -11.516667, 592.3, 5.144444, 0), abs=1e-6)
    assert (fix.fix_type, fix.hdop, fix.satellites, fix.snr_db, fix.sigma_m) == (FixType.RTK_FIXED, 0.9, 8, 40, 0.8)
    [epoch] = decode(nmea(*EVERY_KIND))
    assert (epoch.pdop, epoch.vdop) == (2.5, 2.1)


@pytest.mark.parametrize("position", [f"GNGNS,120000,{PLACE},AN,08,0.9,545.4,46.9,,", f"GPGLL,{PLACE},120000,A"])
def test_gns_or_gll_with_vtg_and_zda_is_enough(log, nmea, position):
    [fix] = log(nmea(position, "GPVTG,0.0,T,,M,10.0,N,18.0,K", "GPZDA,120000,31,12,2024,,")).samples()
    assert (fix.time, fix.latitude, fix.speed_mps) == pytest.approx((unix("2024-12-31T12:00"), 48.1173, 5), abs=1e-6)


@pytest.mark.parametrize("order", [1, -1], ids=["GGA first", "RMC first"])
@pytest.mark.parametrize("undated", [0, 3], ids=["dated throughout", "first date after midnight"])
def test_the_date_moves_once_at_midnight(log, nmea, order, undated):
    times = [("235958", "311224"), ("235959", "311224"), ("000000", "010125"), ("000001", "010125")]
    epochs = [
        [gga(time), rmc(time, date)][::order] if n >= undated else [gga(time)] for n, (time, date) in enumerate(times)
    ]
    fixes = log(b"".join(nmea(*epoch) for epoch in epochs), date="1999-01-01").samples()
    assert [fix.time - unix("2025-01-01T00:00") for fix in fixes] == [-2, -1, 0, 1]


def test_a_date_that_changes_a_second_late_does_not_turn_time_back(log, nmea):
    fixes = log(nmea(rmc("235959"), rmc("000000"), rmc("000001", "010125"))).samples()
    assert [fix.time - unix("2025-01-01T00:00") for fix in fixes] == [-1, 0, 1]


def test_a_gst_that_lags_across_midnight_does_not_split_an_epoch(nmea):
    late = "GPGST,235959,1.0,2.0,1.0,45,0.7,0.8,1.9"
    epochs = decode(nmea(rmc("235959"), gga("235959"), rmc("000000", "010125"), late, gga("000000")))
    assert [(epoch.time_of_day, epoch.sample.satellites) for epoch in epochs] == [(86399, 8), (0, 8)]


def test_a_log_without_a_date_takes_the_setting_or_says_that_it_guessed(log, nmea):
    content = nmea(gga("235959"), gga("000000"))
    assert [fix.time for fix in log(content, date="2024-12-31").samples()][-1] == unix("2025-01-01T00:00")
    recording = log(content)
    os.utime(recording.path, (0, unix("2020-05-02T00:00:01")))
    assert [fix.time for fix in recording.samples()][-1] == unix("2020-05-02T00:00")
    assert "has no date" in recording.warnings[0].message


def test_no_sky_is_no_fix_and_empty_is_absent(log, nmea):
    no_sky = nmea("GPRMC,,V,,,,,,,,,,N", "GPGGA,,,,,,0,00,99.99,,,,,,", "GPGSA,A,1,,,,,,,,,,,,,,,", "GPVTG,,,,,,,,,N")
    bare = nmea(f"GPRMC,120000,A,{PLACE},,,311224,,", "GPRMC,120001,V,,,,,,,311224,,,N")
    recording = log(no_sky * 100 + bare + no_sky * 100)
    fix, lost = recording.samples()
    assert fix == GnssFix(*fix[:3])
    assert lost == NoFix(fix.time + 1)
    assert recording.warnings == []
    with pytest.raises(InputError, match="has no fixes"):
        log(no_sky * 3)


@pytest.mark.parametrize("talker", ["GN", "GA", "GB", "BD", "IN"])
@pytest.mark.parametrize(("time", "fraction"), [("120000", 0), ("120000.123456", 0.123456)])
def test_any_talker_and_any_number_of_decimals(log, nmea, talker, time, fraction):
    [fix] = log(nmea(gga(time, talker=talker), rmc(time, talker=talker, mode="D"))).samples()
    assert fix.time == pytest.approx(unix("2024-12-31T12:00") + fraction, abs=1e-6)


@pytest.mark.parametrize("epoch", [[rmc("120000", mode="E")], [rmc("120000"), gga("120000", quality=6)]])
def test_a_receiver_that_guesses_gives_no_satellite_fix(log, nmea, epoch):
    assert [fix.fix_type for fix in log(nmea(*epoch)).samples()] == [FixType.PROPAGATED]


def test_noise_and_cut_and_short_sentences_are_dropped_and_counted(log, nmea):
    first, cut, altered, last = (nmea(rmc(f"12000{second}")) for second in range(4))
    noise = bytes(range(256))
    recording = log(first + noise + cut[:30] + altered.replace(b"4807", b"4907") + nmea("GPGGA,120002,48") + last)
    assert [fix.time % 60 for fix in recording.samples()] == [0, 3]
    assert [warning.message for warning in recording.warnings] == [
        "2 dropped: sentence cut short or with a bad checksum",
        "1 dropped: malformed sentence",
    ]


def test_a_log_made_at_the_wrong_baud_rate_says_so(log):
    with pytest.raises(InputError, match="baud rate"):
        log(b"\x80\xf8x\xfe" * 500)


@pytest.mark.parametrize(("encoding", "line_end"), [("utf-16", "\r\n"), ("utf-8-sig", "\r"), ("cp1252", "\n\n12:00 ")])
def test_a_log_reads_the_same_however_it_was_saved(log, nmea, encoding, line_end):
    clean = list(log(nmea(*EVERY_KIND)).samples())
    text = "Fahrt über Land\n" + nmea(*EVERY_KIND).decode().replace("\r\n", line_end)
    assert list(log(text.encode(encoding)).samples()) == clean


@given(st.floats(-89.9, 89.9), st.floats(0.1, 179.9))
def test_positions_agree_with_another_librarys_encoding(latitude, longitude):
    pynmeagps = pytest.importorskip("pynmeagps")  # rosdep has no key for it
    written = pynmeagps.NMEAMessage("GP", "GLL", pynmeagps.GET, lat=latitude, lon=-longitude, status="A", posMode="A")
    [epoch] = decode(written.serialize())
    assert epoch.sample[1:3] == pytest.approx((latitude, -longitude), abs=1e-6)


@given(st.integers(0, 600), st.binary(max_size=30))
def test_noise_between_sentences_and_any_split_into_reads_change_nothing(nmea, split, noise):
    stream = noise.join(map(nmea, EVERY_KIND))
    assert decode(stream[:split], stream[split:]) == decode(nmea(*EVERY_KIND))


@given(
    st.integers(0, 8), st.integers(1, 19), st.sampled_from(["", "nan", "inf", "-1", "1e308", "9" * 400, "x", " ", "."])
)
def test_any_field_with_a_good_checksum_gives_finite_samples_or_none(nmea, sentence, field, value):
    bodies = [body.split(",") for body in EVERY_KIND]
    bodies[sentence][field : field + 1] = [value]
    for epoch in decode(nmea(*map(",".join, bodies))):
        assert is_finite(epoch.sample._replace(time=0.0))
        assert isinstance(epoch.sample, NoFix) or abs(epoch.sample.latitude - 48.1173) < 1e-6


def test_a_height_with_no_geoid_separation_is_left_out_and_said_so(log, nmea):
    recording = log(nmea(rmc("120000"), gga("120000").replace("46.9", ""), "GPHDT,90.0,T"))
    assert [fix.altitude for fix in recording.samples()] == [None]
    took, height = (note.message for note in recording.notes)
    assert (took, "geoid separation is not given" in height) == ("took NMEA sentences RMC, GGA; left HDT", True)
