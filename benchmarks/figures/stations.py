"""Station corrections on real receivers' errors."""

import math
import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, replay, scratch_folder
from rail_common.table import write_table
from rail_map.geodesy import moved
from rail_sensors.recording import read_stations
from rasbs_station.gpsdelta import FixPair, distances_m
from rasbs_station.logs import reports_from
from rasbs_station.settings import StationSettings

SEEDS = range(20)
# Standard deviation per axis in metres, and time constant in seconds.
UNRELATED_ERRORS = ((2.0, 60.0), (3.0, 300.0), (3.0, 1800.0))


def measure() -> str:
    return f"""## Station corrections

Real receivers' errors on a made-up run (`station-run`): one station, GNSS alone, nine stops with a safe distance.
The goal is every trigger within 0.6 m.

{table(("Method", "Along-track RMS (m)", "Worst trigger (m)", "Median bound (m)", "Rows outside it"), _station_run())}

The same run with the station's error replaced by a simulated one that has nothing to do with the train's,
{len(SEEDS)} seeds a row. Each figure is the along-track RMS over that with no station; the goal is at most 1.2.

{table(("Station's error", "All seeds", "Worst seed", "Seeds over 1.2", "Rows outside the bound"), _unrelated())}

Real data (`station-pair`): the distance between two stations over one hour, as in Table 2 of Pinto Neto et al. (2020).
The known distance is {baseline_m(DATA / "station-pair"):.2f} m. A window is 50 fixes, which is 25 minutes here.

{table(("Distance", "Fixes", "Mean (m)", "SD (m)", "95% interval (± m)"), _station_pair())}
"""


def score(folder: Path, out: Path, method: str = "vector") -> dict:
    stops = folder / "stops.csv"
    result = replay(folder, out, {"stations": {"method": method}}, map=folder / "map.geojson", stops=stops)
    return result.score(folder / "truth.csv", stops)


def with_unrelated_station(source: Path, folder: Path, sigma_m: float, time_constant_s: float, seed: int) -> Path:
    shutil.copytree(source, folder, copy_function=shutil.copyfile, dirs_exist_ok=True)
    (station,) = read_stations(source / "stations.csv")
    random, rows = np.random.default_rng(seed), []
    error, before = random.normal(0, sigma_m, 2), None
    for fix in station.fixes():
        kept = math.exp(-(fix.time - (before or fix.time)) / time_constant_s)
        error, before = kept * error + random.normal(0, sigma_m * math.sqrt(1 - kept**2), 2), fix.time
        rows.append((fix.time, *moved(station.latitude, station.longitude, *(error + random.normal(0, 0.2, 2)))))
    write_table(folder / "station.csv", ("time", "latitude", "longitude"), rows)
    return folder


def baseline_m(folder: Path) -> float:
    return next(reports_from(read_stations(folder / "stations.csv"), StationSettings())).neighbours[0].distance_m


def pair_distances_m(folder: Path) -> dict[str, np.ndarray]:
    """As measured, with each window's own GPSDelta, and with the one that a train would hold at the time."""
    stations = read_stations(folder / "stations.csv")
    reports = [each for each in reports_from(stations, StationSettings()) if each.site.name == stations[0].name]
    theirs = {fix.time: (fix.latitude, fix.longitude) for fix in stations[1].fixes()}
    windows = list(dict.fromkeys(found for each in reports if (found := each.neighbours[0].gpsdelta)))
    distances: dict[str, list[float]] = {"Without GPSDelta": [], "With its own window's": [], "With the last known": []}
    for report in (each for each in reports if each.time in theirs):
        pair = FixPair(report.time, (report.latitude, report.longitude), theirs[report.time], 1.0)
        own = [each.delta_deg for each in windows if 0 <= each.time - report.time <= each.span_s]
        known = [each.delta_deg for each in windows if each.time < report.time][-1:]
        for column, deltas in zip(distances.values(), ([0.0], own, known), strict=True):
            column += distances_m([pair], np.array(deltas)).ravel().tolist()
    return {name: np.array(column) for name, column in distances.items()}


def _station_run() -> Iterator[list[object]]:
    for label, method in (("No correction", "none"), ("Weighted error vector", "vector")):
        with scratch_folder() as scratch:
            figures = score(DATA / "station-run", scratch / "out", method)
        worst_m = max(map(abs, figures["trigger_error_m"].values()))
        outside = f"{figures['outside_protection']:.2%}"
        yield [label, figures["along_rms_m"], worst_m, figures["protection_median_m"], outside]


def _unrelated() -> Iterator[list[object]]:
    with scratch_folder() as scratch:
        alone_m = score(DATA / "station-run", scratch / "out", "none")["along_rms_m"]
        for model in UNRELATED_ERRORS:
            runs = (with_unrelated_station(DATA / "station-run", scratch / "run", *model, seed) for seed in SEEDS)
            scores = [score(run, scratch / "out") for run in runs]
            ratios = np.array([each["along_rms_m"] for each in scores]) / alone_m
            outside = f"{np.mean([each['outside_protection'] for each in scores]):.2%}"
            overall = float(np.sqrt(np.mean(ratios**2)))
            yield ["{:g} m, {:g} s".format(*model), overall, float(ratios.max()), int((ratios > 1.2).sum()), outside]


def _station_pair() -> Iterator[list[object]]:
    for name, distances in pair_distances_m(DATA / "station-pair").items():
        spread_m = float(distances.std(ddof=1))
        yield [name, len(distances), float(distances.mean()), spread_m, 1.96 * spread_m]
