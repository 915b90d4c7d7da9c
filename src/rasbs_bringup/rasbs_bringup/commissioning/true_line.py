"""The rails under one random journey, with their limits and tunnels, by true metres from their start."""

import math
from collections.abc import Iterator
from itertools import groupby, pairwise
from typing import NamedTuple

import numpy as np

from rail_map.through import through_leg
from rail_sim import earth
from rail_sim.line import smooth_route
from rail_sim.line_settings import LineSettings, Stretch
from rasbs_bringup.commissioning.journeys import RandomJourney
from rasbs_bringup.commissioning.railway import Railway
from rasbs_vehicle.trackside import default_limit_mps

PIECE_M = 10.0
SIDEWAYS_MPS2 = 1.0  # what a driver accepts in a curve that has no sign
CURVE_PIECE_M = 20.0


class Limit(NamedTuple):
    start_m: float
    end_m: float
    speed_mps: float


class TrueLine:
    def __init__(self, railway: Railway, journey: RandomJourney) -> None:
        """The map, smoothed. It climbs as the map says, and is level where the map does not say."""
        self._railway, self._steps = railway, journey.route.steps
        self._network = railway.true_network or railway.network
        mapped_m, latitudes, longitudes, rises = np.array(list(self._vertices())).T
        heights = LineSettings.altitude_m + np.concatenate([[0], np.cumsum(np.diff(mapped_m) * rises[:-1])])
        vertices = earth.to_cartesian(latitudes, longitudes, heights)
        self.route = smooth_route(vertices, journey.route.legs, LineSettings.smoothing_m)
        self._mapped_m, self._true_m = mapped_m, self._abreast(mapped_m, latitudes, longitudes)

    def at(self, mapped_m: float) -> float:
        """The true distance of a place on the map."""
        return float(np.interp(mapped_m, self._mapped_m, self._true_m))

    def position(self, true_m: float) -> tuple[float, float]:
        pose = self.route.pose(np.clip([true_m], 0, self.route.length_m))
        return pose.latitude.item(), pose.longitude.item()

    def limits(self) -> list[Limit]:
        """The map's, and the defaults of sidings and yards. Neighbours of one speed are one limit."""
        limits = []
        for speed_mps, group in groupby(self._signed(), key=lambda piece: piece.speed_mps):
            pieces = list(group)
            if speed_mps < math.inf:
                limits.append(Limit(self.at(pieces[0].start_m), self.at(pieces[-1].end_m), speed_mps))
        return limits

    def curves(self) -> list[Limit]:
        """Where a driver slows without a sign."""
        starts_m = np.arange(0, self.route.length_m, CURVE_PIECE_M)
        turns = np.abs(self.route.bends(starts_m + CURVE_PIECE_M / 2).turn_per_m[:, 2])
        speeds = np.maximum(np.sqrt(SIDEWAYS_MPS2 / np.maximum(turns, 1e-9)), 3.0)
        tight = zip(starts_m.tolist(), speeds.tolist(), strict=True)
        return [Limit(at_m, at_m + CURVE_PIECE_M, speed) for at_m, speed in tight if speed < 50 / 3.6]

    def tunnels(self) -> list[Stretch]:
        joined: list[list[float]] = []
        for step in self._steps:
            for start_m, end_m in sorted(
                sorted(map(step.distance_to, tunnel)) for tunnel in self._network.elements[step.leg.element].tunnels
            ):
                if joined and start_m <= joined[-1][1] + 1:
                    joined[-1][1] = end_m
                else:
                    joined.append([start_m, end_m])
        return [Stretch(self.at(start_m), self.at(end_m)) for start_m, end_m in joined if end_m - start_m > 1]

    def turnouts_m(self) -> list[float]:
        """Where the journey leaves the through route."""
        network = self._railway.network
        return [self.at(b.start_m) for a, b in pairwise(self._steps) if b.leg != through_leg(network, a.leg)]

    def _signed(self) -> Iterator[Limit]:
        for step in self._steps:
            element = self._railway.network.elements[step.leg.element]
            default_mps = default_limit_mps(self._railway.config.supervisor, element) or math.inf
            signs = (step.distance_to(offset_m) for limit in element.speed_limits for offset_m in limit[:2])
            inner = {at_m for at_m in signs if step.start_m + 0.01 < at_m < step.end_m - 0.01}
            for start_m, end_m in pairwise([step.start_m, *sorted(inner), step.end_m]):
                offset_m = step.place_at((start_m + end_m) / 2).offset_m
                yield Limit(start_m, end_m, element.speed_limit_mps(offset_m, step.leg.forward) or default_mps)

    def _vertices(self) -> Iterator[tuple[float, float, float, float]]:
        """The map's distance, the position and the rise from there on."""
        for step in self._steps:
            element = self._network.elements[step.leg.element]
            offsets = np.union1d(element.offsets.round(2), np.arange(0, element.length_m, PIECE_M)).tolist()
            offsets = offsets if step.leg.forward else offsets[::-1]
            for offset_m in offsets if step is self._steps[-1] else offsets[:-1]:
                mapped_m = step.distance_to(offset_m * step.length_m / element.length_m)
                rise = element.profile.gradient(offset_m, step.leg.forward) or 0.0
                yield mapped_m, *element.point(offset_m)[:2], rise

    def _abreast(self, mapped_m: np.ndarray, latitudes: np.ndarray, longitudes: np.ndarray) -> np.ndarray:
        """Smoothing shortens corners, so each vertex is projected onto the true rails."""
        true_m = mapped_m * self.route.length_m / mapped_m[-1]
        for _ in range(3):
            pose = self.route.pose(true_m)
            east, north = earth.separation(pose.latitude, pose.longitude, latitudes, longitudes).T
            true_m = np.clip(
                true_m + east * np.cos(pose.yaw_rad) + north * np.sin(pose.yaw_rad), 0, self.route.length_m
            )
        return np.asarray(np.maximum.accumulate(true_m))
