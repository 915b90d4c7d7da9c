"""Five hosts on a poor radio link."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from benchmarks.figures import table
from benchmarks.radio import railway
from benchmarks.radio.journal import entries, health
from benchmarks.replaying import scratch_folder
from rail_sim.loading import load_scenario

TRAINS = ("up", "down")


def measure() -> str:
    with scratch_folder() as folder:
        return describe(folder, railway.run(folder))


def describe(folder: Path, start: float) -> str:
    columns = [dict(_train(folder / f"{name}.jsonl", name, start)) for name in TRAINS]
    rows = [[figure, *(column[figure] for column in columns)] for figure in columns[0]]
    up, down = (entries(folder / f"{name}.jsonl", "truth")[0]["at_m"] for name in TRAINS)
    gap_m = min(ahead - behind for behind, ahead in zip(up, down, strict=False))
    journals = [folder / f"{name}.jsonl" for name in railway.ROLES]
    peers = [entry for each in journals for name, entry in health(each).items() if "gateway: peer" in name]
    drops = [entry for each in journals for entry in entries(each, "health") if entry["name"].endswith(": dropped")]
    return f"""## Five hosts on a poor radio link

Simulated, in real time: one run. Two stations, two trains and the dispatcher each run their launch file in a network
namespace of their own. The radio loses {railway.LOSS:.0%} of frames, delays the rest by {railway.DELAY_S:g} s,
and is cut from second {railway.CUT_S:g} to {railway.RESTORED_S:g}. Neither driver ever brakes. While the link is cut,
each train must stop at a station; they then set off toward each other on the one track.

{table(("Figure", *(f"Train `{name}`" for name in TRAINS)), rows)}

The trains came no closer than {gap_m:.0f} m. At the end, {sum(each["level"] == "OK" for each in peers)} of the
gateways' {len(peers)} peers were heard. Warnings of a dropped datagram:
{sum(each["level"] != "OK" for each in drops)}.
"""


def _train(journal: Path, name: str, start: float) -> Iterator[tuple[str, object]]:
    train, (truth,) = load_scenario(railway.SCENARIO).variants[name].train, entries(journal, "truth")
    beyond_m = train.first_direction * (np.array(truth["at_m"]) - train.stops[0].at_m)
    yield "Stops short of its station by (m)", float(-beyond_m.max())
    restored = start + railway.RESTORED_S
    heard = [each for each in entries(journal, "message") if each["topic"] == "/station_reports"]
    yield "Median delay of a correction (s)", float(np.median([each["time"] - each["made"] for each in heard]))
    yield "First correction after the link is back (s)", _wait_s(heard, restored)
    ordered = [each for each in entries(journal, "brake") if any("stop_order" in why for why in each["reasons"])]
    yield "Brakes on the dispatcher's order, after the link is back (s)", _wait_s(ordered, restored)
    yield "Speed at the end (m/s)", abs(float(truth["speed"][-1]))
    yield "Correction at the end", health(journal)[f"/{name}/fusion: correction"]["message"]


def _wait_s(happenings: list[dict], since: float) -> float | str:
    return next((each["time"] - since for each in happenings if each["time"] > since), "never")
