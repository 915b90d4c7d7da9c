"""The line, a train and conflicts as RViz markers, all in the `map` frame."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from anyascii import anyascii
from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from rail_common.line import LineStation
from rail_fusion.blocked.area import BlockedArea
from rail_fusion.estimate import Estimate
from rail_fusion.frames import MAP, Origin
from rail_map.element import Element
from rail_map.geodesy import east_north, moved
from rail_map.network import Network
from rail_map.routes import routes_ahead
from rasbs_vehicle.decision import BrakeLevel, Decision
from rasbs_vehicle.stops import Stop

Position = tuple[float, float]  # latitude, longitude
Colour = tuple[float, float, float, float]

GREY, WHITE, BLUE, BROWN = (0.6, 0.6, 0.6, 1.0), (1.0, 1.0, 1.0, 1.0), (0.2, 0.55, 1.0, 1.0), (0.7, 0.5, 0.2, 0.5)
GREEN, AMBER, RED, HAZE = (0.2, 0.8, 0.3, 1.0), (1.0, 0.7, 0.0, 1.0), (1.0, 0.15, 0.1, 1.0), (0.2, 0.55, 1.0, 0.4)
BRAKE_COLOURS = {BrakeLevel.CLEAR: GREEN, BrakeLevel.WARNING: AMBER}
LABEL_M = 3.0
LEAST_LENGTH_M = 2.0
LIFETIME_S = 3  # what stops being published must not stay on show as if it were current
FARTHEST_M = 5000.0  # along the track from a train
POINTS_ALONG = 17


class Painter:
    def __init__(self, origin: Origin, network: Network | None) -> None:
        self._origin, self._network = origin, network

    def point(self, latitude: float, longitude: float, z: float = 0.0) -> Point:
        east, north = east_north(*self._origin, latitude, longitude)
        return Point(x=float(east), y=float(north), z=z)

    def line(
        self,
        elements: Iterable[Element],
        stops: Sequence[Stop],
        stations: Sequence[LineStation],
        areas: Sequence[BlockedArea],
    ) -> MarkerArray:
        rails = [
            list(zip(element.latitudes.tolist(), element.longitudes.tolist(), strict=True)) for element in elements
        ]
        markers = [
            self._lines("track", rails, GREY, 1.4),
            self._lines("blocked areas", [area.line for area in areas if area.lasting], BROWN, 6.0, z=-0.2),
            *self._places("stops", [(stop.name, (stop.latitude, stop.longitude)) for stop in stops], WHITE),
            *self._places("stations", [(each.name, each.antenna) for each in stations if each.antenna], BLUE, -1),
        ]
        return _array(markers, lifetime_s=0)

    def train(self, estimate: Estimate, decision: Decision | None, length_m: float) -> MarkerArray:
        front_m, bound_m = estimate.front_m, estimate.protection_m
        colour = BRAKE_COLOURS.get(decision.level, RED) if decision else GREY
        label = f"{3.6 * abs(estimate.speed_mps):.0f} km/h +/-{bound_m:.1f} m"
        markers = [
            self._lines(
                "train", [self._along(estimate, front_m - max(length_m, LEAST_LENGTH_M), front_m)], colour, 2.6, z=0.4
            ),
            self._lines("protection", [self._along(estimate, front_m - bound_m, front_m + bound_m)], HAZE, 4.5, z=0.2),
            self._text("train", label, (estimate.latitude, estimate.longitude), colour, rows=2),
        ]
        if decision and decision.trigger_in_m is not None:
            ahead_m = front_m + decision.trigger_in_m if estimate.speed_mps >= 0 else -decision.trigger_in_m
            markers += self._places("braking point", [("brake", self._along(estimate, ahead_m, ahead_m)[0])], RED)
        return _array(markers, LIFETIME_S)

    def conflicts(self, conflicts: Iterable[Any]) -> MarkerArray:
        labelled = [
            (f"{each.kind}: {' and '.join(each.trains)}, {each.time_left_s:.0f} s", (each.latitude, each.longitude))
            for each in conflicts
        ]
        return _array(self._places("conflicts", labelled, RED, size_m=12.0), LIFETIME_S)

    def _along(self, estimate: Estimate, from_m: float, to_m: float) -> list[Position]:
        """Points ahead of the train, or behind it: by rail, over the first branch of any switch, or else straight."""
        from_m, to_m = (min(max(end_m, -FARTHEST_M), FARTHEST_M) for end_m in (from_m, to_m))
        distances = np.linspace(from_m, to_m, POINTS_ALONG).tolist()
        network, place = self._network, estimate.place
        if network is None or place is None or place.element not in network.elements:
            east, north = np.cos(estimate.yaw_rad), np.sin(estimate.yaw_rad)
            return [moved(estimate.latitude, estimate.longitude, east * d, north * d) for d in distances]
        ahead = next(routes_ahead(network, place, distances[-1]))
        behind = next(routes_ahead(network, place.reversed(), -distances[0]))
        return [network.point(ahead.place_at(d) if d >= 0 else behind.place_at(-d))[:2] for d in distances]

    def _lines(
        self, name: str, lines: Iterable[Sequence[Position]], colour: Colour, width_m: float, z: float = 0.0
    ) -> Marker:
        marker = _marker(name, Marker.LINE_LIST, colour)
        marker.scale.x = width_m
        for line in lines:
            marker.points += [end for piece in pairwise(self.point(*position, z) for position in line) for end in piece]
        return marker

    def _places(
        self, name: str, places: Sequence[tuple[str, Position]], colour: Colour, rows: int = 1, size_m: float = 2.5
    ) -> list[Marker]:
        dots = _marker(name, Marker.SPHERE_LIST, colour)
        dots.scale.x = dots.scale.y = dots.scale.z = size_m
        dots.points = [self.point(*position, 0.6) for _, position in places]
        return [dots, *(self._text(name, label, position, colour, rows) for label, position in places)]

    def _text(self, name: str, text: str, position: Position, colour: Colour, rows: int) -> Marker:
        marker = _marker(name, Marker.TEXT_VIEW_FACING, colour)
        marker.text, marker.scale.z = anyascii(text), LABEL_M  # RViz's font has no other letters
        marker.pose.position = self.point(*position, 1.0)
        marker.pose.position.y += 1.5 * rows * LABEL_M
        return marker


def _marker(name: str, kind: int, colour: Colour) -> Marker:
    red, green, blue, alpha = colour
    return Marker(header=Header(frame_id=MAP), ns=name, type=kind, color=ColorRGBA(r=red, g=green, b=blue, a=alpha))


def _array(markers: Iterable[Marker], lifetime_s: int) -> MarkerArray:
    """Replaces all that the topic showed before. RViz takes a marker with no points as an error."""
    shown = [marker for marker in markers if marker.points or marker.text]
    for number, marker in enumerate(shown):
        marker.id, marker.lifetime = number, Duration(sec=lifetime_s)
    return MarkerArray(markers=[Marker(header=Header(frame_id=MAP), action=Marker.DELETEALL), *shown])
