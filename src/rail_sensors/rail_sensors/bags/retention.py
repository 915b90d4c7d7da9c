"""Finds which of a series of numbered files or folders must go, for the rest to fit their space."""

import re
from pathlib import Path

MEGABYTE = 1_000_000


def numbered(pattern: re.Pattern[str], folder: Path) -> list[Path]:
    """Oldest first. Nothing with another name is ever deleted."""
    paths = (path for path in folder.iterdir() if pattern.fullmatch(path.name))
    return sorted(paths, key=lambda path: _number(pattern, path))


def last_number(pattern: re.Pattern[str], folder: Path, default: int) -> int:
    return max((_number(pattern, path) for path in numbered(pattern, folder)), default=default)


def _number(pattern: re.Pattern[str], path: Path) -> int:
    return int(pattern.sub(r"\1", path.name))


def over_budget(paths: list[Path], budget_mb: float) -> list[Path]:
    """The oldest, without which the rest fit. The newest always stays."""
    total = 0
    for index in reversed(range(len(paths))):
        total += size_of(paths[index])
        if total > budget_mb * MEGABYTE:
            return paths[: min(index + 1, len(paths) - 1)]
    return []


def size_of(path: Path) -> int:
    return sum(map(size_of, path.iterdir())) if path.is_dir() else path.stat().st_size
