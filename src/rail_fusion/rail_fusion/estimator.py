"""The one estimator behind the fusion node, replay and simulation."""

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_fusion.aiding.receiver import Receiver
from rail_fusion.estimate import Estimate, Verdict
from rail_fusion.integrity import Integrity
from rail_fusion.matching.matcher import Matcher
from rail_fusion.rails import Rails
from rail_fusion.settings import EstimatorSettings
from rail_map.network import Leg, Network
from rail_sensors.samples import GnssFix, Sample

NO_IMU = np.empty((0, 7))


class Estimator:
    def __init__(self, settings: EstimatorSettings, network: Network | None = None) -> None:
        self._matcher = Matcher(settings, Rails(network, settings.screening.known_tracks) if network else None)
        self._receiver = Receiver(settings)
        self._integrity = Integrity(settings)
        self._time = 0.0

    def add(self, sample: Sample) -> Verdict | None:
        if not isinstance(sample, GnssFix) or sample.time <= self._time:
            return None
        self._time = sample.time
        self._matcher.advance(sample.time, NO_IMU)
        trial = self._matcher.add_fix(self._receiver.epoch(sample, False))
        best = self._matcher.hypotheses[0]
        if best.direction < 0 and best.support_s < 5:
            self._matcher.hypotheses = [h.turned() if h.direction < 0 else h for h in self._matcher.hypotheses]
        return Verdict(sample.time, "gnss", str(trial.rejection), trial.distance_m, trial.test_ratio)

    def estimate(self, time: float) -> Estimate | None:
        hypotheses = self._matcher.hypotheses
        return self._integrity.estimate(hypotheses, max(time, self._time), NO_IMU, ()) if hypotheses else None

    def diagnostics(self, time: float) -> list[Diagnostic]:
        return []

    def route(self) -> list[Leg]:
        return self._matcher.route()
