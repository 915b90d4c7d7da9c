"""Surveyed places as measurements: balises, stop marks, and the portals of blocked areas."""

from rail_fusion.inertial.compiling import inner
from rail_fusion.inertial.states import AHEAD, LEFT, YAW, Array
from rail_fusion.motion.kalman import RESIDUAL, VARIANCE, add_row, measurement
from rail_fusion.motion.member import Member
from rail_fusion.motion.stepping import ahead_left
from rail_map.geodesy import wrap_radians


@inner
def place(member: Member, latitude: float, longitude: float, along_sigma_m: float, across_sigma_m: float) -> Array:
    """Ahead and left of the pose."""
    rows, (ahead_m, left_m) = measurement(2), ahead_left(member, latitude, longitude)
    add_row(rows, 0, 1.0, member.jacobian[AHEAD])
    add_row(rows, 1, 1.0, member.jacobian[LEFT])
    rows[0, RESIDUAL], rows[0, VARIANCE] = ahead_m, along_sigma_m**2
    rows[1, RESIDUAL], rows[1, VARIANCE] = left_m - member.left_m, across_sigma_m**2
    return rows


@inner
def heading(member: Member, yaw_rad: float, sigma_rad: float, along_sigma_m: float) -> Array:
    """The direction of the track, either way, at a place that is itself in doubt."""
    rows, curvature = measurement(1), member.yaw_rate_radps / max(abs(member.speed_mps), 1.0)
    add_row(rows, 0, 1.0, member.jacobian[YAW])
    rows[0, RESIDUAL] = wrap_radians(2 * (yaw_rad - member.yaw_rad)) / 2
    rows[0, VARIANCE] = sigma_rad**2 + (curvature * along_sigma_m) ** 2
    return rows
