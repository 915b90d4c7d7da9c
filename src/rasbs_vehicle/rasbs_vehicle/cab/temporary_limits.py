"""Which of the line's restrictions the supervisor must hold the train to now."""

import math
from collections.abc import Sequence

from rail_common.errors import InputError
from rail_fusion.estimate import Estimate
from rail_map.geodesy import east_north
from rail_map.network import Network
from rasbs_vehicle.restrictions import Restriction
from rasbs_vehicle.stretches import stretches_of
from rasbs_vehicle.trackside import TrackLimit

NOTICE_S = 120.0  # the longest that a restriction is supervised before its start
WINDING = 1.2  # the way by rail, over the straight line


class TemporaryLimits:
    def __init__(self, network: Network | None) -> None:
        self._network = network
        self.placed: dict[Restriction, list[TrackLimit]] = {}
        self.unplaced: dict[Restriction, InputError] = {}  # these are not supervised, so they are not confirmed

    def replace(self, restrictions: Sequence[Restriction]) -> None:
        earlier, self.placed, self.unplaced = self.placed, {}, {}
        for restriction in restrictions:
            try:
                self.placed[restriction] = earlier.get(restriction) or self._place(restriction)
            except InputError as error:
                self.unplaced[restriction] = error

    def in_force(self, time: float, estimate: Estimate | None, length_m: float) -> list[TrackLimit]:
        """One that is about to start counts already if the train would still be on it by then."""
        return [
            limit
            for restriction, limits in self.placed.items()
            if restriction.holds(time, time + min(_seconds_to_clear(restriction, estimate, length_m), NOTICE_S))
            for limit in limits
        ]

    def _place(self, restriction: Restriction) -> list[TrackLimit]:
        if self._network is None:
            raise restriction.error("cannot be supervised without a map")
        stretches = stretches_of(restriction, self._network)
        return [TrackLimit(*stretch, restriction.speed_mps, restriction.name) for stretch in stretches]


def _seconds_to_clear(restriction: Restriction, estimate: Estimate | None, length_m: float) -> float:
    if estimate is None or not estimate.speed_mps:
        return math.inf
    far_end_m = max(math.hypot(*east_north(estimate.latitude, estimate.longitude, *end)) for end in restriction.ends)
    return (WINDING * far_end_m + length_m + estimate.protection_m) / abs(estimate.speed_mps)
