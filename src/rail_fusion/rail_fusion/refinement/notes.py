"""What a refined store keeps so that later rides can add to it. A train reads none of this."""

import sqlite3
import zlib
from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rail_fusion.refinement.passes import Pass, Readings
from rail_fusion.smoothing.ride import Stand
from rail_fusion.smoothing.series import Array
from rail_map.element import Element
from rail_map.store.reading import opened
from rail_map.store.surveys import is_refined


class Drawing(NamedTuple):
    """An element's line before it was first moved."""

    element: Element
    offsets: Array  # on that line, of each vertex that the element has now
    digest: int  # of those vertices, to notice an edit


@dataclass
class Notes:
    rides: dict[str, str] = field(default_factory=dict)  # names, by fingerprint
    drawings: dict[str, Drawing] = field(default_factory=dict)
    passes: dict[str, list[Pass]] = field(default_factory=lambda: defaultdict(list))  # by element, oldest first
    stands: list[Stand] = field(default_factory=list)

    def write(self, database: sqlite3.Connection) -> None:
        drawings = [
            (name, _packed(np.array([line.latitudes, line.longitudes])), _packed(offsets), digest)
            for name, (line, offsets, digest) in self.drawings.items()
        ]
        passes = [(*each[:-1], _packed(each.table, "<f4")) for own in self.passes.values() for each in own]
        for table, columns, rows in (
            ("survey_rides", ("fingerprint", "name"), list(self.rides.items())),
            ("survey_drawings", ("element", "line", "offsets", "digest"), drawings),
            ("survey_passes", Pass._fields, passes),
            ("survey_stands", Stand._fields, self.stands),
        ):
            database.execute(f"CREATE TABLE {table} ({', '.join(f'[{name}]' for name in columns)})")
            database.executemany(f"INSERT INTO {table} VALUES ({', '.join('?' * len(columns))})", rows)


def read_notes(store: Path) -> Notes:
    """Empty for a store that was never refined, or that was built anew from a refined one."""
    notes = Notes()
    with opened(store) as database:
        has_notes = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'survey_rides'").fetchone()
        if not (is_refined(database, store) and has_notes):
            return notes
        notes.rides = dict(database.execute("SELECT * FROM survey_rides"))
        for name, line, offsets, digest in database.execute("SELECT * FROM survey_drawings"):
            latitudes, longitudes = _unpacked(line).reshape(2, -1)
            notes.drawings[name] = Drawing(Element(name, latitudes, longitudes), _unpacked(offsets), digest)
        for name, ride, start, end, is_inertial, is_forward, first, blob in database.execute(
            "SELECT * FROM survey_passes"
        ):
            table = _unpacked(blob, "<f4").reshape(len(Readings._fields), -1).astype(np.float32)
            notes.passes[name].append(Pass(name, ride, start, end, bool(is_inertial), bool(is_forward), first, table))
        notes.stands = [Stand(*row) for row in database.execute("SELECT * FROM survey_stands")]
    return notes


def digest_of(element: Element) -> int:
    return zlib.crc32(np.array([element.latitudes, element.longitudes], "<f8").tobytes())


def _packed(values: np.ndarray, kind: str = "<f8") -> bytes:
    return zlib.compress(values.astype(kind).tobytes(), 1)


def _unpacked(blob: bytes, kind: str = "<f8") -> Array:
    try:
        return np.frombuffer(zlib.decompress(blob), kind)
    except zlib.error as error:
        raise ValueError("the notes of its rides cannot be read") from error
