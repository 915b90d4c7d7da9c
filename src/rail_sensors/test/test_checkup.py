"""One made-up drive, with each commissioning mistake put in. Following the advice must cure it."""

import math
import random
import re
from functools import cache

import pytest

from rail_common.diagnostics import Level
from rail_common.settings import build_settings
from rail_sensors.calibration import Calibration
from rail_sensors.checkup.examination import Examination
from rail_sensors.samples import GnssFix, ImuSample, NoFix, WheelSample
from rail_sensors.settings import SensorSettings

METRES_PER_DEGREE = (110_574.3, 111_319.5)  # on the equator


@cache
def drive():
    """90 s of speeding up, slowing down and weaving, with noise."""
    noise, samples = random.Random(1).gauss, []
    north = east = rolled = 0.0
    for step in range(90 * 25):
        time = step / 25
        speed, gain = 15 + 6 * math.sin(time / 7), 6 / 7 * math.cos(time / 7)
        yaw, turn = 0.3 * math.sin(time / 3.1), 0.3 / 3.1 * math.cos(time / 3.1)
        samples.append(ImuSample(time, (gain + noise(0, 0.05), speed * turn, 9.8), (0, 0, turn + noise(0, 0.003))))
        if step % 5 == 0:
            place = (north + noise(0, 0.2)) / METRES_PER_DEGREE[0], (east + noise(0, 0.2)) / METRES_PER_DEGREE[1]
            samples += [WheelSample(time, None, rolled), GnssFix(time, *place, None, speed, yaw + noise(0, 0.003))]
        metres = (speed + gain / 50) / 25
        north, east, rolled = north + metres * math.sin(yaw), east + metres * math.cos(yaw), rolled + metres
    return samples


def faults(samples, delay_s=None):
    examination = Examination(SensorSettings())
    for sample in samples:
        examination.add(sample, None if delay_s is None else sample.time + delay_s)
    return {each.name: each.message for each in examination.findings() if each.level is not Level.OK}


def through(samples, **sensors):
    return list(map(Calibration(build_settings(SensorSettings, sensors)).apply, samples))


def test_a_sound_train_has_nothing_to_fix():
    assert faults(drive(), delay_s=0.01) == {}


@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        ({"mounting_rpy_deg": [-90, 0, 0]}, r"gravity is on y.*\[90, 0, 0\]"),
        ({"mounting_rpy_deg": [0, 90, 0]}, r"gravity is on x.*\[0, -90, 0\]"),
        ({"mounting_rpy_deg": [180, 0, 0]}, "upside down"),
        ({"mounting_rpy_deg": [0, 0, 180]}, "faces backward"),
        ({"mounting_rpy_deg": [0, 0, 90]}, "add -90 to the yaw"),
        ({"angular_rate_unit": "deg/s"}, "really deg/s"),
        ({"acceleration_unit": "g"}, "check sensors.imu.acceleration_unit"),
    ],
)
def test_a_wrongly_mounted_or_configured_imu_is_named(mistake, advice):
    assert re.search(advice, faults(through(drive(), imu=mistake))["IMU axes and units"])


@pytest.mark.parametrize(("force", "rate", "advice"), [(1 / 9.81, 1, "likely g"), (1, 57.3, "likely deg/s")])
def test_an_imu_in_g_or_degrees_is_named(force, rate, advice):
    samples = [
        ImuSample(each.time, tuple(force * x for x in each[1]), tuple(rate * x for x in each[2]))
        if isinstance(each, ImuSample)
        else each
        for each in drive()
    ]
    assert advice in faults(samples)["IMU axes and units"]


@pytest.mark.parametrize(
    ("sensor", "name", "mistake", "cure"),
    [
        ("odometer", "scale", 1.05, 1 / 1.05),
        ("odometer", "scale", 3.6, 1 / 3.6),
        ("odometer", "time_offset_s", 0.4, -0.4),
        ("imu", "time_offset_s", -1.5, 1.5),
    ],
)
def test_a_wrong_scale_or_clock_comes_with_the_setting_that_cures_it(sensor, name, mistake, cure):
    samples = through(drive(), **{sensor: {name: mistake}})
    [message] = faults(samples).values()
    advised = float(re.search(rf"set sensors\.{sensor}\.{name} to (\S+)", message)[1])
    assert advised == pytest.approx(cure, abs=0.003 if name == "scale" else 0.04)
    assert faults(through(samples, **{sensor: {name: advised}})) == {}


def test_a_reversed_odometer_is_named():
    assert "reversed to true" in faults(through(drive(), odometer={"reversed": True}))["Odometer sign"]


def test_a_dead_odometer_is_named():
    samples = [each._replace(distance_m=0.0) if isinstance(each, WheelSample) else each for each in drive()]
    assert "stands while GNSS moves" in faults(samples)["Odometer"]


def test_gaps_a_low_rate_and_bad_samples_are_named():
    imu = [each for each in drive() if isinstance(each, ImuSample)][::5]
    others = [
        each for each in drive() if isinstance(each, GnssFix) or (isinstance(each, WheelSample) and each.time < 60)
    ]
    found = faults([*imu[:100], *imu[120:], imu[0], *others, WheelSample(61, math.nan)])
    assert found.keys() == {"IMU rate", "IMU gaps", "IMU samples", "Odometer gaps", "Odometer samples"}


def test_no_sky_and_a_host_clock_that_is_off_are_named():
    found = faults([NoFix(second) for second in range(5)], delay_s=-3.0)
    assert "antenna" in found["GNSS fixes"]
    assert "3.00 s ahead of this host's clock" in found["GNSS delay"]
