"""Names the likely cause when an IMU's readings cannot be those of a level vehicle in SI units."""

import math
from dataclasses import dataclass

from rail_sensors.calibration import STANDARD_GRAVITY
from rail_sensors.samples import FixType, GnssFix, ImuSample, Vector

WINDOW_S = 2.0
MAX_TURN_RATE = 2.0  # rad/s kept up for a whole window; a tram in its tightest curve turns at 0.3
MIN_COURSE_SPEED_MPS = 3.0  # below it, a receiver's course is noise
MIN_WINDOWS = 10

_REMEDIES = {  # for the axis that gravity is on
    "x": "[0, -90, 0]",
    "-x": "[0, 90, 0]",
    "y": "[90, 0, 0]",
    "-y": "[-90, 0, 0]",
    "-z": "[180, 0, 0]",
}


@dataclass(slots=True)
class _Regression:
    """The line through pairs of what GNSS saw and what the IMU saw. Its intercept takes up the IMU's bias."""

    n: int = 0
    x: float = 0.0
    y: float = 0.0
    xx: float = 0.0
    xy: float = 0.0
    yy: float = 0.0

    def add(self, x: float, y: float) -> None:
        self.n, self.x, self.y = self.n + 1, self.x + x, self.y + y
        self.xx, self.xy, self.yy = self.xx + x * x, self.xy + x * y, self.yy + y * y

    def slope(self, least_spread: float) -> float | None:
        """None until the vehicle has manoeuvred enough for the two to agree clearly."""
        if self.n < MIN_WINDOWS:
            return None
        xx, yy = self.xx - self.x * self.x / self.n, self.yy - self.y * self.y / self.n
        xy = self.xy - self.x * self.y / self.n
        return xy / xx if xx > self.n * least_spread**2 and xy * xy > 0.5 * xx * yy else None


class ImuCheck:
    """Takes calibrated, finite samples in time order. Fixes are optional: they show turns and changes of speed."""

    def __init__(self) -> None:
        self._count = 0
        self._force = (0.0, 0.0, 0.0)
        self._rate_up = self._rate_squared = 0.0
        self._fast_windows = 0
        self._window_start = (math.nan, 0, 0.0)
        self._leg_start: tuple[GnssFix, int, Vector, float] | None = None
        self._turns, self._speed_changes, self._sideways = _Regression(), _Regression(), _Regression()

    def add_imu(self, sample: ImuSample) -> None:
        time, (ax, ay, az), (gx, gy, gz) = sample
        x, y, z = self._force
        self._force = x + ax, y + ay, z + az
        self._count += 1
        self._rate_up += gz
        self._rate_squared += gx * gx + gy * gy + gz * gz
        start, count, rate_squared = self._window_start
        if not 0 <= time - start < WINDOW_S:
            if count and self._rate_squared - rate_squared > MAX_TURN_RATE**2 * (self._count - count):
                self._fast_windows += 1
            self._window_start = time, self._count, self._rate_squared

    def add_fix(self, fix: GnssFix) -> None:
        if fix.speed_mps is None or fix.fix_type is FixType.PROPAGATED:
            return
        if self._leg_start is not None:
            before, count, force, rate_up = self._leg_start
            seconds, samples = fix.time - before.time, self._count - count
            if 0 <= seconds < WINDOW_S:
                return
            if samples and 0 < seconds < 2 * WINDOW_S and before.speed_mps is not None:
                gain = (fix.speed_mps - before.speed_mps) / seconds
                self._speed_changes.add(gain, (self._force[0] - force[0]) / samples)
                self._sideways.add(gain, (self._force[1] - force[1]) / samples)
                if fix.yaw_rad is not None and before.yaw_rad is not None and fix.speed_mps > MIN_COURSE_SPEED_MPS:
                    turn = math.remainder(fix.yaw_rad - before.yaw_rad, math.tau) / seconds
                    self._turns.add(turn, (self._rate_up - rate_up) / samples)
        self._leg_start = fix, self._count, self._force, self._rate_up

    @property
    def is_ready(self) -> bool:
        return self._count >= MIN_WINDOWS

    def findings(self, *, trusts_gnss: bool = True) -> list[str]:
        """Each doubt with its remedy. A receiver whose own velocity or clock is wrong says nothing of the IMU."""
        if not self.is_ready:
            return []
        gravity = self._gravity_findings()
        turns = self._turn_findings(self._turn_ratio() if trusts_gnss else None, level=not gravity)
        return gravity + turns + (self._facing_findings() if trusts_gnss and not gravity else [])

    def confirmation(self) -> str:
        """What has been seen to be right, where there are no findings."""
        if not self.is_ready:
            return "not checked: too few samples"
        slopes = {"turn rate": self._turn_ratio(), "forward axis": self._speed_ratio()}
        checks = (f"{what} {'not checked' if slope is None else 'agrees with GNSS'}" for what, slope in slopes.items())
        return f"gravity is on z; {'; '.join(checks)}"

    def _turn_ratio(self) -> float | None:
        return self._turns.slope(least_spread=0.002)

    def _speed_ratio(self) -> float | None:
        return self._speed_changes.slope(least_spread=0.1)

    def _gravity_findings(self) -> list[str]:
        force = [total / self._count for total in self._force]
        size = math.hypot(*force)
        in_g, findings = 0.7 < size < 1.3, []
        if in_g:
            findings.append(
                f"gravity reads {size:.2f}, so the unit is likely g: set sensors.imu.acceleration_unit to g"
            )
        elif not 0.7 < size / STANDARD_GRAVITY < 1.3:
            cause = "the IMU may be taking gravity out" if size < 0.7 else "check sensors.imu.acceleration_unit"
            return [f"gravity reads {size:.3g} m/s², not 9.8: {cause}"]
        index = max(range(3), key=lambda axis: abs(force[axis]))
        axis = ("-" if force[index] < 0 else "") + "xyz"[index]
        if axis != "z":
            posture = "upside down" if axis == "-z" else "on its side"
            findings.append(
                f"gravity is on {axis}, not on z: the IMU is likely {posture}. "
                f"Set sensors.imu.mounting_rpy_deg, starting from {_REMEDIES[axis]} with yaw so that x points forward"
            )
        return findings

    def _turn_findings(self, ratio: float | None, level: bool) -> list[str]:
        if self._fast_windows >= 2 or (ratio is not None and abs(ratio) > 20):
            return ["turn rates are too high, so the unit is likely deg/s: set sensors.imu.angular_rate_unit to deg/s"]
        if ratio is None or not level:
            return []
        if abs(ratio) < 0.05:
            return ["turn rates are far below those that GNSS shows: is sensors.imu.angular_rate_unit really deg/s?"]
        return ["turn rate is opposite to that which GNSS shows: the gyro's z axis points down"] if ratio < 0 else []

    def _facing_findings(self) -> list[str]:
        ratio = self._speed_ratio()
        sideways = self._sideways.slope(least_spread=0.1)
        if sideways is not None and abs(sideways) > 0.7 and abs(ratio or 0.0) < 0.5:
            return [
                "acceleration along the track shows on y: unless the vehicle ran in reverse, add "
                f"{-90 if sideways > 0 else 90} to the yaw in sensors.imu.mounting_rpy_deg"
            ]
        if ratio is None or ratio > -0.5:
            return []
        return [
            "acceleration is opposite to that which GNSS shows: unless the vehicle ran in reverse, the IMU faces "
            "backward. Add 180 to the yaw in sensors.imu.mounting_rpy_deg"
        ]
