"""The time and memory of a replay of ten hours against one."""

import shutil
from collections.abc import Iterator
from pathlib import Path

from benchmarks.figures import table
from benchmarks.figures.replay_speed import peer, succeed
from benchmarks.processes import RASBS, Outcome
from benchmarks.replaying import scratch_folder
from rail_map.export import write_geojson
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import Sample
from rail_sensors.truth import TruthPoint
from rail_sim.loading import load_scenario
from rail_sim.world import World

HOURS = (1, 10)


def measure() -> str:
    with scratch_folder() as folder:
        return _long_recordings(folder)


def _long_recordings(folder: Path) -> str:
    rows = []
    for hours in HOURS:
        recording, out = folder / "recording", folder / "long"
        network = _shuttle(recording, hours)
        outcome = succeed(*RASBS, "replay", recording, "--map", network, "--out", out)
        report = f"{(out / 'report.html').stat().st_size / 1e6:.1f}", _opening_s(out / "report.html")
        rows.append(("`rasbs replay`", hours, *_costs(outcome, hours), *report))
        snapping = succeed(*peer(recording / "gnss.csv", network, folder))
        rows.append(("Peer: the fixes alone, to the nearest rail", hours, *_costs(snapping, hours), "", ""))
        shutil.rmtree(recording)
    columns = ("Program", "Hours", "CPU per hour (s)", "Peak memory (MB)", "Report (MB)", "Opens in (s)")
    return f"""## Long recordings (simulated)

A train shuttles on the line of the scenario `regional`, with GNSS at 5 Hz, an IMU at 100 Hz, an odometer and a truth.
Time should grow linearly, and memory stay under 1 GB.
The report is opened by headless Chromium, in wall time with its start-up.

{table(columns, sorted(rows, key=lambda row: row[:2]))}"""


def _costs(outcome: Outcome, hours: int) -> tuple[str, ...]:
    return f"{outcome.cpu_s / hours:.1f}", f"{outcome.peak_mb:.0f}"


def _shuttle(folder: Path, hours: int) -> Path:
    """Writes a run folder, and returns its map."""
    journey = {"stops": [{"at_m": 23600, "dwell_s": 120}, {"at_m": 100, "dwell_s": 120}], "repeats": 100}
    changes = {"longest_s": 3600 * hours, "train": journey, "imu": {"grade": "industrial", "rate_hz": 100}}
    world = World(load_scenario("regional", changes=changes), seed=1)

    def samples() -> Iterator[Sample]:
        while not world.finished:
            yield from world.advance(world.elapsed_s + 60)

    def truth() -> Iterator[TruthPoint]:
        states = world.truth().sampled(5.0)
        yield from map(TruthPoint, states.time.tolist(), states.pose.latitude.tolist(), states.pose.longitude.tolist())

    write_run_folder(folder, samples(), truth=truth())
    write_geojson(world.network, folder / "map.geojson")
    return folder / "map.geojson"


def _opening_s(report: Path) -> str:
    browser = shutil.which("chromium") or shutil.which("google-chrome")
    if browser is None:
        return "no browser"
    options = (
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        f"--screenshot={report.with_suffix('.png')}",
    )
    return f"{succeed(browser, *options, report.as_uri()).wall_s:.1f}"
