"""Many runs, on all cores."""

import os
import signal
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from typing import TypeVar

from tqdm import tqdm

from rail_common.errors import InputError
from rail_sim.scenario import Scenario
from rasbs_bringup.simulation.loop import run_closed_loop
from rasbs_bringup.simulation.scoring import RunScore, score_run

Job = TypeVar("Job")
Result = TypeVar("Result")


def run_seeds(scenario: Scenario, seeds: Iterable[int], workers: int | None = None) -> list[RunScore]:
    return in_parallel(partial(run_and_score, scenario), list(seeds), workers, scenario.name)


def run_and_score(scenario: Scenario, seed: int) -> RunScore:
    return score_run(run_closed_loop(scenario, seed))


def in_parallel(
    function: Callable[[Job], Result], jobs: Sequence[Job], workers: int | None = None, label: str = ""
) -> list[Result]:
    """The results in the order of the jobs, with a progress bar on a terminal. All three must be picklable."""
    results = _mapped(function, jobs, min(workers or _cores(), len(jobs)))
    return list(tqdm(results, label, len(jobs), unit="run", leave=False, disable=not sys.stderr.isatty()))


def _mapped(function: Callable[[Job], Result], jobs: Sequence[Job], workers: int) -> Iterator[Result]:
    if workers <= 1:
        yield from map(function, jobs)
        return
    pool = ProcessPoolExecutor(workers, initializer=_end_quietly_on_interrupt)
    try:
        yield from pool.map(function, jobs)
    except BrokenProcessPool:
        raise InputError("a worker process was killed; if memory ran out, use fewer --workers") from None
    finally:
        pool.shutdown(cancel_futures=True)


def _end_quietly_on_interrupt() -> None:
    """Ctrl-C reaches the workers too. Only the main process should answer it."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
