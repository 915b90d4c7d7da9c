"""Keeps the hypotheses few: merges those that have become one, and drops those that no longer matter."""

import math

from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north

MOST_HYPOTHESES = 12  # a station's throat, with the train facing either way


def pruned(hypotheses: list[Hypothesis], settings: EstimatorSettings) -> list[Hypothesis]:
    """Likeliest first, and its log weight is zero."""
    kept: list[Hypothesis] = []
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: -hypothesis.log_weight):
        if twin := next((other for other in kept if _same(other, hypothesis)), None):
            twin.log_weight += math.log1p(math.exp(hypothesis.log_weight - twin.log_weight))
        elif not kept or not _is_negligible(hypothesis, kept[0], settings):
            kept.append(hypothesis)
    kept.sort(key=lambda hypothesis: -hypothesis.log_weight)
    top, restarted, kept[0].is_challenger = kept[0].log_weight, kept[0].is_restart, False
    for hypothesis in kept:
        hypothesis.log_weight -= top
        if restarted and hypothesis.is_restart:  # it stands on the same fixes as the new leader
            hypothesis.is_restart = hypothesis.is_challenger = False
    return kept[:MOST_HYPOTHESES]


def _is_negligible(hypothesis: Hypothesis, best: Hypothesis, settings: EstimatorSettings) -> bool:
    """A challenger that is gaining is kept however far behind it starts, and dropped at once if it falters."""
    behind = hypothesis.log_weight - best.log_weight
    if hypothesis.refusing_s > 0 and not hypothesis.confirmed and best.confirmed:
        return behind < 0
    if behind < math.log(settings.track_risk) and _runs_beside(hypothesis, best):
        return True
    gaining = hypothesis.fused_at > best.fused_at and hypothesis.refusing_s == 0
    return behind < math.log(settings.integrity_risk) and not gaining


def _runs_beside(hypothesis: Hypothesis, best: Hypothesis) -> bool:
    """On a parallel track under open sky. It adds nothing to the bound, and the fixes would bring it back."""
    if not hypothesis.fused_at == best.fused_at == best.bank.time:
        return False
    here, there = best.rail, hypothesis.rail
    if not (here and there) or here.leg.element == there.leg.element:
        return False
    return abs(here.ahead_left(there.latitude, there.longitude)[0]) < 2 * best.output.sigma_m


def _same(first: Hypothesis, second: Hypothesis) -> bool:
    """Routes that have joined again, or a challenger that has come round to its parent's view."""
    here, there = first.output, second.output
    if first.trail and second.trail and first.trail.leg == second.trail.leg:
        apart_m = abs(here.chainage_m - first.trail.start_m - there.chainage_m + second.trail.start_m)
    elif first.trail or second.trail or first.facing_differs(second):
        return False
    else:
        apart_m = math.hypot(*east_north(*here[:2], *there[:2]))
    if (first.refusing_s > 0) > (second.refusing_s > 0):
        return False
    same_speed = abs(here.speed_mps - there.speed_mps) < 3 * there.speed_sigma_mps + 0.5
    return same_speed and apart_m < min(here.sigma_m, there.sigma_m)
