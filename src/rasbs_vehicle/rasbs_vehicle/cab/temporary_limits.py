"""Which of the line's restrictions the supervisor must hold the train to now."""

import math
from collections.abc import Sequence
from concurrent.futures import Executor, Future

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
        self.worker: Executor | None = None  # lays restrictions on the map, which can take longer than a heartbeat may
        self.placed: dict[Restriction, list[TrackLimit]] = {}
        self.unplaced: dict[Restriction, InputError] = {}  # these are not supervised, so they are not confirmed
        self._placing: dict[Restriction, Future[list[TrackLimit]]] = {}
        self._changed = False

    def replace(self, restrictions: Sequence[Restriction]) -> None:
        earlier, self._changed = self._placing, True
        self._placing = {each: earlier.get(each) or self._begin(each) for each in dict.fromkeys(restrictions)}
        for withdrawn in earlier.keys() - self._placing.keys():
            earlier[withdrawn].cancel()
        self._collect()

    def have_changed(self) -> bool:
        """True once for each new list, when all of it is laid on the map. The earlier list holds until then."""
        changed = self._changed and self._collect()
        self._changed = self._changed and not changed
        return changed

    def in_force(self, time: float, estimate: Estimate | None, length_m: float) -> list[TrackLimit]:
        """One that is about to start counts already if the train would still be on it by then."""
        return [
            limit
            for restriction, limits in self.placed.items()
            if restriction.holds(time, time + min(_seconds_to_clear(restriction, estimate, length_m), NOTICE_S))
            for limit in limits
        ]

    def _begin(self, restriction: Restriction) -> Future[list[TrackLimit]]:
        if self.worker:
            return self.worker.submit(self._place, restriction)
        placing: Future[list[TrackLimit]] = Future()
        try:
            placing.set_result(self._place(restriction))
        except InputError as error:
            placing.set_exception(error)
        return placing

    def _collect(self) -> bool:
        if not all(placing.done() for placing in self._placing.values()):
            return False
        self.placed, self.unplaced = {}, {}
        for restriction, placing in self._placing.items():
            try:
                self.placed[restriction] = placing.result()
            except InputError as error:
                self.unplaced[restriction] = error
        return True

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
