"""What a train tells the dispatcher."""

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
    LENGTH = "length"  # the driver has entered another


URGENT = frozenset({Cause.STARTED, Cause.REVERSED, Cause.LEAVING, Cause.TRACK, Cause.PACE})
SURE = 0.9  # a track this probable is taken as known
SETTLED = 1e-5  # and one less probable than this is not reported

LAST_TIME = 2.0**31  # of a ROS stamp
FASTEST_MPS, HARDEST_MPS2, LONGEST_M, LONGEST_S, WIDEST_M = 200.0, 50.0, 10_000.0, 3600.0, 1e7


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
        """Written so that NaN fails, and so does a size that no train can have."""
        ranges = [
            (self.time, 0.0, LAST_TIME),
            (self.latitude, -90.0, 90.0),
            (self.longitude, -180.0, 180.0),
            (self.speed_mps, 0.0, FASTEST_MPS),
            (self.ahead_m, 0.0, LONGEST_M),
            (self.behind_m, 0.0, LONGEST_M),
            (self.deceleration_mps2, 0.01, HARDEST_MPS2),
            (self.brake_delay_s, 0.0, LONGEST_S),
            (self.period_s, 0.01, LONGEST_S),
        ]
        for _, probability, speed_mps, acceleration_mps2, protection_m in self.candidates:
            ranges += [
                (probability, 0.0, 1.001),
                (speed_mps, 0.0, FASTEST_MPS),
                (acceleration_mps2, -HARDEST_MPS2, HARDEST_MPS2),
                (protection_m, 0.0, WIDEST_M),
            ]
        return all(low <= value <= high for value, low, high in ranges)
