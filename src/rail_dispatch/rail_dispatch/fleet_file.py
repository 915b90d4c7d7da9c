"""Each train's last reports on disk, so that a train that is silent across a restart is not forgotten."""

import json
from pathlib import Path
from typing import Any

from rail_common.atomic import replacing
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_dispatch.fleet import Fleet
from rail_dispatch.report import Report
from rail_fusion.estimate import Candidate
from rail_map.network import Place

VERSION = 1


def save_fleet(fleet: Fleet, path: Path) -> None:
    reports = [report for train in fleet.trains.values() for report in dict.fromkeys((train.located, train.latest))]
    document = {"version": VERSION, "reports": [report._asdict() for report in reports if report]}
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(document), encoding="utf-8")


def restore_fleet(fleet: Fleet, path: Path) -> None:
    if not path.exists():
        return
    document = read_json(path)
    try:
        if (version := document["version"]) != VERSION:
            raise InputError(f"has version {version!r}, but this RASBS reads version {VERSION}", path)
        for report in map(_report, document["reports"]):
            fleet.add(report, report.time)
    except (ValueError, KeyError, TypeError) as error:
        raise InputError("is not a dispatcher's list of trains; delete it to start with none", path) from error


def _report(fields: dict[str, Any]) -> Report:
    candidates = tuple(Candidate(Place(*place), *numbers) for place, *numbers in fields["candidates"])
    return Report(**fields)._replace(candidates=candidates, orders=tuple(fields["orders"]))
