"""Learns from the IMU's own samples how much noise vibration adds. Compiled.

The scatter from one sample to the next would do for white noise. An engine's hum scatters them as much but adds up to
nothing, so the noise in a band near 4 Hz is measured too, and the lower figure counts.
"""

from rail_fusion.inertial import states as at
from rail_fusion.inertial.compiling import compiled
from rail_fusion.motion.kalman import Array

SCATTER_TIME_S, BAND_TIME_S = 1.0, 2.0
STAGE_S = 0.03
BAND_MARGIN = 2.0  # its estimate rests on few independent values


@compiled
def note(solution: Array, channel: int, reading: float, gap_s: float) -> None:
    """Takes a new reading of force or rate, in place."""
    jump = reading - solution[at.LAST_ROW + at.FORCE + channel]
    solution[at.LAST_ROW + at.FORCE + channel] = reading
    scatter, band, stages = at.SCATTER + channel, at.BAND + channel, at.STAGES + 3 * channel
    solution[scatter] += (jump**2 / 2 - solution[scatter]) * min(gap_s / SCATTER_TIME_S, 0.1)
    kept = STAGE_S / (STAGE_S + max(gap_s, 1e-6))
    for stage in range(stages, stages + 3):
        reading = solution[stage] * kept + reading * (1 - kept)
        solution[stage] = reading
    white_gain = 2 * (1 - kept) * kept**2 * (1 - kept + kept**2) / (1 + kept) ** 5  # of the last two stages' difference
    seen = (solution[stages + 1] - solution[stages + 2]) ** 2 / white_gain
    solution[band] += (seen - solution[band]) * min(gap_s / BAND_TIME_S, 0.1)


@compiled
def variance(solution: Array, channel: int) -> float:
    """Of one sample of the white noise that would do the same harm."""
    return float(min(solution[at.SCATTER + channel], BAND_MARGIN * solution[at.BAND + channel]))
