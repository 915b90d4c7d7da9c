"""Measures many recordings against a map, on all cores."""

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Any, NamedTuple

from tqdm import tqdm

from rail_common.diagnostics import Diagnostic
from rail_common.errors import InputError
from rail_fusion.refinement.rides import Ride, Surveyor
from rail_map.element import Element
from rail_map.network import Network
from rail_sensors.recording import open_recording
from rail_sensors.samples import Sample
from rasbs_bringup.config import Config

SAMPLES_PER_UPDATE = 2048
REDRAWS_EVERY_S = 0.2
JOBS_AHEAD = 4  # for each worker, so that results do not pile up behind a slow one


class Measured(NamedTuple):
    path: Path
    ride: Ride
    warnings: list[Diagnostic]


class _Job(NamedTuple):
    number: int
    path: Path
    share: int
    shares: int


class _Worker:
    """One in each process."""

    current: "_Worker"

    def __init__(self, network: Network, drawn: dict[str, Element], config: Config, progress: Any) -> None:
        """`progress` is shared: each job's share done, and a last value that is set to call them all off."""
        self._surveyor, self._config, self._progress = Surveyor(network, config.estimator, drawn), config, progress

    @classmethod
    def start(cls, *arguments: Any) -> None:
        signal.signal(signal.SIGINT, signal.SIG_DFL)  # Ctrl-C reaches the workers too. Only the main process answers
        threading.Thread(target=_end_with_parent, daemon=True).start()
        cls.current = cls(*arguments)

    @classmethod
    def run(cls, job: _Job) -> Measured:
        worker = cls.current
        recording = open_recording(job.path, worker._config.sensors)

        def samples() -> Iterator[Sample]:
            for count, sample in enumerate(recording.samples()):
                if count % SAMPLES_PER_UPDATE == 0:
                    worker._progress[job.number] = recording.progress()
                    if worker._progress[-1]:
                        raise CancelledError
                yield sample

        ride = worker._surveyor.measure(samples(), job.path.resolve().name, job.share, job.shares)
        worker._progress[job.number] = 1.0
        return Measured(job.path, ride, recording.warnings)


def measure_rides(
    paths: Sequence[Path], network: Network, drawn: dict[str, Element], config: Config, workers: int | None
) -> Iterator[Measured]:
    """In the order of the paths. Where there are more cores than recordings, several share one."""
    workers = workers or (len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1)
    shares = max(workers // len(paths), 1)
    shared = [(path, share) for path in paths for share in range(shares)]
    jobs = [_Job(number, path, share, shares) for number, (path, share) in enumerate(shared)]
    results = _results(jobs, min(workers, len(jobs)), network, drawn, config)
    for first in results:
        for _ in range(shares - 1):
            first.ride.join(next(results).ride)
        yield first


def _results(jobs: list[_Job], workers: int, *arguments: Any) -> Iterator[Measured]:
    progress, waiting = multiprocessing.RawArray("d", len(jobs) + 1), deque(jobs)
    running: deque[Future[Measured]] = deque()
    pool = ProcessPoolExecutor(workers, initializer=_Worker.start, initargs=(*arguments, progress))
    layout = "Rides {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    try:
        with tqdm(total=len(jobs), bar_format=layout, leave=False, disable=not sys.stderr.isatty()) as bar:
            while waiting or running:
                while waiting and len(running) < JOBS_AHEAD * workers:
                    running.append(pool.submit(_Worker.run, waiting.popleft()))
                if wait([running[0]], REDRAWS_EVERY_S).done:
                    yield running.popleft().result()
                bar.update(min(sum(progress), len(jobs)) - bar.n)
    except BrokenProcessPool:
        raise InputError("a worker process was killed; if memory ran out, use fewer --workers") from None
    finally:
        progress[-1] = 1.0
        pool.shutdown(cancel_futures=True)


def _end_with_parent() -> None:
    """A pool's workers would wait for ever on one that was killed."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
