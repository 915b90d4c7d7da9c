"""The filters of one route, and the monitor that decides which of them to believe."""

import math
from typing import NamedTuple, TypeVar

import numpy as np

from rail_fusion.aiding.gnss import Step
from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.blocked.area import Portal
from rail_fusion.copying import shallow
from rail_fusion.imu_buffer import ImuFeed
from rail_fusion.inertial import states as at
from rail_fusion.inertial.states import Array
from rail_fusion.monitor import federation, roster, separation
from rail_fusion.monitor.faults import (
    CALIBRATED_SCALE,
    CALIBRATION_S,
    FAULTS,
    NO_LATENCY_S,
    PROVEN_LATENCY_S,
    PROVEN_SPEED_SCALE,
    SLIP_SETS_IN_S,
)
from rail_fusion.monitor.separation import DOUBTFUL_SIGMAS, SPEAKING_S
from rail_fusion.motion import handover, stepping
from rail_fusion.motion.member import (
    CORRECTION,
    COVERS,
    DETECTS,
    IMU,
    INERTIAL,
    MAP,
    MARK,
    NO_SOURCE,
    POSITION,
    SOURCES,
    STANDS_BY,
    VELOCITY,
    WHEEL,
    WHEEL_SIZE,
    Members,
    model_of,
)
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_sensors.samples import PositionReference

T = TypeVar("T")

REVIEW_S, REVIEW_IN_CONFLICT_S = 1.0, 0.4  # far shorter than any fault, and than any confirmation
LAPSE_S = 30.0  # a member that is kept for good covers again this long after its reset
FORGIVEN_S = 300.0  # an exclusion this long ago no longer lengthens the confirmation
CONSTRAINT_S, MAP_SPACING_M = 0.35, 10.0  # closer samples of sway, or of the map, would repeat the same error
ALIGNS_BELOW_MPS, ALIGNS_BELOW_RAD, ALIGNS_BELOW_M = 1.0, 0.15, 30.0  # within these, the error model is linear
KNOWN_SPEED_MPS = 1.0  # an output that is less sure would agree with any wheel
MARK_STAMP_S, MARK_BESIDE_M = 0.005, 0.3  # a mark's stamp, and its distance from the rail, are this uncertain
MOST_DOUBT = 0.95  # enough to exclude a correction, and not to outweigh the other sources
FIXES_FIRST = 3.0  # nats: against one refused mark, the fixes keep the output


class InnovationTest(NamedTuple):
    """How one measurement fared with the output."""

    rejection: str
    innovation: float = 0.0  # in the source's unit
    test_ratio: float = 0.0
    log_likelihood: float = 0.0


class Bank:
    """Call `review` after each change. Only `members` is ever changed in place, so a copy is cheap."""

    def __init__(self, members: Members, path: Array, time: float, settings: EstimatorSettings) -> None:
        self.members, self.path, self.time, self.settings = members, path, time, settings
        self.model = model_of(settings)
        self.calibrated = self.wheel_still = self.wheel_runs_against = False
        self._speed_is_biased = self._speed_is_stale = False
        self._first_slip = math.inf, math.inf  # in m/s, and as a share of the speed
        self.watched = 0  # the set of sources that need cover
        self.mark_refused_at = -math.inf
        self._calibrating_s = 0.0
        self._spoke_at = self._lapsed_until = self._excluded_at = (-math.inf,) * SOURCES
        self._exclusions = (0,) * SOURCES
        self._costs = np.array([-math.log(fault.prior) for fault in FAULTS.values()])
        self._longest_s = np.array([fault.longest_s for fault in FAULTS.values()])
        self._wheel_mark = self._reviewed_at = -math.inf
        self._constrained_at, self._mapped_m = time, math.inf
        self._lapsed = self._without = self._speaking = 0
        self._set_longest()
        self.reshaped()

    def copy(self) -> "Bank":
        twin = shallow(self)
        twin.members = self.members.view(roster.WHOLE).copy().view(self.members.dtype)
        return twin

    @property
    def fault_tolerant(self) -> bool:
        return not (self.watched | 1 << POSITION) & ~self.output.covered

    @property
    def faulty(self) -> int:
        """The set of sources that are excluded, or that are only of use because their fault has been learnt."""
        return self.output.without | (self._speed_is_biased or self._speed_is_stale) << VELOCITY

    def covers(self, source: int) -> bool:
        return bool(self.output.covered >> source & 1)

    def doubt_fixes(self) -> None:
        """For filters that start from fixes which others had refused: a fault of theirs may have begun already."""
        self._lapsed_until = _with(self._lapsed_until, POSITION, self.time + FAULTS[POSITION].longest_s)

    def excludes(self, source: int) -> bool:
        return bool(self.output.without >> source & 1)

    def reshaped(self) -> None:
        """After the members or the path were changed from outside."""
        federation.settle(self.members, self.path)
        self._assess()

    def forecast(self, time: float, imu: ImuFeed) -> stepping.Forecast:
        members, has_path = self.members, len(self.path) > 0
        rows = imu.rows(self.time, time) if self.output.inertial else imu.NO_ROWS
        if rows is None:  # the IMU has just fallen silent
            members, rows = roster.chosen(members, [0]), imu.NO_ROWS
            handover.to_kinematic(members[0], has_path)
            federation.settle(members, self.path)
        values = stepping.forecast(members, has_path, self.model.jerk_noise, self.time, time, imu.memory, rows)
        return stepping.Forecast(*values)

    def advance(self, time: float, imu: ImuFeed) -> float:
        """Returns the output's new chainage."""
        if imu.alive:
            self._spoke(IMU, time)
        elif self.time == self._spoke_at[IMU]:
            self.lose_imu()
        step_s, self.time = time - self.time, time
        federation.advance(self.members, self.path, self.model, time, step_s, imu.steps, imu.noise, self._speaking)
        return float(self.members[0]["chainage_m"])

    def lose_imu(self) -> None:
        self.members = roster.without_imu(self.members)
        for member in self.members:
            handover.to_kinematic(member, len(self.path) > 0)
        self.reshaped()

    def hear_rail(self, imu: ImuFeed, quiet: bool) -> float:
        """Returns the innovation of the map, in standard deviations, or zero if it was not asked."""
        if not imu.alive or (interval_s := self.time - self._constrained_at) < CONSTRAINT_S:
            return 0.0
        self._constrained_at, arguments = self.time, (self.members, self.path, self.model, self.time)
        federation.hear_rail(*arguments, min(interval_s, 1.0), imu.rate_variance, quiet)
        if not len(self.path) or abs(self.output.chainage_m - self._mapped_m) < max(MAP_SPACING_M, self.output.sigma_m):
            return 0.0
        self._mapped_m = self.output.chainage_m
        self._spoke(MAP, self.time)
        return federation.hear_map(*arguments)

    def hear_guide(self, path: Array, chainages_m: list[float]) -> None:
        """For filters without a path: a known piece of track stands in for the map, once a member does without it."""
        self._spoke(MAP, self.time)
        if self.excludes(MAP) or MAP in self.members["fault"][1:]:
            run_m = self.members["chainage_m"].copy()
            self.members["chainage_m"] = chainages_m
            federation.hear_map(self.members, path, self.model, self.time)
            self.members["chainage_m"] = run_m

    def forget_guide(self) -> None:
        if not len(self.path):
            self.members = roster.without_map(self.members)
            self.reshaped()

    def hear_fix(self, epoch: Epoch, usable: bool, confirmed: bool) -> tuple[InnovationTest, float]:
        """Also returns the velocity's innovation, in standard deviations."""
        fix, gate = epoch.fix, self.model.gate
        self._spoke(POSITION, self.time)
        self._speed_is_stale = epoch.holds_velocity
        if fix.speed_mps is not None:
            self._spoke(VELOCITY, self.time)
        if fix.correction_m or fix.doubt:
            self._doubt_correction(fix.doubt)
        test, drifting, speeding = federation.hear_fix(
            self.members, self.path, self.model, self.time, epoch.graded, usable, confirmed
        )
        miss_m, sigmas, log_likelihood, fused = test
        if sigmas > gate:
            far = miss_m > self.settings.screening.max_rail_distance_m
            rejection = Rejection.UNREACHABLE if far else Rejection.INNOVATION
        else:
            rejection = Rejection.DRIFT if drifting else Rejection.PROBATION
        return InnovationTest("" if fused else rejection, miss_m, sigmas / gate, log_likelihood), speeding

    def hear_step(self, step: Step, noise_m: float, sign: float, reckoning_s: float) -> None:
        federation.hear_step(self.members, self.path, self.time, step, noise_m, sign, reckoning_s)

    def hear_wheel(self, step: WheelStep) -> InnovationTest | None:
        """None when the step says nothing yet."""
        duration_s = step.duration_s if step.start == self._wheel_mark else math.nan
        still, self._wheel_mark, self.wheel_still = self.wheel_still, step.time, step.distance_m == 0
        self._spoke(WHEEL, self.time)
        reading = step.distance_m, step.variance, duration_s, still and self.wheel_still
        miss_m, sigmas, log_likelihood, fused = federation.hear_wheel(
            self.members, self.path, self.model, self.time, *reading
        )
        if math.isnan(sigmas):
            return None
        self.wheel_runs_against = self.excludes(WHEEL) and step.distance_m * self.output.speed_mps < 0
        if self.excludes(WHEEL):
            self._watch_slip(abs(miss_m) / duration_s)
        rejection = "" if fused else Rejection.SLIP
        return InnovationTest(rejection, miss_m / duration_s, sigmas / self.model.gate, log_likelihood)

    def _watch_slip(self, miss_mps: float) -> None:
        """A slip that goes on growing is not the one of the fault model, so it is treated as one that is overdue."""
        slip = miss_mps, miss_mps / max(abs(self.output.speed_mps), 1.0)
        if self.time - self._excluded_at[WHEEL] <= SLIP_SETS_IN_S:
            self._first_slip = slip
        elif (
            miss_mps - 3 * self.output.speed_sigma_mps > 1.5 * self._first_slip[0]
            and slip[1] > 1.5 * self._first_slip[1]
        ):
            blamed_s = self.members["blamed_s"][:, WHEEL]
            blamed_s[(blamed_s > 0) & (blamed_s < FAULTS[WHEEL].longest_s)] = FAULTS[WHEEL].longest_s

    def restart_wheel(self) -> None:
        self._wheel_mark = -math.inf

    def hear_mark(self, mark: PositionReference) -> InnovationTest:
        """One member does without this mark, until the next has borne it out."""
        along_m = math.hypot(mark.sigma_m, self.output.speed_mps * MARK_STAMP_S)
        place = mark.latitude, mark.longitude, along_m, math.hypot(mark.sigma_m, MARK_BESIDE_M)
        earlier = self.members["fault"] == MARK
        self.members["without"] &= ~(1 << MARK)
        self.members["penalty"][earlier] += self._costs[MARK]
        self.members["needed_s"][earlier], self.members["role"][earlier] = -math.inf, STANDS_BY
        members = roster.joined(self.members, roster.offspring(self.members, 0, MARK, COVERS))
        arguments = self.path, self.model, self.time, place, self._costs[MARK]
        miss_m, sigmas, log_likelihood, fused = federation.hear_mark(members, *arguments)
        if not fused and miss_m < self.settings.screening.max_rail_distance_m:  # farther off, it is another mark
            believer = self._believer(members, miss_m)
            if federation.hear_mark(believer, *arguments)[3]:
                members = roster.joined(members, believer)
        self.members, self.mark_refused_at = members, -math.inf if fused else self.time
        self._spoke(MARK, math.inf)
        return InnovationTest("" if fused else Rejection.INNOVATION, miss_m, sigmas / self.model.gate, log_likelihood)

    def _believer(self, members: Members, miss_m: float) -> Members:
        """A member for the case that a refused mark is right, and the fixes have been wrong all along."""
        believer = roster.offspring(members, 0, MARK, STANDS_BY)
        member = believer[0]
        member["without"], member["needed_s"] = members["without"][0], self.settings.screening.takeover_s
        member["without"] |= 1 << POSITION
        member["penalty"] += FIXES_FIRST
        member["covariance"] += miss_m**2 * np.outer(member["jacobian"][at.AHEAD], member["jacobian"][at.AHEAD])
        return believer

    def enter_portal(self, portal: Portal, interval_s: float) -> None:
        along_m = math.hypot(portal.sigma_m, self.output.speed_mps * interval_s)
        place = float(portal.latitude), float(portal.longitude), along_m, float(portal.across_sigma_m)
        federation.enter_portal(self.members, self.path, place, float(portal.yaw_rad), float(portal.yaw_sigma_rad))

    def review(self, imu: ImuFeed, gyro_bias: handover.GyroBias | None = None) -> None:
        """Detects, excludes, re-admits and bounds."""
        self._assess()
        output = self.output
        due = self.time - self._reviewed_at >= (REVIEW_IN_CONFLICT_S if output.without else REVIEW_S)
        if not (due or output.best or output.retired or output.without != self._without):
            return
        self._exclude()
        self._note_time(min(self.time - self._reviewed_at, SPEAKING_S))
        count, without = len(self.members), self.output.without
        for source in range(SOURCES):
            if without >> source & 1:
                self._work_on_readmission(source, imu)
        self._use_imu(imu, gyro_bias)
        self._keep_cover()
        self._without = int(self.members[0]["without"])
        if count != len(self.members) or without != self._without or self._lapsed:
            self.reshaped()

    def _assess(self) -> None:
        facts = self.time, self.model.risk, self._costs, self._longest_s, self._lapsed, self._without
        self.output, self.assessed_at = separation.assess(self.members, len(self.path) > 0, *facts), self.time

    def _exclude(self) -> None:
        for _ in range(len(self.members)):
            if self.output.best:
                self.members = roster.led_by(self.members, self.output.best)
                self._note_exclusions()
                self._without = int(self.members[0]["without"])
            elif self.output.retired:
                weights = self.members["log_weight"]
                for fault, needed_s in self.members[["fault", "needed_s"]][weights == separation.LAPSED].tolist():
                    span_s = FAULTS[fault].longest_s if fault != NO_SOURCE else 0.0
                    until = self.time + min(needed_s, span_s if span_s < math.inf else LAPSE_S)
                    self._lapsed_until = _with(self._lapsed_until, fault, until) if span_s else self._lapsed_until
                self.members = roster.chosen(self.members, [0, *(np.flatnonzero(np.isfinite(weights[1:])) + 1)])
            else:
                break
            self._assess()
        self._note_exclusions()
        self.members["penalty"] -= self.members["penalty"][0]

    def _note_exclusions(self) -> None:
        new = int(self.members[0]["without"]) & ~self._without
        for source in range(SOURCES):
            if new >> source & 1 and self._excluded_at[source] != self.time:
                count = self._exclusions[source] * (self.time - self._excluded_at[source] < FORGIVEN_S) + 1
                self._exclusions = _with(self._exclusions, source, count)
                self._excluded_at = _with(self._excluded_at, source, self.time)
                family = self.members["fault"] == source  # the fault has begun, so it will end in time
                self.members["needed_s"][family] = np.minimum(
                    self.members["needed_s"][family], FAULTS[source].longest_s
                )

    def _note_time(self, elapsed_s: float) -> None:
        time, output = self.time, self.members[0]
        self._reviewed_at = time
        self._lapsed = _set_of([time < until for until in self._lapsed_until])
        self._speaking = _set_of([time - spoke_at < SPEAKING_S for spoke_at in self._spoke_at])
        self._speaking |= (self._speaking >> WHEEL & 1) << WHEEL_SIZE | (self._speaking >> POSITION & 1) << CORRECTION
        teaching = time - min(output["fused_at"][POSITION], self.output.wheel_at) < SPEAKING_S
        if teaching and not self.calibrated and (self._calibrating_s or abs(self.output.speed_mps) > 1.0):
            self._calibrating_s += elapsed_s
        self._prove_speed(overdue=self._calibrating_s >= CALIBRATION_S and not self.calibrated)
        if self._calibrating_s and not self.calibrated:
            known = output["covariance"][at.WHEEL_SCALE, at.WHEEL_SCALE] <= CALIBRATED_SCALE**2
            self.calibrated = bool(known or self._calibrating_s >= CALIBRATION_S)
            self._set_longest()
        if self.wheel_still:  # a stuck wheel's fault has no end
            self.members["blamed_s"][:, WHEEL] = 0.0

    def _prove_speed(self, overdue: bool) -> None:
        """Once the positions bear the receiver's speed out, its scale is taken to be what the settings say."""
        output, proven = self.members[0], self.model.speed_scale
        scale, sigma = output["state"][at.SPEED_SCALE], math.sqrt(output["covariance"][at.SPEED_SCALE, at.SPEED_SCALE])
        self._speed_is_biased = bool(abs(scale) > (DOUBTFUL_SIGMAS + (not self._speed_is_biased)) * max(sigma, proven))
        self._pin(at.SPEED_SCALE, math.inf if overdue else PROVEN_SPEED_SCALE, proven, DOUBTFUL_SIGMAS)
        self._pin(at.LATENCY, PROVEN_LATENCY_S, NO_LATENCY_S, 2.0)

    def _pin(self, index: int, known: float, sigma: float, sigmas: float) -> None:
        """Takes an error that is `known` so well, and is within some `sigmas` of zero, to be zero."""
        value, doubt = self.members[0]["state"][index], math.sqrt(self.members[0]["covariance"][index, index])
        if 2 * sigma < doubt < known and abs(value) < sigmas * doubt:
            for member in self.members:
                if member["fault"] != VELOCITY or index != at.SPEED_SCALE:
                    handover.pin(member, index, sigma)
            self.reshaped()

    def _set_longest(self) -> None:
        """Until the wheel is calibrated, it cannot outvote the fixes for longer than the motion alone could."""
        self._longest_s = self._longest_s.copy()
        self._longest_s[POSITION] = (
            FAULTS[POSITION].longest_s if self.calibrated else self.settings.screening.takeover_s
        )
        self._longest_s[WHEEL] = FAULTS[WHEEL].longest_s if self.calibrated else math.inf

    def _work_on_readmission(self, source: int, imu: ImuFeed) -> None:
        members, fault = self.members, FAULTS[source]
        testing = np.flatnonzero(members["readmits"] == source)
        if len(testing):
            # Only a calibrated wheel can afford to keep the fixes waiting.
            repeats = min(self._exclusions[source] - 1, 9) if source != POSITION or self.calibrated else 0
            needed_s = min(fault.confirmation_s * 2**repeats, fault.longest_confirmation_s)
            if members["age_s"][testing[0]] >= needed_s and members["misfit"][testing[0], source] < 1:
                self.members = roster.readmitted(members, int(testing[0]), self.time - self._excluded_at[source])
                self._lapsed_until = (
                    _with(self._lapsed_until, POSITION, -math.inf) if source == WHEEL else self._lapsed_until
                )
        elif self._speaking >> source & 1 and self._can_test(source, imu):
            self.members = roster.joined(members, roster.candidate_for_readmission(members, source))
            if source == IMU:
                handover.align(self.members[-1], imu.window(), self.settings, None)

    def _can_test(self, source: int, imu: ImuFeed) -> bool:
        if source == WHEEL:
            overdue = self.time - self._excluded_at[WHEEL] > FAULTS[WHEEL].longest_s and not self.wheel_still
            return self.output.speed_sigma_mps < KNOWN_SPEED_MPS or overdue
        if source == IMU:
            return not self.output.inertial and self._can_align(imu)
        return source != MARK and self._costs[source] > 0

    def _can_align(self, imu: ImuFeed) -> bool:
        output = self.output
        known = output.speed_sigma_mps < ALIGNS_BELOW_MPS and output.yaw_sigma_rad < ALIGNS_BELOW_RAD
        return imu.alive and known and output.sigma_m < ALIGNS_BELOW_M and handover.can_level(imu.window())

    def _use_imu(self, imu: ImuFeed, gyro_bias: handover.GyroBias | None) -> None:
        """Every member that hears the IMU navigates by it once the output can, and no other does."""
        facts, changed = self.members[["kind", "without"]].tolist(), False
        ready = facts[0][0] == INERTIAL or (not facts[0][1] >> IMU & 1 and self._can_align(imu))
        for index, (kind, without) in enumerate(facts):
            if kind == INERTIAL and without >> IMU & 1:
                handover.to_kinematic(self.members[index], len(self.path) > 0)
            elif kind != INERTIAL and ready and not without >> IMU & 1:
                handover.align(self.members[index], imu.window(), self.settings, gyro_bias)
            else:
                continue
            changed = True
        if changed:
            self.reshaped()

    def _keep_cover(self) -> None:
        """Starts the members that the sources in use call for."""
        output = self.members[0]
        in_use = [self.time - fused_at < SPEAKING_S for fused_at in output["fused_at"].tolist()]
        inertial, is_mapped = output["kind"] == INERTIAL, len(self.path) > 0 or bool(self._speaking >> MAP & 1)
        in_use[WHEEL_SIZE] = in_use[WHEEL] and self.calibrated
        in_use[IMU], in_use[MAP], in_use[MARK] = inertial, inertial and is_mapped, False
        in_use[POSITION] &= in_use[WHEEL] or inertial
        started = _set_of(in_use) & ~int(output["without"])
        self.watched = started | _set_of([fault in self.members["fault"][1:] for fault in range(SOURCES)]) & (
            1 << CORRECTION | 1 << MARK
        )
        for fault in range(SOURCES):
            role = (
                STANDS_BY if fault == WHEEL_SIZE else DETECTS if fault == POSITION and not self.calibrated else COVERS
            )
            if started >> fault & 1 and roster.is_due(self.members, fault, role):
                new = roster.offspring(self.members, 0, fault, role)
                if not self._speaking >> VELOCITY & 1:  # a receiver that gives none cannot be blamed for it
                    new["without"] &= ~(1 << VELOCITY) | output["without"]
                if fault == IMU:
                    handover.to_kinematic(new[0], len(self.path) > 0)
                self.members = roster.enrolled(self.members, new)

    def _doubt_correction(self, doubt: float) -> None:
        """The member without the correction must begin before the first corrected fix is fused."""
        doubt = min(max(doubt, FAULTS[CORRECTION].prior), MOST_DOUBT)
        self._costs = self._costs.copy()
        self._costs[CORRECTION] = math.log((1 - doubt) / doubt)
        if not self.excludes(CORRECTION) and CORRECTION not in self.members["fault"]:
            self.members = roster.joined(self.members, roster.offspring(self.members, 0, CORRECTION, COVERS))

    def _spoke(self, source: int, time: float) -> None:
        self._spoke_at = _with(self._spoke_at, source, time)
        self._speaking |= 1 << source


def _with(values: tuple[T, ...], index: int, value: T) -> tuple[T, ...]:
    return (*values[:index], value, *values[index + 1 :])


def _set_of(flags: list[bool]) -> int:
    return sum(1 << source for source, flag in enumerate(flags) if flag)
