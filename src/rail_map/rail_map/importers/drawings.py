"""KML, and GPX that was drawn rather than recorded. Their lines and points mean what they would in GeoJSON."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from rail_common.errors import InputError
from rail_common.markup import Tag, iter_xml
from rail_map.account import Account
from rail_map.draft import Draft
from rail_map.importers.geojson import read_features
from rail_map.importers.names import looks_like_data
from rail_map.network import Finding


def read_kml(path: Path, draft: Draft) -> None:
    account, features, described = draft.open_account(path, "KML"), [], []
    for tag in iter_xml(path, ("Placemark", "NetworkLink")):
        if tag.name == "NetworkLink":
            message = f"{path.name}, line {tag.line}: the NetworkLink is not followed; save what it shows as KML"
            draft.findings.append(Finding("incomplete", message))
            continue
        fields = {data.attributes.get("name", ""): data.child_text("value") for data in tag.descendants("Data")}
        fields |= {data.attributes.get("name", ""): data.text for data in tag.descendants("SimpleData")}
        properties = {"name": tag.child_text("name")} | fields
        for geometry in _geometries(tag, path, account):
            features.append({"properties": properties, "geometry": geometry, "line": tag.line})
            if geometry["type"] == "MultiLineString" and not fields and looks_like_data(tag.child_text("description")):
                described.append(tag.line)
    if described:
        cause = "a description speaks of limits or gradients, which are read only from ExtendedData"
        draft.findings.append(Finding("unread", f"{path.name}, line {described[0]}: {cause}"))
    read_features({"features": features}, path, draft, account)


def read_gpx(path: Path, draft: Draft) -> None:
    """A route planner's heights follow the ground, not the rails, so they are left."""
    account, features = draft.open_account(path, "GPX"), []
    for tag in iter_xml(path, ("trk", "rte", "wpt")):
        account.left["waypoints"] += tag.name == "wpt"
        account.left["heights"] += sum(1 for _ in tag.descendants("ele"))
        runs = [tag.descendants("rtept"), *(segment.descendants("trkpt") for segment in tag.descendants("trkseg"))]
        lines = [
            [_numbers([at.attributes.get(name, "") for name in ("lon", "lat")], at, path) for at in run] for run in runs
        ]
        if lines := [line for line in lines if line]:
            geometry = {"type": "MultiLineString", "coordinates": lines}
            features.append({"properties": {"name": tag.child_text("name")}, "geometry": geometry, "line": tag.line})
    read_features({"features": features}, path, draft, account)


def is_recorded(gpx: Path) -> bool:
    """Whether a GPX file's points have times."""
    return bool(next((point.child_text("time") for point in iter_xml(gpx, ("trkpt",))), ""))


def _geometries(placemark: Tag, path: Path, account: Account) -> Iterator[dict[str, Any]]:
    account.left["areas"] += sum(1 for _ in placemark.descendants("Polygon"))
    shapes = (shape for name in ("LineString", "Track") for shape in placemark.descendants(name))
    if lines := [_vertices(shape, path, account) for shape in shapes]:
        yield {"type": "MultiLineString", "coordinates": lines}
    for point in placemark.descendants("Point"):
        yield from ({"type": "Point", "coordinates": vertex} for vertex in _vertices(point, path, account)[:1])


def _vertices(shape: Tag, path: Path, account: Account) -> list[list[float]]:
    """A third number is a height only where the altitudeMode is absolute. Otherwise it counts from the ground."""
    tuples = ",".join(part.strip() for part in shape.child_text("coordinates").split(",")).split()
    parts = [text.split(",") for text in tuples] + [tag.text.split() for tag in shape.descendants("coord")]
    vertices = [_numbers(texts, shape, path) for texts in parts]
    if shape.child_text("altitudeMode") == "absolute":
        return vertices
    account.left["heights whose altitudeMode is not absolute"] += sum(any(vertex[2:]) for vertex in vertices)
    return [vertex[:2] for vertex in vertices]


def _numbers(texts: list[str], tag: Tag, path: Path) -> list[float]:
    if len(texts) in (2, 3) and all(re.fullmatch(r"\s*[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?\s*", t) for t in texts):
        return [float(text) for text in texts]
    raise InputError(f"{','.join(texts)[:60]!r} is not a longitude and a latitude with decimal points", path, tag.line)
