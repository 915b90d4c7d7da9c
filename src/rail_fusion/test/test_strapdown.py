import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rail_fusion.inertial import error_model, strapdown, vibration
from rail_fusion.inertial import states as at
from rail_fusion.inertial.states import SPEED, WHEEL_RUN, YAW
from rail_map.geodesy import east_north

TO_NED = np.array([[0, 1, 0], [1, 0, 0], [0, 0, -1]])
FLIP = np.diag([1, -1, -1])


def start(latitude, longitude, height, velocity, rotation):
    solution, state = np.zeros(at.SOLUTION), np.zeros(at.STATES)
    solution[: at.SMOOTH_ACCELERATION] = latitude, longitude, height, *np.roll(rotation.as_quat(), 1)
    state[at.VELOCITY : at.ATTITUDE] = velocity
    return solution, state


def rotation_of(solution):
    return Rotation.from_quat(np.roll(solution[at.QUATERNION : at.SMOOTH_ACCELERATION], -1))


@pytest.mark.parametrize(("latitude", "longitude"), [(52.0, 13.0), (-0.002, 179.995)])
def test_two_minutes_of_free_navigation_agree_with_python_ins(latitude, longitude):
    pyins = pytest.importorskip("pyins")
    motion = {"velocity_change_amplitude": [6, 8, 0.3], "velocity_change_period": 50, "sensor_type": "rate"}
    path, imu = pyins.sim.generate_sine_velocity_motion(0.01, 120, [latitude, longitude, 300], [15, 12, 0], **motion)
    forces, rates = (imu[columns].to_numpy() @ FLIP for columns in (pyins.util.ACCEL_COLS, pyins.util.GYRO_COLS))
    rows = np.column_stack([imu.index, forces, rates])
    first = path.iloc[0]
    to_world = Rotation.from_matrix(TO_NED @ pyins.transform.mat_from_rph(first[pyins.util.RPH_COLS]) @ FLIP)
    solution, state = start(*first[:3], (first.VE, first.VN, -first.VD), to_world)
    memory = vibration.first_memory(rows[[1, 0]])

    for index in range(1, len(rows), 20):
        batch = np.ascontiguousarray(rows[index : index + 20])
        memory, steps, _ = vibration.condense(memory, batch, rows[index - 1, 0], batch[-1, 0])
        strapdown.integrate(solution, state, steps)

    theirs = pyins.strapdown.Integrator(first).integrate(pyins.strapdown.compute_increments_from_imu(imu, "rate"))
    # Without the earth's rate the two would be 200 m apart, and without the Coriolis force 15 m.
    for end in (theirs.iloc[-1], path.iloc[-1]):
        assert np.hypot(*east_north(end.lat, end.lon, *solution[:2])) < 0.1
        assert solution[at.HEIGHT] == pytest.approx(end.alt, abs=0.2)


STEPS = np.tile([0.04, 0.6, 0.9, 9.7, 0.01, -0.02, 0.06], (5, 1))


@pytest.fixture
def turning():
    solution, state = start(48.0, 9.0, 400.0, (12.0, 9.0, 0.3), Rotation.from_euler("xyz", [0.05, -0.1, 0.7]))
    state[[at.MOUNT_PITCH, at.MOUNT_YAW, at.PIVOT]], solution[at.SMOOTH_RATE + 2] = (-0.08, -0.06, 1.0), 0.06
    return solution, state


def corrected(solution, state, error):
    solution, state = solution.copy(), state + error
    error_model.correct(solution, state)
    return solution, state


def test_the_transition_matches_finite_differences(turning):
    end_solution, end_state = corrected(*turning, 0.0)
    stretch = strapdown.integrate(end_solution, end_state, STEPS)
    transition = np.eye(at.STATES)
    transition[WHEEL_RUN : at.GYRO_BIAS] = error_model.transition(end_solution, end_state, stretch, 0.2)

    for index, error in enumerate(np.eye(at.STATES) * 1e-4):
        moved, moved_state = corrected(*turning, error)
        strapdown.integrate(moved, moved_state, STEPS)
        seen = moved_state - end_state
        seen[at.POSITION : at.VELOCITY] = *east_north(*end_solution[:2], *moved[:2]), moved[2] - end_solution[2]
        seen[at.ATTITUDE : at.GYRO_BIAS] = (rotation_of(moved) * rotation_of(end_solution).inv()).as_rotvec()
        assert np.abs(seen / 1e-4 - transition[:, index])[at.POSITION :].max() < 3e-3, index


def test_the_jacobian_matches_finite_differences(turning):
    solution, state = turning
    state[at.VELOCITY : at.ATTITUDE] = 15 * np.array(error_model.train_axes(solution, state)[0])
    rows = np.zeros((at.CLIMB + 1, at.STATES))
    error_model.linearise(solution, state, rows)
    where = {YAW: (0, 1), SPEED: (1, 1), at.SLIDE: (7, 1), at.HEAVE: (8, 1), at.CLIMB: (6, -1)}
    columns, signs = zip(*where.values(), strict=True)

    for index, error in enumerate(np.eye(at.STATES) * 1e-6):
        moved = error_model.kinematics(*corrected(solution, state, error))
        seen = (np.array(moved) - error_model.kinematics(solution, state)) / 1e-6
        assert rows[list(where), index] == pytest.approx(seen[list(columns)] * signs, abs=1e-3), index
