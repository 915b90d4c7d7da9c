"""What receivers and loggers do to time, in files and live."""

from itertools import pairwise

import pytest

from benchmarks import ride_files
from benchmarks.ride_files import START, WRITERS, moment, nmea_epoch, ride
from rail_common.diagnostics import Level
from rail_sensors.drivers.gnss import GnssDriver
from rail_sensors.recording import open_recording
from rail_sensors.settings import GnssClock, GnssSettings
from rail_sensors.timing.repeats import HeldFixes
from rail_sensors.timing.scales import ROLLOVER_S, utc_from_gps

LEAP = 1_483_228_800  # 2017-01-01


@pytest.fixture
def read(tmp_path):
    def read_content(content):
        (tmp_path / "ride").write_bytes(content)
        recording = open_recording(tmp_path / "ride")
        fixes = list(recording.samples())
        trips = [recording.trip_at(fix.time) for fix in fixes]
        return fixes, trips, " | ".join(each.message for each in recording.warnings)

    return read_content


def restamped(fixes, stamp):
    return [fix._replace(time=stamp(index, fix.time)) for index, fix in enumerate(fixes)]


def times(fixes):
    return [round(fix.time, 3) for fix in fixes]


@pytest.mark.parametrize("name", ["NMEA", "CSV", "GPX", "gpsd"])
@pytest.mark.parametrize("rate_hz", [2, 2.5, 10])
def test_whole_second_stamps_get_their_fractions_back_from_any_start(read, name, rate_hz):
    true = ride(round(12 * rate_hz), rate_hz)[1:-1]
    fixes, _, warnings = read(WRITERS[name](restamped(true, lambda _, time: time // 1)))
    assert times(fixes)[2:-2] == times(true)[2:-2]
    assert times(fixes) == pytest.approx(times(true), abs=0.21 if rate_hz % 1 else 0, rel=0)
    assert f"whole seconds at {rate_hz} Hz" in warnings


def test_rows_that_are_written_twice_are_not_taken_for_a_higher_rate(read):
    fixes, trips, warnings = read(ride_files.logger_csv([fix for fix in ride(20) for _ in range(2)]))
    assert (times(fixes), max(trips), warnings) == (times(ride(20)), 0, "20 dropped: repeated time stamp")


@pytest.mark.parametrize("name", ["NMEA", "UBX", "CSV"])
@pytest.mark.parametrize("is_wrong", [lambda n: n >= 10, lambda n: n < 10], ids=["falls back", "recovers"])
def test_a_week_rollover_in_mid_log(read, name, is_wrong):
    fixes, trips, warnings = read(WRITERS[name](restamped(ride(20), lambda n, time: time - ROLLOVER_S * is_wrong(n))))
    assert (times(fixes), max(trips)) == (times(ride(20)), 0)
    assert "rolled over" in warnings


@pytest.mark.parametrize("rate_hz", [1, 5])
@pytest.mark.parametrize("step_s", [-18, -1, 2])
def test_a_step_of_the_clock_starts_a_trip_at_the_first_stamp_after_it(read, rate_hz, step_s):
    stepped = restamped(ride(50 * rate_hz, rate_hz), lambda _, time: time + step_s * (time >= START + 25))
    fixes, trips, warnings = read(ride_files.gpsd(stepped))
    assert fixes[trips.index(1)].time == START + 25 + max(step_s, 0)
    assert max(trips) == 1
    assert f"steps {'back' if step_s < 0 else 'forward'} {abs(step_s)} s" in warnings


@pytest.mark.parametrize(
    "order", [[*range(10), *range(6, 20)], [*range(8), 9, 8, *range(10, 20)], [*range(8), *range(11, 20)]]
)
def test_rows_sent_again_a_late_row_and_an_outage_are_no_step(read, order):
    assert max(read(ride_files.gpsd([ride(20)[index] for index in order]))[1]) == 0


@pytest.mark.parametrize("name", ["GPX", "gpsd", "CSV", "UBX"])
def test_a_leap_second_in_any_format(read, name):
    true = restamped(ride(20, start=LEAP - 10), lambda _, time: time - (time >= LEAP))
    if name == "UBX":
        content = b"".join(
            ride_files.ubx_epoch(fix, **({"second": 60} if n == 10 else {})) for n, fix in enumerate(true)
        )
    else:
        before, _, after = WRITERS[name](true).rpartition(b"23:59:59")
        content = before + b"23:59:60" + after
    fixes, trips, warnings = read(content)
    assert (times(fixes), trips.index(1)) == (list(range(LEAP - 10, LEAP + 9)), 10)
    assert "a leap second" in warnings


def test_gps_time_follows_the_leap_seconds():
    assert [utc_from_gps(LEAP + second) - LEAP for second in (16, 17, 18)] == [-1, -1, 0]


def test_a_logger_that_asks_faster_than_the_receiver_answers(read):
    polled = [fix._replace(time=fix.time + share / 5) for fix in ride(20) for share in range(5)]
    fixes, _, warnings = read(ride_files.logger_csv(polled))
    assert times(fixes)[5:] == times(ride(20))[1:]  # nothing shows motion before the second position
    assert "76 dropped: repeated fix" in warnings


def test_a_stale_copy_under_the_same_stamp_gives_way_to_the_new_fix(read):
    sent = [each for old, new in pairwise(ride(20)) for each in (old._replace(time=new.time), new)]
    assert [fix[:2] for fix in read(ride_files.logger_csv(sent))[0]] == [fix[:2] for fix in ride(20)[1:]]


def test_live_a_fix_that_is_sent_twice_is_passed_on_once():
    held, true = HeldFixes(), ride(10)
    sent = [each for old, new in pairwise(true) for each in (old._replace(time=new.time - 0.002), new)]
    assert [fix for fix in sent if not held.is_repeat(fix)][1:] == true[1:]


@pytest.mark.parametrize(("gap_s", "before", "trips"), [(600, 100, 1), (1000, 200, 2), (600, 3, 2), (1e8, 20, 2)])
def test_a_tunnel_is_bridged_and_a_long_gap_is_not(read, gap_s, before, trips):
    fixes, found, _ = read(ride_files.gpsd(restamped(ride(before + 50), lambda n, time: time + gap_s * (n >= before))))
    assert (len(fixes), max(found) + 1) == (before + 50, trips)


def listen(chunks, **settings):
    """`chunks` are times of arrival with what arrives."""
    driver, fixes = GnssDriver(GnssSettings(**settings)), []
    for now, data in chunks:
        fixes += driver.feed(data[:33], now) + driver.feed(data[33:], now)
    fixes += driver.feed(b"", now + 0.5)
    return [epoch.sample for epoch in fixes], {each.name: each for each in driver.diagnostics()}


@pytest.mark.parametrize(
    ("write", "source"),
    [
        (ride_files.ubx_epoch, ""),
        (lambda fix: b"\xb5\x62\x01\x35\xff\xff$G" + ride_files.ubx_epoch(fix), ""),
        (lambda fix: ride_files.ubx_epoch(fix).ljust(120) + nmea_epoch(fix), ""),
        (lambda fix: ride_files.gpsd_epoch(fix) * 2, "gpsd://127.0.0.1:1"),
    ],
    ids=["UBX", "UBX in noise", "UBX and NMEA", "gpsd"],
)
def test_live_each_protocol_gives_each_epoch_once(write, source):
    true = ride(20, 5)
    fixes, health = listen([(fix.time + 0.05, write(fix)) for fix in true], source=source)
    assert times(fixes) == times(true)
    assert fixes[-1][1:6] == pytest.approx(true[-1][1:6], abs=1e-3)
    assert {each.level for each in health.values()} == {Level.OK}


def test_live_whole_second_stamps_are_spread():
    true = ride(40, 5)
    chunks = [
        (fix.time + 0.05 + n % 3 / 100, nmea_epoch(fix, f"{moment(fix.time):%H%M%S}")) for n, fix in enumerate(true)
    ]
    fixes, health = listen(chunks[:22] + chunks[23:])
    assert times(fixes)[-29:-24] + times(fixes)[-10:] == times(true[10:15] + true[-10:])
    by_latitude = {round(fix.latitude, 6): fix.time for fix in true}
    assert max(abs(fix.time - by_latitude[round(fix.latitude, 6)]) for fix in fixes) < 0.06
    assert "5 fixes a second" in health["clock"].message


@pytest.mark.parametrize("first_wrong", [0, 5])
def test_live_a_week_rollover_is_mended(first_wrong):
    rolled = restamped(ride(10), lambda n, time: time - ROLLOVER_S * (n >= first_wrong))
    fixes, health = listen([(START + n + 0.1, nmea_epoch(fix)) for n, fix in enumerate(rolled)])
    assert times(fixes) == times(ride(10))
    assert "rolled over" in health["clock"].message


def test_live_gps_time_is_named_until_its_offset_is_set():
    chunks = [(fix.time - 18 + 0.2, nmea_epoch(fix)) for fix in ride(5)]
    assert "time_offset_s to -18" in listen(chunks)[1]["clock"].message
    assert listen(chunks, time_offset_s=-18)[1]["clock"].level is Level.OK


def test_live_on_the_hosts_clock_a_leap_second_leaves_no_step():
    true = restamped(ride(10, start=LEAP - 5), lambda _, time: time - (time >= LEAP))
    chunks = [(500.0 + n, nmea_epoch(fix, "235960.00" if n == 5 else None)) for n, fix in enumerate(true)]
    assert times(listen(chunks, clock=GnssClock.HOST)[0]) == [500 + n for n in range(10) if n != 5]
