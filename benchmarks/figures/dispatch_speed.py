"""One pass of conflict detection over a country's trains."""

import gc
import statistics
import time
from random import Random

from benchmarks.country import country
from benchmarks.figures import table
from rail_dispatch.collector import calm_collector
from rail_dispatch.dispatcher import Dispatcher
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Candidate
from rail_map.layers import Layers
from rail_map.network import Network, Place
from rasbs_bringup.traffic.baseline import EdgeDetector

PASSES = 50
PERIOD_S = 10.0
START = 1.8e9
COLUMNS = ["Network", "Trains", "Method", "Conflicts", "First pass (ms)", "Median after it", "Slowest after it"]


def measure() -> str:
    rows = [row for length_km, trains in ((950, 100), (9500, 1000)) for row in _rows(length_km, trains)]
    return f"""## Speed of conflict detection

Simulated. Trains are scattered at random over the generated network, so that far more are in conflict than on \
any real
railway. Each of {PASSES} passes takes in the reports of that second, and the first has them all. The peer is the \
method of
Fikejz and Kavička (2022), which looks only for opposing trains. \
Times are CPU time; the goal is 100 ms for 1,000 trains.

{table(COLUMNS, rows)}
"""


def _rows(length_km: int, trains: int) -> list[list[object]]:
    network, settings = country(length_km), DispatchSettings()
    reports = scattered(network, trains, Random(0))
    dispatcher, peer = Dispatcher(settings, Topology(network, settings.clearance_m)), EdgeDetector(Layers(network).meso)
    thresholds = gc.get_threshold()
    calm_collector()  # as the dispatch node does
    ours, theirs = [], []
    for second in range(PASSES):
        now = START + second
        due = [
            report._replace(time=now - (0.0 if second else (-number) % PERIOD_S))
            for number, report in enumerate(reports)
            if not second or (number % PERIOD_S == second % PERIOD_S and number % 50)
        ]
        began = time.process_time()
        for report in due:
            dispatcher.add(report, now)
        dispatcher.update(now)
        between = time.process_time()
        for report in due:
            peer.add(report)
        found = peer.conflicts()
        ours.append(1000 * (between - began))
        theirs.append(1000 * (time.process_time() - between))
    gc.unfreeze()
    gc.set_threshold(*thresholds)
    return [
        [f"{length_km:,} km", f"{trains:,}", name, count, *_milliseconds(times)]
        for name, count, times in (("RASBS", len(dispatcher.conflicts), ours), ("The paper's", len(found), theirs))
    ]


def _milliseconds(times: list[float]) -> list[str]:
    return [f"{value:.1f}" for value in (times[0], statistics.median(times[1:]), max(times[1:]))]


def scattered(network: Network, trains: int, random: Random) -> list[Report]:
    elements = list(network.elements.values())
    reports = []
    for number, element in enumerate(random.choices(elements, [one.length_m for one in elements], k=trains)):
        place = Place(element.id, random.uniform(0, element.length_m), random.random() < 0.5)
        speed = random.uniform(5, 25) if random.random() < 0.8 else 0.0
        latitude, longitude, *_ = network.point(place)
        places = [place]
        if random.random() < 0.05:
            near = network.nearby(latitude, longitude, 5000.0)[1]
            places.append(Place(near.element, near.offset_m, place.forward))
        candidates = tuple(Candidate(one, 1 / len(places), speed, 0.0, 8.0) for one in places)
        reports.append(Report(f"T{number}", START, candidates, latitude, longitude, speed, 0, 52, 0.9, 1, PERIOD_S))
    return reports
