"""A blocked area as a GeoJSON feature. Only the line is needed, so that one can be drawn by hand."""

import math
from typing import Any

import numpy as np

from rail_common.coordinates import position_fault
from rail_common.numerals import parse_number
from rail_fusion.blocked.area import BlockedArea, Point, Portal, Status
from rail_fusion.blocked.portals import line_length_m
from rail_map.element import Element
from rail_map.geodesy import east_north, wrap_radians
from rail_map.survey import Survey

Feature = dict[str, Any]

DECIMALS = 7  # a centimetre, and what QGIS keeps in RFC 7946 files
DRAWN_SIGMA_M = 25.0
DRAWN_HEADING_SIGMA_DEG = 15.0


def coordinates(line: tuple[Point, ...]) -> list[list[float]]:
    return [[round(longitude, DECIMALS), round(latitude, DECIMALS)] for latitude, longitude in line]


def shape_properties(area: BlockedArea) -> dict[str, float]:
    """The properties that hold only for this very line."""
    properties = {"length_m": round(line_length_m(area.line), 1)}
    for end, portal in (("entry", area.entry), ("exit", area.exit)):
        properties |= {
            f"{end}_heading_deg": round((90 - math.degrees(portal.yaw_rad)) % 360, 2),
            f"{end}_heading_sigma_deg": round(math.degrees(portal.yaw_sigma_rad), 2),
            f"{end}_sigma_m": round(portal.sigma_m, 2),
            f"{end}_across_sigma_m": round(portal.across_sigma_m, 2),
        }
    return properties


def read_area(feature: Any) -> BlockedArea:
    """Raises ValueError with what is wrong."""
    if not isinstance(feature, dict):
        raise ValueError("is not a GeoJSON feature")
    properties = feature.get("properties") or {}
    if not isinstance(properties, dict):
        raise ValueError("has properties that are not names with values")
    line = _line(feature.get("geometry"))
    status = str(properties.get("status") or Status.LASTING).strip().lower().replace("-", "_")
    if status not in list(Status):
        raise ValueError(f"has status {properties['status']!r}, but that must be one of {', '.join(Status)}")
    for name in ("sightings", "clear_passes"):
        count(properties, name)
    entry = _portal(properties, "entry", line[0], line[:2])
    exit_ = _portal(properties, "exit", line[-1], line[-2:])
    return BlockedArea(name_of(feature), entry, exit_, Status(status), line)


def stored_track(track: Element) -> dict[str, Any]:
    assert track.survey is not None
    rounded = Survey(*(column.round(DECIMALS) for column in track.survey.columns().values()))
    places = {"latitudes": track.latitudes.round(9).tolist(), "longitudes": track.longitudes.round(9).tolist()}
    return places | rounded.to_json()


def read_track(name: str, stored: Any) -> Element:
    """The inverse of `stored_track`. Raises ValueError, KeyError or TypeError if it is damaged."""
    latitudes, longitudes = np.array([stored["latitudes"], stored["longitudes"]], dtype=float)
    track = Element(name, latitudes, longitudes, survey=Survey.from_json(stored))
    if not (track.survey and track.survey.fits(track.length_m)):
        raise ValueError("the track's line and its survey differ in length")
    return track


def name_of(feature: Any) -> str:
    properties = feature.get("properties") if isinstance(feature, dict) else None
    return str(properties.get("name") or properties.get("id") or "") if isinstance(properties, dict) else ""


def count(properties: dict[str, Any], name: str) -> int:
    value = _number(properties, name, 0)
    if value < 0 or value != int(value):
        raise ValueError(f"has {name} {value:g}, but that must be a count")
    return int(value)


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool) and abs(value) < 1e300


def _line(geometry: Any) -> tuple[Point, ...]:
    kind, vertices = (geometry.get("type"), geometry.get("coordinates")) if isinstance(geometry, dict) else (None, None)
    if kind == "MultiLineString" and isinstance(vertices, list) and len(vertices) == 1:  # as QGIS may save a line
        kind, vertices = "LineString", vertices[0]
    if kind != "LineString":
        raise ValueError(f"has {f'a {kind}' if kind else 'no geometry'}, but an area is a LineString")
    if not isinstance(vertices, list):
        raise ValueError("has no list of coordinates")
    line: list[Point] = []
    for index, vertex in enumerate(vertices, start=1):
        if not (isinstance(vertex, list) and len(vertex) >= 2 and all(map(_is_number, vertex[:2]))):
            raise ValueError(f"has {str(vertex)[:60]} as point {index}, which is not a longitude and a latitude")
        if fault := position_fault(vertex[1], vertex[0]):
            raise ValueError(f"has a bad point {index}: {fault}")
        if (vertex[1], vertex[0]) not in line[-1:]:
            line.append((vertex[1], vertex[0]))
    if len(line) < 2:
        raise ValueError("needs two different points at least: the entry and the exit")
    return tuple(line)


def _portal(properties: dict[str, Any], end: str, point: Point, piece: tuple[Point, ...]) -> Portal:
    east, north = east_north(*piece[0], *piece[1])
    drawn_rad = math.atan2(north, east)
    yaw_rad = math.radians(90 - _number(properties, f"{end}_heading_deg", 90 - math.degrees(drawn_rad)))
    yaw_sigma_deg = positive(properties, f"{end}_heading_sigma_deg", DRAWN_HEADING_SIGMA_DEG)
    if math.cos(yaw_rad - drawn_rad) < 0:  # the line was turned round or redrawn, and the heading is stale
        yaw_rad, yaw_sigma_deg = drawn_rad, max(yaw_sigma_deg, DRAWN_HEADING_SIGMA_DEG)
    sigma_m = positive(properties, f"{end}_sigma_m", DRAWN_SIGMA_M)
    across_m = positive(properties, f"{end}_across_sigma_m", sigma_m)
    sightings = count(properties, f"{end}_sightings")
    return Portal(*point, wrap_radians(yaw_rad), sigma_m, across_m, math.radians(yaw_sigma_deg), sightings)


def positive(properties: dict[str, Any], name: str, default: float) -> float:
    if (value := _number(properties, name, default)) <= 0:
        raise ValueError(f"has {name} {value:g}, but that must be above zero")
    return value


def _number(properties: dict[str, Any], name: str, default: float) -> float:
    value = properties.get(name)
    if value is None or value == "":
        return default
    try:
        found = parse_number(value) if isinstance(value, str) else value  # a text column in QGIS
    except ValueError:
        found = math.nan
    if not _is_number(found):
        raise ValueError(f"has {name} {str(value)[:60]!r}, which is not a number")
    return float(found)
