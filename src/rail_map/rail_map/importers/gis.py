"""GeoPackages and shapefiles from a GIS. Their features mean what they would in GeoJSON."""

import json
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyogrio
import pyogrio.raw
import shapely

from rail_common.errors import InputError
from rail_map.draft import Draft
from rail_map.importers.geojson import read_features
from rail_map.network import Finding


def read_gis(path: Path, draft: Draft) -> None:
    is_shapefile = path.suffix.lower() == ".shp"
    account = draft.open_account(path, "a shapefile" if is_shapefile else "a GeoPackage")
    if is_shapefile and not any(path.with_suffix(suffix).exists() for suffix in (".dbf", ".DBF")):
        message = f"{path.name}: its .dbf file is missing, and with it any limits, gradients and names"
        draft.findings.append(Finding("incomplete", message))
    try:
        if is_shapefile:
            _require_whole(path)
        with warnings.catch_warnings(action="ignore"):  # GDAL remarks on the file's name and on measures
            layers = pyogrio.list_layers(path.resolve())
            tables = [pyogrio.raw.read(path.resolve(), layer=name) for name, kind in layers if kind]
        features = [list(_features(about["fields"], shapes, columns)) for about, _, shapes, columns in tables]
    except (RuntimeError, ValueError, LookupError, shapely.errors.ShapelyError) as error:  # pyogrio's are RuntimeErrors
        raise InputError(f"cannot be read: {error}", path) from error
    account.left["tables without geometry"] = len(layers) - len(tables)
    for (about, _, geometries, _), found in zip(tables, features, strict=True):
        account.left["features without geometry"] += len(geometries) - len(found)
        crs = {"properties": {"name": about["crs"]}} if about["crs"] else None
        read_features({"crs": crs, "features": found}, path, draft, account)


def _require_whole(shp: Path) -> None:
    """GDAL reads a shapefile that is cut short as if its last shapes were empty."""
    with shp.open("rb") as file:
        declared = 2 * int.from_bytes(file.read(28)[24:])
    if shp.stat().st_size < declared:
        raise InputError(f"is cut short: it has {shp.stat().st_size:,} of its {declared:,} bytes", shp)


def _features(names: Any, geometries: Any, columns: Any) -> Iterator[dict[str, Any]]:
    for shape, *values in zip(shapely.from_wkb(geometries), *(column.tolist() for column in columns), strict=True):
        if shape is not None:
            plain = (value.tolist() if isinstance(value, np.ndarray) else value for value in values)
            properties = {name: value for name, value in zip(names, plain, strict=True) if value == value}  # not NaN
            yield {"properties": properties, "geometry": json.loads(shapely.to_geojson(shape))}
