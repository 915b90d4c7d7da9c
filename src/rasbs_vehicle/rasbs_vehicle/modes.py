"""The driver's modes, and the request to take over. docs/cab.md has this state machine as a table."""

import math
from enum import StrEnum

RECOVERY_S = 5.0  # a position must be sound for this long, so that one which flickers asks the driver only once


class DrivingMode(StrEnum):
    FULL = "full"
    ON_SIGHT = "on_sight"
    SHUNTING = "shunting"
    RESTRICTED = "restricted"  # the driver has taken over from a position that is lost or in doubt


class Modes:
    def __init__(self, start: DrivingMode) -> None:
        self.restricted = start is DrivingMode.RESTRICTED
        self.chosen = DrivingMode.FULL if self.restricted else start  # the mode to return to
        self.deadline: float | None = None  # of the request that is open
        self._in_doubt = False  # since the driver last chose a mode, and not yet recovered
        self._sound_since = math.inf

    @property
    def mode(self) -> DrivingMode:
        return DrivingMode.RESTRICTED if self.restricted else self.chosen

    @property
    def asking(self) -> bool:
        return self.deadline is not None

    def covers(self, time: float) -> bool:
        """Whether the train may run on without a sound position."""
        return self.restricted or (self.deadline is not None and -math.inf < time < self.deadline)

    def see(self, time: float, sound: bool) -> None:
        """A position that has recovered ends both a request and the restricted mode."""
        self._sound_since = min(self._sound_since, time) if sound else math.inf
        if not sound:
            self._in_doubt = True
        elif self._in_doubt and time - self._sound_since >= RECOVERY_S:
            self._in_doubt, self.restricted, self.deadline = False, False, None

    def ask(self, deadline: float) -> None:
        """Opens a request, or brings the open one's deadline forward."""
        if not self.restricted:
            self.deadline = deadline if self.deadline is None else min(self.deadline, deadline)

    def take_over(self) -> None:
        self.restricted, self.deadline = True, None

    def choose(self, mode: DrivingMode) -> str:
        """Returns why that is refused, or empty text."""
        if self._sound_since < math.inf:
            self._in_doubt, self.restricted, self.deadline = False, False, None
        elif self.restricted or self.asking:
            if mode is DrivingMode.FULL:
                return "full supervision needs a sound position"
            self.take_over()
        if mode is DrivingMode.RESTRICTED:
            self.take_over()
        else:
            self.chosen = mode
        return ""
