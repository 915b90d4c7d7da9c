"""Holds the receiver's velocity and the wheel's sign against the motion that the fixes themselves show."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np

from rail_common.diagnostics import Diagnostic, Level
from rail_sensors.checkup.alignment import trimmed_fit
from rail_sensors.checkup.legs import Column, LegTable
from rail_sensors.settings import GnssSettings, GnssVelocity
from rail_sensors.timing.scales import spoken_time

VELOCITY, SPEED, WHEEL_DIRECTION = "GNSS velocity", "GNSS speed", "Odometer direction"

MOVING_MPS = 3.0  # below it, the way from fix to fix is mostly noise
MIN_LEGS = 5
SURE_SIGMAS = 5.0
MAX_COURSE_ERROR_DEG = 15.0
MAX_WRONG_SHARE = 0.25  # multipath spoils fewer legs
MAX_SPEED_BIAS = 0.005  # a slope of 10% makes this much of a difference between speed over ground and along the rail
LEAST_DRIFT_M = 15.0  # the fixes' own error drifts by less
MAX_SPEED_LAG_S = 0.7  # receivers smooth their speed over less
MAX_TURNING_M = 40.0  # no train turns round within this; half of a tram's tightest loop is 50 m

_LEAVE_OUT = "set sensors.gnss.velocity to none, so that only the positions are used"
_UNITS = {"km/h": 3.6, "knots": 3600 / 1852, "mph": 3600 / 1609.344}


def motion_findings(legs: LegTable, settings: GnssSettings) -> list[Diagnostic]:
    """One for each check that had something to go on."""
    findings = _direction(legs, settings), _speed(legs), _wheel_direction(legs)
    return [finding for finding in findings if finding is not None]


def blames_the_receiver(findings: Iterable[Diagnostic]) -> bool:
    return any(finding.level and finding.name in (VELOCITY, SPEED) for finding in findings)


def _direction(legs: LegTable, settings: GnssSettings) -> Diagnostic | None:
    """Only legs whose length fits the speed count: one that noise made has no direction."""
    legs = legs.where((legs.run_m > MOVING_MPS * legs.seconds) & np.isfinite(legs.run_east_m))
    if len(legs.start) < MIN_LEGS:
        return None
    ratio = legs.chord_m / legs.run_m
    legs = legs.where(np.abs(ratio - np.median(ratio)) < 0.2 * np.median(ratio))
    if len(legs.start) < MIN_LEGS:
        return None
    seen, claimed = np.arctan2(legs.north_m, legs.east_m), np.arctan2(legs.run_north_m, legs.run_east_m)
    errors, swapped = _degrees_apart(seen, claimed), _degrees_apart(seen, np.pi / 2 - claimed)
    noise = float(np.median(_degrees_apart(np.diff(seen), 0.0)))
    wrong = errors > max(MAX_COURSE_ERROR_DEG, 3 * min(noise, float(np.median(swapped))))
    if wrong.sum() < MIN_LEGS or wrong.mean() < MAX_WRONG_SHARE:
        return Diagnostic(VELOCITY, Level.OK, f"its direction is within {np.median(errors):.1f}° of the fixes' motion")
    evidence = f"by {np.median(errors[wrong]):.0f}° in {wrong.mean():.0%} of {legs.seconds.sum():.0f} s of running"
    is_swapped_now = settings.velocity is GnssVelocity.NORTH_EAST
    body_axis = np.pi / 2 if is_swapped_now else 0.0
    if np.quantile(np.abs(np.sin(claimed - body_axis)), 0.9) < 0.05:
        cause, remedy = "It always lies along x, so it is in the body's frame, not east and north", "speed_only"
    elif np.median(swapped[wrong]) < np.median(errors[wrong]) / 3 and np.mean(swapped) < np.mean(errors) / 2:
        cause = f"With north and east swapped it fits within {np.median(swapped):.1f}°"
        remedy = GnssVelocity.EAST_NORTH if is_swapped_now else GnssVelocity.NORTH_EAST
    else:
        cause, remedy = "It may be a heading, or in another frame or unit", "speed_only"
    message = f"the velocity's direction contradicts the fixes, {evidence}. {cause}"
    return Diagnostic(VELOCITY, Level.WARN, f"{message}: set sensors.gnss.velocity to {remedy}")


def _degrees_apart(one: Column, other: Column | float) -> Column:
    return np.asarray(np.degrees(np.abs((one - other + np.pi) % (2 * np.pi) - np.pi)))


def _speed(legs: LegTable) -> Diagnostic | None:
    legs = legs.where(np.isfinite(legs.run_m))
    if stuck_s := _stuck_s(legs):
        message = f"the receiver's speed is stale: it stays the same for {stuck_s:.0f} s, against what the fixes show"
        return Diagnostic(SPEED, Level.WARN, f"{message}. Check its driver, or {_LEAVE_OUT}")
    # Legs are chosen by the speed: to choose them by the fixes would favour those that noise made longer.
    legs = legs.where((legs.run_m > MOVING_MPS * legs.seconds) & (legs.seconds < 5) & ~(np.abs(legs.turn_rad) > 0.2))
    if len(legs.start) < 2 * MIN_LEGS:
        return None
    # A speed that is late by some time falls short by that time multiplied by its gain.
    (scale, lag_s), (sigma, lag_sigma_s), scatter_m = trimmed_fit([legs.run_m, legs.gain_mps], legs.chord_m)
    if (noise := scatter_m / max(float(np.median(legs.chord_m)), 1e-3)) > 0.3 or scale < 0.01:
        return None
    bias, sigma = 1 / scale - 1, float(np.hypot(sigma, noise**2)) / scale**2  # noise across the track lengthens a leg
    run_m = float(legs.chord_m.sum())
    reading = (
        f"{abs(bias):.1%} ± {sigma:.2%} {'high' if bias > 0 else 'low'} against the fixes over {run_m / 1e3:.1f} km"
    )
    if abs(bias) > max(MAX_SPEED_BIAS, SURE_SIGMAS * sigma, LEAST_DRIFT_M / run_m):
        unit = next((name for name, per_mps in _UNITS.items() if abs(scale * per_mps - 1) < 0.03), None)
        cause = f"It seems to be in {unit}: name its unit in sensors.gnss.columns, or" if unit else "It is biased:"
        return Diagnostic(SPEED, Level.WARN, f"the receiver's speed is {reading}. {cause} {_LEAVE_OUT}")
    if abs(lag_s) > max(MAX_SPEED_LAG_S, SURE_SIGMAS * lag_sigma_s):
        which = "the receiver's speed is stale: it is" if lag_s > 0 else "the positions are stale: they are"
        message = f"{which} {abs(lag_s):.1f} ± {lag_sigma_s:.1f} s behind the {'fixes' if lag_s > 0 else 'speed'}"
        return Diagnostic(SPEED, Level.WARN, f"{message}. Turn off the receiver's smoothing, or {_LEAVE_OUT}")
    return Diagnostic(SPEED, Level.OK, f"is {reading}")


def _stuck_s(legs: LegTable) -> float:
    """The longest time for which the speed did not change at all, and the fixes steadily showed another."""
    surplus_mps = (legs.chord_m - legs.run_m) / legs.seconds
    is_off = np.abs(surplus_mps) > np.maximum(1.5, 0.1 * legs.run_m / legs.seconds)
    is_stuck = (legs.gain_mps == 0) & is_off
    longest_s = 0.0
    for stuck, group in groupby(range(len(is_stuck)), key=lambda index: is_stuck[index]):
        if stuck and len(span := list(group)) >= MIN_LEGS:
            way_m = np.hypot(legs.east_m[span].sum(), legs.north_m[span].sum())
            is_motion = way_m > 0.7 * legs.chord_m[span].sum() or legs.run_m[span].sum() > way_m
            is_scaled = np.ptp(surplus_mps[span]) < 0.5 and legs.run_m[span].min() > 0 and way_m > 0
            if is_motion and not is_scaled:
                longest_s = max(longest_s, float(legs.seconds[span].sum()))
    return longest_s


def _wheel_direction(legs: LegTable) -> Diagnostic | None:
    """Where the fixes turn back on the spot, the train has reversed, and its wheel must change sign."""
    rolled_m = np.abs(legs.rolled_m)
    is_unseen = np.isnan(rolled_m) | (legs.start > np.roll(legs.end, 1))  # the train may have gone round a loop there
    travel_m = np.cumsum(np.where(is_unseen, MAX_TURNING_M, rolled_m))
    is_moving = (rolled_m > legs.seconds) & (np.abs(legs.chord_m - rolled_m) < 0.5 * rolled_m + 1)
    legs, travel_m, side = legs.where(is_moving), travel_m[is_moving], 3
    way = legs.east_m + 1j * legs.north_m
    signed: list[float] = []
    unsigned: list[float] = []
    index = side
    while index + side <= len(way):
        before, after = slice(index - side, index), slice(index, index + side)
        one, other = way[before].sum(), way[after].sum()
        are_straight = abs(one) > 0.85 * legs.chord_m[before].sum() and abs(other) > 0.85 * legs.chord_m[after].sum()
        if are_straight and (one * other.conjugate()).real < -0.8 * abs(one * other):
            if legs.rolled_m[before].sum() * legs.rolled_m[after].sum() < 0:
                signed.append(legs.start[index])
            elif travel_m[index] - travel_m[index - 1] < MAX_TURNING_M:
                unsigned.append(legs.start[index])
            index += side
        index += 1
    if unsigned:
        message = (
            f"the odometer is unsigned: the fixes show the train reverse at {spoken_time(unsigned[0])}, but the wheel "
            "counts on the same way. Give it a direction (a second channel, or a `direction` field), or leave it out"
        )
        return Diagnostic(WHEEL_DIRECTION, Level.WARN, message)
    return Diagnostic(WHEEL_DIRECTION, Level.OK, "changes sign where the train reverses") if signed else None
