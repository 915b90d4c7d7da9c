"""A traffic campaign's report."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from rasbs_bringup.report.charts import AMBER, BLUE, GREEN, GREY, RED, numbers
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.wording import counted, spoken
from rasbs_bringup.simulation.summary import Figures
from rasbs_bringup.traffic import line, tables
from rasbs_bringup.traffic.runs import TRACE_S, Method, Outcome, run_once
from rasbs_bringup.traffic.scenario import TrafficScenario


def headlines(figures: Figures) -> list[Headline]:
    unprotected, beyond = figures["unprotected"], figures["unpreventable_collisions"]
    without = f"unprotected, {unprotected['collisions']} in {counted(unprotected['runs'], 'run')}"
    return [
        Headline("Runs", str(figures["runs"]), f"at {', '.join(figures['by_period_s'])} s between reports"),
        Headline("Conflicts", str(figures["conflicts"]), f"from {counted(figures['wrong_moves'], 'wrong move')}"),
        Headline("Collisions", str(figures["collisions"]), without, figures["collisions"] > 0),
        Headline("Other collisions", str(beyond), "that no brake could have prevented", beyond > 0),
        Headline("False alarms", str(figures["false_alarms"]), "in normal working", figures["false_alarms"] > 0),
    ]


def write_report(path: Path, scenario: TrafficScenario, outcomes: Sequence[Outcome], figures: Figures) -> None:
    ours = [one for one in outcomes if one.method is Method.RASBS]
    faults = [
        [str(one.seed), f"{one.period_s:g} s", spoken(one.wrong_move), what]
        for one in ours
        for what in (*(["collision"] if one.collided else []), *(f"false alarm, {text}" for text in one.false_alarms))
    ]
    worst = max(ours, key=lambda one: (one.collided, len(one.false_alarms), -(one.stopped_m or 1e9)))
    sections = [
        Section(
            "By report period",
            [
                "The paper's method (Fikejz and Kavička 2022) meets only the wrong moves with opposing trains, and its "
                "runs end with them. A collision is beyond the brakes if emergency stops at the instant that the wrong "
                "move began would not have prevented it.",
                tables.by_period(figures),
            ],
        ),
        Section(
            "By wrong move",
            ["Gaps are along the line: converging trains can stand abreast.", tables.by_wrong_move(figures)],
        ),
        Section("By the source of the position", [tables.by_position(outcomes)] if scenario.estimator_share else []),
        Section("Wrongly set switches", [switches] if (switches := tables.wrong_switches(outcomes)).rows else []),
        Section("Opposing trains on one edge (the paper's Table 4)", _gaps(figures, "same_edge")),
        Section("On neighbouring edges (Table 5)", _gaps(figures, "neighbouring_edges")),
        Section("What went wrong", [Table(["Seed", "Period", "Wrong move", "Fault"], faults)] if faults else []),
        Section(
            "The worst run",
            [
                f"Seed {worst.seed} at {worst.period_s:g} s. Wrong move: {spoken(worst.wrong_move)}. "
                "Two trains can pass only in the grey bands.",
                _diagram(run_once(scenario, worst.seed, worst.period_s, Method.RASBS, traced=True)),
            ],
        ),
    ]
    subtitle = f"Simulated traffic, with {scenario.radio.loss:.0%} of radio messages lost"
    write_page(path, scenario.name, subtitle, headlines(figures), sections)


def _gaps(figures: Figures, name: str) -> list[str | Table]:
    table = tables.at_detection(figures, name)
    note = "The true distance between the two trains at the first alarm; zero for a collision with no alarm."
    return [note, table] if table.rows else []


def _diagram(outcome: Outcome) -> Chart:
    traces: list[dict[str, Any]] = [
        {
            "name": name,
            "x0": 0,
            "dx": TRACE_S,
            "y": numbers(xs, 0),
            "mode": "lines",
            "line": {"color": BLUE if int(name[-1]) % 2 else GREEN, "dash": ("solid", "dash", "dot")[number % 3]},
        }
        for number, (name, xs) in enumerate(outcome.trace.items())
    ]
    band = {"type": "rect", "xref": "paper", "x0": 0, "x1": 1, "fillcolor": GREY, "opacity": 0.2, "line": {"width": 0}}
    shapes = [band | {"y0": low_m, "y1": high_m} for low_m, high_m in line.LOOPS.values()]
    notes = []
    for time, text, colour, side in (
        (outcome.wrong_move_s, "wrong move", AMBER, "right"),
        (outcome.detected_s, "alarm", RED, "left"),
    ):
        if time is not None:
            top = {"yref": "paper", "line": {"color": colour, "width": 1.5}}
            shapes.append({"type": "line", "x0": time, "x1": time, "y0": 0, "y1": 1} | top)
            notes.append({"text": text, "x": time, "y": 1, "yref": "paper", "xanchor": side, "showarrow": False})
    stations = {"tickvals": list(line.STATIONS.values()), "ticktext": list(line.STATIONS)}
    axes = {"xaxis": {"title": {"text": "seconds"}}, "yaxis": stations}
    return Chart(traces, {"height": 520, "showlegend": True, "shapes": shapes, "annotations": notes} | axes)
