"""What the rail tells an inertial filter: no sideways or vertical motion, no turning on the spot, and the map."""

import math

from rail_fusion.aiding.gnss import OVERHANG_M
from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.rotations import rotate, rotated
from rail_fusion.inertial.states import AHEAD, SPEED, YAW, Array
from rail_fusion.inertial.strapdown import attitude
from rail_fusion.motion.kalman import RESIDUAL, VARIANCE, add_row, measurement
from rail_fusion.motion.member import Member
from rail_fusion.motion.path import BESIDE, SHIFTED, rail_at
from rail_fusion.motion.stepping import variance
from rail_map.geodesy import east_north, wrap_radians

SWAY_MPS, SWAY_RAD, SWAY_TIME_S = 0.03, 0.004, 0.5  # of a railcar's body on its springs
PIVOT_PLAY_M = 0.3  # the point that never moves sideways shifts with the bogies' play
TIGHTEST_RADIUS_M = 8.0  # below any tramway's
STANDING_MPS = 0.02  # what a standing train rocks by
RAIL_SCATTER_M = 0.25  # the body's sway and the map's vertices, from one sample to the next
LEAST_REACH_M = 2.0  # the map is linearised over at least this, to either side


@inner
def on_rails(member: Member, interval_s: float) -> Array:
    """The non-holonomic constraint: slide = heave = 0."""
    rows = measurement(2)
    add_row(rows, 0, 1.0, member.jacobian[at.SLIDE])
    add_row(rows, 1, 1.0, member.jacobian[at.HEAVE])
    sway, scale = SWAY_MPS**2 + (SWAY_RAD * member.speed_mps) ** 2, member.sway * max(SWAY_TIME_S / interval_s, 1.0)
    rows[0, RESIDUAL], rows[0, VARIANCE] = (
        -member.slide_mps,
        (sway + (PIVOT_PLAY_M * member.yaw_rate_radps) ** 2) * scale,
    )
    rows[1, RESIDUAL], rows[1, VARIANCE] = -member.heave_mps, sway * scale
    return rows


@inner
def standing(member: Member) -> Array:
    rows = measurement(1)
    add_row(rows, 0, 1.0, member.jacobian[SPEED])
    rows[0, RESIDUAL], rows[0, VARIANCE] = -member.speed_mps, STANDING_MPS**2
    return rows


@inner
def not_turning(member: Member, speed_mps: float, rate_variance: float) -> Array:
    """A train turns no faster than its speed over the tightest radius, so at a crawl the gyro reads its own bias."""
    rows, (w, x, y, z) = measurement(1), attitude(member.solution)
    down = rotate((w, -x, -y, -z), (0.0, 0.0, -1.0))
    rows[0, at.GYRO_BIAS], rows[0, at.GYRO_BIAS + 1], rows[0, at.GYRO_BIAS + 2] = down
    rows[0, RESIDUAL], rows[0, VARIANCE] = -member.mean_turn_radps, rate_variance + (speed_mps / TIGHTEST_RADIUS_M) ** 2
    return rows


@inner
def on_map(member: Member, path: Array) -> Array:
    """The distance from the rail, and the heading. In a curve, both say where along the track the train is.

    The map is linearised over the doubt along it. What is not linear there becomes noise.
    """
    rows, rail = measurement(2), rail_at(path, member.chainage_m)
    sigma_m = max(math.sqrt(variance(member, AHEAD)), LEAST_REACH_M)
    behind = wrap_radians(rail_at(path, member.chainage_m - 2 * sigma_m).yaw_rad - rail.yaw_rad)
    before = wrap_radians(rail_at(path, member.chainage_m + 2 * sigma_m).yaw_rad - rail.yaw_rad)
    curvature, kink_rad = (before - behind) / (4 * sigma_m), (before + behind) / 2
    east_m, north_m = east_north(rail.latitude, rail.longitude, member.latitude, member.longitude)
    shifted_m, beside_m = SHIFTED * rail.offset_sigma_m, BESIDE * rail.offset_sigma_m
    east_m, north_m = east_m - shifted_m * member.state[at.MAP_EAST], north_m - shifted_m * member.state[at.MAP_NORTH]
    east, north = rotated(0.0, 1.0, rail.yaw_rad)
    # A drawn bend that is within the map's own scatter is no landmark. Nor is the angle between the rail and the train.
    if abs(before - behind) < 2 * rail.yaw_sigma_rad:
        curvature, kink_rad = 0.0, abs(kink_rad) + abs(before - behind) / 4
    add_row(rows, 0, 1.0, member.jacobian[at.LEFT])
    rows[0, at.MAP_EAST], rows[0, at.MAP_NORTH], rows[0, at.MAP_LEFT] = -shifted_m * east, -shifted_m * north, -beside_m
    cut_m = (abs(curvature) * (sigma_m + OVERHANG_M) + abs(kink_rad) + rail.yaw_sigma_rad / 2) * (sigma_m + OVERHANG_M)
    rows[0, RESIDUAL] = beside_m * member.state[at.MAP_LEFT] - east_m * east - north_m * north
    rows[0, VARIANCE] = RAIL_SCATTER_M**2 + rail.roughness_m**2 + cut_m**2
    add_row(rows, 1, 1.0, member.jacobian[YAW])
    rows[1, RESIDUAL] = wrap_radians(rail.yaw_rad - member.yaw_rad) - _slide_along(rows, 1, member, path, curvature)
    rows[1, VARIANCE] = rail.yaw_sigma_rad**2 + (rail.curvature * OVERHANG_M) ** 2 + kink_rad**2
    return rows


@inner
def on_gradient(member: Member, path: Array) -> Array:
    """The pitch against a surveyed gradient. Where that changes, it says where along the track the train is."""
    rows, rail = measurement(1), rail_at(path, member.chainage_m)
    sigma_m = max(math.sqrt(variance(member, AHEAD)), LEAST_REACH_M)
    behind = rail_at(path, member.chainage_m - 2 * sigma_m).gradient - rail.gradient
    before = rail_at(path, member.chainage_m + 2 * sigma_m).gradient - rail.gradient
    change = (before - behind) / (4 * sigma_m)
    add_row(rows, 0, 1.0, member.jacobian[at.CLIMB])
    rows[0, RESIDUAL] = rail.gradient + math.tan(member.pitch_rad) - _slide_along(rows, 0, member, path, change)
    rows[0, VARIANCE] = rail.gradient_sigma**2 + SWAY_RAD**2 + ((before + behind) / 2) ** 2
    return rows


@inner
def _slide_along(rows: Array, index: int, member: Member, path: Array, change_per_m: float) -> float:
    """Adds to a row how a mapped value depends on the train's place and the map's shift. Returns the shift's effect."""
    rail = rail_at(path, member.chainage_m)
    east, north = rotated(change_per_m * SHIFTED * rail.offset_sigma_m, 0.0, rail.yaw_rad)
    add_row(rows, index, -change_per_m, member.jacobian[AHEAD])
    rows[index, at.MAP_EAST], rows[index, at.MAP_NORTH] = east, north
    return float(east * member.state[at.MAP_EAST] + north * member.state[at.MAP_NORTH])
