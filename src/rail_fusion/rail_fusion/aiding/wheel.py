"""A step of the wheel as a measurement."""

import math

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.states import ACROSS, CREEP, WHEEL_RUN, WHEEL_SCALE, Array
from rail_fusion.motion.kalman import RESIDUAL, VARIANCE, measurement
from rail_fusion.motion.kinematic import ORIENTED_RAD
from rail_fusion.motion.member import INERTIAL, PLANE, Member, Model

LAG_S = 0.03  # of the wheel's stamps against the other sensors'
CREEP_SCATTER = 0.003  # s²/m: creep is not quite in proportion to the acceleration
# A smaller acceleration is mostly the filter's own noise, with an IMU and without. Creep must not be learnt from that.
LEAST_EFFORT_MPS2, NOISY_EFFORT_MPS2 = 0.05, 0.3
STILL_M = 0.003  # what a braked train rocks by


@inner
def distance(member: Member, model: Model, distance_m: float, noise: float, duration_s: float, still: bool) -> Array:
    """distance read = run × (1 + scale) + creep × ∫ a |v| dt + noise, where the integral is the change of v |v| / 2.

    `still` says that the wheel has not turned for two steps, so that the count's noise is no longer in it.
    """
    state, speed, before = member.state, member.speed_mps, member.wheel_speed_mps
    on_plane = member.kind == PLANE
    if on_plane and distance_m != 0 and member.yaw_sigma_rad > ORIENTED_RAD:
        return measurement(0)
    rows, scale = measurement(2), 1 + state[WHEEL_SCALE]
    working = abs(speed - before) > duration_s * (LEAST_EFFORT_MPS2 if member.kind == INERTIAL else NOISY_EFFORT_MPS2)
    effort = abs(distance_m) / duration_s * (speed - before)
    rows[0, WHEEL_SCALE], rows[0, CREEP], rows[0, WHEEL_RUN] = state[WHEEL_RUN], effort * working, scale
    rows[0, RESIDUAL] = distance_m - state[WHEEL_RUN] * scale - state[CREEP] * effort
    under_load_m = abs(member.acceleration_mps2) * (LAG_S * duration_s + CREEP_SCATTER * abs(distance_m))
    rows[0, VARIANCE] = noise + model.creep_walk**2 * abs(distance_m) + under_load_m**2
    if still and abs(rows[0, RESIDUAL]) < math.sqrt(noise) and abs(member.acceleration_mps2) < 0.1:
        rows[0, VARIANCE] = STILL_M**2
    rows[1, ACROSS + 1], rows[1, RESIDUAL], rows[1, VARIANCE] = 1.0, -member.side_speed_mps, noise / duration_s**2
    return rows[: 2 if on_plane and distance_m == 0 else 1]
