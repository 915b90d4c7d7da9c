"""Gives the track its kilometres, from posts that are known only by their positions."""

import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple

import numpy as np

from rail_map.draft import Mark
from rail_map.element import Element, Post
from rail_map.network import Finding, Leg, Network
from rail_map.routes import Route, route_along
from rail_map.sequences import SAME_POST_M, at_same_post, consistent_runs, slack_m
from rail_map.spatial_index import Projection
from rail_map.switches import outward_yaw, turn_rad

POST_REACH_M = 30.0
EITHER_LINE_M = 1.0  # as in a switch, where the nearest rail does not say whose post it is
COUNTED_ON_M = 5000.0  # beyond the last post


class _Sighting(NamedTuple):
    along_m: float  # of its strand
    kilometre: float
    mark: Mark
    is_nearest: bool  # else the post stands by a neighbouring track of the same line


def with_kilometres(network: Network, marks: Sequence[Mark], findings: list[Finding]) -> list[Element]:
    """The network's elements. Those that have posts already keep them."""
    if not marks:
        return list(network.elements.values())
    strands = list(_strands(network))
    steps = {step.leg.element: (number, step) for number, strand in enumerate(strands) for step in strand.steps}
    sightings: dict[int, list[_Sighting]] = defaultdict(list)
    for mark in marks:
        hits = _tracks_by(network, mark)
        if not hits:
            findings.append(_finding("unused post", mark, "is not near any track"))
        for number, hit in {steps[hit.element][0]: hit for hit in reversed(hits)}.items():
            along_m = steps[hit.element][1].distance_to(hit.offset_m)
            sightings[number].append(_Sighting(along_m, mark.kilometre, mark, hit is hits[0]))
    elements = dict(network.elements)
    used: set[Mark] = set()
    doubted: list[Mark] = []
    for number, seen in sightings.items():
        seen.sort(key=lambda sighting: sighting[:2])
        runs = _runs(seen, used, findings)
        if runs or seen[-1].along_m - seen[0].along_m > SAME_POST_M:
            doubted += [sighting.mark for sighting in seen if sighting.is_nearest]
        for name, posts in _posts_by_element(strands[number], _counted_on(runs)):
            if not elements[name].posts:
                elements[name] = dataclasses.replace(elements[name], posts=posts)
    findings += [_finding("post out of order", m, "disagrees with its neighbours") for m in doubted if m not in used]
    return list(elements.values())


def _strands(network: Network) -> Iterator[Route]:
    """Divides the track into long ways through, each of one line, that keep to the straight running line."""
    elements = network.elements

    def preference(pair: tuple[Leg, Leg]) -> tuple[int, float]:
        yaws = (outward_yaw(elements[end.element], end.forward) for end in pair)
        return sum(bool(elements[end.element].service) for end in pair), turn_rad(*yaws)

    pairs = [
        (before, after.reversed())
        for before, after in network.passages()
        if before < after.reversed()
        and elements[before.element].line == elements[after.element].line
        and before.reversed() in network.successors(after.reversed())
    ]
    onward: dict[Leg, Leg] = {}
    for one, other in sorted(pairs, key=preference):
        if one not in onward and other not in onward:
            onward[one], onward[other] = other.reversed(), one.reversed()
    left = set(elements)
    legs = (Leg(name, forward) for name in elements for forward in (True, False))
    for first in sorted(legs, key=lambda leg: leg.reversed() in onward):  # what is left at the last are rings
        chain, leg = [], first
        while leg.element in left:
            left.remove(leg.element)
            chain.append(leg)
            leg = onward.get(leg, first)
        if chain:
            yield route_along(network, network.start_of(first), chain)


def _tracks_by(network: Network, mark: Mark) -> list[Projection]:
    """The tracks of a post's line that run past it, nearest first."""
    hits = network.nearby(mark.latitude, mark.longitude, POST_REACH_M)
    lines = {hit: network.elements[hit.element].line for hit in hits}
    if mark.name and mark.name in lines.values():
        wanted = {mark.name}
    else:
        wanted = {line for hit, line in lines.items() if hit.distance_m <= hits[0].distance_m + EITHER_LINE_M}
    hits = [hit for hit in hits if lines[hit] in wanted]
    return [
        hit
        for hit in hits
        if hit.distance_m <= hits[0].distance_m + EITHER_LINE_M or network.elements[hit.element].is_inside(hit.offset_m)
    ]


def _runs(seen: list[_Sighting], used: set[Mark], findings: list[Finding]) -> list[list[Post]]:
    """Stretches of unbroken counting, with offsets along the strand. Their posts are added to `used`."""

    def misfit(one: int, other: int, sign: int) -> float:
        apart_m = seen[other].along_m - seen[one].along_m
        return abs(sign * 1000 * (seen[other].kilometre - seen[one].kilometre) - apart_m) / slack_m(apart_m)

    runs, firsts = [], []
    for run in consistent_runs(len(seen), lambda a, b: misfit(a, b, 1), lambda a, b: misfit(a, b, -1)):
        groups = at_same_post((seen[index] for index in run), lambda sighting: sighting.along_m)
        posts = [Post(fmean(s.along_m for s in group), fmean(s.kilometre for s in group)) for group in groups]
        if 1000 * abs(posts[-1].kilometre - posts[0].kilometre) >= SAME_POST_M:
            runs.append(posts)
            firsts.append(seen[run[0]])
            used.update(seen[index].mark for index in run)
    for before, first in zip(runs, firsts[1:], strict=False):
        if first.is_nearest:
            findings.append(_finding("kilometre jump", first.mark, f"follows km {before[-1].kilometre:.3f}"))
    return runs


def _counted_on(runs: list[list[Post]]) -> Iterator[list[Post]]:
    """Lengthens each run by measuring along the rail, as far as halfway to the next."""
    borders = [-np.inf, *((one[-1].offset_m + other[0].offset_m) / 2 for one, other in pairwise(runs)), np.inf]
    for run, (low_m, high_m) in zip(runs, pairwise(borders), strict=False):
        first, last = run[0], run[-1]
        per_metre = 0.001 if last.kilometre > first.kilometre else -0.001
        before_m, after_m = min(first.offset_m - low_m, COUNTED_ON_M), min(high_m - last.offset_m, COUNTED_ON_M)
        yield [
            Post(first.offset_m - before_m, first.kilometre - per_metre * before_m),
            *run,
            Post(last.offset_m + after_m, last.kilometre + per_metre * after_m),
        ]


def _posts_by_element(strand: Route, runs: Iterator[list[Post]]) -> Iterator[tuple[str, tuple[Post, ...]]]:
    found: dict[Leg, list[Post]] = defaultdict(list)
    for run in runs:
        along, kilometres = np.array(run).T.copy()
        for step in strand.steps:
            low_m, high_m = max(step.start_m, run[0].offset_m), min(step.end_m, run[-1].offset_m)
            if low_m < high_m:
                inner = along[along.searchsorted(low_m, "right") : along.searchsorted(high_m)]
                spots = [low_m, *inner.tolist(), high_m]
                offsets = (step.place_at(spot).offset_m for spot in spots)
                found[step.leg] += map(Post, offsets, np.interp(spots, along, kilometres).tolist())
    return ((leg.element, tuple(posts if leg.forward else posts[::-1])) for leg, posts in found.items())


def _finding(kind: str, mark: Mark, fault: str) -> Finding:
    return Finding(kind, f"the post at km {mark.kilometre:.3f} {fault}", mark.latitude, mark.longitude)
