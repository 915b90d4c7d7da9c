"""Whether a driver can keep going when the position is lost: on real logs, and in a closed loop."""

from pathlib import Path

import numpy as np
import yaml

from benchmarks.figures import table
from benchmarks.getting_out import CASES, drive
from benchmarks.replaying import DATA, Result, rasbs, scratch_folder
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType

BRUSSELS = DATA / "brussels"
BRAKES = ("brake", "brake_again", "emergency", "fail_safe", "held")
LOSS_S = 5.0
SEEDS = range(3)


def replay_brussels(log: Path, folder: Path, attentive: bool) -> list[str]:
    """The kind of each event."""
    (folder / "train.yaml").write_text(yaml.safe_dump({"supervisor": {"restricted_mps": 45}}))
    files = {"map": BRUSSELS / "network.geojson", "config": folder / "train.yaml", "out": folder / "out"}
    rasbs("replay", log, *["--attentive"] * attentive, **files)
    return [row["event"] for row in Result(folder / "out").events()]


def losses_of_signal(log: Path) -> int:
    """By the log alone: each stretch with no satellite fix."""
    fixes = list(open_recording(log).fixes())
    times = [fixes[0].time, *(fix.time for fix in fixes if fix.fix_type is not FixType.PROPAGATED), fixes[-1].time]
    return int(np.sum(np.diff(times) > LOSS_S))


def measure() -> str:
    logs, cases = [], []
    for log in sorted(BRUSSELS.glob("log_*.csv")):
        with scratch_folder() as folder:
            answered, alone = (replay_brussels(log, folder, attentive) for attentive in (True, False))
        brakes = [sum(kind in BRAKES for kind in kinds) for kinds in (answered, alone)]
        logs.append([log.stem.removeprefix("log_"), losses_of_signal(log), answered.count("request"), *brakes])
    for name, case in CASES.items():
        outcomes = []
        for seed in SEEDS:
            with scratch_folder() as folder:
                outcomes.append(drive(case, seed, folder))
        cases.append(
            [
                name,
                f"{sum(each.got_out for each in outcomes)} of {len(outcomes)}",
                max(each.events["request"] for each in outcomes),
                max(sum(each.events[kind] for kind in BRAKES[:-1]) for each in outcomes),
                f"{3.6 * max(each.excess_mps for each in outcomes):+.1f}",
                sum(each.misleading_rows for each in outcomes),
            ]
        )
    log_header = ["Log", "Losses of signal", "Requests", "Brakes with `--attentive`", "Brakes without"]
    case_header = ["Case", "Got out", "Requests", "Brakes", "Over the permitted speed (km/h)", "Misleading rows"]
    return f"""## Modes

Real data: the Brussels logs on their map, with `restricted_mps: 45`. A loss of signal is over {LOSS_S:g} s without a
satellite fix. A brake that is held from the start counts as a brake.

{table(log_header, logs)}

Simulated, in a closed loop with the real estimator, at 54 km/h with the default ceiling of 40 km/h. The driver answers
after 2 s and then keeps under the ceiling, except for the careless one. Getting out means `full` beyond the cover. The
excess counts in `restricted`, once the train has been within the permitted speed. A misleading row is outside its bound
while the train is shown as protected. Each is the worst of {len(SEEDS)} seeds.

{table(case_header, cases)}"""
