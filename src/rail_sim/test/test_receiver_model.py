import numpy as np
import pytest

from rail_sensors.samples import FixType, GnssFix, NoFix
from rail_sim.noise import Drift
from rail_sim.world import EPOCH, World, record

TUNNEL = {"tunnels": [{"from_m": 600, "to_m": 800}]}
DURING = {"start_s": 10, "duration_s": 5}


def test_drift_has_unit_variance_and_its_time_constant():
    values = Drift(0, "test", 10.0, 8).at(np.arange(0, 20_000, 10.0))
    assert values.std() == pytest.approx(1, abs=0.03)
    assert np.mean(values[1:] * values[:-1]) == pytest.approx(np.exp(-1), abs=0.03)


def test_errors_have_their_stated_sizes(scenario, errors):
    standing = scenario(train={"wait_s": 3000}, gnss={"rate_hz": 2, "drift_m": 1.2, "drift_time_s": 20, "noise_m": 0.3})
    _, error = errors(record(standing, 1))
    assert error.std() == pytest.approx(np.hypot(1.2, 0.3), rel=0.15)
    assert np.diff(error, axis=0).std() == pytest.approx(np.sqrt(2 * 0.3**2 + 2 * 1.2**2 * 0.5 / 20), rel=0.05)


def test_a_perfect_receiver_reports_the_true_speed_and_course_in_reverse_too(scenario):
    recording = record(scenario(train={"start_m": 1100, "stops": [{"at_m": 50}]}), 0)
    fix = recording.samples[250]
    true = recording.truth.at(np.array([fix.time]))
    assert fix.speed_mps == pytest.approx(-true.speed_mps[0], rel=1e-3)
    assert np.cos(fix.yaw_rad - true.pose.yaw_rad[0]) == pytest.approx(-1)


def test_the_antenna_is_at_its_lever_arm(scenario, errors):
    _, error = errors(record(scenario(gnss={"lever_arm_m": [10, 1, 0]}), 0))
    assert error[0] == pytest.approx([10, 1], abs=1e-3)


def test_the_last_fixes_at_a_portal_are_bad_but_flagged_valid(scenario, errors):
    recording = record(scenario(line=TUNNEL), 0)
    (tunnel,) = recording.truth.windows
    time, error = errors(recording)
    size = np.linalg.norm(error, axis=1)
    assert size[time < tunnel.start_s - 3].max() < 1e-3
    assert size[(time > tunnel.start_s) & (time < tunnel.end_s)].max() > 2
    assert not np.any((time > tunnel.start_s + 1.2) & (time < tunnel.end_s + 1.7))
    assert size[time > tunnel.end_s + 6].max() < 1e-3


def test_the_signal_fades_at_a_portal_and_rtk_floats(scenario):
    samples = record(scenario(line=TUNNEL, gnss={"grade": "rtk"}), 0).samples
    lost = next(index for index, sample in enumerate(samples) if type(sample) is NoFix)
    clear, last = samples[lost - 40], samples[lost - 1]
    assert (clear.fix_type, last.fix_type) == (FixType.RTK_FIXED, FixType.RTK_FLOAT)
    assert last.snr_db < clear.snr_db - 10


@pytest.mark.parametrize(("kind", "size", "at_12_s"), [("gnss_jump", 30, 30), ("gnss_drift", 0.5, 1)])
def test_a_jump_or_drift_moves_the_fixes_along_its_axis(scenario, errors, kind, size, at_12_s):
    time, error = errors(record(scenario(faults=[{"kind": kind, "size": size, "axis": "left", **DURING}]), 0))
    assert error[time == 12][0] == pytest.approx([0, at_12_s], abs=0.01)
    assert np.abs(error[(time < 10) | (time >= 15)]).max() < 1e-3


def test_multipath_scatters_the_fixes_only_while_it_lasts(scenario, errors):
    time, error = errors(record(scenario(faults=[{"kind": "gnss_multipath", "size": 5, "start_s": 10}]), 0))
    assert error[time >= 10].std() == pytest.approx(5, rel=0.4)
    assert np.abs(error[time < 10]).max() < 1e-3


def test_a_frozen_receiver_repeats_its_fix_with_fresh_stamps(scenario):
    samples = record(scenario(faults=[{"kind": "gnss_freeze", **DURING}]), 0).samples
    assert len({sample[1:] for sample in samples[50:75]}) == 1
    assert [sample.time for sample in samples] == [sample.time for sample in record(scenario(), 0).samples]


@pytest.mark.parametrize(("kind", "empty_epochs"), [("gnss_outage", 25), ("gnss_dead", 0)])
def test_an_outage_is_reported_and_a_dead_receiver_is_silent(scenario, kind, empty_epochs):
    samples = record(scenario(faults=[{"kind": kind, **DURING}]), 0).samples
    assert [type(sample) for sample in samples if 10 <= sample.time - EPOCH < 15] == [NoFix] * empty_epochs


@pytest.mark.parametrize("sensor", ["gnss", "imu", "wheel"])
def test_a_clock_step_moves_one_sensors_stamps_and_not_their_arrival(scenario, sensor):
    fault = {"kind": f"{sensor}_clock_step", "size": -2, **DURING}
    world = World(scenario(imu={"rate_hz": 10}, wheel={}, faults=[fault]), 0)
    moved = [(at, each) for at, each in zip(*world.deliver(20), strict=True) if abs(each.time - EPOCH - at) > 1e-5]
    assert {type(sample).__name__.lower()[:3] for _, sample in moved} == {sensor[:3]}
    assert all(10 <= at < 15 and sample.time - EPOCH - at == pytest.approx(-2) for at, sample in moved)


def test_a_late_receiver_keeps_the_time_of_measurement(scenario):
    arrivals_s, samples = World(scenario(gnss={"latency_s": 0.3}), 0).deliver(1.0)
    assert arrivals_s == pytest.approx([0.3, 0.5, 0.7, 0.9])
    assert [type(each) for each in samples] == [GnssFix] * 4
    assert samples[0].time == EPOCH
