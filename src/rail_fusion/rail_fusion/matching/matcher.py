"""Keeps the hypotheses: hands each measurement to all of them, weighs them by how it fits, and prunes."""

import math
from itertools import groupby

from rail_fusion.aiding.gnss import try_fix
from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.aiding.reference import try_reference
from rail_fusion.aiding.steps import follow_step, turn_evidence
from rail_fusion.aiding.trial import Trial
from rail_fusion.aiding.wheel import runs_against, try_step
from rail_fusion.copying import shallow
from rail_fusion.imu_buffer import ImuBuffer
from rail_fusion.matching import evidence, stalemate
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.pruning import pruned
from rail_fusion.matching.rivals import first_hypotheses, off_map, rivals
from rail_fusion.matching.suspects import LARGEST_IMU_FAULT_MPS, without_imu, without_wheel
from rail_fusion.matching.trail import Trail
from rail_fusion.motion.base import AHEAD
from rail_fusion.rails import Rails
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_map.network import Leg
from rail_sensors.samples import PositionReference

LOOK_AROUND_S = 10.0
FAR_BESIDE_M = 3.0
LEAVES_MAP_M = 30.0
SUSPECTS_AFTER_S = 0.9
LIKELY_NATS = 5.0


class Matcher:
    def __init__(self, settings: EstimatorSettings, rails: Rails | None, imu: ImuBuffer) -> None:
        self.hypotheses: list[Hypothesis] = []  # likeliest first, and its log weight is zero
        self._settings, self._rails, self._imu = settings, rails, imu
        self._looked_around_at = -math.inf
        self._stalemate: stalemate.Stalemate | None = None
        self._pull = stalemate.Pull()
        self._finished: tuple[Trail, ...] = ()  # each time that the train left the map

    def copy(self) -> "Matcher":
        twin = shallow(self)
        twin.hypotheses = [hypothesis.copy() for hypothesis in self.hypotheses]
        return twin

    def advance(self, time: float) -> None:
        if not self.hypotheses or (step_s := time - self.hypotheses[0].motion.time) <= 0:
            return
        if self._imu.times:
            self._advance_with_imu(time, step_s)
        else:
            for hypothesis in self.hypotheses:
                hypothesis.motion.advance(time, self._imu.between(time, time))
        self._stalemate = stalemate.reviewed(self._stalemate, self.hypotheses[0], self._pull, step_s)
        for hypothesis in self.hypotheses:
            hypothesis.log_weight -= evidence.of_running(hypothesis, self.hypotheses[0]) * step_s
            stalemate.impose(self._stalemate, hypothesis)
        self._branch()

    def add_fix(self, epoch: Epoch) -> Trial:
        """Like the other measurements, returns how it fared with the likeliest hypothesis."""
        if not self.hypotheses:
            self.hypotheses = first_hypotheses(epoch, self._settings, self._rails)
            fused = self.hypotheses[0].fused_at == epoch.fix.time
            return Trial(epoch.rejection or ("" if fused else Rejection.OFF_RAIL))
        if epoch.rejection == Rejection.RECKONED:
            for hypothesis in self.hypotheses:
                follow_step(hypothesis, epoch)
                hypothesis.log_weight += turn_evidence(hypothesis, epoch)
        return Trial(epoch.rejection) if epoch.rejection else self._add_satellite_fix(epoch)

    def add_wheel_step(self, step: WheelStep) -> Trial | None:
        self._try_both_facings()
        trials = [try_step(hypothesis, step) for hypothesis in self.hypotheses]
        against = [runs_against(hypothesis, step) for hypothesis in self.hypotheses]
        evidence.weigh_wheel_step(self.hypotheses, trials, against, step)
        trial = trials[0] if trials else None
        slip = self.hypotheses[0].slip if trial else None
        if slip and slip.first_mps > LARGEST_IMU_FAULT_MPS:
            if not self.hypotheses[0].misfit_s:  # else the rail accuses the IMU, whatever the wheel does
                self.hypotheses = [hypothesis for hypothesis in self.hypotheses if not hypothesis.suspect]
        elif slip and not slip.agreeing_s and slip.worst_mps < LARGEST_IMU_FAULT_MPS:
            self._suspect_imu(slip.worst_mps)
        return trial

    def add_reference(self, reference: PositionReference) -> Trial:
        trials = [try_reference(hypothesis, reference) for hypothesis in self.hypotheses]
        evidence.weigh_reference(self.hypotheses, trials)
        return trials[0] if trials else Trial(Rejection.NO_POSITION)

    def route(self) -> list[Leg]:
        trails = [*self._finished, *(best.trail for best in self.hypotheses[:1] if best.trail)]
        return [leg for leg, _ in groupby(leg for trail in trails for leg in trail.legs())]

    def tidy(self) -> None:
        """Follows corrections over joints, then merges, ranks and prunes."""
        if not self.hypotheses:
            return
        self._branch()
        self.hypotheses = pruned([hypothesis.with_motion_noted() for hypothesis in self.hypotheses], self._settings)
        best = self.hypotheses[0]
        beyond_m = best.beyond_map_m()
        if best.trail and beyond_m and beyond_m > LEAVES_MAP_M + 3 * best.motion.sigma(AHEAD) * best.adrift:
            self._finished += (best.trail,)
            self.hypotheses = [off_map(best)]

    def _branch(self) -> None:
        self.hypotheses = [branch for hypothesis in self.hypotheses for branch in hypothesis.branches()]

    def _try_both_facings(self) -> None:
        """Fixes show which way the train moves, not which way it faces. To a wheel or an IMU, that matters."""
        for hypothesis in [each for each in self.hypotheses if each.facing_open and not each.suspect]:
            hypothesis.facing_open = False
            self.hypotheses.append(hypothesis.turned())

    def _advance_with_imu(self, time: float, step_s: float) -> None:
        from rail_fusion.inertial import pilot  # loading Numba takes longer than replaying a GNSS log

        start, timeout_s = self.hypotheses[0].motion.time, self._settings.imu.timeout_s
        rows = self._imu.between(start, time)
        alive = time - self._imu.last_before(time) <= timeout_s and step_s <= 2 * timeout_s
        alive = alive and (not len(rows) or rows[0, 0] - self._imu.last_before(start) <= timeout_s)
        for hypothesis in self.hypotheses:
            if not alive:
                pilot.drop(hypothesis)
            hypothesis.motion.advance(time, rows)
        self._branch()
        for hypothesis in self.hypotheses:
            hypothesis.log_weight -= pilot.constrain(hypothesis)
        if self.hypotheses[0].misfit_s > SUSPECTS_AFTER_S:
            self._suspect_imu(0.5)
        if alive and not all(hypothesis.motion.inertial for hypothesis in self.hypotheses):
            window = self._imu.between(time - pilot.WINDOW_S, time)
            if pilot.can_level(window):
                self._try_both_facings()
                for hypothesis in self.hypotheses:
                    pilot.align(hypothesis, window)

    def _suspect_imu(self, speed_doubt_mps: float) -> None:
        if self.hypotheses[0].motion.inertial and not any(hypothesis.suspect for hypothesis in self.hypotheses):
            likely = [each for each in self.hypotheses if each.motion.inertial and each.log_weight > -LIKELY_NATS]
            self.hypotheses += [without_imu(hypothesis, speed_doubt_mps) for hypothesis in likely]

    def _add_satellite_fix(self, epoch: Epoch) -> Trial:
        followed = [hypothesis.refusing_s == 0 and not hypothesis.adrift for hypothesis in self.hypotheses]
        before = self.hypotheses[0].motion
        trials = [try_fix(hypothesis, epoch) for hypothesis in self.hypotheses]
        self._pull = self._pull.after(before, self.hypotheses[0], epoch.interval_s)
        content = [hypothesis for hypothesis, trial in zip(self.hypotheses, trials, strict=True) if not trial.rejection]
        for hypothesis, trial in zip(self.hypotheses, trials, strict=True):
            if trial.rejection:
                follow_step(hypothesis, epoch)
        newcomers = rivals(self.hypotheses, content, epoch, self._rails) if self._looks_around(epoch, trials) else []
        if content:
            evidence.weigh_fix(self.hypotheses, trials, followed, epoch.interval_s)
        self.hypotheses += newcomers
        self._note_dispute([*content, *newcomers])
        best = self.hypotheses[0]
        if best.speeding_s > SUSPECTS_AFTER_S:
            if not best.has_wheel:
                self._suspect_imu(best.speed_miss_mps)
            elif not best.motion.inertial and not any(hypothesis.suspect for hypothesis in self.hypotheses):
                self.hypotheses.append(without_wheel(best, best.speed_miss_mps))
        return trials[0]

    def _note_dispute(self, following: list[Hypothesis]) -> None:
        """Should those that deny the wheel to follow the fixes win, the bound still covers where wheel and IMU lead."""
        for each in self.hypotheses:
            if each.refusing_s and each.carried and each.confirmed and each.log_weight > -LIKELY_NATS:
                apart_m = min(each.refused_m, self._settings.screening.max_rail_distance_m)
                for denier in (hypothesis for hypothesis in following if hypothesis.slip):
                    denier.disputed_m = max(denier.disputed_m, apart_m)

    def _looks_around(self, epoch: Epoch, trials: list[Trial]) -> bool:
        """When the fix is refused; and now and then off the map, or when a wrong track may pass for receiver error."""
        fix, rail = epoch.fix, self.hypotheses[0].motion.rail
        if trials[0].rejection:
            return True
        if self._rails is None or fix.time - self._looked_around_at < (LOOK_AROUND_S if rail else 1.0):
            return False
        self._looked_around_at = fix.time
        return rail is None or abs(rail.ahead_left(fix.latitude, fix.longitude)[1]) > FAR_BESIDE_M
