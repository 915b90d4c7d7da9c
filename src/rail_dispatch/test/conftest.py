"""A small railway with one of each kind of place, and a dispatcher to feed with reports.

west ---- main / loop ---- east a - east b --+-- far          up, down: double track
0       3000        3600        5000   branch 8000            across: crosses the double track's `up`
                                                              before - station - after: a substitute rail
approach --+-- onward --+-- bay 1
            siding        bay 2
"""

from dataclasses import replace

import numpy as np
import pytest

from rail_dispatch.dispatcher import Dispatcher
from rail_dispatch.report import Report
from rail_dispatch.settings import DispatchSettings
from rail_dispatch.status import Status
from rail_dispatch.topology import Topology
from rail_fusion.estimate import Candidate
from rail_map.element import Element, Gradient
from rail_map.geodesy import moved
from rail_map.network import Leg, Network, Place, Stop

START = 1_800_000_000.0
TRACKS = {
    "west": [(0, 0), (3000, 0)],
    "main": [(3000, 0), (3600, 0)],
    "loop": [(3000, 0), (3060, 4.5), (3540, 4.5), (3600, 0)],
    "east a": [(3600, 0), (5000, 0)],
    "east b": [(5000, 0), (8000, 0)],
    "branch": [(7000, -100), (8000, 0)],
    "far": [(8000, 0), (12_000, 0)],
    "up": [(0, 1000), (5000, 1000)],
    "up beyond": [(5000, 1000), (6000, 1000)],
    "down": [(0, 1004.5), (4000, 1004.5)],
    "across": [(4500, 500), (5000, 1000)],
    "across beyond": [(5000, 1000), (5500, 1500)],
    "before": [(0, 2000), (2000, 2000)],
    "station": [(2000, 2000), (2600, 2000)],
    "after": [(2600, 2000), (5000, 2000)],
    "approach": [(0, 3000), (2000, 3000)],
    "siding": [(2000, 3000), (2060, 3004.5), (2300, 3004.5)],
    "onward": [(2000, 3000), (5000, 3000)],
    "bay 1": [(5000, 3000), (5200, 3000)],
    "bay 2": [(5000, 3000), (5060, 3004.5), (5280, 3004.5)],
}
JOINS = (
    "west>main,west>loop,main>east a,loop>east a,east a>east b,east b>far,branch>far,"
    "up>up beyond,across>across beyond,before>station,station>after,"
    "approach>siding,approach>onward,onward>bay 1,onward>bay 2"
)


def build_network(station_name="Birch"):
    elements = []
    for name, points in TRACKS.items():
        latitudes, longitudes = np.array([moved(0.0, 10.0, *point) for point in points]).T
        level = () if name == "far" else (Gradient(0.0, 1e4, -0.02 if name == "east b" else 0.0),)
        elements.append(Element(name, latitudes, longitudes, gradients=level, tracks=3 if name == "station" else 1))
    passages = []
    for join in JOINS.split(","):
        before, after = (Leg(name, True) for name in join.split(">"))
        passages += [(before, after), (after.reversed(), before.reversed())]
    stops = [Stop(station_name, "main", 300.0), Stop(station_name, "loop", 300.0), Stop("Holly", "east b", 0.0)]
    return Network(elements, passages, stops=stops)


class Office:
    START = START
    build_network = staticmethod(build_network)

    def __init__(self, network, **settings):
        self.network, self.time = network, START
        self.settings = replace(DispatchSettings(), **settings)
        self.dispatcher = Dispatcher(self.settings, Topology(network, self.settings.clearance_m))

    def report(self, train, element, offset_m, speed_mps, *, east=None, rival=None, acceleration=0.0, **changes):
        """Speed is positive eastward. `rival` is another element with its probability."""
        forward = speed_mps >= 0 if east is None else east
        protection_m = changes.pop("protection_m", 5.0)
        shares = [(element, 1 - rival[1]), rival] if rival else [(element, 1.0)]
        candidates = tuple(
            Candidate(Place(name, offset_m, forward), share, abs(speed_mps), acceleration, protection_m)
            for name, share in shares
        )
        position = self.network.point(candidates[0].place)[:2]
        return Report(train, self.time, candidates, *position, abs(speed_mps), 0.0, 50.0, 1.0, 1.0, 10.0)._replace(
            **changes
        )

    def tell(self, *arguments, **options):
        self.dispatcher.add(self.report(*arguments, **options), self.time)

    def status(self, train, **fields):
        self.dispatcher.add_status(Status(train, self.time, **{"protection": "protected"} | fields), self.time)

    def conflicts(self, after_s=0.0):
        self.time += after_s
        return self.dispatcher.detector.detect(self.dispatcher.fleet, self.time)

    def kinds(self, after_s=0.0):
        return [conflict.kind for conflict in self.conflicts(after_s)]

    def update(self, after_s=1.0):
        """The orders that are sent, by train."""
        self.time += after_s
        return {answer.train: answer.orders for answer in self.dispatcher.update(self.time)}


@pytest.fixture(scope="session")
def network():
    return build_network()


@pytest.fixture
def office(network):
    return Office(network)
