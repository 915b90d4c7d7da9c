"""Splits the stations' errors into what is common to the sky and what is each receiver's own.

What two stations disagree on is their own. With one station, what wanders quickly is taken as its own.
"""

import math
from collections.abc import Collection
from itertools import product
from typing import NamedTuple

import numpy as np

from rasbs_station.bank import Array, Bank

SLOTS = 3  # stations in use at once
JUMP_M, JUMP_SIGMAS = 4.0, 6.0

# Prior weight, standard deviation in metres and time constant in seconds.
SHARED = ((0.05, 3.0, 300.0), (0.3, 3.0, 1800.0), (0.25, 3.0, 30_000.0), (0.3, 3.0, 500_000.0), (0.1, 0.7, 30_000.0))
OWN = (
    (0.15, 0.08, 30.0),
    (0.2, 0.15, 30.0),
    (0.2, 0.23, 30.0),
    (0.2, 0.45, 60.0),
    (0.15, 1.0, 60.0),
    (0.15, 2.0, 60.0),
    (0.03, 5.0, 60.0),
    (0.005, 4.0, 10_000.0),  # a wrong survey
    (0.002, 4.0, 1000.0),
)
WHITE_M = (0.04, 0.2, 0.8)


class Process(NamedTuple):
    variance: float
    time_constant_s: float


class Sky(NamedTuple):
    """The stations in use, summed up as if they were one."""

    stations: frozenset[str]
    total_m: Array  # the mean of their errors, east and north
    total_variance: float
    shared: Process
    own: Process


class SharedError:
    def __init__(self) -> None:
        models = list(product(SHARED, OWN, WHITE_M))
        priors = np.array([shared[0] * own[0] for shared, own, _ in models])
        processes = np.array([[shared[1:], *[own[1:]] * SLOTS] for shared, own, _ in models])
        self._bank = Bank(priors, processes[:, :, 0], processes[:, :, 1], axes=2)
        self._log_processes = np.log(processes) * (2, 1)
        self._white = np.array([white_m for *_, white_m in models]) ** 2
        self._rows = np.eye(1 + SLOTS)
        self._slots: dict[str, int] = {}
        self.time = -math.inf  # of the newest fix
        self.error_m: Array = np.zeros(2)  # east and north, when the last fix was taken
        self._variance = math.inf
        self._wander = 0.0  # variance added in a second

    @property
    def stations(self) -> Collection[str]:
        return self._slots.keys()

    def keep_only(self, names: Collection[str]) -> None:
        """Hands over. What the others taught about the shared error stays."""
        self._slots = {name: slot for name, slot in self._slots.items() if name in names}

    def add(self, name: str, time: float, error_m: tuple[float, float]) -> bool:
        """False if the error has jumped, and so was not used. There must be a slot for the station."""
        bank = self._bank
        if time > self.time:
            bank.predict(time - self.time)
            self.time = time
        if name not in self._slots:
            self._slots[name] = min(set(range(1, 1 + SLOTS)) - set(self._slots.values()))
            bank.forget(self._slots[name])
        row, measured = self._rows[0] + self._rows[self._slots[name]], np.array(error_m)
        expected, variance = bank.expect(row)
        sigma_m = math.sqrt(variance + bank.weights @ self._white)
        if math.dist(measured, expected) > max(JUMP_M, JUMP_SIGMAS * sigma_m):
            return False
        bank.update(row, measured, self._white)
        self.error_m, variance = bank.expect(self._rows[0])
        # Where stations disagree, any one of them may be the right one.
        own_errors = np.tensordot(bank.weights, bank.state, 1)[list(self._slots.values())]
        self._variance = max(variance, float(own_errors.var(axis=0).max()))
        shared = self._process(0)
        self._wander = 2 * shared.variance / shared.time_constant_s
        return True

    def sky(self) -> Sky:
        row = self._rows[0] + self._rows[list(self._slots.values())].mean(axis=0)
        variance, time_constant_s = self._process(1)
        own = Process(variance / len(self._slots), time_constant_s)
        return Sky(frozenset(self._slots), *self._bank.expect(row), self._process(0), own)

    def variance(self, time: float) -> float:
        """Of `error_m` as an estimate of the shared error at a later time."""
        return self._variance + self._wander * max(time - self.time, 0.0)

    def _process(self, index: int) -> Process:
        """The models' geometric mean, which an unlikely wild one does not sway."""
        variance, time_constant_s = np.exp(self._bank.weights @ self._log_processes[:, index]).tolist()
        return Process(variance, time_constant_s)
