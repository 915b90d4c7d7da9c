"""Which track the train is on: hands each measurement to every route, weighs them by how it fits, and prunes."""

import math
from itertools import groupby

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.copying import shallow
from rail_fusion.estimate import Claim
from rail_fusion.imu_buffer import ImuFeed
from rail_fusion.matching import acquisition, evidence
from rail_fusion.matching.fixes import offer_fix
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.matching.pruning import pruned
from rail_fusion.matching.reckoning import follow_step, weigh_turn
from rail_fusion.matching.trail import Trail
from rail_fusion.monitor.bank import InnovationTest
from rail_fusion.motion.member import WHEEL
from rail_fusion.rails import Rails
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_map.network import Leg
from rail_sensors.samples import PositionReference

LOOK_AROUND_S = 10.0  # a search for other rails is costly, and a drifting error changes little in this time
FAR_BESIDE_M = 2.5  # over half of the way to the next track
LEAVES_MAP_M = 30.0  # a buffer stop is drawn no farther off than this
START_S = 10.0  # of fixes: filters that have heard no more are as good as new ones
AIDED_S = 1.5  # fixes or a wheel that spoke this lately say whether the train stands


class Matcher:
    def __init__(self, settings: EstimatorSettings, rails: Rails | None, imu: ImuFeed) -> None:
        self.hypotheses: list[Hypothesis] = []  # likeliest first, and its log weight is zero
        self.imu = imu
        self._settings, self._rails = settings, rails
        self._looked_around_at, self._step_s = -math.inf, 0.0
        self._finished: tuple[Trail, ...] = ()  # each time that the train left the map

    def copy(self) -> "Matcher":
        twin = shallow(self)
        twin.hypotheses, twin.imu = [hypothesis.copy() for hypothesis in self.hypotheses], shallow(self.imu)
        return twin

    def advance(self, time: float) -> None:
        self._step_s = step_s = time - self.imu.time
        if step_s <= 0:
            return
        self.imu.advance(time)
        if len(self.hypotheses) > 1:
            evidence.weigh_time(self.hypotheses, step_s)
        self.hypotheses = [
            branch for each in self.hypotheses for branch in each.branches(each.bank.advance(time, self.imu))
        ]
        for each in self.hypotheses if step_s > AIDED_S else ():  # after a gap, the last assessment is out of date
            each.bank.reshaped()
        if self.imu.alive:
            self._try_both_facings()
            for each in self.hypotheses:
                each.log_weight -= evidence.of_misfit(each.bank.hear_rail(self.imu, each.standstill.is_quiet(self.imu)))

    def add_fix(self, epoch: Epoch) -> InnovationTest:
        """Like the other measurements, returns how it fared with the likeliest hypothesis."""
        if epoch.was_overrated and not any(each.is_claimed or each.support_s > START_S for each in self.hypotheses):
            self.hypotheses = []  # the speed that they took from those fixes would outvote the wheel
        if not self.hypotheses:
            self.hypotheses = acquisition.first_hypotheses(epoch, self._settings, self._rails)
            fused = self.hypotheses[0].fused_at == epoch.fix.time
            return InnovationTest(epoch.rejection or ("" if fused else Rejection.OFF_RAIL))
        if epoch.rejection == Rejection.RECKONED:
            for hypothesis in self.hypotheses:
                follow_step(hypothesis, epoch)
                weigh_turn(hypothesis, epoch)
        return InnovationTest(epoch.rejection) if epoch.rejection else self._add_satellite_fix(epoch)

    def add_wheel_step(self, step: WheelStep) -> InnovationTest | None:
        self._try_both_facings()
        tests = [hypothesis.bank.hear_wheel(step) for hypothesis in self.hypotheses]
        for hypothesis, test in zip(self.hypotheses, tests, strict=True):
            hypothesis.wheel_refused = bool(test and test.rejection)
        return tests[0] if tests else None

    def add_reference(self, reference: PositionReference) -> InnovationTest:
        tests = [hypothesis.bank.hear_mark(reference) for hypothesis in self.hypotheses]
        evidence.weigh_mark(self.hypotheses, tests)
        for hypothesis, test in zip(self.hypotheses, tests, strict=True):
            hypothesis.standstill = hypothesis.standstill._replace(held=None)
            hypothesis.is_claimed &= bool(test.rejection)
        return tests[0] if tests else InnovationTest(Rejection.NO_POSITION)

    def add_claim(self, claim: Claim) -> None:
        """It is ignored while the sensors know better."""
        best = next(iter(self.hypotheses), None)
        if not (best and best.confirmed and best.output.protection_m <= max(claim.protection_m, 6 * best.fix_sigma_m)):
            self._finished += (best.trail,) if best and best.trail and best.confirmed else ()
            self.hypotheses = acquisition.claimed_hypotheses(claim, self._settings, self._rails)

    def route(self) -> list[Leg]:
        trails = [*self._finished, *(best.trail for best in self.hypotheses[:1] if best.trail)]
        return [leg for leg, _ in groupby(leg for trail in trails for leg in trail.legs())]

    def tidy(self) -> None:
        """Lets each monitor review what was heard, follows corrections over joints, then merges, ranks and prunes."""
        if not self.hypotheses:
            return
        hypotheses = [branch for each in self.hypotheses for branch in self._reviewed(each)]
        self.hypotheses = pruned(hypotheses, self._settings)
        best = self.hypotheses[0]
        beyond_m = best.beyond_map_m()
        if best.trail and beyond_m and beyond_m > LEAVES_MAP_M + 3 * best.output.sigma_m * best.is_lost(0.0):
            self._finished += (best.trail,)
            self.hypotheses = [acquisition.off_map(best)]

    def _reviewed(self, hypothesis: Hypothesis) -> list[Hypothesis]:
        bank, step_s = hypothesis.bank, min(max(self._step_s, 0.0), 10.0)
        bank.review(self.imu, hypothesis.standstill.gyro_bias)
        if bank.time - hypothesis.fused_at > AIDED_S:  # the position now rests on the wheel
            hypothesis.is_assured &= hypothesis.has_wheel if hypothesis.refusing_s else bank.covers(WHEEL)
        hypothesis.standstill = hypothesis.standstill.after(bank.output, bank.time, step_s)
        if self.imu.alive and bank.time - max(hypothesis.fused_at, bank.output.wheel_at) < AIDED_S:
            hypothesis.standstill = hypothesis.standstill.taught(self.imu, bank.output, step_s)
        hypothesis = hypothesis.with_direction_noted()
        return hypothesis.branches(hypothesis.output.chainage_m)

    def _try_both_facings(self) -> None:
        """Fixes show which way the train moves, not which way it faces. To a wheel or an IMU, that matters."""
        for hypothesis in self.hypotheses[:]:
            if (log_odds := hypothesis.twin_log_odds) is not None:
                hypothesis.twin_log_odds = None
                self.hypotheses.append(twin := hypothesis.turned())
                twin.log_weight += log_odds

    def _add_satellite_fix(self, epoch: Epoch) -> InnovationTest:
        hypotheses = self.hypotheses
        followed = [hypothesis.refusing_s == 0 and not hypothesis.is_lost(epoch.drift_m) for hypothesis in hypotheses]
        tests = [offer_fix(hypothesis, epoch) for hypothesis in hypotheses]
        for hypothesis, test in zip(hypotheses, tests, strict=True):
            if test.rejection:
                follow_step(hypothesis, epoch)
            if hypothesis.is_restart and not tests[0].rejection:  # the fixes are back where they belong
                hypothesis.log_weight = -math.inf
        if self._looks_around(epoch, tests[0]):
            for hypothesis in hypotheses:
                hypothesis.bank.reshaped()
            content = [hypothesis for hypothesis, test in zip(hypotheses, tests, strict=True) if not test.rejection]
            self.hypotheses = hypotheses + acquisition.challengers(hypotheses, content, epoch)
        if len(hypotheses) > 1:
            evidence.weigh_fix(hypotheses, tests, followed, epoch)
        return tests[0]

    def _looks_around(self, epoch: Epoch, test: InnovationTest) -> bool:
        """When the fix is refused; and now and then off the map, or when a wrong track may pass for receiver error."""
        fix, best = epoch.fix, self.hypotheses[0]
        if test.rejection:
            return True
        if self._rails is None or fix.time - self._looked_around_at < (LOOK_AROUND_S if best.trail else 1.0):
            return False
        self._looked_around_at, rail = fix.time, best.rail
        return rail is None or abs(rail.ahead_left(fix.latitude, fix.longitude)[1]) > max(
            FAR_BESIDE_M, 2 * epoch.drift_m
        )
