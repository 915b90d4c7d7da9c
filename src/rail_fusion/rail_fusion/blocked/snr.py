"""Falls in the signal-to-noise ratio: how large one must be to count, and where the signal is faded."""

import statistics
from collections import Counter, deque
from collections.abc import Iterator, Mapping

import numpy as np
from numpy.typing import NDArray

from rail_fusion.blocked.area import PAPER_SNR_DROP_DB
from rail_fusion.blocked.run import Column, Run

STEPS_PER_DB = 10
FEWEST_FALLS = 20
USUAL_LEVEL_S = 20.0
LONGEST_FADE_S = 180.0  # fixes that go on for longer at a lower level have found a new usual one
LONGEST_RESPITE_S = 10.0
EDGE_S, EDGE_M = 3.0, 40.0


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
    """The epochs in which the signal is deeply faded, with the shallow edges of those and of each loss of fixes."""
    result = np.zeros(len(run.time), dtype=bool)
    for readings, depths_db in _fades(run, drop_db):
        fade = np.arange(readings[0], readings[-1] + 1)
        around = np.arange(max(fade[0] - 1, 0), min(fade[-1] + 2, len(run.time)))
        core = np.union1d(readings[depths_db >= fade_db], around[~run.has_fix[around]])
        # A tenth of all falls reach the threshold, so shallow fades are everywhere. They count only near a core.
        for stretch in np.split(core, np.flatnonzero(np.diff(run.time[core]) > LONGEST_RESPITE_S) + 1):
            if len(stretch):
                before, after = fade[fade < stretch[0]][::-1], fade[fade > stretch[-1]]
                result[stretch[0] : stretch[-1] + 1] = True
                result[_edge(run, before, stretch[0])] = result[_edge(run, after, stretch[-1])] = True
    return result


def _edge(run: Run, outward: NDArray[np.intp], core: int) -> NDArray[np.intp]:
    """Those of the epochs, counted away from a fade's core, that are near it in time or on the ground."""
    outward = np.compress(run.has_fix[outward], outward)
    if not len(outward):
        return outward
    near = (np.abs(run.time[outward] - run.time[core]) < EDGE_S) | (np.hypot(*run.shape(outward)) < EDGE_M)
    return np.compress(np.logical_and.accumulate(near), outward)


def _fades(run: Run, drop_db: float) -> Iterator[tuple[NDArray[np.intp], Column]]:
    """The readings from a drop below the usual level until the signal is back near it, and their depths."""
    readings = np.flatnonzero(~np.isnan(run.snr_db) & run.has_fix)
    if len(readings) < 2:
        return
    period_s = float(np.median(np.diff(run.time[readings])))
    recent: deque[float] = deque(maxlen=max(3, round(USUAL_LEVEL_S / period_s)))
    fade: dict[int, float] = {}
    for epoch, snr_db in zip(readings.tolist(), run.snr_db[readings].tolist(), strict=True):
        depth_db = statistics.median(recent) - snr_db if recent else 0.0
        if depth_db >= drop_db:
            fade[epoch] = depth_db
        else:
            recent.append(snr_db)
        if len(fade) * period_s > LONGEST_FADE_S:
            fade.clear()
            recent.clear()
        elif fade and (depth_db < drop_db or epoch == readings[-1]):
            yield np.array(list(fade)), np.array(list(fade.values()))
            fade.clear()
