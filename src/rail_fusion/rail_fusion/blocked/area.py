"""What a train is told about the places where GNSS is blocked."""

import math
from enum import StrEnum
from typing import NamedTuple

from rail_map.element import Element
from rail_map.geodesy import wrap_radians

PAPER_SNR_DROP_DB = 2.5

Point = tuple[float, float]  # latitude, longitude


class Status(StrEnum):
    LASTING = "lasting"  # blocked on most passes and at least two, or a tunnel on the map
    UNCONFIRMED = "unconfirmed"  # blocked on the only pass so far
    ONE_OFF = "one_off"  # clear on at least half of the passes
    IGNORED = "ignored"  # set by hand


class Portal(NamedTuple):
    """Where the clean signal ends or returns. The uncertainties are standard deviations."""

    latitude: float
    longitude: float
    yaw_rad: float  # the way from entry to exit, anticlockwise from east
    sigma_m: float  # along the track
    across_sigma_m: float
    yaw_sigma_rad: float
    sightings: int = 0

    @property
    def point(self) -> Point:
        return self.latitude, self.longitude

    def reversed(self) -> "Portal":
        return self._replace(yaw_rad=wrap_radians(self.yaw_rad + math.pi))


class BlockedArea(NamedTuple):
    """An area holds for both directions: a train that runs the other way meets `reversed()`."""

    name: str
    entry: Portal
    exit: Portal
    status: Status = Status.LASTING
    line: tuple[Point, ...] = ()  # from entry to exit; only a sketch in between, unless it came from a map
    track: Element | None = None  # as rides with an IMU measured it, from before one portal to beyond the other

    @property
    def lasting(self) -> bool:
        """Whether a train should expect to lose the signal here."""
        return self.status in (Status.LASTING, Status.UNCONFIRMED)

    def reversed(self) -> "BlockedArea":
        return self._replace(entry=self.exit.reversed(), exit=self.entry.reversed(), line=self.line[::-1])


class BlockedAreas(NamedTuple):
    areas: tuple[BlockedArea, ...] = ()
    snr_drop_db: float = PAPER_SNR_DROP_DB  # a fall of this much between two readings is a drop
