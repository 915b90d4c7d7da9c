"""The estimate as the supervisor needs it: along the way the train runs, and carried forward to now."""

import math

from rail_fusion.estimate import Estimate
from rasbs_vehicle.attention import Attention
from rasbs_vehicle.curves import advance, brake_deceleration, gradient_deceleration
from rasbs_vehicle.ends import Ends
from rasbs_vehicle.settings import SupervisorSettings

SMOOTHING_S = 1.0
STANDING_FOR_S = 1.0
UNDER_WAY_M = 2.0
SLOWEST_MOVEMENT_MPS = 0.05
KNOWN_SPEED_SIGMA_MPS = 1.5  # with more doubt than this, a speed of zero is a guess
LIKELY_SIGMAS = 3.0
AWAKE_SHARE = 0.3  # of the service brake; more than the air, or noise, would slow a train whose driver sleeps


class Motion:
    def __init__(self, settings: SupervisorSettings) -> None:
        self._settings = settings
        self._slow_since = math.inf
        self._own_brake_until = -math.inf
        self._run_m = self._braking_mps2 = 0.0
        self._yaw_rad: float | None = None
        self.train = settings.train  # with the length and the adhesion that the driver has given
        self.ends = Ends(settings.train.leading_end)
        self.attention = Attention()
        self.driver_brakes = False
        self.time = -math.inf
        self.sense = 1  # -1 when the train runs against the way it faces
        self.course_rad: float | None = None  # the way it last surely ran
        self.speed_mps = self.speed_sigma_mps = self.acceleration_mps2 = 0.0
        self.deceleration_mps2 = 0.0  # smoothed, to judge whether the train is being braked
        self.lead_m = 0.0  # from the estimate's place to where the leading end is now
        self.protection_m = self.sigma_m = 0.0
        self.pitch_permille: float | None = None  # the climb that an IMU measures
        self.speed_known = self.moving = self.surely_moving = self.running = self.standing = self.turned = False
        self.under_way = False  # it has left the place where it last stood, or was switched on

    def update(self, time: float, estimate: Estimate, braked: bool = False) -> None:
        """`braked` says that the supervisor itself holds the brake on."""
        settings = self._settings
        speed, sigma = abs(estimate.speed_mps), estimate.speed_sigma_mps
        slow_mps = min(settings.standstill_mps, max(SLOWEST_MOVEMENT_MPS, 3 * sigma))
        self.moving = speed > slow_mps
        self.surely_moving = speed > min(settings.arming_speed_mps, slow_mps + 3 * sigma)
        self.running = speed >= settings.arming_speed_mps
        self.speed_known = sigma <= KNOWN_SPEED_SIGMA_MPS
        self._orient(estimate)
        self.ends.update(estimate, self.train, self.sense, self.running and speed > 3 * sigma)
        self.acceleration_mps2 = self.sense * estimate.acceleration_mps2
        run_m, self.speed_mps = advance(speed, self.acceleration_mps2, time - estimate.time)
        self.lead_m = run_m + self.ends.lead_m
        self.speed_sigma_mps, self.sigma_m = sigma, estimate.sigma_m
        self.protection_m = estimate.own_protection_m if len(estimate.candidates) > 1 else estimate.protection_m
        measured = estimate.pitch_rad != 0 and math.isfinite(estimate.pitch_rad)
        self.pitch_permille = -1000 * self.sense * math.sin(estimate.pitch_rad) if measured else None
        weight = 1.0 if self.turned else 1 - math.exp((self.time - time) / SMOOTHING_S)
        self.deceleration_mps2 -= weight * (self.acceleration_mps2 + self.deceleration_mps2)
        # Starting from zero and not from the traction before it, a driver's braking shows a second sooner.
        self._braking_mps2 = max(0.0, self._braking_mps2 - weight * (self.acceleration_mps2 + self._braking_mps2))
        if braked:
            self._own_brake_until = time + self.train.reaction_s + self.train.build_up_s + 2 * SMOOTHING_S
        self._slow_since = min(self._slow_since, time) if self.speed_known and not self.moving else math.inf
        self.standing = time - self._slow_since >= STANDING_FOR_S
        self._run_m = 0.0 if self.standing else self._run_m + self.sense * self.speed_mps * min(time - self.time, 1.0)
        self.under_way = self.running or abs(self._run_m) > UNDER_WAY_M
        self.time = time

    def watch_driver(self, gradient_permille: float) -> None:
        """Call it after `update`, with the gradient under the train. What a climb takes off is no braking."""
        climb_mps2 = max(gradient_deceleration(self.train, gradient_permille), 0.0)
        self.driver_brakes = self.moving and min(self.driver_mps2, self._braking_mps2) >= self._awake_mps2
        slows = self.moving and self.driver_mps2 - climb_mps2 >= self._awake_mps2
        self.attention.update(self.time, self.speed_mps, slows, self.standing or self.turned)

    def lose(self) -> None:
        """There is no usable position, so nothing shows that the train stands."""
        self.standing, self._slow_since = False, math.inf

    @property
    def driver_mps2(self) -> float:
        """The deceleration that is the driver's doing. What is left of the supervisor's own brake is not."""
        if self.time <= self._own_brake_until:
            return 0.0
        now_mps2 = -self.acceleration_mps2  # once it is clear of the noise, smoothing would only make it late
        return max(self._braking_mps2, now_mps2) if now_mps2 >= self._awake_mps2 else self._braking_mps2

    @property
    def _awake_mps2(self) -> float:
        return AWAKE_SHARE * brake_deceleration(self.train, self.speed_mps)

    @property
    def likely_error_m(self) -> float:
        return min(self.protection_m, LIKELY_SIGMAS * self.sigma_m)

    @property
    def yaw_rad(self) -> float:
        """The way the train runs, or last ran, anticlockwise from east."""
        return self._yaw_rad or 0.0

    def _orient(self, estimate: Estimate) -> None:
        if self.moving:
            self.sense = 1 if estimate.speed_mps > 0 else -1
        elif sense := self.ends.stated_sense(estimate):
            self.sense = sense
        elif self.course_rad is not None:
            self.sense = 1 if math.cos(estimate.yaw_rad - self.course_rad) >= 0 else -1
        yaw = estimate.yaw_rad if self.sense > 0 else estimate.yaw_rad + math.pi
        self.turned = self._yaw_rad is not None and math.cos(yaw - self._yaw_rad) < 0
        self._yaw_rad = yaw
        if self.surely_moving:
            self.course_rad = yaw
