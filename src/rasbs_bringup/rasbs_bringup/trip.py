"""What a report needs to know of one trip, kept compactly as it happens."""

import math
import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.estimate import Estimate, Mode, Verdict
from rail_sensors.samples import FixType, GnssFix
from rasbs_vehicle.decision import Event

Column = NDArray[np.float64]
MODES = list(Mode)
_NUMBER = re.compile(r"-?\d[\d.,]*")


class Rows(NamedTuple):
    time: Column
    latitude: Column
    longitude: Column
    yaw_rad: Column
    speed_mps: Column
    protection_m: Column
    track_confidence: Column  # NaN off the map
    mode: Column  # an index into MODES


class Fixes(NamedTuple):
    time: Column
    latitude: Column
    longitude: Column


@dataclass
class Finding:
    """A diagnostic in its latest wording, and when it was raised."""

    diagnostic: Diagnostic
    first_time: float
    last_time: float
    count: int = 0  # of the checks that raised it


class Trip:
    def __init__(self) -> None:
        self.events: list[Event] = []
        self.rejections: Counter[tuple[str, str]] = Counter()  # by source and reason
        self.findings: dict[tuple[str, str], Finding] = {}  # by source, and by message less its numbers
        self.front_m = 0.0  # from the reference point
        self._rows = array("d")
        self._fixes: dict[tuple[bool, str], array[float]] = defaultdict(lambda: array("d"))

    def add(self, output: object, sample: object = None) -> None:
        """Keeps an estimate, an event, or a verdict with the sample that it judged."""
        if isinstance(output, Estimate):
            confidence = output.track_confidence if output.candidates else math.nan
            self._rows.extend((output.time, output.latitude, output.longitude, output.yaw_rad, output.speed_mps))
            self._rows.extend((output.protection_m, confidence, MODES.index(output.mode)))
            self.front_m = output.front_m
        elif isinstance(output, Event):
            self.events.append(output)
        elif isinstance(output, Verdict):
            if output.rejection:
                self.rejections[output.source, output.rejection] += 1
            if isinstance(sample, GnssFix):
                kind = sample.fix_type is FixType.PROPAGATED, output.rejection
                self._fixes[kind].extend((sample.time, sample.latitude, sample.longitude))

    def check(self, diagnostics: Iterable[Diagnostic], time: float) -> None:
        """Keeps what is wrong. Before the first position everything is, so that is passed over."""
        for diagnostic in diagnostics if self._rows else ():
            if diagnostic.level is not Level.OK:
                kind = diagnostic.name, _NUMBER.sub("", diagnostic.message)
                finding = self.findings.setdefault(kind, Finding(diagnostic, time, time))
                finding.diagnostic, finding.last_time = diagnostic, time
                finding.count += 1

    def main_findings(self) -> list[Finding]:
        """For each source, its error, or else its longest-lasting trouble."""
        ranked = sorted(self.findings.values(), key=lambda each: (each.diagnostic.level is Level.ERROR, each.count))
        return list({finding.diagnostic.name: finding for finding in ranked}.values())

    def rows(self) -> Rows:
        return Rows(*np.array(self._rows).reshape(-1, len(Rows._fields)).T)

    def fixes(self) -> dict[tuple[bool, str], Fixes]:
        """The fixes, by whether they are the receiver's own dead reckoning, and by why they were rejected."""
        return {kind: Fixes(*np.array(values).reshape(-1, 3).T) for kind, values in sorted(self._fixes.items())}
