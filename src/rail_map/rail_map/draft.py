"""What an importer reads from one source, before the pieces are joined into a network."""

import math
from dataclasses import dataclass, field
from enum import Enum
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from rail_map.account import Account
from rail_map.element import Element
from rail_map.network import Finding, Leg, Stop


class MarkKind(Enum):
    SWITCH = "switch"
    CROSSING = "crossing"
    BUFFER_STOP = "buffer_stop"
    STOP = "stop"  # on one track
    STATION = "station"  # beside all of its tracks
    POST = "post"


class Mark(NamedTuple):
    """Something that a source gives by position."""

    kind: MarkKind
    latitude: float
    longitude: float
    name: str = ""  # for a post, its line
    kilometre: float = math.nan


class Relation(NamedTuple):
    """Whether a train can pass between two element ends. An end is the leg that leads to it."""

    a: Leg
    b: Leg
    a_to_b: bool
    b_to_a: bool


@dataclass
class Draft:
    elements: list[Element] = field(default_factory=list)
    relations: list[Relation] = field(default_factory=list)
    marks: list[Mark] = field(default_factory=list)
    stops: list[Stop] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    # Elements from a source that says where they join. A near miss between them is a gap, not a joint.
    exact: set[str] = field(default_factory=set)
    ids: set[str] = field(default_factory=set)
    accounts: list[Account] = field(default_factory=list)

    def open_account(self, path: Path, kind: str) -> Account:
        self.accounts.append(Account(path.name, kind))
        return self.accounts[-1]

    def add(self, element: Element, *, exact: bool = False) -> None:
        self.elements.append(element)
        self.ids.add(element.id)
        if exact:
            self.exact.add(element.id)

    def unused_id(self, name: str) -> str:
        while name in self.ids:
            name += "'"
        return name


def polyline(element_id: str, vertices: ArrayLike) -> Element | None:
    """An element from rows of longitude, latitude and perhaps altitude; None if it has no length."""
    rows = np.asarray(vertices, dtype=float)
    if len(rows) < 2:
        return None
    steps = (np.diff(rows[:, :2], axis=0) + 180) % 360 - 180
    rows = rows[np.concatenate([[True], np.abs(steps).max(axis=1) > 1e-10])]
    if len(rows) < 2:
        return None
    has_heights = rows.shape[1] > 2 and np.isfinite(rows[:, 2]).all()
    return Element(element_id, rows[:, 1].copy(), rows[:, 0].copy(), rows[:, 2].copy() if has_heights else None)
