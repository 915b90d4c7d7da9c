"""A trip's tables. Each function but `accuracy` gives the blocks of one section, or none if there is nothing to say."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_map.network import Leg, Network
from rasbs_bringup.accuracy import Errors
from rasbs_bringup.report.page import Table
from rasbs_bringup.report.wording import clock, length
from rasbs_bringup.trip import Column, Finding
from rasbs_vehicle.decision import Event, EventKind


def warnings(of_readers: Iterable[Diagnostic], findings: Iterable[Finding] = ()) -> list[Table]:
    rows = [(warning.name, warning.message, "") for warning in of_readers]
    rows += [(found.diagnostic.name, found.diagnostic.message, _when(found)) for found in findings]
    return [Table(("From", "Message", "When (UTC)"), rows)] if rows else []


def _when(finding: Finding) -> str:
    first, last = clock(finding.first_time), clock(finding.last_time)
    return first if first == last else f"{first} to {last}, in {finding.count} checks"


def accuracy(errors: Errors) -> Table:
    def figures(error: Column) -> list[str]:
        size = np.abs(error)
        values = np.sqrt(np.nanmean(size**2)), np.nanmean(size), np.nanpercentile(size, 95), np.nanmax(size)
        return [length(float(value)) for value in values]

    rows = [
        ["Along the way", *figures(errors.along_m)],
        ["Across it", *figures(errors.across_m)],
        ["Horizontal", *figures(np.hypot(errors.along_m, errors.across_m))],
    ]
    return Table(("Error", "RMS", "Mean", "95%", "Largest"), rows, numeric=(1, 2, 3, 4))


def events(happened: Sequence[Event]) -> list[str | Table]:
    rows = [
        (
            clock(event.time, 3),
            event.event.replace("_", " "),
            event.target,
            "" if event.distance_m is None else length(event.distance_m),
            "" if event.speed_mps is None else f"{3.6 * event.speed_mps:.1f} km/h",
            event.reason,
        )
        for event in happened
        if event.event not in (EventKind.WARNING, EventKind.RELEASE)
    ]
    note = "Distances are the train's own estimates. Warnings and releases are in events.csv."
    return [note, Table(("UTC", "Event", "Target", "Distance", "Speed", "Reason"), rows, (3, 4))] if rows else []


def rejections(counts: Counter[tuple[str, str]]) -> list[Table]:
    rows = [(source, reason, f"{count:,}") for (source, reason), count in counts.most_common()]
    return [Table(("Source", "Reason", "Samples"), rows, numeric=(2,))] if rows else []


def route(legs: Sequence[Leg], network: Network | None) -> list[str | Table]:
    if not legs or network is None:
        return []
    rows = [
        (leg.element, "rising" if leg.forward else "falling", length(network.elements[leg.element].length_m))
        for leg in legs
    ]
    note = "The elements run over, chosen with hindsight. The live estimate may have been on another for a while."
    return [note, Table(("Element", "Offsets", "Whole length"), rows, numeric=(2,))]
