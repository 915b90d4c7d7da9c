"""All that the estimator knows at one time, and how each event changes it. Events come in time order."""

import math
from typing import NamedTuple

from rail_fusion.aiding.odometer import WheelStep
from rail_fusion.aiding.receiver import Receiver
from rail_fusion.aiding.reference import enter_portal
from rail_fusion.aiding.trial import Trial
from rail_fusion.blocked.area import BlockedAreas
from rail_fusion.copying import shallow
from rail_fusion.imu_buffer import ImuBuffer
from rail_fusion.matching.matcher import Matcher
from rail_fusion.motion.base import AHEAD
from rail_fusion.rails import Rails
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_fusion.sky import Outlook, Sky, Whereabouts
from rail_sensors.samples import FixType, GnssFix, NoFix, PositionReference

PROTECTION_SIGMAS = 5.3
UNDO_S, LONGEST_UNDO_S = 3.0, 10.0
QUARREL = 0.8  # of the gate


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


Event = GnssFix | NoFix | Tainted | WheelStep | PositionReference | Tick


class Fusion:
    def __init__(self, settings: EstimatorSettings, rails: Rails | None, known: BlockedAreas, imu: ImuBuffer) -> None:
        self.time = -math.inf
        self.matcher = Matcher(settings, rails, imu)
        self.sky = Sky(known)
        self.undo: Undo | None = None  # for the timeline to act on
        self._receiver = Receiver(settings)
        self._quarrel = -math.inf, -math.inf  # from when to when the fixes last disagreed with the IMU

    def copy(self) -> "Fusion":
        twin = shallow(self)
        twin.matcher, twin.sky, twin._receiver = self.matcher.copy(), shallow(self.sky), shallow(self._receiver)
        return twin

    def apply(self, event: Event) -> Trial | None:
        self.matcher.advance(event.time)
        self.time = event.time
        if self.sky.is_silent(event.time):
            self._watch_sky(None, None)
        trial = None
        if isinstance(event, GnssFix):
            trial = self._add_fix(event, 0.0)
        elif isinstance(event, Tainted):
            trial = self._add_fix(event.fix, event.error_m)
        elif isinstance(event, NoFix):
            self._watch_sky(None, event.snr_db)
        elif isinstance(event, WheelStep):
            trial = self.matcher.add_wheel_step(event)
        elif isinstance(event, PositionReference):
            trial = self.matcher.add_reference(event)
        self.matcher.tidy()
        return trial

    def _add_fix(self, fix: GnssFix, error_m: float) -> Trial:
        epoch = self._receiver.epoch(fix, any(best.seen_moving for best in self.matcher.hypotheses[:1]))
        outlook = self._watch_sky(None if epoch.rejection else fix, fix.snr_db)
        if outlook.blocked and not epoch.rejection:
            epoch = epoch._replace(rejection=Rejection.BLOCKED)
        # A receiver that has fixed its carrier phase again has left the reflections behind.
        if fix.fix_type is not FixType.RTK_FIXED:
            epoch = epoch.distrusted(max(error_m, outlook.error_m), outlook.position_error_m)
        best = next(iter(self.matcher.hypotheses), None)
        trial = self.matcher.add_fix(epoch)
        if best and best.motion.inertial and not epoch.rejection and (trial.test_ratio > QUARREL or best.speeding_s):
            first, last = self._quarrel
            self._quarrel = first if fix.time - last < UNDO_S else fix.time, fix.time
        elif best and best.motion.time < best.imu_distrusted_until and fix.time - self._quarrel[1] < UNDO_S:
            self._quarrel = self._quarrel[0], fix.time
        return trial

    def _watch_sky(self, fix: GnssFix | None, snr_db: float | None) -> Outlook:
        has_fix = fix is not None
        outlook = self.sky.observe(self.time, has_fix, snr_db, self._whereabouts(fix))
        if outlook.dropped and self.matcher.hypotheses:
            self.undo = self._undo(outlook, has_fix)
        if outlook.entry:
            for hypothesis in self.matcher.hypotheses:
                enter_portal(hypothesis, outlook.entry, self.sky.interval_s + self.time - self.sky.last_fix_at)
        return outlook

    def _undo(self, outlook: Outlook, has_fix: bool) -> Undo | None:
        """Which of the last fixes to distrust, now that the signal has gone."""
        best, end = self.matcher.hypotheses[0], self.sky.last_fix_at + (0.0 if has_fix else 1e-3)
        first, last = self._quarrel
        if not self.sky.has_snr and end - last < UNDO_S:
            return Undo(max(first, end - LONGEST_UNDO_S) - UNDO_S, end, 2 * outlook.earlier_error_m)
        # Without another sensor to bridge them, even doubtful fixes are better than none.
        signs = has_fix or outlook.entry or (best.has_wheel and not self.sky.has_snr)
        if signs and (best.has_wheel or best.motion.inertial):
            return Undo(end - UNDO_S, end, outlook.earlier_error_m)
        return None

    def _whereabouts(self, fix: GnssFix | None) -> Whereabouts | None:
        if not self.matcher.hypotheses:
            return None
        best = self.matcher.hypotheses[0]
        frame, sigma_m = best.motion.frame, best.motion.sigma(AHEAD)
        course_rad = frame.yaw_rad + (math.pi if best.direction < 0 else 0.0)
        place = (fix.latitude, fix.longitude) if fix and best.adrift else frame[:2]
        return Whereabouts(*place, course_rad, abs(frame.speed_mps), sigma_m, PROTECTION_SIGMAS * sigma_m)
