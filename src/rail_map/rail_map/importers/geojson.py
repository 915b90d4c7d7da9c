"""GeoJSON: lines are track; points are netrelations or OpenStreetMap's railway nodes."""

import dataclasses
import math
from collections.abc import Callable
from enum import IntEnum
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from rail_common.coordinates import position_fault
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_map.account import Account
from rail_map.draft import Draft, Relation, polyline
from rail_map.importers.crs import Crs, read_crs
from rail_map.importers.fields import Fields
from rail_map.importers.overlaps import distinct_pieces
from rail_map.importers.strays import without_strays
from rail_map.importers.tags import Tags, add_point, add_track, is_track, text
from rail_map.network import Finding, Leg, Stop

VERSION = 1  # of what RASBS adds to GeoJSON
NAVIGABILITY = {"both": (True, True), "ab": (True, False), "ba": (False, True), "none": (False, False)}
_LINES = ("LineString", "MultiLineString")
_RELATION_TYPES = ("route", "route_master", "multilinestring", "boundary")
_RAIL_ROUTES = {"", "train", "tram", "subway", "light_rail", "monorail", "funicular", "railway", "tracks"}

Result = TypeVar("Result")


class _Feature(NamedTuple):
    number: int
    line: int | None  # in the file, where its format tells
    tags: Tags
    kind: str
    coordinates: Any


class _Standing(IntEnum):
    """How surely a line is track. A line of OpenStreetMap is read only if its source has none that stands higher."""

    NONE = 0
    ROUTE = 1  # a relation, which is drawn over the ways that it uses
    UNTAGGED = 2  # a way that does not say what it is
    TRACK = 3


def read_geojson(path: Path, draft: Draft) -> None:
    read_features(read_json(path), path, draft)


def read_features(document: Any, path: Path, draft: Draft, account: Account | None = None) -> None:
    """Pass the `account` of a source that was not GeoJSON."""
    account = account or draft.open_account(path, "GeoJSON")
    fields = Fields(account)
    features = [_feature(*numbered, fields, path) for numbered in enumerate(_features(document, path), 1)]
    version = document.get("rasbs_map_version")
    if version not in (None, VERSION):
        raise InputError(f"is a map of version {version}, and this RASBS reads version {VERSION}", path)
    _note_missing_pages(document, len(features), path, draft)
    reader = _Reader(draft, read_crs(document.get("crs"), path), path, account, fields, is_our_own=version is not None)
    first = len(draft.elements)
    reader.read(features)
    draft.findings += fields.findings()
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


def _feature(number: int, feature: Any, fields: Fields, path: Path) -> _Feature:
    if not isinstance(feature, dict):
        raise InputError(f"feature {number}: it is not a GeoJSON feature", path)
    properties, geometry = feature.get("properties") or {}, feature.get("geometry") or {}
    if not isinstance(properties, dict) or not isinstance(geometry, dict):
        raise InputError(f"feature {number}: its properties and geometry must be objects", path)
    tags = fields.as_tags(properties)
    tags["id"] = " ".join((text(tags, "id", "@id") or text(feature, "id")).splitlines())  # route.txt has one a line
    kind, coordinates, parts = str(geometry.get("type")), geometry.get("coordinates"), geometry.get("geometries")
    if kind == "GeometryCollection" and isinstance(parts, list):
        lines = [part.get("coordinates") for part in parts if isinstance(part, dict) and part.get("type") == _LINES[0]]
        kind, coordinates = ("MultiLineString", lines) if lines else (kind, None)
    return _Feature(number, line if isinstance(line := feature.get("line"), int) else None, tags, kind, coordinates)


def _note_missing_pages(document: dict[str, Any], count: int, path: Path, draft: Draft) -> None:
    """ArcGIS and WFS servers answer with the first thousand features or so, and say that there are more."""
    about = document | (document["properties"] if isinstance(document.get("properties"), dict) else {})
    total = about.get("numberMatched", about.get("totalFeatures"))
    if about.get("exceededTransferLimit") is True or (isinstance(total, int) and total > count):
        message = f"{path.name}: the download is incomplete, as the server sent only its first {count:,} features"
        draft.findings.append(Finding("incomplete", message))


def _standing(feature: _Feature) -> _Standing:
    tags = feature.tags
    if feature.kind not in _LINES or not is_track(tags) or text(tags, "navigability"):
        return _Standing.NONE
    relation_type = text(tags, "type") if text(tags, "osm_id", "route") else ""
    if tags["id"].startswith("relation/") or relation_type in _RELATION_TYPES:
        return _Standing.ROUTE if text(tags, "route") in _RAIL_ROUTES else _Standing.NONE
    is_from_osm = tags["id"].startswith("way/") or "other_tags" in tags
    return _Standing.UNTAGGED if is_from_osm and not text(tags, "railway") else _Standing.TRACK


class _Reader:
    """Its private methods raise ValueError with the cause."""

    def __init__(
        self, draft: Draft, crs: Crs, path: Path, account: Account, fields: Fields, *, is_our_own: bool
    ) -> None:
        self._draft, self._crs, self._path, self._account, self._fields = draft, crs, path, account, fields
        self._is_our_own = is_our_own
        self._ids, self._earlier = draft.ids, frozenset(draft.ids)
        self._dropped: set[str] = set()
        self._doubts_heights = False

    def read(self, features: list[_Feature]) -> None:
        standings = list(map(_standing, features))
        if self._is_our_own:  # its ids may be OpenStreetMap's, but the choice among them has been made
            standings = [standing and _Standing.TRACK for standing in standings]
        best = _Standing.TRACK if self._account.taken["tracks"] else max([_Standing.ROUTE, *standings])
        tracks = [feature for feature, standing in zip(features, standings, strict=True) if standing == best]
        others = [feature for feature, standing in zip(features, standings, strict=True) if standing != best]
        self._account.left["route relations"] += standings.count(_Standing.ROUTE) * (best != _Standing.ROUTE)
        for feature in self._without_overlaps(tracks) if best == _Standing.ROUTE else tracks:
            self._try(self._read_track, feature)
        for feature in others:
            self._try(self._read_other, feature)
        if self._doubts_heights:
            cause = f"its heights are not used, as it is drawn in {self._crs.unit} and does not say what they are in"
            self._draft.findings.append(Finding("unread", f"{self._path.name}: {cause}: give it a vertical system"))

    def _try(self, step: Callable[[_Feature], Result], feature: _Feature) -> Result:
        try:
            return step(feature)
        except ValueError as error:
            raise InputError(f"feature {feature.number}: {error}", self._path, feature.line) from error

    def _without_overlaps(self, routes: list[_Feature]) -> list[_Feature]:
        lines = [self._try(self._lines, route) for route in routes]
        pieces = iter(distinct_pieces([line for own in lines for line in own]))
        if any(lines):
            cause = "has only route relations, which lack limits, tunnels and sidings: download their ways"
            self._draft.findings.append(Finding("incomplete", f"{self._path.name}: {cause}"))
        self._crs = Crs()  # the pieces are in degrees
        return [
            route._replace(kind="MultiLineString", coordinates=[piece.tolist() for _ in own for piece in next(pieces)])
            for route, own in zip(routes, lines, strict=True)
        ]

    def _lines(self, feature: _Feature) -> list[NDArray[np.float64]]:
        is_many = feature.kind == "MultiLineString" and isinstance(feature.coordinates, list)
        return [self._vertices(line) for line in (feature.coordinates if is_many else [feature.coordinates])]

    def _read_track(self, feature: _Feature) -> None:
        tags, lines = feature.tags, self._lines(feature)
        name = tags["id"] or self._draft.unused_id(f"{self._path.stem if self._earlier else 'track'}-{feature.number}")
        from_osm = name.startswith("way/")
        self._fields.count(tags)
        for part, line in enumerate(lines, 1):
            element_id = name if len(lines) == 1 else f"{name}:{part}"
            if from_osm and element_id in self._earlier:
                continue  # extracts may overlap
            if element_id in self._ids:
                where = "by an earlier source too" if element_id in self._earlier else "twice"
                raise ValueError(f"the id {element_id} is used {where}")
            element = polyline(element_id, line)
            if element is None:
                self._dropped.add(element_id)
                self._draft.findings.append(Finding("attribute", f"{element_id} has no length, and is left out"))
                continue
            element = element if self._is_our_own else without_strays(element, self._draft)
            add_track(self._draft, element, tags, exact=from_osm)

    def _read_other(self, feature: _Feature) -> None:
        tags, draft = feature.tags, self._draft
        if text(tags, "navigability", "netelementa", "netelementb"):
            self._read_relation(tags)
            self._account.taken["connections"] += 1
        elif text(tags, "railway") == "stop" and text(tags, "element") in self._ids and text(tags, "offset_m"):
            draft.stops.append(Stop(text(tags, "name"), text(tags, "element"), _finite(text(tags, "offset_m"))))
            self._account.taken["points"] += 1
        elif text(tags, "netelement"):
            raise ValueError("a shapefile has cut netelementA and netelementB to one name: use a GeoPackage")
        elif feature.kind in ("Point", "MultiPoint"):
            is_many, before = feature.kind == "MultiPoint" and isinstance(feature.coordinates, list), len(draft.marks)
            for point in feature.coordinates if is_many else [feature.coordinates]:
                add_point(draft, tags, *self._position(point))
            self._account.taken["points"] += len(draft.marks) > before
            self._account.left["other points"] += len(draft.marks) == before
        elif _standing(feature) != _Standing.ROUTE:
            railway = text(tags, "railway")[:30]
            self._account.left[f"railway={railway}" if railway else "other lines and areas"] += 1

    def _position(self, coordinates: Any) -> tuple[float, float]:
        match coordinates:
            case [float(x), float(y)] if abs(x) <= 180 and abs(y) <= 90 and not self._crs.to_degrees:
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
        if self._crs.to_degrees:
            rows[:, 0], rows[:, 1] = self._crs.to_degrees(rows[:, 0], rows[:, 1])
        if self._crs.metres_per_height is None:
            self._doubts_heights |= bool(rows[:, 2:].any())
            rows = rows[:, :2]
        else:
            rows[:, 2:] *= self._crs.metres_per_height
        valid = (np.abs(rows[:, 0]) <= 360) & (np.abs(rows[:, 1]) <= 90)
        if not valid.all():
            x, y = rows[valid.argmin(), :2]
            raise ValueError(
                f"{position_fault(y, x)}; the file must give longitude first, in degrees or in its named crs"
            )
        rows[:, 0] -= np.where(np.abs(rows[:, 0]) > 180, np.copysign(360, rows[:, 0]), 0)
        return rows


def _finite(value: str) -> float:
    if not math.isfinite(number := float(value)):
        raise ValueError(f"{value} is not a number")
    return number
