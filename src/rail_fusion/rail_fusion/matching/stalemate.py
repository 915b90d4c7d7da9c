"""When the wheel is out and the fixes' speed leaves the IMU's, no two sensors agree, and none can be outvoted.

Whichever hypothesis wins, the speed that was in dispute goes on adding to its bound until the wheel turns with it.
"""

import math
from typing import NamedTuple

from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.motion.base import SPEED, Motion

BEGINS_AFTER_S, LASTS_S = 2.0, 60.0
TURNING_MPS = 1.0
PULL_TIME_S = 10.0
LEAST_PULL_MPS = 0.02


class Stalemate(NamedTuple):
    speed_mps: float
    distance_m: float
    seen_at: float


class Pull(NamedTuple):
    """How far recent fixes have moved the IMU's speed. Distrusted fixes pass every gate, but their pulls add up."""

    speed_mps: float = 0.0
    variance: float = 0.0  # with sound sensors, it equals the variance that those fixes took away

    def after(self, before: Motion, best: Hypothesis, interval_s: float) -> "Pull":
        if not _lacks_third_opinion(best):
            return Pull()
        kept, motion = math.exp(-interval_s / PULL_TIME_S), best.motion
        return Pull(
            self.speed_mps * kept + motion.frame.speed_mps - before.frame.speed_mps,
            self.variance * kept**2 + max(before.sigma(SPEED) ** 2 - motion.sigma(SPEED) ** 2, 0.0),
        )


def reviewed(stalemate: Stalemate | None, best: Hypothesis, pull: Pull, step_s: float) -> Stalemate | None:
    time = best.motion.time
    pulled = abs(pull.speed_mps) > best.motion.settings.screening.gate * math.sqrt(pull.variance) + LEAST_PULL_MPS
    if _lacks_third_opinion(best) and (pulled or best.speeding_s > BEGINS_AFTER_S) and time - best.fused_at < 1.5:
        apart_mps = best.speed_miss_mps + abs(pull.speed_mps) * pulled
        speed_mps, distance_m, _ = stalemate or (0.0, apart_mps * max(best.speeding_s, BEGINS_AFTER_S), time)
        stalemate = Stalemate(max(speed_mps, apart_mps), distance_m, time)
    settled = best.has_wheel and not best.speeding_s and abs(best.motion.frame.speed_mps) > TURNING_MPS
    if stalemate is None or settled or time - stalemate.seen_at > LASTS_S:
        return None
    return stalemate._replace(distance_m=stalemate.distance_m + stalemate.speed_mps * step_s)


def impose(stalemate: Stalemate | None, hypothesis: Hypothesis) -> None:
    hypothesis.disputed_mps = stalemate.speed_mps if stalemate else 0.0
    if stalemate:
        hypothesis.dispute(stalemate.distance_m)


def _lacks_third_opinion(best: Hypothesis) -> bool:
    return best.motion.inertial and best.wheel_mark > -math.inf and not best.has_wheel
