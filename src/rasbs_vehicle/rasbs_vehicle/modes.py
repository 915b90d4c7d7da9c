"""The driver's modes."""

from enum import StrEnum


class DrivingMode(StrEnum):
    FULL = "full"
    ON_SIGHT = "on_sight"
    SHUNTING = "shunting"
    RESTRICTED = "restricted"  # the driver has taken over from a position that is lost or in doubt
