"""The one estimator behind the fusion node, replay and simulation."""

import math
from collections.abc import Iterable

from rail_common.diagnostics import Diagnostic
from rail_fusion.aiding.odometer import Odometer
from rail_fusion.blocked.area import BlockedArea, BlockedAreas
from rail_fusion.estimate import Claim, Estimate, Verdict
from rail_fusion.fusion import Event, Fusion, Tainted, Tick
from rail_fusion.health import SILENT_AFTER_S, SourceHealth, integrity_diagnostic, position_diagnostic
from rail_fusion.imu_buffer import ImuBuffer
from rail_fusion.integrity import Integrity
from rail_fusion.motion.member import IMU
from rail_fusion.rails import Rails
from rail_fusion.reasons import Doubt, Rejection
from rail_fusion.settings import EstimatorSettings
from rail_fusion.stamps import SOURCES, Stamps, cleaned, is_possible_imu
from rail_fusion.timeline import TICK_S, Timeline
from rail_map.network import Leg, Network
from rail_sensors.imu_check import ImuCheck
from rail_sensors.samples import GnssFix, ImuSample, NoFix, Sample, WheelSample

HARMLESS_IMU_DELAY_S = 0.02  # a train's motion changes too little in this time to be worth running it again
CHECKS_EVERY, TRIMS_EVERY = 8, 1024  # IMU samples
ALIGNS_WITHIN_S = 30.0  # of running. An IMU that takes longer is of no use


class Estimator:
    """Takes samples in the order of their arrival. It reads no clock, and asking for an estimate changes nothing."""

    def __init__(
        self, settings: EstimatorSettings, network: Network | None = None, blocked_areas: BlockedAreas | None = None
    ) -> None:
        screening = settings.screening
        self._rails = Rails(network, screening.known_tracks, settings.map, screening.throat_m) if network else None
        self._imu, self._imu_check = ImuBuffer(), ImuCheck()
        fusion = Fusion(settings, self._rails, blocked_areas or BlockedAreas(), self._imu)
        self._timeline = Timeline(fusion, settings.max_delay_s)
        self._stamps = Stamps(settings.max_delay_s)
        self._odometer = Odometer(settings.wheel)
        self._integrity = Integrity(settings)
        self._health = {source: SourceHealth(source) for source in SILENT_AFTER_S}
        self._imu_at = -math.inf
        self._wheel_at = -math.inf
        self._unaligned_since: float | None = None

    def add(self, sample: Sample) -> Verdict | None:
        """None when there is nothing to tell: most IMU and wheel samples are only collected."""
        if type(sample) is ImuSample and 0 < sample.time - self._imu_at < TICK_S and is_possible_imu(sample):
            self._stamps.note("imu", sample.time)
            self._add_imu(sample)
            return None
        source, usable = SOURCES[type(sample)], cleaned(sample)
        if (before := self._stamps.take_back_leap(sample.time)) is not None:
            self._forget_after(before)
        if rejection := self._stamps.check(source, sample.time) if usable else Rejection.NOT_FINITE:
            return self._health[source].note(Verdict(sample.time, source, str(rejection)))
        assert usable is not None
        verdict = self._add_usable(source, usable)
        return verdict and self._health[source].note(verdict)

    def claim(self, claim: Claim) -> None:
        """Starts from a stored or entered position, unless the sensors know better."""
        if not (math.isfinite(sum(claim)) and abs(claim.latitude) < 90 and claim.protection_m > 0):
            raise ValueError("a claim needs a finite time, position and heading, and a protection level above zero")
        self._timeline.add(claim._replace(time=max(claim.time, self._timeline.now.time)))

    def expect(self, elements: Iterable[str]) -> None:
        """Makes these elements the likelier way at each switch, as a journey's route is. None clears that."""
        if self._rails:
            self._rails.expect(elements)

    def estimate(self, time: float) -> Estimate | None:
        """None until the first fix."""
        fusion = self._timeline.now
        if not fusion.matcher.hypotheses or not math.isfinite(time):
            return None
        doubts = []
        if SILENT_AFTER_S["imu"] < time - self._imu_at < math.inf:
            doubts.append(Doubt.IMU_SILENT.value)
        elif self._unaligned_since is not None and time - self._unaligned_since > ALIGNS_WITHIN_S:
            doubts.append(Doubt.IMU_NOT_ALIGNED.value)
        if SILENT_AFTER_S["wheel"] < time - self._wheel_at < math.inf:
            doubts.append(Doubt.WHEEL_SILENT.value)
        if self._rails and fusion.matcher.hypotheses[0].trail is None:
            doubts.append(Doubt.OFF_MAP.value)
        if fusion.sky.area:
            doubts.append(Doubt.BLOCKED.value)
        return self._integrity.estimate(fusion.matcher.hypotheses, time, fusion.matcher.imu, doubts)

    def diagnostics(self, time: float) -> list[Diagnostic]:
        hypotheses, estimate = self._timeline.now.matcher.hypotheses, self.estimate(time)
        findings = self._imu_check.findings()
        if estimate and Doubt.IMU_FAULT in estimate.reasons:
            findings.append("set aside: it disagrees with the other sensors")
        if estimate and Doubt.IMU_NOT_ALIGNED in estimate.reasons:
            findings.append("not in use: it has not aligned. Check its mounting, units and rate with rasbs doctor")
        return [
            position_diagnostic(estimate, bool(hypotheses) and hypotheses[0].output.inertial),
            *(
                health.diagnostic(time - self._stamps.by_source.get(name, -math.inf), findings if name == "imu" else [])
                for name, health in self._health.items()
            ),
            integrity_diagnostic(hypotheses[0].bank if hypotheses else None),
        ]

    def route(self) -> list[Leg]:
        """The legs run over, as the likeliest hypothesis has them now."""
        return self._timeline.now.matcher.route()

    def blocked_candidates(self) -> list[BlockedArea]:
        """Where the signal was lost away from any known area."""
        return list(self._timeline.now.sky.candidates)

    def _add_usable(self, source: str, sample: Sample) -> Verdict | None:
        event: Event | None
        if isinstance(sample, ImuSample):
            return None if self._add_imu(sample) else Verdict(sample.time, source, Rejection.REPEATED.value)
        if isinstance(sample, WheelSample):
            if sample.time <= self._wheel_at:  # the next reading makes up for it
                late = sample.time < self._wheel_at
                return Verdict(sample.time, source, str(Rejection.TOO_LATE if late else Rejection.REPEATED))
            self._wheel_at, event = sample.time, self._odometer.step(sample)
        elif self._timeline.has(sample.time, *((GnssFix, Tainted, NoFix) if source == "gnss" else (type(sample),))):
            return Verdict(sample.time, source, Rejection.REPEATED.value)
        else:
            event = sample
        if isinstance(sample, GnssFix) and self._imu.times:
            self._imu_check.add_fix(sample)
        test = self._timeline.add(event) if event else None
        return test and Verdict(sample.time, source, str(test.rejection), test.innovation, test.test_ratio)

    def _add_imu(self, sample: ImuSample) -> bool:
        time, health = sample.time, self._health["imu"]
        if time > self._imu_at:
            self._imu_at = time
            self._imu.append(sample)
        elif not self._imu.insert(sample):
            return False
        health.fused += 1
        if not health.fused % CHECKS_EVERY:
            health.last = None
            self._imu_check.add_imu(sample)
            if not health.fused % TRIMS_EVERY:
                self._imu.keep(self._timeline.start - 2.0)
            self._watch_alignment(time)
        ahead_s = time - self._timeline.now.time
        if ahead_s >= TICK_S:
            self._timeline.add(Tick(time))
        elif ahead_s < -HARMLESS_IMU_DELAY_S:
            self._timeline.mark_stale(time)
        return True

    def _watch_alignment(self, time: float) -> None:
        """Without a map, a standing train has no heading to align with, so the time counts from the first motion."""
        for best in self._timeline.now.matcher.hypotheses[:1]:
            if best.output.inertial or best.bank.excludes(IMU):
                self._unaligned_since = None
            elif self._unaligned_since is None and best.has_moved:
                self._unaligned_since = time

    def _forget_after(self, time: float) -> None:
        self._timeline.forget_after(time)
        self._imu.keep(-math.inf, time)
        self._imu_at, self._wheel_at = self._imu.last_before(time), min(self._wheel_at, time)
