"""What is wrong with the position, and what it is still good for once the driver has taken over."""

from rail_fusion.estimate import Estimate
from rasbs_vehicle.health import is_bounded
from rasbs_vehicle.settings import SupervisorSettings

CLAIMED = "position_claimed"
TOO_WIDE = "protection_too_wide"
# A protection level is over five standard deviations. Up to this many times the limit, the error is likely within it.
STILL_USEFUL = 3.0


def doubt_in(estimate: Estimate, settings: SupervisorSettings) -> str:
    """For an estimate that is fresh and finite. Empty if it is sound."""
    if CLAIMED in estimate.reasons:
        return CLAIMED
    return "" if is_bounded(estimate, settings) else TOO_WIDE


def is_useful(estimate: Estimate, settings: SupervisorSettings) -> bool:
    return estimate.own_protection_m <= STILL_USEFUL * settings.max_protection_m


def narrowed(estimate: Estimate, settings: SupervisorSettings) -> Estimate:
    """With the widest bound that the supervisor brakes by. It is a best effort, and the driver is told so."""
    most_m = settings.max_protection_m
    candidates = tuple(each._replace(protection_m=min(each.protection_m, most_m)) for each in estimate.candidates)
    return estimate._replace(protection_m=min(estimate.protection_m, most_m), candidates=candidates)
