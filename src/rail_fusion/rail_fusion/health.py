"""Each source's innovations and health."""

import math
from collections import Counter
from dataclasses import dataclass, field

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate, Verdict
from rail_fusion.monitor.bank import Bank
from rail_fusion.monitor.faults import FAULTS
from rail_fusion.monitor.separation import DETECTION_SIGMAS
from rail_fusion.motion.member import POSITION

SILENT_AFTER_S = {"gnss": 2.5, "wheel": 3.0, "imu": 0.5, "reference": math.inf}
UNITS = {"gnss": "m", "wheel": "mps", "reference": "m"}
REMEMBERED_S = 2.0


@dataclass
class SourceHealth:
    name: str
    fused: int = 0
    rejected: Counter[str] = field(default_factory=Counter)
    last: Verdict | None = None

    def note(self, verdict: Verdict) -> Verdict:
        self.last = verdict
        if verdict.rejection:
            self.rejected[verdict.rejection] += 1
        else:
            self.fused += 1
        return verdict

    def diagnostic(self, age_s: float, findings: list[str]) -> Diagnostic:
        """`age_s` is that of the source's newest sample; infinite if there has been none."""
        values: dict[str, float | str] = {"fused": self.fused}
        values |= {f"rejected {reason}": count for reason, count in self.rejected.items()}
        if self.last and self.name in UNITS:
            values |= {f"innovation_{UNITS[self.name]}": self.last.innovation, "test_ratio": self.last.test_ratio}
            values["test_ratio_limit"] = 1.0
        if findings:
            return Diagnostic(self.name, Level.ERROR, "; ".join(findings), values)
        if self.last and self.last.rejection and age_s < REMEMBERED_S:
            return Diagnostic(self.name, Level.WARN, f"rejected: {self.last.rejection}", values)
        if age_s == math.inf:
            needed = self.name == "gnss"
            return Diagnostic(self.name, Level.STALE if needed else Level.OK, "no sample yet", values)
        if age_s > SILENT_AFTER_S[self.name]:
            return Diagnostic(self.name, Level.STALE, f"silent for {age_s:.1f} s", values)
        return Diagnostic(self.name, Level.OK, "ok", values)


def position_diagnostic(estimate: Estimate | None, inertial: bool) -> Diagnostic:
    if estimate is None:
        return Diagnostic("position", Level.ERROR, "no position yet")
    values: dict[str, float | str] = {
        "mode": estimate.mode.value,
        "filter": "federated inertial" if inertial else "kinematic",
        "assurance": estimate.assurance.value,
        "protection_m": estimate.protection_m,
        "speed_protection_mps": estimate.speed_protection_mps,
        "gnss_protection_m": estimate.gnss_protection_m,
        "reckoning_protection_m": estimate.reckoning_protection_m,
        "track_confidence": estimate.track_confidence,
        "candidates": len(estimate.candidates),
    }
    return Diagnostic(
        "position", Level.WARN if estimate.reasons else Level.OK, ", ".join(estimate.reasons) or "ok", values
    )


def integrity_diagnostic(bank: Bank | None) -> Diagnostic:
    """Names the sources that the monitor has excluded, and those whose fault it does not cover."""
    if bank is None:
        return Diagnostic("integrity", Level.OK, "no position yet")
    uncovered = (bank.watched | 1 << POSITION) & ~bank.output.covered
    excluded, open_faults = (
        ", ".join(fault.source for source, fault in FAULTS.items() if sources >> source & 1)
        for sources in (bank.faulty, uncovered)
    )
    values: dict[str, float | str] = {"faulty": excluded, "not covered": open_faults, "filters": len(bank.members)}
    values |= {"separation": float(bank.members["separation"].max()), "separation_limit": DETECTION_SIGMAS}
    if excluded:
        return Diagnostic("integrity", Level.WARN, f"faulty: {excluded}", values)
    return Diagnostic("integrity", Level.OK, "unmonitored" if uncovered else "fault tolerant", values)
