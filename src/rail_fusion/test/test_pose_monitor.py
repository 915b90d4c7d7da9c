import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.pose_monitor import Fault, PoseMonitor
from rail_map.element import Element
from rail_map.geodesy import east_north, moved
from rail_map.network import Network, Place

HOME = 50.0, 4.0
EAST = np.array([moved(*HOME, east_m, 0.0) for east_m in (0.0, 1000.0)])
LINE = Network([Element("a", EAST[:, 0], EAST[:, 1])])
BOUND_M = 6.0


def drive(theirs, speed_mps=10.0, own_error_m=0.0, network=LINE):
    """Their pose is 0.1 s old, and `theirs` gives its error from the time. Yields each estimate with its error."""
    monitor = PoseMonitor(network)
    for step in range(300):
        time = step / 20
        if (error_m := theirs(time - 0.1)) is not None:
            monitor.hear(time - 0.1, *moved(*HOME, 100 + speed_mps * (time - 0.1) + error_m, 0.0), now=time)
        own_m = 100 + speed_mps * time + own_error_m
        candidates = (Candidate(Place("a", own_m, True), 1.0, speed_mps, 0.0, BOUND_M),) if network else ()
        own = Estimate(time, *moved(*HOME, own_m, 0.0), 0.0, speed_mps, 0.0, BOUND_M, 1.0, 0.05, Mode.GNSS, candidates)
        estimate = monitor.judge(own)
        yield estimate, east_north(*HOME, estimate.latitude, estimate.longitude)[0] - 100 - speed_mps * time


@pytest.mark.parametrize("network", [LINE, None])
def test_a_sound_pose_is_used_and_its_distance_from_ours_widens_the_bound(network):
    for estimate, error_m in drive(lambda _: 2.0, network=network):
        assert (error_m, estimate.protection_m) == pytest.approx((2.0, BOUND_M + 2.0), abs=0.03)
        assert not estimate.reasons
        assert estimate.own_protection_m == estimate.protection_m


@pytest.mark.parametrize("speed_mps", [10.0, -3.0])
def test_a_pose_that_lags_never_delays_the_brake(speed_mps):
    for estimate, error_m in drive(lambda _: -math.copysign(4.0, speed_mps), speed_mps):
        assert (error_m, estimate.protection_m) == pytest.approx((0.0, BOUND_M + 4.0), abs=0.03)


@pytest.mark.parametrize("speed_mps", [0.6, 10.0, -3.0])
@pytest.mark.parametrize("fault", [Fault.SILENT, Fault.FROZEN, Fault.APART, "not finite"])
def test_a_fault_is_named_within_a_second_and_our_own_estimate_takes_over(fault, speed_mps):
    def theirs(time):
        errors = {Fault.SILENT: None, Fault.FROZEN: speed_mps * (5 - time), Fault.APART: 40.0, "not finite": math.nan}
        return errors[fault] if time >= 5 else 0.0

    for estimate, error_m in drive(theirs, speed_mps):
        if estimate.time >= 6:
            assert estimate.reasons == (Fault.SILENT if fault == "not finite" else fault,)
            assert (error_m, estimate.protection_m) == pytest.approx((0.0, BOUND_M), abs=0.01)


def test_a_standing_train_s_still_pose_is_no_fault_and_a_mended_one_is_taken_back_once_confirmed():
    assert not any(estimate.reasons for estimate, _ in drive(lambda _: 1.0, speed_mps=0.0))
    named = [estimate.time for estimate, _ in drive(lambda time: 40.0 * (2 <= time < 3)) if estimate.reasons]
    assert (named[0], named[-1]) == pytest.approx((2.1, 8.0), abs=0.11)


@settings(max_examples=20)
@given(st.lists(st.floats(-30, 30), min_size=16, max_size=16), st.floats(-BOUND_M + 0.01, BOUND_M - 0.01))
def test_whatever_their_pose_does_the_bound_holds_if_ours_did(errors_m, own_error_m):
    for estimate, error_m in drive(lambda time: errors_m[int(time)], own_error_m=own_error_m):
        assert abs(error_m) <= estimate.protection_m
