"""The report on a scenario: the figures of all runs, then the worst of them in detail."""

from collections.abc import Mapping, Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rail_common.diagnostics import Diagnostic
from rail_sim.scenario import Scenario
from rasbs_bringup.accuracy import SETTLING_S, Truth
from rasbs_bringup.report import charts
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.trip import TripReport
from rasbs_bringup.report.wording import counted, length
from rasbs_bringup.simulation.loop import Run
from rasbs_bringup.simulation.recording import truth_points
from rasbs_bringup.simulation.scoring import RunScore
from rasbs_bringup.simulation.summary import Figures
from rasbs_bringup.unknown_gradients import gradient_warnings

COLOURS = (charts.BLUE, charts.GREEN, charts.AMBER, charts.PURPLE, charts.RED, "#00838f", charts.GREY)
BASELINE = "odometer and balises"
BRAKING_COLUMNS = {
    "approaches": "Approaches",
    "triggers": "Triggers",
    "trigger_error_p95_m": "Trigger error, 95%",
    "trigger_error_max_m": "At most",
    "overruns": "Overruns",
    "missed_triggers": "Missed",
    "needless_brakes": "Needless brakes",
    "stop_median_m": "Stands past the stop, median",
    "stop_farthest_m": "At most",
}
POSITION_COLUMNS = {
    "error_mean_m": "Mean",
    "error_rms_m": "RMS",
    "error_p95_m": "95%",
    "error_max_m": "At most",
    "protection_median_m": "Median bound",
    "outside_protection": "Positions outside it",
    "right_track": "Right track",
}
WINDOW_COLUMNS = {
    "count": "Times",
    "error_p95_m": "Error, 95%",
    "error_max_m": "At most",
    "protection_max_m": "Widest bound",
    "outside_protection": "Positions outside it",
}


def headlines(figures: Figures) -> list[Headline]:
    unfinished, outside = figures["unfinished_runs"], figures["outside_protection"]
    note = f"simulated; {unfinished:,} did not reach the last stop" if unfinished else "simulated"
    lines = [Headline("Runs", f"{figures['runs']:,}", note, unfinished > 0)]
    if figures["triggers"]:
        note = f"95%; {_cell(figures, 'trigger_error_max_m')} at most"
        lines.append(Headline("Trigger error", _cell(figures, "trigger_error_p95_m"), note))
    if figures["approaches"]:
        note = f"in {counted(figures['approaches'], 'approach', 'approaches')}"
        note += f"; {counted(figures['needless_brakes'], 'needless brake')}"
        lines.append(Headline("Overruns", _cell(figures, "overruns"), note, figures["overruns"] > 0))
    note = f"of {figures['positions']:,} positions; median bound {_cell(figures, 'protection_median_m')}"
    return [
        *lines,
        Headline("True error", _cell(figures, "error_rms_m"), f"RMS; {_cell(figures, 'error_max_m')} at most"),
        Headline("Outside the bound", f"{outside:,}", note, outside > 0),
    ]


def worst(scores: Sequence[RunScore]) -> RunScore:
    def harm(score: RunScore) -> tuple[float, ...]:
        trigger_m = max((abs(each.trigger_error_m or 0.0) for each in score.approaches), default=0.0)
        error_m = np.abs(score.error_m[score.settled]).max(initial=0)
        return score.overruns, score.outside.sum(), not score.arrived, score.needless_brakes, trigger_m, error_m

    return max(scores, key=harm)


def write_report(
    path: Path, scenario: Scenario, scores: Mapping[str, Sequence[RunScore]], figures: Mapping[str, Figures], shown: Run
) -> None:
    """Scores and figures are by variant, the scenario's own among them."""
    seeds = [score.seed for score in scores[scenario.name]]
    span = f"Seeds {seeds[0]} to {seeds[-1]}." if len(seeds) > 1 else f"Seed {seeds[0]}."
    cautions = Section("Warnings", [f"On the route, {each.message}." for each in warnings_of(shown)])
    sections = [cautions, _braking(scores, figures), _position(scores, figures), _windows(figures), *_one_run(shown)]
    title = f"Simulation of {scenario.name}"
    write_page(path, title, f"{scenario.description} {span}", headlines(figures[scenario.name]), sections)


def warnings_of(run: Run) -> list[Diagnostic]:
    """Of the map under a train that is supervised."""
    config, network, stops, _ = run.equipment
    elements = [network.elements[leg.element] for leg in run.world.route.legs] if network and stops else []
    return gradient_warnings(elements, config.supervisor)


def _braking(scores: Mapping[str, Sequence[RunScore]], figures: Mapping[str, Figures]) -> Section:
    if not any(each["approaches"] for each in figures.values()):
        return Section("Braking", [])
    note = (
        "The trigger error is the true distance to the stop at the trigger, against the safe distance or, by braking "
        "curve, against the distance that the supervisor believed."
    )
    errors = {
        name: np.array([each.trigger_error_m for run in runs for each in run.approaches], dtype=float)
        for name, runs in scores.items()
    }
    return Section("Braking", [note, _table(figures, BRAKING_COLUMNS), *_distribution(errors, "Trigger error (m)")])


def _position(scores: Mapping[str, Sequence[RunScore]], figures: Mapping[str, Figures]) -> Section:
    note = (
        f"Against the truth, from {SETTLING_S:.0f} s into each run: along the track on a map, else horizontal. "
        "The RMS is the mean of the runs'. The bound is checked from the first position on."
    )
    rows = dict(figures)
    errors = {name: np.concatenate([run.error_m[run.settled] for run in runs]) for name, runs in scores.items()}
    name, own = next(iter(figures.items()))
    if "baseline" in own:
        rows[BASELINE], errors[BASELINE] = own["baseline"], np.concatenate([r.baseline_error_m for r in scores[name]])
    return Section("Position", [note, _table(rows, POSITION_COLUMNS), *_distribution(errors, "Position error (m)")])


def _windows(figures: Mapping[str, Figures]) -> Section:
    rows = {
        window if len(figures) == 1 else f"{name}: {window}": values
        for name, each in figures.items()
        for window, values in each["windows"].items()
    }
    return Section("In tunnels and faults", [_table(rows, WINDOW_COLUMNS)] if rows else [])


def _one_run(run: Run) -> list[Section]:
    equipment, truth = run.equipment, Truth(truth_points(run.truth))
    sections = TripReport(run.trip, equipment.network, run.route, equipment.stops, truth).sections()
    note = f"The rest of this page shows the worst run. Repeat it with --seed {run.world.seed} --runs 1."
    return [Section("The worst run", [note]), *sections]


def _table(rows: Mapping[str, Figures], columns: Mapping[str, str]) -> Table:
    cells = [[name, *(_cell(figures, key) for key in columns)] for name, figures in rows.items()]
    return Table(["", *columns.values()], cells, range(1, len(columns) + 1))


def _cell(figures: Figures, key: str) -> str:
    if (value := figures.get(key)) is None:
        return "–"
    return length(value) if key.endswith("_m") else f"{value:.2%}" if isinstance(value, float) else f"{value:,}"


def _distribution(errors: Mapping[str, NDArray[Any]], title: str) -> list[Chart]:
    percents = [*range(2, 95), *np.linspace(95, 100, 51).tolist()]
    traces = []
    for (name, values), colour in zip(errors.items(), cycle(COLOURS)):
        if len(sizes := np.abs(values[np.isfinite(values)])):
            points = {
                "x": charts.numbers(np.percentile(sizes, percents, method="higher"), 3),
                "y": charts.numbers(percents),
            }
            traces.append({"name": charts.plain(name), "mode": "lines", "line": {"color": colour}} | points)
    layout = {
        "height": 340,
        "showlegend": True,
        "xaxis": {"title": {"text": title}, "type": "log", "tickformat": "~g", "dtick": "D2"},
        "yaxis": {"title": {"text": "Share that is smaller (%)"}, "range": [0, 102]},
    }
    return [Chart(traces, layout)] if traces else []
