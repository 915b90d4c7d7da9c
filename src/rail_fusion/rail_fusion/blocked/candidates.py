"""Losses of signal that a train met away from any known area, as a file that a survey takes in place of the run."""

import hashlib
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from rail_fusion.blocked.area import BlockedArea, BlockedAreas, Status
from rail_fusion.blocked.database import database_of, read_database
from rail_fusion.blocked.features import read_area
from rail_fusion.blocked.portals import distance_m

SHORTEST_M = 1.0  # a train that stood still has no line to draw


class Candidate(NamedTuple):
    area: BlockedArea
    run: str  # the fingerprint of the run that met it, so that a survey of both counts it once


def candidates_to_json(areas: Iterable[BlockedArea], run: str = "") -> str:
    passed = tuple(area._replace(line=()) for area in areas if distance_m(area.entry, area.exit) >= SHORTEST_M)
    database = database_of(BlockedAreas(passed))
    for record in database.records:
        record.properties.update(status=Status.UNCONFIRMED.value, sightings=1, run=run)
    return database.to_json(with_notes=False)


def read_candidates(path: Path) -> list[Candidate]:
    """Any file of blocked areas will do. Each area in it that a train would expect counts as one sighting."""
    records = [record for record in read_database(path).records if record.feature]
    unnamed = hashlib.sha256(path.read_bytes()).hexdigest()[:12]
    found = (Candidate(read_area(record.feature), str(record.properties.get("run") or unnamed)) for record in records)
    return [candidate for candidate in found if candidate.area.lasting]
