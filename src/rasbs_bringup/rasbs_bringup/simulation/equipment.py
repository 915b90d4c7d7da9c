"""What the product is told of a simulated line: the same things that an operator would give it."""

import dataclasses
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from rail_common.settings import build_settings
from rail_fusion.blocked.area import BlockedAreas
from rail_fusion.blocked.survey import survey
from rail_map.network import Network
from rail_sensors.samples import Sample
from rail_sim.scenario import Scenario
from rail_sim.world import World, record
from rasbs_bringup.config import Config
from rasbs_station.settings import Site
from rasbs_vehicle.settings import End
from rasbs_vehicle.stops import Stop

SURVEY_SEEDS_APART = 2**40  # beyond any seed that a user can ask for


class Equipment(NamedTuple):
    config: Config
    network: Network | None
    stops: list[Stop]
    blocked_areas: BlockedAreas | None


def equip(world: World) -> Equipment:
    config = build_settings(Config, told(world.scenario))
    sites = tuple(Site(station.name, station.latitude, station.longitude) for station in world.stations)
    config = dataclasses.replace(config, stations=dataclasses.replace(config.stations, sites=sites))
    areas = (
        survey(_other_runs(world), world.network, config.survey, config.estimator)
        if world.scenario.survey_runs
        else None
    )
    return Equipment(config, world.network, _stops(world, config), areas)


def config_of(scenario: Scenario, source: Path | None = None, prefix: str = "") -> Config:
    return build_settings(Config, scenario.config, source, f"{prefix}config.")


def told(scenario: Scenario) -> dict[str, Any]:
    """The scenario's configuration, with the end that leads at the start."""
    config = dict(scenario.config)
    if scenario.train.tells_leading_end:
        supervisor = config.get("supervisor") or {}
        leading = End.FRONT if scenario.train.first_direction > 0 else End.REAR
        config["supervisor"] = {
            **supervisor,
            "train": {"leading_end": leading.value, **(supervisor.get("train") or {})},
        }
    return config


def _stops(world: World, config: Config) -> list[Stop]:
    """Each supervised stop, for each direction it is approached in, at the place where the leading end is to stand."""
    stops = []
    for stop, direction in dict.fromkeys(world.scenario.train.approaches()):
        if stop.supervised:
            front_m = config.estimator.front_m
            lead_m = front_m if direction > 0 else config.supervisor.train.rear_from(front_m)
            pose = world.route.pose(np.array([stop.at_m + direction * lead_m]))
            course_deg = (90 * direction - math.degrees(pose.yaw_rad.item())) % 360
            stops.append(Stop(stop.name, pose.latitude.item(), pose.longitude.item(), stop.safe_distance_m, course_deg))
    return list(dict.fromkeys(stops))


def _other_runs(world: World) -> Iterator[list[Sample]]:
    """Earlier runs of a healthy train, of which a survey needs the receiver and the IMU."""
    scenario = dataclasses.replace(world.scenario, wheel=None, faults=(), baseline_balises_m=())
    for number in range(1, scenario.survey_runs + 1):
        yield record(scenario, world.seed + number * SURVEY_SEEDS_APART).samples
