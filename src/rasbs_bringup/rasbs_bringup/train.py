"""A whole train in one process, whose nodes can be restarted and whose power can be cut."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from rail_fusion.blocked.area import BlockedAreas
from rail_fusion.estimate import Estimate
from rail_fusion.estimator import Estimator
from rail_fusion.position_memory import PositionMemory
from rail_map.journey import Journey
from rail_map.network import Network
from rasbs_bringup.cab_driver import CabDriver
from rasbs_bringup.config import Config
from rasbs_bringup.onboard import Onboard
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.memory import Memory
from rasbs_vehicle.stops import Stop


class Train:
    """Samples and inputs go to `onboard`, and orders and restrictions to `control`. Switching on renews both."""

    def __init__(
        self,
        config: Config,
        memory: Path,
        network: Network | None = None,
        stops: Sequence[Stop] = (),
        *,
        journeys: Mapping[str, Journey] | None = None,
        blocked_areas: BlockedAreas | None = None,
        attentive: bool = True,
    ) -> None:
        self._config, self._memory, self._network, self._stops = config, memory, network, stops
        self._journeys, self._blocked_areas, self._attentive = journeys, blocked_areas, attentive
        self._build()

    def switch_off(self) -> None:
        """The fusion node stores its position every second. Only the last of those matters, so that is done here."""
        self._store(self.onboard.latest)

    def switch_on(self, time: float) -> None:
        """Starts from the memory's folder alone."""
        self._build()
        self._recall(time)

    def stop_fusion(self) -> None:
        """The supervisor works on, and hears no position."""
        self._store(self.onboard.latest)
        self.onboard.estimator = _Absent(self._config.estimator)

    def start_fusion(self, time: float) -> None:
        self.onboard.estimator = self._estimator()
        self._recall(time)

    def _build(self) -> None:
        self.control = CabControl(
            self._config.supervisor,
            self._network,
            self._stops,
            journeys=self._journeys,
            attended=True,
            memory=Memory(self._memory),
        )
        self.onboard = Onboard(self._estimator(), self.control, driver=CabDriver(attentive=self._attentive))

    def _estimator(self) -> Estimator:
        return Estimator(self._config.estimator, self._network, self._blocked_areas)

    def _store(self, estimate: Estimate | None) -> None:
        if estimate is not None:
            PositionMemory(self._memory).note(estimate)

    def _recall(self, time: float) -> None:
        if claim := PositionMemory(self._memory, self._network).recall(time):
            self.onboard.estimator.claim(claim)


class _Absent(Estimator):
    def estimate(self, time: float) -> Estimate | None:
        return None
