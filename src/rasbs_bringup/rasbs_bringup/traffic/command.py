"""`rasbs simulate` for traffic scenarios."""

from pathlib import Path

from rail_common.atomic import replacing_files
from rail_common.documents import read_yaml
from rasbs_bringup import day, traffic

__all__ = ["BUILT_IN", "handles", "simulate"]

BUILT_IN = (*traffic.BUILT_IN, *day.BUILT_IN)
VERSION = 1


def handles(source: str) -> bool:
    """Whether a scenario is one of ours, or a file that says `kind: traffic` or `kind: day`."""
    return _kind(source) in ("traffic", "day")


def _kind(source: str) -> object:
    if source in BUILT_IN:
        return "day" if source in day.BUILT_IN else "traffic"
    document = read_yaml(Path(source)) if Path(source).is_file() else None
    return document.get("kind") if isinstance(document, dict) else None


def simulate(source: str, runs: int | None, seed: int, out: Path, workers: int | None = None) -> int:
    """Makes `runs` runs at each report period, and writes summary.json and report.html."""
    # Imported here, so that `rasbs --help` does not wait for them.
    if _kind(source) == "day":
        from rasbs_bringup.day.command import simulate as simulate_day

        return simulate_day(source, runs, seed, out, workers)
    from rasbs_bringup.console import print_summary
    from rasbs_bringup.results import write_summary
    from rasbs_bringup.traffic.campaign import run_campaign, summarise
    from rasbs_bringup.traffic.report import headlines, write_report
    from rasbs_bringup.traffic.scenario import load_traffic

    scenario = load_traffic(source)
    with replacing_files(out) as folder:
        outcomes = run_campaign(scenario, range(seed, seed + (runs or scenario.runs)), workers)
        figures = summarise(scenario, outcomes)
        write_summary(folder, {"version": VERSION, "scenario": scenario.name, "seed": seed} | figures)
        write_report(folder / "report.html", scenario, outcomes, figures)
    print_summary(headlines(figures), out / "report.html")
    return 0
