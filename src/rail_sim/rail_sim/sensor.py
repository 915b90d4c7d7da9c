"""What all simulated sensors have in common."""

import math
from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from rail_sensors.samples import Sample
from rail_sim.faults import Schedule
from rail_sim.motion import Motion
from rail_sim.noise import Array, Indices


class Conditions(NamedTuple):
    """What the sensors of one run share."""

    seed: int
    epoch: float  # the Unix time at which the run starts
    schedule: Schedule
    lead_s: float = 0.0  # how long before the run the error that all receivers share began


class Readings(NamedTuple):
    arrivals_s: Array
    samples: Sequence[Sample]


class Sensor(Protocol):
    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        """What arrives after one time and up to another. Asking again gives the same."""


def due(rate_hz: float, latency_s: float, start_s: float, end_s: float) -> Indices:
    """The numbers of the periodic samples that arrive after one time and up to another."""
    numbers = np.arange(max(math.floor((start_s - latency_s) * rate_hz), 0), math.ceil(end_s * rate_hz) + 1)
    arrivals = numbers / rate_hz + latency_s
    return numbers[(arrivals > start_s) & (arrivals <= end_s)]
