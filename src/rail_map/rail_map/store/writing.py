"""Writes the store through GDAL, which gives each layer its R-tree."""

import json
import shutil
import sqlite3
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio.errors
import pyogrio.raw
import shapely

from rail_common.atomic import replacing
from rail_map.element import STRETCHES, Element
from rail_map.layers import Layer, Layers
from rail_map.network import Finding, Network
from rail_map.store import ABOUT, VERSION
from rail_map.store.surveys import write_surveys

_GDAL_ERRORS = (pyogrio.errors.DataSourceError, pyogrio.errors.DataLayerError, sqlite3.Error)
_DTYPES = {str: object, float: np.float64, int: np.int64, bool: np.bool_}


class _Table(NamedTuple):
    name: str
    columns: dict[str, type]
    rows: Sequence[Sequence[Any]]
    geometry_type: str | None = None
    geometries: Any = None


def write_store(
    layers: Layers, findings: Sequence[Finding], path: Path, more: Callable[[sqlite3.Connection], None] | None = None
) -> None:
    """The file appears only when whole, and an earlier one stays until then. `more` adds tables of the caller's."""
    with replacing(path) as scratch, warnings.catch_warnings(action="ignore"):
        try:
            for table in _tables(layers, findings):
                _write(table, scratch)
                _verify(table, scratch)
            with closing(sqlite3.connect(scratch)) as database, database:
                write_surveys(database, layers.micro.elements.values())
                if more:
                    more(database)
        except _GDAL_ERRORS as error:
            is_full = shutil.disk_usage(scratch.parent).free < 1 << 20 or "is full" in str(error)
            raise OSError("the disk is full" if is_full else str(error).rpartition("failed: ")[2]) from error


def _write(table: _Table, path: Path) -> None:
    kinds = enumerate(table.columns.values())
    pyogrio.raw.write(
        path,
        geometry=shapely.to_wkb(table.geometries) if table.geometry_type else None,
        field_data=[np.array([row[index] for row in table.rows], dtype=_DTYPES[kind]) for index, kind in kinds],
        fields=list(table.columns),
        layer=table.name,
        driver="GPKG",
        geometry_type=table.geometry_type,
        crs="EPSG:4326" if table.geometry_type else None,
        dataset_options={"VERSION": "1.2"},  # later ones make older QGIS warn
    )


def _verify(table: _Table, path: Path) -> None:
    """GDAL commits and builds the index as it closes the file, and raises nothing if that fails."""
    with closing(sqlite3.connect(path)) as database:
        expected = {table.name: len(table.rows)}
        if table.geometry_type:
            expected[f"rtree_{table.name}_geom"] = int(shapely.is_geometry(table.geometries).sum())
        for name, count in expected.items():
            if database.execute(f"SELECT count(*) FROM {name}").fetchone() != (count,):
                raise sqlite3.DatabaseError(f"the table {name} is incomplete")


def _tables(layers: Layers, findings: Sequence[Finding]) -> Iterator[_Table]:
    network = layers.micro
    yield _elements(list(network.elements.values()))
    passages = [(*before, *after) for before, after in network.passages()]
    ends = {"from_element": str, "from_forward": bool, "to_element": str, "to_forward": bool}
    yield _Table("micro_passages", ends, passages)
    posts = [(element.id, *post) for element in network.elements.values() for post in element.posts]
    yield _on_track(network, "micro_posts", {"kilometre": float}, posts)
    stops = [(stop.element, stop.offset_m, stop.name) for stop in network.stops]
    yield _on_track(network, "micro_stops", {"name": str}, stops)
    buffer_stops = [network.end_of(leg) for leg in sorted(network.buffer_stops)]
    yield _on_track(network, "micro_buffer_stops", {"forward": bool}, buffer_stops)
    yield from _layer("meso", layers.meso)
    yield from _layer("macro", layers.macro)
    points = [None if found.latitude is None else shapely.Point(found.longitude, found.latitude) for found in findings]
    yield _Table("findings", {"kind": str, "message": str}, findings, "Point", np.array(points, dtype=object))
    yield _Table(ABOUT, {"version": int}, [(VERSION,)])


def _elements(elements: list[Element]) -> _Table:
    plain = {"id": str, "line": str, "track": str, "service": str, "tracks": int, "length_m": float}
    rows = [
        [
            *(getattr(element, name) for name in plain),
            element.altitudes is not None,
            *(json.dumps(stretches) if (stretches := getattr(element, name)) else "" for name in STRETCHES),
        ]
        for element in elements
    ]
    axes = [[element.longitudes for element in elements], [element.latitudes for element in elements]]
    if has_heights := any(element.altitudes is not None for element in elements):
        axes.append([np.zeros_like(e.latitudes) if e.altitudes is None else e.altitudes for e in elements])
    owners = np.repeat(np.arange(len(elements)), [len(element.latitudes) for element in elements])
    lines = shapely.linestrings(np.column_stack([np.concatenate(axis) for axis in axes]), indices=owners)
    columns = plain | {"has_heights": bool} | dict.fromkeys(STRETCHES, str)
    return _Table("micro_elements", columns, rows, "LineString Z" if has_heights else "LineString", lines)


def _on_track(network: Network, name: str, columns: dict[str, type], rows: Sequence[Sequence[Any]]) -> _Table:
    """Each row begins with an element and an offset."""
    points = _points([network.elements[row[0]].point(row[1]) for row in rows])
    return _Table(name, {"element": str, "offset_m": float} | columns, rows, "Point", points)


def _layer(name: str, layer: Layer) -> Iterator[_Table]:
    vertices = [(vertex.id, vertex.kind.value, vertex.name) for vertex in layer.vertices]
    yield _Table(f"{name}_vertices", {"id": int, "kind": str, "name": str}, vertices, "Point", _points(layer.vertices))
    columns = {"id": int, "start": int, "end": int, "length_m": float, "macro_edge": int, "spans": str}
    edges = [
        (*edge[:4], edge.macro_edge, json.dumps([(span.leg.element, span.from_m, span.to_m) for span in edge.spans]))
        for edge in layer.edges
    ]
    positions = np.array([(vertex.longitude, vertex.latitude) for vertex in layer.vertices])
    lines = shapely.linestrings(positions[np.array([(edge.start, edge.end) for edge in layer.edges])])
    yield _Table(f"{name}_edges", columns, edges, "LineString", lines)


def _points(places: Sequence[Any]) -> Any:
    return shapely.points(np.reshape([(place.longitude, place.latitude) for place in places], (-1, 2)))
