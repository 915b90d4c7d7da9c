"""Turns IMU samples into the steps that all filters share, and learns how much noise vibration adds. Compiled.

The scatter from one sample to the next would do for white noise. An engine's hum scatters them as much but adds up to
nothing, so the noise in a band near 4 Hz is measured too, and the lower figure counts.
"""

import numpy as np

from rail_fusion.inertial.compiling import compiled, inner
from rail_fusion.inertial.states import COLUMNS, FORCE, TIME, Array

# What is remembered of the samples: the last row, then these for each of the six channels.
SCATTER = COLUMNS  # the variance of one sample
BAND = SCATTER + 6  # the same, judged by the low frequencies alone
STAGES = BAND + 6  # of the three low-pass filters that pick those out

SCATTER_TIME_S, BAND_TIME_S = 1.0, 2.0  # long enough to average, short enough to follow a start
STAGE_S = 0.03  # puts the band near 4 Hz, above the train's motion and below an engine's hum
BAND_MARGIN = 2.0  # its estimate rests on few independent values
STEP_S = 0.04  # a train turns so little in this time that samples can be averaged
UNSEEN_JERK, UNSEEN_TURN = 1.0, 0.05  # how fast force (m/s³) and rate (rad/s²) may change between samples


def first_memory(window: Array) -> Array:
    """From the rows of the last second or so."""
    scatter = np.mean(np.diff(window[:, FORCE:], axis=0) ** 2, axis=0) / 2
    return np.concatenate([window[-1], scatter, scatter, np.repeat(window[:, FORCE:].mean(axis=0), 3)])


@compiled
def condense(memory: Array, rows: Array, start: float, end: float) -> tuple[Array, Array, Array]:
    """The new memory, the steps from one time to another, and the variance that they add to velocity and attitude.

    After the last row its readings hold.
    """
    memory, steps, noise = memory.copy(), np.zeros((len(rows) + 1, COLUMNS)), np.zeros(6)
    count, time = 0, start
    for index in range(len(rows) + 1):
        until = rows[index, TIME] if index < len(rows) else end
        step_s, gap_s = max(until - time, 0.0), until - memory[TIME]
        count += steps[count, TIME] >= STEP_S and step_s > 0
        for i in range(6):
            before = memory[FORCE + i]
            if index < len(rows):
                _note(memory, i, rows[index, FORCE + i], gap_s)
            steps[count, FORCE + i] += (before + memory[FORCE + i]) / 2 * step_s
            unseen = (UNSEEN_JERK if i < 3 else UNSEEN_TURN) * gap_s / 2
            noise[i] += (min(memory[SCATTER + i], BAND_MARGIN * memory[BAND + i]) + unseen**2) * step_s * gap_s
        if index < len(rows):
            memory[TIME] = until
        steps[count, TIME] += step_s
        time += step_s
    for index in range(count + 1):
        for i in range(FORCE, COLUMNS):
            steps[index, i] /= max(steps[index, TIME], 1e-12)
    return memory, steps[: count + 1], noise


@inner
def _note(memory: Array, channel: int, reading: float, gap_s: float) -> None:
    jump = reading - memory[FORCE + channel]
    memory[FORCE + channel] = reading
    scatter, band, stages = SCATTER + channel, BAND + channel, STAGES + 3 * channel
    memory[scatter] += (jump**2 / 2 - memory[scatter]) * min(gap_s / SCATTER_TIME_S, 0.1)
    kept = STAGE_S / (STAGE_S + max(gap_s, 1e-6))
    for stage in range(stages, stages + 3):
        reading = memory[stage] * kept + reading * (1 - kept)
        memory[stage] = reading
    white_gain = 2 * (1 - kept) * kept**2 * (1 - kept + kept**2) / (1 + kept) ** 5  # of the last two stages' difference
    seen = (memory[stages + 1] - memory[stages + 2]) ** 2 / white_gain
    memory[band] += (seen - memory[band]) * min(gap_s / BAND_TIME_S, 0.1)
