"""What a campaign over a map is given."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from rail_map.network import Leg, Network
from rail_sim.adhesion import AdhesionSettings
from rasbs_bringup.config import Config
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.targets import places_of

FASTEST_MPS = 160 / 3.6  # of a train whose settings give no top speed
UNSIGNED_MPS = 80 / 3.6  # on a map that has no limits at all


class Platform(NamedTuple):
    name: str
    offset_m: float
    safe_distance_m: float | None = None


@dataclass(frozen=True)
class Railway:
    network: Network  # as the product is given it
    config: Config
    stops: Sequence[Stop] = ()  # without any, the map's own
    imu: bool = True
    wheel: bool = True
    adhesion: AdhesionSettings | None = None
    true_network: Network | None = None  # where the rails really are, with the same elements; by default the map

    @cached_property
    def platforms(self) -> dict[Leg, list[Platform]]:
        platforms = defaultdict(list)
        for stop in self.stops:
            for place in places_of(stop, self.network, self.config.supervisor.stop_reach_m):
                if 0 <= place.offset_m <= self.network.elements[place.element].length_m:
                    platforms[place.leg].append(Platform(stop.name, place.offset_m, stop.safe_distance_m))
        for name, element, offset_m in () if self.stops else self.network.stops:
            for forward in (True, False):
                platforms[Leg(element, forward)].append(Platform(name or "Unnamed stop", offset_m))
        return dict(platforms)

    @cached_property
    def running_mps(self) -> float:
        """The speed where nothing limits it: the train's top speed, or else the map's highest limit."""
        limits = [limit for element in self.network.elements.values() for limit in element.speed_limits]
        signed = [speed for limit in limits for speed in (limit.forward_mps, limit.backward_mps) if speed]
        return self.config.supervisor.train.top_speed_mps or min(max(signed, default=UNSIGNED_MPS), FASTEST_MPS)
