"""OpenStreetMap's PBF and XML."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import osmium

from rail_common.errors import InputError
from rail_common.markup import iter_xml
from rail_common.text import open_text
from rail_map.account import Account
from rail_map.draft import Draft
from rail_map.importers.tags import TRACK, add_point
from rail_map.importers.ways import Positions, Way, add_ways, note_remark

MAX_OSM_BYTES = 4 << 30  # of XML
_BLOCK = 1 << 20
_BEYOND_OSMIUM = re.compile(r"""action\s*=\s*["']delete|<remark|<!DOCTYPE""")

Deleted = set[tuple[str, str]]  # node or way, and its id


def read_osm(path: Path, file_format: str, draft: Draft) -> None:
    """`file_format` is osmium's name: pbf or osm."""
    account = draft.open_account(path, "OpenStreetMap")
    deleted = _read_what_osmium_skips(path, draft) if file_format == "osm" else set()
    account.left["deleted objects"] = len(deleted)
    file = osmium.io.File(str(path.resolve()), file_format)
    try:
        ways, positions = _read_railway(file, deleted, draft, account)
        if missing := {node for way in ways for node in way.nodes} - positions.keys():
            positions |= {node: (at.lon, at.lat) for node, at in _locations(file) if node in missing and at.valid()}
    except (RuntimeError, ValueError, IndexError, osmium.InvalidLocationError) as error:
        is_cut = re.search("no element found|unclosed token|EOF|truncated", str(error))
        cause = "is not valid OpenStreetMap data" + (", as it is cut short" if is_cut else "")
        raise InputError(f"{cause}: {error}", path) from error
    add_ways(draft, ways, positions, account, path)


def _read_what_osmium_skips(path: Path, draft: Draft) -> Deleted:
    """JOSM keeps a deleted object in its file, with a mark. Reading XML in Python is slow, so we search it first."""
    with open_text(path) as file:
        seam, is_marked = "", False
        while not is_marked and (block := file.read(_BLOCK)):
            is_marked, seam = bool(_BEYOND_OSMIUM.search(seam + block)), block[-64:]
            if len(block) == _BLOCK and ("</" not in block and "/>" not in block):
                is_marked = True  # one endless tag, or endless nesting
    deleted: Deleted = set()
    for tag in iter_xml(path, ("node", "way", "remark"), MAX_OSM_BYTES) if is_marked else ():
        if tag.name == "remark":
            note_remark(tag.text, path, draft)
        elif tag.attributes.get("action") == "delete":
            deleted.add((tag.name, tag.attributes.get("id", "")))
    return deleted


def _read_railway(file: Any, deleted: Deleted, draft: Draft, account: Account) -> tuple[list[Way], Positions]:
    ways: dict[int, Way] = {}
    positions: Positions = {}
    marks = len(draft.marks)
    keys = osmium.filter.KeyFilter("railway", "public_transport", "railway:position", "railway:position:exact")
    for item in osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY).with_locations().with_filter(keys):
        if isinstance(item, osmium.osm.Node):
            if item.visible and item.location.valid() and ("node", str(item.id)) not in deleted:
                add_point(draft, dict(item.tags), item.lat, item.lon)
        elif isinstance(item, osmium.osm.Way) and item.visible and ("way", str(item.id)) not in deleted:
            if (railway := item.tags.get("railway")) in TRACK:
                nodes = list(item.nodes)
                ways[item.id] = Way(f"way/{item.id}", [node.ref for node in nodes], dict(item.tags))
                positions |= {node.ref: (node.lon, node.lat) for node in nodes if node.location.valid()}
            elif railway:
                account.left[f"railway={railway[:30]}"] += 1
    account.taken["points"] = len(draft.marks) - marks
    return list(ways.values()), positions


def _locations(file: Any) -> Iterator[tuple[int, Any]]:
    """The quick way fails on an editor's negative ids, and on Overpass's ways before nodes or nodes within ways."""
    for item in osmium.FileProcessor(file, osmium.osm.NODE | osmium.osm.WAY):
        if isinstance(item, osmium.osm.Node):
            yield item.id, item.location
        elif isinstance(item, osmium.osm.Way) and "railway" in item.tags:
            yield from ((node.ref, node.location) for node in item.nodes)
