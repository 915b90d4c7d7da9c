"""Fusion of GNSS, IMU and odometer beside python-ins: time, memory and error."""

import sys
from pathlib import Path

from benchmarks.figures import table
from benchmarks.processes import RASBS, run
from benchmarks.replaying import DATA, Result, scratch_folder

PEER = Path(__file__).parents[1] / "python_ins_filter.py"


def measure() -> str:
    recording = DATA / "synthetic-regional"
    rows, seconds = [], []
    run(sys.executable, "-m", "rail_fusion.warm_up")
    with scratch_folder() as folder:
        commands = {
            "`rasbs replay`, with the map and the report": (
                *(*RASBS, "replay", recording, "--map", recording / "map.geojson", "--out", folder / "0"),
            ),
            "Peer: python-ins's feedback filter": (sys.executable, PEER, recording, folder / "1"),
        }
        for index, (name, command) in enumerate(commands.items()):
            outcome = run(*command)
            if outcome.status:
                raise RuntimeError(f"{name} exited with {outcome.status}: {outcome.messages}")
            score = Result(folder / str(index)).score(recording / "truth.csv")
            errors = score["along_rms_m"], score["along_max_m"], f"{score['outside_protection']:.1%}"
            rows.append((name, f"{outcome.wall_s:.1f}", f"{outcome.cpu_s:.1f}", f"{outcome.peak_mb:.0f}", *errors))
            seconds.append(outcome.cpu_s)
    columns = "Program", "Wall (s)", "CPU (s)", "Peak memory (MB)", "RMS (m)", "Max (m)", "Outside its bound"
    return f"""## Speed of fusion (simulated)

`synthetic-regional`, 21 minutes with a 123 Hz IMU, each as a whole process with compiled code in the cache. The peer
has the same three aids and its default step. RASBS is **{seconds[1] / seconds[0]:.0f} times** as fast in CPU time
(target: 45 times, in under 500 MB).

{table(columns, rows)}"""
