"""A first guess at a ride, good enough to linearise about."""

import numpy as np
from scipy.ndimage import median_filter

from rail_fusion.smoothing.epochs import Epochs
from rail_fusion.smoothing.models import GYRO_X, GYRO_Y, GYRO_Z, POSITION, SPEED, YAW
from rail_fusion.smoothing.series import Array, filled, integral, local_mean

MOVING_MPS = 1.5


def first_guess(epochs: Epochs, size: int) -> Array | None:
    """The train faces the way it mostly runs. None if it never moves."""
    time, x = epochs.time, np.zeros((size, len(epochs.time)))
    x[POSITION] = [filled(time, axis) for axis in epochs.position]
    by_position = median_filter(np.gradient(x[:2], time, axis=1) / epochs.stretch, (1, 5), mode="nearest")
    east, north = np.where(np.isnan(epochs.velocity), by_position, epochs.velocity)
    is_moving = (np.hypot(east, north) > MOVING_MPS) & ~np.isnan(epochs.position[0])
    if is_moving.sum() < 3:
        return None
    courses, turned = np.arctan2(north, east)[is_moving], np.zeros_like(time)
    if epochs.imu is not None:
        # A course and its opposite are one line of track, so half turns are taken out: they are reversals.
        steps_s, turned = np.diff(time[is_moving]), np.concatenate([[0.0], np.cumsum(epochs.imu[5] * epochs.step_s)])
        excess = -np.diff(np.unwrap(courses - turned[:-1][is_moving], period=np.pi))
        x[GYRO_Z] = np.median(excess / steps_s)
        x[[GYRO_X, GYRO_Y]] = epochs.imu[3:5].mean(axis=1, keepdims=True)
        turned = turned[:-1] - integral(time, x[GYRO_Z])
    # The median is of doubled angles, so that one wild course cannot pass for a reversal.
    lines = np.exp(2j * (courses - turned[is_moving]))
    lines = median_filter(lines.real, 3, mode="nearest") + 1j * median_filter(lines.imag, 3, mode="nearest")
    x[YAW] = turned + np.interp(time, time[is_moving], np.unwrap(np.angle(lines)) / 2)
    speeds = filled(time, np.where(epochs.has_sky, east * np.cos(x[YAW]) + north * np.sin(x[YAW]), np.nan))
    x[SPEED] = np.where(epochs.has_sky | np.isnan(epochs.wheel_mps), speeds, np.copysign(epochs.wheel_mps, speeds))
    return x if x[SPEED].sum() >= 0 else turned_round(x)


def turned_round(guess: Array) -> Array:
    turned = guess.copy()
    turned[SPEED], turned[YAW] = -guess[SPEED], guess[YAW] + np.pi
    return turned


def facing_evidence(epochs: Epochs, guess: Array) -> float:
    """From 1 if the forward accelerometer follows the guess's changes of speed, to -1 if it opposes them."""
    assert epochs.imu is not None
    felt, seen = (
        (local_mean(each, 2) - local_mean(each, 20))[epochs.has_sky]
        for each in (epochs.imu[0], np.gradient(guess[SPEED], epochs.time))
    )
    return float(felt @ seen / (np.linalg.norm(felt) * np.linalg.norm(seen) + 1e-12))
