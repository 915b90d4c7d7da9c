import math
from collections import Counter

import numpy as np
import pytest

from rail_map.geodesy import east_north
from rail_sensors.samples import GnssFix, ImuSample, NoFix, WheelSample
from rail_sim.faults import Axis, Fault
from rasbs_bringup.campaign.catalogue import CATALOGUE
from rasbs_bringup.campaign.injection import Injector
from rasbs_bringup.campaign.outcome import Trace, judge
from rasbs_bringup.campaign.summary import risk_bound, summarise
from rasbs_bringup.campaign.trials import Scope, Trial, draw_trial

SCOPE = Scope(tuple(CATALOGUE), duration_s=80, distance_m=800, stations=("A", "B"), has_brake=True)
NORTH = math.pi / 2


def test_a_campaign_has_every_fault_alone_every_pair_and_fault_free_runs():
    trials = [draw_trial(SCOPE, seed) for seed in range(700)]
    drawn = {frozenset(fault.name for fault in trial.faults) for trial in trials}
    assert Counter(map(len, drawn)) == {0: 1, 1: len(CATALOGUE), 2: math.comb(len(CATALOGUE), 2)}
    assert sum(trial.fault_free for trial in trials) == 140
    assert 270 < sum(trial.brake_fails for trial in trials) < 360


def trace(outside_at_s=(), alarms_at_s=(), error_m=9.0, overruns=0):
    rows = np.arange(100)
    outside, alarm = (np.isin(rows, np.rint(np.multiply(times, 10))) for times in (outside_at_s, alarms_at_s))
    return Trace(rows / 10, np.where(outside, -error_m, 1.0), np.full(100, 5.0), alarm, 0, (2.0,), overruns)


@pytest.mark.parametrize(("alarm_s", "misleading"), [(2.9, 1), (3.0, 0), (4.0, 0), (4.1, 1)])
def test_an_alarm_excuses_a_broken_bound_only_if_it_comes_within_a_second(alarm_s, misleading):
    outcome = judge(Trial(0, (), False), trace([3.0], [alarm_s]), 50)
    assert (outcome.outside, outcome.misleading, outcome.available) == (1, misleading, 99)
    assert outcome.worst_unalarmed_m == 4.0 * misleading


def test_no_alarm_excuses_leaving_a_fault_tolerant_bound():
    alarmed = trace([3.0], [3.0])
    assert not judge(Trial(0, (), False), alarmed, 50).failed
    assert judge(Trial(0, (), False), alarmed._replace(tolerant=np.ones(100, dtype=bool)), 50).failed


def test_a_long_drift_begins_after_the_calibration_and_gets_its_run_up():
    scope = SCOPE._replace(faults=("gnss_long_drift",), run_up_s=400, moves_at_s=8)
    drifts = [(trial, fault) for trial in (draw_trial(scope, seed) for seed in range(60)) for fault in trial.faults]
    assert min(fault.start_s for _, fault in drifts) >= 108
    assert all(fault.start_s < trial.run_up_s + scope.duration_s for trial, fault in drifts)
    assert max(fault.duration_s for _, fault in drifts) > 250


def test_an_error_that_is_not_a_number_is_misleading():
    assert judge(Trial(0, (), False), trace([3.0], error_m=math.nan), 50).failed


def test_the_summary_lists_failures_worst_first_with_their_commands():
    traces = [trace(), trace([3.0]), trace(overruns=1)]
    summary = summarise([judge(Trial(seed, (), seed > 0), each, 50) for seed, each in enumerate(traces)], "again")
    assert [failure["repeat"] for failure in summary["failures"]] == ["again 2", "again 1"]
    assert (summary["overruns"], summary["misleading_runs"], summary["demands"]) == (1, 1, 2)


def test_the_risk_that_runs_can_show():
    assert risk_bound(0, 2000) == pytest.approx(1 - 0.05 ** (1 / 2000))
    assert risk_bound(1, 100) == pytest.approx(0.0466, abs=1e-4)
    assert risk_bound(0, 0) == risk_bound(5, 5) == 1


def inject(name, make, **values):
    """Ten samples a second apart, with the fault on from the third to the sixth."""
    fault = Fault(CATALOGUE[name].kind, name, start_s=2, duration_s=4, **values)
    arrivals = [(100.0 + second, make(100.0 + second, second)) for second in range(10)]
    return [sample for _, sample in Injector(fault, 100.0, NORTH, seed=0).apply(arrivals)]


def standing_fix(time, _):
    return GnssFix(time, 47.0, 8.0, speed_mps=0.0, yaw_rad=0.0)


def offsets_m(fixes):
    return np.array([east_north(47.0, 8.0, fix.latitude, fix.longitude) for fix in fixes])


def test_injected_gnss_faults_move_freeze_and_remove_fixes():
    jumped = offsets_m(inject("gnss_jump", standing_fix, size=30, axis=Axis.LEFT))
    assert jumped[:, 0] == pytest.approx([0, 0, -30, -30, -30, -30, 0, 0, 0, 0], abs=0.01)
    drifted = inject("gnss_drift", standing_fix, size=0.5)
    assert offsets_m(drifted)[1:7, 1] == pytest.approx([0, 0, 0.5, 1, 1.5, 0], abs=0.01)
    assert (drifted[3].speed_mps, drifted[3].yaw_rad) == pytest.approx((0.5, NORTH))
    assert np.flatnonzero(offsets_m(inject("gnss_multipath", standing_fix, size=5))[:, 0]).tolist() == [2, 3, 4, 5]
    frozen = inject("gnss_freeze", lambda time, second: GnssFix(time, second, 8.0))
    assert [fix.latitude for fix in frozen] == [0, 1, 2, 2, 2, 2, 6, 7, 8, 9]
    assert [type(each) for each in inject("gnss_outage", standing_fix)].count(NoFix) == 4


def test_an_injected_slip_stays_in_the_counter():
    def wheel(time, second):
        return WheelSample(time, 10.0, 10.0 * second)

    spun = inject("wheel_spin", wheel, size=0.2)
    assert (spun[3].speed_mps, spun[9].speed_mps, spun[9].distance_m) == (12, 10, 98)
    assert inject("wheel_stuck", wheel)[9].distance_m == 50
    assert len(inject("wheel_dead", wheel)) == 6


def test_an_injected_fault_strikes_only_its_own_sensor():
    def imu(time, _):
        return ImuSample(time, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0))

    assert inject("gyro_bias", imu, size=0.01, axis=Axis.UP)[3] == ImuSample(103, (0, 0, 9.8), (0, 0, 0.01))
    assert inject("accelerometer_bias", imu, size=0.5)[3].specific_force == (0.5, 0, 9.8)
    assert inject("imu_clock_step", imu, size=-7)[3].time == 96
    assert inject("gnss_clock_step", imu, size=-7)[3].time == 103


def test_injected_faults_of_the_velocity_leave_the_position_alone():
    def running(time, second):
        return GnssFix(time, 47.0, 8.0, speed_mps=10.0 + second, yaw_rad=0.3)

    assert inject("gnss_speed_bias", running, size=-0.5)[4] == running(104.0, 4)._replace(speed_mps=7.0)
    assert [fix.speed_mps for fix in inject("gnss_speed_stale", running, size=2)][1:7] == [11, 12, 12, 14, 14, 16]
    assert inject("gnss_velocity_axes", running)[3].yaw_rad == pytest.approx(NORTH - 0.3)


def test_an_injected_unsigned_wheel_counts_forward_in_reverse():
    counted = inject("wheel_unsigned", lambda time, second: WheelSample(time, -1.0, -1.0 * second))
    assert [(each.speed_mps, each.distance_m) for each in counted[1:4]] == [(-1, -1), (1, 0), (1, 1)]
