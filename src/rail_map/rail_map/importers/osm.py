"""OpenStreetMap's PBF and XML."""

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import osmium

from rail_common.errors import InputError
from rail_map.draft import Draft, polyline
from rail_map.importers.tags import TRACK, add_point, add_track
from rail_map.network import Finding

Positions = dict[int, tuple[float, float]]  # longitude and latitude of each node


class _Way(NamedTuple):
    name: str
    nodes: list[int]
    tags: dict[str, str]


def read_osm(path: Path, file_format: str, draft: Draft) -> None:
    """`file_format` is osmium's name: pbf, osm, osm.gz or osm.bz2."""
    file = osmium.io.File(str(path.resolve()), file_format)
    try:
        ways, positions = _read_railway(file, draft)
        if missing := {node for way in ways for node in way.nodes} - positions.keys():
            positions |= _look_again(file, missing)
        for way in ways:
            if way.name not in draft.ids and f"{way.name}:1" not in draft.ids:  # extracts may overlap
                _add_way(draft, way, positions)
    except (RuntimeError, ValueError, osmium.InvalidLocationError) as error:
        raise InputError(f"is not valid OpenStreetMap data: {error}", path) from error


def _read_railway(file: Any, draft: Draft) -> tuple[list[_Way], Positions]:
    ways: dict[int, _Way] = {}
    positions: Positions = {}
    keys = osmium.filter.KeyFilter("railway", "public_transport", "railway:position", "railway:position:exact")
    for item in osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations().with_filter(keys):
        if isinstance(item, osmium.osm.Node) and item.visible and item.location.valid():
            add_point(draft, dict(item.tags), item.lat, item.lon)
        elif isinstance(item, osmium.osm.Way) and item.visible and item.tags.get("railway") in TRACK:
            nodes = list(item.nodes)
            ways[item.id] = _Way(f"way/{item.id}", [node.ref for node in nodes], dict(item.tags))
            positions |= {node.ref: (node.lon, node.lat) for node in nodes if node.location.valid()}
    return list(ways.values()), positions


def _look_again(file: Any, wanted: set[int]) -> Positions:
    """The quick way fails on an editor's negative ids, and on Overpass's ways before nodes or nodes within ways."""
    return {node: (at.lon, at.lat) for node, at in _locations(file) if node in wanted and at.valid()}


def _locations(file: Any) -> Iterator[tuple[int, Any]]:
    for item in osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY):
        if isinstance(item, osmium.osm.Node):
            yield item.id, item.location
        elif isinstance(item, osmium.osm.Way) and "railway" in item.tags:
            yield from ((node.ref, node.location) for node in item.nodes)


def _add_way(draft: Draft, way: _Way, positions: Positions) -> None:
    """A way is cut where nodes are missing, and never drawn straight across."""
    pieces = [[positions[n] for n in nodes] for known, nodes in groupby(way.nodes, positions.__contains__) if known]
    if missing := len(way.nodes) - sum(map(len, pieces)):
        near = pieces[0][-1][::-1] if pieces else (None, None)
        message = f"{way.name} has {missing} of its nodes outside the file"
        draft.findings.append(Finding("missing nodes", message, *near))
    for number, vertices in enumerate(pieces, 1):
        if element := polyline(way.name if len(pieces) == 1 else f"{way.name}:{number}", vertices):
            add_track(draft, element, way.tags, exact=True)
