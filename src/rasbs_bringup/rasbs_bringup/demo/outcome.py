"""Holds the demo's result folder against the truth. Its line is straight, so distances need no map."""

import math
from pathlib import Path

import numpy as np

from rail_common.table import read_table
from rail_map.geodesy import east_north
from rail_sensors.truth import read_truth
from rasbs_bringup.report.page import Headline
from rasbs_vehicle.decision import EventKind
from rasbs_vehicle.stops import read_stops


def outcome(folder: Path) -> list[Headline]:
    """A headline is alarming if the brake did not do its job."""
    (stop,) = read_stops(folder / "line" / "stops.csv")
    truth = list(read_truth(folder))
    course = math.radians(stop.approach_deg or 0.0)
    offsets = np.array([east_north(point.latitude, point.longitude, stop.latitude, stop.longitude) for point in truth])
    to_go_m = offsets @ (math.sin(course), math.cos(course))

    events = read_table(folder / "events.csv", ("time", "event"))
    if times := [row.number("time") for row in events if row.text("event") == EventKind.BRAKE]:
        true_m = np.interp(times[0], [point.time for point in truth], to_go_m)
        note = f"from {stop.name} in truth, for a safe distance of {stop.safe_distance_m:g} m"
        trigger = Headline("Brake triggered", f"{true_m:.2f} m", note)
    else:
        trigger = Headline("Brake triggered", "never", "", alarming=True)
    overran = bool(to_go_m[-1] < 0)
    where = "beyond the mark" if overran else "short of the mark"
    return [trigger, Headline("Train stopped", f"{abs(to_go_m[-1]):.2f} m", where, alarming=overran)]
