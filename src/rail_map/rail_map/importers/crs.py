"""The coordinate system that a GIS file names, for its positions and for its heights."""

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import pyproj

from rail_common.errors import InputError


class Crs(NamedTuple):
    """By default, WGS 84 degrees with heights in metres."""

    to_degrees: Callable[..., Any] | None = None
    metres_per_height: float | None = 1.0  # None where the heights may be in feet or in metres
    unit: str = "degree"


def read_crs(member: Any, path: Path) -> Crs:
    """From the `crs` member that older GeoJSON has, and that QGIS still writes."""
    if not member:
        return Crs()
    try:
        name = member["properties"]["name"]
        if name.endswith(("CRS84", ":4326")):
            return Crs()
        crs = pyproj.CRS(name)
        to_degrees = pyproj.Transformer.from_crs(crs.to_2d(), "EPSG:4326", always_xy=True).transform
        first, _, *vertical = crs.axis_info
    except (KeyError, TypeError, ValueError, AttributeError, pyproj.exceptions.ProjError) as error:
        raise InputError(f"names an unknown coordinate system: {str(member)[:200]}", path) from error
    if vertical:
        return Crs(to_degrees, vertical[0].unit_conversion_factor * (-1 if vertical[0].direction == "down" else 1))
    return Crs(to_degrees, 1.0 if crs.is_geographic or first.unit_conversion_factor == 1 else None, first.unit_name)
