"""The settings of the cab display and its button."""

from dataclasses import dataclass

from rail_common.settings import setting

PORT = 8090


@dataclass(frozen=True)
class CabSettings:
    host: str = setting("127.0.0.1", "The address to serve the display at; whoever reaches it can work the cab")
    button_pin: int | None = setting(None, "An acknowledging button between this GPIO pin and ground", "", 0, 53)
