"""Catches a recording that was given the wrong map."""

import math
from collections.abc import Iterable
from pathlib import Path

from rail_common.errors import InputError
from rail_map.element import WGS84
from rail_map.network import Network
from rail_sensors.recording import Recording
from rail_sensors.samples import GnssFix
from rasbs_bringup.report.wording import length

NEAR_MAP_M = 500.0


def require_on_map(recording: Recording, network: Network, map_path: Path) -> None:
    """Refuses a recording that never comes near the track. One that starts or ends off the map is fine."""
    measured: GnssFix | None = None
    distance_m = closest_m = math.inf
    for fix in recording.fixes():
        if measured is not None:
            moved_m = WGS84.inv(measured.longitude, measured.latitude, fix.longitude, fix.latitude)[2]
            if moved_m < distance_m - NEAR_MAP_M:
                continue
        measured, distance_m = fix, network.nearest(fix.latitude, fix.longitude).distance_m
        if distance_m <= NEAR_MAP_M:
            return
        closest_m = min(closest_m, distance_m)
    advice = advice_off_the_map([measured] if measured else [], network)
    raise InputError(
        f"is far from the map {map_path}, about {length(closest_m)} from any track; {advice}", recording.path
    )


def advice_off_the_map(fixes: Iterable[GnssFix], network: Network) -> str:
    swapped = ((fix.longitude, fix.latitude) for fix in fixes if abs(fix.longitude) < 90)
    if any(network.nearby(*position, NEAR_MAP_M) for position in swapped):
        return "latitude and longitude seem to be swapped"
    return "is this the right map?"
