import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rail_sensors.samples import ImuSample
from rail_sim import earth
from rail_sim.imu import ImuSettings, perfect_readings
from rail_sim.motion import Kinematics
from rail_sim.world import World, record

PERFECT = {name: 0 for name in vars(ImuSettings()) if name.startswith(("accelerometer", "gyro"))}
PERFECT |= {"scale_error": 0, "cross_axis": 0, "mounting_error_deg": 0, "rate_hz": 50}
FLIP = np.array([1, -1, -1] * 2)  # python-ins has forward, right and down


def readings(scenario, seed=0):
    recording = record(scenario, seed)
    samples = [sample for sample in recording.samples if type(sample) is ImuSample]
    times = np.array([sample.time for sample in samples]) - recording.truth.epoch
    return times, np.array([sample.specific_force + sample.angular_rate for sample in samples])


@pytest.mark.parametrize(("latitude", "arm", "sense"), [(47, (0, 0, 0), 1), (-33, (6, 1, 2), -1)])
def test_perfect_readings_agree_with_python_ins(scenario, latitude, arm, sense):
    pyins = pytest.importorskip("pyins")
    route = World(scenario(line={"latitude": latitude, "bearing_deg": 50}), 0).route
    time = np.arange(0, 40, 0.4)
    distance = 550 + sense * (15 * time + 20 * np.sin(time / 5) - 330)
    moving = Kinematics(distance, sense * (15 + 4 * np.cos(time / 5)), -sense * 0.8 * np.sin(time / 5), distance)
    pose = route.pose(distance)
    east, north, up = pose.rotation().apply(np.array(arm, dtype=float)).T
    place = np.column_stack([*earth.shifted(pose.latitude, pose.longitude, east, north), pose.altitude + up])
    attitude = np.degrees(np.column_stack([pose.roll_rad, -pose.pitch_rad, np.pi / 2 - pose.yaw_rad]))

    _, imu = pyins.sim.generate_imu(time, place, attitude)

    theirs = FLIP * imu[["accel_x", "accel_y", "accel_z", "gyro_x", "gyro_y", "gyro_z"]].to_numpy()
    difference = (perfect_readings(route, moving, arm) - theirs)[4:-4]
    # The Coriolis force is 2e-3 m/s² and the earth turns at 7e-5 rad/s: leaving either out fails.
    # Its splines ring where curvature steps, hence the median. The next test covers those places.
    typical = np.median(np.abs(difference), axis=0)
    assert typical[:3].max() < 5e-4
    assert typical[3:].max() < 1e-6


def test_python_ins_navigates_by_the_samples_to_the_true_end(scenario):
    pyins, pandas = pytest.importorskip("pyins"), pytest.importorskip("pandas")
    perfect = scenario(imu=PERFECT | {"rate_hz": 123})
    time, values = readings(perfect)
    truth = record(perfect, 0).truth
    pose = truth.at(truth.epoch + time[[0, -1]]).pose
    start = [pose.latitude[0], pose.longitude[0], pose.altitude[0], 0, 0, 0]
    start += np.degrees([pose.roll_rad[0], -pose.pitch_rad[0], np.pi / 2 - pose.yaw_rad[0]]).tolist()
    imu = pandas.DataFrame(FLIP * values, time, pyins.util.ACCEL_COLS + pyins.util.GYRO_COLS)

    integrator = pyins.strapdown.Integrator(pandas.Series(start, pyins.util.TRAJECTORY_COLS, name=0.0))
    end = integrator.integrate(pyins.strapdown.compute_increments_from_imu(imu, "rate")).iloc[-1]

    assert np.abs(earth.separation(pose.latitude[1:], pose.longitude[1:], end.lat, end.lon)).max() < 0.5
    assert end.alt == pytest.approx(pose.altitude[1], abs=0.5)


def test_a_level_unit_at_rest_reads_gravity_upward(scenario):
    _, values = readings(scenario(imu=PERFECT))
    assert values[0, :3] == pytest.approx([0, 0, 9.8077], abs=1e-3)
    assert np.linalg.norm(values[0, 3:]) == pytest.approx(earth.EARTH_RATE_RADPS, rel=1e-3)


def test_a_unit_mounted_askew_reads_in_its_own_axes(scenario):
    _, straight = readings(scenario(imu=PERFECT))
    _, askew = readings(scenario(imu=PERFECT | {"mounting_deg": [3, -6, 90]}))
    to_train = Rotation.from_euler("xyz", [3, -6, 90], degrees=True)
    assert np.allclose(to_train.apply(askew[:, :3]), straight[:, :3])
    assert np.allclose(to_train.apply(askew[:, 3:]), straight[:, 3:])


def test_noise_has_its_density_and_vibration_comes_with_speed(scenario):
    time, clean = readings(scenario(imu=PERFECT))
    _, noisy = readings(scenario(imu=PERFECT | {"accelerometer_noise": 1e-3, "accelerometer_vibration": 1e-2}))
    scatter = (noisy - clean)[:, :3] / np.sqrt(50)
    assert scatter[time < 5].std() == pytest.approx(1e-3, rel=0.1)
    assert scatter[(time > 35) & (time < 60)].std() == pytest.approx(1e-2, rel=0.1)


@pytest.mark.parametrize(("kind", "column"), [("accelerometer_bias", 1), ("gyro_bias", 4)])
def test_a_bias_step_moves_one_axis_for_its_duration(scenario, kind, column):
    fault = {"kind": kind, "size": 0.25, "axis": "left", "start_s": 20, "duration_s": 10}
    time, clean = readings(scenario(imu=PERFECT))
    expected = np.zeros_like(clean)
    expected[(time >= 20) & (time < 30), column] = 0.25
    assert np.allclose(readings(scenario(imu=PERFECT, faults=[fault]))[1] - clean, expected)


def test_a_dropout_leaves_a_gap(scenario):
    time, _ = readings(scenario(imu=PERFECT, faults=[{"kind": "imu_dead", "start_s": 20, "duration_s": 3}]))
    assert np.diff(time).max() == pytest.approx(3.02, abs=1e-3)
