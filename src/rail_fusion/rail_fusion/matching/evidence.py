"""What the measurements do to the routes' log weights, in nats. Only differences between routes count.

Bad measurements come in runs, so refusing them costs by the second, not by the sample.
"""

import math

from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.monitor.bank import InnovationTest

MOST_PER_SAMPLE = 6.0  # so that no one outlier rules a route out
LEADER_REFUSAL_PER_S = 1.0  # so that a challenger's prior, in nats, is the time that it takes to be believed
TRAILER_REFUSAL_PER_S = 4.0  # a route that the fixes have left is ruled out in four seconds
FAULT_TIME_S = 4.0  # a route that needs a fault to explain the sensors pays that fault's prior once in this time
BACKWARD_PER_S = 0.2  # trains mostly run the way they face
USUAL, MOST_OF_MAP = 2.0, 4.0  # half the squared innovation of a sound measurement is below the first


def weigh_time(hypotheses: list[Hypothesis], step_s: float) -> None:
    """A challenger rests on the fixes alone, so it neither pays for faults nor makes the others pay."""
    least = min((each.output.doubt for each in hypotheses if not each.is_challenger), default=0.0)
    for each in hypotheses:
        cost = 0.0 if each.is_challenger else (max(each.output.doubt, 0.0) - max(least, 0.0)) / FAULT_TIME_S
        each.log_weight -= (cost + BACKWARD_PER_S * (each.direction < 0 and each.standstill.since is None)) * step_s


def of_misfit(sigmas: float) -> float:
    """The cost of the map's innovation, or of the velocity's."""
    return min(max(sigmas**2 / 2 - USUAL, 0.0), MOST_OF_MAP)


def weigh_fix(
    hypotheses: list[Hypothesis], tests: list[InnovationTest], followed: list[bool], interval_s: float
) -> None:
    """Those that the fix fits compete among themselves. Their likeliest keeps its weight against those that refuse."""
    fitting = [(each, test) for each, test in zip(hypotheses, tests, strict=True) if not test.rejection]
    fitting = [(each, test) for each, test in fitting if each.log_weight > -math.inf]
    if not fitting:
        return
    top = max(test.log_likelihood for _, test in fitting)
    lost = max(each.log_weight for each, _ in fitting) - max(
        each.log_weight + _fit(test, top) for each, test in fitting
    )
    on_map = any(each.trail and not each.beyond_map_m() for each in hypotheses)
    for each, test, was_following in zip(hypotheses, tests, followed, strict=True):
        if not test.rejection:
            change = _fit(test, top) + lost
        elif tests[0].rejection:
            change = -LEADER_REFUSAL_PER_S * interval_s
        else:
            change = -MOST_PER_SAMPLE if was_following else -TRAILER_REFUSAL_PER_S * interval_s
        each.log_weight += change - (TRAILER_REFUSAL_PER_S * interval_s if each.trail is None and on_map else 0.0)


def weigh_mark(hypotheses: list[Hypothesis], tests: list[InnovationTest]) -> None:
    if fitting := [test.log_likelihood for test in tests if not test.rejection]:
        for each, test in zip(hypotheses, tests, strict=True):
            each.log_weight += _fit(test, max(fitting))


def _fit(test: InnovationTest, best_log_likelihood: float) -> float:
    return max(test.log_likelihood - best_log_likelihood, -MOST_PER_SAMPLE)
