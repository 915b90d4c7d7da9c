"""The estimator's settings."""

from dataclasses import dataclass

from rail_common.settings import setting


@dataclass(frozen=True)
class EstimatorSettings:
    integrity_risk: float = setting(1e-7, "Chance that the error exceeds the protection level", "", 1e-12, 0.1)
