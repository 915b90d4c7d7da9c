"""Things that go wrong for a while."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_common.settings import setting
from rail_sim.declaring import required
from rail_sim.motion import Motion
from rail_sim.noise import Array, generator


class FaultKind(StrEnum):
    """The comments give the meaning of a fault's size."""

    GNSS_DEAD = "gnss_dead"
    GNSS_OUTAGE = "gnss_outage"
    GNSS_FREEZE = "gnss_freeze"
    GNSS_JUMP = "gnss_jump"  # m
    GNSS_DRIFT = "gnss_drift"  # m/s
    GNSS_MULTIPATH = "gnss_multipath"  # m per axis
    GNSS_CLOCK_STEP = "gnss_clock_step"  # s
    GNSS_BURST = "gnss_burst"  # m per axis, with heavy tails
    GNSS_SPEED_BIAS = "gnss_speed_bias"  # share of the speed
    GNSS_SPEED_STALE = "gnss_speed_stale"  # s between renewals
    GNSS_VELOCITY_AXES = "gnss_velocity_axes"
    IMU_DEAD = "imu_dead"
    IMU_CLOCK_STEP = "imu_clock_step"  # s
    ACCELEROMETER_BIAS = "accelerometer_bias"  # m/s²
    GYRO_BIAS = "gyro_bias"  # rad/s
    WHEEL_DEAD = "wheel_dead"
    WHEEL_STUCK = "wheel_stuck"
    WHEEL_UNSIGNED = "wheel_unsigned"
    WHEEL_SLIP = "wheel_slip"  # share of the speed: positive spins, negative slides
    WHEEL_CLOCK_STEP = "wheel_clock_step"  # s
    REFERENCES_DEAD = "references_dead"
    STATION_DEAD = "station_dead"
    STATION_MISSURVEYED = "station_missurveyed"  # m, for the whole run
    LINK_LOSS = "link_loss"
    MAP_ERROR = "map_error"  # m, for the whole run
    BRAKE_FAILURE = "brake_failure"


SIZED = frozenset(
    {
        FaultKind.GNSS_JUMP,
        FaultKind.GNSS_DRIFT,
        FaultKind.GNSS_MULTIPATH,
        FaultKind.GNSS_CLOCK_STEP,
        FaultKind.GNSS_BURST,
        FaultKind.GNSS_SPEED_BIAS,
        FaultKind.GNSS_SPEED_STALE,
        FaultKind.ACCELEROMETER_BIAS,
        FaultKind.GYRO_BIAS,
        FaultKind.WHEEL_SLIP,
        FaultKind.IMU_CLOCK_STEP,
        FaultKind.WHEEL_CLOCK_STEP,
        FaultKind.STATION_MISSURVEYED,
        FaultKind.MAP_ERROR,
    }
)
OF_STATIONS = frozenset({FaultKind.STATION_DEAD, FaultKind.STATION_MISSURVEYED, FaultKind.LINK_LOSS})


class Axis(StrEnum):
    FORWARD = "forward"
    LEFT = "left"
    UP = "up"

    @property
    def vector(self) -> Array:
        return np.asarray(np.eye(3)[list(Axis).index(self)])


@dataclass(frozen=True)
class Fault:
    kind: FaultKind = required("What goes wrong")
    name: str = setting("", "Its name in results; faults of one name are scored together")
    start_s: float = setting(0.0, "When it begins, counted from `after_m`", "s", 0)
    after_m: float = setting(0.0, "How far the train must first have run", "m", 0)
    spread_s: float = setting(0.0, "It begins up to this much later, by the seed", "s", 0)
    duration_s: float | None = setting(None, "By default to the end of the run", "s", 0)
    size: float = setting(0.0, "In the unit of its kind", "", -1e6, 1e6)
    axis: Axis = setting(Axis.FORWARD, "Direction of a jump, drift, bias or survey error")
    station: str = setting("", "The station that it strikes; by default all")
    length_m: float | None = setting(None, "How much of the map is wrong, from `after_m`; by default all", "m", 0)
    in_velocity: bool = setting(True, "Whether a drift is in the receiver's velocity too")
    follows_track: bool = setting(
        False, "Whether a jump or drift turns with the track; else it keeps its first direction"
    )

    def __post_init__(self) -> None:
        if self.kind is FaultKind.GNSS_SPEED_STALE and self.size < 0:
            raise ValueError(f"size must be above zero for {self.kind}")
        if (self.kind in SIZED) != bool(self.size):
            raise ValueError(f"size {'is needed' if self.kind in SIZED else 'has no meaning'} for {self.kind}")
        if self.station and self.kind not in OF_STATIONS:
            raise ValueError(f"station has no meaning for {self.kind}")
        if self.length_m is not None and self.kind is not FaultKind.MAP_ERROR:
            raise ValueError(f"length_m has no meaning for {self.kind}; give duration_s")

    def strikes(self, *stations: str) -> bool:
        return not self.station or self.station in stations


class Episode(NamedTuple):
    """A fault with its times in one run."""

    fault: Fault
    start_s: float
    end_s: float

    def covers(self, times: Array) -> NDArray[np.bool_]:
        return (times >= self.start_s) & (times < self.end_s)


class Schedule:
    def __init__(self, faults: Sequence[Fault], seed: int) -> None:
        shares = generator(seed, "faults").random(len(faults)).tolist()
        self._delayed = [
            (fault, fault.start_s + share * fault.spread_s) for fault, share in zip(faults, shares, strict=True)
        ]

    def episodes(self, motion: Motion, *kinds: FaultKind) -> Iterator[Episode]:
        """The faults of some kinds, or of all, whose place the train has reached."""
        for fault, delay_s in self._delayed:
            if kinds and fault.kind not in kinds:
                continue
            if (start_s := motion.time_after(fault.after_m) + delay_s) < math.inf:
                yield Episode(fault, start_s, math.inf if fault.duration_s is None else start_s + fault.duration_s)

    def active(self, motion: Motion, kind: FaultKind, times: Array) -> NDArray[np.bool_]:
        active = np.zeros(len(times), dtype=bool)
        for episode in self.episodes(motion, kind):
            active |= episode.covers(times)
        return active

    def clock_errors_s(self, motion: Motion, kind: FaultKind, times: Array) -> Array:
        errors = np.zeros(len(times))
        for episode in self.episodes(motion, kind):
            errors[episode.covers(times)] += episode.fault.size
        return errors

    def next_place_m(self, kind: FaultKind, run_m: float) -> float:
        """The distance run at which the next fault of a kind gets its times."""
        places = (fault.after_m for fault, _ in self._delayed if fault.kind is kind and fault.after_m > run_m)
        return min(places, default=math.inf)
