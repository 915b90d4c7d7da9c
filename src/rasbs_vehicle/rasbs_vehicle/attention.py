"""What a run has shown of the driver and of the driver's own brake."""

import math

LEAST_SLOWING_MPS = 1.5  # in one application; far more than an estimated speed's noise
RUNS_ON_S = 5.0  # a brake that has just failed looks like one that was released
LASTS_S = 60.0  # as long as a vigilance device waits


class Attention:
    """A driver who has lately slowed the train, and has run on, has shown that both are at work. A stand ends that."""

    def __init__(self) -> None:
        self.shown = False
        self._braking_from_mps = 0.0
        self._slowed_at = -math.inf

    def update(self, time: float, speed_mps: float, brakes: bool, standing: bool) -> None:
        if standing:
            self._slowed_at, self.shown = -math.inf, False
        if not brakes:
            self._braking_from_mps = speed_mps
        elif self._braking_from_mps - speed_mps >= LEAST_SLOWING_MPS:
            self._slowed_at = time
        self.shown = (0.0 if self.shown else RUNS_ON_S) <= time - self._slowed_at <= LASTS_S
