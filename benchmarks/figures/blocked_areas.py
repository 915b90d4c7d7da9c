"""What a survey finds, and what knowing the blocked areas is worth, also when they are wrong."""

import dataclasses
import re
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import numpy as np

from benchmarks.figures import table
from benchmarks.replaying import DATA, rasbs, replay, scratch_folder
from rail_fusion.blocked.area import BlockedArea, BlockedAreas, Portal
from rail_fusion.blocked.database import read_blocked_areas, write_blocked_areas
from rail_fusion.estimate import Verdict
from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_fusion.sky import Outlook, Sky
from rail_fusion.smoothing.series import displaced
from rail_map.element import WGS84
from rail_map.geodesy import moved
from rail_sensors.recording import open_recording
from rail_sensors.samples import FixType
from rail_sim.loading import load_scenario
from rail_sim.scenario import Scenario
from rail_sim.world import World
from rasbs_bringup.onboard import Onboard
from rasbs_bringup.simulation.batch import in_parallel, run_and_score, run_seeds
from rasbs_bringup.simulation.equipment import equip
from rasbs_bringup.simulation.loop import ClosedLoop
from rasbs_bringup.simulation.scoring import RunScore, score_run

SEEDS = range(20)
AFTER_EXIT_S = 10.0
CAR_LOG = DATA / "car-tunnels" / "switzerland.nmea"
CAR_LOSSES = ("125714", "133000", "135100")  # UTC, as the log spells it
BRUSSELS = DATA / "brussels"
# Metres ahead and to the left by which both portals and the track are moved. None takes the tunnel away instead.
MISTAKES = {
    "50 m late": (50, 0),
    "50 m early": (-50, 0),
    "50 m to the side": (0, 50),
    "on the next track": (0, 4.5),
    "tunnel gone": None,
}


def measure() -> str:
    return "\n\n".join(["## Blocked areas", _portal(), _wrong_entries(), _car(), _brussels()])


def _portal() -> str:
    scenario = load_scenario("portal")
    no_snr = load_scenario("portal", changes={"gnss": {"reports_snr": False}})
    cases = {
        "With the database": scenario,
        "Without it": scenario.variants["no database"],
        "With the database and a map (along the track)": scenario.variants["with map"],
        "A receiver without SNR, with the database": no_snr,
        "A receiver without SNR, without it": no_snr.variants["no database"],
    }
    rows = [(name, *_figures(run_seeds(case, SEEDS))) for name, case in cases.items()]
    unaware = in_parallel(partial(run_unaware, scenario.variants["no database"]), SEEDS)
    rows.insert(2, ("With no handling of blocked signal, as the paper's baseline", *_figures(unaware)))
    return f"""### The paper's case (simulated)

The scenario `portal` on {len(SEEDS)} seeds: 100 s at 10 m/s, a 20 s tunnel after a curve, degraded fixes at the portal,
an IMU and no odometer. Each seed's database is surveyed from two other runs. Errors are horizontal. "At the tunnel" is
from its entry to {AFTER_EXIT_S:g} s after its exit, where the database should halve the error; the other columns
are from 10 s on. De Miguel et al. (2019) measured a mean of 5.07 m and a 95% error of 8 m on a real train.

{table(("Case", *_COLUMNS), rows)}"""


def run_unaware(scenario: Scenario, seed: int) -> RunScore:
    """Every fix is taken at its word, until the monitor objects."""
    with mock.patch.object(Sky, "observe", return_value=Outlook()):
        return run_and_score(scenario, seed)


def error_at_the_tunnel_m(scores: Sequence[RunScore]) -> float:
    """The mean. Where the tunnel is gone, it is of the whole run."""
    errors = []
    for score in scores:
        tunnels = [window._replace(end_s=window.end_s + AFTER_EXIT_S) for window in score.windows]
        errors.append(score.error_m[score.during(tunnels[0]) if tunnels else score.settled])
    return float(np.abs(np.concatenate(errors)).mean())


def _wrong_entries() -> str:
    scenario, rows = load_scenario("portal"), []
    for label, case in (("no map", scenario), ("map", scenario.variants["with map"])):
        for mistake in MISTAKES:
            scores = in_parallel(partial(run_with_mistake, case, mistake), SEEDS[:6])
            rows.append((f"{mistake}, {label}", *_figures(scores)))
    return f"""### A wrong database (simulated)

The first 6 of those seeds. Both portals and the track are moved and keep their small uncertainty, or the
tunnel is gone and its entry stays.

{table(("Mistake", *_COLUMNS), rows)}"""


_COLUMNS = (
    "Mean at the tunnel (m)",
    "Mean (m)",
    "95% (m)",
    "Largest (m)",
    "Widest bound, median (m)",
    "Rows outside the bound",
)


def _figures(scores: Sequence[RunScore]) -> tuple[float, float, float, float, float, int]:
    errors = np.abs(np.concatenate([score.error_m[score.settled] for score in scores])).astype(float)
    widest_m = float(np.median([score.protection_m[score.settled].max() for score in scores]))
    outside = sum(int(score.outside.sum()) for score in scores)
    return error_at_the_tunnel_m(scores), errors.mean(), np.percentile(errors, 95), errors.max(), widest_m, outside


def run_with_mistake(scenario: Scenario, mistake: str, seed: int) -> RunScore:
    config, network, _, blocked = equip(World(scenario, seed))
    if shift := MISTAKES[mistake]:
        blocked = shifted(blocked, *shift)
    else:
        scenario = dataclasses.replace(scenario, line=dataclasses.replace(scenario.line, tunnels=()))
    loop = ClosedLoop(World(dataclasses.replace(scenario, survey_runs=0), seed))
    loop.onboard.estimator = Estimator(config.estimator, network, blocked)
    while not loop.world.finished:
        loop.step()
    return score_run(loop.result())


def shifted(blocked: BlockedAreas, ahead_m: float, left_m: float) -> BlockedAreas:
    def move(portal: Portal) -> Portal:
        step = complex(ahead_m, left_m) * np.exp(1j * portal.yaw_rad)
        latitude, longitude = moved(*portal.point, step.real, step.imag)
        return portal._replace(latitude=latitude, longitude=longitude)

    def move_all(area: BlockedArea) -> BlockedArea:
        entry, exit_, track = move(area.entry), move(area.exit), area.track
        if track:
            step = np.complex128(ahead_m, left_m) * np.exp(1j * area.entry.yaw_rad)
            latitudes, longitudes = displaced(track.latitudes, track.longitudes, step)
            track = dataclasses.replace(track, latitudes=latitudes, longitudes=longitudes)
        return area._replace(entry=entry, exit=exit_, line=(entry.point, *area.line[4:-4], exit_.point), track=track)

    return blocked._replace(areas=tuple(map(move_all, blocked.areas)))


def _car() -> str:
    with scratch_folder() as folder:
        blocked = surveyed([CAR_LOG], folder)
    distances = ", ".join(f"{m:.0f}" for m in car_entry_distances_m(CAR_LOG, blocked).values())
    guesses, fused = guesses_fused(CAR_LOG, blocked)
    return f"""### A drive through tunnels (real data)

One survey of the 3 h log `car-tunnels` finds {len(blocked.areas)} areas. Its threshold is {blocked.snr_drop_db:g} dB.
At its three long losses at speed, the nearest entry lies {distances} m from the receiver's position (target: 200 m),
as an entry is at the last real fix, some seconds earlier.
In a replay with that database, {fused} of the {guesses} epochs in mode E are fused as satellite fixes."""


def surveyed(logs: Iterable[Path], folder: Path, network: Path | None = None) -> BlockedAreas:
    rasbs("survey", *logs, map=network, out=folder / "surveyed.geojson")
    return read_blocked_areas(folder / "surveyed.geojson")


def _sentences(log: Path) -> list[list[str]]:
    """The fields of each RMC sentence, read without the product's parser."""
    return [line.split(",") for line in re.findall(r"\$GPRMC,(.*)\*", log.read_text(errors="replace"))]


def car_entry_distances_m(log: Path, blocked: BlockedAreas) -> dict[str, float]:
    distances_m = {}
    for time, _, north, _, east, *_ in _sentences(log):
        if time[:6] in CAR_LOSSES:
            place = [float(angle) // 100 + float(angle) % 100 / 60 for angle in (north, east)]
            distances_m[time[:6]] = min(_distance_m(place, area.entry.point) for area in blocked.areas)
    return distances_m


def guesses_fused(log: Path, blocked: BlockedAreas | None) -> tuple[int, int]:
    """How many epochs are in mode E, and how many of them the estimator takes as satellite fixes."""
    guesses = {fields[0][:6] for fields in _sentences(log) if fields[-1] == "E"}
    onboard = Onboard(Estimator(EstimatorSettings(), None, blocked))
    outputs = (output for sample in open_recording(log).samples() for output in onboard.add(sample))
    fused = [output.time for output in outputs if isinstance(output, Verdict) and not output.rejection]
    if not fused:
        raise RuntimeError("no fix at all was fused")
    return len(guesses), len(guesses & {datetime.fromtimestamp(time, UTC).strftime("%H%M%S") for time in fused})


def _brussels() -> str:
    with scratch_folder() as folder:
        blocked = surveyed(brussels_logs(31259, 28573), folder, BRUSSELS / "network.geojson")
        cases = {"Without the database": None, "With it": blocked}
        cases |= {f"With portals {name}": shifted(blocked, *MISTAKES[name]) for name in ("50 m late", "50 m early")}
        rows = [(name, *(f"{m:.1f}" for m in at_the_airport_exit(case, folder))) for name, case in cases.items()]
    lengths = " and ".join(f"{WGS84.line_length(*np.transpose(area.line)[::-1]) / 1000:.1f}" for area in blocked.areas)
    columns = ("Log 28586", "Error at the exit (m)", "Bound (m)", "Error 10 s later (m)", "Bound (m)")
    return f"""### Brussels Airport (real data)

Logs 31259 and 28573, surveyed with the map, give {len(blocked.areas)} area of {lengths} km. Log 28586 is then replayed.
It has no SNR, IMU or odometer, and no reference underground, so the error is the distance from the last row before
the fixes return to the first of them. Those first fixes can themselves be some metres off.

{table(columns, rows)}"""


def brussels_logs(*numbers: int) -> list[Path]:
    return [BRUSSELS / f"log_{number}.csv" for number in numbers]


class AtTheExit(NamedTuple):
    error_m: float
    bound_m: float
    later_error_m: float
    later_bound_m: float


def at_the_airport_exit(blocked: BlockedAreas | None, folder: Path) -> AtTheExit:
    (log,), file = brussels_logs(28586), folder / "blocked.geojson"
    if blocked:
        write_blocked_areas(blocked, file)
    result = replay(log, folder / "result", map=BRUSSELS / "network.geojson", blocked_areas=file if blocked else None)
    times, latitudes, longitudes, bounds_m = map(result.column, ("time", "latitude", "longitude", "protection_m"))
    fixes = list(open_recording(log).fixes())
    last_guess = max(fix.time for fix in fixes if fix.fix_type is FixType.PROPAGATED)
    returned = min(fix.time for fix in fixes if fix.time > last_guess)
    figures = []
    for after_s in (0, 10):
        fix = next(fix for fix in fixes if fix.time >= returned + after_s)
        row = np.searchsorted(times, fix.time - 1e-3) - 1
        # The row before the fix is carried on to the fix's time, as a tenth of a second is metres.
        share = (fix.time - times[row]) / (times[row] - times[row - 1])
        place = [angles[row] + share * (angles[row] - angles[row - 1]) for angles in (latitudes, longitudes)]
        figures += [_distance_m(place, (fix.latitude, fix.longitude)), float(bounds_m[row])]
    return AtTheExit(*figures)


def _distance_m(one: Sequence[float], other: Sequence[float]) -> float:
    return float(WGS84.inv(one[1], one[0], other[1], other[0])[2])
