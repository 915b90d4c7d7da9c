"""What a train tells the dispatcher."""

import math
from enum import StrEnum
from typing import NamedTuple

from rail_fusion.estimate import Candidate


class Cause(StrEnum):
    """Why a report was sent."""

    PERIODIC = "periodic"
    STARTED = "started"
    STOPPED = "stopped"
    REVERSED = "reversed"
    LEAVING = "leaving"  # a passing place, or too fast to stop within it
    TRACK = "track"  # it is on another track than the last report foretold
    PACE = "pace"  # it has strayed from the last report's forecast, or its protection level has grown
    ORDERS = "orders"  # a stop order has come or gone, or the supervisor's brake has


URGENT = frozenset({Cause.STARTED, Cause.REVERSED, Cause.LEAVING, Cause.TRACK})
SURE = 0.9  # a track this probable is taken as known
SETTLED = 1e-5  # and one less probable than this is not reported


class Report(NamedTuple):
    """The fields of rail_msgs/PositionReport. Everything faces the way the train runs, or last ran."""

    train: str
    time: float
    candidates: tuple[Candidate, ...]  # likeliest first; none off the map
    latitude: float
    longitude: float
    speed_mps: float  # never negative; zero when the train stands
    ahead_m: float  # from the reference point to the leading end
    behind_m: float  # and to the trailing end
    deceleration_mps2: float  # what the service brake is sure to give on the track ahead
    brake_delay_s: float
    period_s: float
    cause: str = Cause.PERIODIC
    braking: bool = False
    orders: tuple[str, ...] = ()

    @property
    def is_sound(self) -> bool:
        """Written so that NaN fails."""
        sizes = [self.speed_mps, self.ahead_m, self.behind_m, self.brake_delay_s, self.deceleration_mps2, self.period_s]
        for place, probability, speed_mps, acceleration_mps2, protection_m in self.candidates:
            sizes += [probability, speed_mps, protection_m, abs(place.offset_m), abs(acceleration_mps2)]
        return (
            all(0 <= size < math.inf for size in sizes)
            and self.deceleration_mps2 > 0
            and self.period_s > 0
            and math.isfinite(self.time)
            and abs(self.latitude) <= 90
            and abs(self.longitude) <= 180
        )
