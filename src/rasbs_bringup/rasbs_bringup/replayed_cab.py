"""The cab of a replayed train: its journey, its restrictions and its driver."""

from collections.abc import Sequence
from pathlib import Path

from rail_common.diagnostics import Diagnostic, Level
from rail_common.line import Line
from rail_map.journey import read_journey, read_journeys
from rail_map.network import Network
from rasbs_bringup.cab_driver import CabDriver
from rasbs_bringup.cab_log import EARLIER, read_cab_log
from rasbs_bringup.config import Config
from rasbs_vehicle.cab.control import CabControl
from rasbs_vehicle.cab.inputs import Action
from rasbs_vehicle.cab.memory import Duty
from rasbs_vehicle.decision import Event, EventKind
from rasbs_vehicle.restrictions import read_restrictions
from rasbs_vehicle.settings import on_line
from rasbs_vehicle.stops import Stop


class ReplayedCab:
    def __init__(
        self,
        recording: Path,
        config: Config,
        line: Line,
        network: Network | None,
        stops: Sequence[Stop],
        attentive: bool,
    ) -> None:
        log = read_cab_log(recording, config.sensors)
        no_change = Action.LENGTH, f"{config.supervisor.train.length_m:g}", EARLIER
        self.driver = CabDriver((given for given in log.inputs if given[1:] != no_change), attentive)
        self._inputs, self._attended = log.inputs, log.attended or attentive
        self._settings, self._network, self._stops = on_line(config.supervisor, line), network, stops
        self._journeys = read_journeys(Path(line.journeys)) if line.journeys else {}
        self._control = self._new_control(Duty())

    def set_journey(self, path: Path, name: str) -> None:
        """Raises InputError if it cannot be driven."""
        journey = read_journey(path, name)
        self._journeys[journey.name] = journey
        self._control.briefing.set_journey(journey.name)

    def set_restrictions(self, path: Path) -> None:
        """Raises InputError for one that cannot be supervised."""
        self._control.set_restrictions(read_restrictions(path))
        for error in self._control.briefing.limits.unplaced.values():
            raise error

    def switch_on(self) -> CabControl:
        """For each trip of the recording. The train remembers what it was told before."""
        self._control = self._new_control(self._control.briefing.duty)
        return self._control

    def warnings(self, events: Sequence[Event]) -> list[Diagnostic]:
        """For when the replay has ended."""
        refused = dict.fromkeys(f"{e.target} was refused: {e.reason}" for e in events if e.event is EventKind.REFUSED)
        found = [Diagnostic("cab", Level.WARN, message) for message in refused]
        if late := sum(given.time >= self.driver.due for given in self._inputs):
            message = f"{late:,} of its inputs come after the last sample: check their clock and time zone"
            found.append(Diagnostic("cab", Level.WARN, message))
        return found

    def _new_control(self, duty: Duty) -> CabControl:
        control = CabControl(
            self._settings, self._network, self._stops, journeys=self._journeys, attended=self._attended
        )
        control.briefing.resume(duty)
        return control
