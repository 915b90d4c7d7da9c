"""Notices that a file has been edited or replaced."""

from pathlib import Path


class FileWatch:
    def __init__(self, *paths: Path) -> None:
        self._paths = paths
        self._seen = self._states()

    def has_changed(self) -> bool:
        """Since the last call."""
        earlier, self._seen = self._seen, self._states()
        return earlier != self._seen

    def _states(self) -> list[tuple[int, ...]]:
        return list(map(_state, self._paths))


def _state(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_size, status.st_ctime_ns
