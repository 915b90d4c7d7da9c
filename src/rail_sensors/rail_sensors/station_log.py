"""A station's recorded fixes, as writers and replays need them."""

from collections.abc import Iterable
from typing import Protocol

from rail_sensors.samples import GnssFix


class StationLog(Protocol):
    """A surveyed antenna and its fixes. `rail_sensors.recording.Station` is one."""

    @property
    def name(self) -> str: ...
    @property
    def latitude(self) -> float: ...
    @property
    def longitude(self) -> float: ...
    def fixes(self) -> Iterable[GnssFix]: ...
