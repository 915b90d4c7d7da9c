"""On the train: decides when to tell the dispatcher, and what."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from functools import lru_cache

from rail_common.diagnostics import Diagnostic, Level
from rail_dispatch.forecast import COMMIT_S, PACE_M, PACE_MPS, run_on, stop_after
from rail_dispatch.report import SETTLED, SURE, URGENT, Cause, Report
from rail_dispatch.settings import ReporterSettings
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Candidate, Estimate
from rail_fusion.reasons import Doubt
from rail_map.network import Leg, Place
from rail_map.routes import Step, first_step, reach, shortest_route
from rasbs_vehicle.curves import brake_deceleration, brake_delay, gradient_deceleration
from rasbs_vehicle.health import fault_in
from rasbs_vehicle.settings import End, SupervisorSettings

MOST_CANDIDATES = 4
DOUBTS = (SETTLED, 0.02, 1 - SURE)  # the dispatcher is told when doubt about the track passes one of these
STEADY_MPS2 = 0.1  # less is noise, which a forecast would blow up
LEAST_MPS2 = 0.05
GRADIENTS_WITHIN_M = 1000.0
CALM_RETRIES = 3  # a report that is not urgent waits this many times longer for its answer
PATIENCE_S = 5.0  # unanswered for longer than this, repeats grow rarer
CLOCK_JUMP_S = 1.0


class Reporter:
    def __init__(self, train: str, settings: ReporterSettings, supervisor: SupervisorSettings, topology: Topology):
        self._name, self._settings, self._supervisor, self._topology = train, settings, supervisor, topology
        self._falls = lru_cache(64)(self._find_falls)
        self.braking = False
        self.length_m = supervisor.train.length_m
        self.leading: str = supervisor.train.leading_end or ""  # as the driver has said
        self._front_led: bool | None = None  # when the train last moved, by the driver's word
        self._reported_length_m, self._doubt_m = self.length_m, 0.0
        self.orders: tuple[str, ...] = ()
        self._moving = False
        self._course_rad: float | None = None
        self._last: Report | None = None
        self._sent = -math.inf
        self._step: Step | None = None  # the train's leg, placed from the last report
        self._gates: set[Leg] = set()  # those that the last report showed it would pass
        self.unconfirmed_since: float | None = None

    def hear(self, confirms: float, orders: Iterable[str]) -> None:
        """Takes the time of the newest report that the dispatcher has, and the orders that the train holds."""
        self.orders = tuple(orders)
        if self._last is not None and abs(confirms - self._last.time) < 1e-5:
            self.unconfirmed_since = None

    def update(self, estimate: Estimate) -> Report | None:
        """A report, if one is due. An unusable estimate gives none, so that the dispatcher finds the train silent.

        Nor does one that rests on a claim: the train may have been towed, and the dispatcher may know where to.
        """
        if fault_in(estimate, self._topology.network) or Doubt.CLAIMED in estimate.reasons:
            return None
        estimate, last = estimate._replace(candidates=estimate.covering_candidates()), self._last
        if last is not None and estimate.time < last.time - CLOCK_JUMP_S:
            last = self.unconfirmed_since = None
        if last is not None and estimate.time <= last.time:
            return None
        change, backward = self._follow(estimate)
        if last is None:
            return self._send(estimate, backward, Cause.PERIODIC)
        if not (self._moving or change):
            estimate = estimate._replace(candidates=_still_possible(estimate.candidates, last))
        if cause := change or self._news(last, estimate, backward):
            return self._send(estimate, backward, cause)
        if self.unconfirmed_since is not None and estimate.time - self._sent >= self._retry_s(last) - 1e-6:
            self._sent = estimate.time
            return last  # unchanged, so that whichever copy arrives, both ends forecast from the same
        return None

    def diagnostics(self, time: float) -> list[Diagnostic]:
        if self._last is None:
            return [Diagnostic("reports", Level.WARN, "no_position: nothing to report yet; check the fusion node")]
        waited_s = 0.0 if self.unconfirmed_since is None else time - self.unconfirmed_since
        age_s, period_s = time - self._last.time, self._settings.period_s
        level, message = Level.OK, "confirmed"
        if age_s > period_s + PATIENCE_S:
            level, message = Level.ERROR, "no_position: the train has fallen silent; check the fusion node"
        elif waited_s > PATIENCE_S:
            level, message = Level.WARN, "unconfirmed: the dispatcher does not answer; check the link and both maps"
        values = {"report_age_s": age_s, "period_s": period_s, "unconfirmed_s": waited_s, "patience_s": PATIENCE_S}
        return [Diagnostic("reports", level, message, values)]

    def _follow(self, estimate: Estimate) -> tuple[Cause | None, bool]:
        """Whether the train has started, stopped or reversed, and whether it runs against the way it faces."""
        speed, was_moving = abs(estimate.speed_mps), self._moving
        start_mps = min(max(self._supervisor.standstill_mps, 3 * estimate.speed_sigma_mps), PACE_MPS)
        # A new estimator may face the other way, so a standing train keeps its course and not its sign.
        against_course = self._course_rad is not None and math.cos(estimate.yaw_rad - self._course_rad) < 0
        backward = estimate.speed_mps < 0
        turned = self._course_rad is not None and backward != against_course
        # As a train comes to rest, noise can change the sign of its speed. Going back counts only as a new start.
        self._moving = speed > (start_mps / 2 if was_moving and not turned else start_mps)
        if not self._moving:
            return Cause.STOPPED if was_moving else None, against_course
        self._front_led = self.leading == End.FRONT if self.leading else None
        self._course_rad = estimate.yaw_rad + (math.pi if backward else 0.0)
        return Cause.REVERSED if turned else None if was_moving else Cause.STARTED, backward

    def _news(self, last: Report, estimate: Estimate, backward: bool) -> Cause | None:
        if bool(estimate.candidates) != bool(last.candidates):
            return Cause.TRACK
        age_s = estimate.time - last.time
        if estimate.candidates:
            now, then = self._running(estimate.candidates[0], backward), last.candidates[0]
            if not self._is_foretold(now.place, then.place) or _doubt(estimate.candidates) != _doubt(last.candidates):
                return Cause.TRACK
            if self._moving and not self._gates.issuperset(self._gates_passed(last, now)):
                return Cause.LEAVING
            assert self._step is not None
            run_m, speed = run_on(then, age_s)
            strayed_m = abs(self._step.distance_to(now.place.offset_m) - run_m)
            grown_m = now.protection_m + self._doubt_m - then.protection_m
            if max(strayed_m, grown_m) > PACE_M or abs(now.speed_mps - speed) > PACE_MPS:
                return Cause.PACE
        if self.orders != last.orders or self.braking != last.braking:
            return Cause.ORDERS
        if self.length_m != self._reported_length_m:
            return Cause.LENGTH
        return Cause.PERIODIC if age_s >= self._settings.period_s - 1e-6 else None

    def _is_foretold(self, place: Place, reported: Place) -> bool:
        """Whether the train got here from the reported place with no choice of track."""
        if self._step is not None and self._step.leg == place.leg:
            return True
        route = shortest_route(self._topology.network, reported, [place], 100.0 * self._settings.period_s)
        if route is None or any(way.parts for leg in route.legs[:-1] for way in self._topology.onward(leg)):
            return False
        self._step = route.steps[-1]
        return True

    def _gates_passed(self, report: Report, candidate: Candidate) -> list[Leg]:
        commit_m = self._topology.network.run_m(candidate.place) + stop_after(report, candidate, COMMIT_S)
        return [leg for gate_m, leg in self._topology.gates(candidate.place.leg) if gate_m < commit_m]

    def _retry_s(self, last: Report) -> float:
        patience = max(1 if last.cause in URGENT else CALM_RETRIES, (self._sent - last.time) / PATIENCE_S)
        return self._settings.retry_s * patience

    def _running(self, candidate: Candidate, backward: bool) -> Candidate:
        place, probability, speed, acceleration, protection_m = candidate
        if not self._moving:
            return Candidate(place.reversed() if backward else place, probability, 0.0, 0.0, protection_m)
        if speed < 0:
            place, speed, acceleration = place.reversed(), -speed, -acceleration
        return Candidate(
            place, probability, speed, acceleration if abs(acceleration) > STEADY_MPS2 else 0.0, protection_m
        )

    def _send(self, estimate: Estimate, backward: bool, cause: str) -> Report:
        train, last = self._supervisor.train, self._last
        likely = [candidate for candidate in estimate.candidates[1:MOST_CANDIDATES] if candidate.probability > SETTLED]
        candidates = tuple(self._running(candidate, backward) for candidate in (*estimate.candidates[:1], *likely))
        speed = abs(estimate.speed_mps) if self._moving else 0.0
        ahead_m, behind_m, doubt_m = self._ends(estimate, backward)
        candidates = tuple(one._replace(protection_m=one.protection_m + doubt_m) for one in candidates)
        self._reported_length_m, self._doubt_m = self.length_m, doubt_m
        if last is not None and self.unconfirmed_since is not None and last.cause in URGENT and cause not in URGENT:
            cause = last.cause  # which the dispatcher has yet to hear
        report = self._last = Report(
            self._name,
            estimate.time,
            candidates,
            estimate.latitude,
            estimate.longitude,
            speed,
            ahead_m,
            behind_m,
            self._deceleration(candidates, speed),
            brake_delay(train),
            self._settings.period_s,
            cause,
            self.braking,
            self.orders,
        )
        self._sent = estimate.time
        if self.unconfirmed_since is None:
            self.unconfirmed_since = estimate.time
        if candidates:
            self._step = first_step(self._topology.network, candidates[0].place)
            self._gates = set(self._gates_passed(report, candidates[0]))
        return report

    def _ends(self, estimate: Estimate, backward: bool) -> tuple[float, float, float]:
        """From the reference point to the leading and the trailing end, and how far off both may be."""
        front_m = max(estimate.front_m, 0.0)
        rear_m = max(self._supervisor.train.rear_m, self.length_m - front_m)
        front_leads = not backward if estimate.facing_known else self._front_led
        if front_leads is None:
            return (front_m + rear_m) / 2, (front_m + rear_m) / 2, abs(rear_m - front_m) / 2
        return (front_m, rear_m, 0.0) if front_leads else (rear_m, front_m, 0.0)

    def _deceleration(self, candidates: tuple[Candidate, ...], speed_mps: float) -> float:
        """The service brake at its weakest, on the steepest fall that the train may have to brake on."""
        train = self._supervisor.train
        gradient = -self._supervisor.worst_gradient_permille
        if candidates:
            ahead_m = GRADIENTS_WITHIN_M + speed_mps * self._settings.period_s
            near = [
                permille
                for step in reach(self._topology.network, candidates[0].place, ahead_m)
                for from_m, to_m, permille in self._falls(step.leg)
                if step.start_m + to_m >= -self.length_m and step.start_m + from_m <= ahead_m
            ]
            gradient = min(near, default=gradient)
        speeds = (speed_mps, *(step.above_mps for step in train.speed_steps if step.above_mps < speed_mps))
        brake_mps2 = min(brake_deceleration(train, speed) for speed in speeds)
        return max(brake_mps2 + gradient_deceleration(train, min(gradient, 0.0)), LEAST_MPS2)

    def _find_falls(self, leg: Leg) -> list[tuple[float, float, float]]:
        """Gradients in per mille by distance from the leg's start."""
        element, worst = self._topology.network.elements[leg.element], -self._supervisor.worst_gradient_permille
        falls = [
            (start_m, end_m, worst if rise is None else 1000 * rise)
            for start_m, end_m, rise in element.profile.reduced_stretches(leg.forward)
        ]
        if not leg.forward:
            falls = [
                (element.length_m - end_m, element.length_m - start_m, fall) for start_m, end_m, fall in falls[::-1]
            ]
        return falls


def _still_possible(candidates: tuple[Candidate, ...], last: Report) -> tuple[Candidate, ...]:
    """A standing train changes no track. One that only the receiver's drift has brought up counts once it leads."""
    reported = {candidate.place.element for candidate in last.candidates}
    if not candidates or candidates[0].place.element not in reported:
        return candidates
    return tuple(candidate for candidate in candidates if candidate.place.element in reported)


def _doubt(candidates: Sequence[Candidate]) -> int:
    return bisect_left(DOUBTS, candidates[1].probability) if len(candidates) > 1 else 0
