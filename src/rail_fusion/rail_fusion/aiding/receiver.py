"""What the stream of fixes says about itself, before any hypothesis sees it."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from rail_fusion.aiding.gnss import Fix, Step
from rail_fusion.reasons import Rejection
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import east_north
from rail_sensors.samples import FixType, GnssFix

LONGEST_STEP_S = 2.5  # allows for one lost fix at 1 Hz
NOISE_TIME_S = 3.0  # the sky changes about this fast in a street
FIRST_SCATTERS = 3  # before so many, nothing is known of the noise that could show a jump to be one
SPEED_NOISE_FIXES = 30  # enough to know a variance to a quarter
UNSTATED_HDOP = 1.3  # usual for one constellation under open sky
DRIFTED_AFTER_S = 10.0  # a receiver that has reckoned for this long has drifted, and may call the same solution a fix
PROBATION_S = 5.0  # for so long after that, unless its solution jumps
JUMP_M = 3.0  # more than any smooth motion leaves in a third difference
SENSED_SPEED_CHANGE_MPS = 0.7  # a receiver that only extrapolates never changes its speed by this much
REFLECTION_TIME_S = 3.0  # how long one reflection lasts
UNSEEN_MPS2, STALE_MPS = 0.3, 0.6  # how fast a stale speed goes wrong; beyond the second, the positions outweigh it
HELD_S = 1.0  # a live speed that is rounded coarsely may repeat for less
REFLECTED_MPS_PER_M = 0.15  # the velocity error that comes with a metre of reflection

# The drifting error is learnt from what the fixes show of it, quickly upward and slowly downward.
TELLING_SIGMAS = 3.5  # a sound fix lies this far from the rail once in 2,000 times
DRIFT_PER_MISS = 0.8  # what is learnt follows the larger misses, which are above one standard deviation
DRIFT_PER_NOISE = 1.5  # reflections that scatter the fixes also shift them
RISES_S, FALLS_S = 3.0, 20.0


class Epoch(NamedTuple):
    fix: GnssFix
    interval_s: float  # since the fix before, at most LONGEST_STEP_S
    step: Step | None
    drift_m: float
    noise_m: float
    velocity_noise_mps: float
    rejection: str = ""
    reckoning_s: float = 0.0  # how long the receiver has been dead reckoning
    extrapolating: bool = False  # nothing yet shows that it has motion sensors to reckon with
    reflection_m: float = 0.0  # the part of the noise that stands for reflections
    uncorrected_drift_m: float = 0.0
    discovered_m: float = 0.0
    reflected: float = 0.0
    is_new_solution: bool = False
    holds_velocity: bool = False  # the receiver has been seen to repeat an old one
    was_overrated: bool = False  # its first fixes have proved three times as noisy as they were taken to be

    @property
    def graded(self) -> Fix:
        fix = self.fix
        reported = (math.nan if value is None else value for value in fix[1:6])
        noise = self.noise_m, math.hypot(self.velocity_noise_mps, REFLECTED_MPS_PER_M * self.reflection_m)
        drift = self.drift_m, self.uncorrected_drift_m, *(fix.correction_m or (0.0, 0.0)), self.discovered_m
        flags = self.reflected, fix.residual_m is not None, self.is_new_solution
        return Fix(*map(float, (self.interval_s, *reported, *noise, *drift, *flags)))

    def distrusted(self, error_m: float, position_error_m: float) -> "Epoch":
        """Allows for reflections. Their error lasts for seconds, so more fixes in that time say no more than one."""
        error_m = error_m if error_m >= min(self.noise_m, 0.5) else 0.0
        if not (error_m or position_error_m):
            return self
        lasting = math.sqrt(max(REFLECTION_TIME_S / max(self.interval_s, 0.05), 1.0))
        noise_m = math.hypot(self.noise_m, lasting * error_m, lasting * position_error_m)
        return self._replace(noise_m=noise_m, reflection_m=lasting * error_m)


@dataclass
class Receiver:
    settings: EstimatorSettings
    _last: GnssFix | None = None
    _steps: tuple[Step, ...] = ()
    _roughness: float = 0.0  # variance
    _scatters_seen: int = 0
    _speeds: tuple[float, ...] = ()
    _speed_variance: float = 0.0
    _speeds_seen: int = 2  # the first guess counts for so many
    _frozen: bool = False
    _reckoning_s: float = 0.0
    _reckoning_start_mps: float | None = None
    _has_motion_sensors: bool = False
    _beside_m: float = math.inf
    _alike: int = 0  # steps within one kind of solution
    _holds_velocity: bool = False
    _repeated_at: float = -math.inf
    _renewed_at: float = -math.inf
    _solution: FixType | None = None  # of the last satellite fix
    _learnt_m: dict[FixType, float] = field(default_factory=dict)  # replaced, never changed

    def epoch(self, fix: GnssFix, seen_moving: bool, from_rail_m: Callable[[float, bool], float]) -> Epoch:
        """`from_rail_m` gives the fix's distance from the nearest rail, or zero if it is within the distance given."""
        last, self._last = self._last, fix
        interval_s = min(fix.time - last.time, LONGEST_STEP_S) if last else 0.0
        step = self._step(last, fix, seen_moving)
        self._alike = self._alike + 1 if last and last.fix_type is fix.fix_type else 0
        assumed, jumped = self._roughness, self._note_roughness(step)
        self._note_reckoning(fix, step, interval_s, jumped)
        drift_m, noise_m = self._grade(fix)
        was_overrated = self._scatters_seen <= FIRST_SCATTERS and self._roughness > 9 * max(assumed, noise_m**2)
        noise_m = max(noise_m, math.sqrt(self._roughness))
        rejection = self._screen(fix)
        before_m = max(drift_m, self._learnt_m.get(fix.fix_type, 0.0))
        unfit = rejection or fix.fix_type is FixType.RTK_FIXED  # a fixed solution is either right or a fault
        learnt_m = 0.0 if unfit else self._learn(fix, interval_s, drift_m, noise_m, from_rail_m)
        is_new = not rejection and fix.fix_type is not self._solution
        self._solution = fix.fix_type if is_new else self._solution
        total_m = max(drift_m, learnt_m)
        held_s = self._note_renewal(last, fix)
        is_stale = held_s > 0 and (self._holds_velocity or seen_moving)
        return Epoch(
            fix._replace(speed_mps=None, yaw_rad=None) if is_stale else fix,
            interval_s,
            step,
            max(fix.residual_m or drift_m, learnt_m * (learnt_m > drift_m)),  # a station cannot see reflections
            noise_m,
            math.hypot(self._velocity_noise_mps(fix, step), min(UNSEEN_MPS2 * held_s, STALE_MPS)),
            rejection,
            self._reckoning_s,
            extrapolating=not self._has_motion_sensors,
            uncorrected_drift_m=total_m,
            discovered_m=math.sqrt(max(learnt_m**2 - before_m**2, 0.0)),
            reflected=1 - (drift_m / total_m) ** 2,
            is_new_solution=is_new,
            holds_velocity=self._holds_velocity,
            was_overrated=was_overrated,
        )

    def _learn(
        self,
        fix: GnssFix,
        interval_s: float,
        drift_m: float,
        noise_m: float,
        from_rail_m: Callable[[float, bool], float],
    ) -> float:
        """The drifting error that the fixes' scatter and their distance from the rail show.

        A fix that is far beyond what has been learnt so far is a fault and no evidence.
        """
        learnt_m, settings = self._learnt_m.get(fix.fix_type, 0.0), self.settings
        limit_m = settings.screening.max_rail_distance_m
        usual_m = math.hypot(drift_m, noise_m, settings.map.offset_m) * TELLING_SIGMAS + abs(settings.gnss.antenna_m[1])
        is_poor = learnt_m > 2 * drift_m
        beside_m = from_rail_m(learnt_m / 2 if is_poor else usual_m, is_poor)
        credible = beside_m < min(limit_m + TELLING_SIGMAS * learnt_m, 3 * limit_m)
        lasting_m, self._beside_m = min(beside_m, self._beside_m) * credible, beside_m  # one outlier is the gate's
        seen_m = min(max(DRIFT_PER_NOISE * math.sqrt(self._roughness), DRIFT_PER_MISS * lasting_m), limit_m)
        learnt_m += (seen_m - learnt_m) * (min(interval_s / (RISES_S if seen_m > learnt_m else FALLS_S), 1.0) or 1.0)
        self._learnt_m = self._learnt_m | {fix.fix_type: learnt_m}
        return learnt_m

    def _step(self, last: GnssFix | None, fix: GnssFix, seen_moving: bool) -> Step | None:
        if last is None:
            return None
        step = Step(fix.time - last.time, *east_north(last.latitude, last.longitude, fix.latitude, fix.longitude))
        was_frozen = self._frozen
        # A train cannot stop dead. Half a metre is more than the last digit of any position format.
        was_moving = bool(self._steps) and self._steps[-1].length_m > max(0.5, 2 * self._steps[-1].duration_s)
        says_moving = (fix.speed_mps or 0.0) * step.duration_s > 1.0
        (east, north), (last_east, last_north) = fix.correction_m or (0.0, 0.0), last.correction_m or (0.0, 0.0)
        repeated = math.hypot(step.east_m + east - last_east, step.north_m + north - last_north) < 1e-4
        self._frozen = repeated and (was_frozen or was_moving or says_moving or seen_moving)
        return None if self._frozen or was_frozen or step.duration_s > LONGEST_STEP_S else step

    def _note_roughness(self, step: Step | None) -> bool:
        """Learns the white noise from third differences, to which smooth motion adds little. Tells of a jump."""
        self._steps = (*self._steps[-2:], step) if step else ()
        if len(self._steps) < 3:
            return False
        (t0, *first), (t1, *second), (t2, *third) = self._steps
        ratio = (t1 + t2) / (t0 + t1)
        misses = [c - t2 * (b / t1 + (b / t1 - a / t0) * ratio) for a, b, c in zip(first, second, third, strict=True)]
        variance = (misses[0] ** 2 + misses[1] ** 2) / 40  # 1² + 3² + 3² + 1², on two axes
        if self._alike >= 3:  # the leap from one kind of solution to another is not noise
            self._scatters_seen += 1
            if self._scatters_seen <= FIRST_SCATTERS:
                self._roughness += (variance - self._roughness) / self._scatters_seen
            else:  # nor is one jump
                ceiling = 9 * max(self._roughness, 0.01)
                self._roughness += (min(variance, ceiling) - self._roughness) * min(t2 / NOISE_TIME_S, 0.2)
        return math.hypot(*misses) > JUMP_M

    def _velocity_noise_mps(self, fix: GnssFix, step: Step | None) -> float:
        """Learnt from the second difference of speed, starting from twice the least."""
        least = self.settings.gnss.velocity_noise_mps**2
        variance = self._speed_variance or 4 * least
        self._speeds = (
            (*self._speeds[-2:], fix.speed_mps)
            if step and fix.speed_mps and fix.speed_mps not in self._speeds[-1:]
            else ()
        )
        if len(self._speeds) == 3 and min(self._speeds) > 1.0:
            first, second, third = self._speeds
            self._speeds_seen = min(self._speeds_seen + 1, SPEED_NOISE_FIXES)
            variance += (min((third - 2 * second + first) ** 2 / 6, 6 * variance) - variance) / self._speeds_seen
        self._speed_variance = max(variance, least / 2)
        return math.sqrt(max(variance, least))

    def _note_renewal(self, last: GnssFix | None, fix: GnssFix) -> float:
        """For how long the velocity has repeated to the last digit. A receiver that holds it at zero means it.

        One that then leaps was holding an old value, until it has renewed it steadily for a while.
        """
        if last and fix.speed_mps and (fix.speed_mps, fix.yaw_rad) == (last.speed_mps, last.yaw_rad):
            self._repeated_at = fix.time
            return fix.time - self._renewed_at
        leap_mps = abs((fix.speed_mps or 0.0) - (last.speed_mps or 0.0)) if last else 0.0
        leapt = self._repeated_at - self._renewed_at >= HELD_S and leap_mps > STALE_MPS and fix.speed_mps is not None
        self._holds_velocity = leapt or (self._holds_velocity and fix.time - self._repeated_at < 10 * HELD_S)
        self._renewed_at = fix.time
        return 0.0

    def _note_reckoning(self, fix: GnssFix, step: Step | None, interval_s: float, jumped: bool) -> None:
        if fix.fix_type is not FixType.PROPAGATED:
            self._reckoning_start_mps = None
            unspent_s = min(self._reckoning_s, DRIFTED_AFTER_S + PROBATION_S) - interval_s
            self._reckoning_s = 0.0 if jumped or step is None else max(unspent_s, 0.0)
            return
        self._reckoning_s += max(interval_s, 1e-3)
        if step and not jumped and self._roughness < (0.2 * step.duration_s) ** 2:
            speed = step.length_m / step.duration_s
            self._reckoning_start_mps = speed if self._reckoning_start_mps is None else self._reckoning_start_mps
            self._has_motion_sensors |= abs(speed - self._reckoning_start_mps) > SENSED_SPEED_CHANGE_MPS

    def _grade(self, fix: GnssFix) -> tuple[float, float]:
        """The drifting and the white error. The receiver's own claim can only make them larger."""
        model = self.settings.gnss
        if fix.fix_type is FixType.SINGLE:
            drift_m, noise_m = model.drift_m * max(fix.hdop or UNSTATED_HDOP, 0.8), model.noise_m
        elif fix.fix_type is FixType.DGPS:
            drift_m, noise_m = model.dgps_drift_m * max(fix.hdop or 1.0, 1.0), model.noise_m
        else:
            drift_m = model.rtk_drift_m if fix.fix_type is FixType.RTK_FIXED else model.dgps_drift_m
            noise_m = model.rtk_noise_m
        return max(drift_m, fix.sigma_m or 0.0), noise_m

    def _screen(self, fix: GnssFix) -> str:
        screening = self.settings.screening
        if self._frozen:
            return Rejection.FROZEN
        if fix.fix_type is FixType.PROPAGATED or self._reckoning_s > DRIFTED_AFTER_S:
            return Rejection.RECKONED
        if fix.satellites is not None and fix.satellites < screening.min_satellites:
            return Rejection.SATELLITES
        if fix.hdop is not None and fix.hdop > screening.max_hdop:
            return Rejection.HDOP
        return ""
