"""What each measurement does to the hypotheses' log weights, in nats.

Bad measurements come in runs, so refusing them costs by the second, not by the sample.
"""

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.trial import Trial
from rail_fusion.matching.hypothesis import Hypothesis

MOST_PER_SAMPLE = 6.0
LEADER_REFUSAL_PER_S = 1.0
TRAILER_REFUSAL_PER_S = 4.0
DEPOSED_REFUSAL_PER_S = 0.2
SUSPECT_GAIN_PER_S = 2.0
SLIP_PER_S = 0.5
NEEDLESS_SUSPECT_PER_S = 2.0
WRONG_WAY_PER_S = 5.0
BACKWARD_PER_S = 0.2


def of_running(hypothesis: Hypothesis, best: Hypothesis) -> float:
    """The cost of each second. Trains mostly run the way they face, and a challenger lives on its fixes alone."""
    if hypothesis.challenger and best.carried and hypothesis.motion.time - hypothesis.fused_at > 1.5:
        return TRAILER_REFUSAL_PER_S
    return BACKWARD_PER_S if hypothesis.direction < 0 and hypothesis.standing_since is None else 0.0


def weigh_fix(hypotheses: list[Hypothesis], trials: list[Trial], followed: list[bool], interval_s: float) -> None:
    """Those that fuse the fix compete among themselves. Their likeliest keeps its weight against those that refuse."""
    fused = [(hypothesis, trial) for hypothesis, trial in zip(hypotheses, trials, strict=True) if not trial.rejection]
    top = max(trial.log_likelihood for _, trial in fused)
    lost = max(each.log_weight for each, _ in fused) - max(each.log_weight + _fit(trial, top) for each, trial in fused)
    on_map = any(hypothesis.trail and not hypothesis.beyond_map_m() for hypothesis in hypotheses)
    changes = []
    for hypothesis, trial, was_following in zip(hypotheses, trials, followed, strict=True):
        if not trial.rejection:
            change = _fit(trial, top) + lost
        elif trials[0].rejection:
            change = -LEADER_REFUSAL_PER_S * interval_s
        elif hypothesis.contradicted and hypothesis.carried:
            change = -DEPOSED_REFUSAL_PER_S * interval_s
        else:
            change = -MOST_PER_SAMPLE if was_following else -TRAILER_REFUSAL_PER_S * interval_s
        changes.append(change - (TRAILER_REFUSAL_PER_S * interval_s if hypothesis.trail is None and on_map else 0.0))
    if len(hypotheses) > 1:
        changes = _two_against_one(hypotheses, changes, interval_s)
    for hypothesis, change in zip(hypotheses, changes, strict=True):
        # A suspect has fewer sensors to hold it, so it fits bad fixes better than it deserves.
        most = changes[0] + SUSPECT_GAIN_PER_S * interval_s
        outvotes = hypothesis.has_wheel and hypotheses[0].slip is not None
        hypothesis.log_weight += min(change, most) if hypothesis.suspect and not outvotes else change


def _two_against_one(hypotheses: list[Hypothesis], changes: list[float], interval_s: float) -> list[float]:
    """Hypotheses on which wheel and IMU agree give way only slowly to those that must deny the wheel to fit the fix."""
    pairs = list(zip(hypotheses, changes, strict=True))
    sure = [change for hypothesis, change in pairs if hypothesis.carried and hypothesis.proven]
    if not sure or any(change > max(sure) and hypothesis.slip is None for hypothesis, change in pairs):
        return changes
    relief = max(max(changes) - max(sure) - DEPOSED_REFUSAL_PER_S * interval_s, 0.0)
    return [change + relief * (hypothesis.carried and hypothesis.proven) for hypothesis, change in pairs]


def _fit(trial: Trial, best_log_likelihood: float) -> float:
    return max(trial.log_likelihood - best_log_likelihood, -MOST_PER_SAMPLE)


def weigh_wheel_step(
    hypotheses: list[Hypothesis], trials: list[Trial | None], against: list[bool], step: WheelStep
) -> None:
    """A wheel that reads nothing may be stuck for good, so time does not speak for it."""
    slip_cost = SLIP_PER_S if step.distance_m else 0.0
    leader_agrees = bool(trials and trials[0] and not trials[0].rejection and not hypotheses[0].refusing_s)
    for hypothesis, trial, wrong_way in zip(hypotheses, trials, against, strict=True):
        if trial is not None:
            cost = WRONG_WAY_PER_S if wrong_way else slip_cost if trial.rejection else 0.0
            if hypothesis.suspect and not hypothesis.motion.inertial and hypotheses[0].motion.inertial:
                cost += NEEDLESS_SUSPECT_PER_S * (leader_agrees or bool(trial.rejection))
            hypothesis.log_weight -= cost * step.duration_s


def weigh_reference(hypotheses: list[Hypothesis], trials: list[Trial]) -> None:
    if fitting := [trial.log_likelihood for trial in trials if not trial.rejection]:
        for hypothesis, trial in zip(hypotheses, trials, strict=True):
            hypothesis.log_weight += _fit(trial, max(fitting))
