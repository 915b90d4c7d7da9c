"""A scenario's true route, and the imperfect map of it that the product gets."""

import dataclasses
import math
from collections.abc import Sequence
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from rail_common.errors import InputError
from rail_map.element import Element
from rail_map.loading import load_network
from rail_map.network import Leg, Network
from rail_map.sphere import distances_along
from rail_sim import earth
from rail_sim.faults import Fault
from rail_sim.layout import lay_out
from rail_sim.line_settings import LineSettings, MapSettings
from rail_sim.noise import Array, generator
from rail_sim.route import Route

ERROR_WAVES = 32
BLUNDER_EDGE_M = 100.0


@lru_cache(maxsize=4)
def build_line(line: LineSettings, spacing_m: float) -> tuple[Route, Network]:
    """The true route and the faultless map. They are the same for every seed."""
    if line.map_file is None:
        return lay_out(line, spacing_m)
    network = load_network(Path(line.map_file))
    legs = _legs(network, line.route)
    vertices = np.vstack([_vertices(network.elements[leg.element], leg.forward, line.altitude_m) for leg in legs])
    return smooth_route(vertices, legs, line.smoothing_m), network


def smooth_route(vertices: Array, legs: Sequence[Leg], smoothing_m: float) -> Route:
    """Rails that a train could follow, through earth-fixed vertices."""
    points = _smoothed(vertices, smoothing_m)
    return Route(points, np.zeros(len(points)), legs)


class Blunder(NamedTuple):
    """A part of the map that is out of place."""

    centre: Array  # earth-fixed, on the ellipsoid
    radius_m: float
    shift_m: Array  # east, north and up


def blunder(route: Route, fault: Fault, from_m: float, direction: int) -> Blunder:
    half_m = math.inf if fault.length_m is None else fault.length_m / 2
    middle_m = from_m + direction * (fault.after_m + (half_m if half_m < math.inf else 0.0))
    pose = route.pose(np.clip([middle_m], 0, route.length_m))
    centre = earth.to_cartesian(pose.latitude, pose.longitude, np.zeros(1))
    return Blunder(centre, half_m, fault.size * pose.rotation().apply(fault.axis.vector))


def surveyed(network: Network, settings: MapSettings, seed: int, blunders: Sequence[Blunder] = ()) -> Network:
    """The network as an imperfect survey would give it. Elements that meet still meet."""
    if settings.heights and not (settings.error_m or settings.vertex_error_m or blunders):
        return network
    random = generator(seed, "map")
    waves = random.normal(0, 1 / settings.error_length_m, (3, ERROR_WAVES))
    phases = random.uniform(0, 2 * np.pi, ERROR_WAVES)
    amplitudes = random.normal(0, settings.error_m * np.sqrt(2 / ERROR_WAVES), (ERROR_WAVES, 3))

    def survey(element: Element) -> Element:
        points = earth.to_cartesian(element.latitudes, element.longitudes, np.zeros_like(element.latitudes))
        errors = np.cos(points @ waves + phases) @ amplitudes
        errors[1:-1] += random.normal(0, settings.vertex_error_m, errors[1:-1].shape)
        for centre, radius_m, shift_m in blunders:
            beyond = np.clip((np.linalg.norm(points - centre, axis=1) - radius_m) / BLUNDER_EDGE_M, 0, 1)
            errors += shift_m * (1 + np.cos(np.pi * beyond))[:, None] / 2
        latitudes, longitudes = earth.shifted(element.latitudes, element.longitudes, errors[:, 0], errors[:, 1])
        heights = element.altitudes + errors[:, 2] if settings.heights and element.altitudes is not None else None
        return dataclasses.replace(element, latitudes=latitudes, longitudes=longitudes, altitudes=heights)

    elements = [survey(element) for element in network.elements.values()]
    return Network(elements, network.passages(), buffer_stops=network.buffer_stops, stops=network.stops)


def _legs(network: Network, names: Sequence[str]) -> list[Leg]:
    if unknown := [name for name in names if name not in network.elements]:
        raise InputError(f"line.route: the map has no element {unknown[0]}")
    ways = [[Leg(names[0], True)], [Leg(names[0], False)]]
    for name in names[1:]:
        last = ways[0][-1].element
        ways = [[*way, leg] for way in ways for leg in network.successors(way[-1]) if leg.element == name][:2]
        if not ways:
            raise InputError(f"line.route: a train cannot run on from {last} to {name}")
    return ways[0]


def _vertices(element: Element, forward: bool, altitude_m: float) -> Array:
    heights = np.full_like(element.latitudes, altitude_m) if element.altitudes is None else element.altitudes
    return earth.to_cartesian(element.latitudes, element.longitudes, heights)[:: 1 if forward else -1]


def _smoothed(vertices: Array, scale_m: float) -> Array:
    """Points about a metre apart on a curve that a train could follow."""
    chords = distances_along(vertices)
    metres = np.linspace(0, chords[-1], int(chords[-1]) + 4)
    points = np.column_stack([np.interp(metres, chords, axis) for axis in vertices.T])
    margin = int(8 * scale_m)
    padded = np.pad(points, ((margin, margin), (0, 0)), mode="reflect", reflect_type="odd")
    once = gaussian_filter1d(padded, scale_m, axis=0)
    # Smoothing pulls a curve toward its centre. Adding back the smoothed remainder undoes that.
    return np.asarray(once + gaussian_filter1d(padded - once, scale_m, axis=0))[margin:-margin]
