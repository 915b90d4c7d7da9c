"""What a refinement adds to the map's page."""

from collections.abc import Sequence

from rail_fusion.refinement.marks import Mark
from rasbs_bringup.map_refine import RideOutcome
from rasbs_bringup.map_stops import names_of
from rasbs_bringup.report.page import Section, Table
from rasbs_bringup.report.wording import length

MARKS_NOTE = (
    "Where the leading end of 19 trains in 20 had come to a stand. Trains also stand at signals, so check each."
    " `rasbs map stops --marks` writes them as a stops file."
)


def refinement_sections(outcomes: Sequence[RideOutcome], marks: Sequence[Mark]) -> list[Section]:
    rides = [
        (each.name, length(each.used_m) if each.used_m else "", "yes" if each.has_imu else "no", each.remark)
        for each in outcomes
    ]
    proposed = [
        (
            name,
            f"{mark.latitude:.6f},{mark.longitude:.6f}",
            f"{mark.approach_deg:.0f}°",
            str(mark.stands),
            length(mark.spread_m),
            "" if mark.from_stop_m is None else length(mark.from_stop_m),
        )
        for name, mark in zip(names_of(marks), marks, strict=True)
    ]
    columns = "Stop", "Where", "Course", "Stands", "Their spread", "Beyond the map's stop"
    return [
        Section("Rides added", [Table(("Ride", "Track measured", "IMU", "Remark"), rides, (1,))]),
        Section("Proposed marks", [MARKS_NOTE, Table(columns, sorted(proposed), (2, 3, 4, 5))] if marks else []),
    ]
