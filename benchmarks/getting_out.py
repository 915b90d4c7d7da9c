"""A simulated train loses its position, and its driver must get it out by what the cab display says."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from rail_fusion.estimate import Estimate, Mode
from rail_fusion.position_memory import PositionMemory
from rail_map.geodesy import east_north
from rail_sim.loading import load_scenario
from rail_sim.world import World
from rasbs_bringup.simulation.equipment import equip
from rasbs_bringup.train import Train
from rasbs_vehicle.cab.inputs import CabInput
from rasbs_vehicle.decision import BrakeLevel, Event

STEP_S = 0.1
LONGEST_S = 400.0
DRIVER_MPS2, DRIVER_MARGIN_MPS = 0.6, 1.5
ACKNOWLEDGES_AFTER_S = 5.0
RESPAWN_S = 6.0


@dataclass(frozen=True)
class Case:
    covered_m: tuple[float, float]  # where there is no sky
    sensors: dict[str, Any] = field(default_factory=dict)
    stored_at_m: float | None = None  # where the memory says that the train stands; it starts at 100 m
    fusion_dies_s: float = math.inf
    power_cut_s: float = math.inf
    answers: bool = True  # in time; otherwise only once the train stands
    careless: bool = False  # the driver ignores the ceiling


GNSS_ALONE = {"imu": None, "wheel": None}
SHED, TUNNEL, COVER = (0.0, 400.0), (400.0, 1300.0), (500.0, 700.0)
CASES = {
    "Shed, stored position": Case(SHED, stored_at_m=100.0),
    "Shed, towed 1.5 km while off": Case(SHED, stored_at_m=1600.0),
    "Shed, nothing stored": Case(SHED),
    "Shed, GNSS alone": Case(SHED, GNSS_ALONE),
    "Shed, careless driver": Case(SHED, careless=True),
    "Tunnel, fusion node restarts": Case(TUNNEL, fusion_dies_s=55.0),
    "Tunnel, power cut for 30 s": Case(TUNNEL, power_cut_s=55.0),
    "200 m cover, GNSS alone": Case(COVER, GNSS_ALONE),
    "400 m cover, GNSS alone, no answer until it stands": Case((500.0, 900.0), GNSS_ALONE, answers=False),
}


@dataclass
class Outcome:
    got_out: bool = False  # it is beyond the cover, in full supervision
    excess_mps: float = -math.inf  # the most that its true speed was above the permitted one, in restricted
    events: Counter[str] = field(default_factory=Counter)
    misleading_rows: int = 0  # outside their bound, though the driver was told that the train is protected


def drive(case: Case, seed: int, memory: Path) -> Outcome:
    start_m, end_m = case.covered_m
    line = {"segments": [{"length_m": 4000}], "tunnels": [{"from_m": start_m, "to_m": end_m}]}
    driving = {"start_m": 100, "wait_s": 1, "stops": [{"at_m": 3900, "speed_mps": 15}]}
    world = World(load_scenario("long-tunnel", {"line": line, "train": driving, **case.sensors}), seed)
    config, network, _, _ = equip(world)
    if case.stored_at_m is not None:
        pose = world.route.pose(np.array([case.stored_at_m]))
        place = float(pose.latitude[0]), float(pose.longitude[0]), float(pose.yaw_rad[0])
        PositionMemory(memory).note(Estimate(world.epoch - 3e4, *place, 0.0, 0.0, 5.0, 1.0, 0.1, Mode.GNSS))
    train, outcome = Train(config, memory, network, attentive=case.answers), Outcome()
    train.switch_on(world.epoch)
    mishaps: dict[float, Callable[[float], None]] = {
        case.fusion_dies_s: lambda _: train.stop_fusion(),
        case.fusion_dies_s + RESPAWN_S: train.start_fusion,
        case.power_cut_s: lambda _: train.switch_off(),
        case.power_cut_s + 30.0: train.switch_on,
    }
    world.brake()
    for step in range(1, round(LONGEST_S / STEP_S)):
        elapsed_s = round(step * STEP_S, 6)
        time, arrivals = world.epoch + elapsed_s, zip(*world.deliver(elapsed_s), strict=True)
        if elapsed_s in mishaps:
            mishaps[elapsed_s](time - STEP_S)
        if case.power_cut_s <= elapsed_s < case.power_cut_s + 30.0:
            world.brake()  # the relay has dropped
            continue
        outputs = [each for at_s, sample in arrivals for each in train.onboard.add(sample, world.epoch + at_s)]
        outputs += train.onboard.advance(time)
        outcome.events.update(each.event.value for each in outputs if isinstance(each, Event))
        at_m = _respond(case, world, train, outcome, time)
        if at_m > end_m and train.control.mode == "full" and not train.control.status().unprotected:
            outcome.got_out = True
            break
    return outcome


def _respond(case: Case, world: World, train: Train, outcome: Outcome, time: float) -> float:
    """The brake and the driver act, and the truth is noted. Returns where the train is."""
    decision, status, true = train.onboard.decision, train.control.status(), world.truth().at(np.array([time]))
    speed_mps = float(true.speed_mps[0])
    if decision is None:
        return 0.0
    too_fast = not case.careless and speed_mps > status.ceiling_mps - DRIVER_MARGIN_MPS
    tripped = decision.level is BrakeLevel.EMERGENCY
    world.brake(math.inf if tripped else max(decision.deceleration_mps2, DRIVER_MPS2 * too_fast))
    if (tripped or status.request) and world.stood_s >= ACKNOWLEDGES_AFTER_S and round(time / STEP_S) % 50 == 0:
        train.onboard.take(CabInput(time, "acknowledge", "", "display"))
    # Where RASBS cannot measure the speed, the display can only show the ceiling. Getting down to it takes time.
    if status.mode == "restricted" and (speed_mps <= status.permitted_mps or outcome.excess_mps > -math.inf):
        outcome.excess_mps = max(outcome.excess_mps, speed_mps - status.permitted_mps)
    if not status.unprotected and (estimate := train.onboard.latest):
        east_m, north_m = east_north(true.pose.latitude[0], true.pose.longitude[0], *estimate[1:3])
        along_m = east_m * math.cos(estimate.yaw_rad) + north_m * math.sin(estimate.yaw_rad)
        outcome.misleading_rows += abs(along_m) > estimate.protection_m + speed_mps * (time - estimate.time)
    return float(true.distance_m[0])
