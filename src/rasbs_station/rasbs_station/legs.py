"""Finds the pair of stations that a train is between, and which of the two is next."""

import math
from typing import NamedTuple

from rail_map.geodesy import east_north
from rasbs_station.report import Coordinates, StationReport
from rasbs_station.settings import Site

MARGIN_M = 5.0  # more than a standing train's fixes wander from one moment to the next


class Leg(NamedTuple):
    previous: str
    next: str
    distance_m: float  # straight to the next station


class Legs:
    """Learns the line from the reports, so a train needs no list of stations."""

    def __init__(self) -> None:
        self.sites: dict[str, Site] = {}
        self._pairs: dict[tuple[str, str], float] = {}  # the distance between neighbours
        self._pair: tuple[str, str] | None = None  # previous and next
        self._position: Coordinates | None = None
        self._anchor: Coordinates | None = None  # where the direction was last judged

    def learn(self, report: StationReport) -> None:
        self.sites[report.site.name] = report.site
        for neighbour in report.neighbours:
            self.sites.setdefault(neighbour.site.name, neighbour.site)
            first, second = sorted((report.site.name, neighbour.site.name))
            self._pairs[first, second] = math.hypot(*report.site.offset_m(*self._place(neighbour.site.name)))

    def follow(self, position: Coordinates) -> None:
        """Until the train has moved, it is taken to be leaving the nearer station."""
        self._position = position
        anchor = self._anchor = self._anchor or position
        has_moved = math.hypot(*east_north(*anchor, *position)) > MARGIN_M
        if not self._pairs or (self._pair and not has_moved):
            return
        first, second = min(self._pairs, key=self._detour_m)
        if has_moved:
            toward_second = self._lead_m(first, second, position) > self._lead_m(first, second, anchor)
        else:
            toward_second = self._lead_m(first, second, position) < 0
        self._pair, self._anchor = (first, second) if toward_second else (second, first), position

    @property
    def leg(self) -> Leg | None:
        return Leg(*self._pair, self.distance_m(self._pair[1])) if self._pair else None

    def distance_m(self, name: str) -> float:
        """From the train to a station; zero while the train's position is unknown."""
        return math.hypot(*self.sites[name].offset_m(*self._position)) if self._position else 0.0

    def _detour_m(self, pair: tuple[str, str]) -> float:
        """How much longer the way from one station to the other is, if it passes the train."""
        return self.distance_m(pair[0]) + self.distance_m(pair[1]) - self._pairs[pair]

    def _lead_m(self, first: str, second: str, position: Coordinates) -> float:
        """How far a position is beyond the middle of the two, toward the second."""
        baseline = complex(*self.sites[first].offset_m(*self._place(second))) or 1.0
        return ((complex(*self.sites[first].offset_m(*position)) / baseline).real - 0.5) * abs(baseline)

    def _place(self, name: str) -> Coordinates:
        return self.sites[name].latitude, self.sites[name].longitude
