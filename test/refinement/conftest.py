from functools import cache

import pytest

from benchmarks.surveying import rides, rough_map, true_route
from rail_fusion.refinement.refinery import Refinery
from rail_fusion.refinement.rides import Surveyor
from rail_fusion.settings import EstimatorSettings
from rail_sim.loading import load_scenario

LINE = {
    "segments": [
        {"length_m": 500},
        {"length_m": 300, "radius_m": 600, "cant_m": 0.08},
        {"length_m": 800},
        {"length_m": 300, "radius_m": -700, "cant_m": 0.06},
        {"length_m": 1100},
    ],
    "gradients": [{"from_m": 400, "per_mille": 12}, {"from_m": 1700, "per_mille": -8}],
    "tunnels": [{"from_m": 1400, "to_m": 2100}],
    "side_tracks": [{"name": "loop", "offset_m": 4.5, "from_m": 2300, "to_m": 2800, "switches": "both"}],
}


class Line:
    """3 km with a curved tunnel and a loop, its rough map, and rides on it."""

    def __init__(self):
        self.route, self.rough = true_route(self.scenario()), rough_map(self.scenario(), 0)
        self.all_sensors = cache(lambda: list(rides(self.scenario(), 0)))

    def scenario(self, line=None, **changes):
        train = {"start_m": 20, "wait_s": 5, "stops": [{"at_m": 2980, "dwell_s": 12}]}
        base = {"line": LINE | (line or {}), "train": train, "imu": {"rate_hz": 20}}
        return load_scenario("long-tunnel", changes=base | changes)

    def rides(self, count, seed=1, **changes):
        return list(rides(self.scenario(**changes), seed, count))

    def gnss_rides(self, count, seed=1, **changes):
        return self.rides(count, seed, imu=None, wheel=None, **changes)

    def refinery(self, all_samples, network=None, notes=None):
        refinery = Refinery(network or self.rough, EstimatorSettings(), notes)
        surveyor = Surveyor(refinery.network, EstimatorSettings(), refinery.drawn)
        for number, samples in enumerate(all_samples, len(refinery.notes.rides) + 1):
            refinery.add(surveyor.measure(samples, f"ride {number}"))
        return refinery


@pytest.fixture(scope="session")
def line():
    return Line()
