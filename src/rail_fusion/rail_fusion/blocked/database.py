"""The file of blocked areas: GeoJSON that people may edit, with the survey's own notes beside the features.

The notes hold every sighting, and what the survey last wrote to each feature. Whatever differs from that is a hand
edit and is left alone; a note without a feature is an area that was deleted, and stays so.
"""

import hashlib
import json
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from rail_common.atomic import replacing
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_fusion.blocked import features
from rail_fusion.blocked.area import PAPER_SNR_DROP_DB, BlockedArea, BlockedAreas, Portal
from rail_fusion.blocked.features import Feature
from rail_fusion.blocked.portals import sketch
from rail_map.element import Element

VERSION = 1
TRACKS_VERSION = 1  # the member has its own, as earlier releases keep it without reading it
MAP = "map"
ON_BOARD = "train:"
MARKS = frozenset({"survey", "snr_drop_db", "status", "entry_sigma_m"})
# A list of plain values, as `json.dumps` spreads it over lines. No string holds a line break, so none can match.
_SPREAD_LIST = re.compile(r"\[\n[^\[\]{}\"]*\n *\]")


class Sighting(NamedTuple):
    source: str  # a run's fingerprint, MAP, or ON_BOARD and a fingerprint
    entry: Portal
    exit: Portal


@dataclass
class Record:
    """One area. Its feature is None once it has been deleted by hand."""

    id: str
    feature: Feature | None
    sightings: list[Sighting] = field(default_factory=list)
    written: dict[str, Any] = field(default_factory=dict)
    track: Element | None = None

    @property
    def properties(self) -> dict[str, Any]:
        return self.feature["properties"] if self.feature else {}

    def area(self) -> BlockedArea:
        return features.read_area(self.feature)._replace(track=self.track)

    def is_redrawn(self) -> bool:
        return bool(self.feature and self.written.get("line") != _digest(features.read_area(self.feature)))

    def draw(self, area: BlockedArea) -> None:
        """Gives the feature the area's line and portals."""
        if self.feature is not None:
            self.feature["geometry"] = {"type": "LineString", "coordinates": features.coordinates(area.line)}
            self.feature.pop("bbox", None)
            self.written["line"] = _digest(features.read_area(self.feature))
            for name, value in features.shape_properties(area).items():
                self.offer(name, value)

    def offer(self, name: str, value: object) -> None:
        """Sets a property, unless it was set by hand. Emptying one hands it back to the survey."""
        if self.properties.get(name) in (None, "", self.written.get(name)):
            self.properties[name] = self.written[name] = value

    def count_sighting(self) -> None:
        for name in ("sightings", "entry_sightings", "exit_sightings"):
            self.add_to(name)

    def add_to(self, name: str) -> None:
        self.properties[name] = features.count(self.properties, name) + 1


@dataclass
class Database:
    records: list[Record] = field(default_factory=list)
    runs: dict[str, str] = field(default_factory=dict)  # names, by fingerprint
    falls: Counter[int] = field(default_factory=Counter)
    snr_drop_db: float = PAPER_SNR_DROP_DB
    written_snr_drop_db: float = PAPER_SNR_DROP_DB
    other_members: dict[str, Any] = field(default_factory=dict)

    def areas(self) -> BlockedAreas:
        areas = tuple(record.area() for record in self.records if record.feature)
        return BlockedAreas(areas, self.snr_drop_db)

    def new_id(self) -> str:
        taken = {record.id for record in self.records}
        return next(name for number in range(1, len(taken) + 2) if (name := f"area-{number}") not in taken)

    def start(self, area: BlockedArea) -> Record:
        """Adds an area that has no sightings yet."""
        name = self.new_id()
        properties = {"id": name, "name": "", "status": "", "mapped_tunnel": False}
        counts = dict.fromkeys(("sightings", "clear_passes", "entry_sightings", "exit_sightings"), 0)
        record = Record(name, {"type": "Feature", "properties": properties | counts}, track=area.track)
        record.draw(area)
        self.records.append(record)
        return record

    def has_lost_its_notes(self) -> bool:
        """Whether the file went through a program that keeps only the features."""
        surveyed = any(features.count(record.properties, "sightings") for record in self.records)
        return surveyed and not any(record.written for record in self.records)

    def to_json(self, *, with_notes: bool = True) -> str:
        notes = {
            "runs": self.runs,
            "snr_drop_db": self.written_snr_drop_db,
            "snr_falls": sorted(self.falls.items()),
            "areas": {
                record.id: {"written": record.written, "sightings": [_stored(seen) for seen in record.sightings]}
                for record in self.records
            },
        }
        document = {"type": "FeatureCollection", "version": VERSION, "snr_drop_db": self.snr_drop_db}
        document |= self.other_members
        document["features"] = [record.feature for record in self.records if record.feature]
        if tracks := {
            each.id: features.stored_track(each.track) for each in self.records if each.feature and each.track
        }:
            document["tracks"] = {"version": TRACKS_VERSION, "areas": tracks}
        if with_notes:
            document["survey"] = notes
        text = json.dumps(document, indent=1, ensure_ascii=False)
        return _SPREAD_LIST.sub(lambda found: f"[{' '.join(found[0][1:-1].split())}]", text) + "\n"


def read_blocked_areas(path: Path) -> BlockedAreas:
    return read_database(path, bare_lines=True).areas()


def write_blocked_areas(blocked: BlockedAreas, path: Path) -> None:
    """Writes what a train needs, without the notes that a further survey would build on."""
    with replacing(path) as scratch:
        scratch.write_text(database_of(blocked).to_json(with_notes=False), encoding="utf-8")


def database_of(blocked: BlockedAreas) -> Database:
    database = Database(snr_drop_db=blocked.snr_drop_db)
    for area in blocked.areas:
        properties = database.start(area._replace(line=area.line or sketch(area.entry, area.exit))).properties
        properties.update(name=area.name, status=area.status.value, sightings=area.entry.sightings)
        properties.update(entry_sightings=area.entry.sightings, exit_sightings=area.exit.sightings)
    return database


def read_database(path: Path, *, bare_lines: bool = False) -> Database:
    """A map's tracks would pass for areas drawn by hand, and be written over, so bare lines must be asked for."""
    document = read_json(path)
    if not isinstance(document, dict) or not isinstance(document.get("features"), list):
        raise InputError("is not a file of blocked areas: it has no list of GeoJSON features", path)
    if (version := document.get("version", VERSION)) not in (VERSION, str(VERSION)):
        raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
    try:
        drop_db = features.positive(document, "snr_drop_db", PAPER_SNR_DROP_DB)
    except ValueError as error:
        raise InputError(str(error), path) from None
    for number, feature in enumerate(document["features"], start=1):
        try:
            features.read_area(feature)
        except ValueError as error:
            name = features.name_of(feature)
            raise InputError(f"feature {number}{f' ({name})' if name else ''} {error}", path) from None
    if not (bare_lines or _is_marked(document)):
        raise InputError("may be a map, and not a file of blocked areas; if it is one, give a line a status", path)
    try:
        database = _from_notes(document.get("survey") or {})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError('its "survey" notes are damaged; restore them, or delete that member', path) from error
    database.snr_drop_db = drop_db
    ours = ("type", "version", "snr_drop_db", "features", "survey", "tracks", "bbox")
    database.other_members = {name: value for name, value in document.items() if name not in ours}
    _attach(document["features"], database)
    if document.get("tracks"):
        _attach_tracks(document["tracks"], database, path)
    return database


def _attach_tracks(tracks: Any, database: Database, path: Path) -> None:
    try:
        if (version := tracks["version"]) != TRACKS_VERSION:
            raise InputError(f"has tracks of version {version!r}, but this RASBS reads version {TRACKS_VERSION}", path)
        for record in database.records:
            if stored := tracks["areas"].get(record.id):
                record.track = features.read_track(record.id, stored)
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError('its "tracks" are damaged; restore them, or delete that member', path) from error


def _is_marked(document: dict[str, Any]) -> bool:
    """Whether anything but its lines says that the file holds blocked areas."""
    names = {name for feature in document["features"] for name in feature.get("properties") or ()}
    return not document["features"] or not MARKS.isdisjoint({*document, *names})


def _from_notes(notes: Any) -> Database:
    records = [
        Record(name, None, [_sighting(seen) for seen in note["sightings"]], dict(note["written"]))
        for name, note in notes.get("areas", {}).items()
    ]
    falls = Counter({int(size): int(count) for size, count in notes.get("snr_falls", ())})
    if any(min(pair) <= 0 for pair in falls.items()):
        raise ValueError("a fall's size and count are above zero")
    written_db = float(notes.get("snr_drop_db", PAPER_SNR_DROP_DB))
    return Database(records, dict(notes.get("runs", {})), falls, written_snr_drop_db=written_db)


def _attach(found: list[Feature], database: Database) -> None:
    """Gives each feature its notes. One that was drawn or copied by hand has none, and may need an id."""
    unclaimed = {record.id: record for record in database.records}
    records = []
    for feature in found:
        properties = feature["properties"] = feature.get("properties") or {}
        name = str(properties.get("id") or "")
        if (record := unclaimed.pop(name, None)) is None:
            if not name or any(other.id == name for other in database.records):
                name = properties["id"] = database.new_id()
            database.records.append(record := Record(name, None))
        record.feature = feature
        records.append(record)
    database.records = [*records, *unclaimed.values()]


def _stored(sighting: Sighting) -> dict[str, Any]:
    entry, exit_ = ([round(value, 8) for value in portal] for portal in (sighting.entry, sighting.exit))
    return {"source": sighting.source, "entry": entry, "exit": exit_}


def _sighting(stored: Any) -> Sighting:
    portals = [Portal(*stored[end]) for end in ("entry", "exit")]
    for portal in portals:
        smallest = min(portal.sigma_m, portal.across_sigma_m, portal.yaw_sigma_rad)
        if not all(map(math.isfinite, portal)) or smallest <= 0 or abs(portal.latitude) > 90:
            raise ValueError("not a portal")
    return Sighting(str(stored["source"]), *portals)


def _digest(area: BlockedArea) -> str:
    return hashlib.sha256(json.dumps(features.coordinates(area.line)).encode()).hexdigest()[:12]
