"""Reads the store with SQLite alone, so that a train starts without loading GDAL."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from rail_common.errors import InputError
from rail_map.element import STRETCHES, Element, Post, measure_all
from rail_map.inspection import KINDS
from rail_map.network import Finding, Leg, Network, Stop
from rail_map.store import ABOUT, VERSION
from rail_map.store.surveys import with_surveys

_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # by the code in a geometry's header


def is_store(path: Path) -> bool:
    with opened(path) as database:
        return database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [ABOUT]).fetchone() is not None


def read_store(path: Path) -> Network:
    """The meso and macro layers are in the file for QGIS. `Layers` derives them afresh, so they cannot be stale."""
    with opened(path) as database:

        def rows(table: str, columns: str) -> list[Any]:
            return database.execute(f"SELECT {columns} FROM {table} ORDER BY fid").fetchall()

        if (version := rows(ABOUT, "version")[0][0]) != VERSION:
            raise InputError(f"is a map of version {version}, and this RASBS reads version {VERSION}", path)
        posts: dict[str, list[Post]] = defaultdict(list)
        for element, offset_m, kilometre in rows("micro_posts", "element, offset_m, kilometre"):
            posts[element].append(Post(float(offset_m), float(kilometre)))
        columns = f"geom, id, line, track, service, tracks, has_heights, {', '.join(STRETCHES)}"
        passages = rows("micro_passages", "from_element, from_forward, to_element, to_forward")
        elements = list(_elements(rows("micro_elements", columns), posts))
        measure_all(elements)
        findings = [_finding(*row) for row in rows("findings", "kind, message, geom") if row[0] not in KINDS]
        network = Network(
            list(with_surveys(database, path, elements, findings)),
            [(Leg(a, bool(a_forward)), Leg(b, bool(b_forward))) for a, a_forward, b, b_forward in passages],
            buffer_stops=[Leg(name, bool(forward)) for name, forward in rows("micro_buffer_stops", "element, forward")],
            stops=[Stop(name or "", on, float(at)) for name, on, at in rows("micro_stops", "name, element, offset_m")],
            findings=findings,
        )
        legs = [*(leg for passage in network.passages() for leg in passage), *network.buffer_stops]
        named = {leg.element for leg in legs} | {stop.element for stop in network.stops}
        if missing := named - network.elements.keys():
            raise ValueError(f"the element {missing.pop()} is gone")
        return network


@contextmanager
def opened(path: Path) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True)) as database:
            yield database
    except (sqlite3.Error, shapely.errors.ShapelyError, ValueError, TypeError, IndexError) as error:
        raise InputError(f"is a damaged GeoPackage ({error}): build it again from its sources", path) from error


def _wkb(blob: bytes) -> bytes:
    return blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :]


def _elements(rows: list[Any], posts: dict[str, list[Post]]) -> Iterator[Element]:
    lines = shapely.from_wkb([_wkb(row[0]) for row in rows])
    longitudes, latitudes, altitudes = shapely.get_coordinates(lines, include_z=True).T.copy()
    counts = shapely.get_num_points(lines)
    if not rows or counts.min() < 2 or not ((np.abs(latitudes) <= 90) & (np.abs(longitudes) <= 180)).all():
        raise ValueError("its track is not lines in degrees")
    for row, count, end in zip(rows, counts.tolist(), np.cumsum(counts).tolist(), strict=True):
        _, name, line, track, service, tracks, has_heights, *written = row
        own = slice(end - count, end)
        stretches: dict[str, Any] = {
            key: tuple(kind(*stretch) for stretch in json.loads(text))
            for (key, kind), text in zip(STRETCHES.items(), written, strict=True)
            if text
        }
        yield Element(
            name,
            latitudes[own],
            longitudes[own],
            altitudes[own] if has_heights else None,
            posts=tuple(posts.get(name, ())),
            line=line or "",
            track=track or "",
            service=service or "",
            tracks=tracks or 1,
            **stretches,
        )


def _finding(kind: str, message: str, blob: bytes | None) -> Finding:
    return Finding(kind, message, *(shapely.from_wkb(_wkb(blob)).coords[0][::-1] if blob else ()))
