"""How good a map five rides make, and what a train gains from it."""

import dataclasses
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from benchmarks.figures import table
from benchmarks.surveying import RIDES, Errors, curved_tunnel, errors_of, refined_map, rms, rough_map, true_route
from rail_map.element import SpeedLimit
from rail_map.network import Leg, Network, Stop
from rail_sim.line import build_line
from rail_sim.scenario import Scenario
from rail_sim.world import World
from rasbs_bringup.commissioning.railway import Railway
from rasbs_bringup.commissioning.trial import Driving, Kind, run_trial
from rasbs_bringup.config import Config
from rasbs_bringup.simulation.batch import in_parallel
from rasbs_bringup.simulation.loop import ClosedLoop
from rasbs_bringup.simulation.scoring import RunScore, score_run

SEEDS = range(10)
END_TO_END = {"start_m": 10, "stops": [{"at_m": 9290, "dwell_s": 5}]}
SENSORS = {
    "All sensors": {},
    "IMU, no odometer": {"wheel": None},
    "GNSS alone": {"imu": None, "wheel": None},
}
DRIVEN = ("All sensors", "Refined"), ("IMU, no odometer", "Rough"), ("IMU, no odometer", "Refined")
STOPS_M = 1900, 3000, 8900  # on a climb, on a fall, and after the long fall through the tunnel
OVERRUNS = Kind.STOP_PASSED, Kind.BUFFER_STOP_HIT, Kind.LIMIT_EXCEEDED


class Seed(NamedTuple):
    errors: dict[str, Errors]
    rides: dict[tuple[str, str], RunScore]  # by sensors and map
    incidents: dict[str, Counter[str]]  # by map


def measure() -> str:
    return section(in_parallel(run_seed, SEEDS))


def section(seeds: Sequence[Seed]) -> str:
    return f"""## Refining a map (simulated)

A 9.3 km line with a 4 km tunnel, three curves in it, and gradients up to 15‰. Its rough map has a vertex every 40 m
with 0.5 m of noise, a 1.5 m shift and no heights. Each of {len(seeds)} seeds refines it from {RIDES} rides in both
directions, and tests on other rides. The IMU is of industrial grade, at 50 Hz.

{_accuracy(seeds)}

{_positions(seeds)}

{_braking(seeds)}"""


def run_seed(seed: int) -> Seed:
    result, maps = Seed({}, {}, {}), {}
    for sensors, changes in SENSORS.items():
        scenario = curved_tunnel(train=END_TO_END, **{"imu": {"rate_hz": 50}} | changes)
        maps[sensors] = {"Rough": rough_map(scenario, seed), "Refined": refined_map(scenario, seed)}
        result.errors[sensors] = errors_of(maps[sensors]["Refined"], true_route(scenario))
        for name, network in maps[sensors].items():
            if (sensors, name) in DRIVEN:
                result.rides[sensors, name] = ride_on(network, scenario, seed)
    true = _furnished(build_line(curved_tunnel().line, 5.0)[1])
    for name, network in (("True", true), ("Refined", maps["All sensors"]["Refined"])):
        result.incidents[name] = incidents_on(Railway(_furnished(network), Config(), true_network=true), seed)
    return result


def ride_on(network: Network, scenario: Scenario, seed: int) -> RunScore:
    world = World(scenario, seed)
    world.network = network
    loop = ClosedLoop(world)
    while not world.finished:
        loop.step()
    return score_run(loop.result())


def incidents_on(railway: Railway, seed: int) -> Counter[str]:
    """Of two good drivers and one who sleeps."""
    counts: Counter[str] = Counter()
    for number, driving in enumerate((Driving.GOOD, Driving.GOOD, Driving.ASLEEP)):
        outcome = run_trial(railway, 3 * seed + number, driving)
        counts["asleep calls" if driving.asleep else "calls"] += outcome.calls
        counts.update("overrun" if each.kind in OVERRUNS else each.kind for each in outcome.incidents)
    return counts


def _furnished(network: Network) -> Network:
    """With stops, a limit of 80 km/h and a buffer stop at each end."""
    (element,) = network.elements.values()
    limited = dataclasses.replace(element, speed_limits=(SpeedLimit(0.0, element.length_m, 80 / 3.6, 80 / 3.6),))
    stops = [Stop(f"Stop at {at_m} m", element.id, at_m) for at_m in STOPS_M]
    return Network([limited], buffer_stops=[Leg(element.id, True), Leg(element.id, False)], stops=stops)


def _accuracy(seeds: Sequence[Seed]) -> str:
    def cells(errors: np.ndarray, unit: float) -> tuple[str, str]:
        error, sigma = errors[:, ~np.isnan(errors[1])]
        return f"{unit * rms(error):.2f} ({unit * rms(sigma):.2f})", f"{np.abs(error / sigma).max():.1f}"

    rows = []
    for sensors in SENSORS:
        _, lateral, yaw, gradient = (np.hstack(part) for part in zip(*(s.errors[sensors] for s in seeds), strict=True))
        figures = *cells(lateral, 1), *cells(gradient, 1000), *cells(yaw, 180 / np.pi)
        rows.append((sensors, f"{np.isfinite(lateral[1]).mean():.0%}", *figures))
    columns = "Rides with", "Learnt", "Rail (m)", "Worst", "Gradient (‰)", "Worst", "Heading (°)", "Worst"
    return f"""RMS errors against the true rails, with the stated sigma in brackets. "Worst" is the largest error of any
vertex, in its own stated sigmas. Targets: 0.6 m and 1.5‰.

{table(columns, rows)}"""


def _positions(seeds: Sequence[Seed]) -> str:
    rows = []
    for sensors, name in seeds[0].rides:
        scores = [seed.rides[sensors, name] for seed in seeds]
        largest_m = [float(np.abs(score.error_m[score.during(score.windows[0])]).max()) for score in scores]
        bound_m = float(np.median(np.concatenate([score.protection_m for score in scores])))
        open_m = float(np.median(np.concatenate([s.protection_m[~s.during(s.windows[0])] for s in scores])))
        outside = sum(int(score.outside.sum()) for score in scores)
        rows.append((sensors, name, bound_m, open_m, outside, float(np.median(largest_m)), max(largest_m)))
    bounds = "Median bound (m)", "In the open", "Rows outside"
    columns = "Sensors", "Map", *bounds, "Largest error in the tunnel, median (m)", "Worst"
    return f"""A ride on each map, with the sensors that refined it. Errors are along the track. Targets: a median bound
of 6 m with all sensors and never outside it; half the rough map's error in the tunnel with no odometer.

{table(columns, rows)}"""


def _braking(seeds: Sequence[Seed]) -> str:
    keys = "calls", Kind.NEEDLESS_BRAKE, Kind.WARNING, "asleep calls", "overrun"
    rows = [(name, *(sum(seed.incidents[name][key] for seed in seeds) for key in keys)) for name in seeds[0].incidents]
    columns = "Map", "Good drivers' calls", "Needless brakes", "Warnings", "Sleeping drivers' calls", "Overruns"
    return f"""Random journeys with all sensors, as in `rasbs campaign MAP`. Target: no more needless brakes than on the
true map, and no overrun.

{table(columns, rows)}"""
