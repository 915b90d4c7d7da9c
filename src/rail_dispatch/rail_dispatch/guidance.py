"""Which ways a train may take at a facing switch, by its journey and by what lies beyond."""

from collections.abc import Sequence
from typing import NamedTuple

from rail_dispatch.topology import Passage, Topology


class Guidance(NamedTuple):
    route: frozenset[str] = frozenset()  # the elements of its journey
    route_stated: bool = False
    slow: bool = True  # enough to be turning into a siding

    def ways(self, topology: Topology, passages: Sequence[Passage]) -> tuple[Sequence[Passage], bool]:
        """The passages that it may take, and whether another train could get past it at this switch."""
        planned = [way for way in passages if way.target.element in self.route]
        passing = [way for way in passages if self.slow or way in planned or not topology.is_dead_end(way)]
        if not planned:
            return passing, len(passing) > 1
        if not self.route_stated:  # the journey says where the train goes, but not by which track of a loop
            planned = [way for way in passages if way in planned or self.route & topology.beyond(way.target)]
        return planned, len(passing) > 1
