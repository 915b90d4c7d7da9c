"""How the train is being supervised, for the driver and the dispatcher."""

import math
from typing import NamedTuple

from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.targets import Landmark

TARGETS, SPEED = "targets", "speed"  # what can be unsupervised


class Status(NamedTuple):
    """rail_msgs/Supervision describes each field."""

    time: float
    mode: DrivingMode = DrivingMode.FULL
    ceiling_mps: float = math.inf
    permitted_mps: float = math.inf
    advisory: bool = False
    unprotected: bool = False
    doubt: str = ""
    unsupervised: tuple[str, ...] = ()
    attended: bool = False
    request: bool = False
    answer_in_s: float | None = None
    journey: str = ""
    route: tuple[str, ...] = ()
    route_stated: bool = False
    leading: str = ""
    length_m: float = 0.0
    adhesion: str = "normal"
    orders: tuple[str, ...] = ()
    restrictions: tuple[int, ...] = ()
    ahead: tuple[Landmark, ...] = ()
