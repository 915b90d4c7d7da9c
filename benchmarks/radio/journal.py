"""Reads what a probe or a plant has noted."""

import json
from pathlib import Path
from typing import Any

Entry = dict[str, Any]


def entries(path: Path, kind: str) -> list[Entry]:
    """The writer may be in the middle of a line."""
    lines = path.read_text().split("\n")[:-1] if path.exists() else []
    return [entry for entry in map(json.loads, lines) if entry["kind"] == kind]


def health(path: Path) -> dict[str, Entry]:
    """The latest state of each diagnostic."""
    return {entry["name"]: entry for entry in entries(path, "health")}
