"""What the measurements do to the routes' log weights, in nats. Only differences between routes count.

Bad measurements come in runs, so refusing them costs by the second, not by the sample.
"""

import math

from rail_fusion.aiding.receiver import REFLECTION_TIME_S, Epoch
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.monitor.bank import InnovationTest
from rail_fusion.motion.member import MAP

MOST_PER_SAMPLE = 6.0  # so that no one outlier rules a route out
LEADER_REFUSAL_PER_S = 1.0  # so that a challenger's prior, in nats, is the time that it takes to be believed
TRAILER_REFUSAL_PER_S = 4.0  # a route that the fixes have left is ruled out in four seconds
FAULT_TIME_S = 4.0  # a route that needs a fault to explain the sensors pays that fault's prior once in this time
BACKWARD_PER_S = 0.2  # trains mostly run the way they face
BUFFER_STOP_M = 6.0  # how far from its place one may be drawn
USUAL, MOST_OF_MAP = 2.0, 4.0  # half the squared innovation of a sound measurement is below the first


def weigh_time(hypotheses: list[Hypothesis], step_s: float) -> None:
    """A challenger rests on the fixes and its rail alone. It pays for no other fault, and makes no other route pay."""
    least = min((each.output.doubt for each in hypotheses if not each.is_challenger), default=0.0)
    for each in hypotheses:
        pays = not each.is_challenger or each.bank.excludes(MAP)
        cost = pays * max(each.output.doubt - max(least, 0.0), 0.0) / FAULT_TIME_S
        cost += _through_buffer_stop(each)
        each.log_weight -= (cost + BACKWARD_PER_S * (each.direction < 0 and each.standstill.since is None)) * step_s


def _through_buffer_stop(hypothesis: Hypothesis) -> float:
    """Per second. It adds up to half of the squared distance beyond, in standard deviations."""
    rails, trail, output = hypothesis.rails, hypothesis.trail, hypothesis.output
    if not (rails and trail and (beyond_m := hypothesis.beyond_map_m())):
        return 0.0
    ahead = output.chainage_m > trail.start_m
    is_closed = (trail.leg if ahead else trail.leg.reversed()) in rails.network.buffer_stops
    return (
        is_closed
        * beyond_m
        * (output.speed_mps if ahead else -output.speed_mps)
        / (BUFFER_STOP_M**2 + output.sigma_m**2)
    )


def of_misfit(sigmas: float) -> float:
    """The cost of the map's innovation, or of the velocity's."""
    return min(max(sigmas**2 / 2 - USUAL, 0.0), MOST_OF_MAP)


def weigh_fix(hypotheses: list[Hypothesis], tests: list[InnovationTest], followed: list[bool], epoch: Epoch) -> None:
    """Those that the fix fits compete among themselves. Their likeliest keeps its weight against those that refuse.

    As far as the receiver's error is reflections, all fixes of one reflection count as one.
    """
    interval_s = epoch.interval_s
    share = max(1 - epoch.reflected, interval_s / REFLECTION_TIME_S)
    refusal = max(TRAILER_REFUSAL_PER_S * (1 - epoch.reflected), LEADER_REFUSAL_PER_S)
    fitting = [(each, test) for each, test in zip(hypotheses, tests, strict=True) if not test.rejection]
    fitting = [(each, test) for each, test in fitting if each.log_weight > -math.inf]
    if not fitting:
        return
    top = max(test.log_likelihood for _, test in fitting)
    lost = max(each.log_weight for each, _ in fitting) - max(
        each.log_weight + share * _fit(test, top) for each, test in fitting
    )
    on_map = any(each.trail and not each.beyond_map_m() for each in hypotheses)
    for each, test, was_following in zip(hypotheses, tests, followed, strict=True):
        if not test.rejection:
            change = share * _fit(test, top) + lost
        elif tests[0].rejection:
            change = -LEADER_REFUSAL_PER_S * interval_s
        else:
            change = -share * MOST_PER_SAMPLE if was_following else -refusal * interval_s
        each.log_weight += change - (TRAILER_REFUSAL_PER_S * interval_s if each.trail is None and on_map else 0.0)


def weigh_mark(hypotheses: list[Hypothesis], tests: list[InnovationTest]) -> None:
    if fitting := [test.log_likelihood for test in tests if not test.rejection]:
        for each, test in zip(hypotheses, tests, strict=True):
            each.log_weight += _fit(test, max(fitting))


def _fit(test: InnovationTest, best_log_likelihood: float) -> float:
    return max(test.log_likelihood - best_log_likelihood, -MOST_PER_SAMPLE)
