"""The tables that a refined store has besides. They carry their own version, and earlier releases pass over them."""

import dataclasses
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from rail_common.errors import InputError
from rail_map.element import Element
from rail_map.network import Finding
from rail_map.survey import COLUMNS, Survey

VERSION = 1
ABOUT = "rasbs_survey"
_NUMBERS = np.dtype("<f8")


def write_surveys(database: sqlite3.Connection, elements: Iterable[Element]) -> None:
    rows = [
        (element.id, np.array(list(element.survey.columns().values()), _NUMBERS).tobytes())
        for element in elements
        if element.survey
    ]
    if rows:
        database.execute(f"CREATE TABLE {ABOUT} AS SELECT {VERSION} AS version")
        database.execute("CREATE TABLE micro_surveys (element TEXT PRIMARY KEY, columns BLOB NOT NULL)")
        database.executemany("INSERT INTO micro_surveys VALUES (?, ?)", rows)


def with_surveys(
    database: sqlite3.Connection, path: Path, elements: Iterable[Element], findings: list[Finding]
) -> Iterator[Element]:
    """An element that was redrawn in a GIS loses its survey, which is added to the findings."""
    stored = dict(database.execute("SELECT element, columns FROM micro_surveys")) if is_refined(database, path) else {}
    for element in elements:
        if element.id in stored:
            survey = Survey(*np.frombuffer(stored[element.id], _NUMBERS).reshape(len(COLUMNS), -1))
            if survey.fits(element.length_m):
                element = dataclasses.replace(element, survey=survey)
            else:
                message = f"{element.id} was redrawn after it was refined, so what rides measured of it is not used"
                findings.append(Finding("survey", message, *element.point(element.length_m / 2)[:2]))
        yield element


def is_refined(database: sqlite3.Connection, path: Path) -> bool:
    if not database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [ABOUT]).fetchone():
        return False
    if (version := database.execute(f"SELECT version FROM {ABOUT}").fetchone()[0]) != VERSION:
        raise InputError(f"has a survey of version {version}, and this RASBS reads version {VERSION}", path)
    return True
