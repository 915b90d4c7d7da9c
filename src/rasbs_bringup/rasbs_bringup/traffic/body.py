"""A simulated train as it truly is: where, how fast, and what its brake does."""

import math
from collections import deque
from collections.abc import Sequence

from rasbs_bringup.traffic import line
from rasbs_vehicle.curves import GRAVITY, advance
from rasbs_vehicle.settings import TrainSettings

WIDTH_M = 3.0


class Body:
    """`nose_m` counts along the way that it runs, so for a westbound train it is minus x."""

    def __init__(self, name: str, tracks: Sequence[line.Track], x_m: float, settings: TrainSettings) -> None:
        self.name, self.tracks, self._settings = name, tracks, settings
        self.sense = 1 if tracks[0].start_m < tracks[-1].start_m else -1
        self.length_m = settings.length_m
        self.nose_m = self.sense * x_m
        self.speed_mps = self.acceleration_mps2 = 0.0
        self._demands: deque[tuple[float, float]] = deque()
        self._demand_mps2 = self._brake_mps2 = 0.0

    @property
    def x_m(self) -> float:
        return self.sense * self.nose_m

    @property
    def tail_m(self) -> float:
        return self.nose_m - self.length_m

    def track_at(self, x_m: float) -> line.Track:
        for track in self.tracks:
            if x_m <= track.end_m if self.sense > 0 else x_m >= track.start_m:
                return track
        return self.tracks[-1]

    def set_way(self, tracks: Sequence[line.Track]) -> bool:
        """Takes other tracks to run over. Returns whether its other end now leads."""
        turns = (tracks[0].start_m < tracks[-1].start_m) != (self.sense > 0)
        if turns:
            self.sense, self.nose_m = -self.sense, -self.tail_m
        self.tracks = tracks
        return turns

    def demand(self, time: float, deceleration_mps2: float) -> None:
        """The supervisor's demand, which acts after the reaction time."""
        self._demands.append((time + self._settings.reaction_s, deceleration_mps2))

    def move(self, time: float, seconds: float, driver_mps2: float) -> None:
        """The brake gives just what the settings promise. While it is on, there is no traction."""
        while self._demands and self._demands[0][0] <= time + 1e-6:
            self._demand_mps2 = self._demands.popleft()[1]
        if self._demand_mps2:
            built_mps2 = self._demand_mps2 * seconds / max(self._settings.build_up_s, seconds)
            self._brake_mps2 = min(self._brake_mps2 + built_mps2, self._demand_mps2)
            driver_mps2 = min(driver_mps2, -self._brake_mps2 - self._slope_mps2())
        else:
            self._brake_mps2 = 0.0
        run_m, speed_mps = advance(self.speed_mps, driver_mps2, seconds)
        if self._demand_mps2 and not self.speed_mps:
            run_m = speed_mps = 0.0
        self.acceleration_mps2 = (speed_mps - self.speed_mps) / seconds
        self.nose_m, self.speed_mps = self.nose_m + run_m, speed_mps

    def emergency_stop_m(self) -> float:
        """How far it would run if its emergency brake were applied now."""
        settings = self._settings
        run_m, speed = advance(self.speed_mps, self.acceleration_mps2, settings.reaction_s + settings.build_up_s / 2)
        return run_m + speed * speed / (2 * max(settings.emergency_mps2 + self._slope_mps2(), 1e-3))

    def _slope_mps2(self) -> float:
        return self.sense * line.rise(self.x_m) * GRAVITY / (1 + self._settings.rotating_mass)


def abreast(one: Body, other: Body, x_m: float) -> bool:
    """Whether their routes are too near to each other at a place for two trains to pass."""
    return abs(one.track_at(x_m).y_m(x_m) - other.track_at(x_m).y_m(x_m)) < WIDTH_M


def touch(one: Body, other: Body, spans: Sequence[tuple[float, float]] | None = None) -> bool:
    """By geometry alone, so that it owes nothing to the detector. `spans` replace each one's (tail, nose)."""
    spans = spans or [(body.tail_m, body.nose_m) for body in (one, other)]
    ends = [sorted(body.sense * end_m for end_m in span) for body, span in zip((one, other), spans, strict=True)]
    low_m, high_m = max(ends[0][0], ends[1][0]), min(ends[0][1], ends[1][1])
    if low_m > high_m:
        return False
    pieces = math.ceil((high_m - low_m) / 10.0) + 1
    return any(abreast(one, other, low_m + (high_m - low_m) * piece / pieces) for piece in range(pieces + 1))


def gap_m(one: Body, other: Body) -> float:
    """From the first one's nose to the nearer end of the other."""
    return abs(one.x_m - other.sense * (other.tail_m if other.sense == one.sense else other.nose_m))
