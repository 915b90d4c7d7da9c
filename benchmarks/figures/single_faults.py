"""What each fault costs in accuracy and in the width of the bound."""

from typing import Any

import numpy as np

from benchmarks.figures import table
from benchmarks.open_loop import QUICK_IMU, drive, fault
from rasbs_bringup.simulation.batch import in_parallel

SEEDS = range(200, 210)
START_S, RECOVERY_S, WATCHED_S = 115.0, 60.0, 15.0
ALERT_M, REGIONAL_S = 50.0, 1270.0
SPEED_RUN_S = 330.0
GNSS_ALONE = {"imu": None, "wheel": None, "baseline_balises_m": []}

FAULTS = {
    "Fixes jump 8 m": fault("gnss_jump", START_S, 30, 8),
    "Fixes jump 700 m": fault("gnss_jump", START_S, 30, 700),
    "Fixes drift 1 m/s sideways": fault("gnss_drift", START_S, 30, 1, axis="left"),
    "Bursts of 10 m": fault("gnss_burst", START_S, 30, 10),
    "Velocity axes swapped": fault("gnss_velocity_axes", START_S, 30),
    "Wheel spins 2%": fault("wheel_slip", START_S, 20, 0.02),
    "Wheel slides 25%": fault("wheel_slip", START_S, 20, -0.25),
    "Wheel stuck": fault("wheel_stuck", START_S, 30),
    "Accelerometer bias of 0.3 m/s²": fault("accelerometer_bias", START_S, 30, 0.3),
    "Gyro bias of 0.01 rad/s": fault("gyro_bias", START_S, 30, 0.01, axis="up"),
}
SPEEDS = {
    "No speed column": {"gnss": {"reports_velocity": False}},
    "1% low": {"faults": [fault("gnss_speed_bias", 0, size=-0.01)]},
    "Renewed every 20 s": {"faults": [fault("gnss_speed_stale", 0, size=20)]},
}


def _struck(job: tuple[dict[str, Any], int]) -> tuple[int, float, float, float, float]:
    struck, seed = job
    recovered_s = START_S + struck["duration_s"] + RECOVERY_S
    run = drive("regional", seed, imu=QUICK_IMU, faults=[struck], longest_s=recovered_s + WATCHED_S)
    bound_m, since = run.column("protection_m"), run.during(START_S)
    wide_s = np.sum(bound_m[since] > ALERT_M) * np.median(np.diff(run.time_s))
    return run.outside, run.error_m[since].max(), bound_m[since].max(), wide_s, bound_m[run.during(recovered_s)].max()


def _with_speed(job: tuple[dict[str, Any], int]) -> tuple[int, float, float]:
    run = drive("regional", job[1], longest_s=SPEED_RUN_S, **job[0])
    return run.outside, run.rms_m, run.error_m[run.during(10)].max()


def measure() -> str:
    faults, speeds = [], []
    for name, struck in FAULTS.items():
        outside, *most = np.array(in_parallel(_struck, [(struck, seed) for seed in SEEDS])).max(axis=0)
        faults.append(
            [name, f"{most[0]:.1f}", f"{most[1]:.0f}", f"{most[2] / REGIONAL_S:.1%}", f"{most[3]:.1f}", int(outside)]
        )
    for sensors, fitted in (("All", {"imu": QUICK_IMU}), ("GNSS alone", GNSS_ALONE)):
        plain_m = 0.0
        for name, changes in SPEEDS.items():
            outside, rms_m, most_m = np.array(in_parallel(_with_speed, [(fitted | changes, seed) for seed in SEEDS])).T
            plain_m = plain_m or rms_m.mean()
            speeds.append([sensors, name, rms_m.mean(), rms_m.mean() / plain_m, most_m.max(), int(outside.sum())])
    columns = "Most error (m)", "Widest bound (m)", "Over 50 m", "Bound 60 s after its end (m)", "Rows outside"
    return f"""## One fault at a time

Simulated: the start of `regional` with default settings, its IMU at {QUICK_IMU["rate_hz"]} Hz, on seeds
{SEEDS[0]} to {SEEDS[-1]}. Each fault lasts 20 or 30 s under open sky, and each figure is the worst of the seeds. The
time over 50 m is a share of the whole line's {REGIONAL_S:,.0f} s (goal: 5%).

{table(("Fault", *columns), faults)}

A receiver whose speed is wrong from the start, over the first {SPEED_RUN_S:.0f} s. The goal is at most 1.5 times
the error with no speed column.

{table(("Sensors", "Speed", "Mean RMS (m)", "Times that with none", "Most (m)", "Rows outside"), speeds)}"""
