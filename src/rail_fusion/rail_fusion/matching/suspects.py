"""When two sensors disagree, either may be wrong. A suspect is a hypothesis that blames the other one.

It starts behind by a handicap. While it lives, the protection level covers it.
"""

from rail_fusion.matching.hypothesis import Hypothesis, Slip
from rail_fusion.motion.base import AHEAD, LEFT, SIDE_SPEED, SPEED
from rail_fusion.motion.kinematic import kinematic_filter

IMU_HANDICAP = 8.0
WHEEL_HANDICAP = 3.0
FIRST_DISTRUST_S, LONGEST_DISTRUST_S = 4.0, 120.0
FORGIVEN_AFTER_S = 60.0
LARGEST_IMU_FAULT_MPS = 2.0  # a wheel that leaves the IMU faster than this has slipped
UNNOTICED_S = 2.0  # how long a fault may have acted before it showed


def without_imu(parent: Hypothesis, speed_doubt_mps: float) -> Hypothesis:
    """An IMU that fails again soon is distrusted for twice as long."""
    suspect, motion = _doubting(parent, speed_doubt_mps, IMU_HANDICAP), parent.motion
    again = motion.time - parent.imu_distrusted_until < FORGIVEN_AFTER_S
    suspect.imu_distrust_s = min(2 * parent.imu_distrust_s, LONGEST_DISTRUST_S) if again else FIRST_DISTRUST_S
    suspect.imu_distrusted_until = motion.time + suspect.imu_distrust_s
    suspect.gyro_bias = None
    if parent.slip and parent.slip.first_mps <= LARGEST_IMU_FAULT_MPS:
        suspect.slip = None
    # With no wheel to say so, the fault may be that the train faces the other way.
    suspect.facing_open = motion.time - parent.wheel_mark > FORGIVEN_AFTER_S
    return suspect


def without_wheel(parent: Hypothesis, speed_doubt_mps: float) -> Hypothesis:
    suspect = _doubting(parent, speed_doubt_mps, WHEEL_HANDICAP)
    suspect.slip = Slip(parent.motion.time, speed_doubt_mps)
    return suspect


def _doubting(parent: Hypothesis, speed_doubt_mps: float, handicap: float) -> Hypothesis:
    suspect, motion = parent.copy(), parent.motion
    suspect.motion = kinematic_filter(motion.seed(), motion.settings, motion.rails, motion.rail)
    rows = suspect.motion.frame.jacobian
    for position, speed in [(AHEAD, SPEED)] + ([] if motion.rail else [(LEFT, SIDE_SPEED)]):
        suspect.motion.widen(rows[speed] + rows[position] * UNNOTICED_S / 2, speed_doubt_mps**2)
    suspect.log_weight, suspect.suspect = parent.log_weight - handicap, True
    suspect.misfit_s = suspect.speeding_s = 0.0
    suspect.wheel_mark = suspect.wheel_at = -float("inf")
    return suspect
