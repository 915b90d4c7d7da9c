"""GeoJSON: lines are track; points are netrelations or OpenStreetMap's railway nodes."""

import dataclasses
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
from numpy.typing import NDArray

from rail_common.coordinates import position_fault
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_map.draft import Draft, Relation, polyline
from rail_map.importers.tags import Tags, add_point, add_track, is_track, text
from rail_map.network import Finding, Leg, Stop

VERSION = 1  # of what RASBS adds to GeoJSON
NAVIGABILITY = {"both": (True, True), "ab": (True, False), "ba": (False, True), "none": (False, False)}


def read_geojson(path: Path, draft: Draft) -> None:
    read_features(read_json(path), path, draft)


def read_features(document: Any, path: Path, draft: Draft) -> None:
    features = _features(document, path)
    version = document.get("rasbs_map_version")
    if version not in (None, VERSION):
        raise InputError(f"is a map of version {version}, and this RASBS reads version {VERSION}", path)
    reader = _Reader(draft, _transformer(document, path), path.stem)
    first = len(draft.elements)
    for step in (reader.read_track, reader.read_point):
        for number, feature in enumerate(features, 1):
            try:
                step(number, *_parts(feature))
            except ValueError as error:
                raise InputError(f"feature {number}: {error}", path) from error
    added = draft.elements[first:]
    if version is None and not any(element.altitudes is not None and element.altitudes.any() for element in added):
        # A GIS writes zero for heights that it does not have, and unknown must not pass for level.
        draft.elements[first:] = [
            element if element.altitudes is None else dataclasses.replace(element, altitudes=None) for element in added
        ]


def _features(document: Any, path: Path) -> list[Any]:
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Feature":
        return [document]
    if kind in ("LineString", "MultiLineString"):
        return [{"geometry": document}]
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError("is not GeoJSON: it has no list of features", path)
    return list(document["features"])


def _parts(feature: Any) -> tuple[Tags, str, Any]:
    if not isinstance(feature, dict):
        raise ValueError("it is not a GeoJSON feature")
    properties, geometry = feature.get("properties") or {}, feature.get("geometry") or {}
    if not isinstance(properties, dict) or not isinstance(geometry, dict):
        raise ValueError("its properties and geometry must be objects")
    nested = properties.get("tags")
    tags = {key.lower(): value for key, value in (properties | (nested if isinstance(nested, dict) else {})).items()}
    tags["id"] = " ".join((text(tags, "id", "@id") or text(feature, "id")).splitlines())  # route.txt has one a line
    return tags, str(geometry.get("type")), geometry.get("coordinates")


def _transformer(document: dict[str, Any], path: Path) -> Callable[..., Any] | None:
    """Older GeoJSON, and what QGIS exports, may name another coordinate system."""
    if not document.get("crs"):
        return None
    try:
        name = document["crs"]["properties"]["name"]
        if name.endswith(("CRS84", ":4326")):
            return None
        return pyproj.Transformer.from_crs(name, "EPSG:4326", always_xy=True).transform
    except (KeyError, TypeError, AttributeError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"names an unknown coordinate system: {document['crs']}", path) from error


class _Reader:
    """Its methods raise ValueError with the cause."""

    def __init__(self, draft: Draft, transform: Callable[..., Any] | None, stem: str) -> None:
        self._draft, self._transform, self._stem = draft, transform, stem
        self._ids, self._earlier = draft.ids, frozenset(draft.ids)
        self._dropped: set[str] = set()

    def read_track(self, number: int, tags: Tags, kind: str, coordinates: Any) -> None:
        if kind not in ("LineString", "MultiLineString") or not is_track(tags) or text(tags, "navigability"):
            return
        lines = coordinates if kind == "MultiLineString" and isinstance(coordinates, list) else [coordinates]
        name = tags["id"] or self._draft.unused_id(f"{self._stem if self._earlier else 'track'}-{number}")
        from_osm = name.startswith("way/")
        for part, line in enumerate(lines, 1):
            element_id = name if len(lines) == 1 else f"{name}:{part}"
            if from_osm and element_id in self._earlier:
                continue  # extracts may overlap
            if element_id in self._ids:
                where = "by an earlier source too" if element_id in self._earlier else "twice"
                raise ValueError(f"the id {element_id} is used {where}")
            element = polyline(element_id, self._vertices(line))
            if element is None:
                self._dropped.add(element_id)
                self._draft.findings.append(Finding("attribute", f"{element_id} has no length, and is left out"))
                continue
            add_track(self._draft, element, tags, exact=from_osm)

    def read_point(self, _: int, tags: Tags, kind: str, coordinates: Any) -> None:
        if text(tags, "navigability", "netelementa", "netelementb"):
            self._read_relation(tags)
        elif text(tags, "railway") == "stop" and text(tags, "element") in self._ids and text(tags, "offset_m"):
            self._draft.stops.append(Stop(text(tags, "name"), text(tags, "element"), _finite(text(tags, "offset_m"))))
        elif kind == "Point":
            add_point(self._draft, tags, *self._position(coordinates))

    def _position(self, coordinates: Any) -> tuple[float, float]:
        match coordinates:
            case [float(x), float(y)] if abs(x) <= 180 and abs(y) <= 90 and not self._transform:
                return y, x  # a country has a hundred thousand posts, and NumPy is slow for each
        longitude, latitude = self._vertices([coordinates])[0, :2].tolist()
        return latitude, longitude

    def _read_relation(self, tags: Tags) -> None:
        if self._dropped & {text(tags, "netelementa"), text(tags, "netelementb")}:
            return  # without it the neighbours are joined by their geometry
        navigability = text(tags, "navigability")
        if navigability.lower() not in NAVIGABILITY:
            raise ValueError(f"navigability is {navigability!r}, but must be both, AB, BA or none")
        ends = self._end(tags, "A"), self._end(tags, "B")
        self._draft.relations.append(Relation(*ends, *NAVIGABILITY[navigability.lower()]))

    def _end(self, tags: Tags, side: str) -> Leg:
        element, position = text(tags, f"netelement{side.lower()}"), text(tags, f"positionon{side.lower()}")
        if element not in self._ids:
            raise ValueError(f"netelement{side} is {element!r}, which is not the id of any track")
        if position not in ("0", "1"):
            raise ValueError(f"positionOn{side} is {position!r}, but must be 0 (first vertex) or 1 (last)")
        return Leg(element, position == "1")

    def _vertices(self, line: Any) -> NDArray[np.float64]:
        try:
            width = 3 if all(len(vertex) > 2 for vertex in line) else 2
            rows = np.array([vertex[:width] for vertex in line], dtype=float).reshape(len(line), width)
        except (TypeError, ValueError, KeyError, OverflowError):
            raise ValueError("its coordinates must be pairs of numbers: longitude, latitude") from None
        if self._transform:
            rows[:, 0], rows[:, 1] = self._transform(rows[:, 0], rows[:, 1])
        valid = (np.abs(rows[:, 0]) <= 360) & (np.abs(rows[:, 1]) <= 90)
        if not valid.all():
            x, y = rows[valid.argmin(), :2]
            raise ValueError(f"{position_fault(y, x)}; GeoJSON gives longitude first, in degrees or in its named crs")
        rows[:, 0] -= np.where(np.abs(rows[:, 0]) > 180, np.copysign(360, rows[:, 0]), 0)
        return rows


def _finite(value: str) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{value} is not a number")
    return number
