"""What really happened. Only scoring and reports may read it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rail_sim.faults import FaultKind, Schedule
from rail_sim.line_settings import Stretch
from rail_sim.motion import STEP_S, Motion
from rail_sim.noise import Array
from rail_sim.route import Pose
from rail_sim.sky import depth_m
from rail_sim.train import Stage


class TrueStates(NamedTuple):
    """The train's reference point at each of some times."""

    time: Array
    distance_m: Array  # along the route
    speed_mps: Array  # negative backward
    acceleration_mps2: Array
    pose: Pose


class Window(NamedTuple):
    """A passage through a tunnel, or a fault."""

    name: str
    start_s: float
    end_s: float
    fault: FaultKind | None = None


@dataclass(frozen=True)
class Truth:
    """Times that end in `_s` count from the start of the run; the others are Unix times."""

    epoch: float
    duration_s: float
    motion: Motion
    stages: list[Stage]
    windows: list[Window]
    arrived: bool  # at the last stop

    def at(self, times: Array) -> TrueStates:
        distance_m, speed, acceleration, _ = self.motion.at(times - self.epoch)
        return TrueStates(times, distance_m, speed, acceleration, self.motion.route.pose(distance_m))

    def sampled(self, rate_hz: float = 10.0) -> TrueStates:
        return self.at(self.epoch + np.arange(int(self.duration_s * rate_hz + 1e-6) + 1) / rate_hz)


def find_windows(motion: Motion, tunnels: tuple[Stretch, ...], schedule: Schedule, duration_s: float) -> list[Window]:
    windows = []
    for number, tunnel in enumerate(tunnels, 1):
        inside = np.concatenate([[False], depth_m([tunnel], motion.distances_m) > 0, [False]])
        for start_s, end_s in (np.flatnonzero(np.diff(inside)) * STEP_S).reshape(-1, 2).tolist():
            windows.append(Window(tunnel.name or f"tunnel {number}", start_s, end_s))
    for fault, start_s, end_s in schedule.episodes(motion):
        windows.append(Window(fault.name or fault.kind.value, start_s, end_s, fault.kind))
    return [each._replace(end_s=min(each.end_s, duration_s)) for each in windows if each.start_s < duration_s]
