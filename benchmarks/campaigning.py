"""Runs `rasbs campaign` as a user would."""

import json
from typing import Any

from benchmarks.replaying import rasbs, scratch_folder

COLUMNS = [
    "Runs",
    "Overruns",
    "Breached",
    "Misleading",
    "Outside the bound",
    "Misled by (m)",
    "Needless brake",
    "Available",
]


def campaign(*subject: object, **options: object) -> dict[str, Any]:
    """The campaign's summary.json."""
    with scratch_folder() as out:
        rasbs("campaign", *subject, out=out, **options)
        return json.loads((out / "summary.json").read_text(encoding="utf-8"))


def cells(tally: dict[str, Any]) -> list[object]:
    """One row under `COLUMNS`."""
    names = (
        "runs",
        "overruns",
        "breached_runs",
        "misleading_runs",
        "outside_runs",
        "worst_unalarmed_m",
        "needlessly_braked_runs",
    )
    return [*(tally[name] for name in names), f"{tally['availability']:.1%}"]
