"""Health as plain data. Nodes publish it on /diagnostics, and reports print it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum


class Level(IntEnum):
    """The levels of diagnostic_msgs/DiagnosticStatus."""

    OK = 0
    WARN = 1
    ERROR = 2
    STALE = 3


@dataclass(frozen=True, slots=True)
class Diagnostic:
    name: str
    level: Level
    message: str
    values: Mapping[str, float | str] = field(default_factory=dict)
