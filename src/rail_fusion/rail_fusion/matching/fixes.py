"""Offers a satellite fix to one route, and keeps account of how well the fixes support it."""

import math

from rail_fusion.aiding.receiver import Epoch
from rail_fusion.matching.evidence import of_misfit
from rail_fusion.matching.hypothesis import Hypothesis, Reckoning
from rail_fusion.monitor.bank import InnovationTest
from rail_fusion.motion.member import POSITION
from rail_fusion.reasons import Rejection

HEADING_SPEED_MPS = 3.0  # below this, a heading is mostly noise
CLAIMED_FACING = -10.0  # the log odds that a claim which the fixes bear out has the facing wrong


def offer_fix(hypothesis: Hypothesis, epoch: Epoch, first: bool = False) -> InnovationTest:
    """A hypothesis that has just been placed at the fix takes it as its `first`, however vague it is."""
    bank, sigma_m = hypothesis.bank, math.hypot(epoch.drift_m, epoch.noise_m)
    test, speeding = bank.hear_fix(epoch, first or not hypothesis.is_lost(sigma_m), hypothesis.confirmed)
    if test.rejection:
        hypothesis.refusing_s, hypothesis.refused_m = hypothesis.refusing_s + epoch.interval_s, test.innovation
        return test._replace(rejection=_named(hypothesis, epoch, test.rejection))
    hypothesis.support_s += epoch.interval_s
    hypothesis.fused_at, hypothesis.refusing_s, hypothesis.reckoning = bank.time, 0.0, Reckoning()
    hypothesis.fix_sigma_m, hypothesis.is_assured = sigma_m, bank.covers(POSITION)
    if not epoch.reflection_m:
        hypothesis.clean_fix_sigma_m = sigma_m
    if hypothesis.is_claimed and hypothesis.confirmed:
        hypothesis.is_claimed, hypothesis.twin_log_odds = False, CLAIMED_FACING
    return test._replace(log_likelihood=test.log_likelihood - of_misfit(speeding) / 2)


def _named(hypothesis: Hypothesis, epoch: Epoch, rejection: str) -> str:
    """The plainest reason for a refusal."""
    screening, fix = hypothesis.bank.settings.screening, epoch.fix
    if rejection == Rejection.PROBATION or (rail := hypothesis.rail) is None:
        return rejection
    if abs(rail.ahead_left(fix.latitude, fix.longitude)[1]) > screening.max_rail_distance_m:
        return Rejection.OFF_RAIL
    return Rejection.HEADING if crosses_rail(rail.yaw_rad, epoch, screening.max_heading_error_deg) else rejection


def crosses_rail(rail_yaw_rad: float, epoch: Epoch, limit_deg: float) -> bool:
    """Whether the fix has a heading, and all that it has point across the rail. One bad course is not enough."""
    fix, step = epoch.fix, epoch.step
    if not step or step.length_m <= max(HEADING_SPEED_MPS * step.duration_s, 10 * epoch.noise_m):
        return False
    has_course = fix.yaw_rad is not None and (fix.speed_mps or 0.0) > HEADING_SPEED_MPS
    yaws = [step.yaw_rad, fix.yaw_rad or 0.0][: 1 + has_course]
    return all(abs(math.sin(yaw - rail_yaw_rad)) > math.sin(math.radians(limit_deg)) for yaw in yaws)
