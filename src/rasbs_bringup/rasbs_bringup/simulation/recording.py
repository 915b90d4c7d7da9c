"""Writes a simulated run as a run folder, with all that `rasbs replay` needs beside it."""

from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

import yaml

from rail_common.atomic import replacing
from rail_common.table import write_table
from rail_fusion.blocked.database import write_blocked_areas
from rail_map.export import write_geojson
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import GnssFix, Sample
from rail_sensors.truth import TruthPoint
from rail_sim.truth import Truth
from rail_sim.world import World
from rasbs_bringup import config
from rasbs_bringup.simulation.equipment import Equipment, told
from rasbs_bringup.simulation.loop import Run

STOP_COLUMNS = ("name", "latitude", "longitude", "safe_distance_m", "approach_deg")


class _StationLog(NamedTuple):
    name: str
    latitude: float
    longitude: float
    log: list[GnssFix]

    def fixes(self) -> list[GnssFix]:
        return self.log


def write_recording(folder: Path, run: Run, samples: Sequence[Sample]) -> None:
    """The stations' logs are their own, so the radio has lost nothing from them."""
    world = run.world
    heard = world.station_fixes(-world.warm_up_s, world.elapsed_s)
    stations = [
        _StationLog(each.name, each.latitude, each.longitude, [fix for _, name, fix in heard if name == each.name])
        for each in world.stations
    ]
    write_run_folder(folder, samples, stations, truth_points(run.truth))
    write_equipment(folder, world, run.equipment)


def truth_points(truth: Truth) -> Iterator[TruthPoint]:
    states = truth.sampled()
    columns = states.time, states.pose.latitude, states.pose.longitude, states.speed_mps
    return map(TruthPoint, *(column.tolist() for column in columns))


def write_equipment(folder: Path, world: World, equipment: Equipment) -> None:
    """Writes config.yaml, and map.geojson, stops.csv and blocked_areas.geojson where the scenario has them."""
    if equipment.network:
        write_geojson(equipment.network, folder / "map.geojson")
    if equipment.stops:
        write_table(folder / "stops.csv", STOP_COLUMNS, map(attrgetter(*STOP_COLUMNS), equipment.stops))
    if equipment.blocked_areas:
        write_blocked_areas(equipment.blocked_areas, folder / "blocked_areas.geojson")
    with replacing(folder / "config.yaml") as scratch:
        settings = {"version": config.VERSION, **told(world.scenario)}
        scratch.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
