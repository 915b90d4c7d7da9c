"""The result folder. Rows stream to disk as they come."""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import groupby
from pathlib import Path
from typing import TextIO

from rail_common.table import as_text
from rail_fusion.blocked.area import BlockedArea
from rail_fusion.blocked.candidates import candidates_to_json
from rail_fusion.estimate import Estimate
from rail_map.network import Leg
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.modes import DrivingMode

RESULT_FILES = ("positions.csv", "events.csv", "route.txt", "candidates.geojson", "report.html")
POSITION_COLUMNS = (
    *("time", "latitude", "longitude", "element", "offset_m"),
    *("speed_mps", "protection_m", "track_confidence", "mode", "assurance", "supervision"),
)
EVENT_COLUMNS = ("time", "event", "target", "distance_m", "speed_mps", "reason")


class ResultTables:
    """Writes positions.csv and events.csv."""

    def __init__(self, positions: TextIO, events: TextIO) -> None:
        self._positions = csv.writer(positions, lineterminator="\n")
        self._events = csv.writer(events, lineterminator="\n")
        self._mode = DrivingMode.FULL.value
        self._positions.writerow(POSITION_COLUMNS)
        self._events.writerow(EVENT_COLUMNS)

    def add(self, output: object) -> None:
        """Writes an estimate or an event, and passes over anything else."""
        if isinstance(output, Estimate):
            self._positions.writerow((*_position_row(output), self._mode))
        elif isinstance(output, Event):
            self._events.writerow(_event_row(output))
            if output.event is EventKind.MODE:
                self._mode = output.target


@contextmanager
def result_tables(folder: Path) -> Iterator[ResultTables]:
    with (
        (folder / "positions.csv").open("w", encoding="utf-8", newline="") as positions,
        (folder / "events.csv").open("w", encoding="utf-8", newline="") as events,
    ):
        yield ResultTables(positions, events)


def write_route(folder: Path, route: Iterable[Leg]) -> None:
    elements = (element for element, _ in groupby(leg.element for leg in route))
    (folder / "route.txt").write_text("".join(f"{element}\n" for element in elements), encoding="utf-8")


def write_candidates(folder: Path, areas: Iterable[BlockedArea], run: str = "") -> None:
    """`run` is the recording's fingerprint, where there is a recording."""
    (folder / "candidates.geojson").write_text(candidates_to_json(areas, run), encoding="utf-8")


def write_summary(folder: Path, summary: Mapping[str, object]) -> None:
    (folder / "summary.json").write_text(json.dumps(summary, indent=1, allow_nan=False) + "\n", encoding="utf-8")


def _position_row(estimate: Estimate) -> tuple[str, ...]:
    place = estimate.place
    return (
        f"{estimate.time:.3f}",
        f"{estimate.latitude:.9f}",
        f"{estimate.longitude:.9f}",
        as_text(place.element) if place else "",
        _number(place.offset_m if place else None),
        _number(estimate.speed_mps),
        _number(estimate.protection_m),
        f"{estimate.track_confidence:.4f}",
        estimate.mode,
        estimate.assurance,
    )


def _event_row(event: Event) -> tuple[str, ...]:
    distance, speed = _number(event.distance_m), _number(event.speed_mps)
    return f"{event.time:.3f}", event.event, as_text(event.target), distance, speed, as_text(event.reason)


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:z.3f}"
