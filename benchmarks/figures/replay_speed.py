"""The time and memory of a ten-minute replay."""

import statistics
import sys
from pathlib import Path

from benchmarks import nearest_rail
from benchmarks.figures import table
from benchmarks.processes import RASBS, Outcome, run
from benchmarks.replaying import DATA, Result, scratch_folder

REPEATS = 5


def measure() -> str:
    with scratch_folder() as folder:
        return _ten_minutes(folder)


def _ten_minutes(folder: Path) -> str:
    log, network = DATA / "brussels" / "log_28573.csv", DATA / "brussels" / "network.geojson"
    commands = {
        "`rasbs replay` with 22 stops, report included (target: 3 s)": (
            *(*RASBS, "replay", log, "--map", network, "--out", folder / "short"),
            *("--stops", DATA / "brussels-thinned" / "stops.csv"),
        ),
        "Peer: each fix to the nearest rail with Shapely, and nothing else": peer(log, network, folder),
    }
    rows = []
    for name, command in commands.items():
        outcomes = [succeed(*command) for _ in range(REPEATS)]
        wall_s, cpu_s, peak_mb = (statistics.median(values) for values in list(zip(*outcomes, strict=True))[2:5])
        rows.append((name, wall_s, cpu_s, f"{peak_mb:.0f}"))
    times = Result(folder / "short").column("time")
    return f"""## Speed of a replay (real data)

Brussels log 28573 ({(times[-1] - times[0]) / 60:.1f} minutes) on its map, as a new process.
The median of {REPEATS} runs.

{table(("Program", "Wall (s)", "CPU (s)", "Peak memory (MB)"), rows)}"""


def peer(log: Path, network: Path, folder: Path) -> tuple[object, ...]:
    return sys.executable, nearest_rail.__file__, log, network, folder / "snapped.csv"


def succeed(*command: object) -> Outcome:
    outcome = run(*command)
    if outcome.status:
        raise RuntimeError(f"{command} exited with {outcome.status}: {outcome.messages}")
    return outcome
