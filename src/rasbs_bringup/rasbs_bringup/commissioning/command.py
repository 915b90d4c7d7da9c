"""Runs a campaign over a map, and writes the result folder."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path

from rail_common.atomic import replacing_files
from rail_common.errors import InputError
from rail_common.line import load_line
from rail_sim.adhesion import AdhesionSettings
from rasbs_bringup.commissioning.journeys import draw_journey
from rasbs_bringup.commissioning.railway import Railway
from rasbs_bringup.commissioning.report import FAILURES, headlines, write_report
from rasbs_bringup.commissioning.summary import summarise
from rasbs_bringup.commissioning.trial import Driving, Outcome, run_trial
from rasbs_bringup.config import Config, load_config
from rasbs_bringup.console import print_summary, print_warnings
from rasbs_bringup.map_sources import open_map, warn_of_misreadings
from rasbs_bringup.results import write_summary
from rasbs_bringup.simulation.batch import in_parallel
from rasbs_bringup.unknown_gradients import gradient_warnings
from rasbs_vehicle.settings import on_line
from rasbs_vehicle.stops import read_stops

VERSION = 1


@dataclass(frozen=True)
class Inputs:
    """Each worker reads the files itself, since a network is slow to hand over."""

    map: Path
    stops: Path | None = None
    config: Path | None = None
    line: Path | None = None
    imu: bool = True
    wheel: bool = True
    adhesion: AdhesionSettings | None = None


def run_campaign(
    inputs: Inputs, seeds: range, drivings: Sequence[Driving], out: Path, repeat: str, workers: int | None = None
) -> None:
    _railway.cache_clear()
    railway = _railway(inputs)
    warn_of_misreadings(railway.network)
    try:
        draw_journey(railway, seeds[0])
    except InputError as error:
        raise InputError(error.cause, error.path or inputs.map, error.line) from error
    warnings = gradient_warnings(railway.network.elements.values(), railway.config.supervisor)
    print_warnings(warnings)
    with replacing_files(out) as folder:
        jobs = [(seed, driving) for seed in seeds for driving in drivings]
        outcomes = in_parallel(partial(_run, inputs), jobs, workers, inputs.map.name)
        figures = {driving: summarise([each for each in outcomes if each.driving is driving]) for driving in drivings}
        incidents = [{"driving": each.driving, **found._asdict()} for each in outcomes for found in each.incidents]
        totals = {
            "needless_brakes": sum(each["needless_brakes"] for each in figures.values()),
            "unprotected": sum(each[name] for each in figures.values() for name in FAILURES),
        }
        summary = {"version": VERSION, "map": inputs.map.name, "seed": seeds[0], "runs": len(seeds), **totals}
        write_summary(folder, summary | {"drivers": figures, "incidents": incidents})
        write_report(folder / "report.html", inputs.map.name, railway.network, outcomes, figures, warnings, repeat)
    print_summary(headlines(figures), out / "report.html")


def _run(inputs: Inputs, job: tuple[int, Driving]) -> Outcome:
    return run_trial(_railway(inputs), *job)


@lru_cache(maxsize=1)
def _railway(inputs: Inputs) -> Railway:
    """The simulated sensors are of the default grade and place, so only the train's own settings are taken."""
    given, config = load_config(inputs.config), Config()
    config = replace(
        config,
        estimator=replace(config.estimator, front_m=given.estimator.front_m),
        supervisor=on_line(given.supervisor, load_line(inputs.line)),
    )
    network = open_map(inputs.map, sensors=given.sensors, accounts=[])
    stops = read_stops(inputs.stops) if inputs.stops else ()
    return Railway(network, config, stops, inputs.imu, inputs.wheel, inputs.adhesion)
