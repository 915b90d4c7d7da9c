"""Good and sleeping drivers on two real layouts, as `rasbs campaign MAP` drives them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import count

from benchmarks.figures import table
from benchmarks.replaying import DATA
from benchmarks.terrain import on_hills
from rail_map.loading import load_network
from rail_sim.adhesion import AdhesionSettings
from rasbs_bringup.commissioning.journeys import draw_journey
from rasbs_bringup.commissioning.railway import Railway
from rasbs_bringup.commissioning.summary import Figures, summarise
from rasbs_bringup.commissioning.trial import Driving, Outcome, run_trial
from rasbs_bringup.config import Config, load_config
from rasbs_bringup.simulation.batch import in_parallel
from rasbs_vehicle.settings import SupervisorSettings, TrainSettings

CALLS, FEWER_CALLS = 125, 20  # for each map, with an IMU and without. A call takes under a second
FIRST_SEED = 5000
TRAM = DATA.parent / "cases" / "tram-tunnel"
RAILCAR = TrainSettings(27, service_mps2=0.9, emergency_mps2=1.2, reaction_s=0.6, build_up_s=1.2, top_speed_mps=33.4)
MAPS = ("Erfurt–Halle", "Cologne trams")
GOOD = {
    "calls": "Calls",
    "needless_brakes": "Needless brakes",
    "warnings": "Warnings",
    "branch_warnings": "Of a branch",
    "stranded": "Stranded",
}
ASLEEP = {
    "calls": "Calls",
    "stops_passed": "Stops passed",
    "farthest_past_m": "By at most (m)",
    "buffer_stops_hit": "Buffer stops hit",
    "limits": "Drops in speed",
    "through_limits_exceeded": "Too fast, through route",
    "branch_limits_exceeded": "Too fast, behind a switch",
}

Job = tuple[str, bool, AdhesionSettings | None, int, Driving]


def measure() -> str:
    good = [*_rows("With a journey", Driving.GOOD, CALLS, by_imu=True)]
    good += _rows("Without", Driving.GOOD_NO_JOURNEY, FEWER_CALLS)
    asleep = [*_rows("With a journey", Driving.ASLEEP, CALLS), *_rows("Without", Driving.ASLEEP_NO_JOURNEY, CALLS)]
    for label, told in (("Adhesion 0.05, told", True), ("Adhesion 0.05, not told", False)):
        asleep += _rows(label, Driving.ASLEEP, FEWER_CALLS, AdhesionSettings(0.05, told=told))
    return f"""## Braking on real layouts

Simulated trains with GNSS and an odometer, half of them with an IMU, on random journeys over real maps (© OpenStreetMap
contributors) with made-up, known hills of up to 12.5‰ and 25‰. The railcar runs at 120 km/h with brakes of 0.9 and
1.2 m/s², the tram at 70 km/h with 1.2 and 2.5 m/s². Good drivers use 50 to 70% of the service brake. The goals with a
journey are at most 1 needless brake and 10 warnings in 100 calls.

{_table(good, GOOD)}

Sleeping drivers brake for nothing ahead. "Too fast" is by over 5 km/h. The goals are nothing missed with a journey, no
through-route limit without one, and no overrun on a slippery rail when the train is told.

{_table(asleep, ASLEEP)}
"""


def _rows(
    label: str, driving: Driving, calls: int, adhesion: AdhesionSettings | None = None, by_imu: bool = False
) -> Iterator[tuple[list[str], Figures]]:
    for name in MAPS:
        rows = {f"{name}, IMU": [True], f"{name}, no IMU": [False]} if by_imu else {name: [True, False]}
        for place, imus in rows.items():
            jobs = [(name, imu, adhesion, seed, driving) for imu in imus for seed in _seeds(name, imu, calls)]
            yield [label, place], summarise(in_parallel(_run, jobs))


def _seeds(name: str, imu: bool, calls: int) -> Iterator[int]:
    """As many as make so many calls. Trains with an IMU and without one get different journeys."""
    for seed in count(FIRST_SEED + imu, 2):
        yield seed
        if (calls := calls - sum(halt.calls for halt in draw_journey(_railway(name), seed).halts)) <= 0:
            return


def _run(job: Job) -> Outcome:
    name, imu, adhesion, seed, driving = job
    return run_trial(replace(_railway(name), imu=imu, adhesion=adhesion), seed, driving)


@cache
def _railway(name: str) -> Railway:
    if name == MAPS[0]:
        network = load_network(DATA / "osm" / "erfurt-halle.osm.pbf")
        return Railway(on_hills(network, 12.5, 4000), Config(supervisor=SupervisorSettings(RAILCAR)))
    return Railway(on_hills(load_network(TRAM / "map.osm.pbf"), 25, 1500), load_config(TRAM / "train.yaml"))


def _table(rows: list[tuple[list[str], Figures]], columns: dict[str, str]) -> str:
    cells = [[*labels, *(str(figures[key]) for key in columns)] for labels, figures in rows]
    return table(("", "Map", *columns.values()), cells)
