"""Whether one route of a moving train runs into one route of another."""

from enum import StrEnum
from typing import NamedTuple

from rail_dispatch.sweep import Fouling, Sweep
from rail_map.network import Network

SLOWEST_CLOSING_MPS = 0.5


class Kind(StrEnum):
    HEAD_ON = "head_on"
    CATCHING_UP = "catching_up"
    STANDING_TRAIN = "standing_train"
    CONVERGING = "converging"


class Encounter(NamedTuple):
    """As the first train sees it. Places are distances along its route."""

    kind: Kind
    distance_m: float
    margin_m: float
    time_left_s: float
    meeting_m: float
    limit_m: float | None  # where it must have stopped; None if it is safer that it runs on
    opposed: bool = False  # the other train faces it


def encounter(network: Network, own: Sweep, other: Sweep, standoff_m: float) -> Encounter | None:
    following = None
    for element, step in own.steps.items():
        theirs = other.steps.get(element)
        if theirs is None or network.elements[element].tracks > 1:
            continue
        low_m, high_m = max(step.start_m, own.extent.least_nose_m), min(step.start_m + step.length_m, own.end_m)
        if low_m > high_m:
            continue
        if theirs.leg.forward != step.leg.forward:
            mirror_m = step.start_m + theirs.start_m + step.length_m  # less one's distance, it is the other's
            if max(low_m, mirror_m - other.end_m) < min(high_m, mirror_m - other.extent.least_nose_m):
                return _opposed(own, other, mirror_m, standoff_m)
        elif following is None:
            following = _following(own, other, step.start_m - theirs.start_m, low_m, high_m, standoff_m)
    for joint, fouling in own.foulings.items():
        if (crossed := other.foulings.get(joint)) and (found := _converging(network, own, fouling, other, crossed)):
            return found
    return following


def _opposed(own: Sweep, other: Sweep, mirror_m: float, standoff_m: float) -> Encounter:
    """The room between the two is shared by what each needs to stop."""
    a, b = own.extent, other.extent
    distance_m = max(mirror_m - b.nose_m - a.nose_m, 0.0)
    margin_m = mirror_m - b.stop_m - a.stop_m
    closing_mps = a.speed_mps + b.speed_mps
    share = (a.stop_m - a.nose_m) / max(a.stop_m - a.nose_m + b.stop_m - b.nose_m, 1e-3)
    return Encounter(
        Kind.HEAD_ON if b.speed_mps else Kind.STANDING_TRAIN,
        distance_m,
        margin_m,
        _time_left_s(margin_m, closing_mps),
        a.nose_m + distance_m * a.speed_mps / max(closing_mps, 1e-3),
        a.nose_m + share * max(distance_m - standoff_m, 0.0),
        opposed=True,
    )


def _following(
    own: Sweep, other: Sweep, shift_m: float, low_m: float, high_m: float, standoff_m: float
) -> Encounter | None:
    """On the stretch of the own route from `low_m` to `high_m`. The shift turns the other's distances into its own."""
    a, b = own.extent, other.extent
    if b.nose_m + shift_m <= low_m or b.least_tail_m + shift_m > high_m:
        return None
    if max(b.later_tail_m + shift_m, low_m) > a.warning_m and max(b.rest_tail_m + shift_m, low_m) > a.stop_m:
        return None
    margin_m = max(b.rest_tail_m + shift_m, low_m) - a.stop_m
    tail_m = max(b.tail_m + shift_m, low_m)
    return Encounter(
        Kind.CATCHING_UP if b.speed_mps else Kind.STANDING_TRAIN,
        max(tail_m - a.nose_m, 0.0),
        margin_m,
        _time_left_s(margin_m, a.speed_mps - (b.speed_mps if b.later_tail_m > b.least_tail_m else 0.0)),
        tail_m,
        max(b.rest_tail_m + shift_m, low_m) - standoff_m,
    )


def _converging(network: Network, own: Sweep, at: Fouling, other: Sweep, crossed: Fouling) -> Encounter | None:
    a, b = own.extent, other.extent
    if (a.commit_m if b.speed_mps else a.warning_m) <= at.entry_m or a.least_nose_m >= at.exit_m:
        return None
    if b.commit_m <= crossed.entry_m or b.rest_tail_m >= crossed.exit_m:
        return None
    ways = [{fouling.passage.source.element, fouling.passage.target.element} for fouling in (at, crossed)]
    if ways[0] == ways[1] and network.elements[at.passage.source.element].tracks == 1:
        return None  # they are on one track
    margin_m, other_margin_m = at.entry_m - a.stop_m, crossed.entry_m - b.stop_m
    # Of two that are both too late, the one that is further in runs on, or it would be stopped in the other's way.
    stops = margin_m >= min(0.0, other_margin_m) or not b.speed_mps
    times_s = [_time_left_s(margin_m, a.speed_mps), _time_left_s(other_margin_m, b.speed_mps) if b.speed_mps else 0.0]
    return Encounter(
        Kind.CONVERGING if b.speed_mps else Kind.STANDING_TRAIN,
        max(at.entry_m - a.nose_m, 0.0) + max(crossed.entry_m - b.nose_m, 0.0),
        max(margin_m, other_margin_m) if b.speed_mps else margin_m,
        max(times_s),
        at.entry_m + at.passage.before_m,
        at.entry_m if stops else None,
    )


def _time_left_s(margin_m: float, closing_mps: float) -> float:
    return max(margin_m, 0.0) / max(closing_mps, SLOWEST_CLOSING_MPS)
