"""When the wheel is out and the fixes' speed leaves the IMU's, no two sensors agree, and none can be outvoted.

Whichever hypothesis wins, the speed that was in dispute goes on adding to its bound until the wheel turns with it.
"""

import math
from typing import NamedTuple

from rail_fusion.matching.hypothesis import Hypothesis

BEGINS_AFTER_S, LASTS_S = 2.0, 60.0
TURNING_MPS = 1.0


class Stalemate(NamedTuple):
    speed_mps: float
    distance_m: float
    seen_at: float


def reviewed(stalemate: Stalemate | None, best: Hypothesis, step_s: float) -> Stalemate | None:
    time = best.motion.time
    wheel_is_out = best.wheel_mark > -math.inf and not best.has_wheel
    if wheel_is_out and best.motion.inertial and best.speeding_s > BEGINS_AFTER_S and time - best.fused_at < 1.5:
        speed_mps, distance_m, _ = stalemate or (0.0, best.speed_miss_mps * best.speeding_s, time)
        stalemate = Stalemate(max(speed_mps, best.speed_miss_mps), distance_m, time)
    settled = best.has_wheel and not best.speeding_s and abs(best.motion.frame.speed_mps) > TURNING_MPS
    if stalemate is None or settled or time - stalemate.seen_at > LASTS_S:
        return None
    return stalemate._replace(distance_m=stalemate.distance_m + stalemate.speed_mps * step_s)


def impose(stalemate: Stalemate | None, hypothesis: Hypothesis) -> None:
    hypothesis.disputed_mps = stalemate.speed_mps if stalemate else 0.0
    if stalemate:
        hypothesis.disputed_m = max(hypothesis.disputed_m, stalemate.distance_m)
        hypothesis.disputed_at = hypothesis.motion.time
