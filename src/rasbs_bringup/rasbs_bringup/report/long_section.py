"""A line's long section: height, gradient, curves and limits against distance, with its stops and tunnels."""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from rail_map.element import Element
from rail_map.network import Leg, Network
from rail_map.routes import Route, route_along
from rasbs_bringup.report.charts import AMBER, BLUE, GREEN, GREY, PURPLE, RED, Panel, Trace, numbers, plain, time_chart
from rasbs_bringup.report.map_themes import Column, gradients_permille, speeds_kmh, surveyed
from rasbs_bringup.report.page import Chart

MOST_POINTS = 1500
FINEST_M = 10.0
SHORTEST_M = 300.0
NAMES_HEIGHT = 130  # pixels


class Line(NamedTuple):
    name: str
    route: Route


def lines_of(network: Network) -> Iterator[Line]:
    """One way along each named line, and as many more as show all the refined track. The best known come first."""

    def merit(name: str) -> tuple[bool, bool, float]:
        element = network.elements[name]
        return element.survey is not None, not element.service, element.length_m

    shown: set[str] = set()
    names: set[str] = set()
    for seed in sorted(network.elements, key=merit, reverse=True):
        element = network.elements[seed]
        if seed in shown or not (element.survey or (element.line not in names and not element.service)):
            continue
        shown.add(seed)
        ways = []
        for leg in (Leg(seed, False), Leg(seed, True)):
            ways.append(way := [leg])
            while onward := [after for after in network.successors(way[-1]) if _joins(network, after, element, shown)]:
                way.append(max(onward, key=lambda after: merit(after.element)))
                shown.add(way[-1].element)
        legs = [*(leg.reversed() for leg in ways[0][:0:-1]), *ways[1]]
        route = route_along(network, network.start_of(legs[0]), legs)
        if route.length_m >= SHORTEST_M or not names:
            names.add(element.line)
            yield Line(f"{element.line or 'Track'} from {legs[0].element} to {legs[-1].element}", route)


def _joins(network: Network, leg: Leg, seed: Element, shown: set[str]) -> bool:
    return leg.element not in shown and network.elements[leg.element].line in (seed.line, "")


def long_section(network: Network, route: Route) -> Chart:
    distances_m = np.linspace(0, route.length_m, min(math.ceil(route.length_m / FINEST_M), MOST_POINTS) + 1)
    parts = np.split(distances_m, np.searchsorted(distances_m, [step.start_m for step in route.steps[1:]]))

    def along(values: Callable[[Element, Column, bool], Column]) -> Column:
        found = []
        for step, at_m in zip(route.steps, parts, strict=True):
            offsets = at_m - step.start_m if step.leg.forward else step.end_m - at_m
            found.append(values(network.elements[step.leg.element], offsets, step.leg.forward))
        return np.concatenate(found)

    def learnt(column: str, is_signed: bool = False) -> Column:
        return along(
            lambda element, at, forward: surveyed(element, at, column) * (1 if forward or not is_signed else -1)
        )

    def line(name: str, values: Column, colour: str, **style: Any) -> list[Trace]:
        look = {"mode": "lines", "line": {"color": colour, "width": 1.5}, "showlegend": False}
        trace = {"name": name, "x": numbers(distances_m / 1000, 3), "y": numbers(values)} | look | style
        return [] if np.isnan(values).all() else [trace]

    def band(values: Column, sigmas: Column, colour: str) -> list[Trace]:
        edge = {"line": {"color": colour, "width": 0.6, "dash": "dot"}}
        return [*line("+3σ", values + 3 * sigmas, colour, **edge), *line("−3σ", values - 3 * sigmas, colour, **edge)]

    gradients, shifts = along(gradients_permille), learnt("shifts", True)
    panels = [
        Panel("Height (m)", line("Height", along(_heights), GREY)),
        Panel(
            "Gradient (‰), with three standard deviations",
            [*line("Gradient", gradients, BLUE), *band(gradients, along(_doubts), BLUE)],
        ),
        Panel("Curvature (1/km)", line("Curvature", along(_curvatures), PURPLE), height=90),
        Panel("Speed limit (km/h)", line("Limit", along(speeds_kmh), RED), {"rangemode": "tozero"}, 90),
        Panel(
            "Moved to the left (m), with three standard deviations",
            [*line("Moved", shifts, GREEN), *band(shifts, learnt("lateral_sigmas"), GREEN)],
        ),
        Panel("Rides", line("Rides", learnt("rides"), GREY), {"rangemode": "tozero"}, 60),
    ]
    chart = time_chart([panel for panel in panels if panel.traces])
    chart.layout["xaxis"] |= {"type": "linear", "title": {"text": "Kilometres along it; tunnels are shaded"}}
    _add_places(chart.layout, network, route)
    return chart


def _heights(element: Element, offsets: Column, _: bool) -> Column:
    drawn = np.nan if element.altitudes is None else np.interp(offsets, element.offsets, element.altitudes)
    return np.where(np.isnan(drawn), surveyed(element, offsets, "altitudes"), drawn)


def _doubts(element: Element, offsets: Column, _: bool) -> Column:
    if element.survey is None:
        return np.full_like(offsets, np.nan)
    return np.asarray(1000 * np.array([element.profile.gradient_sigma(at) for at in offsets.tolist()], dtype=float))


def _curvatures(element: Element, offsets: Column, _: bool) -> Column:
    return np.asarray(1000 / np.array([element.profile.curve_radius_m(at) for at in offsets.tolist()], dtype=float))


def _add_places(layout: dict[str, Any], network: Network, route: Route) -> None:
    steps = {step.leg.element: step for step in route.steps}
    full_height = {"yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    for name, step in steps.items():
        for tunnel in network.elements[name].tunnels:
            start, end = (step.distance_to(offset_m) / 1000 for offset_m in tunnel)
            shade = {"fillcolor": PURPLE, "opacity": 0.12, "line": {"width": 0}}
            layout["shapes"].append({"type": "rect", "x0": start, "x1": end} | shade | full_height)
    stops = [stop for stop in network.stops if stop.element in steps]
    for stop in {stop.name: stop for stop in stops}.values():
        at = steps[stop.element].distance_to(stop.offset_m) / 1000
        layout["shapes"].append(
            {"type": "line", "x0": at, "x1": at, "line": {"color": AMBER, "width": 1}} | full_height
        )
        label = {"text": plain(stop.name), "x": at, "y": 1, "yref": "paper", "textangle": -45, "showarrow": False}
        layout["annotations"].append(label | {"xanchor": "left", "yanchor": "bottom", "xshift": -8})
    if stops:
        layout |= {"margin": {"t": NAMES_HEIGHT, "r": NAMES_HEIGHT * 2 // 3}, "height": layout["height"] + NAMES_HEIGHT}
