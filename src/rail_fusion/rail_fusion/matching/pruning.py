"""Keeps the hypotheses few: merges those that have become one, and drops those that no longer matter."""

import math

from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.rivals import longest_handicap
from rail_fusion.motion.base import AHEAD, SPEED
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north

MOST_HYPOTHESES = 12


def pruned(hypotheses: list[Hypothesis], settings: EstimatorSettings) -> list[Hypothesis]:
    """Likeliest first, and its log weight is zero."""
    kept: list[Hypothesis] = []
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: -hypothesis.log_weight):
        if twin := next((other for other in kept if _same(other, hypothesis)), None):
            twin.log_weight += math.log1p(math.exp(hypothesis.log_weight - twin.log_weight))
        elif not kept or not _is_negligible(hypothesis, kept[0], settings):
            kept.append(hypothesis)
    kept.sort(key=lambda hypothesis: -hypothesis.log_weight)
    _cover_deposed(kept[0], hypotheses[0], settings)
    top, proved_right, kept[0].challenger = kept[0].log_weight, kept[0].suspect, False
    for hypothesis in kept:
        hypothesis.suspect &= not proved_right
        hypothesis.log_weight -= top
    return kept[:MOST_HYPOTHESES]


def _cover_deposed(best: Hypothesis, former: Hypothesis, settings: EstimatorSettings) -> None:
    """A rival has only the fixes to speak for it, so its bound covers where a proven wheel and the IMU led."""
    if best.challenger and former.carried and former.proven and former.confirmed:
        ahead_m, _ = best.motion.frame.ahead_left(*former.motion.frame[:2])
        if abs(ahead_m) > former.motion.sigma(AHEAD):
            best.dispute(min(abs(ahead_m), settings.screening.max_rail_distance_m))


def _is_negligible(hypothesis: Hypothesis, best: Hypothesis, settings: EstimatorSettings) -> bool:
    """A rival that is gaining is kept however far behind it starts, and dropped at once if it falters."""
    behind = hypothesis.log_weight - best.log_weight
    if hypothesis.refusing_s > 0 and not hypothesis.confirmed and best.confirmed:
        return behind < 0
    if behind < math.log(settings.track_risk) and _runs_beside(hypothesis, best):
        return True
    gaining = hypothesis.fused_at > best.fused_at
    return behind < math.log(settings.integrity_risk) - 1 - gaining * longest_handicap(settings)


def _runs_beside(hypothesis: Hypothesis, best: Hypothesis) -> bool:
    """On a parallel track under open sky. It adds nothing to the bound, and the fixes would bring it back."""
    here, there = best.motion.rail, hypothesis.motion.rail
    if not (here and there) or here.leg.element == there.leg.element or hypothesis.suspect:
        return False
    if not hypothesis.fused_at == best.fused_at == best.motion.time:
        return False
    return abs(here.ahead_left(there.latitude, there.longitude)[0]) < 2 * best.motion.sigma(AHEAD)


def _same(first: Hypothesis, second: Hypothesis) -> bool:
    """Routes that have joined again, or a rival that has come round to its parent's view."""
    here, there = first.motion.rail, second.motion.rail
    if here and there:
        apart_m = abs(here.along_m - there.along_m) if here.leg == there.leg else math.inf
    elif here or there or first.facing_differs(second):
        return False
    else:
        apart_m = math.hypot(*east_north(*first.motion.frame[:2], *second.motion.frame[:2]))
    if apart_m == math.inf or first.suspect != second.suspect or first.adrift != second.adrift:
        return False
    same_speed = (
        abs(first.motion.frame.speed_mps - second.motion.frame.speed_mps) < 3 * second.motion.sigma(SPEED) + 0.5
    )
    return same_speed and apart_m < min(first.motion.sigma(AHEAD), second.motion.sigma(AHEAD))
