"""A trip as a few sentences: what failed, what RASBS and the driver did, and where the train stood."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from rail_map.geodesy import east_north
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.report.page import Table
from rasbs_bringup.report.wording import clock, length, spoken
from rasbs_bringup.trip import Rows, Trip
from rasbs_vehicle.cab.wording import in_words
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.stops import Stop

STANDING_MPS, MOVING_MPS = 0.05, 1.0
LOOK_BACK_ROWS = 600
STOPS_WITHIN_S = 120.0
NEAR_M = 1000.0
OPENINGS = {
    EventKind.WARNING: "RASBS warned the driver",
    EventKind.BRAKE: "RASBS braked",
    EventKind.BRAKE_AGAIN: "RASBS braked again",
    EventKind.EMERGENCY: "RASBS applied the emergency brake",
    EventKind.FAIL_SAFE: "RASBS applied the emergency brake",
    EventKind.REQUEST: "RASBS asked the driver to take over",
    EventKind.HELD: "The brake was still held from the start",
}
BRAKES = (EventKind.BRAKE, EventKind.BRAKE_AGAIN, EventKind.EMERGENCY, EventKind.FAIL_SAFE)
CHANGES = {
    "driver": "by the driver",
    "position_recovered": "as the position was sound again",
    "start_mode": "at switch-on",
}
FAULTS = {"brake_failure": "The train's own brake failed"}


class Moment(NamedTuple):
    time: float
    what: str
    remedy: str = ""
    label: str = ""  # marks it on the map and the plot


def moments(trip: Trip, rows: Rows, faults: Sequence[tuple[float, str]] = ()) -> list[Moment]:
    """`faults` are those that a simulation injected, each with its time."""
    found = [
        Moment(time, f"{FAULTS.get(kind, f'A fault began: {spoken(kind)}')}.", "", spoken(kind).capitalize())
        for time, kind in faults
    ]
    found += filter(None, map(_moment, trip.events))
    return sorted([*found, *_standstills(trip.events, rows)], key=lambda moment: moment.time)


def story(
    told: Sequence[Moment], trip: Trip, rows: Rows, stops: Sequence[Stop], truth: Truth | None
) -> list[str | Table]:
    if not told:
        return []
    path = truth if truth and len(truth.time) > 1 else rows
    table = [
        (clock(moment.time, 1), moment.what, *_whereabouts(moment.time, trip, rows, path, stops), moment.remedy)
        for moment in told
    ]
    note = f"Places are those of the train's front, by {'the truth' if path is truth else 'its own estimate'}."
    return [Table(("UTC", "What happened", "Where", "Speed", "What the driver is told"), table, numeric=(3,)), note]


def _moment(event: Event) -> Moment | None:
    time, kind, target, _, _, reason = event
    if kind in OPENINGS:
        what, remedy = in_words(f"{reason}: {target}" if target else reason)
        return Moment(time, f"{OPENINGS[kind]}. {what} ({reason}).", remedy)
    if kind is EventKind.MODE:
        return Moment(time, f"The mode became {spoken(target)}, {CHANGES.get(reason, spoken(reason))}.")
    if kind is EventKind.INPUT:
        return Moment(time, f"Input: {target} ({reason or 'cab'}).")
    if kind is EventKind.REFUSED:
        return Moment(time, f"That was refused: {reason}.")
    return None


def _standstills(events: Sequence[Event], rows: Rows) -> Iterator[Moment]:
    """Where each brake brought the train to rest, unless it was released before that."""
    at_rest = rows.time[np.abs(rows.speed_mps) < STANDING_MPS]
    releases = np.array([event.time for event in events if event.event is EventKind.RELEASE] + [math.inf])
    found = set()
    for event in events:
        if (
            event.event in BRAKES
            and event.speed_mps != 0
            and (index := np.searchsorted(at_rest, event.time)) < len(at_rest)
        ):
            until = min(event.time + STOPS_WITHIN_S, releases[np.searchsorted(releases, event.time, "right")] + 1.0)
            if at_rest[index] <= until:
                found.add(float(at_rest[index]))
    return (Moment(time, "The train stood.", "", "Standstill") for time in found)


def _whereabouts(time: float, trip: Trip, rows: Rows, path: Truth | Rows, stops: Sequence[Stop]) -> tuple[str, str]:
    if not (len(rows.time) and rows.time[0] <= time):
        return "", ""
    row = min(int(np.searchsorted(rows.time, time)), len(rows.time) - 1)
    speed = f"{3.6 * abs(rows.speed_mps[row]):.0f} km/h"
    here = float(np.interp(time, path.time, path.latitude)), float(np.interp(time, path.time, path.longitude))
    offsets = [(east_north(*here, stop.latitude, stop.longitude), stop.name) for stop in stops]
    (east_m, north_m), name = min(offsets, key=lambda each: math.hypot(*each[0]), default=((math.inf, 0.0), ""))
    if math.hypot(east_m, north_m) > NEAR_M:
        return f"{here[0]:.5f},{here[1]:.5f}", speed
    along_m = east_m * math.cos(rows.yaw_rad[row]) + north_m * math.sin(rows.yaw_rad[row])
    ahead_m = math.copysign(math.hypot(east_m, north_m), along_m) - trip.front_m
    moving = np.flatnonzero(np.abs(rows.speed_mps[max(row - LOOK_BACK_ROWS, 0) : row + 1]) > MOVING_MPS)
    if len(moving) and rows.speed_mps[max(row - LOOK_BACK_ROWS, 0) + moving[-1]] < 0:
        ahead_m = -ahead_m  # it runs rear first
    return f"{length(abs(ahead_m))} {'short of' if ahead_m >= 0 else 'beyond'} {name}", speed
