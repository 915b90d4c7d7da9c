"""`rasbs simulate` for a working day: its summary and its report."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from time import gmtime, strftime
from typing import Any

from rail_common.atomic import replacing_files
from rasbs_bringup.console import print_summary
from rasbs_bringup.day.record import TRACE_S, Record
from rasbs_bringup.day.scenario import load_day
from rasbs_bringup.day.timetable import HOUR_S, run_day
from rasbs_bringup.report.charts import numbers
from rasbs_bringup.report.page import Chart, Headline, Section, Table, write_page
from rasbs_bringup.report.wording import spoken
from rasbs_bringup.results import write_summary
from rasbs_bringup.simulation.batch import in_parallel
from rasbs_bringup.simulation.summary import Figures
from rasbs_bringup.traffic import line

VERSION = 1
# No driver of the day makes a mistake, so every brake is needless and every alarm but a true silence is false.
FAULTS = {"stranded": "stranded", "collisions": "collision", "false_alarms": "alarm", "needless_brakes": "brake"}
NOTED = {
    "requests": "request",
    "warnings": "warning",
    "silent_train_alarms": "silent",
    "couplings_seen": "seen_coupled",
}
COUNTED = ("journeys", "cab_changes", "couplings", "shared_platforms", "switch_ons", "restarts", "work_sites")


def simulate(source: str, runs: int | None, seed: int, out: Path, workers: int | None = None) -> int:
    scenario = load_day(source)
    with replacing_files(out) as folder:
        days = in_parallel(partial(run_day, scenario), range(seed, seed + (runs or 1)), workers, scenario.name)
        figures = summarise(days)
        write_summary(folder, {"version": VERSION, "scenario": scenario.name, "seed": seed} | figures)
        subtitle = f"A simulated working day, with {scenario.radio.loss:.0%} of radio messages lost"
        write_page(folder / "report.html", scenario.name, subtitle, headlines(figures), _sections(days, figures))
    print_summary(headlines(figures), out / "report.html")
    return 0


def summarise(days: Sequence[Record]) -> Figures:
    def total(name: str) -> float:
        return sum(day.counts[name] for day in days)

    kinds = sum((day.kinds() for day in days), Counter[str]())
    in_work_sites = total("work_site_steps") + total("unsupervised_work_site_steps")
    return {
        "runs": len(days),
        "hours": round(total("seconds") / HOUR_S, 1),
        **{name: kinds[kind] for name, kind in (FAULTS | NOTED).items()},
        "train_km": round(total("metres") / 1000),
        **{name: round(total(name)) for name in COUNTED},
        "work_site_share_supervised": round(total("work_site_steps") / in_work_sites, 4) if in_work_sites else None,
    }


def headlines(figures: Figures) -> list[Headline]:
    worked = Headline("Hours", f"{figures['hours']:g}", f"{figures['journeys']} journeys, {figures['train_km']:,} km")
    return [
        worked,
        *(Headline(spoken(name).capitalize(), str(figures[name]), "", figures[name] > 0) for name in FAULTS),
    ]


def _sections(days: Sequence[Record], figures: Figures) -> list[Section]:
    def table(*kinds: str) -> list[Table]:
        rows = [
            [str(day.seed), strftime("%H:%M:%S", gmtime(time)), who, spoken(kind), spoken(what)]
            for day in days
            for time, who, kind, what in sorted(day.notes)
            if kind in kinds
        ]
        return [Table(["Seed", "Time", "Train", "What", "Why"], rows)] if rows else []

    worst = max(days, key=lambda day: [day.kinds()[kind] for kind in FAULTS.values()])
    work = [[spoken(name).capitalize(), str(figures[name])] for name in (*COUNTED, *NOTED)]
    return [
        Section("What went wrong", table(*FAULTS.values())),
        Section("The trains", [f"Seed {worst.seed}. Drag over the diagram to look closer.", _diagram(worst)]),
        Section("The work", [Table(["What", "How often"], work, [1])]),
        Section("What drivers and the dispatcher were told", table("request", "warning", "silent", "refused")),
    ]


def _diagram(day: Record) -> Chart:
    traces: list[dict[str, Any]] = [
        {"name": name, "x0": 0, "dx": TRACE_S / HOUR_S, "y": numbers(xs, 0), "mode": "lines", "line": {"width": 1.2}}
        for name, xs in day.trace.items()
    ]
    stations = {"tickvals": list(line.STATIONS.values()), "ticktext": list(line.STATIONS)}
    return Chart(traces, {"height": 520, "showlegend": True, "xaxis": {"title": {"text": "hours"}}, "yaxis": stations})
