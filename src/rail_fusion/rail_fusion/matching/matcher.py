"""Weighs the hypotheses against each other."""

import copy
import math

import numpy as np

from rail_fusion.aiding.gnss import Trial, try_fix
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.aiding.steps import follow_step, turn_evidence
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.rivals import first_hypotheses, off_map, rivals
from rail_fusion.matching.trail import Trail
from rail_fusion.motion.base import AHEAD
from rail_fusion.motion.kalman import Array
from rail_fusion.rails import Rails
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_map.network import Leg

MOST_HYPOTHESES = 12
# Evidence is in nats. Bad fixes come in runs, so refusing them costs by the second, not by the fix.
MOST_EVIDENCE_PER_FIX = 6.0
LEADER_REFUSAL_PER_S = 1.0
TRAILER_REFUSAL_PER_S = 4.0
LOOK_AROUND_S = 10.0
FAR_BESIDE_M = 3.0
LEAVES_MAP_M = 30.0


class Matcher:
    def __init__(self, settings: EstimatorSettings, rails: Rails | None) -> None:
        self.hypotheses: list[Hypothesis] = []  # likeliest first, and its log weight is zero
        self._settings, self._rails = settings, rails
        self._negligible = math.log(settings.integrity_risk) - 1
        self._looked_around_at = -math.inf
        self._finished: tuple[Trail, ...] = ()  # each time that the train left the map

    def copy(self) -> "Matcher":
        twin = copy.copy(self)
        twin.hypotheses = [hypothesis.copy() for hypothesis in self.hypotheses]
        return twin

    def advance(self, time: float, imu: Array) -> None:
        for hypothesis in self.hypotheses:
            hypothesis.motion.advance(time, imu)
        self._branch()

    def add_fix(self, epoch: Epoch) -> Trial:
        """Returns how the fix fared with the likeliest hypothesis."""
        if not self.hypotheses:
            self.hypotheses = first_hypotheses(epoch, self._settings, self._rails)
            fused = self.hypotheses[0].fused_at == epoch.fix.time
            trial = Trial(epoch.rejection or ("" if fused else Rejection.OFF_RAIL), 0.0, 0.0, 0.0)
        elif epoch.rejection == Rejection.RECKONED:
            for hypothesis in self.hypotheses:
                follow_step(hypothesis, epoch)
                hypothesis.log_weight += turn_evidence(hypothesis, epoch)
            trial = Trial(epoch.rejection, 0.0, 0.0, 0.0)
        elif epoch.rejection:
            trial = Trial(epoch.rejection, 0.0, 0.0, 0.0)
        else:
            trial = self._add_satellite_fix(epoch)
        self.tidy()
        return trial

    def route(self) -> list[Leg]:
        trails = [*self._finished, *(best.trail for best in self.hypotheses[:1] if best.trail)]
        return [leg for trail in trails for leg in trail.legs()]

    def tidy(self) -> None:
        """Follows corrections over joints, then merges, ranks and prunes."""
        self._branch()
        ranked = sorted(self.hypotheses, key=lambda hypothesis: -hypothesis.log_weight)
        kept: list[Hypothesis] = []
        for hypothesis in ranked:
            hypothesis.note_motion()
            if twin := next((other for other in kept if _same(other, hypothesis)), None):
                twin.log_weight = float(np.logaddexp(twin.log_weight, hypothesis.log_weight))
            elif not kept or not self._is_negligible(hypothesis, kept[0]):
                kept.append(hypothesis)
        kept.sort(key=lambda hypothesis: -hypothesis.log_weight)
        best, top = kept[0], kept[0].log_weight
        for hypothesis in kept:
            hypothesis.log_weight -= top
        self.hypotheses = kept[:MOST_HYPOTHESES]
        if best.trail and best.beyond_map_m() > LEAVES_MAP_M + 3 * best.motion.sigma(AHEAD) * best.adrift:
            self._finished += (best.trail,)
            self.hypotheses = [off_map(best)]

    def _branch(self) -> None:
        self.hypotheses = [branch for hypothesis in self.hypotheses for branch in hypothesis.branches()]

    def _is_negligible(self, hypothesis: Hypothesis, best: Hypothesis) -> bool:
        """A rival that is gaining is kept however far behind it starts, and dropped at once if it falters."""
        behind = hypothesis.log_weight - best.log_weight
        if hypothesis.refusing_s > 0 and not hypothesis.confirmed and best.confirmed:
            return behind < 0
        gaining = hypothesis.fused_at > best.fused_at
        return behind < self._negligible - gaining * self._settings.screening.takeover_s

    def _add_satellite_fix(self, epoch: Epoch) -> Trial:
        followed = [hypothesis.refusing_s == 0 and not hypothesis.adrift for hypothesis in self.hypotheses]
        trials = [try_fix(hypothesis, epoch) for hypothesis in self.hypotheses]
        content = [hypothesis for hypothesis, trial in zip(self.hypotheses, trials, strict=True) if not trial.rejection]
        for hypothesis, trial in zip(self.hypotheses, trials, strict=True):
            if trial.rejection:
                follow_step(hypothesis, epoch)
        newcomers = rivals(self.hypotheses, content, epoch, self._rails) if self._looks_around(epoch, trials) else []
        if content:
            self._weigh(trials, followed, epoch.interval_s)
        self.hypotheses += newcomers
        return trials[0]

    def _looks_around(self, epoch: Epoch, trials: list[Trial]) -> bool:
        """When the fix is refused; and now and then off the map, or when a wrong track may pass for receiver error."""
        fix, rail = epoch.fix, self.hypotheses[0].motion.rail
        if trials[0].rejection:
            return True
        if self._rails is None or fix.time - self._looked_around_at < (LOOK_AROUND_S if rail else 1.0):
            return False
        self._looked_around_at = fix.time
        return rail is None or abs(rail.ahead_left(fix.latitude, fix.longitude)[1]) > FAR_BESIDE_M

    def _weigh(self, trials: list[Trial], followed: list[bool], interval_s: float) -> None:
        top = max(trial.log_likelihood for trial in trials)
        leader_refused = bool(trials[0].rejection)
        on_map = any(hypothesis.trail and not hypothesis.beyond_map_m() for hypothesis in self.hypotheses)
        for hypothesis, trial, was_following in zip(self.hypotheses, trials, followed, strict=True):
            if not trial.rejection:
                hypothesis.log_weight += max(trial.log_likelihood - top, -MOST_EVIDENCE_PER_FIX)
            elif leader_refused:
                hypothesis.log_weight -= LEADER_REFUSAL_PER_S * interval_s
            else:
                hypothesis.log_weight -= MOST_EVIDENCE_PER_FIX if was_following else TRAILER_REFUSAL_PER_S * interval_s
            if hypothesis.trail is None and on_map:
                hypothesis.log_weight -= TRAILER_REFUSAL_PER_S * interval_s


def _same(first: Hypothesis, second: Hypothesis) -> bool:
    """Routes that have joined again."""
    here, there = first.motion.rail, second.motion.rail
    if here is None or there is None or here.leg != there.leg or first.adrift != second.adrift:
        return False
    return abs(here.along_m - there.along_m) < min(first.motion.sigma(AHEAD), second.motion.sigma(AHEAD))
