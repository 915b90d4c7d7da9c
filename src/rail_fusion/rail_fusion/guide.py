"""Holds a train that has no map to the surveyed track through a known tunnel.

The track is heard as the map would be, so the monitor keeps a filter without it: a wrong or outdated track is excluded,
and the bound never rests on it.
"""

import dataclasses
import math
from typing import NamedTuple

import numpy as np

from rail_fusion.blocked.area import BlockedAreas
from rail_fusion.inertial.states import Array
from rail_fusion.matching.hypothesis import Hypothesis
from rail_fusion.monitor.bank import MAP_SPACING_M
from rail_fusion.motion.path import Rail
from rail_fusion.rails import RailPoint, Rails
from rail_fusion.settings import MapModel
from rail_map.geodesy import east_north, metres_per_degree
from rail_map.network import Leg, Network

REACH_M = 15.0  # three tracks
WIDEST_TURN_RAD = 0.2
OTHER_TRACK_M = 2.5  # a train that comes upon the track farther to one side is on the next one, which runs parallel
LEAST_GRADIENT_SIGMA = 5e-4
SETTLED_S = 10.0  # of fixes after the track has ended, by when nothing of it is left in the position


class Followed(NamedTuple):
    leg: Leg
    path: Array


class Guide:
    """Its state is replaced and never changed in place, so a shallow copy will do."""

    def __init__(self, known: BlockedAreas, model: MapModel) -> None:
        tracks = [area.track for area in known.areas if area.track and area.lasting]
        elements = [dataclasses.replace(track, id=str(number)) for number, track in enumerate(tracks)]
        self._rails = Rails(Network(elements), model=model) if elements else None
        self._followed: Followed | None = None
        self._asked_at: tuple[float, float] | None = None
        self._needed_at: float | None = None  # when the track was last heard, or the fixes last missing since then

    def steer(self, hypotheses: list[Hypothesis], time: float) -> None:
        if self._rails is None or not hypotheses:
            return
        best = hypotheses[0]
        if self._asked_at and math.hypot(*east_north(*self._asked_at, *best.output[:2])) < MAP_SPACING_M:
            return
        self._asked_at = best.output[:2]
        if best.trail is None and best.output.inertial and (rail := self._rail_beside(self._rails, best)):
            if self._followed is None or self._followed.leg != rail.leg:
                self._followed = Followed(rail.leg, _path(self._rails, rail, best))
            members = best.bank.members[["latitude", "longitude"]].tolist()
            chainages_m = [rail.along_m + rail.ahead_left(*place)[0] for place in members]
            best.bank.hear_guide(self._followed.path, chainages_m)
            self._needed_at = time
        elif self._needed_at is not None:
            self._followed = None
            if time - best.fused_at > SETTLED_S / 2:
                self._needed_at = time
            elif time - self._needed_at > SETTLED_S:
                self._needed_at = None
                for hypothesis in hypotheses:
                    hypothesis.bank.forget_guide()

    def _rail_beside(self, rails: Rails, hypothesis: Hypothesis) -> RailPoint | None:
        """Facing as the train does. The track that is being followed comes first, as tunnels' approaches overlap."""
        output, found = hypothesis.output, []
        for rail in rails.abreast(output.latitude, output.longitude, REACH_M + 3 * output.sigma_m):
            is_measured = rails.network.elements[rail.leg.element].surveyed(rail.along_m) is not None
            if is_measured and 0 < rail.along_m < rails.length_m(rail.leg):
                ways = rail, rails.turned(rail)
                found += [way for way in ways if math.cos(way.yaw_rad - output.yaw_rad) > math.cos(WIDEST_TURN_RAD)]
        return max(found, key=lambda rail: bool(self._followed and self._followed.leg == rail.leg), default=None)


def _path(rails: Rails, rail: RailPoint, hypothesis: Hypothesis) -> Array:
    """The track, moved sideways to the train if that is on another."""
    left_m = rail.ahead_left(*hypothesis.output[:2])[1]
    table = Rail(*rails.table(rail.leg).T)
    # A short track's gradients all share the error of the heights at its ends. The filters learn that as a tilt of the
    # IMU, and what holds the speed is how the gradient changes.
    own = np.sqrt(np.maximum(table.gradient_sigma**2 - min(float(np.min(table.gradient_sigma)), 1.0) ** 2, 0.0))
    table = table._replace(gradient_sigma=np.hypot(own, LEAST_GRADIENT_SIGMA))
    if abs(left_m) > max(OTHER_TRACK_M, 1.5 * hypothesis.output.sigma_m):
        east_m, north_m = metres_per_degree(rail.latitude)
        table = table._replace(
            latitude=table.latitude + left_m * np.cos(table.yaw_rad) / north_m,
            longitude=table.longitude - left_m * np.sin(table.yaw_rad) / east_m,
            offset_sigma_m=np.hypot(table.offset_sigma_m, hypothesis.output.sigma_m),
        )
    return np.column_stack(table)
