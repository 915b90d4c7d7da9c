"""Whether a position can be braked by. Each test is written so that NaN fails it."""

import math

from rail_fusion.estimate import Estimate
from rail_map.network import Network
from rasbs_vehicle.settings import SupervisorSettings

FASTEST_MPS = 200.0
HARDEST_MPS2 = 100.0

REMEDIES = {
    "starting": "waiting for the first position with a known speed and a narrow enough bound",
    "position_stale": "no fresh position: check the fusion node",
    "position_from_future": "the position is stamped ahead of this clock: check use_sim_time and time synchronisation",
    "position_not_finite": "the position holds NaN, infinity or a negative bound",
    "position_absurd": "no train can have this latitude, speed or acceleration: check the sensors' units",
    "position_on_other_map": "the position names track that this map lacks: give both nodes the same map",
    "protection_too_wide": "the protection level exceeds max_protection_m: check the antenna and the other sensors",
    "off_map": "the train is off the map, so stops are measured in a straight line",
    "off_route": "the train has left its journey's route, and is supervised as without one",
    "rollaway": "the train moved without being driven",
}


def fault_in(estimate: Estimate, network: Network | None) -> str:
    """What makes an estimate unusable at any time; empty if nothing does."""
    e = estimate
    # A sum is finite only if each of its terms is.
    total = e.time + e.latitude + e.longitude + e.yaw_rad + e.speed_mps + e.acceleration_mps2 + e.front_m
    total += e.protection_m + e.sigma_m + e.speed_sigma_mps
    for place, probability, speed_mps, _, protection_m in e.candidates:
        total += place.offset_m + probability + speed_mps + (protection_m if protection_m >= 0 else math.nan)
        if network is not None and place.element not in network.elements:
            return "position_on_other_map"
    if not (math.isfinite(total) and e.protection_m >= 0 and e.sigma_m >= 0 and e.speed_sigma_mps >= 0):
        return "position_not_finite"
    possible = abs(e.latitude) <= 90 and abs(e.speed_mps) <= FASTEST_MPS and abs(e.acceleration_mps2) <= HARDEST_MPS2
    return "" if possible else "position_absurd"


def is_bounded(estimate: Estimate, settings: SupervisorSettings) -> bool:
    """Each candidate is supervised along its own track, so how far apart they are does not count."""
    several = len(estimate.candidates) > 1
    return max(estimate.own_protection_m, 0.0 if several else estimate.protection_m) <= settings.max_protection_m


def fault_in_age(age_s: float, settings: SupervisorSettings) -> str:
    if age_s < -settings.max_position_age_s:
        return "position_from_future"
    return "" if age_s <= settings.max_position_age_s else "position_stale"
