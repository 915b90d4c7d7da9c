"""Opens whatever a user gives as a map."""

from pathlib import Path

from rail_common.errors import InputError
from rail_map.assembly import assemble
from rail_map.draft import Draft
from rail_map.importers.geojson import read_geojson
from rail_map.network import Network


def load_network(path: Path) -> Network:
    draft = Draft()
    read_geojson(path, draft)
    if not draft.elements:
        raise InputError("has no track: it needs at least one LineString", path)
    return assemble(draft)
