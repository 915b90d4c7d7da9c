"""Compiles the inertial code, or loads it from Numba's cache, so that the first real sample does not wait for it."""

from rail_fusion.estimator import Estimator
from rail_fusion.settings import EstimatorSettings
from rail_map.geodesy import moved
from rail_sensors.samples import GnssFix, ImuSample

SPEED_MPS = 10.0
RATE_HZ = 20


def warm_up() -> None:
    """Runs a few seconds of straight track."""
    estimator = Estimator(EstimatorSettings())
    for count in range(1, 4 * RATE_HZ):
        time = count / RATE_HZ
        estimator.add(ImuSample(time, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)))
        if count % 4 == 0:
            estimator.add(GnssFix(time, *moved(0.0, 0.0, SPEED_MPS * time, 0.0), 0.0, SPEED_MPS, 0.0))
        estimator.estimate(time)


if __name__ == "__main__":
    warm_up()
