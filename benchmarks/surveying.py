"""Simulated lines with a rough map, rides on them, and a map's errors against the true rails."""

import dataclasses
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from rail_fusion.refinement.refinery import refine
from rail_fusion.smoothing.series import Array, displaced, separation, wrapped
from rail_map.network import Network
from rail_map.sphere import to_cartesian
from rail_sensors.samples import Sample
from rail_sim.line import build_line, surveyed
from rail_sim.line_settings import MapSettings
from rail_sim.loading import load_scenario
from rail_sim.route import Route
from rail_sim.scenario import Scenario
from rail_sim.world import record

ROUGH = MapSettings(spacing_m=40.0, heights=False, vertex_error_m=0.5)
SHIFT_M = 1.5
RIDES = 5
RIDE_SEEDS = 10_000  # a test ride's seed is below this


def curved_tunnel(**changes: Any) -> Scenario:
    """`long-tunnel`, with three curves in its 4 km tunnel and steeper gradients."""
    bends = (700, None), (450, 800), (900, None), (500, -1200), (800, None), (400, 1500), (950, None)
    bends += (450, -900), (700, None), (500, 1100), (650, None), (400, -1500), (1900, None)
    segments = [
        {"length_m": length_m, "radius_m": radius_m, "transition_m": 80, "cant_m": 45 / abs(radius_m or np.inf)}
        for length_m, radius_m in bends
    ]
    slopes = (500, 12), (2200, -6), (3400, 4), (5000, 15), (6600, -10), (8400, 0)
    gradients = [{"from_m": from_m, "per_mille": per_mille} for from_m, per_mille in slopes]
    return load_scenario("long-tunnel", changes={"line": {"segments": segments, "gradients": gradients}} | changes)


def rough_map(scenario: Scenario, seed: int) -> Network:
    """A vertex every 40 m with 0.5 m of noise, no heights, and all of it shifted 1.5 m in the seed's direction."""
    network = surveyed(build_line(scenario.line, ROUGH.spacing_m)[1], ROUGH, seed)
    shift = SHIFT_M * np.exp(2j * np.pi * np.random.default_rng(seed).random(1))
    places = (
        (element, displaced(element.latitudes, element.longitudes, shift)) for element in network.elements.values()
    )
    elements = [dataclasses.replace(element, latitudes=at[0], longitudes=at[1]) for element, at in places]
    return Network(elements, network.passages(), buffer_stops=network.buffer_stops, stops=network.stops)


def rides(scenario: Scenario, seed: int, count: int = RIDES) -> Iterator[list[Sample]]:
    """Each has sensors with errors of their own. Every second one runs the other way."""
    train = scenario.train
    back = dataclasses.replace(train.stops[-1], at_m=train.start_m, supervised=False, safe_distance_m=None)
    returning = dataclasses.replace(train, start_m=train.stops[-1].at_m, stops=(back,))
    for number in range(count):
        ride = dataclasses.replace(scenario, train=returning if number % 2 else train, map=None)
        yield record(ride, RIDE_SEEDS * (seed + 1) + number).samples


def refined_map(scenario: Scenario, seed: int, count: int = RIDES) -> Network:
    return refine(rough_map(scenario, seed), rides(scenario, seed, count))


class Errors(NamedTuple):
    """At each vertex of the ridden elements. Each is a row of errors over a row of stated sigmas; NaN if not learnt."""

    distance_m: Array  # along the true route
    lateral_m: Array
    yaw_rad: Array
    gradient: Array


def errors_of(network: Network, route: Route) -> Errors:
    metres = np.arange(0.0, route.length_m, 1.0)
    tree = KDTree(to_cartesian(*route.pose(metres)[:2]))
    parts = []
    for element in (network.elements[leg.element] for leg in route.legs):
        at_m = metres[tree.query(to_cartesian(element.latitudes, element.longitudes))[1]]
        for _ in range(2):
            pose = route.pose(at_m)
            apart = separation(*pose[:2], element.latitudes, element.longitudes) * np.exp(-1j * pose.yaw_rad)
            at_m = at_m + apart.real
        survey, unknown = element.survey, np.full_like(at_m, np.nan)
        if survey is None:
            parts.append([at_m, apart.imag, *[unknown] * 5])
            continue
        yaws = wrapped(survey.yaws - pose.yaw_rad), survey.yaw_sigmas
        gradients = survey.gradients + np.tan(pose.pitch_rad), survey.gradient_sigmas
        parts.append([at_m, apart.imag, survey.lateral_sigmas, *yaws, *gradients])
    table = np.hstack(parts)
    return Errors(table[0], table[1:3], table[3:5], table[5:7])


def true_route(scenario: Scenario) -> Route:
    return build_line(scenario.line, ROUGH.spacing_m)[0]


def rms(values: Array) -> float:
    return float(np.sqrt(np.nanmean(values**2)))
