"""Makes one track of routes that share it. Drawn twice, it would leave a train unsure which of the two it is on."""

from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np
import pyproj
import shapely
from numpy.typing import NDArray

from rail_map.joints import SNAP_M

Vertices = NDArray[np.float64]  # rows of longitude, latitude and perhaps altitude

SAME_TRACK_M = 0.9 * SNAP_M  # so that a route which branches off is still joined to the one that it leaves


def distinct_pieces(routes: Sequence[Vertices]) -> list[list[Vertices]]:
    """For each route, the pieces of it that no route before it covers."""
    seen: set[frozenset[tuple[float, ...]]] = set()
    segments = []  # each by its route and its first vertex
    for number, route in enumerate(routes):
        for vertex, ends in enumerate(map(frozenset, pairwise(map(tuple, route[:, :2].tolist())))):
            if ends not in seen or len(ends) == 1:
                seen.add(ends)
                segments.append((number, vertex))
    pieces: list[list[Vertices]] = [[] for _ in routes]
    if segments:
        kept = [segment for segment, covered in zip(segments, _covered(routes, segments), strict=True) if not covered]
        for (number, _), run in groupby(enumerate(kept), lambda item: (item[1][0], item[1][1] - item[0])):
            vertices = [vertex for _, (_, vertex) in run]
            pieces[number].append(routes[number][vertices[0] : vertices[-1] + 2])
    return pieces


def _covered(routes: Sequence[Vertices], segments: list[tuple[int, int]]) -> NDArray[np.bool_]:
    """Whether each segment's ends and middle lie on an earlier route."""
    degrees = np.array([routes[number][vertex : vertex + 2, :2] for number, vertex in segments])
    longitude, latitude = degrees[len(degrees) // 2, 0]
    plane = pyproj.Proj(proj="aeqd", lon_0=longitude, lat_0=latitude, ellps="WGS84")
    ends = np.stack(plane(degrees[..., 0], degrees[..., 1]), axis=-1)
    tree, owners = shapely.STRtree(shapely.linestrings(ends)), np.array([number for number, _ in segments])
    covered = owners > 0
    for points in (ends[:, 0], ends[:, 1], ends.mean(axis=1)):
        asked = np.flatnonzero(covered)
        covered = np.zeros(len(segments), dtype=bool)
        for batch in np.array_split(asked, len(asked) // 1000 + 1):
            own, other = tree.query(shapely.points(points[batch]), "dwithin", SAME_TRACK_M)
            covered[batch[own[owners[other] < owners[batch[own]]]]] = True
    return covered
