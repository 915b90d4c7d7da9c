import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rail_fusion.inertial import error_model, strapdown
from rail_fusion.inertial import states as at
from rail_fusion.motion.base import SPEED, WHEEL_RUN, YAW
from rail_map.geodesy import east_north

TO_NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLIP = np.diag([1, -1, -1])


def start(latitude, longitude, height, velocity, rotation, first_row):
    solution, state = np.zeros(at.SOLUTION), np.zeros(at.STATES)
    solution[: at.LAST_ROW] = latitude, longitude, height, *np.roll(rotation.as_quat(), 1)
    solution[at.LAST_ROW : at.SCATTER] = first_row
    state[at.VELOCITY : at.ATTITUDE] = velocity
    return solution, state


def rotation_of(solution):
    return Rotation.from_quat(np.roll(solution[at.QUATERNION : at.LAST_ROW], -1))


@pytest.mark.parametrize(("latitude", "longitude"), [(52.0, 13.0), (-0.002, 179.995)])
def test_two_minutes_of_free_navigation_agree_with_python_ins(latitude, longitude):
    pyins = pytest.importorskip("pyins")
    motion = {"velocity_change_amplitude": [6, 8, 0.3], "velocity_change_period": 50, "sensor_type": "rate"}
    path, imu = pyins.sim.generate_sine_velocity_motion(0.01, 120, [latitude, longitude, 300], [15, 12, 0], **motion)
    forces, rates = (imu[columns].to_numpy() @ FLIP for columns in (pyins.util.ACCEL_COLS, pyins.util.GYRO_COLS))
    rows = np.column_stack([imu.index, forces, rates])
    first = path.iloc[0]
    to_world = Rotation.from_matrix(TO_NED @ pyins.transform.mat_from_rph(first[pyins.util.RPH_COLS]) @ FLIP)
    solution, state = start(*first[:3], (first.VE, first.VN, -first.VD), to_world, rows[0])

    for index in range(1, len(rows), 20):
        batch = np.ascontiguousarray(rows[index : index + 20])
        solution, state, _ = strapdown.integrate(solution, state, batch, rows[index - 1, 0], batch[-1, 0])

    theirs = pyins.strapdown.Integrator(first).integrate(pyins.strapdown.compute_increments_from_imu(imu, "rate"))
    # Without the earth's rate the two would be 200 m apart, and without the Coriolis force 15 m.
    for end in (theirs.iloc[-1], path.iloc[-1]):
        assert np.hypot(*east_north(end.lat, end.lon, *solution[:2])) < 0.1
        assert solution[at.HEIGHT] == pytest.approx(end.alt, abs=0.2)


@pytest.fixture
def turning():
    rows = np.array([[time, 0.6, 0.9, 9.7, 0.01, -0.02, 0.06] for time in np.arange(21) / 100])
    solution, state = start(48.0, 9.0, 400.0, (12.0, 9.0, 0.3), Rotation.from_euler("xyz", [0.05, -0.1, 0.7]), rows[0])
    state[[at.MOUNT_PITCH, at.MOUNT_YAW, at.PIVOT]], solution[at.SMOOTH_RATE + 2] = (-0.08, -0.06, 1.0), 0.06
    return solution, state, rows[1:]


def test_the_transition_matches_finite_differences(turning):
    solution, state, rows = turning
    steady = rows, 0.0, 0.2, np.ones(at.STATES), np.zeros(at.STATES)
    end_solution, end_state, transition, _, _ = error_model.predict(solution, state, *steady)

    for index, error in enumerate(np.eye(at.STATES) * 1e-4):
        moved, moved_state, *_ = error_model.predict(*error_model.correct(solution, state, error), *steady)
        seen = moved_state - end_state
        seen[at.POSITION : at.VELOCITY] = *east_north(*end_solution[:2], *moved[:2]), moved[2] - end_solution[2]
        seen[at.ATTITUDE : at.GYRO_BIAS] = (rotation_of(moved) * rotation_of(end_solution).inv()).as_rotvec()
        # The run leaves out the small part of the velocity that is not along the train.
        tolerance = np.where(np.arange(at.STATES) == WHEEL_RUN, 0.05, 3e-3)
        assert np.all(np.abs(seen / 1e-4 - transition[:, index]) < tolerance), index


def test_the_jacobian_matches_finite_differences(turning):
    solution, state, _ = turning
    forward, _, _ = error_model.train_axes(solution, state)
    state[at.VELOCITY : at.ATTITUDE] = 15 * np.array(forward)
    rows, where = error_model.jacobian(solution, state), {YAW: 0, SPEED: 1, at.SLIDE: 7, at.HEAVE: 8}

    for index, error in enumerate(np.eye(at.STATES) * 1e-6):
        moved = error_model.kinematics(*error_model.correct(solution, state, error))
        seen = (np.array(moved) - error_model.kinematics(solution, state)) / 1e-6
        assert rows[list(where), index] == pytest.approx(seen[list(where.values())], abs=1e-3), index
