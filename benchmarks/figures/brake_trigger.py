"""How exactly the brake triggers on a real train's log."""

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, replay, scratch_folder

THINNED = DATA / "brussels-thinned"


def trigger_errors_m() -> dict[str, float | None]:
    with scratch_folder() as out:
        result = replay(THINNED, out, map=DATA / "brussels" / "network.geojson", stops=THINNED / "stops.csv")
        return result.score(THINNED / "truth.csv", THINNED / "stops.csv")["trigger_error_m"]


def measure() -> str:
    errors = trigger_errors_m()
    fired = np.abs([error for error in errors.values() if error is not None])
    row = [f"{len(fired)} of {len(errors)}", float(np.median(fired)), float(fired.max()), "0.50"]
    return f"""## Brake trigger

Real data: a Brussels train's RTK log thinned to one fix in 1.2 s, with made-up stops. The error is the distance to
the stop at the trigger, by all of the log's fixes, less the stop's safe distance.

{table(["Triggers", "Median error (m)", "Largest error (m)", "Allowed (m)"], [row])}"""
