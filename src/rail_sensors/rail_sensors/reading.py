"""What one pass over one log has to tell besides its samples."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from rail_common.diagnostics import Diagnostic, Level
from rail_common.text import open_text


class Reading:
    """Counts what was dropped, and knows how far the pass has come."""

    def __init__(self, path: Path, name: str | None = None) -> None:
        self.path = path
        self.name = name or path.name
        self.progress: Callable[[], float] = lambda: 0.0
        self.notes: list[Diagnostic] = []
        self._dropped: Counter[str] = Counter()
        self._first_lines: dict[str, int] = {}

    @contextmanager
    def open(self) -> Iterator[TextIO]:
        with open_text(self.path) as file:
            size = max(self.path.stat().st_size, 1)
            self.progress = lambda: 1.0 if file.closed else min(file.buffer.tell() / size, 1.0)
            yield file

    def drop(self, reason: str, line: int | None = None, count: int = 1) -> None:
        self._dropped[reason] += count
        if line is not None:
            self._first_lines.setdefault(reason, line)

    def warn(self, message: str) -> None:
        self.notes.append(Diagnostic(self.name, Level.WARN, message))

    def warnings(self) -> list[Diagnostic]:
        return [*self.notes, *(self._warning(reason, count) for reason, count in self._dropped.items())]

    def _warning(self, reason: str, count: int) -> Diagnostic:
        where = f" (first on line {self._first_lines[reason]})" if reason in self._first_lines else ""
        return Diagnostic(self.name, Level.WARN, f"{count} dropped: {reason}{where}", {"dropped": count})
