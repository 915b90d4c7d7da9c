"""Runs a scenario and its variants, and writes the result folder."""

from pathlib import Path

from rail_common.atomic import replacing_files, replacing_folder
from rail_sensors.samples import Sample
from rail_sim.scenario import Scenario
from rasbs_bringup.console import print_summary, print_warnings
from rasbs_bringup.results import result_tables, write_route, write_summary
from rasbs_bringup.simulation.batch import run_seeds
from rasbs_bringup.simulation.loop import Run, run_closed_loop
from rasbs_bringup.simulation.recording import write_recording
from rasbs_bringup.simulation.report import headlines, warnings_of, worst, write_report
from rasbs_bringup.simulation.scoring import score_run
from rasbs_bringup.simulation.summary import summarise

VERSION = 1


def simulate(scenario: Scenario, seeds: range, out: Path, workers: int | None = None, record: bool = False) -> None:
    """The worst run is made once more, to be written in full, as keeping every run would not scale."""
    with replacing_files(out) as folder:
        own = run_seeds(scenario, seeds, workers) if len(seeds) > 1 else []
        samples: list[Sample] | None = [] if record else None
        shown = _write_run(folder, scenario, worst(own).seed if own else seeds[0], samples)
        scores = {scenario.name: own or [score_run(shown)]}
        scores |= {name: run_seeds(variant, seeds, workers) for name, variant in scenario.variants.items()}
        figures = {name: summarise(runs) for name, runs in scores.items()}
        summary = {"version": VERSION, "scenario": scenario.name, "seed": seeds[0], "worst_seed": shown.world.seed}
        summary |= figures[scenario.name] | {"variants": {name: figures[name] for name in scenario.variants}}
        write_summary(folder, summary)
        write_report(folder / "report.html", scenario, scores, figures, shown)
        if samples is not None:
            with replacing_folder(out / "recording") as recording:
                write_recording(recording, shown, samples)
    print_warnings(warnings_of(shown))
    print_summary(headlines(figures[scenario.name]), out / "report.html")


def _write_run(folder: Path, scenario: Scenario, seed: int, samples: list[Sample] | None) -> Run:
    with result_tables(folder) as tables:

        def observe(seen: object) -> None:
            tables.add(seen)
            if samples is not None and isinstance(seen, Sample):
                samples.append(seen)

        run = run_closed_loop(scenario, seed, observe)
    write_route(folder, run.route)
    return run
