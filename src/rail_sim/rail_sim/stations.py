"""Receivers that stand beside the line."""

import dataclasses
import math
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from rail_common.settings import setting
from rail_sensors.samples import GnssFix
from rail_sim import earth
from rail_sim.declaring import required
from rail_sim.faults import Fault, FaultKind, Schedule
from rail_sim.gnss import Receiver
from rail_sim.gnss_settings import GnssSettings
from rail_sim.motion import Motion
from rail_sim.noise import generator
from rail_sim.radio import RadioSettings
from rail_sim.route import Route
from rail_sim.sensor import Conditions

BATCH_S = 256.0


@dataclass(frozen=True)
class StationSite:
    name: str = required("Its name on the radio")
    at_m: float = required("Its place along the route", "m", 0)
    offset_m: float = setting(3.0, "Its antenna, to the left of the track", "m", -1000, 1000)


@dataclass(frozen=True)
class StationSettings:
    sites: tuple[StationSite, ...] = required("In order along the line")
    gnss: GnssSettings = setting(GnssSettings(rate_hz=1.0), "Each station's receiver")
    radio: RadioSettings = setting(RadioSettings(), "The link between stations, and to the train")
    survey_error_m: float = setting(0.02, "Error of an antenna's surveyed place, per axis", "m", 0, 100)
    warm_up_s: float = setting(120.0, "How long before the train the stations were switched on", "s", 0, 3600)

    def __post_init__(self) -> None:
        if not self.sites or len({site.name for site in self.sites} - {""}) < len(self.sites):
            raise ValueError("sites must have at least one station, and each a name of its own")
        if [site.at_m for site in self.sites] != sorted({site.at_m for site in self.sites}):
            raise ValueError("sites must be in order of rising at_m")


class Station:
    """Latitude, longitude and altitude are the antenna's as surveyed, which is all that the product is told."""

    def __init__(
        self, site: StationSite, settings: StationSettings, route: Route, run: Conditions, faults: Sequence[Fault]
    ) -> None:
        self.name, self.at_m = site.name, site.at_m
        arm, pose = (0.0, site.offset_m, 0.0), route.pose(np.array([site.at_m]))
        error = generator(run.seed, f"survey of {site.name}").normal(0, settings.survey_error_m, 3)
        for fault in faults:
            if fault.kind is FaultKind.STATION_MISSURVEYED and fault.strikes(site.name):
                error += fault.size * fault.axis.vector
        east, north, up = pose.rotation().apply(np.array(arm) + error).T
        latitude, longitude = earth.shifted(pose.latitude, pose.longitude, east, north)
        self.latitude, self.longitude, self.altitude = latitude.item(), longitude.item(), (pose.altitude + up).item()

        # The receiver's own clock starts when it is switched on, and none of the train's faults touch it.
        self._lead_s = run.lead_s
        conditions = Conditions(run.seed, run.epoch - run.lead_s, Schedule((), run.seed))
        gnss = dataclasses.replace(settings.gnss, lever_arm_m=arm)
        self._receiver = Receiver(gnss, conditions, name=f"station {site.name}")
        self._standing = Motion(route, np.array([[site.at_m, 0.0, 0.0]] * 2))
        self._batch = lru_cache(maxsize=4)(self._make_batch)

    def read(self, start_s: float, end_s: float) -> list[tuple[float, GnssFix]]:
        """The fixes that arrive after one time of the run and up to another, each with that time."""
        first, last = (math.floor(max(time_s + self._lead_s, 0) / BATCH_S + 1e-9) for time_s in (start_s, end_s))
        fixes: list[tuple[float, GnssFix]] = []
        for number in range(max(first - 1, 0), last + 1):
            arrivals_s, batch = self._batch(number)
            fixes += batch[bisect_right(arrivals_s, start_s) : bisect_right(arrivals_s, end_s)]
        return fixes

    def _make_batch(self, number: int) -> tuple[list[float], list[tuple[float, GnssFix]]]:
        readings = self._receiver.read(self._standing, number * BATCH_S, (number + 1) * BATCH_S)
        pairs = zip((readings.arrivals_s - self._lead_s).tolist(), readings.samples, strict=True)
        fixes = [(arrival_s, fix) for arrival_s, fix in pairs if isinstance(fix, GnssFix)]
        return [arrival_s for arrival_s, _ in fixes], fixes


def build_stations(settings: StationSettings, route: Route, run: Conditions, faults: Sequence[Fault]) -> list[Station]:
    return [Station(site, settings, route, run, faults) for site in settings.sites]
