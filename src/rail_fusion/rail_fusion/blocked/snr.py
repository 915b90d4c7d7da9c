"""Falls in the signal-to-noise ratio: how large one must be to count, and where the signal is faded."""

import statistics
from collections import Counter, deque
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from rail_fusion.blocked.area import PAPER_SNR_DROP_DB
from rail_fusion.blocked.run import Run

STEPS_PER_DB = 10
FEWEST_FALLS = 20
USUAL_LEVEL_S = 20.0
LONGEST_FADE_S = 180.0  # fixes that go on for longer at a lower level have found a new usual one
SHALLOW_EDGE_S = 3.0


def count_falls(run: Run) -> Counter[int]:
    """How often the SNR fell from one reading to the next, by the size of the fall in tenths of a decibel."""
    falls = np.round(-np.diff(run.snr_db[~np.isnan(run.snr_db)]) * STEPS_PER_DB).astype(int)
    return Counter(falls[falls > 0].tolist())


def drop_threshold_db(falls: Mapping[int, int], share: float) -> float:
    """The size that this share of the falls reach (the paper's Figure 5), or the paper's own while there are few."""
    if sum(falls.values()) < FEWEST_FALLS:
        return PAPER_SNR_DROP_DB
    sizes = sorted(falls, reverse=True)
    counts = np.cumsum([falls[size] for size in sizes])
    return sizes[int(np.searchsorted(counts, share * counts[-1]))] / STEPS_PER_DB


def faded(run: Run, drop_db: float, fade_db: float) -> NDArray[np.bool_]:
    """The epochs of each deep fade, and the shallow edges of each loss of fixes."""
    result = np.zeros(len(run.time), dtype=bool)
    for first, end, depth_db in _fades(run, drop_db):
        if depth_db >= fade_db:
            result[first:end] = True
            continue
        # With a threshold that a tenth of all falls reach, shallow fades are everywhere.
        around = np.arange(max(first - 1, 0), min(end + 1, len(run.time)))
        if len(lost := run.time[around[~run.has_fix[around]]]):
            times = run.time[first:end]
            result[first:end] = (times > lost[0] - SHALLOW_EDGE_S) & (times < lost[-1] + SHALLOW_EDGE_S)
    return result


def _fades(run: Run, drop_db: float) -> Iterator[tuple[int, int, float]]:
    """The epochs from a drop below the usual level until the signal is back near it, and their median depth."""
    readings = np.flatnonzero(~np.isnan(run.snr_db) & run.has_fix)
    if len(readings) < 2:
        return
    period_s = float(np.median(np.diff(run.time[readings])))
    recent: deque[float] = deque(maxlen=max(3, round(USUAL_LEVEL_S / period_s)))
    fade: list[tuple[int, float]] = []
    for epoch, snr_db in zip(readings.tolist(), run.snr_db[readings].tolist(), strict=True):
        depth_db = statistics.median(recent) - snr_db if recent else 0.0
        if depth_db >= drop_db:
            fade.append((epoch, depth_db))
            if len(fade) * period_s > LONGEST_FADE_S:
                fade.clear()
                recent.clear()
            continue
        if fade:
            yield fade[0][0], fade[-1][0] + 1, statistics.median(depth for _, depth in fade)
            fade = []
        recent.append(snr_db)
