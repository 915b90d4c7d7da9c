"""A campaign's report."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from rasbs_bringup.campaign.outcome import EDGES_M, STATION_BOUND_M, TIME_TO_ALARM_S, Outcome, Subject, Trace
from rasbs_bringup.campaign.summary import (
    CONFIDENCE,
    FAULT_FREE,
    Tally,
    by_fault,
    by_group,
    demands,
    failures,
    risk_bound,
    stopped_early,
    tally,
)
from rasbs_bringup.report.charts import AMBER, BLUE, GREY, RED, extremes, numbers
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.wording import counted, length

NEEDLESS_SHARE_ALLOWED = 0.01
SAFETY_RISK = 1e-7
MOST_LISTED = 50
LEGEND = (
    "The counts are of runs. Outside: the truth left the bound. Misleading: it did so with no alarm in time. "
    "Breached: it did so while the bound claimed to be fault tolerant. "
    "Needless: a fail-safe brake, or a brake while the driver's worked. The shares are of positions."
)


def headlines(subject: Subject, outcomes: Sequence[Outcome]) -> list[Headline]:
    whole, healthy, demanded = tally(outcomes), by_group(outcomes)[FAULT_FREE], len(demands(outcomes))
    overruns = Headline("Overruns", "untested", "no run depended on the backup brake")
    if demanded or whole.overruns:
        note = f"primary brake dead in {counted(demanded, 'run')}; {stopped_early(outcomes)} ended on a fail-safe brake"
        overruns = Headline("Overruns", str(whole.overruns), note, whole.overruns > 0)
    unalarmed = f"outside the bound with no alarm within {TIME_TO_ALARM_S:g} s; {whole.outside_runs:,} outside at all"
    breached = sum(each.breached > 0 for each in outcomes if len(each.trial.faults) <= 1)
    needless = healthy.needlessly_braked_runs
    too_many = needless > NEEDLESS_SHARE_ALLOWED * healthy.runs
    return [
        Headline("Runs", f"{whole.runs:,}", subject.evidence),
        overruns,
        Headline(
            "Breached runs", f"{breached:,}", "one fault or none, and outside a fault-tolerant bound", breached > 0
        ),
        Headline("Misleading runs", f"{whole.misleading_runs:,}", unalarmed, whole.misleading_runs > 0),
        Headline("Needless brakes", str(needless), f"in {counted(healthy.runs, 'fault-free run')}", too_many),
        Headline("Availability", _share(whole.availability), f"bound held, and within {subject.alert_limit_m:g} m"),
    ]


def write_report(
    path: Path, subject: Subject, outcomes: Sequence[Outcome], shown: tuple[Outcome, Trace], repeat: str
) -> None:
    worst, trace = shown
    seeds = f"seeds {outcomes[0].trial.seed} to {outcomes[-1].trial.seed}"
    sections = [
        Section("Error against the protection level", _stanford(outcomes, subject.alert_limit_m)),
        Section("What these runs can and cannot show", _risk(outcomes)),
        Section("By number of faults", [LEGEND, *_tallies(by_group(outcomes))]),
        Section("Each fault alone", _tallies(by_fault(outcomes, 1))),
        Section("Each fault in a pair", _tallies(by_fault(outcomes, 2))),
        Section("Runs that failed", _failures(outcomes, repeat)),
        Section(
            f"The worst run: seed {worst.trial.seed}",
            [
                f"Faults: {worst.trial}. Its rows are in positions.csv and events.csv.",
                _history(trace),
                f"Repeat it, or any run in runs.csv, by its seed: {repeat} {worst.trial.seed}",
            ],
        ),
    ]
    title = f"Fault campaign: {subject.name}"
    write_page(path, title, f"{subject.evidence}; {seeds}", headlines(subject, outcomes), sections)


def _risk(outcomes: Sequence[Outcome]) -> list[str]:
    whole, demanded = tally(outcomes), tally(demands(outcomes))
    claims = [("is misled", whole.misleading_runs, whole.runs)]
    claims += [("with a dead primary brake overruns", demanded.overruns, demanded.runs)] * bool(demanded.runs)
    needed = np.log(1 - CONFIDENCE) / np.log1p(-SAFETY_RISK)
    return [
        *(
            f"The chance that a run {what} is at most {100 * risk_bound(count, runs):.3g}%, with "
            f"{CONFIDENCE:.0%} confidence ({count:,} of {runs:,})."
            for what, count, runs in claims
        ),
        f"They cannot show a risk of {SAFETY_RISK:g}: that would take {needed / 1e6:.0f} million runs with no failure. "
        "Runs are counted, and not positions, because one run's positions are not independent. The figures hold for "
        "this line, these sensors and this mix of faults, which come far more often than in service. They say nothing "
        "of a fault that is not in the catalogue.",
    ]


def _stanford(outcomes: Sequence[Outcome], alert_limit_m: float) -> list[str | Chart]:
    counts = np.zeros((len(EDGES_M) - 1,) * 2)
    for outcome in outcomes:
        error, protection, count = outcome.cells.T
        counts[protection, error] += count
    low, high, edges = float(EDGES_M[0]), float(EDGES_M[-1]), numbers(EDGES_M, 5)
    powers = list(range(8))
    cells = {
        "type": "heatmap",
        "x": edges,
        "y": edges,
        "z": [numbers(np.log10(np.where(row > 0, row, np.nan))) for row in counts],
        "customdata": counts.tolist(),
        "hovertemplate": "error %{x:.2f} m, bound %{y:.2f} m: %{customdata} positions<extra></extra>",
        "hoverongaps": False,
        "colorscale": "Viridis",
        "colorbar": {"title": {"text": "positions"}, "tickvals": powers, "ticktext": [f"{10**n:,}" for n in powers]},
    }
    lines = [
        {"name": name, "x": x, "y": y, "mode": "lines", "line": {"color": colour, "width": 1.5}}
        for name, x, y, colour in (
            ("error = bound", [low, high], [low, high], RED),
            ("alert limit", [low, alert_limit_m, alert_limit_m], [alert_limit_m, alert_limit_m, low], AMBER),
        )
    ]
    regions = [
        {"text": text, "x": x, "y": y, "xref": "paper", "yref": "paper", "showarrow": False}
        for text, x, y in (("usable", 0.02, 0.68), ("brakes", 0.02, 0.97), ("outside the bound", 0.65, 0.1))
    ]
    axis = {"type": "log", "range": np.log10([low, high]).tolist(), "dtick": 1}
    layout = {
        "height": 560,
        "xaxis": axis | {"title": {"text": "true error (m)"}},
        "yaxis": axis | {"title": {"text": "protection level (m)"}},
        "annotations": regions,
    }
    words = "A Stanford diagram of every position. Below the red line the bound did not hold, with or without an alarm."
    return [words, Chart([cells, *lines], layout)]


def _tallies(tallies: Mapping[str, Tally]) -> list[Table]:
    columns = ["", "Runs", "Overruns", "Breached", "Misleading", "Outside", "Misled by"]
    columns += ["Needless", "Available", f"Within {STATION_BOUND_M:g} m"]
    rows = [
        [
            name,
            *(
                f"{count:,}"
                for count in (each.runs, each.overruns, each.breached_runs, each.misleading_runs, each.outside_runs)
            ),
            length(each.worst_unalarmed_m) if each.misleading_runs else "",
            f"{each.needlessly_braked_runs:,}",
            _share(each.availability),
            _share(each.availability_10_m),
        ]
        for name, each in tallies.items()
        if each.runs
    ]
    return [Table(columns, rows, range(1, len(columns)))] if rows else []


def _failures(outcomes: Sequence[Outcome], repeat: str) -> list[str | Table]:
    failed = failures(outcomes)
    rows = [[str(each.trial.seed), str(each.trial), each.verdict] for each in failed[:MOST_LISTED]]
    words = f"The worst {len(rows)} of {len(failed):,}. To repeat one: {repeat} SEED"
    return [words, Table(["Seed", "Faults", "What happened"], rows, [0])] if rows else []


def _history(trace: Trace) -> Chart:
    error_m = np.abs(trace.error_m)
    lines = []
    for name, values, colour in (
        ("protection level", trace.protection_m, GREY),
        ("true error", error_m, BLUE),
        ("with an alarm", np.where(trace.alarm, error_m, np.nan), AMBER),
        ("misleading", np.where(trace.misleading, error_m, np.nan), RED),
    ):
        kept = extremes(values)
        x, y = numbers(trace.time_s[kept]), numbers(values[kept], 3)
        lines.append({"name": name, "x": x, "y": y, "mode": "lines", "line": {"color": colour, "width": 2}})
    axes = {"xaxis": {"title": {"text": "seconds"}}, "yaxis": {"title": {"text": "m"}, "rangemode": "tozero"}}
    return Chart(lines, {"height": 340} | axes)


def _share(share: float | None) -> str:
    return "none" if share is None else f"{np.floor(share * 1000) / 10:.1f}%"
