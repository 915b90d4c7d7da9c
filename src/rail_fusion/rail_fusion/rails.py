"""The map as the filters need it: smooth direction and curvature, and the odds at each switch."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from rail_fusion.inertial.rotations import rotated
from rail_fusion.inertial.states import Array
from rail_fusion.motion.path import Rail
from rail_fusion.settings import MapModel
from rail_map.element import Element
from rail_map.geodesy import east_north, wrap_radians
from rail_map.network import Leg, Network, Place

GRID_M = 5.0  # its chords cut a tram's tightest curve by a decimetre
SMOOTHING_M = 10.0  # to either side: evens out a survey's noise, and keeps a switch's curve
BRANCH_LOOKAHEAD_M = 40.0  # by then, two branches point different ways
FARTHEST_LOOK_M = 2000.0  # a turn beyond this says nothing about the heading here
STRAIGHT_ON_ODDS = 3.0
EXPECTED_ODDS = 20.0  # for a journey's route: a plan, which a few fixes must be able to overturn
KNOWN_TRACK_ODDS = 1e4
SAMPLE_M = 10.0  # the filters consult the map this often
SCATTER_PIECES, ROUGHEST_M = 9, 2.0  # the median of so many ignores a real corner; a wider miss is a fault of the map
SURVEY_SAMPLES = 20.0  # a survey's heading and gradient share their error for 200 m, which is so many samples


class RailPoint(NamedTuple):
    """Geometry in the direction of a leg, at a distance from the leg's start."""

    leg: Leg
    along_m: float
    latitude: float
    longitude: float
    yaw_rad: float
    curvature: float  # 1/m, positive to the left
    roughness_m: float  # how far the polyline's chords cut the curve

    def ahead_left(self, latitude: float, longitude: float) -> tuple[float, float]:
        return rotated(*east_north(self.latitude, self.longitude, latitude, longitude), -self.yaw_rad)


class Rails:
    def __init__(
        self, network: Network, known_tracks: tuple[str, ...] = (), model: MapModel | None = None, throat_m: float = 0.0
    ) -> None:
        self.network, self._model, self._throat_m = network, model or MapModel(), throat_m
        self._expected: frozenset[str] = frozenset()
        self._tables: dict[Leg, Array] = {}
        self._known_tracks = frozenset(known_tracks)
        self._shapes: dict[str, list[list[float]]] = {}
        self._onward: dict[Leg, list[tuple[Leg, float]]] = {}

    def expect(self, elements: Iterable[str]) -> None:
        self._expected, self._onward = frozenset(elements), {}

    def table(self, leg: Leg) -> Array:
        """The rows of a path, by the distance from the leg's start."""
        if leg not in self._tables:
            self._tables[leg] = self._tabulate(leg)
        return self._tables[leg]

    def _tabulate(self, leg: Leg) -> Array:
        element, heading_rad = self.network.elements[leg.element], math.radians(self._model.heading_deg)
        offsets, yaws, curvatures, roughness = np.array(_smooth_shape(element)).T
        longitudes = np.interp(offsets, element.offsets, np.unwrap(element.longitudes, period=360))
        place = np.interp(offsets, element.offsets, element.latitudes), longitudes
        doubt = [np.full_like(offsets, value) for value in (self._model.offset_m, heading_rad, 0.0, math.inf, 1.0)]
        middles = (element.offsets[:-1] + element.offsets[1:]) / 2
        doubt[1] = np.maximum(doubt[1], np.interp(offsets, middles, _scatter(element)[1]))
        if survey := element.survey:
            sigmas = survey.lateral_sigmas, survey.yaw_sigmas * SURVEY_SAMPLES**0.5
            learnt = *sigmas, survey.gradients, survey.gradient_sigmas * SURVEY_SAMPLES**0.5
            for column, values in zip(doubt[:4], learnt, strict=True):
                column[:] = np.where(np.isnan(values := np.interp(offsets, survey.offsets, values)), column, values)
        for forward, to_end_m in ((True, element.length_m - offsets), (False, offsets)):
            if self._throat_m and self._ends_at_switch(Leg(leg.element, forward)):
                doubt[4][to_end_m < self._throat_m] = 0.0
        columns = Rail(offsets, *place, yaws, curvatures, roughness, *doubt)
        if leg.forward:
            return np.column_stack(columns)
        backward = {"yaw_rad": yaws + math.pi, "curvature": -curvatures, "gradient": -columns.gradient}
        return np.column_stack(columns._replace(chainage_m=element.length_m - offsets, **backward))[::-1]

    def length_m(self, leg: Leg) -> float:
        return self.network.elements[leg.element].length_m

    def place(self, leg: Leg, along_m: float) -> Place:
        """Beyond the end of the map, this is the end."""
        length_m = self.length_m(leg)
        along_m = min(max(along_m, 0.0), length_m)
        return Place(leg.element, along_m if leg.forward else length_m - along_m, leg.forward)

    def point(self, leg: Leg, along_m: float) -> RailPoint:
        element = self.network.elements[leg.element]
        offset_m = along_m if leg.forward else element.length_m - along_m
        shape = self._shapes.get(leg.element) or self._shapes.setdefault(leg.element, _smooth_shape(element))
        inside_m = min(max(offset_m, 0.0), element.length_m)
        at_m, yaw, curvature, roughness_m = shape[round(inside_m / element.length_m * (len(shape) - 1))]
        yaw += curvature * (inside_m - at_m)
        latitude, longitude, _, _ = element.point(offset_m)
        if not leg.forward:
            yaw, curvature = yaw + math.pi, -curvature
        return RailPoint(leg, along_m, latitude, longitude, wrap_radians(yaw), curvature, roughness_m)

    def yaw_near(self, point: RailPoint, distance_m: float) -> float:
        """How far the track has turned at a distance from a point, by the likeliest way."""
        leg, along_m = point.leg, point.along_m + min(max(distance_m, -FARTHEST_LOOK_M), FARTHEST_LOOK_M)
        while along_m > self.length_m(leg) and (onward := self.onward(leg)):
            leg, along_m = onward[0][0], along_m - self.length_m(leg)
        while along_m < 0 and (backward := self.backward(leg)):
            leg, along_m = backward[0][0], along_m + self.length_m(backward[0][0])
        return wrap_radians(self.point(leg, along_m).yaw_rad - point.yaw_rad)

    def turned(self, point: RailPoint) -> RailPoint:
        return self.point(point.leg.reversed(), self.length_m(point.leg) - point.along_m)

    def abreast(self, latitude: float, longitude: float, radius_m: float) -> list[RailPoint]:
        """The point abreast of a position on each track within the radius, nearest first."""
        points = []
        for element, offset_m, _ in self.network.passes(latitude, longitude, radius_m):
            leg = Leg(element, True)
            ahead_m, left_m = self.point(leg, offset_m).ahead_left(latitude, longitude)
            at_end = not 0.01 < offset_m < self.length_m(leg) - 0.01
            if not at_end:
                points.append(self.point(leg, offset_m))
            elif abs(ahead_m) < 0.5 + 0.1 * abs(left_m) or not self.onward(Leg(element, ahead_m > 0)):
                points.append(self.point(leg, offset_m + ahead_m))
        return points

    def onward(self, leg: Leg) -> list[tuple[Leg, float]]:
        """The legs after this one, likeliest first, each with the log of its prior probability."""
        if leg not in self._onward:
            legs = sorted(self.network.successors(leg), key=lambda after: self._deflection(leg, after))
            odds = [self.odds(after) * (1.0 if rank else STRAIGHT_ON_ODDS) for rank, after in enumerate(legs)]
            choices = [(after, math.log(share / sum(odds))) for after, share in zip(legs, odds, strict=True)]
            self._onward[leg] = sorted(choices, key=lambda choice: -choice[1])
        return self._onward[leg]

    def backward(self, leg: Leg) -> list[tuple[Leg, float]]:
        """Like `onward`, for a train that backs out of a leg. The legs face the way the train does."""
        return [(before.reversed(), log_share) for before, log_share in self.onward(leg.reversed())]

    def odds(self, leg: Leg) -> float:
        """How much likelier than others this leg is, from what is known of the train's routing."""
        known = leg.element in self._known_tracks or self.network.elements[leg.element].track in self._known_tracks
        return KNOWN_TRACK_ODDS if known else EXPECTED_ODDS if leg.element in self._expected else 1.0

    def _ends_at_switch(self, leg: Leg) -> bool:
        onward = self.onward(leg)
        return len(onward) > 1 or any(len(self.backward(after)) > 1 for after, _ in onward)

    def _deflection(self, before: Leg, after: Leg) -> float:
        end = self.point(before, self.length_m(before))
        ahead_m = min(BRANCH_LOOKAHEAD_M, self.length_m(after))
        return abs(wrap_radians(self.point(after, ahead_m).yaw_rad - end.yaw_rad - end.curvature * ahead_m))


def _scatter(element: Element) -> tuple[Array, Array]:
    """What stray vertices do to each piece's place and direction, as white noise on samples that are SAMPLE_M apart.

    A real curve changes slowly, so what changes from one bend of the polyline to the next was drawn so.
    """
    lengths_m, yaws = np.diff(element.offsets), np.unwrap(element.yaws)
    if len(yaws) < 3:
        return np.zeros(len(yaws)), np.zeros(len(yaws))
    squares = np.pad(np.diff(yaws, 2) ** 2 / 10, 1 + SCATTER_PIECES // 2, mode="reflect")  # 1² + 3² + 3² + 1², over 2
    variances = np.median(np.lib.stride_tricks.sliding_window_view(squares, SCATTER_PIECES), axis=1) / 0.455
    yaw_sigmas = np.sqrt(variances * np.maximum(lengths_m / SAMPLE_M, 1.0))
    return np.minimum(yaw_sigmas * lengths_m / math.sqrt(2), ROUGHEST_M), yaw_sigmas


def _smooth_shape(element: Element) -> list[list[float]]:
    """Offset, direction, curvature and roughness on an even grid."""
    grid = np.linspace(0, element.length_m, math.ceil(element.length_m / GRID_M) + 1)
    middles = (element.offsets[:-1] + element.offsets[1:]) / 2
    yaws = np.unwrap(element.yaws)
    # The mean direction over a window is the difference of its integral, which evens out survey noise.
    integral = np.concatenate([[0.0], np.cumsum(yaws * np.diff(element.offsets))])
    low, high = np.maximum(middles - SMOOTHING_M, 0), np.minimum(middles + SMOOTHING_M, element.length_m)
    means = (np.interp(high, element.offsets, integral) - np.interp(low, element.offsets, integral)) / (high - low)
    smooth = np.interp(grid, middles, means)
    turns = np.abs(np.diff(yaws, prepend=yaws[0], append=yaws[-1]))
    sagittas = np.diff(element.offsets) * np.minimum(turns[:-1], turns[1:]) / 8
    if survey := element.survey:
        learnt = np.interp(grid, survey.offsets, survey.yaws)
        smooth += np.where(np.isnan(learnt), 0.0, (learnt - smooth + math.pi) % math.tau - math.pi)
    roughness = np.hypot(sagittas, _scatter(element)[0])
    columns = grid, smooth, np.gradient(smooth, grid), np.interp(grid, middles, roughness)
    rows: list[list[float]] = np.column_stack(columns).tolist()
    return rows
