"""Measures one recording against a map."""

from collections import ChainMap
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import islice

import numpy as np

from rail_fusion.blocked.run import Run
from rail_fusion.refinement.baseline import SECTION_M, Baseline
from rail_fusion.refinement.matching import Beside, probabilities
from rail_fusion.refinement.passes import TUNNEL_REACH_M, Pass, passes_along
from rail_fusion.settings import EstimatorSettings
from rail_fusion.smoothing.log import in_parts
from rail_fusion.smoothing.ride import SPACING_M, Movement, Stand, smooth
from rail_fusion.smoothing.series import separation
from rail_map.element import Element
from rail_map.network import Network
from rail_sensors.samples import Sample

SURE_ENOUGH = 0.8
LOOKS_EVERY_M = 50.0
DRAWING_UP_S = 20.0


@dataclass
class Ride:
    """What one recording adds to a map."""

    name: str
    run: Run = field(default_factory=lambda: Run(()))  # for the survey of blocked areas
    passes: list[Pass] = field(default_factory=list)
    stands: list[Stand] = field(default_factory=list)
    moved_m: float = 0.0  # with fixes that can be trusted, or between them with an IMU
    beside_m: float = 0.0  # of that, on the map, whether or not its track could be told
    is_imu_faulty: bool = False

    @property
    def used_m(self) -> float:
        return float(sum(each.table.shape[1] - 1 for each in self.passes)) * SECTION_M

    def join(self, other: "Ride") -> None:
        """Takes in another share of the same recording."""
        self.passes += other.passes
        self.stands += other.stands
        self.run.bores += other.run.bores
        self.moved_m += other.moved_m
        self.beside_m += other.beside_m
        self.is_imu_faulty |= other.is_imu_faulty


class Surveyor:
    """`drawn` has the first drawing of each element that was refined before. With no map, it measures only bores."""

    def __init__(
        self, network: Network | None, settings: EstimatorSettings, drawn: dict[str, Element] | None = None
    ) -> None:
        self._network, self._settings = network, settings
        lines = ChainMap(drawn or {}, network.elements if network else {})
        self._baseline = lru_cache(1024)(lambda name: Baseline(lines[name]))

    def measure(self, samples: Iterable[Sample], name: str, share: int = 0, shares: int = 1) -> Ride:
        """Several processes may each take a share of a long recording's parts."""
        ride = Ride(name, Run((), name))
        for log in islice(in_parts(ride.run.read(samples)), share, None, shares):
            if self._network is None and not len(log.imu):
                continue
            movements, stands, is_imu_faulty = smooth(log, self._settings)
            ride.is_imu_faulty |= is_imu_faulty
            ride.run.bores += [bore for movement in movements for bore in movement.bores()]
            if self._network:
                self._add(ride, movements, self._network)
            ride.stands += [stand for stand in stands if any(_ends_in(each, stand) for each in ride.passes)]
        return ride

    def _add(self, ride: Ride, movements: list[Movement], network: Network) -> None:
        beside, ends_m = [], [0.0]
        for number, movement in enumerate(movements):
            run_m = ends_m[-1] + SPACING_M * np.arange(len(movement.time))
            ends_m.append(float(run_m[-1]))
            for each in self._passes_beside(movement, ride.name, network):
                beside.append(Beside(each, number, *np.interp([each.start, each.end], movement.time, run_m)))
        ride.moved_m += ends_m[-1]
        if not beside:
            return
        beside.sort(key=lambda each: each.from_m + each.to_m)
        lasts, firsts = (np.array([(m.latitude[i], m.longitude[i]) for m in movements]).T for i in (-1, 0))
        gaps_m = np.abs(separation(*lasts[:, :-1], *firsts[:, 1:]))
        chances = probabilities(beside, np.array(ends_m[1:]), gaps_m, network, self._settings.map.offset_m)
        ride.beside_m += float(chances @ [each.to_m - each.from_m for each in beside])
        ride.passes += [each.passed for each, chance in zip(beside, chances, strict=True) if chance >= SURE_ENOUGH]

    def _passes_beside(self, movement: Movement, ride: str, network: Network) -> list[Pass]:
        reach_m, names = self._settings.screening.max_rail_distance_m, set()
        for point in [*range(0, len(movement.time), round(LOOKS_EVERY_M / SPACING_M)), -1]:
            radius_m = LOOKS_EVERY_M / 2 + (reach_m if movement.has_sky[point] else TUNNEL_REACH_M)
            found = network.nearby(movement.latitude[point], movement.longitude[point], radius_m)
            names |= {each.element for each in found}
        return list(passes_along(movement, {name: self._baseline(name) for name in sorted(names)}, reach_m, ride))


def _ends_in(each: Pass, stand: Stand) -> bool:
    """Or goes on after it."""
    return each.start <= stand.time <= each.end + stand.duration_s + DRAWING_UP_S
