"""Counts what the link keeps out."""

from collections import Counter
from collections.abc import Iterable
from enum import StrEnum

from rail_common.diagnostics import Diagnostic, Level

WARN_AFTER_DROP_S = 10.0


class Drop(StrEnum):
    """Why a gateway dropped a message."""

    MALFORMED = "malformed"
    UNAUTHENTIC = "unauthentic"
    VERSION = "version"
    MISADDRESSED = "misaddressed"
    REPLAYED = "replayed"
    STALE = "stale"
    FORBIDDEN = "forbidden"
    SUPERSEDED = "superseded"


class DroppedError(Exception):
    def __init__(self, reason: Drop) -> None:
        super().__init__(reason)
        self.reason = reason


class Drops(Counter[str]):
    def __init__(self, name: str, warning: str, reasons: Iterable[str]) -> None:
        super().__init__()
        self._name, self._warning, self._reasons = name, warning, tuple(reasons)
        self._last: tuple[float, str] | None = None

    def count(self, reason: str, now: float, detail: str = "") -> None:
        self[reason] += 1
        self._last = now, f"{reason} ({detail})" if detail else reason

    def health(self, now: float) -> Diagnostic:
        counts = {str(reason): self[reason] for reason in self._reasons}
        if self._last and now - self._last[0] <= WARN_AFTER_DROP_S:
            return Diagnostic(self._name, Level.WARN, f"{self._warning}: {self._last[1]}", counts)
        return Diagnostic(self._name, Level.OK, "ok", counts)
