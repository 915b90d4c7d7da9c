"""Finds where elements meet, and splits one where a branch leaves it in the middle."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import pairwise

from rail_map.draft import Draft, Mark, MarkKind
from rail_map.element import Element
from rail_map.groups import Groups
from rail_map.network import Leg
from rail_map.spatial_index import Projection, SpatialIndex
from rail_map.switches import SHARPEST_SWITCH_RAD, outward_yaw, turn_rad

TOUCHING_M = 0.02
SNAP_M = 1.0  # well under the spacing of any two tracks
BUFFER_STOP_REACH_M = 3.0

Spot = tuple[str, float]  # element and offset


@dataclass
class Joint:
    ends: list[Leg] = field(default_factory=list)
    marked: MarkKind | None = None


@dataclass
class Joined:
    elements: dict[str, Element]
    joints: list[Joint]
    parts: dict[str, list[tuple[float, str]]]  # for each element of the draft, where each part starts, and its id

    def end(self, original: Leg) -> Leg:
        return Leg(self.parts[original.element][-1 if original.forward else 0][1], original.forward)

    def spot(self, element: str, offset_m: float) -> Spot:
        start_m, part = max(
            (part for part in self.parts[element] if part[0] <= offset_m), default=self.parts[element][0]
        )
        return part, min(max(offset_m - start_m, 0.0), self.elements[part].length_m)


def join(draft: Draft) -> Joined:
    finder = _Finder(draft)
    for end in finder.free_ends:
        finder.join_touching(end)
    for end in [end for end in finder.free_ends if end.element not in draft.exact and finder.is_alone(end)]:
        finder.snap(end)
    for mark in draft.marks:
        finder.place(mark)
    return finder.split()


class _Finder:
    def __init__(self, draft: Draft) -> None:
        self._elements = {element.id: element for element in draft.elements}
        self._index = SpatialIndex(draft.elements)
        self._groups: Groups[Spot] = Groups()
        self._cuts: dict[str, list[float]] = defaultdict(list)
        self._marks: list[tuple[Spot, MarkKind]] = []
        self._declared = {self._spot_of(end) for relation in draft.relations for end in relation[:2]}
        ends = (Leg(element, forward) for element in self._elements for forward in (False, True))
        self.free_ends = [end for end in ends if self._spot_of(end) not in self._declared]

    def is_alone(self, end: Leg) -> bool:
        return self._groups.size(self._spot_of(end)) == 1

    def join_touching(self, end: Leg) -> None:
        for hit in self._hits(end, TOUCHING_M):
            if self._end_near(hit, TOUCHING_M) or self._branches_off(end, hit):
                self._groups.join(self._spot_of(end), self._cut(hit, TOUCHING_M))

    def snap(self, end: Leg) -> None:
        """Joins a loose end to the ends that it nearly meets, or else to the nearest track that it could branch off."""
        hits = self._hits(end, SNAP_M)
        at_ends = [hit for hit in hits if self._end_near(hit, SNAP_M)]
        for hit in at_ends or [hit for hit in hits if self._branches_off(end, hit)][:1]:
            self._groups.join(self._spot_of(end), self._cut(hit, SNAP_M))

    def place(self, mark: Mark) -> None:
        if mark.kind is MarkKind.BUFFER_STOP:
            hits = self._index.nearby(mark.latitude, mark.longitude, BUFFER_STOP_REACH_M)
            self._marks += [(self._cut(hit, SNAP_M), mark.kind) for hit in hits[:1]]
        elif mark.kind in (MarkKind.SWITCH, MarkKind.CROSSING):
            hits = self._index.nearby(mark.latitude, mark.longitude, TOUCHING_M)
            if mark.kind is MarkKind.SWITCH and len(hits) > 1:  # a slip, which both lines may run through
                spots = [self._cut(hit, TOUCHING_M) for hit in hits]
                for spot in spots:
                    self._groups.join(spots[0], spot)
            self._marks += [(known, mark.kind) for hit in hits if (known := self._known_near(hit, TOUCHING_M))]

    def split(self) -> Joined:
        joined = Joined({}, [], {})
        joints: dict[Spot, Joint] = defaultdict(Joint)
        for element in self._elements.values():
            offsets = [0.0, *sorted(self._cuts[element.id]), element.length_m]
            for number, (start_m, end_m) in enumerate(pairwise(offsets), 1):
                part = element.part(start_m, end_m, self._part_id(element, number)) if len(offsets) > 2 else element
                joined.elements[part.id] = part
                joined.parts.setdefault(element.id, []).append((start_m, part.id))
                for offset_m, forward in ((start_m, False), (end_m, True)):
                    if (element.id, offset_m) not in self._declared:
                        joints[self._groups.leader((element.id, offset_m))].ends.append(Leg(part.id, forward))
        for spot, kind in self._marks:
            joints[self._groups.leader(spot)].marked = kind
        joined.joints = list(joints.values())
        return joined

    def _part_id(self, element: Element, number: int) -> str:
        name = f"{element.id}:{number}"
        while name in self._elements:
            name += "'"
        return name

    def _spot_of(self, end: Leg) -> Spot:
        return end.element, self._elements[end.element].length_m if end.forward else 0.0

    def _hits(self, end: Leg, radius_m: float) -> list[Projection]:
        """The nearest point of each element. Its own counts too, far from this end, as on a turning loop."""
        element, offset_m = self._spot_of(end)
        point = self._elements[element].point(offset_m)
        nearest: dict[tuple[str, bool], Projection] = {}
        for hit in self._index.pieces_nearby(point.latitude, point.longitude, radius_m):
            if hit.element != element or abs(hit.offset_m - offset_m) > 10 * SNAP_M:
                # A closed loop meets a point with both of its ends.
                at_last = hit.offset_m > max(self._elements[hit.element].length_m - radius_m, 10 * SNAP_M)
                nearest.setdefault((hit.element, at_last), hit)
        return list(nearest.values())

    def _branches_off(self, end: Leg, hit: Projection) -> bool:
        yaw = self._elements[hit.element].point(hit.offset_m).yaw_rad
        turn = turn_rad(outward_yaw(self._elements[end.element], end.forward), yaw)
        return min(turn, math.pi - turn) <= SHARPEST_SWITCH_RAD

    def _end_near(self, hit: Projection, within_m: float) -> Spot | None:
        return _closest(hit, (0.0, self._elements[hit.element].length_m), within_m)

    def _known_near(self, hit: Projection, within_m: float) -> Spot | None:
        return self._end_near(hit, within_m) or _closest(hit, self._cuts[hit.element], within_m)

    def _cut(self, hit: Projection, within_m: float) -> Spot:
        """The end or cut that is already there, or else a new cut."""
        if known := self._known_near(hit, within_m):
            return known
        self._cuts[hit.element].append(hit.offset_m)
        return hit.element, hit.offset_m


def _closest(hit: Projection, offsets: Iterable[float], within_m: float) -> Spot | None:
    offset_m = min(offsets, key=lambda offset_m: abs(offset_m - hit.offset_m), default=math.inf)
    return (hit.element, offset_m) if abs(offset_m - hit.offset_m) <= within_m else None
