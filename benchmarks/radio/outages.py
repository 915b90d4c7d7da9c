"""Cuts the radio again and again, and times each train's first order after it is back."""

import time
from pathlib import Path

from benchmarks.radio.hosts import Hosts
from benchmarks.radio.journal import entries
from benchmarks.radio.links import write_link


def start(hosts: Hosts, folder: Path, version: int) -> dict[str, Path]:
    """The first host is the dispatcher. Returns the trains' journals, once each has had an order."""
    dispatcher, *trains = hosts.addresses
    link = write_link(folder, {dispatcher: "dispatcher"} | dict.fromkeys(trains, "train"), hosts.addresses, version)
    for name in hosts.addresses:
        hosts.start(name, name, "-m", "benchmarks.radio.echo", str(link), name, str(folder / f"{name}.jsonl"))
    journals = {name: folder / f"{name}.jsonl" for name in trains}
    waits_s(hosts, journals, 0.0)
    return journals


def waits_s(hosts: Hosts, journals: dict[str, Path], since: float) -> list[float]:
    """From the given time until each train has an order."""

    def firsts() -> list[float | None]:
        times = ([entry["time"] for entry in entries(path, "order")] for path in journals.values())
        return [next((each - since for each in one if each > since), None) for one in times]

    hosts.wait_until(lambda: None not in firsts(), "an order on every train")
    return firsts()


def outage(hosts: Hosts, journals: dict[str, Path], cut_s: float, moves: bool) -> list[float]:
    hosts.partition(True)
    for name in journals if moves else ():
        hosts.change_address(name)
    time.sleep(cut_s)
    hosts.partition(False)
    return waits_s(hosts, journals, time.time())
