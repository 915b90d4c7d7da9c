"""What holds along each leg of the map: speed limits, with the defaults and the temporary ones, and gradients."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from rail_map.element import Element
from rail_map.network import Leg, Network
from rail_map.routes import Step
from rail_map.through import through_leg
from rasbs_vehicle.envelope import Envelope, Stretch
from rasbs_vehicle.settings import SupervisorSettings

KEPT_LEGS = 4096
YARDS = ("yard", "spur")


class TrackLimit(NamedTuple):
    """A temporary limit between two offsets of an element, in both directions. A speed of 0 closes the track."""

    element: str
    start_m: float
    end_m: float
    speed_mps: float
    name: str = ""


class Trackside:
    """The stretches of a leg are by its element's offsets."""

    def __init__(self, settings: SupervisorSettings, network: Network) -> None:
        self._settings, self.network = settings, network
        self._temporary: dict[str, list[TrackLimit]] = {}
        self.through = lru_cache(KEPT_LEGS)(partial(through_leg, network))
        self.limits = lru_cache(KEPT_LEGS)(self._limits)
        self._gradients = lru_cache(KEPT_LEGS)(self._reduced_gradients)

    def set_limits(self, limits: Iterable[TrackLimit]) -> None:
        self._temporary = defaultdict(list)
        for limit in limits:
            self._temporary[limit.element].append(limit)
        self.limits.cache_clear()

    def closures(self, leg: Leg) -> list[TrackLimit]:
        return [limit for limit in self._temporary.get(leg.element, ()) if limit.speed_mps == 0]

    def limits_along(self, steps: Iterable[Step]) -> Envelope:
        return Envelope(list(placed(steps, self.limits)), np.fmin, math.inf)

    def gradients_along(self, steps: Iterable[Step]) -> Envelope:
        """The lowest reduced gradient of the steps, in per mille. Where it is unknown, the line's steepest fall."""
        stretches = list(placed(steps, self._gradients))
        # Track behind the edge of the map has been run over, and a train that starts there would fear it for ever.
        first_m = min(start_m for start_m, _, _ in stretches)
        off_the_map = (first_m - 10_000.0, first_m, max(0.0, min(stretches)[2]))
        return Envelope([off_the_map, *stretches], np.fmin, -self._settings.worst_gradient_permille)

    def _limits(self, leg: Leg) -> list[Stretch]:
        """They may overlap. A train that is caught on closed track may leave it as it would a yard."""
        element, settings = self.network.elements[leg.element], self._settings
        default_mps = default_limit_mps(settings, element)
        signs = [offset_m for limit in element.speed_limits for offset_m in (limit.start_m, limit.end_m)]
        stretches = [
            (low, high, limit_mps)
            for low, high in _cut(0.0, element.length_m, signs)
            if (limit_mps := element.speed_limit_mps((low + high) / 2, leg.forward) or default_mps)
        ]
        for _, start_m, end_m, limit_mps, _ in self._temporary.get(leg.element, ()):
            stretches.append((start_m, end_m, limit_mps or settings.yard_mps))
        return stretches

    def _reduced_gradients(self, leg: Leg) -> list[Stretch]:
        element, settings = self.network.elements[leg.element], self._settings
        portals = [offset_m for tunnel in element.tunnels for offset_m in tunnel]
        stretches = []
        for start_m, end_m, rise in element.profile.reduced_stretches(leg.forward):
            for low, high in _cut(start_m, end_m, portals):
                tunnel = settings.train.tunnel_permille if element.in_tunnel((low + high) / 2) else 0.0
                stretches.append(
                    (low, high, -settings.worst_gradient_permille if rise is None else 1000 * rise + tunnel)
                )
        return stretches


def default_limit_mps(settings: SupervisorSettings, element: Element) -> float | None:
    """For a part of an element that the map gives no limit. A running line has none."""
    if not element.service:
        return None
    return settings.yard_mps if element.service in YARDS else settings.siding_mps


def placed(steps: Iterable[Step], of: Callable[[Leg], Iterable[Stretch]]) -> Iterator[Stretch]:
    """The stretches of each step's leg, by distance along the steps."""
    for step in steps:
        for start_m, end_m, value in of(step.leg):
            ends = step.distance_to(start_m), step.distance_to(end_m)
            yield min(ends), max(ends), value


def _cut(start_m: float, end_m: float, cuts: Iterable[float]) -> Iterator[tuple[float, float]]:
    return pairwise([start_m, *sorted(cut for cut in cuts if start_m < cut < end_m), end_m])
