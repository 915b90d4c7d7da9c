"""What the estimator reports."""

import math
from enum import StrEnum
from typing import NamedTuple

from rail_map.network import Place


class Mode(StrEnum):
    """What carries the position."""

    GNSS = "gnss"  # satellite fixes, with whatever other sensors there are
    DEAD_RECKONING = "dead_reckoning"  # wheels, IMU or the receiver's own dead reckoning
    COASTING = "coasting"  # nothing but the last known motion


class Assurance(StrEnum):
    """What the protection level can be relied on for."""

    FAULT_TOLERANT = "fault_tolerant"  # it holds while any one source is faulty
    UNMONITORED = "unmonitored"  # it takes some source to be sound, because nothing can check that source


class Claim(NamedTuple):
    """A position that was stored or entered. It stays unconfirmed until fixes or a mark bear it out."""

    time: float
    latitude: float
    longitude: float
    yaw_rad: float  # the way the train faces, anticlockwise from east
    protection_m: float  # how far off it is said to be at most
    wheel_scale: float = 1.0  # as `Estimate.wheel_scale`


class Candidate(NamedTuple):
    """One place where the train may be. It faces the way the train does; speed is negative when it runs backward."""

    place: Place
    probability: float
    speed_mps: float
    acceleration_mps2: float
    protection_m: float  # along this candidate's own track


class Estimate(NamedTuple):
    """The train's reference point at one time. Motion is signed along the way the train faces."""

    time: float
    latitude: float
    longitude: float
    yaw_rad: float  # the way the train faces, anticlockwise from east
    speed_mps: float
    acceleration_mps2: float
    protection_m: float  # bounds the error along the track, or the horizontal error without a map
    sigma_m: float  # one standard deviation of the same error
    speed_sigma_mps: float
    mode: Mode
    candidates: tuple[Candidate, ...] = ()  # likeliest first; none without a map, or off it
    track_confidence: float = 0.0  # the probability that the train is on the first candidate's track
    reasons: tuple[str, ...] = ()  # why the bound is wider than usual
    front_m: float = 0.0  # how far the train's front is ahead of the reference point
    altitude: float | None = None
    roll_rad: float = 0.0
    pitch_rad: float = 0.0
    yaw_rate_radps: float = 0.0
    yaw_sigma_rad: float = 1.0
    gnss_protection_m: float = math.inf  # horizontal, of the last fix alone; infinite while none is being used
    reckoning_protection_m: float = math.inf  # horizontal, of going on from the last clean fix without GNSS
    assurance: Assurance = Assurance.UNMONITORED
    speed_protection_mps: float = math.inf  # bounds the speed's error, as `protection_m` does the position's
    wheel_scale: float = 1.0  # the distance that the wheel reports for each metre run
    facing_known: bool = True  # else the front may be at either end, as it may with GNSS alone

    @property
    def own_protection_m(self) -> float:
        """The widest of the candidates' own bounds. Unlike `protection_m`, it leaves out how far apart they are.

        It is never wider than that, which covers a very unlikely candidate with fewer standard deviations.
        """
        widest_m = max((candidate.protection_m for candidate in self.candidates), default=math.inf)
        return min(widest_m, self.protection_m)

    @property
    def place(self) -> Place | None:
        return self.candidates[0].place if self.candidates else None

    def covering_candidates(self) -> tuple[Candidate, ...]:
        """For those who leave out the unlikely ones: the first has the whole protection level, which covers them."""
        if not self.candidates or self.candidates[0].protection_m >= self.protection_m:
            return self.candidates
        return self.candidates[0]._replace(protection_m=self.protection_m), *self.candidates[1:]


class Verdict(NamedTuple):
    """What became of one measurement. Every source reports in this shape."""

    time: float
    source: str  # "gnss", "wheel", "imu" or "reference"
    rejection: str = ""  # empty when it was fused
    innovation: float = 0.0  # in the source's unit
    test_ratio: float = 0.0  # above 1 fails the gate
