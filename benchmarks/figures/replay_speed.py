"""The time and memory of a replay, from ten minutes to ten hours."""

import shutil
import statistics
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks import nearest_rail
from benchmarks.figures import table
from benchmarks.processes import RASBS, Outcome, run
from benchmarks.replaying import DATA, Result, scratch_folder
from rail_map.export import write_geojson
from rail_sensors.run_folder import write_run_folder
from rail_sensors.samples import Sample
from rail_sensors.truth import TruthPoint
from rail_sim.loading import load_scenario
from rail_sim.world import World

REPEATS = 5
HOURS = (1, 10)


def measure() -> str:
    with scratch_folder() as folder:
        return "\n\n".join(["## Speed and memory of a replay", _ten_minutes(folder), _long_recordings(folder)])


def _ten_minutes(folder: Path) -> str:
    log, network = DATA / "brussels" / "log_28573.csv", DATA / "brussels" / "network.geojson"
    commands = {
        "`rasbs replay` with 22 stops, report included (target: 3 s)": (
            *(*RASBS, "replay", log, "--map", network, "--out", folder / "short"),
            *("--stops", DATA / "brussels-thinned" / "stops.csv"),
        ),
        "Peer: each fix to the nearest rail with Shapely, and nothing else": _peer(log, network, folder),
    }
    rows = []
    for name, command in commands.items():
        outcomes = [_succeed(*command) for _ in range(REPEATS)]
        wall_s, cpu_s, peak_mb = (statistics.median(values) for values in list(zip(*outcomes, strict=True))[2:])
        rows.append((name, wall_s, cpu_s, f"{peak_mb:.0f}"))
    times = Result(folder / "short").column("time")
    return f"""### A short log (real data)

Brussels log 28573 ({(times[-1] - times[0]) / 60:.1f} minutes) on its map, as a new process.
The median of {REPEATS} runs.

{table(("Program", "Wall (s)", "CPU (s)", "Peak memory (MB)"), rows)}"""


def _long_recordings(folder: Path) -> str:
    rows = []
    for hours in HOURS:
        recording, out = folder / "recording", folder / "long"
        network = _shuttle(recording, hours)
        for name, source in (("GNSS", recording / "gnss.csv"), ("GNSS, IMU, odometer, truth", recording)):
            outcome = _succeed(*RASBS, "replay", source, "--map", network, "--out", out)
            report = f"{(out / 'report.html').stat().st_size / 1e6:.1f}", _opening_s(out / "report.html")
            rows.append((name, hours, *_costs(outcome, hours), *report))
        peer = _succeed(*_peer(recording / "gnss.csv", network, folder))
        rows.append(("Peer: nearest rail", hours, *_costs(peer, hours), "", ""))
        shutil.rmtree(recording)
    columns = ("Input", "Hours", "CPU (s)", "CPU per hour (s)", "Peak memory (MB)", "Report (MB)", "Opens in (s)")
    return f"""### One hour against ten (simulated)

A train shuttles on the line of the scenario `regional`, with GNSS at 5 Hz and the IMU at 100 Hz. Time should grow
linearly, and memory stay under 1 GB. The report is opened by headless Chromium, whose own start-up is included.

{table(columns, sorted(rows, key=lambda row: row[:2]))}"""


def _costs(outcome: Outcome, hours: int) -> tuple[str, ...]:
    return f"{outcome.cpu_s:.1f}", f"{outcome.cpu_s / hours:.1f}", f"{outcome.peak_mb:.0f}"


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


def _peer(log: Path, network: Path, folder: Path) -> tuple[object, ...]:
    return sys.executable, nearest_rail.__file__, log, network, folder / "snapped.csv"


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
    return f"{_succeed(browser, *options, report.as_uri()).wall_s:.1f}"


def _succeed(*command: object) -> Outcome:
    outcome = run(*command)
    if outcome.status:
        raise RuntimeError(f"{command} exited with {outcome.status}: {outcome.messages}")
    return outcome
