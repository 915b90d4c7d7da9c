"""The reference trajectory of a run folder. It is kept apart from Recording, so that only reports can see it."""

import math
from collections.abc import Iterator
from itertools import starmap
from pathlib import Path
from typing import NamedTuple

from rail_sensors.reading import Reading
from rail_sensors.tables.blocks import plain_blocks
from rail_sensors.tables.clock import find_clock
from rail_sensors.tables.log_table import LogTable
from rail_sensors.tables.names import Quantity
from rail_sensors.tables.positions import ANCHORS, Positions


class TruthPoint(NamedTuple):
    time: float
    latitude: float
    longitude: float
    speed_mps: float | None = None


def read_truth(path: Path) -> Iterator[TruthPoint]:
    """The finite rows of a run folder's truth.csv. There are none for a recording without that file."""
    file = next((file for file in sorted(path.glob("*")) if file.name.lower() == "truth.csv"), None)
    if file is None or not file.is_file():
        return
    table = LogTable(Reading(file), ANCHORS)
    positions, clock = Positions(table), find_clock(table)
    speed = table.column("speed_mps", Quantity("", {}))
    done = 0
    for block in (
        plain_blocks(table, clock, positions.places + ([speed.position] if speed else [])) if positions.is_plain else ()
    ):
        if (abs(block[:, 1:3]) > (90, 180)).any():
            break
        done = table.line
        yield from starmap(TruthPoint, block.tolist())
    for cells in () if table.is_at_end else table.records(after_line=done):
        time, (latitude, longitude) = clock.time_of(cells), positions.of(cells)
        if math.isfinite(time + latitude + longitude):
            yield TruthPoint(time, latitude, longitude, table.optional(cells, speed))
