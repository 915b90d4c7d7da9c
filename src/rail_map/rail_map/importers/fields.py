"""Brings the fields of one source's features to OpenStreetMap's tags, and keeps account of those that are not read."""

import json
import re
from collections import Counter
from contextlib import suppress
from typing import Any

from rail_map.account import Account
from rail_map.element import STRETCHES
from rail_map.importers.names import CUT_AT, looks_like_data, meaning, with_unit
from rail_map.importers.tags import Tags, text
from rail_map.network import Finding

LISTS = frozenset({*STRETCHES, "posts"})
TAGS = LISTS | {
    *("railway", "maxspeed", "maxspeed:forward", "maxspeed:backward", "tunnel", "incline", "service", "id", "@id"),
    *("line", "ref", "name", "track", "railway:track_ref", "stands_for_tracks", "length", "length_m"),
    *("public_transport", "railway:position", "railway:position:exact", "rasbs_survey"),
}
# As a GIS writes them: with no colon, and in a shapefile cut short. Of two cut alike, the first keeps the name.
_RESPELT = {
    spelling[:length]: tag
    for tag in sorted(TAGS - {"speed_limits"}, reverse=True)
    for spelling in (tag, tag.replace(":", "_"))
    for length in (CUT_AT, None)
} | {"speed_limi": "speed_limit"}
_TAG_OF = {"speed": "maxspeed", "gradient": "incline", "tunnel": "tunnel"}
_QUOTED = r'"((?:[^"\\]|\\.)*+)"'
_PAIR = re.compile(rf"{_QUOTED}\s*=>\s*{_QUOTED}\s*,?\s*")


class Fields:
    def __init__(self, account: Account) -> None:
        self._account = account
        self._on_track: Counter[str] = Counter()
        self._read_as: dict[str, tuple[str, str] | None] = {}  # each name's tag and unit
        self._unread: Counter[str] = Counter()

    def as_tags(self, properties: Tags) -> dict[str, Any]:
        """A feature's own fields, in lower case, and the tags that they stand for."""
        tags = {str(name).lower(): value for name, value in properties.items()}
        for name in ("tags", "other_tags", "all_tags"):
            if name in tags:
                tags = _with_packed(tags, name)
        for name in [name for name in tags if name not in TAGS and self._tag_of(name)]:
            tag, unit = self._read_as[name] or ("", "")
            if (value := with_unit(text(tags, name), unit)) and not text(tags, tag):
                tags[tag] = value
            elif value and tag.startswith("maxspeed"):
                tags[tag] = f"{text(tags, tag)};{value}"  # the lowest holds
        for name in LISTS.intersection(tags):
            tags[name] = _from_json(tags[name])
        return tags

    def count(self, tags: Tags) -> None:
        """Call it for each feature that becomes track."""
        self._account.taken["tracks"] += 1
        names = [name for name, value in tags.items() if value not in (None, "")]
        self._on_track.update(names)
        for name in names:
            if name not in TAGS and not self._read_as.get(name) and looks_like_data(name):
                refines = name.partition(":")[0] in names and len(name) != CUT_AT  # as maxspeed:tilting does maxspeed
                self._unread[name] += not refines

    def findings(self) -> list[Finding]:
        """Closes the account."""
        account, findings, derived = self._account, [], Counter[str]()
        for name, read_as in self._read_as.items():
            derived[read_as[0] if read_as else ""] += self._on_track[name]
        for name, count in self._on_track.items():
            tag, unit = (name, "") if name in TAGS else self._read_as.get(name) or ("", "")
            if not tag:
                account.names_left.append(name)
            elif name != "id" and count > derived[name]:
                account.names_taken.append(name if tag == name else f"{name} as {tag}")
            if tag.startswith("maxspeed") and not unit and not name.startswith("maxspeed"):
                findings.append(unit_guessed(account.source, name))
        account.names_left.sort(key=lambda name: not looks_like_data(name))
        return findings + [unread(account.source, name, count) for name, count in self._unread.items() if count]

    def _tag_of(self, name: str) -> tuple[str, str] | None:
        if name not in self._read_as:
            spelling = _RESPELT.get(name, name)
            if spelling in TAGS:
                self._read_as[name] = spelling, ""
            elif (meant := meaning(spelling)) and meant.quantity in _TAG_OF:
                self._read_as[name] = ":".join(filter(None, (_TAG_OF[meant.quantity], meant.way))), meant.unit
            else:
                self._read_as[name] = None
        return self._read_as[name]


def unread(source: str, name: str, count: int) -> Finding:
    if name.endswith("_tags"):
        cause = "is cut short or malformed, so tags are lost: use the OpenStreetMap file, or a GeoPackage"
    else:
        cause = "is not read: if it is a limit or a gradient, name it speed_kmh, speed_mph or gradient_permille"
    return Finding("unread", f"{source}: {name[:60]} (with a value {count:,} times) {cause}")


def unit_guessed(source: str, name: str) -> Finding:
    message = f"{source}: {name[:60]} names no unit, and is read as a limit in km/h: name it speed_kmh or speed_mph"
    return Finding("unread", message)


def _with_packed(tags: dict[str, Any], name: str) -> dict[str, Any]:
    """GDAL packs the tags that have no column as `"key"=>"value",...` or as JSON. What cannot be unpacked stays."""
    packed, rest = _from_json(tags[name]), ""
    if isinstance(packed, str) and packed.startswith('"'):
        hstore, packed, end = packed, {}, 0
        while match := _PAIR.match(hstore, end):
            key, value = (re.sub(r"\\(.)", r"\1", part) for part in match.groups())
            packed[key], end = value, match.end()
        rest = hstore[end:]
    if not isinstance(packed, dict):
        return tags
    inner = {key.lower(): value for key, value in packed.items()}
    if name != "tags":  # a column that was filled in later overrules what GDAL packed
        inner = {key: value for key, value in inner.items() if not text(tags, key)}
    return tags | inner | {name: rest}


def _from_json(value: Any) -> Any:
    """A GeoPackage or a shapefile holds a list or an object as text."""
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError, RecursionError):
            return json.loads(value)
    return value
