"""Each train's last reports on disk, so that a train that is silent across a restart is not forgotten."""

import json
from pathlib import Path
from typing import Any

from rail_common.atomic import replacing
from rail_common.documents import read_json
from rail_common.errors import InputError
from rail_dispatch.fleet import Fleet
from rail_dispatch.report import Report
from rail_dispatch.status import Status
from rail_fusion.estimate import Candidate
from rail_map.network import Place

VERSION = 1


def save_fleet(fleet: Fleet, path: Path) -> None:
    reports = [report for train in fleet.trains.values() for report in dict.fromkeys((train.located, train.latest))]
    document: dict[str, Any] = {"version": VERSION, "reports": [report._asdict() for report in reports if report]}
    document |= {"statuses": [status._asdict() for status in fleet.statuses.values()], "coupled": fleet.coupled}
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
        for status in map(_status, document.get("statuses", ())):
            fleet.add_status(status, status.time)
        fleet.coupled = {
            unit: (leader, float(whole_m))
            for unit, (leader, whole_m) in document.get("coupled", {}).items()
            if {unit, leader} <= fleet.trains.keys()
        }
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError("is not a dispatcher's list of trains; delete it to start with none", path) from error


def _status(fields: dict[str, Any]) -> Status:
    return Status(**fields)._replace(route=tuple(fields["route"]), restrictions=tuple(fields["restrictions"]))


def _report(fields: dict[str, Any]) -> Report:
    candidates = tuple(Candidate(Place(*place), *numbers) for place, *numbers in fields["candidates"])
    return Report(**fields)._replace(candidates=candidates, orders=tuple(fields["orders"]))
