"""Faults that products of this kind meet in service."""

import math

import numpy as np
import pytest

from benchmarks.open_loop import fault
from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import moved
from rail_sensors.samples import FixType, GnssFix, ImuSample, PositionReference, WheelSample
from rail_sim.world import EPOCH

GNSS_ONLY = {"imu": None, "wheel": None}
alone_and_aided = pytest.mark.parametrize("sensors", [GNSS_ONLY, {}], ids=["gnss", "all"])


def changing(kind, change, start_s=0, end_s=math.inf):
    def edit(samples):
        return [change(s) if type(s) is kind and start_s <= s.time - EPOCH < end_s else s for s in samples]

    return edit


def spoilt(sample, field, value):
    whole = getattr(sample, field)
    return sample._replace(**{field: (whole[0], value, whole[2]) if isinstance(whole, tuple) else value})


@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf])
def test_a_number_that_is_not_finite_never_reaches_the_state(drive, value):
    def edit(samples):
        for index, sample in enumerate(samples):
            fields = [name for name in sample._fields if name not in ("fix_type", "correction_m")]
            yield spoilt(sample, fields[index // 7 % len(fields)], value) if index % 7 == 3 else sample
            if index % 500 == 0:
                yield PositionReference(sample.time, value, 0.0)

    run = drive(edit=edit, longest_s=50)

    assert np.isfinite([estimate[:9] for estimate in run.estimates]).all()
    assert run.held
    assert run.error_m[run.during(10)].max() < 3
    assert {(verdict.source, verdict.rejection) for verdict in run.verdicts} >= {
        (source, "not_finite") for source in ("gnss", "imu", "wheel", "reference")
    }


@pytest.mark.parametrize("sensor", ["gnss", "wheel", "imu"])
def test_late_samples_are_fused_at_their_own_time(drive, sensor):
    prompt, late = drive(longest_s=50), drive(longest_s=50, **{sensor: {"latency_s": 0.4}})

    ends = [run.estimator.estimate(EPOCH + 49.5) for run in (prompt, late)]
    assert ends[1].place.offset_m == pytest.approx(ends[0].place.offset_m, abs=0.15)
    assert not [verdict for verdict in late.verdicts if verdict.rejection]
    assert late.held


@alone_and_aided
def test_repeated_zero_stale_and_future_stamps_are_counted_and_change_nothing(drive, sensors):
    def edit(samples):
        for sample in samples:
            yield sample
            if type(sample) is GnssFix and sample.time - EPOCH == 20:
                yield from (
                    sample._replace(time=time) for time in (sample.time, 0.0, sample.time - 9, sample.time + 5e4)
                )

    clean, run = drive(longest_s=30, **sensors), drive(longest_s=30, edit=edit, **sensors)

    assert run.estimates[-1] == clean.estimates[-1]
    counts = run.estimator.diagnostics(EPOCH + 30)[1].values
    assert counts["rejected repeated"] == counts["rejected too_late"] == 1
    assert counts["rejected bad_stamp"] >= 1


@alone_and_aided
def test_good_fixes_are_taken_back_within_seconds_of_a_long_outage(drive, sensors):
    run = drive(faults=[fault("gnss_outage", 12, 48)], **sensors)

    assert run.error_m[run.during(68)].max() < 4
    assert run.at(72).protection_m < 15
    assert run.held


@alone_and_aided
@pytest.mark.parametrize("axis", ["forward", "left"])
def test_fixes_700_m_off_for_20_s_never_capture_the_filter(drive, sensors, axis):
    run = drive(faults=[fault("gnss_jump", 32, 20, 700, axis=axis)], **sensors)

    assert run.error_m[run.during(10)].max() < (25 if sensors else 3)
    assert run.named("gnss_rejected").min() < 33.5
    assert run.held


@alone_and_aided
def test_the_rtk_flag_is_a_claim_that_is_tested(drive, sensors):
    def claim(fix):
        return fix._replace(latitude=fix.latitude + 0.0018, fix_type=FixType.RTK_FIXED)

    run = drive(edit=changing(GnssFix, claim, 30, 45), **sensors)

    assert all(
        verdict.rejection for verdict in run.verdicts if verdict.source == "gnss" and 30 <= verdict.time - EPOCH < 45
    )
    assert run.held


def test_one_fix_with_a_bad_heading_does_not_lose_the_route(drive):
    run = drive(edit=changing(GnssFix, lambda fix: fix._replace(yaw_rad=fix.yaw_rad + 1.5), 40, 40.2), **GNSS_ONLY)

    assert [leg.element for leg in run.estimator.route()] == ["main.1", "main.2"]
    assert run.error_m[run.during(35, 50)].max() < 4


@alone_and_aided
def test_a_frozen_receiver_is_not_a_standing_train(drive, sensors):
    run = drive(faults=[fault("gnss_freeze", 35, 10)], **sensors)

    assert run.at(44).speed_mps > 12
    assert "receiver_frozen" in {verdict.rejection for verdict in run.verdicts}
    assert run.held


@pytest.mark.parametrize("size", [0.25, -0.25, -1.0])
@pytest.mark.parametrize("outage", [[], [fault("gnss_outage", 38, 25)]], ids=["open", "outage"])
def test_spin_and_slide_are_set_aside_and_the_wheel_is_taken_back(drive, size, outage):
    clean, run = drive(faults=outage), drive(faults=[*outage, fault("wheel_slip", 45, 6, size)])

    slipping = run.named("wheel_slip")
    assert 45 < slipping.min() < 46.2
    assert 51 < slipping.max() < 55
    assert (run.error_m - clean.error_m).max() < 2
    assert run.at(51).protection_m > clean.at(51).protection_m or not outage
    assert run.held


@pytest.mark.parametrize("sensors", [{"imu": None}, {}], ids=["no imu", "imu"])
@pytest.mark.parametrize("start_s", [2, 40])
def test_a_stuck_wheel_does_not_stop_the_estimate(drive, sensors, start_s):
    run = drive(faults=[fault("wheel_stuck", start_s)], **sensors)

    assert np.abs(run.speed_error_mps[run.during(start_s + 15)]).max() < 1
    assert "wheel_slip" in run.at(60).reasons
    assert run.held


@pytest.mark.parametrize(
    "step", [fault("accelerometer_bias", 40, size=0.6), fault("gyro_bias", 40, size=0.03, axis="up")]
)
def test_an_imu_whose_bias_steps_is_set_aside_and_aligned_again(drive, step):
    run = drive(faults=[step])

    assert 40 < run.named("imu_fault").min() < 50
    assert run.error_m[run.during(55)].max() < 3
    assert run.estimator.diagnostics(run.estimates[-1].time)[0].values["filter"] == "federated inertial"
    assert run.held


def test_a_receiver_that_drifts_away_from_wheel_and_imu_raises_a_doubt(drive):
    run = drive(faults=[fault("gnss_drift", 45, 30, 0.4)])

    assert run.named("sensors_disagree").min() < 55
    assert run.held


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda s: ImuSample(s.time, *((x, z, -y) for x, y, z in s[1:])), "gravity is on y"),
        (lambda s: s._replace(specific_force=tuple(value / 9.80665 for value in s.specific_force)), "likely g"),
        (lambda s: s._replace(angular_rate=tuple(map(math.degrees, s.angular_rate))), "deg/s"),
        (lambda s: ImuSample(s.time, *((-x, -y, z) for x, y, z in s[1:])), "faces backward"),
    ],
)
def test_an_imu_that_is_wrongly_mounted_or_scaled_is_named_and_does_no_harm(drive, change, cause):
    run = drive(edit=changing(ImuSample, change))

    (imu,) = [each for each in run.estimator.diagnostics(run.estimates[-1].time) if each.name == "imu"]
    assert cause in imu.message
    assert run.held
    assert np.median(run.error_m) < 2


@pytest.mark.parametrize("late_s", [0.0, 0.05, 0.1, 0.15])
def test_an_emergency_stop_with_only_the_wheel_ends_at_rest(late_s):
    estimator, speeds = Estimator(EstimatorSettings()), []
    for time in np.arange(0, 40, 0.2).tolist():
        braking_s = min(max(time - 20 - late_s, 0), 4)
        run_m = 10 * min(time, 20 + late_s) + 10 * braking_s - 1.25 * braking_s**2
        if time < 15:
            estimator.add(GnssFix(EPOCH + time, *moved(50.0, 7.0, run_m, 0.0), None, 10.0, 0.0))
        estimator.add(WheelSample(EPOCH + time, None, 0.027 * (run_m // 0.027)))
        speeds.append(estimator.estimate(EPOCH + time).speed_mps)

    assert min(speeds) > -0.5
    assert speeds[-1] == 0


def test_a_counter_that_restarts_costs_no_distance(drive):
    run = drive(edit=changing(WheelSample, lambda sample: sample._replace(distance_m=sample.distance_m - 400), 40))

    assert run.error_m[run.during(10)].max() < 3
    assert not run.at(50).reasons
