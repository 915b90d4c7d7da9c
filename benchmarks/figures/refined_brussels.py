"""Brussels refined from six real logs, and held against the seventh."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.figures import table
from benchmarks.figures.recorded_fusion import ABOVE_GROUND, BRUSSELS, GOOD_FIX_M, LAST_ELEMENTS
from benchmarks.replaying import rasbs, replay, scratch_folder
from rail_map.loading import load_network
from rail_map.network import Network
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType

LOGS = (*ABOVE_GROUND, *LAST_ELEMENTS)
DRAWN = BRUSSELS / "network.geojson"


class HeldOut(NamedTuple):
    before_m: list[float]  # from each good fix to the rail, where the other logs refined it
    after_m: list[float]
    is_route_right: bool


def held_out(log: str, others: list[str], folder: Path) -> HeldOut:
    store = folder / f"without-{log}.gpkg"
    rasbs("map", "refine", DRAWN, *map(_path, others), out=store, workers=1)
    route = replay(_path(log), folder / log, map=store).route()
    routes = json.loads((BRUSSELS / "routes.json").read_text())
    is_right = route == routes[f"log_{log}"] if log in ABOVE_GROUND else route[-1] == LAST_ELEMENTS[log]
    drawn, refined = (_only(load_network(path), route) for path in (DRAWN, store))
    before_m, after_m = [], []
    for fix in open_recording(_path(log)).fixes():
        old, new = drawn.nearest(*fix[1:3]), refined.nearest(*fix[1:3])
        is_good = fix.fix_type is not FixType.PROPAGATED and old.distance_m <= GOOD_FIX_M
        if is_good and refined.elements[new.element].surveyed(new.offset_m):
            before_m.append(old.distance_m)
            after_m.append(new.distance_m)
    return HeldOut(before_m, after_m, is_right)


def measure() -> str:
    with scratch_folder() as folder:
        results = {log: held_out(log, [other for other in LOGS if other != log], folder) for log in LOGS}
    before_m, after_m = ([m for result in results.values() for m in result[column]] for column in (0, 1))
    rows = [(log, len(before), _rms(before), _rms(after)) for log, (before, after, _) in results.items()]
    rows.append(("All", len(before_m), _rms(before_m), _rms(after_m)))
    right = sum(result.is_route_right for result in results.values())
    return f"""## Brussels refined (real data)

Each of Matdata's tp-lib logs is replayed on a map refined from the six others. The distances are from its satellite
fixes to the rail, where the others refined that rail and the fix is within {GOOD_FIX_M:g} m of the drawn one. There is
no truth: logs that all claim RTK lie up to 2 m apart on one track. No other log shares the track of 28876.
{right} of {len(LOGS)} routes are right: they are the published one or, underground, end on the right element.

{table(("Log", "Fixes", "Drawn map, RMS (m)", "Refined map, RMS (m)"), rows)}"""


def _path(log: str) -> Path:
    return BRUSSELS / f"log_{log}.csv"


def _only(network: Network, names: list[str]) -> Network:
    return Network(network.elements[name] for name in names)


def _rms(values: list[float]) -> float | str:
    return float(np.sqrt(np.mean(np.square(values)))) if values else ""
