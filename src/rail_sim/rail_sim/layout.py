"""Lays out a line from its segments: the true rails, and a map that samples them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.ndimage import uniform_filter1d

from rail_common.errors import InputError
from rail_map.element import Element
from rail_map.network import Leg, Network
from rail_sim import earth
from rail_sim.line_settings import MAIN, LineSettings, SideTrack
from rail_sim.noise import Array
from rail_sim.route import Route

RAIL_CENTRES_M = 1.5


class _Piece(NamedTuple):
    """An element, between two whole metres of the main track."""

    id: str
    first: int
    last: int
    points: Array
    joins_at_start: bool = True
    joins_at_end: bool = True


def lay_out(line: LineSettings, spacing_m: float) -> tuple[Route, Network]:
    points, left, rolls = _centre_line(line)
    sides = [_side_piece(track, points, left) for track in line.side_tracks]
    cuts = {0, len(points) - 1}
    cuts |= {side.first for side in sides if side.joins_at_start} | {side.last for side in sides if side.joins_at_end}
    mains = [
        _Piece(MAIN if len(cuts) == 2 else f"{MAIN}.{number}", first, last, points[first : last + 1])
        for number, (first, last) in enumerate(pairwise(sorted(cuts)), 1)
    ]
    passages = []
    for before in mains + sides:
        for after in mains + sides:
            if _leads_to(before, after):
                a, b = Leg(before.id, True), Leg(after.id, True)
                passages += [(a, b), (b.reversed(), a.reversed())]
    taken = _taken(mains, [side for side in sides if side.id in line.via])
    rails = np.vstack([taken[0].points[:1], *(piece.points[1:] for piece in taken)])
    route = Route(rails, rolls[taken[0].first : taken[-1].last + 1], [Leg(piece.id, True) for piece in taken])
    return route, Network([_sampled(piece, spacing_m) for piece in mains + sides], passages)


def _centre_line(line: LineSettings) -> tuple[Array, Array, Array]:
    """Earth-fixed points a metre apart, the level direction to the left of each, and the cant angles."""
    metres = np.arange(round(line.length_m) + 1.0)
    curvatures, rolls = _curvatures_and_rolls(line, metres)
    yaws = np.radians(90 - line.bearing_deg) + cumulative_trapezoid(curvatures, initial=0)
    slopes = np.zeros_like(metres)
    for gradient in sorted(line.gradients, key=lambda gradient: gradient.from_m):
        slopes[metres >= gradient.from_m] = gradient.per_mille / 1000
    climbs = np.arctan(uniform_filter1d(slopes, round(line.vertical_curve_m), mode="nearest"))
    altitudes = line.altitude_m + cumulative_trapezoid(np.sin(climbs), initial=0)
    latitudes = np.full_like(metres, line.latitude)
    for _ in range(3):  # the radii depend on the latitudes being found
        east, north = earth.radii(latitudes, altitudes)
        latitudes = line.latitude + np.degrees(cumulative_trapezoid(np.cos(climbs) * np.sin(yaws) / north, initial=0))
    longitudes = line.longitude + np.degrees(cumulative_trapezoid(np.cos(climbs) * np.cos(yaws) / east, initial=0))
    axes = earth.local_axes(latitudes, longitudes)
    left = axes[:, :, 1] * np.cos(yaws)[:, None] - axes[:, :, 0] * np.sin(yaws)[:, None]
    return earth.to_cartesian(latitudes, longitudes, altitudes), left, rolls


def _curvatures_and_rolls(line: LineSettings, metres: Array) -> tuple[Array, Array]:
    knots, start_m = [], 0.0
    for segment in line.segments:
        curvature = 0.0 if segment.radius_m is None else 1 / segment.radius_m
        roll = -np.sign(curvature) * np.arcsin(segment.cant_m / RAIL_CENTRES_M)
        reached_m = start_m + min(segment.transition_m, segment.length_m)
        start_m += segment.length_m
        knots += [(reached_m, curvature, roll), (start_m, curvature, roll)]
    places, curvatures, rolls = np.array(knots).T
    return np.interp(metres, places, curvatures), np.interp(metres, places, rolls)


def _side_piece(track: SideTrack, points: Array, left: Array) -> _Piece:
    first, last = round(track.from_m), len(points) - 1 if track.to_m is None else round(track.to_m)
    metres = np.arange(first, last + 1)
    share = np.ones(len(metres))
    if track.joins_at_start:
        share = np.minimum(share, (metres - first) / track.switch_length_m)
    if track.joins_at_end:
        share = np.minimum(share, (last - metres) / track.switch_length_m)
    offsets = track.offset_m * (share - np.sin(2 * np.pi * share) / (2 * np.pi))  # no step in curvature
    rails = points[metres] + offsets[:, None] * left[metres]
    return _Piece(track.name, first, last, rails, track.joins_at_start, track.joins_at_end)


def _leads_to(before: _Piece, after: _Piece) -> bool:
    return before.last == after.first and before.joins_at_end and after.joins_at_start


def _taken(mains: list[_Piece], sides: list[_Piece]) -> list[_Piece]:
    """The pieces that the train runs over: the given side tracks, and the main track wherever it joins them."""
    taken = [next((side for side in sides if not side.joins_at_start), mains[0])]
    while following := next((piece for piece in sides + mains if _leads_to(taken[-1], piece)), None):
        taken.append(following)
    if missed := {side.id for side in sides} - {piece.id for piece in taken}:
        raise InputError(f"line.via: no route leads over {min(missed)} and the others")
    return taken


def _sampled(piece: _Piece, spacing_m: float) -> Element:
    length_m = piece.last - piece.first
    chosen = np.unique(np.rint(np.linspace(0, length_m, max(round(length_m / spacing_m), 1) + 1)).astype(np.int64))
    return Element(piece.id, *earth.to_geodetic(piece.points[chosen]))
