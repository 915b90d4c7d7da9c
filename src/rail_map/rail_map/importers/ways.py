"""Makes track of OpenStreetMap's ways, whichever format they came in."""

from collections.abc import Hashable, Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from rail_common.errors import InputError
from rail_map.account import Account
from rail_map.draft import Draft, polyline
from rail_map.importers.fields import Fields
from rail_map.importers.strays import without_strays
from rail_map.importers.tags import add_track
from rail_map.network import Finding

Positions = dict[Hashable, tuple[float, float]]  # longitude and latitude of each node


class Way(NamedTuple):
    name: str
    nodes: Sequence[Hashable]
    tags: dict[str, Any]


def add_ways(draft: Draft, ways: Sequence[Way], positions: Positions, account: Account, path: Path) -> None:
    fields = Fields(account)
    for way in ways:
        if way.name in draft.ids or f"{way.name}:1" in draft.ids:
            account.left["ways that an earlier source has"] += 1
            continue
        fields.count(way.tags)
        try:
            _add_way(draft, way, positions)
        except ValueError as error:
            raise InputError(f"{way.name}: {error}", path) from error
    draft.findings += fields.findings()


def note_remark(remark: object, path: Path, draft: Draft) -> None:
    """Overpass answers a query that ran out of time or memory with what it has so far, and a remark."""
    if isinstance(remark, str) and "error" in remark.lower():
        message = f"{path.name}: the download is incomplete, so download it again. It says: {remark.strip()[:200]}"
        draft.findings.insert(0, Finding("incomplete", message))


def _add_way(draft: Draft, way: Way, positions: Positions) -> None:
    """A way is cut where nodes are missing, and never drawn straight across."""
    pieces = [[positions[n] for n in nodes] for known, nodes in groupby(way.nodes, positions.__contains__) if known]
    missing = len(way.nodes) - sum(map(len, pieces))
    if missing or not way.nodes:
        near = pieces[0][-1][::-1] if pieces else (None, None)
        message = f"{way.name} has {missing or 'all'} of its nodes outside the file"
        draft.findings.append(Finding("missing nodes", message, *near))
    for number, vertices in enumerate(pieces, 1):
        if element := polyline(way.name if len(pieces) == 1 else f"{way.name}:{number}", vertices):
            add_track(draft, without_strays(element, draft), way.tags, exact=True)
