"""What happened in a day."""

from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

EPOCH = 1_767_247_200.0  # six in the morning
TRACE_S = 20.0


class Note(NamedTuple):
    time: float
    who: str
    kind: str
    what: str


@dataclass
class Record:
    seed: int
    notes: list[Note] = field(default_factory=list)
    counts: defaultdict[str, float] = field(default_factory=lambda: defaultdict(float))
    trace: defaultdict[str, list[float]] = field(default_factory=lambda: defaultdict(list))  # x, every `TRACE_S`

    def note(self, time: float, who: str, kind: str, what: str = "") -> None:
        self.notes.append(Note(time, who, str(kind), what))

    def kinds(self) -> Counter[str]:
        return Counter(note.kind for note in self.notes)
