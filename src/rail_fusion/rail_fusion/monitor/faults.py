"""The fault model: what may go wrong with each source, for how long, and how likely that is at any moment."""

import math
from typing import NamedTuple

from rail_fusion.motion.member import CORRECTION, IMU, MAP, MARK, POSITION, VELOCITY, WHEEL, WHEEL_SIZE
from rail_fusion.reasons import Doubt


class Fault(NamedTuple):
    source: str
    reason: Doubt  # how an estimate names it
    prior: float
    longest_s: float
    filters: int  # that do without the source. Several are started in turn, so that one began before any fault
    confirmation_s: float  # an excluded source is re-admitted after agreeing for this long
    longest_confirmation_s: float  # each new exclusion doubles that time, up to this


# The priors are close together, so that evidence and not prejudice decides between two faults. Where nothing does,
# the commoner fault comes first.
FAULTS = {
    # A jump of any size, or a drift of up to FASTEST_DRIFT_MPS, which may be in the velocity too.
    POSITION: Fault("the fixes' position", Doubt.POSITION_FAULT, 1e-4, 300.0, 6, 2.0, 16.0),
    # A bias, a stale value or wrong axes. Only a long comparison with the positions shows a bias of 1%.
    VELOCITY: Fault("the receiver's speed and course", Doubt.VELOCITY_FAULT, 3e-4, math.inf, 1, 30.0, 120.0),
    # Spin or slide. A wheel that reads nothing, or that is not yet calibrated, may be wrong for good.
    WHEEL: Fault("the wheel", Doubt.WHEEL_SLIP, 5e-4, 20.0, 6, 1.0, 4.0),
    # A scale that wanders by tenths of a per cent, as with creep on a long gradient.
    WHEEL_SIZE: Fault("the wheel's scale", Doubt.WHEEL_SIZE_FAULT, 1e-5, math.inf, 1, 30.0, 120.0),
    # A step in a bias or in the clock, or a wrong mounting or unit.
    IMU: Fault("the IMU", Doubt.IMU_FAULT, 2e-4, math.inf, 1, 8.0, 256.0),
    # A station's correction that the train does not share. The corrector's own doubt counts where it is greater.
    CORRECTION: Fault("the stations' correction", Doubt.CORRECTION_FAULT, 1e-6, math.inf, 1, 5.0, 80.0),
    # A mark that is surveyed wrongly, or is taken for another.
    MARK: Fault("a mark", Doubt.MARK_FAULT, 1e-4, math.inf, 1, 0.0, 0.0),
    # Rail that is drawn in the wrong place. Without an IMU, its wrong length is covered as a fault of the wheel.
    MAP: Fault("the map", Doubt.MAP_FAULT, 4e-4, math.inf, 1, 5.0, 40.0),
}

FASTEST_DRIFT_MPS = 2.0
SLIP_SETS_IN_S = 2.0  # a difference from the IMU that goes on growing after this is the IMU's

# Some receivers' speed is a per cent off from the start. Its scale is therefore learnt from the positions, until they
# have shown it to this share and found it right.
UNPROVEN_SPEED_SCALE, PROVEN_SPEED_SCALE = 5e-3, 1.5e-3
# Likewise, fixes are either stamped by the satellites' clock or on arrival. A latency that is known to the first of
# these, and is as good as none, is taken to be within the second.
PROVEN_LATENCY_S, NO_LATENCY_S = 0.016, 0.004

# A drift of the fixes is covered only if the wheel was calibrated before it began. That is when the scale is known
# to this share, which is 2 m in the distance of the longest drift at 80 km/h, or at the latest after this time.
CALIBRATED_SCALE, CALIBRATION_S = 3e-4, 85.0
