"""Saves the losses of signal that a running train meets away from any known area."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

from rail_common.atomic import replacing
from rail_common.diagnostics import Diagnostic, Level
from rail_fusion.blocked.area import BlockedArea
from rail_fusion.blocked.candidates import candidates_to_json


class CandidateFolder:
    """Each save is a new file, so a restart loses none. A thread writes it, so a slow disk stalls nothing."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._writer = ThreadPoolExecutor(1)
        self._last_write: Future[None] | None = None
        self._saved = 0

    def update(self, found: Sequence[BlockedArea], time: float) -> Diagnostic:
        """Takes all that the estimator has found so far."""
        if len(found) > self._saved:
            path = self._folder / f"loss-{time:.0f}.geojson"
            self._last_write = self._writer.submit(_write, path, found[self._saved :])
        self._saved = len(found)
        if self._last_write and self._last_write.done() and (error := self._last_write.exception()):
            return Diagnostic("candidates", Level.WARN, str(error))
        return Diagnostic("candidates", Level.OK, "ok", {"found": self._saved})


def _write(path: Path, areas: Sequence[BlockedArea]) -> None:
    with replacing(path) as scratch:
        scratch.write_text(candidates_to_json(areas), encoding="utf-8")
