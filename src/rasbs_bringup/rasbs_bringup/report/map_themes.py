"""Plans of a map that colour its track by one quantity."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from rail_map.element import Element
from rasbs_bringup.report.charts import AMBER, BLUE, GREEN, PURPLE, RED
from rasbs_bringup.report.page import Chart
from rasbs_bringup.report.plan import Plan

Column = NDArray[np.float64]

MOST_PIECES = 15_000
SHORTEST_PIECE_M = 20.0
UNKNOWN = "#c9d1da"


class Theme(NamedTuple):
    title: str
    note: str
    unit: str
    limits: tuple[float, ...]  # between its classes
    applies: Callable[[Element], object]  # whether an element has any value at all
    values: Callable[[Element, Column], Column]  # at offsets; NaN where unknown


def speeds_kmh(element: Element, offsets: Column, forward: bool = True) -> Column:
    return np.asarray(3.6 * np.array([element.speed_limit_mps(at, forward) for at in offsets.tolist()], dtype=float))


def gradients_permille(element: Element, offsets: Column, forward: bool = True) -> Column:
    if not has_gradients(element):
        return np.full_like(offsets, np.nan)
    return np.asarray(1000 * np.array([element.profile.gradient(at, forward) for at in offsets.tolist()], dtype=float))


def has_gradients(element: Element) -> bool:
    return bool(element.survey or element.gradients or element.altitudes is not None)


def surveyed(element: Element, offsets: Column, column: str) -> Column:
    if element.survey is None:
        return np.full_like(offsets, np.nan)
    return np.interp(offsets, element.survey.offsets, element.survey.columns()[column])


THEMES = (
    Theme(
        "Speed limits",
        "The lower of the two directions.",
        "km/h",
        (40, 80, 120, 160),
        lambda element: element.speed_limits,
        lambda element, at: np.fmin(speeds_kmh(element, at), speeds_kmh(element, at, False)).round(),
    ),
    Theme(
        "Gradients",
        "Up or down. Where none is known, the supervisor assumes its worst fall.",
        "‰",
        (2.5, 5, 10, 20),
        has_gradients,
        lambda element, at: np.abs(gradients_permille(element, at)),
    ),
    Theme(
        "Uncertainty",
        "One standard deviation of the rail's sideways position, as rides measured it.",
        "m",
        (0.5, 0.75, 1, 2),
        lambda element: element.survey,
        lambda element, at: surveyed(element, at, "lateral_sigmas"),
    ),
    Theme(
        "What refinement changed",
        "How far the rail now lies from where it was first drawn.",
        "m",
        (0.5, 1, 2, 4),
        lambda element: element.survey,
        lambda element, at: np.abs(surveyed(element, at, "shifts")),
    ),
)


def themed(theme: Theme, elements: Sequence[Element], plan: Plan) -> Chart | None:
    """None if no element has the quantity."""
    known = [element for element in elements if theme.applies(element)]
    piece_m = max(sum(element.length_m for element in known) / MOST_PIECES, SHORTEST_PIECE_M)
    lines, labels = defaultdict(list), defaultdict(list)
    for element in known:
        edges = np.linspace(0, element.length_m, math.ceil(element.length_m / piece_m) + 1)
        values = theme.values(element, (edges[:-1] + edges[1:]) / 2)
        classes = np.where(np.isnan(values), -1, np.searchsorted(theme.limits, values))
        longitudes = np.unwrap(element.longitudes, period=360)
        places = [np.interp(edges, element.offsets, angles) for angles in (element.latitudes, longitudes)]
        for first, end in pairwise([0, *(np.flatnonzero(np.diff(classes)) + 1), len(classes)]):
            lines[classes[first]].append((places[0][first : end + 1], places[1][first : end + 1]))
            most = f"up to {values[first:end].max():.3g} {theme.unit}" if classes[first] >= 0 else "unknown"
            labels[classes[first]].append(f"{element.id}: {most}")
    if not set(lines) - {-1}:
        return None
    plan.add_elements("Unknown", [element for element in elements if not theme.applies(element)], UNKNOWN, 1)
    plan.add_lines("Unknown here", lines[-1], UNKNOWN, 2, labels[-1])
    names = [*(f"Up to {limit:g} {theme.unit}" for limit in theme.limits), f"Over {theme.limits[-1]:g} {theme.unit}"]
    for number, colour in enumerate((BLUE, GREEN, AMBER, RED, PURPLE)):
        plan.add_lines(names[number], lines[number], colour, 3, labels[number])
    return plan.chart()
