"""Notices when a device sends bytes but nothing that can be read."""

from collections.abc import Mapping

from rail_common.diagnostics import Diagnostic, Level

ILLEGIBLE_AFTER_S = 3.0
USUAL_BAUDS = (4800, 9600, 19_200, 38_400, 57_600, 115_200, 230_400, 460_800)


class Legibility:
    def __init__(self, expected: str, section: str, baud: int | None) -> None:
        """`baud` is None for a network source."""
        others = ", ".join(str(usual) for usual in USUAL_BAUDS if usual != baud)
        advice = f"; is the baud rate {baud} right? Set sensors.{section}.baud to one of {others}" if baud else ""
        self._complaint = f"bytes arrive, but no {expected}{advice}"
        self._illegible_since: float | None = None
        self._illegible_s = 0.0

    def note(self, now: float, was_legible: bool) -> None:
        """Call it for each arrival of bytes."""
        if was_legible:
            self._illegible_since = None
        elif self._illegible_since is None:
            self._illegible_since = now
        self._illegible_s = 0.0 if self._illegible_since is None else now - self._illegible_since

    def diagnostic(self, counts: Mapping[str, float]) -> Diagnostic:
        if self._illegible_s > ILLEGIBLE_AFTER_S:
            return Diagnostic("data", Level.ERROR, self._complaint, counts)
        return Diagnostic("data", Level.OK, "ok", counts)
