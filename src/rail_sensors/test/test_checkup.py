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
def drive(wander=0.0):
    """90 s of speeding up, slowing down and weaving, with noise. Unless it may `wander`, it repeats itself."""
    noise, samples = random.Random(1).gauss, []
    north = east = rolled = 0.0
    for step in range(90 * 25):
        time = step / 25
        speed = 15 + 6 * math.sin(time / 7) + 2 * wander * math.sin(time / 2.7)
        gain = 6 / 7 * math.cos(time / 7) + 2 / 2.7 * wander * math.cos(time / 2.7)
        yaw = 0.3 * math.sin(time / 3.1) + 0.4 * wander * math.sin(time / 8)
        turn = 0.3 / 3.1 * math.cos(time / 3.1) + 0.4 / 8 * wander * math.cos(time / 8)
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


def with_fixes(change):
    return [change(each) if isinstance(each, GnssFix) else each for each in drive()]


@pytest.mark.parametrize(
    ("change", "name", "cause", "cure"),
    [
        (lambda fix: fix._replace(yaw_rad=math.pi / 2 - fix.yaw_rad), "GNSS velocity", "swapped", "north_east"),
        (lambda fix: fix._replace(yaw_rad=fix.yaw_rad + math.pi), "GNSS velocity", "may be a heading", "speed_only"),
        (lambda fix: fix._replace(speed_mps=fix.speed_mps * 1.03), "GNSS speed", r"3.\d% . \S+ high", "none"),
        (lambda fix: fix._replace(speed_mps=fix.speed_mps * 3.6), "GNSS speed", "in km/h", "none"),
        (
            lambda fix: fix._replace(speed_mps=15 + 6 * math.sin((fix.time - 2) / 7)),
            "GNSS speed",
            r"stale: it is [12]",
            "none",
        ),
        (lambda fix: fix._replace(speed_mps=15.0) if fix.time > 22 else fix, "GNSS speed", "stays the same", "none"),
    ],
    ids=["swapped", "backward", "biased", "km/h", "late", "frozen"],
)
def test_a_velocity_that_contradicts_the_fixes_comes_with_the_setting_that_cures_it(change, name, cause, cure):
    samples = with_fixes(change)
    found = faults(samples)
    assert found.keys() == {name}  # neither the IMU nor the wheel is blamed
    assert re.search(f"{cause}.*set sensors.gnss.velocity to {cure}", found[name])
    assert faults(through(samples, gnss={"velocity": cure})) == {}


@pytest.mark.parametrize("offset_s", [0.3, 18, -37])
def test_where_the_imu_and_the_wheel_agree_it_is_the_receivers_clock_that_is_set(offset_s):
    samples = sorted(through(drive(wander=1), gnss={"time_offset_s": offset_s}), key=lambda each: each.time)
    found = faults(samples)
    assert found.keys() == {"GNSS clock"}
    assert float(found["GNSS clock"].split()[-1]) == pytest.approx(-offset_s, abs=0.05)


@pytest.mark.filterwarnings("error")
def test_an_absurd_number_upsets_no_fit():
    absurd = [WheelSample(40.01, None, 1e308), GnssFix(40.02, 0.005, 0.005, None, 1e308, 0.0)]
    assert faults(sorted([*drive(), *absurd], key=lambda each: each.time)) == {}


def test_a_run_that_fits_several_offsets_gets_no_number():
    samples = sorted(through(drive(), gnss={"time_offset_s": -37}), key=lambda each: each.time)
    [message] = faults(samples).values()
    assert "fits several offsets" in message


@pytest.mark.parametrize("noise_m", [2, 5, 20])
def test_noisy_fixes_never_get_a_good_wheel_scaled(noise_m):
    noise = random.Random(2).gauss
    degrees = noise_m / METRES_PER_DEGREE[0]
    assert faults(with_fixes(lambda fix: GnssFix(fix.time, *(noise(each, degrees) for each in fix[1:3])))) == {}


@pytest.mark.parametrize(("sign", "found"), [(abs, {"Odometer direction"}), (float, set())])
def test_a_wheel_must_change_sign_where_the_train_reverses(sign, found):
    samples = []
    for time in range(100):
        samples.append(WheelSample(time, sign(10 * math.cos(time / 30))))
        samples.append(GnssFix(time, 300 * math.sin(time / 30) / METRES_PER_DEGREE[0], 4.0))
    assert faults(samples).keys() == found
