"""Finds faults that are too slow for any gate, by how far the position has been pulled from the wheel's own account.

A witness starts from the position and wheel scale of its time, and then listens to the wheel alone. Several
overlap, so that one began shortly before any fault.
"""

import math
from typing import NamedTuple

from rail_fusion.motion.base import AHEAD, WHEEL_SCALE, Motion
from rail_fusion.rails import rotated
from rail_map.geodesy import east_north, wrap_radians

TERM_S, LONGEST_TERM_S = 40.0, 160.0
GATE, SUSPICIOUS = 4.0, 1.5  # standard deviations
SHARP_M = 2.5  # a vaguer witness counts only when it objects
SHARPER = 0.7  # a new witness starts early once the doubt in the scale has fallen to this share
UNMODELLED_SCALE = 1e-3
LOADED_SCALE = 3e-3  # by which traction and braking change it for a while


class Witness(NamedTuple):
    since: float
    scale: float
    scale_sigma: float
    sigma_m: float
    run_m: float = 0.0
    separation_m: float = 0.0
    denied: bool = False  # the scale that the filter has learnt since, at any time

    def expected_m(self, sigma_now_m: float) -> float:
        """The separation's standard deviation: what the filter learns may move it by the doubt that this removes."""
        alone_m = self.sigma_m + self.scale_sigma * self.run_m
        variance = max(alone_m**2 - sigma_now_m**2, 0.0) + (sigma_now_m / 2) ** 2 + (UNMODELLED_SCALE * self.run_m) ** 2
        return math.sqrt(variance) + 0.05

    def denies(self, scale: float, scale_sigma: float) -> bool:
        """A fault that is learnt as the wheel's scale shows there long before it does in the position."""
        variance = max(self.scale_sigma**2 - scale_sigma**2, 0.0) + LOADED_SCALE**2
        return abs(scale - self.scale) > GATE * math.sqrt(variance)


class Separation(NamedTuple):
    pose: tuple[float, float, float]  # latitude, longitude and yaw at the last step
    witnesses: tuple[Witness, ...] = ()
    disputed_m: float = 0.0  # to be added to the bound
    objected: bool = False

    def after(self, motion: Motion, wheel_m: float) -> "Separation":
        """Takes a step of the wheel, after the filter has."""
        latitude, longitude, yaw = pose = motion.frame[:3]
        midway_yaw = yaw - wrap_radians(yaw - self.pose[2]) / 2
        moved_m = rotated(*east_north(*self.pose[:2], latitude, longitude), -midway_yaw)[0]
        sigma_m, kept, disputed_m, objected = motion.sigma(AHEAD), [], 0.0, False
        learnt = float(motion.state[WHEEL_SCALE]), math.sqrt(motion.covariance[WHEEL_SCALE, WHEEL_SCALE])
        for earlier in self.witnesses:
            witness = earlier._replace(
                run_m=earlier.run_m + abs(wheel_m),
                separation_m=earlier.separation_m + moved_m - wheel_m / (1 + earlier.scale),
                denied=earlier.denied or earlier.denies(*learnt),
            )
            apart_m, expected_m = abs(witness.separation_m), witness.expected_m(sigma_m)
            far = apart_m > GATE * expected_m
            if motion.time - witness.since < (LONGEST_TERM_S if far else TERM_S):
                kept.append(witness)
                if far or witness.denied:
                    disputed_m, objected = max(disputed_m, apart_m), True
                elif expected_m < SHARP_M:
                    disputed_m = max(disputed_m, apart_m - SUSPICIOUS * expected_m)
        if not kept or motion.time - kept[-1].since > TERM_S / 4 or learnt[1] < SHARPER * kept[-1].scale_sigma:
            kept.append(Witness(motion.time, *learnt, sigma_m))
        return Separation(pose, tuple(kept), disputed_m, objected)
