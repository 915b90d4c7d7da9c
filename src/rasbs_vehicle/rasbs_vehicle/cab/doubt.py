"""What is wrong with the position, and what it is still good for once the driver has taken over."""

import math

from rail_fusion.estimate import Estimate
from rail_fusion.reasons import Doubt
from rail_map.network import Network
from rasbs_vehicle.health import fault_in, fault_in_age, is_bounded
from rasbs_vehicle.settings import SupervisorSettings

CLAIMED = Doubt.CLAIMED.value
TOO_WIDE = "protection_too_wide"
# A protection level is over five standard deviations. Up to this many times the limit, the error is likely within it.
STILL_USEFUL = 3.0


class PositionWatch:
    def __init__(self, settings: SupervisorSettings, network: Network | None) -> None:
        self._settings, self._network = settings, network
        self.fresh: Estimate | None = None  # the latest estimate, while it is neither stale nor faulty
        self.doubt = ""
        self.has_tripped = False  # the train, while it was in doubt
        self._latest: Estimate | None = None
        self._fault = ""
        self._set_aside = False

    def update(self, time: float, estimate: Estimate | None) -> None:
        if estimate is not None:
            self._latest, self._fault = estimate, fault_in(estimate, self._network)
        fault = self._fault or fault_in_age(time - self._latest.time if self._latest else math.nan, self._settings)
        self.fresh = fresh = None if fault else self._latest
        if fresh is None:
            self.doubt = fault
        elif CLAIMED in fresh.reasons:
            self.doubt = CLAIMED
        elif not is_bounded(fresh, self._settings):
            self.doubt = TOO_WIDE
        else:
            self.doubt = ""
            self.trust_anew()

    @property
    def measured(self) -> Estimate | None:
        """For a supervisor with no driver to rely on, a claim is no position."""
        return None if self.doubt == CLAIMED else self._latest

    def best_effort(self) -> Estimate | None:
        """With the widest bound that the supervisor brakes by. None if the position is of no use."""
        estimate, most_m = self.fresh, self._settings.max_protection_m
        if estimate is None or self._set_aside or estimate.own_protection_m > STILL_USEFUL * most_m:
            return None
        candidates = tuple(each._replace(protection_m=min(each.protection_m, most_m)) for each in estimate.candidates)
        return estimate._replace(protection_m=min(estimate.protection_m, most_m), candidates=candidates)

    def set_aside_if_tripped(self) -> None:
        """A doubtful position may be wrong, and would then trip the train at every attempt to leave."""
        self._set_aside = self._set_aside or self.has_tripped

    def trust_anew(self) -> None:
        self.has_tripped = self._set_aside = False
