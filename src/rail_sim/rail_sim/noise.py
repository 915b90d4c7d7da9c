"""Random processes that are functions of a seed, a name and time alone.

So a run does not depend on how it is stepped, and changing one sensor leaves the others' errors as they were.
"""

import math
import zlib
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Array = NDArray[np.float64]
Indices = NDArray[np.int64]

BLOCK = 2048
DRIFT_STEP_S = 0.1


def generator(seed: int, name: str, block: int = 0) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode()), block])


def white(seed: int, name: str, indices: Indices, width: int) -> Array:
    """A row of unit normal numbers for each sample index."""
    rows = np.empty((len(indices), width))
    blocks, within = np.divmod(indices, BLOCK)
    for block in set(blocks.tolist()):
        chosen = blocks == block
        rows[chosen] = _block(seed, name, block, width)[within[chosen]]
    return rows


@lru_cache(maxsize=32)
def _block(seed: int, name: str, block: int, width: int) -> Array:
    return generator(seed, name, block).standard_normal((BLOCK, width))


class Drift:
    """Stationary first-order Gauss-Markov processes of unit variance."""

    def __init__(self, seed: int, name: str, time_constant_s: float, width: int) -> None:
        self._generator = generator(seed, name)
        self._kept = math.exp(-DRIFT_STEP_S / time_constant_s)
        self._values = self._generator.standard_normal((1, width))

    def at(self, times: Array) -> Array:
        steps = np.rint(times / DRIFT_STEP_S).astype(np.int64)
        while steps.max(initial=0) >= len(self._values):
            self._extend()
        return self._values[steps]

    def _extend(self) -> None:
        count, width = self._values.shape
        kicks = self._generator.standard_normal((max(count, BLOCK), width))
        gain, carried = math.sqrt(1 - self._kept**2), self._kept * self._values[-1:]
        self._values = np.vstack([self._values, lfilter([gain], [1, -self._kept], kicks, axis=0, zi=carried)[0]])
