"""A straight line with stations, whose receivers' errors each test chooses."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from rail_map.geodesy import east_north, moved
from rail_sensors.samples import GnssFix
from rasbs_station.corrector import Corrector
from rasbs_station.settings import Site, StationSettings
from rasbs_station.station import BaseStation


class Bench:
    """The line runs east. Errors are complex: east, and north as the imaginary part."""

    def __init__(self, stations_m=(0.0, 157.3), origin=(50.0, 5.0), surveyed=True, seed=0, **settings):
        self.origin, self.time, self.random = origin, 1.7e9, np.random.default_rng(seed)
        gaps = [*np.diff(stations_m).tolist(), None]
        sites = [
            Site("ABCDE"[n], *self.place(at_m), surveyed, None if surveyed else gaps[n])
            for n, at_m in enumerate(stations_m)
        ]
        self.settings = StationSettings(sites=tuple(sites), **settings)
        self.stations = {site.name: BaseStation(site.name, self.settings) for site in sites}
        self.corrector = Corrector(self.settings)

    def place(self, at_m):
        return moved(*self.origin, at_m, 0.0)

    def fix(self, place, error, **fields):
        error += complex(*self.random.normal(0, 0.05, 2))
        return GnssFix(self.time, *moved(*place, error.real, error.imag), **fields)

    def report(self, name, error, **fields):
        site = self.stations[name].site
        return self.stations[name].add_fix(self.fix((site.latitude, site.longitude), error, **fields), self.time)

    def second(self, train, stations, at_m=50.0, on_map=True, **fields):
        """Gives the corrected fix's error. `stations` is one error for all, or one for each that is alive."""
        self.time += 1
        for name, error in (stations if isinstance(stations, dict) else dict.fromkeys(self.stations, stations)).items():
            report = self.report(name, error)
            for listener in (*self.stations.values(), self.corrector):
                listener.hear(report, self.time)
        latitude, longitude = place = self.place(at_m)
        located = SimpleNamespace(time=self.time, latitude=latitude, longitude=longitude, yaw_rad=0.0, speed_mps=0.0)
        located.candidates, located.track_confidence = ["rail"] * on_map, 1.0
        self.corrected = self.corrector.correct(self.fix(place, train, **fields), located)
        return complex(*east_north(*place, self.corrected.latitude, self.corrected.longitude))

    def run(self, seconds, train, stations, **options):
        return [self.second(train, stations, **options) for _ in range(seconds)][-1]

    def drift(self, seconds, sigma_m, time_constant_s):
        kept, steps = math.exp(-1 / time_constant_s), self.random.normal(0, sigma_m, (seconds, 2)) @ (1, 1j)
        errors = [steps[0]]
        for step in steps[1:]:
            errors.append(kept * errors[-1] + math.sqrt(1 - kept**2) * step)
        return np.array(errors)

    def health(self, of=None):
        return {each.name: each for each in (self.stations[of] if of else self.corrector).diagnostics(self.time)}


@pytest.fixture
def make_bench():
    return Bench


@pytest.fixture
def bench():
    return Bench()
