"""Merges the passes over one element into what is known of it."""

from typing import NamedTuple

import numpy as np

from rail_fusion.refinement.averaging import Mean, mean, weighted, weights_of
from rail_fusion.refinement.baseline import SECTION_M, Baseline
from rail_fusion.refinement.consensus import Dispute, consensus
from rail_fusion.refinement.passes import Pass, Readings, side_by_side
from rail_fusion.smoothing.series import Array, local_mean, runs_of, smoothed
from rail_map.survey import Survey

# Errors that no number of rides averages away.
SHARED_POSITION_M = 0.3  # where the antenna really is, its lean in a curve, reflections that belong to the place
SHARED_YAW_RAD = np.radians(0.03)  # how the body sits on its bogies
ROUNDING_M = 15.0  # each ride rounds off a change of gradient alike over about this, and without an IMU a curve too
DRAWN_SIGMAS = 2.0  # a drawing is given this many times the error that the settings expect, as it was never measured
SHIFT_M = 100.0  # the drawing has a say in where the rail lies on this scale, and none in its shape
KEPT_PASSES = 20  # for each element. Older ones are pooled, so that a store stops growing


class Merged(NamedTuple):
    """Columns by cross-section, with NaN where nothing is known."""

    left_m: Array
    lateral_sigma_m: Array
    along_sigma_m: Array
    yaw_rad: Array
    curvature: Array
    yaw_sigma_rad: Array
    felt_gradient: Mean  # by rides with an IMU
    climbed_gradient: Mean  # by the others, from the heights of their fixes. It has yet to be smoothed
    altitude: Array
    rides: Array
    disputes: list[Dispute]


def merge(passes: list[Pass], baseline: Baseline, drawn_sigma_m: float) -> Merged:
    """The passes are in the order of time."""
    readings = side_by_side(passes, len(baseline))
    shares, gradient_shares, disputes = consensus(readings, drawn_sigma_m)
    is_inertial = np.array([[each.is_inertial] for each in passes])
    left, along_sigma_m, turn = _plan(readings, shares)

    shift_m = local_mean(left.value, SHIFT_M / SECTION_M)
    drawn_variance = np.maximum((DRAWN_SIGMAS * drawn_sigma_m) ** 2, shift_m**2 - left.sigma**2)
    trust = drawn_variance / (drawn_variance + left.sigma**2)

    yaw_rad, curvature, rounding_rad = np.full((3, len(baseline)), np.nan)
    for run in runs_of(~np.isnan(turn.value)):
        if run.stop - run.start > 1:
            yaw_rad[run] = yaws = baseline.yaws[run] + turn.value[run]
            curvature[run] = np.gradient(smoothed(yaws, 1.0), baseline.offsets[run])
            rounding_rad[run] = smoothed(yaws, ROUNDING_M / SECTION_M) - yaws
    rounding_rad *= weighted(1.0 - is_inertial, weights_of(readings.turn_rad, readings.turn_sigma_rad, shares))
    shared_yaw_variance = SHARED_YAW_RAD**2 + (curvature * SHARED_POSITION_M) ** 2 + rounding_rad**2
    return Merged(
        left.value - (1 - trust) * shift_m,
        np.hypot(np.sqrt(trust) * left.sigma, SHARED_POSITION_M),
        np.hypot(along_sigma_m, SHARED_POSITION_M),
        yaw_rad,
        curvature,
        np.sqrt(turn.sigma**2 + shared_yaw_variance),
        mean(readings.gradient, readings.gradient_sigma, gradient_shares * is_inertial),
        mean(readings.gradient, readings.gradient_sigma, gradient_shares * ~is_inertial),
        _altitude(readings, shares),
        ((shares > 0) * readings.rides).sum(axis=0),
        disputes,
    )


def pooled(passes: list[Pass], baseline: Baseline, drawn_sigma_m: float) -> list[Pass]:
    """The latest passes as they are, after one that stands for the older ones with an IMU and one for those without."""
    if len(passes) <= KEPT_PASSES + 2:
        return passes
    readings = side_by_side(passes, len(baseline))
    shares, gradient_shares, _ = consensus(readings, drawn_sigma_m)
    # A pass is old where enough later ones cover all of it: a seldom ridden end of the element keeps its own.
    later = np.cumsum((readings.weight > 0)[::-1], axis=0)[::-1]
    is_old = [
        not each.ride or np.median(later[row, each.sections]) > KEPT_PASSES or row < len(passes) - 3 * KEPT_PASSES
        for row, each in enumerate(passes)
    ]
    pools = []
    for is_inertial in (True, False):
        if rows := [row for row, each in enumerate(passes) if is_old[row] and each.is_inertial == is_inertial]:
            table = _pool(Readings(*(column[rows] for column in readings)), shares[rows], gradient_shares[rows])
            pools.append(Pass(passes[0].element, "", 0.0, 0.0, is_inertial, True, 0, np.array(table, np.float32)))
    return pools + [each for each, old in zip(passes, is_old, strict=True) if not old]


def as_a_pass(element: str, survey: Survey, baseline: Baseline) -> Pass:
    """An earlier survey whose own passes are lost, on the line that it drew."""
    at = Survey(baseline.offsets, *(np.interp(baseline.offsets, survey.offsets, column) for column in _values(survey)))
    is_known = ~np.isnan(at.yaws)
    turn_rad = (at.yaws - baseline.yaws + np.pi) % (2 * np.pi) - np.pi
    plan = 0 * turn_rad, at.lateral_sigmas, at.along_sigmas, turn_rad, at.yaw_sigmas
    table = Readings(*plan, at.gradients, at.gradient_sigmas, at.altitudes, 1.0 * is_known, 1.0 * is_known, at.rides)
    return Pass(element, "", 0.0, 0.0, True, True, 0, np.array(table, np.float32))


def _values(survey: Survey) -> list[Array]:
    return list(survey.columns().values())[1:]


def _plan(readings: Readings, shares: Array) -> tuple[Mean, Array, Mean]:
    along = mean(0 * readings.left_m, readings.along_sigma_m, shares)
    left = mean(readings.left_m, readings.left_sigma_m, shares)
    # Rides cannot be compared along the track. Those that scatter sideways are taken to scatter as much along it.
    scatter = left.sigma / mean(0 * readings.left_m, readings.left_sigma_m, shares).sigma
    return left, along.sigma * scatter, mean(readings.turn_rad, readings.turn_sigma_rad, shares)


def _altitude(readings: Readings, shares: Array) -> Array:
    return weighted(readings.altitude, weights_of(readings.altitude, readings.left_sigma_m, shares))


def _pool(readings: Readings, shares: Array, gradient_shares: Array) -> Readings:
    left, along_sigma_m, turn = _plan(readings, shares)
    gradient = mean(readings.gradient, readings.gradient_sigma, gradient_shares)
    has_sky, rides = weighted(readings.has_sky, shares).round(), ((shares > 0) * readings.rides).sum(axis=0)
    altitude = _altitude(readings, shares)
    return Readings(*left, along_sigma_m, *turn, *gradient, altitude, has_sky, shares.max(axis=0), rides)
