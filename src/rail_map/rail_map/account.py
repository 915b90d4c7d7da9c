"""What a reader took from one source, and what it left."""

from collections import Counter
from dataclasses import dataclass, field

SHOWN = 12


@dataclass
class Account:
    source: str
    kind: str  # the format, as a user would call it
    taken: Counter[str] = field(default_factory=Counter)  # things, such as tracks and posts
    left: Counter[str] = field(default_factory=Counter)
    names_taken: list[str] = field(default_factory=list)  # tags, properties or columns
    names_left: list[str] = field(default_factory=list)

    def what_was_taken(self) -> str:
        return _listed(self.taken, self.names_taken) or "nothing"

    def what_was_left(self) -> str:
        """Empty if the whole source was used."""
        return _listed(self.left, self.names_left)


def _listed(things: Counter[str], names: list[str]) -> str:
    counted = ", ".join(f"{thing}: {count:,}" for thing, count in things.items() if count > 0)
    names = list(dict.fromkeys(names))
    named = ", ".join(name[:60] for name in names[:SHOWN])
    more = f" and {len(names) - SHOWN:,} more" if len(names) > SHOWN else ""
    return "; ".join(filter(None, (counted, named and f"fields {named}{more}")))
