"""A trip's tables. Each function but `accuracy` gives the blocks of one section, or none if there is nothing to say."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from rail_common.diagnostics import Diagnostic
from rail_fusion.blocked.area import BlockedArea, Portal
from rail_fusion.blocked.portals import distance_m
from rail_map.network import Leg, Network
from rasbs_bringup.accuracy import Errors
from rasbs_bringup.report.explaining import REJECTIONS, explained
from rasbs_bringup.report.page import Table
from rasbs_bringup.report.story import BRAKES
from rasbs_bringup.report.wording import clock, length, spoken
from rasbs_bringup.trip import Column, Finding
from rasbs_vehicle.cab.wording import Words
from rasbs_vehicle.decision import Event, EventKind

MEANINGS = {reason: words.what for reason, words in REJECTIONS.items()}
BRAKING = (*BRAKES, EventKind.ACKNOWLEDGED)


def warnings(of_readers: Iterable[Diagnostic], findings: Iterable[Finding] = ()) -> list[Table]:
    """A reader's warning names its own remedy. What the supervisor did is in the story."""
    rows = [(warning.name, warning.message, "", "") for warning in of_readers]
    merged: dict[tuple[str, Words], Finding] = {}
    for found in findings:
        if found.diagnostic.name.rpartition(": ")[2] not in ("brake", "mode"):
            for words in explained(found.diagnostic):
                earlier = merged.setdefault((found.diagnostic.name, words), replace(found, count=0))
                earlier.count, earlier.last_time = earlier.count + found.count, max(earlier.last_time, found.last_time)
    rows += [(name, *words, when(found)) for (name, words), found in merged.items()]
    return [Table(("From", "What happened", "Remedy", "When (UTC)"), rows)] if rows else []


def notes(of_readers: Sequence[Diagnostic]) -> list[Table]:
    return [Table(("From", "Note"), [(note.name, note.message) for note in of_readers])] if of_readers else []


def when(finding: Finding) -> str:
    first, last = clock(finding.first_time), clock(finding.last_time)
    return f"at {first}" if first == last else f"{finding.count:,} times from {first} to {last}"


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


def events(happened: Sequence[Event], times: Column, errors: Errors | None) -> list[str | Table]:
    shown = [event for event in happened if event.event in BRAKING]
    columns = ["UTC", "Event", "Target", "Reason", "Distance", "Speed"]
    rows = [
        [
            *(clock(event.time, 3), spoken(event.event), event.target, event.reason),
            "" if event.distance_m is None else length(event.distance_m),
            "" if event.speed_mps is None else f"{3.6 * event.speed_mps:.1f} km/h",
        ]
        for event in shown
    ]
    note = "Distances are the train's own estimates. Releases are in events.csv."
    if errors:
        columns.append("Estimate ahead of the truth")
        for row, along_m in zip(rows, np.interp([event.time for event in shown], times, errors.along_m), strict=True):
            row.append("" if np.isnan(along_m) else length(float(along_m)))
    if any(event.reason == "brake_not_acting" for event in shown):
        note += " A recorded train does not answer the brake, so in a replay an emergency brake follows most triggers."
    return [note, Table(columns, rows, numeric=(4, 5, 6))] if rows else []


def rejections(counts: Counter[tuple[str, str]]) -> list[Table]:
    rows = [(source, why, MEANINGS.get(why, ""), f"{count:,}") for (source, why), count in counts.most_common()]
    return [Table(("Source", "Reason", "Meaning", "Samples"), rows, numeric=(3,))] if rows else []


def candidates(areas: Sequence[BlockedArea]) -> list[str | Table]:
    rows = [
        (area.name, portal(area.entry), portal(area.exit), length(distance_m(area.entry, area.exit))) for area in areas
    ]
    note = "The signal went here, away from any known area. Give candidates.geojson to rasbs survey to keep them."
    return [note, Table(("Name", "Entry", "Exit", "Apart"), rows, numeric=(3,))] if rows else []


def portal(place: Portal) -> str:
    heading = round(90 - float(np.degrees(place.yaw_rad))) % 360
    return f"{place.latitude:.5f}, {place.longitude:.5f} ± {length(place.sigma_m)}, {heading}°"


def route(legs: Sequence[Leg], network: Network | None) -> list[str | Table]:
    if not legs or network is None:
        return []
    rows = [
        (leg.element, "rising" if leg.forward else "falling", length(network.elements[leg.element].length_m))
        for leg in legs
    ]
    note = "The elements run over, chosen with hindsight. The live estimate may have been on another for a while."
    return [note, Table(("Element", "Offsets", "Whole length"), rows, numeric=(2,))]
