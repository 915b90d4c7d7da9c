"""Joins what the importers read into one network."""

import math
from collections.abc import Iterator

from rail_map.chainage import with_kilometres
from rail_map.draft import Draft, Mark, MarkKind
from rail_map.geodesy import east_north
from rail_map.joints import Joined, join
from rail_map.network import Finding, Leg, Network, Stop
from rail_map.switches import outward_yaw, turn_rad, ways_through

TURNING_BACK_RAD = math.radians(150)
APART_M = 10.0
OVERRUN_M = 50.0
STOP_REACH_M = 25.0
STATION_REACH_M = 200.0
STATION_WIDTH_M = 30.0


def assemble(draft: Draft) -> Network:
    joined = join(draft)
    findings = list(draft.findings)
    passages = _declared_passages(draft, joined, findings)
    buffer_stops: list[Leg] = []
    for joint in joined.joints:
        for one, other in ways_through(joined.elements, joint.ends, joint.marked):
            passages += [(one, other.reversed()), (other, one.reversed())]
        if joint.marked is MarkKind.BUFFER_STOP and len(joint.ends) < 3:
            buffer_stops += joint.ends
    overruns = _behind_buffer_stops(joined, passages, buffer_stops)
    buffer_stops = [leg for leg in buffer_stops if leg.element not in overruns]
    bare = Network((element for name, element in joined.elements.items() if name not in overruns), passages)
    stops = [Stop(stop.name, *joined.spot(stop.element, stop.offset_m)) for stop in draft.stops]
    stops = [stop for stop in stops if stop.element not in overruns]
    marks = list(dict.fromkeys(draft.marks))  # sources may overlap
    stops += _marked_stops(bare, marks, findings)
    elements = with_kilometres(bare, [mark for mark in marks if mark.kind is MarkKind.POST], findings)
    return Network(elements, passages, buffer_stops=buffer_stops, stops=stops, findings=findings)


def _behind_buffer_stops(joined: Joined, passages: list[tuple[Leg, Leg]], buffer_stops: list[Leg]) -> set[str]:
    """Rails are often drawn some metres past their buffer stop. A train matched to them would miss that stop."""
    connected = {leg.element for passage in passages for leg in passage}
    closed = set(buffer_stops)
    overruns = set()
    for joint in joined.joints:
        if len(joint.ends) == 2 and closed.issuperset(joint.ends):
            short, other = sorted((joined.elements[end.element] for end in joint.ends), key=lambda e: e.length_m)
            if (
                short.length_m < OVERRUN_M
                and short.id not in connected
                and other is not short
                and other.id not in overruns
            ):
                overruns.add(short.id)
    return overruns


def _declared_passages(draft: Draft, joined: Joined, findings: list[Finding]) -> list[tuple[Leg, Leg]]:
    allowed: dict[tuple[Leg, Leg], set[bool]] = {}
    for relation in draft.relations:
        a, b = joined.end(relation.a), joined.end(relation.b)
        allowed.setdefault((a, b), set()).add(relation.a_to_b)
        allowed.setdefault((b, a), set()).add(relation.b_to_a)
    passages = []
    doubts: dict[frozenset[Leg], Finding] = {}
    for (a, b), answers in allowed.items():
        if True not in answers:
            continue
        first, second = joined.elements[a.element], joined.elements[b.element]
        here = first.point(first.length_m * a.forward)[:2]
        apart_m = math.hypot(*east_north(*here, *second.point(second.length_m * b.forward)[:2]))
        if apart_m > APART_M:
            doubt = f"are declared joined, but their ends are {apart_m:.0f} m apart"
        elif turn_rad(outward_yaw(first, a.forward), outward_yaw(second, b.forward)) > TURNING_BACK_RAD:
            message = f"{a.element} and {b.element} are declared passable, but a train would turn back; left closed"
            doubts.setdefault(frozenset((a, b)), Finding("relation", message, *here))
            continue
        else:
            doubt = "are declared both passable and not; taken as passable" if False in answers else ""
        if doubt:
            doubts.setdefault(frozenset((a, b)), Finding("relation", f"{a.element} and {b.element} {doubt}", *here))
        passages.append((a, b.reversed()))
    findings += doubts.values()
    return passages


def _marked_stops(network: Network, marks: list[Mark], findings: list[Finding]) -> Iterator[Stop]:
    on_track = {mark.name for mark in marks if mark.kind is MarkKind.STOP}
    for kind, latitude, longitude, name, _ in marks:
        if kind is MarkKind.STOP:
            hits = network.nearby(latitude, longitude, STOP_REACH_M)[:1]
        elif kind is MarkKind.STATION and name not in on_track:
            hits = network.nearby(latitude, longitude, STATION_REACH_M)
            # An element that only ends near the station, and does not run past it, is not one of its tracks.
            hits = hits[:1] + [
                hit
                for hit in hits[1:]
                if hit.distance_m <= hits[0].distance_m + STATION_WIDTH_M
                and network.elements[hit.element].is_inside(hit.offset_m)
            ]
        else:
            continue
        if not hits:
            findings.append(Finding("stop", f"{name or 'a stop'} is not near any track", latitude, longitude))
        yield from (Stop(name, hit.element, hit.offset_m) for hit in hits)
