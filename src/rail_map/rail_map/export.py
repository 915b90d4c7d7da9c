"""Writes a network as GeoJSON that reads back as the same network."""

import json
from collections.abc import Iterator
from itertools import combinations_with_replacement
from pathlib import Path
from typing import Any

import numpy as np

from rail_common.atomic import replacing
from rail_map.element import STRETCHES, Element
from rail_map.importers.geojson import NAVIGABILITY, VERSION
from rail_map.joints import SNAP_M
from rail_map.network import Leg, Network, Place


def write_geojson(network: Network, path: Path) -> None:
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(to_geojson(network)), encoding="utf-8")


def to_geojson(network: Network) -> dict[str, Any]:
    features = [*map(_track, network.elements.values()), *_relations(network)]
    for leg in sorted(network.buffer_stops):
        features.append(_point(network, network.end_of(leg), {"railway": "buffer_stop"}))
    for stop in network.stops:
        features.append(
            _point(network, Place(stop.element, stop.offset_m, True), {"railway": "stop", **stop._asdict()})
        )
    return {"type": "FeatureCollection", "rasbs_map_version": VERSION, "features": features}


def _feature(kind: str, coordinates: Any, properties: dict[str, Any]) -> dict[str, Any]:
    return {"type": "Feature", "properties": properties, "geometry": {"type": kind, "coordinates": coordinates}}


def _track(element: Element) -> dict[str, Any]:
    columns = [element.longitudes, element.latitudes, *([] if element.altitudes is None else [element.altitudes])]
    names = ("id", "line", "track", "service", "posts", *STRETCHES)
    properties = {name: value for name in names if (value := getattr(element, name))}
    if element.tracks > 1:
        properties["stands_for_tracks"] = element.tracks
    if element.survey:
        properties["rasbs_survey"] = element.survey.to_json()
    return _feature("LineString", np.column_stack(columns).tolist(), properties)


def _point(network: Network, place: Place, properties: dict[str, Any]) -> dict[str, Any]:
    point = network.point(place)
    return _feature("Point", [point.longitude, point.latitude], properties)


def _relations(network: Network) -> Iterator[dict[str, Any]]:
    """One for every pair of ends at each joint, and one that closes each dead end which touches other track."""
    words = {ways: word if word in ("both", "none") else word.upper() for word, ways in NAVIGABILITY.items()}
    for ends in network.joints():
        for a, b in combinations_with_replacement(ends, 2):
            if a != b or (len(ends) == 1 and _touches(network, a)):
                ways = b.reversed() in network.successors(a), a.reversed() in network.successors(b)
                properties = {
                    "type": "netrelation",
                    "netelementA": a.element,
                    "positionOnA": int(a.forward),
                    "netelementB": b.element,
                    "positionOnB": int(b.forward),
                    "navigability": words[ways],
                }
                yield _point(network, network.end_of(a), properties)


def _touches(network: Network, end: Leg) -> bool:
    point = network.point(network.end_of(end))
    return end not in network.buffer_stops and len(network.nearby(point.latitude, point.longitude, SNAP_M)) > 1
