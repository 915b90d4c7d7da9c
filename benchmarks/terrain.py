"""Made-up heights for a map that has none."""

import dataclasses
import math

import numpy as np

from rail_map.element import Element, Gradient
from rail_map.geodesy import east_north
from rail_map.network import Network

PIECE_M = 50.0


def on_hills(network: Network, steepest_permille: float, wavelength_m: float) -> Network:
    """The network on two crossing waves, with their gradients declared."""
    origin = next(iter(network.elements.values())).point(0)[:2]
    per_m = math.tau / wavelength_m

    def height_m(element: Element, offset_m: float) -> float:
        east, north = east_north(*origin, *element.point(offset_m)[:2])
        return steepest_permille / 1000 / per_m * (math.sin(per_m * east) + math.sin(per_m * north)) / math.sqrt(2)

    def graded(element: Element) -> Element:
        offsets = np.linspace(0, element.length_m, 2 + int(element.length_m / PIECE_M)).tolist()
        rises = (np.diff([height_m(element, offset_m) for offset_m in offsets]) / np.diff(offsets)).tolist()
        return dataclasses.replace(element, gradients=tuple(map(Gradient, offsets, offsets[1:], rises)))

    elements = map(graded, network.elements.values())
    return Network(elements, network.passages(), buffer_stops=network.buffer_stops, stops=network.stops)
