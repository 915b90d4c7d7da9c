"""What other drivers publish, nmea_navsat_driver above all."""

import math
from pathlib import Path

import pytest
from rosbags.typesys import get_types_from_msg

from rail_sensors import messages
from rail_sensors.bags import types
from rail_sensors.bags.topics import QUALITY_TYPE, TYPE_OF
from rail_sensors.gnss_joiner import MAX_WAIT_S, GnssJoiner
from rail_sensors.messages import FIX, IMU, VELOCITY
from rail_sensors.reading import is_finite
from rail_sensors.samples import FixType, GnssFix, ImuSample, NoFix


def blank(topic, time=100.0):
    message = types.blank(TYPE_OF[topic])
    message.header.stamp.sec, message.header.stamp.nanosec = divmod(round(time * 1e9), 10**9)
    return message


def fix(time=100.0, status=0, variance=4.0, altitude=10.0):
    message = blank(FIX, time)
    message.latitude, message.longitude, message.altitude, message.status.status = 50.0, 4.0, altitude, status
    message.position_covariance[::4], message.position_covariance_type = variance, 1
    return message


def velocity(time, east, north):
    message = blank(VELOCITY, time)
    message.twist.linear.x, message.twist.linear.y = east, north
    return message


@pytest.mark.parametrize("status", [-1, -2])
def test_any_negative_status_is_no_fix(status):
    assert messages.gnss_sample(fix(status=status)) == NoFix(100.0)


def test_the_shared_rtk_status_vouches_for_float_only_and_its_claim_has_a_floor():
    sample = messages.gnss_sample(fix(status=2, variance=0.02**2))
    assert (sample.fix_type, sample.sigma_m) == (FixType.RTK_FLOAT, messages.SIGMA_FLOOR_M)


@pytest.mark.parametrize("variance", [math.nan, 0.0])
def test_nan_and_zero_with_a_good_status_are_absent(variance):
    sample = messages.gnss_sample(fix(variance=variance, altitude=math.nan), velocity(100, math.nan, math.nan))
    assert sample == GnssFix(100.0, 50.0, 4.0)


def test_a_velocity_stamped_on_its_own_arrival_joins_the_nearest_fix():
    joiner, epochs = GnssJoiner(), []
    for second in range(100, 106):
        joiner.add(FIX, fix(second), second)
        epochs += joiner.take(second)
        joiner.add(VELOCITY, velocity(second + 0.07, 0.0, second), second + 0.07)
        epochs += joiner.take(second + 0.07)
    assert [(epoch.time, epoch.speed_mps, epoch.yaw_rad) for epoch in epochs] == [
        (second, second, math.pi / 2) for second in range(100, 106)
    ]


def test_fixes_stop_waiting_for_topics_that_never_come():
    joiner = GnssJoiner()
    for second in range(100, 103):
        joiner.add(FIX, fix(second), second)
        assert not joiner.take(second)
        assert len(joiner.take(second + 1.1 * MAX_WAIT_S)) == 1
    joiner.add(FIX, fix(103), 103)
    assert len(joiner.take(103)) == 1


def test_an_imu_quantity_marked_absent_is_not_taken_as_zero():
    message = blank(IMU)
    message.angular_velocity_covariance[0] = -1
    assert not is_finite(messages.imu_sample(message))


def test_others_never_see_a_zero_variance_or_a_guess_as_a_fix():
    guess = messages.fill_fix(blank(FIX), GnssFix(1, 50, 4, fix_type=FixType.PROPAGATED))
    imu = messages.fill_imu(blank(IMU), ImuSample(1, (0, 0, 9.8), (0, 0, 0)))
    assert guess.status.status < 0
    for covariance in (guess.position_covariance, imu.linear_acceleration_covariance, imu.angular_velocity_covariance):
        assert covariance[::4].min() > 0


def test_the_quality_message_in_bags_is_that_of_rail_msgs():
    text = (Path(__file__).parents[2] / "rail_msgs" / "msg" / "GnssQuality.msg").read_text()
    assert get_types_from_msg(text, QUALITY_TYPE)[QUALITY_TYPE][1] == types.typestore().fielddefs[QUALITY_TYPE][1]
