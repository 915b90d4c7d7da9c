"""The federated filter: a GNSS/INS and an odometer/INS local filter, and a master that holds the rail's knowledge.

Between resets the three work apart, so what a local filter has said since the last one can be taken back whole.
"""

from typing import NamedTuple

import numpy as np

from rail_fusion.inertial import algebra
from rail_fusion.inertial.algebra import GLOBAL, MASTER
from rail_fusion.motion.kalman import Array, Measurement

LOCAL_FILTERS = {"gnss": 2, "wheel": 3}
LAYERS = 4


class Federation(NamedTuple):
    """Errors are relative to the solution, which the global estimate has already corrected."""

    errors: Array  # (LAYERS, n)
    covariances: Array  # (LAYERS, n, n)
    shares: Array  # (LAYERS,) of the information; the global layer has it all
    heard: frozenset[str] = frozenset()  # the sources that have been fused since the last reset

    @classmethod
    def shared_out(cls, covariance: Array, sources: frozenset[str]) -> "Federation":
        """Equal shares for the master and each source's local filter."""
        members = [MASTER, *(LOCAL_FILTERS[source] for source in sources)]
        shares, scales = np.zeros(LAYERS), np.zeros(LAYERS)
        shares[GLOBAL] = scales[GLOBAL] = 1.0
        shares[members], scales[members] = 1 / len(members), len(members)
        return cls(np.zeros((LAYERS, len(covariance))), scales[:, None, None] * covariance, shares)

    @property
    def covariance(self) -> Array:
        covariance: Array = self.covariances[GLOBAL]
        return covariance

    @property
    def members(self) -> frozenset[str]:
        return frozenset(source for source, layer in LOCAL_FILTERS.items() if self.shares[layer])

    def reset(self) -> "Federation":
        """Shares the global estimate out again. A silent source's share goes to the others."""
        return self.shared_out(self.covariance, self.heard)

    def propagated(self, transition: Array, noise: Array) -> "Federation":
        return Federation(*algebra.propagate(*self[:3], transition, noise), self.shares, self.heard)

    def fused(self, source: str, measurement: Measurement) -> tuple["Federation", Array]:
        """Also returns the correction. A source with no local filter speaks to the master."""
        layer, federation = LOCAL_FILTERS.get(source, MASTER), self
        if not self.shares[layer]:
            federation = self.shared_out(self.covariance, self.members | {source})
        errors, covariances = federation.errors.copy(), federation.covariances.copy()
        algebra.update(errors[layer], covariances[layer], *measurement)
        correction = algebra.combine(errors, covariances, federation.shares)
        heard = self.heard if layer == MASTER else self.heard | {source}
        return Federation(errors, covariances, federation.shares, heard), correction

    def without(self, source: str) -> tuple["Federation", Array]:
        """Drops a faulty source's local filter, with the information that it held. Also returns the correction."""
        errors, covariances, shares = self.errors.copy(), self.covariances.copy(), self.shares.copy()
        shares[LOCAL_FILTERS[source]] = 0.0
        correction = algebra.combine(errors, covariances, shares)
        return self.shared_out(covariances[GLOBAL], self.members - {source}), correction

    def restarted(self, index: int, kept: float, variance: float) -> "Federation":
        """Scales one state in every filter, and adds noise to it."""
        errors, covariances = self.errors.copy(), self.covariances.copy()
        errors[:, index] *= kept
        covariances[:, index] *= kept
        covariances[:, :, index] *= kept
        covariances[:, index, index] += [variance / share if share else 0.0 for share in self.shares.tolist()]
        return Federation(errors, covariances, self.shares, self.heard)

    def widened(self, noise: Array) -> "Federation":
        scales = np.array([1 / share if share else 0.0 for share in self.shares.tolist()])
        return self._replace(covariances=self.covariances + scales[:, None, None] * noise)
