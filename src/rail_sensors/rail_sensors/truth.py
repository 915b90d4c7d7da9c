"""The reference trajectory of a run folder. It is kept apart from Recording, so that only reports can see it."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from rail_sensors.csv_logs import POSITION_COLUMNS, timed_rows
from rail_sensors.reading import Reading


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
    for time, row in timed_rows(Reading(file), POSITION_COLUMNS):
        latitude, longitude = row.position(finite=False)
        speed = row.number("speed_mps", finite=False)
        if math.isfinite(latitude + longitude):
            yield TruthPoint(time, latitude, longitude, speed if math.isfinite(speed) else None)
