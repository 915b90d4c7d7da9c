"""Runs a campaign and writes its result folder."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from rail_common.atomic import replacing_files
from rail_common.errors import InputError
from rail_common.table import write_table
from rasbs_bringup.campaign.outcome import Outcome, Subject, judge
from rasbs_bringup.campaign.report import headlines, write_report
from rasbs_bringup.campaign.summary import VERSION, summarise
from rasbs_bringup.campaign.trials import Trial, draw_trial
from rasbs_bringup.console import print_summary
from rasbs_bringup.results import result_tables, write_summary
from rasbs_bringup.simulation.batch import in_parallel

RUN_COLUMNS = ("seed", "faults", "verdict", "overruns", "beyond_stop_m", "positions", "outside", "misleading")


def draw_trials(subject: Subject, seeds: range, only: Sequence[str] = ()) -> list[Trial]:
    scope = subject.scope()
    if unknown := [name for name in only if name not in scope.faults]:
        raise InputError(
            f"cannot be given the fault {unknown[0]!r}; choose from {', '.join(scope.faults)}", subject.name
        )
    scope = scope._replace(faults=tuple(name for name in scope.faults if name in only or not only))
    return [draw_trial(scope, seed) for seed in seeds]


def run_trial(subject: Subject, trial: Trial) -> Outcome:
    return judge(trial, subject.run(trial), subject.alert_limit_m)


def run_campaign(subject: Subject, trials: Sequence[Trial], out: Path, repeat: str, workers: int | None) -> None:
    """The worst run is made once more, to be written in full. `repeat` is a command that lacks only the seed."""
    with replacing_files(out) as folder:
        outcomes = in_parallel(partial(run_trial, subject), trials, workers, subject.name) if len(trials) > 1 else []
        trial = max(outcomes, key=lambda each: each.gravity).trial if outcomes else trials[0]
        with result_tables(folder) as tables:
            trace = subject.run(trial, tables.add)
        worst = judge(trial, trace, subject.alert_limit_m)
        outcomes = outcomes or [worst]
        summary = {"version": VERSION, "subject": subject.name, "evidence": subject.evidence, "worst_seed": trial.seed}
        write_summary(folder, summary | summarise(outcomes, repeat))
        write_table(folder / "runs.csv", RUN_COLUMNS, map(_row, outcomes))
        write_report(folder / "report.html", subject, outcomes, (worst, trace), repeat)
    print_summary(headlines(subject, outcomes), out / "report.html")
    print(f"{'Worst run':<18}{trial}\n{'Repeat it':<18}{repeat} {trial.seed}")


def _row(each: Outcome) -> tuple[object, ...]:
    beyond_m = round(max(each.beyond_m), 2) if each.beyond_m else None
    counts = each.positions, each.outside, each.misleading
    return each.trial.seed, str(each.trial), each.verdict, each.overruns, beyond_m, *counts
