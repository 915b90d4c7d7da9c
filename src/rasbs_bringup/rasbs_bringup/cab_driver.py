"""Stands in for the driver where there is none: does what was recorded, and may answer each request."""

import heapq
import math
from collections.abc import Iterable
from itertools import count

from rail_fusion.estimate import Claim
from rasbs_vehicle.cab.inputs import Action, CabInput
from rasbs_vehicle.decision import Event, EventKind

ANSWERS_AFTER_S = 2.0


class CabDriver:
    """A recording's claims come with the inputs, since both reach the train from outside its sensors."""

    def __init__(self, inputs: Iterable[CabInput | Claim] = (), attentive: bool = False) -> None:
        self._attentive = attentive
        self._order = count()
        self._planned: list[tuple[float, int, CabInput | Claim]] = []
        for given in inputs:
            self.plan(given)

    @property
    def due(self) -> float:
        return self._planned[0][0] if self._planned else math.inf

    def plan(self, given: CabInput | Claim) -> None:
        heapq.heappush(self._planned, (given.time, next(self._order), given))

    def act(self) -> CabInput | Claim:
        return heapq.heappop(self._planned)[2]

    def see(self, events: Iterable[Event]) -> None:
        for event in events:
            asks = event.event is EventKind.REQUEST or (event.event, event.reason) == (EventKind.WARNING, "rollaway")
            if self._attentive and asks:
                self.plan(CabInput(event.time + ANSWERS_AFTER_S, Action.ACKNOWLEDGE.value, "", "attentive"))
