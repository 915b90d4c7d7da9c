"""GeoPackages and shapefiles from a GIS. Their features mean what they would in GeoJSON."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pyogrio
import pyogrio.raw
import shapely

from rail_common.errors import InputError
from rail_map.draft import Draft
from rail_map.importers.geojson import read_features


def read_gis(path: Path, draft: Draft) -> None:
    try:
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on the file's name and on measures
            layers = pyogrio.list_layers(path.resolve())
            tables = [pyogrio.raw.read(path.resolve(), layer=name) for name, kind in layers if kind]
    except (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError) as error:
        raise InputError(f"cannot be read: {error}", path) from error
    for about, _, geometries, columns in tables:
        crs = {"properties": {"name": about["crs"]}} if about["crs"] else None
        read_features({"crs": crs, "features": list(_features(about["fields"], geometries, columns))}, path, draft)


def _features(names: Any, geometries: Any, columns: Any) -> Iterator[dict[str, Any]]:
    for shape, *values in zip(shapely.from_wkb(geometries), *(column.tolist() for column in columns), strict=True):
        if shape is not None:
            properties = {name: value for name, value in zip(names, values, strict=True) if value == value}  # not NaN
            yield {"properties": properties, "geometry": json.loads(shapely.to_geojson(shape))}
