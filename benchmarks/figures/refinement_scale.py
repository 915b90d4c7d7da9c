"""The time and memory of refining a map from a hundred hours of rides, against ten."""

import dataclasses
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import table
from benchmarks.figures.replay_speed import succeed
from benchmarks.processes import RASBS
from benchmarks.replaying import scratch_folder
from benchmarks.surveying import curved_tunnel, rough_map
from rail_map.export import write_geojson
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import Sample
from rail_sim.scenario import Scenario
from rail_sim.world import World

CASES = (("GNSS at 1 Hz", 10), ("GNSS at 1 Hz", 100), ("GNSS at 5 Hz, IMU at 100 Hz and odometer", 2))


def measure() -> str:
    shuttle = {"stops": [{"at_m": 9100, "dwell_s": 60}, {"at_m": 100, "dwell_s": 60}], "repeats": 10}
    full = curved_tunnel(longest_s=3600, train=shuttle, imu={"rate_hz": 100})
    alone = dataclasses.replace(full, imu=None, wheel=None, gnss=dataclasses.replace(full.gnss, rate_hz=1.0))
    rows = []
    with scratch_folder() as folder:
        write_geojson(rough_map(full, 0), rough := folder / "rough.geojson")
        for sensors, hours in CASES:
            rides = [_hour(full if "IMU" in sensors else alone, seed, folder) for seed in range(hours)]
            outcome = succeed(*RASBS, "map", "refine", rough, *rides, "--out", store := folder / "refined.gpkg")
            memory_mb = outcome.peak_mb + outcome.workers_mb
            costs = outcome.cpu_s / hours, outcome.wall_s, memory_mb, store.stat().st_size / 1e6
            rows.append((sensors, hours, *(f"{cost:.1f}" for cost in costs)))
    columns = "Sensors", "Hours", "CPU per hour (s)", "Wall (s)", "All processes (MB)", "Store (MB)"
    return f"""## Refining from many rides (simulated)

`rasbs map refine` on recordings of an hour each, from a train that shuttles on a 9 km line. It runs one process for
each core, and one that merges. Time should grow linearly, and memory stay under 1 GB.

{table(columns, rows)}"""


def _hour(scenario: Scenario, seed: int, folder: Path) -> Path:
    path = folder / f"{'imu' if scenario.imu else 'gnss'}-{seed}"
    if not path.exists():
        world = World(scenario, seed, epoch=1_780_000_000.0 + 7200 * seed)

        def samples() -> Iterator[Sample]:
            while not world.finished:
                yield from world.advance(world.elapsed_s + 600)

        write_run_folder(path, samples())
    return path
