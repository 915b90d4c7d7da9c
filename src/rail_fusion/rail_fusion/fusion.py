"""All that the estimator knows at one time, and how each event changes it. Events come in time order."""

import math
from functools import partial
from typing import NamedTuple

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Receiver
from rail_fusion.blocked.area import BlockedAreas
from rail_fusion.copying import shallow
from rail_fusion.estimate import Claim
from rail_fusion.guide import Guide
from rail_fusion.imu_buffer import ImuBuffer, ImuFeed
from rail_fusion.inertial.rotations import rotated
from rail_fusion.matching.matcher import Matcher
from rail_fusion.monitor.bank import InnovationTest
from rail_fusion.rails import Rails
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_fusion.sky import Outlook, Sky, Whereabouts
from rail_map.geodesy import east_north, moved
from rail_sensors.samples import FixType, GnssFix, NoFix, PositionReference

PROTECTION_SIGMAS = 5.3  # at the default risk
UNDO_S, LONGEST_UNDO_S = 3.0, 10.0  # how long before a loss of signal reflections usually, and at most, begin
STRAINED = 0.8  # of the gate
FARTHEST_RAIL_M = 75.0  # no receiver that is worth learning is so far off


class Tick(NamedTuple):
    """Runs the IMU's samples through the filters when no measurement has done so."""

    time: float


class Tainted(NamedTuple):
    """A fix from just before the signal went."""

    time: float
    fix: GnssFix
    error_m: float


class Undo(NamedTuple):
    """The fixes of this stretch of time were probably wrong, the last ones by so much."""

    start: float
    end: float
    error_m: float


Event = GnssFix | NoFix | Tainted | WheelStep | PositionReference | Claim | Tick


class Fusion:
    def __init__(self, settings: EstimatorSettings, rails: Rails | None, known: BlockedAreas, imu: ImuBuffer) -> None:
        self.time = -math.inf
        self.matcher = Matcher(settings, rails, ImuFeed(imu, settings.imu.timeout_s))
        self._rails = rails
        self.sky, self._guide = Sky(known), Guide(known, settings.map)
        self.undo: Undo | None = None  # for the timeline to act on
        self._receiver = Receiver(settings)
        self._strained = -math.inf, -math.inf  # from when to when the fixes last disagreed with the IMU

    def copy(self) -> "Fusion":
        twin = shallow(self)
        twin.matcher, twin.sky, twin._receiver = self.matcher.copy(), shallow(self.sky), shallow(self._receiver)
        twin._guide = shallow(self._guide)
        return twin

    def apply(self, event: Event) -> InnovationTest | None:
        self.matcher.advance(event.time)
        self.time = event.time
        self._guide.steer(self.matcher.hypotheses, self.time)
        if self.sky.is_silent(event.time):
            self._watch_sky(None, None)
        test = None
        if isinstance(event, GnssFix):
            test = self._add_fix(event, 0.0)
        elif isinstance(event, Tainted):
            test = self._add_fix(event.fix, event.error_m)
        elif isinstance(event, NoFix):
            self._watch_sky(None, event.snr_db)
        elif isinstance(event, WheelStep):
            test = self.matcher.add_wheel_step(event)
        elif isinstance(event, PositionReference):
            test = self.matcher.add_reference(event)
        elif isinstance(event, Claim):
            self.matcher.add_claim(event)
        self.matcher.tidy()
        return test

    def _add_fix(self, fix: GnssFix, error_m: float) -> InnovationTest:
        best = next(iter(self.matcher.hypotheses), None)
        epoch = self._receiver.epoch(fix, bool(best and best.seen_moving), partial(self._from_rail_m, fix))
        outlook = self._watch_sky(None if epoch.rejection else fix, fix.snr_db)
        if outlook.blocked and not epoch.rejection:
            epoch = epoch._replace(rejection=Rejection.BLOCKED)
        # A receiver that has fixed its carrier phase again has left the reflections behind.
        if fix.fix_type is not FixType.RTK_FIXED:
            epoch = epoch.distrusted(max(error_m, outlook.error_m), outlook.position_error_m)
        test = self.matcher.add_fix(epoch)
        first, last = self._strained
        straining = best and best.output.inertial and (test.test_ratio > STRAINED or best.output.doubt > 1)
        if not epoch.rejection and (straining or (best and best.output.without and fix.time - last < UNDO_S)):
            self._strained = first if fix.time - last < UNDO_S else fix.time, fix.time
        return test

    def _from_rail_m(self, fix: GnssFix, usual_m: float, is_poor: bool) -> float:
        """The fix's distance from the nearest rail, if that is unusual. The train's own is tried first, for speed.

        Of a receiver that `is_poor` already, the distance from where the wheel has carried the train counts too. Of a
        good one, that would hide a drift.
        """
        best = next(iter(self.matcher.hypotheses), None)
        if best.beyond_map_m() if best else self._rails is None:
            return 0.0
        if best:
            ahead_m, left_m = rotated(*east_north(*best.output[:2], fix.latitude, fix.longitude), -best.output.yaw_rad)
            ahead_m = abs(ahead_m - best.output.speed_mps * (self.time - best.bank.assessed_at)) * (
                is_poor and best.has_wheel
            )
            if abs(left_m) < usual_m or best.trail is None:
                return ahead_m if ahead_m > usual_m else 0.0
        assert self._rails
        rails = self._rails.abreast(fix.latitude, fix.longitude, FARTHEST_RAIL_M)
        distance_m = min((abs(rail.ahead_left(fix.latitude, fix.longitude)[1]) for rail in rails), default=0.0)
        return distance_m if distance_m > usual_m else 0.0

    def _watch_sky(self, fix: GnssFix | None, snr_db: float | None) -> Outlook:
        has_fix = fix is not None
        outlook = self.sky.observe(self.time, has_fix, snr_db, self._whereabouts(fix))
        if outlook.dropped and self.matcher.hypotheses:
            self.undo = self._undo(outlook, has_fix)
        if outlook.entry:
            for hypothesis in self.matcher.hypotheses:
                hypothesis.bank.enter_portal(outlook.entry, self.sky.interval_s + self.time - self.sky.last_fix_at)
        return outlook

    def _undo(self, outlook: Outlook, has_fix: bool) -> Undo | None:
        """Which of the last fixes to distrust, now that the signal has gone."""
        best, end = self.matcher.hypotheses[0], self.sky.last_fix_at + (0.0 if has_fix else 1e-3)
        first, last = self._strained
        if not self.sky.has_snr and end - last < UNDO_S:
            return Undo(max(first, end - LONGEST_UNDO_S) - UNDO_S, end, 2 * outlook.earlier_error_m)
        # Without another sensor to bridge them, even doubtful fixes are better than none.
        signs = has_fix or outlook.entry or (best.has_wheel and not self.sky.has_snr)
        if signs and (best.has_wheel or best.output.inertial):
            return Undo(end - UNDO_S, end, outlook.earlier_error_m)
        return None

    def _whereabouts(self, fix: GnssFix | None) -> Whereabouts | None:
        if not self.matcher.hypotheses:
            return None
        best = self.matcher.hypotheses[0]
        output, step_s = best.output, self.time - best.bank.assessed_at
        course_rad, speed_mps = output.yaw_rad + (math.pi if best.direction < 0 else 0.0), abs(output.speed_mps)
        place = moved(*output[:2], *rotated(speed_mps * step_s, 0.0, course_rad))
        place = (fix.latitude, fix.longitude) if fix and (best.refusing_s > UNDO_S or best.is_lost(0.0)) else place
        return Whereabouts(*place, course_rad, speed_mps, output.sigma_m, PROTECTION_SIGMAS * output.sigma_m)
