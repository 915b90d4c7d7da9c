"""The JSON that the Overpass API and OpenStreetMap's own API answer with."""

from collections.abc import Hashable
from pathlib import Path
from typing import Any

from rail_common.errors import InputError
from rail_map.draft import Draft
from rail_map.importers.geojson import read_features
from rail_map.importers.tags import TRACK, add_point
from rail_map.importers.ways import Positions, Way, add_ways, note_remark


def is_overpass(document: Any) -> bool:
    return isinstance(document, dict) and "features" not in document and isinstance(document.get("elements"), list)


def read_overpass(document: dict[str, Any], path: Path, draft: Draft) -> None:
    account = draft.open_account(path, "Overpass JSON")
    note_remark(document.get("remark"), path, draft)
    ways: dict[str, Way] = {}
    positions: Positions = {}
    routes, marks = [], len(draft.marks)
    for number, item in enumerate(document["elements"], 1):
        try:
            kind, tags = item["type"], dict(item.get("tags") or {})
            if item.get("visible") is False:
                account.left["deleted objects"] += 1
            elif kind == "node" and "lat" in item:
                positions[item["id"]] = longitude, latitude = _position(item)
                add_point(draft, tags, latitude, longitude)
            elif kind == "way" and tags.get("railway") in TRACK:
                way = _way(item, tags, positions)
                ways[way.name] = way
            elif kind == "relation":
                routes.append(_route(item, tags))
            elif tags:
                account.left["other ways"] += kind == "way"
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as error:
            cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error)[:120]
            raise InputError(f"element {number} is not a node, way or relation: {cause}", path) from error
    account.taken["points"] = len(draft.marks) - marks
    add_ways(draft, list(ways.values()), positions, account, path)
    if ways:
        account.left["relations"] = len(routes)
    else:
        read_features({"features": routes}, path, draft, account)


def _position(point: dict[str, Any]) -> tuple[float, float]:
    longitude, latitude = float(point["lon"]), float(point["lat"])
    if not (abs(longitude) <= 180 and abs(latitude) <= 90):
        raise ValueError(f"{latitude}, {longitude} is not a position")
    return longitude, latitude


def _way(item: dict[str, Any], tags: dict[str, Any], positions: Positions) -> Way:
    """`out geom` gives the points within the way, with null for those outside a box, and `out tags geom` no ids."""
    name, geometry = f"way/{int(item['id'])}", item.get("geometry") or []
    nodes: list[Hashable] = [int(node) for node in item.get("nodes") or ()]
    nodes = nodes or [(name, index) for index in range(len(geometry))]
    if geometry:
        positions |= {node: _position(point) for node, point in zip(nodes, geometry, strict=True) if point}
    return Way(name, nodes, tags)


def _route(item: dict[str, Any], tags: dict[str, Any]) -> dict[str, Any]:
    members = [
        member for member in item.get("members", ()) if not member.get("role", "").startswith(("platform", "stop"))
    ]
    lines = [[_position(point) for point in member.get("geometry", ()) if point] for member in members]
    geometry = {"type": "MultiLineString", "coordinates": [line for line in lines if line]}
    return {"id": f"relation/{int(item['id'])}", "properties": tags, "geometry": geometry}
