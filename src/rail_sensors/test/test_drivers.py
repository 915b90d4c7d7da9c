import math
import random
import socket
from itertools import count

import pytest
from gpiozero import Device
from gpiozero.pins.mock import MockFactory
from hypothesis import given
from hypothesis import strategies as st

from rail_common.diagnostics import Level
from rail_common.errors import InputError
from rail_common.settings import build_settings
from rail_sensors.drivers.device_clock import DeviceClock
from rail_sensors.drivers.gnss import GnssDriver
from rail_sensors.drivers.gpio import PulseCounter
from rail_sensors.drivers.imu import ImuDriver
from rail_sensors.drivers.link import REOPEN_AFTER_S, Link
from rail_sensors.drivers.odometer import OdometerDriver
from rail_sensors.drivers.ports import port_opener
from rail_sensors.reading import is_finite
from rail_sensors.samples import NoFix
from rail_sensors.settings import GnssClock, GnssSettings, SecondPin, SensorSettings

NOON = 1735646400.0  # 2024-12-31


def sensors(**values):
    return build_settings(SensorSettings, values)


def rmc(second):
    return f"GPRMC,1200{second:02},A,4807.038,N,01131.000,E,10.0,90.0,311224,,,A"


def gga(second):
    return f"GPGGA,1200{second:02},4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,"


def faults(driver):
    return {each.name: each.message for each in driver.diagnostics() if each.level is not Level.OK}


def link_to(source):
    return Link(str(source), port_opener(str(source), 9600, "source"))


def read_some(link):
    """What comes next, or nothing once the link has closed."""
    for _ in range(1000):
        if (data := link.read(0.0)) or not link.is_open:
            return data
    raise TimeoutError


def test_an_unplugged_device_is_reported_and_opened_again(device):
    link = link_to(device.path)
    assert not link.open(0.0)
    assert "is it plugged in?" in link.diagnostic(0.0).message
    for _ in range(2):
        device.plug_in()
        assert link.open(0.0)
        device.send(b"x")
        assert read_some(link) == b"x"
        assert link.diagnostic(0.0).level is Level.OK
        device.unplug()
        assert read_some(link) == b""
        assert "was lost" in link.diagnostic(0.0).message


def test_a_silent_device_is_reported_and_closed_for_another_try(device):
    device.plug_in()
    link, rival = link_to(device.path), link_to(device.path)
    assert link.open(0.0)
    assert not rival.open(0.0)
    assert "another program" in rival.diagnostic(0.0).message
    assert "open but silent" in link.diagnostic(5.0).message
    link.read(REOPEN_AFTER_S + 1)
    assert not link.is_open


def test_a_tcp_server_may_hang_up_and_be_called_again():
    with socket.create_server(("127.0.0.1", 0)) as server:
        link = link_to(f"tcp://127.0.0.1:{server.getsockname()[1]}")
        for _ in range(2):
            assert link.open(0.0)
            with server.accept()[0] as connection:
                connection.send(b"x")
                assert read_some(link) == b"x"
            assert read_some(link) == b""
            assert "closed the connection" in link.diagnostic(0.0).message


def test_udp_datagrams_are_heard():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        address = probe.getsockname()
    link = link_to(f"udp://127.0.0.1:{address[1]}")
    assert link.open(0.0)
    with socket.socket(type=socket.SOCK_DGRAM) as sender:
        sender.sendto(b"", address)
        sender.sendto(b"x", address)
    assert read_some(link) == b"x"
    link.close()


@pytest.mark.parametrize("source", ["tcp://127.0.0.1", "udp://:10110", "http://127.0.0.1:80", "tcp://127.0.0.1:x"])
def test_a_misspelt_network_source_is_refused(source):
    with pytest.raises(InputError, match="tcp://HOST:PORT"):
        port_opener(source, 9600, "source")


def test_an_epoch_leaves_with_its_last_useful_sentence_and_its_time_of_measurement(nmea):
    driver = GnssDriver(GnssSettings())
    for second in range(3):
        driver.feed(nmea(rmc(second), gga(second)), NOON + second + 0.1)
    assert driver.feed(nmea(rmc(3)), NOON + 3.1) == []
    [epoch] = driver.feed(nmea(gga(3)), NOON + 3.2)
    assert (epoch.sample.time, epoch.sample.satellites) == (NOON + 3, 8)
    assert faults(driver) == {}


def test_an_epoch_that_lacks_a_sentence_leaves_after_a_pause(nmea):
    driver = GnssDriver(GnssSettings())
    assert driver.feed(nmea(rmc(0)), NOON) == driver.feed(b"", NOON + 0.1) == []
    assert [epoch.sample.time for epoch in driver.feed(b"", NOON + 0.5)] == [NOON]


def run_receiver(driver, epochs, host_start):
    arrivals = zip(epochs, count(host_start), strict=False)
    return [epoch.sample for data, now in arrivals for epoch in driver.feed(data, now) + driver.feed(b"", now + 0.5)]


def test_the_date_is_the_receivers_even_when_the_first_epoch_lacks_it(nmea):
    driver = GnssDriver(GnssSettings())
    fixes = run_receiver(driver, [nmea(gga(0)), nmea(rmc(1), gga(1)), nmea(gga(2))], host_start=5000.0)
    assert [fix.time for fix in fixes] == [NOON + 1, NOON + 2]
    assert "ahead of this host's" in faults(driver)["clock"]


def test_a_receiver_with_no_date_gets_the_hosts(nmea):
    fixes = run_receiver(GnssDriver(GnssSettings()), [nmea(gga(second)) for second in range(4)], NOON + 7200)
    assert [fix.time for fix in fixes] == [NOON + 2, NOON + 3]


def test_on_the_hosts_clock_epochs_keep_their_spacing(nmea):
    driver = GnssDriver(GnssSettings(clock=GnssClock.HOST))
    epochs = [*driver.feed(nmea(rmc(0)), 500.0), *driver.feed(nmea(rmc(1)), 501.3), *driver.feed(nmea(rmc(2)), 502.1)]
    assert [epoch.sample.time for epoch in epochs] == pytest.approx([500, 501, 502], abs=1e-3)
    assert faults(driver) == {}


def test_no_sky_is_published_as_no_fix_whatever_the_receivers_clock_says(nmea):
    driver = GnssDriver(GnssSettings())
    epochs = [nmea("GPRMC,,V,,,,,,,,,,N"), nmea("GPRMC,000001,V,,,,,,,060180,,,N"), nmea("GPRMC,120002,V,,,,,,,,,,N")]
    assert run_receiver(driver, epochs, NOON + 0.25) == [NoFix(NOON + 0.25), NoFix(NOON + 1.25), NoFix(NOON + 2)]
    assert "no fix" in faults(driver)["fix"]


def test_a_receiver_whose_time_has_frozen_is_not_reported_as_well(nmea):
    driver = GnssDriver(GnssSettings())
    assert len(run_receiver(driver, [nmea(rmc(0), gga(0))] * 6, NOON)) == 1
    assert "no new epoch" in faults(driver)["fix"]
    run_receiver(driver, [nmea(rmc(6), gga(6))], NOON + 6)
    assert faults(driver) == {}


def test_lasting_noise_suggests_the_baud_rate(nmea):
    driver = GnssDriver(GnssSettings(baud=4800))
    run_receiver(driver, [b"\x80\xf8x\xfe"] * 2, NOON)
    assert "data" not in faults(driver)
    run_receiver(driver, [b"\x80\xf8x\xfe"] * 3, NOON + 2)
    assert "is the baud rate 4800 right?" in faults(driver)["data"]
    assert len(run_receiver(driver, [nmea(rmc(5))], NOON + 5)) == 1
    assert faults(driver) == {}


@pytest.mark.parametrize("drift", [-0.003, 0.003])
def test_a_drifting_device_clock_is_followed_through_jitter_and_a_stall(drift):
    clock, chance, errors = DeviceClock(), random.Random(1), []
    for step in range(3000):
        time = 1000 + step / 100
        arrival = 1021.5 if 1020 <= time < 1021.5 else time + chance.uniform(0, 0.02)
        errors.append(clock.host_time(step / 100 * (1 + drift), arrival) - time)
    assert max(map(abs, errors[50:2000])) < 0.008
    assert max(map(abs, errors[2000:])) < 0.02


@pytest.mark.parametrize(("device_step", "host_step"), [(-5, 0), (0, 100), (0, -100)])
def test_a_restarted_device_or_a_stepped_host_is_caught_up_with(device_step, host_step):
    clock = DeviceClock()
    for second in range(10):
        stepped = second >= 5
        time = clock.host_time(second + stepped * device_step, 1000 + second + stepped * host_step)
    assert time == pytest.approx(1009 + host_step)


def test_imu_lines_become_samples_in_the_vehicles_frame():
    fields = ["skip", "time_ms", "gx", "gy", "gz", "ax", "ay", "az"]
    mounting = {"mounting_rpy_deg": [180, 0, 0], "acceleration_unit": "g", "angular_rate_unit": "deg/s"}
    driver = ImuDriver(sensors(imu={"fields": fields, **mounting}))
    first, second = driver.feed(b"\nIMU 10 0 0 90 0 0 -1\r\nIMU;20;0;0;90;0;0;-1\nIMU,30", 500.0)
    assert (first.time, second.time) == pytest.approx((499.99, 500.0), abs=1e-9)
    assert (*first.specific_force, *first.angular_rate) == pytest.approx((0, 0, 9.80665, 0, 0, -math.pi / 2), abs=1e-9)


def test_cut_altered_and_non_finite_lines_never_become_samples(nmea):
    driver = ImuDriver(sensors())
    assert driver.feed(b"5,0,9.8,0,0,0\n0,0,9.8,0,0\n0,0,nan,0,0,0\n", 1.0) == []
    good = nmea("1.5,0,9.8,0,0,0")
    samples = driver.feed(good + good.replace(b"1.5", b"7.5") + b"5,0,9.8,0,0,0\n" + good, 1.02)
    assert [sample.specific_force[0] for sample in samples] == [1.5, 1.5]
    assert samples[0].time < samples[1].time
    assert driver.diagnostics()[0].values == {"lines": 2, "dropped": 4}


def test_a_live_imu_on_its_side_is_named():
    driver = ImuDriver(sensors())
    driver.feed(b"0,9.8,0,0,0,0\n" * 20, 1.0)
    assert "gravity is on y" in faults(driver)["mounting"]


@given(
    st.lists(st.binary(max_size=9) | st.sampled_from([b"\n", b"1,", b"1e308,", b"1,2,3,4,5,6\n", b"$"]), max_size=20)
)
def test_any_bytes_give_only_finite_samples(pieces):
    driver = ImuDriver(sensors())
    assert all(is_finite(sample) for now, piece in enumerate(pieces) for sample in driver.feed(piece, now))


def roll(lines, **odometer):
    driver = OdometerDriver(sensors(odometer={"metres_per_pulse": 0.5, **odometer}), counts_pulses=True)
    return [sample for now, line in enumerate(["", *lines]) for sample in driver.feed(f"{line}\n".encode(), now)]


def test_pulses_give_signed_distance_and_speed_through_a_counters_wrap():
    samples = roll([65530, 65534, 2, 65534], counter_bits=16)
    assert [sample[1:] for sample in samples] == [(None, 0), (2, 2), (2, 4), (-2, 2)]


def test_a_direction_field_signs_a_counter_that_only_counts_up():
    samples = roll(["0,1", "4,1", "6,-1", "8,0"], fields=["pulses", "direction"])
    assert [sample.distance_m for sample in samples] == [0, 2, 1, 0]


def test_a_restarted_counter_is_neither_a_speed_nor_a_standstill():
    samples = roll([9000, 9010, 0, 10])
    assert [sample.speed_mps for sample in samples] == [None, 5, None, 5]
    assert samples[2].distance_m < -4000


def test_pulses_need_their_length():
    with pytest.raises(InputError, match="metres_per_pulse"):
        OdometerDriver(sensors(), counts_pulses=True)


@pytest.fixture
def pins(monkeypatch):
    factory = MockFactory()
    monkeypatch.setattr(Device, "pin_factory", factory)
    yield factory
    factory.reset()


def test_quadrature_pins_count_both_ways_and_ignore_a_trembling_edge(pins):
    counter = PulseCounter("gpio:17,27", SecondPin.QUADRATURE)
    a, b = pins.pin(17), pins.pin(27)
    for first, second in [(a, b)] * 5 + [(b, a)] * 2 + [(a, a)] * 3:
        for drive in (first.drive_low, second.drive_low, first.drive_high, second.drive_high):
            drive()
    assert counter.count == 3
    counter.close()


def test_a_direction_pin_is_high_in_reverse(pins):
    counter = PulseCounter("gpio:17,27", SecondPin.DIRECTION)
    for set_direction in [pins.pin(27).drive_low] * 5 + [pins.pin(27).drive_high] * 2:
        set_direction()
        pins.pin(17).drive_low()
        pins.pin(17).drive_high()
    assert counter.count == 3
    counter.close()


@pytest.mark.parametrize("source", ["gpio:", "gpio:17,17", "gpio:999"])
def test_pins_that_cannot_be_used_are_refused(pins, source):
    with pytest.raises(InputError, match=source):
        PulseCounter(source, SecondPin.DIRECTION)
