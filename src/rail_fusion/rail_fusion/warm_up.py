"""Compiles the filters, or loads them from Numba's cache, so that the first real sample does not wait for them."""

import numpy as np

from rail_fusion.aiding.gnss import Step
from rail_fusion.blocked.area import Portal
from rail_fusion.estimator import Estimator
from rail_fusion.monitor.bank import Bank
from rail_fusion.motion.handover import first_member
from rail_fusion.motion.path import NO_PATH
from rail_fusion.settings import EstimatorSettings
from rail_map.element import Element
from rail_map.geodesy import moved
from rail_map.network import Network
from rail_sensors.samples import GnssFix, ImuSample, PositionReference, WheelSample

SPEED_MPS = 10.0
RATE_HZ = 20


def warm_up() -> None:
    """Runs a few seconds of straight track with every sensor, and then what only a tunnel calls for."""
    settings, track = EstimatorSettings(), Element("track", np.zeros(2), np.array([-0.001, 0.001]))
    estimator = Estimator(settings, Network([track], []))
    for count in range(1, 4 * RATE_HZ):
        time = count / RATE_HZ
        place = moved(0.0, 0.0, SPEED_MPS * time, 0.0)
        estimator.add(ImuSample(time, (0.0, 0.0, 9.8), (0.0, 0.0, 0.0)))
        if count % 4 == 0:
            estimator.add(GnssFix(time, *place, 0.0, SPEED_MPS, 0.0))
            estimator.add(WheelSample(time, SPEED_MPS))
        estimator.estimate(time)
    estimator.add(PositionReference(time, *place))
    bank = Bank(first_member(settings), NO_PATH, 0.0, settings)
    bank.hear_step(Step(1.0, 1.0, 0.0), 1.0, 1.0, 0.0)
    bank.enter_portal(Portal(0.0, 0.0, 0.0, 1.0, 1.0, 1.0), 1.0)


if __name__ == "__main__":
    warm_up()
