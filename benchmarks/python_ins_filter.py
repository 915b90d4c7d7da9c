"""The peer for fusion: python-ins's feedback filter with GNSS position, GNSS velocity and wheel speed.

Usage: python_ins_filter.py RUN_FOLDER OUT_FOLDER. The run must start at rest, and the peer is told its heading.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pyins
from pyins.inertial_sensor import EstimationModel
from pyins.measurements import BodyVelocity, NedVelocity, Position

TO_FORWARD_RIGHT_DOWN = np.array([1, -1, -1] * 2)
POSITION_SIGMA_M = 3.0  # as Jiang et al. (2018) set it
PROTECTION_SIGMAS = 5.33


def run(folder: Path, out: Path) -> None:
    gnss, imu, wheel = (pd.read_csv(folder / f"{name}.csv", index_col="time") for name in ("gnss", "imu", "odometer"))
    epoch = imu.index[0]
    for log in (gnss, imu, wheel):
        log.index -= epoch
    readings = pd.DataFrame(
        imu.to_numpy() * TO_FORWARD_RIGHT_DOWN, imu.index, pyins.util.ACCEL_COLS + pyins.util.GYRO_COLS
    )
    places = gnss[["latitude", "longitude", "altitude"]].set_axis(pyins.util.LLA_COLS, axis=1)
    course, speed = np.radians(gnss.course_deg), gnss.speed_mps
    velocities = pd.DataFrame({"VN": speed * np.cos(course), "VE": speed * np.sin(course), "VD": 0.0})
    rolling = pd.DataFrame({"VX": np.gradient(wheel.distance_m, wheel.index), "VY": 0.0, "VZ": 0.0}, wheel.index)
    heading_deg = gnss.course_deg[speed > 5].iloc[0]
    start = pd.Series([*places.iloc[0], 0, 0, 0, 0, 0, heading_deg], pyins.util.TRAJECTORY_COLS, name=0.0)
    result = pyins.filters.run_feedback_filter(
        start,
        *(POSITION_SIGMA_M, 0.1, 1.0, 2.0),
        pyins.strapdown.compute_increments_from_imu(readings, "rate"),
        EstimationModel(bias_sd=2e-3, noise=2e-4, bias_walk=3e-6),
        EstimationModel(bias_sd=0.1, noise=1e-2, bias_walk=1e-4),
        [Position(places, POSITION_SIGMA_M), NedVelocity(velocities, 0.1), BodyVelocity(rolling, 0.3)],
    )
    track, spread = result.trajectory.iloc[::12], result.trajectory_sd
    sigma_m = np.interp(track.index, spread.index, np.maximum(spread.north, spread.east))
    columns = {"latitude": track.lat, "longitude": track.lon, "protection_m": PROTECTION_SIGMAS * sigma_m}
    out.mkdir(exist_ok=True)
    pd.DataFrame({"time": track.index + epoch, **columns}).to_csv(out / "positions.csv", index=False)


if __name__ == "__main__":
    run(*map(Path, sys.argv[1:]))
