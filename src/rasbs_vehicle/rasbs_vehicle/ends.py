"""Where the train's two ends are, and which of them leads."""

import math

from rail_fusion.estimate import Estimate
from rasbs_vehicle.settings import End, TrainSettings


class Ends:
    """GNSS alone cannot tell which way a train faces. Until a sensor or the driver says, either end may lead."""

    def __init__(self, stated: End | None) -> None:
        self._stated = stated  # by the driver, for the next movement
        self._reversed: bool | None = None  # whether the front is what the estimator takes for the rear
        self._last: Estimate | None = None
        self.leading: End | None = None
        self.lead_m = 0.0  # from the reference point to the leading end, at the best guess
        self.overhang_m = 0.0  # how much further on it may be
        self.length_m = 0.0  # from the best guess back to where the tail may be

    def state(self, leading: End) -> None:
        self._stated = leading

    def stated_sense(self, estimate: Estimate) -> int | None:
        """The sign that the estimate's speed will have when the end that the driver named leads, if that is known."""
        if self._stated is None or not (estimate.facing_known or self._reversed is not None):
            return None
        return 1 if (self._stated is End.REAR) == (not estimate.facing_known and bool(self._reversed)) else -1

    def update(self, estimate: Estimate, train: TrainSettings, sense: int, running: bool) -> None:
        """`running` says that the sense of the motion is beyond doubt."""
        if self._reversed is not None and self._last and _is_turned_round(self._last, estimate, running):
            self._reversed = not self._reversed
        self._last = estimate
        if self._stated and running:
            self._stated, self._reversed = None, (sense < 0) != (self._stated is End.REAR)
        if estimate.facing_known:
            self._reversed = False
        if self._stated and not estimate.facing_known:
            self.leading = self._stated
        elif self._reversed is not None:
            self.leading = End.REAR if (sense < 0) != self._reversed else End.FRONT
        front_m, rear_m = estimate.front_m, train.rear_from(estimate.front_m)
        rear_leads = sense < 0 if self.leading is None else self.leading is End.REAR
        self.lead_m = rear_m if rear_leads else front_m
        self.overhang_m, self.length_m = 0.0, front_m + rear_m
        if self.leading is None:
            longer_m = max(front_m, rear_m)
            self.overhang_m, self.length_m = longer_m - self.lead_m, self.lead_m + longer_m


def _is_turned_round(before: Estimate, after: Estimate, running: bool) -> bool:
    """Whether the estimator has changed its guess. After a bend without fixes the yaw jumps too, but not the sign."""
    return math.cos(after.yaw_rad - before.yaw_rad) < 0 and not (running and after.speed_mps * before.speed_mps > 0)
