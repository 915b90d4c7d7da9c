"""The monitor of one route's filters. It detects, excludes and re-admits, and keeps a member for each fault."""

import math
from typing import Self, TypeVar

import numpy as np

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
)
from rail_fusion.monitor.separation import DOUBTFUL_SIGMAS, SPEAKING_S
from rail_fusion.motion import handover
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
from rail_fusion.settings import EstimatorSettings

T = TypeVar("T")

REVIEW_S, REVIEW_IN_CONFLICT_S = 1.0, 0.4  # far shorter than any fault, and than any confirmation
LAPSE_S = 30.0  # a member that is kept for good covers again this long after its reset
FORGIVEN_S = 300.0  # an exclusion this long ago no longer lengthens the confirmation
ALIGNS_BELOW_MPS, ALIGNS_BELOW_RAD, ALIGNS_BELOW_M = 1.0, 0.15, 30.0  # within these, the error model is linear
KNOWN_SPEED_MPS = 1.0  # an output that is less sure would agree with any wheel


class Monitor:
    """Call `review` after each change. Only `members` is ever changed in place, so a copy is cheap."""

    def __init__(self, members: Members, path: Array, time: float, settings: EstimatorSettings) -> None:
        self.members, self.path, self.time, self.settings = members, path, time, settings
        self.model = model_of(settings)
        self.calibrated = self.wheel_still = False
        self._speed_is_biased = self._speed_is_stale = False
        self.watched = 0  # the set of sources that need cover
        self._calibrating_s = 0.0
        self._spoke_at = self._lapsed_until = self._excluded_at = (-math.inf,) * SOURCES
        self._exclusions = (0,) * SOURCES
        self._costs = np.array([-math.log(fault.prior) for fault in FAULTS.values()])
        self._longest_s = np.array([fault.longest_s for fault in FAULTS.values()])
        self._reviewed_at = -math.inf
        self._lapsed = self._without = self._speaking = 0
        self._set_longest()
        self.reshaped()

    def copy(self) -> Self:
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
                for fault, needed_s in roster.columns(self.members[weights == separation.LAPSED], "fault", "needed_s"):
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
        elif not self.calibrated and self.excludes(WHEEL) and output["blamed_s"][WHEEL] > FAULTS[WHEEL].longest_s:
            self._recalibrate()

    def _recalibrate(self) -> None:
        """A wheel that disagrees for longer than any slip lasts was slipping while its scale was learnt."""
        self._calibrating_s = 0.0
        for member in self.members:
            if member["without"] >> WHEEL & 1:
                handover.forget(member, at.WHEEL_SCALE, self.settings.wheel.scale)
                handover.forget(member, at.CREEP, self.settings.wheel.traction_creep)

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
        facts, changed = roster.columns(self.members, "kind", "without"), False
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
        in_use[POSITION] &= in_use[WHEEL] or in_use[MAP]  # an IMU alone drifts too fast to outvote the fixes
        started = _set_of(in_use) & ~int(output["without"])
        facts = roster.columns(self.members, "fault", "role", "age_s", "without")
        self.watched = started | sum({1 << fault for fault, _, _, _ in facts[1:] if fault in (CORRECTION, MARK)})
        for fault in range(SOURCES):
            role = (
                STANDS_BY if fault == WHEEL_SIZE else DETECTS if fault == POSITION and not self.calibrated else COVERS
            )
            if started >> fault & 1 and roster.is_due(facts, fault, role):
                new = roster.offspring(self.members, 0, fault, role)
                if not self._speaking >> VELOCITY & 1:  # a receiver that gives none cannot be blamed for it
                    new["without"] &= ~(1 << VELOCITY) | output["without"]
                if fault == IMU:
                    handover.to_kinematic(new[0], len(self.path) > 0)
                self.members = roster.enrolled(self.members, new)

    def _spoke(self, source: int, time: float) -> None:
        self._spoke_at = _with(self._spoke_at, source, time)
        self._speaking |= 1 << source


def _with(values: tuple[T, ...], index: int, value: T) -> tuple[T, ...]:
    return (*values[:index], value, *values[index + 1 :])


def _set_of(flags: list[bool]) -> int:
    return sum([1 << source for source, flag in enumerate(flags) if flag])
