"""Five hosts on a poor radio link, in both versions."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.radio import railway
from benchmarks.radio.journal import entries, health
from benchmarks.radio.railway import TRAINS
from benchmarks.replaying import scratch_folder
from rail_sim.loading import load_scenario

VERSIONS = (2, 1)


def measure() -> str:
    columns, restart = {}, ""
    for version in VERSIONS:
        with scratch_folder() as folder:
            start = railway.run(folder, version)
            columns |= {f"Version {version}, `{name}`": dict(train(folder, name, start)) for name in TRAINS}
            restart = restart or after_restart(folder, start)
    figures = next(iter(columns.values()))
    rows = [[figure, *(column[figure] for column in columns.values())] for figure in figures]
    return f"""## Five hosts on a poor radio link

Simulated, in real time: one run of each version. Two stations, two trains and the dispatcher each have a network
namespace. The radio loses {railway.LOSS:.0%} of frames each way, delays the rest by \
{railway.DELAY_S:g} s,
carries no ARP, and is cut from second {railway.CUT_S:g} to {railway.RESTORED_S:g}.
In version 2 both trains are behind NAT, and `down` gets a new
public and private address during the cut; version 1 can do neither. Neither driver ever brakes. While the link is cut,
each train must stop at a station; they then set off toward each other on the one track. The goal is a brake within
3 s of the link's return.

{table(("Figure", *columns), rows)}

{restart}
"""


def train(folder: Path, name: str, start: float) -> Iterator[tuple[str, object]]:
    journal, settings = folder / f"{name}.jsonl", load_scenario(railway.SCENARIO).variants[name].train
    truths = {each: entries(folder / f"{each}.jsonl", "truth")[0] for each in TRAINS}
    beyond_m = settings.first_direction * (np.array(truths[name]["at_m"]) - settings.stops[0].at_m)
    yield "Stops short of its station by (m)", float(-beyond_m.max())
    gaps_m = (down - up for up, down in zip(truths["up"]["at_m"], truths["down"]["at_m"], strict=False))
    yield "Stops short of the other train by (m)", f"{min(gaps_m):.0f}"
    yield "Speed at the end (m/s)", abs(float(truths[name]["speed"][-1]))
    restored = start + railway.RESTORED_S
    yield "Brakes on the dispatcher's order, after the link is back (s)", _wait_s(_ordered(journal), restored)
    heard = _heard(journal, "/station_reports")
    yield "First correction after the link is back (s)", _wait_s(heard, restored)
    yield "Median delay of a correction (s)", float(np.median([each["time"] - each["made"] for each in heard]))
    yield "Correction at the end", health(journal)[f"/{name}/fusion: correction"]["message"]


def after_restart(folder: Path, start: float) -> str:
    killed, waits_s, holding = start + railway.KILLED_S, [], 0
    topics = {"station": "/station_reports", "train": "/stop_orders", "dispatcher": "/position_reports"}
    for name, role in railway.ROLES.items():
        heard = _heard(journal := folder / f"{name}.jsonl", topics[role])
        crossed = [each for each in heard if each["made"] > killed and (role != "station" or each["subject"] != name)]
        waits_s.append(_wait_s(crossed, killed))
        if role == "train":
            changes = entries(journal, "brake")
            since = [each for each in changes if each["time"] <= killed][-1:]
            since += [each for each in changes if each["time"] > killed]
            holding += all(each in _ordered(journal) for each in since)
    back = [wait_s for wait_s in waits_s if wait_s != "never"]
    return f"""In version 2 the router was killed at second {railway.KILLED_S:g}, and its launch file started it again.
{holding} of {len(TRAINS)} trains held their orders throughout.
{len(back)} of {len(waits_s)} hosts heard new messages again by themselves, the last after \
{max(back, default=np.nan):.1f} s."""


def _heard(journal: Path, topic: str) -> list[dict]:
    return [each for each in entries(journal, "message") if each["topic"] == topic]


def _ordered(journal: Path) -> list[dict]:
    return [each for each in entries(journal, "brake") if any("stop_order" in why for why in each["reasons"])]


def _wait_s(happenings: list[dict], since: float) -> float | str:
    return next((each["time"] - since for each in happenings if each["time"] > since), "never")
