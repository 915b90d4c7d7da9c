"""Finds vertices that lie far from the rest of their line, as a slip of the mouse or an empty position puts them."""

import math

import numpy as np

from rail_map.draft import Draft, polyline
from rail_map.element import WGS84, Element
from rail_map.network import Finding

SPIKE_M = 50.0  # out and back again, which no train can drive
SPIKE_DEG = 150.0
LEAP_M = 500.0  # round a corner, which no track has
LEAP_DEG = 60.0
LONG_M = 10_000.0
LONGEST_STRAIGHT_M = 500_000.0  # the world's is 478 km
TIMES_USUAL = 10.0


def without_strays(element: Element, draft: Draft) -> Element:
    """Leaves out a vertex that is certainly wrong, and lists a segment that may be."""
    if element.length_m < 2 * SPIKE_M or (lengths := np.diff(element.offsets)).max() < SPIKE_M:
        return element
    out, back, _ = WGS84.inv(
        element.longitudes[:-1], element.latitudes[:-1], element.longitudes[1:], element.latitudes[1:]
    )
    turns = np.zeros(len(lengths) + 1)
    turns[1:-1] = np.abs((out[1:] - back[:-1]) % 360 - 180)
    if turns.max() < LEAP_DEG and lengths.max() < LONG_M:
        return element
    if strays := _certain(element, lengths.tolist()):
        for vertex in strays:
            far_m = lengths[max(vertex - 1, 0) : vertex + 1].min()
            _list(draft, element, vertex, f"lies {far_m / 1000:,.1f} km from its neighbours, and is left out")
        heights = [] if element.altitudes is None else [element.altitudes]
        rows = np.column_stack([element.longitudes, element.latitudes, *heights])
        return polyline(element.id, np.delete(rows, strays, axis=0)) or element
    spikes = np.flatnonzero((turns[1:-1] > SPIKE_DEG) & (np.minimum(lengths[:-1], lengths[1:]) > SPIKE_M)) + 1
    for vertex in spikes.tolist():
        _list(draft, element, vertex, "turns the track back on itself")
    longest = int(lengths.argmax())
    is_unusual = len(lengths) > 1 and lengths[longest] > TIMES_USUAL * np.median(np.delete(lengths, longest))
    is_leap = lengths[longest] > (LEAP_M if turns[longest : longest + 2].max() > LEAP_DEG else LONG_M)
    if not len(spikes) and ((is_unusual and is_leap) or lengths[longest] > LONGEST_STRAIGHT_M):
        _list(draft, element, longest + 1, f"ends a segment of {lengths[longest] / 1000:,.1f} km")
    return element


def _certain(element: Element, lengths: list[float]) -> list[int]:
    """Those far from two neighbours that are close to each other, and an end further off than any track is straight."""
    strays = []
    for vertex in range(1, len(lengths)):
        if (far_m := min(lengths[vertex - 1 : vertex + 1])) > LEAP_M:
            neighbours = slice(vertex - 1, vertex + 2, 2)
            past_m = WGS84.line_length(element.longitudes[neighbours], element.latitudes[neighbours])
            strays += [vertex] if far_m > TIMES_USUAL * past_m > 0 else []
    for vertex, own_m, next_m in ((0, lengths[0], lengths[1:2]), (len(lengths), lengths[-1], lengths[-2:-1])):
        if own_m > LONGEST_STRAIGHT_M > TIMES_USUAL * min(next_m, default=math.inf):
            strays.append(vertex)
    return strays


def _list(draft: Draft, element: Element, vertex: int, fault: str) -> None:
    position = float(element.latitudes[vertex]), float(element.longitudes[vertex])
    draft.findings.append(Finding("stray vertex", f"{element.id}: vertex {vertex + 1} {fault}", *position))
