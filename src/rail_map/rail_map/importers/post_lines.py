"""Draws track through posts: the vertices and edges of Fikejz and Kavička (2022), with curves for chords."""

import dataclasses
import math
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import fmean, median
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_map.draft import Draft
from rail_map.element import Element, Gradient, Post, SpeedLimit, Tunnel
from rail_map.geodesy import east_north, wrap_degrees
from rail_map.network import Finding
from rail_map.sequences import at_same_post, consistent_runs, slack_m
from rail_map.sphere import distances_along, to_cartesian, to_degrees

STEP_M = 20.0
BULGE_SLACK_M = 5.0
MOST_WINDING = 3.0  # rail against air distance between neighbouring posts
FAR_M = 1000.0
FARTHEST_M = 10_000.0
JUMP_M = 500.0  # posts this close continue each other, whatever their kilometres
SAME_SPOT_M = 10.0


class ListedPost(NamedTuple):
    """A row of a table of posts. Gradient, speed and tunnel hold from here to the next higher kilometre."""

    kilometre: float
    latitude: float
    longitude: float
    origin: str = ""  # file and line
    line: str = ""
    section: str = ""
    track: str = ""
    at_switch: bool = False
    altitude: float | None = None
    rise: float | None = None
    speed_mps: float | None = None
    in_tunnel: bool = False

    def finding(self, kind: str, fault: str) -> Finding:
        return Finding(kind, f"{self.origin}: km {self.kilometre:.3f} {fault}", self.latitude, self.longitude)


Runs = list[list[ListedPost]]


def apart_m(one: ListedPost, other: ListedPost) -> float:
    return math.hypot(*east_north(one.latitude, one.longitude, other.latitude, other.longitude))


def misfit(one: ListedPost, other: ListedPost, unit_m: float = 1000.0) -> float:
    """Above 1, no track can lead from one to the other in the distance that their kilometres give."""
    by_rail_m, by_air_m = unit_m * abs(other.kilometre - one.kilometre), apart_m(one, other)
    if by_rail_m > FARTHEST_M:
        return math.inf
    if by_air_m > by_rail_m:
        return (by_air_m - by_rail_m) / slack_m(by_rail_m)
    return (by_rail_m - by_air_m) / max(by_rail_m * (1 - 1 / MOST_WINDING), slack_m(by_rail_m))


def in_order(listed: Iterable[ListedPost], findings: list[Finding]) -> Runs:
    """One track's posts by rising kilometre (Algorithm 2), in runs of unbroken counting, without the wrong ones."""
    posts = sorted(listed, key=lambda post: post[:3])
    unit_m = _unit_m(posts, findings)
    runs = consistent_runs(len(posts), lambda one, other: misfit(posts[one], posts[other], unit_m))
    if len(posts) == 1:
        return [posts]
    used = {index for run in runs for index in run}
    for index, post in enumerate(posts):
        if index not in used:
            around = posts[max(index - 1, 0) : index] + posts[index + 1 : index + 2]
            if all(unit_m * abs(other.kilometre - post.kilometre) > FARTHEST_M for other in around):
                findings.append(post.finding("unused post", f"has no neighbour within {FARTHEST_M / 1000:g} km"))
            else:
                findings.append(post.finding("post out of order", "is not where its neighbours put it"))
    return [merged([posts[index] for index in run], unit_m) for run in runs]


def merged(posts: Sequence[ListedPost], unit_m: float = 1000.0) -> list[ListedPost]:
    """One post, at their mean, for those of the same kilometre: the paper's setData."""
    means: list[ListedPost] = []
    for post in map(_mean, at_same_post(posts, lambda post: unit_m * post.kilometre)):
        if not means or apart_m(means[-1], post) > SAME_SPOT_M:
            means.append(post)
    return means


def draw(draft: Draft, name: str, runs: Runs, tracks: int = 1) -> list[Element]:
    """Adds an element for each run, and links the runs where only their counting jumps."""
    drawn = [run for run in runs if len(run) > 1]
    elements = []
    for number, run in enumerate(drawn, 1):
        element = _through(draft.unused_id(name if len(drawn) == 1 else f"{name}:{number}"), run)
        elements.append(dataclasses.replace(element, tracks=tracks))
        draft.add(elements[-1])
        for one, other in pairwise(run):
            _note_if_far(draft, one, other)
    for number, ((*_, last), (first, *_)) in enumerate(pairwise(runs), 1):
        if 0 < apart_m(last, first) <= JUMP_M:
            link(draft, f"{name}:{number}~{number + 1}", last, first)
            draft.findings.append(first.finding("kilometre jump", f"follows km {last.kilometre:.3f}"))
    return elements


def link(draft: Draft, name: str, one: ListedPost, other: ListedPost) -> None:
    """Adds a straight edge. It has kilometres and a declared gradient only if both posts count along one line."""
    low, high = sorted((one, other), key=lambda post: post.kilometre)
    track = "" if one.track and other.track and one.track != other.track else one.track or other.track
    element = _through(draft.unused_id(name), [low._replace(track=track), high])
    if one.line != other.line or misfit(one, other) > 1:
        speeds = [post.speed_mps for post in (one, other) if post.speed_mps]
        limits = (SpeedLimit(0.0, element.length_m, min(speeds), min(speeds)),) if speeds else ()
        element = dataclasses.replace(element, posts=(), gradients=(), speed_limits=limits)
    draft.add(element)
    _note_if_far(draft, low, high)


def _note_if_far(draft: Draft, one: ListedPost, other: ListedPost) -> None:
    if (distance_m := apart_m(one, other)) > 1.1 * FAR_M:
        fault = f"is {distance_m / 1000:.1f} km from the next post, so the track between them is a guess"
        draft.findings.append(one.finding("posts far apart", fault))


def _unit_m(posts: Sequence[ListedPost], findings: list[Finding]) -> float:
    """A kilometre, unless nearly all the posts say otherwise, as miles and metres would."""
    units = [apart_m(a, b) / step for a, b in pairwise(posts) if (step := b.kilometre - a.kilometre) > 0.05]
    unit_m = median(units) if len(units) > 2 else 1000.0
    agreeing = sum(abs(unit - unit_m) < 0.2 * unit_m for unit in units)
    if 1000 / MOST_WINDING < unit_m < 1200 or agreeing < 0.7 * len(units):
        return 1000.0
    fault = f"and the posts after it lie {unit_m:.0f} m apart for each kilometre: are they in another unit?"
    findings.append(posts[0].finding("attribute", fault))
    return unit_m


def _mean(posts: list[ListedPost]) -> ListedPost:
    first = posts[0]
    if len(posts) == 1:
        return first
    heights = [post.altitude for post in posts if post.altitude is not None]
    rises = [post.rise for post in posts if post.rise is not None]
    return first._replace(
        kilometre=fmean(post.kilometre for post in posts),
        latitude=fmean(post.latitude for post in posts),
        longitude=wrap_degrees(first.longitude + fmean(wrap_degrees(p.longitude - first.longitude) for p in posts)),
        track=first.track if all(post.track == first.track for post in posts) else "",
        altitude=fmean(heights) if heights else None,
        rise=fmean(rises) if rises else None,
        speed_mps=min((post.speed_mps for post in posts if post.speed_mps), default=None),
        in_tunnel=any(post.in_tunnel for post in posts),
    )


def _through(name: str, posts: Sequence[ListedPost]) -> Element:
    kilometres, latitudes, longitudes = np.array([post[:3] for post in posts]).T
    points, at_posts = _curve(to_cartesian(latitudes, longitudes), 1000 * np.diff(kilometres))
    bare = Element(name, *to_degrees(points))
    offsets = bare.offsets[at_posts].tolist()
    stretches = list(zip(offsets, offsets[1:], posts, strict=False))
    heights = [post.altitude for post in posts if post.altitude is not None]
    return dataclasses.replace(
        bare,
        altitudes=np.interp(bare.offsets, offsets, heights) if len(heights) == len(posts) else None,
        posts=tuple(map(Post, offsets, kilometres.tolist())),
        gradients=tuple(Gradient(*row) for row in _joined((a, b, post.rise) for a, b, post in stretches)),
        speed_limits=tuple(SpeedLimit(a, b, v, v) for a, b, v in _joined((a, b, p.speed_mps) for a, b, p in stretches)),
        tunnels=tuple(Tunnel(a, b) for a, b, _ in _joined((a, b, p.in_tunnel or None) for a, b, p in stretches)),
        line=posts[0].line,
        track=posts[0].track,
    )


def _joined(stretches: Iterable[tuple[float, float, float | None]]) -> list[tuple[float, float, float]]:
    """Makes one of neighbours with the same value, and leaves out those with none."""
    joined: list[tuple[float, float, float]] = []
    for start_m, end_m, value in stretches:
        if value is not None:
            joined.append((joined.pop()[0] if joined and joined[-1][1:] == (start_m, value) else start_m, end_m, value))
    return joined


def _curve(posts: NDArray[np.float64], by_rail_m: NDArray[np.float64]) -> tuple[NDArray[np.float64], NDArray[np.intp]]:
    """Points of a Hermite spline, and the index of each post among them.

    Between two posts it is flattened until it is no longer than their kilometres allow, so it cannot swing wide.
    """
    if len(posts) == 2:
        return posts, np.arange(2)
    along, chords = distances_along(posts), np.diff(posts, axis=0)
    lengths = np.diff(along)
    tangents = np.gradient(posts, along, axis=0, edge_order=2)
    tangents /= np.maximum(np.linalg.norm(tangents, axis=1, keepdims=True), 1e-9)
    leaving, arriving = tangents[:-1] * lengths[:, None] - chords, tangents[1:] * lengths[:, None] - chords
    detour_m = (2 * leaving**2 + 2 * arriving**2 - leaving * arriving).sum(axis=1) / (30 * lengths)
    kept = np.minimum(np.sqrt((np.maximum(by_rail_m - lengths, 0) + BULGE_SLACK_M) / (detour_m + 1e-9)), 1)

    counts = np.ceil(lengths / STEP_M).astype(np.intp)
    at_posts = np.concatenate([[0], np.cumsum(counts)])
    piece = np.repeat(np.arange(len(chords)), counts)
    u = ((np.arange(len(piece)) - at_posts[piece]) / counts[piece])[:, None]
    bulge = kept[piece, None] * u * (1 - u) * ((1 - u) * leaving[piece] - u * arriving[piece])
    return np.vstack([posts[piece] + u * chords[piece] + bulge, posts[-1]]), at_posts
