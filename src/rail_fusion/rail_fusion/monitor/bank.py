"""The filters of one route: hands each measurement to them, and says how it fared."""

import math
from typing import NamedTuple

import numpy as np

from rail_fusion.aiding.gnss import Step
from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Epoch
from rail_fusion.blocked.area import Portal
from rail_fusion.imu_buffer import ImuFeed
from rail_fusion.inertial import states as at
from rail_fusion.inertial.states import Array
from rail_fusion.monitor import federation, roster
from rail_fusion.monitor.faults import (
    FAULTS,
    SLIP_SETS_IN_S,
)
from rail_fusion.monitor.review import Monitor
from rail_fusion.motion import handover, stepping
from rail_fusion.motion.member import (
    CORRECTION,
    COVERS,
    IMU,
    MAP,
    MARK,
    POSITION,
    STANDS_BY,
    VELOCITY,
    WHEEL,
    Members,
)
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_sensors.samples import PositionReference

CONSTRAINT_S, MAP_SPACING_M = 0.35, 10.0  # closer samples of sway, or of the map, would repeat the same error
MARK_STAMP_S, MARK_BESIDE_M = 0.005, 0.3  # a mark's stamp, and its distance from the rail, are this uncertain
MOST_DOUBT = 0.95  # enough to exclude a correction, and not to outweigh the other sources
FIXES_FIRST = 3.0  # nats: against one refused mark, the fixes keep the output


class InnovationTest(NamedTuple):
    """How one measurement fared with the output."""

    rejection: str
    innovation: float = 0.0  # in the source's unit
    test_ratio: float = 0.0
    log_likelihood: float = 0.0


class Bank(Monitor):
    def __init__(self, members: Members, path: Array, time: float, settings: EstimatorSettings) -> None:
        super().__init__(members, path, time, settings)
        self.wheel_runs_against = False
        self.mark_refused_at = self._wheel_mark = -math.inf
        self._first_slip = math.inf, math.inf  # in m/s, and as a share of the speed
        self._constrained_at, self._mapped_m = time, math.inf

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
            self._doubt_correction(fix.doubt, COVERS if fix.residual_m or fix.doubt else STANDS_BY)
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

    def _doubt_correction(self, doubt: float, role: int) -> None:
        """The member without the correction must begin before the first corrected fix is fused.

        It cannot object to one that states no residual, since nothing then says how far apart the two may be.
        """
        doubt = min(max(doubt, FAULTS[CORRECTION].prior), MOST_DOUBT)
        self._costs = self._costs.copy()
        self._costs[CORRECTION] = math.log((1 - doubt) / doubt)
        if not self.excludes(CORRECTION) and CORRECTION not in self.members["fault"]:
            self.members = roster.joined(self.members, roster.offspring(self.members, 0, CORRECTION, role))
        elif role == COVERS:
            self.members["role"][(self.members["fault"] == CORRECTION) & (self.members["needed_s"] > 0)] = COVERS
