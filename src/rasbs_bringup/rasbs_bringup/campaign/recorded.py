"""A recording as the subject of a campaign. The loop is open, so it tests the bound and cannot show an overrun."""

import heapq
import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np

from rail_common.errors import InputError
from rail_fusion.estimator import Estimator
from rail_map.geodesy import east_north, moved
from rail_map.network import Network
from rail_sensors.recording import Recording, open_recording
from rail_sensors.truth import read_truth
from rail_sim import earth
from rail_sim.faults import Fault, FaultKind
from rail_sim.line import Blunder, surveyed
from rail_sim.line_settings import MapSettings
from rail_sim.noise import Array
from rasbs_bringup.accuracy import Truth
from rasbs_bringup.campaign.catalogue import CATALOGUE, Part
from rasbs_bringup.campaign.injection import STRUCK, Arrival, Injector, east_north_of
from rasbs_bringup.campaign.outcome import Alarms, Trace
from rasbs_bringup.campaign.trials import Scope, Trial
from rasbs_bringup.config import Config
from rasbs_bringup.map_check import require_on_map
from rasbs_bringup.map_sources import open_map
from rasbs_bringup.onboard import Onboard, Output
from rasbs_bringup.simulation.loop import Observer
from rasbs_bringup.trip import Trip
from rasbs_station.corrector import Corrector
from rasbs_station.logs import reports_from
from rasbs_station.report import StationReport
from rasbs_vehicle.decision import EventKind
from rasbs_vehicle.supervisor import Supervisor

COURSE_OVER_M = 5.0


class Loaded(NamedTuple):
    recording: Recording
    arrivals: list[Arrival]
    network: Network | None
    truth: Truth
    run_m: Array  # the true distance run at each of the truth's times

    @property
    def begin(self) -> float:
        return self.arrivals[0][0]

    def place(self, run_m: float) -> tuple[float, float]:
        latitude, longitude = (
            np.interp(run_m, self.run_m, each) for each in (self.truth.latitude, self.truth.longitude)
        )
        return float(latitude), float(longitude)

    def yaw_rad(self, run_m: float) -> float:
        east, north = east_north(*self.place(run_m - COURSE_OVER_M), *self.place(run_m + COURSE_OVER_M))
        return math.atan2(north, east)

    def onset_yaw_rad(self, fault: Fault) -> float:
        return self.yaw_rad(float(np.interp(self.begin + fault.start_s, self.truth.time, self.run_m)))


@dataclass(frozen=True)
class Recorded:
    """Holds only paths and settings. Each worker reads the files once."""

    path: Path
    map_path: Path | None
    config: Config

    evidence = "recorded, with injected faults"

    @property
    def name(self) -> str:
        return self.path.resolve().name

    @property
    def alert_limit_m(self) -> float:
        return self.config.supervisor.max_protection_m

    def scope(self) -> Scope:
        loaded = _load(self)
        kinds = {type(sample) for _, sample in loaded.arrivals}
        fitted = {part: not kinds.isdisjoint(types) for part, types in STRUCK.items()}
        fitted |= {Part.STATION: bool(loaded.recording.stations), Part.MAP: loaded.network is not None}
        scope = Scope(
            faults=(),
            duration_s=loaded.arrivals[-1][0] - loaded.begin,
            distance_m=float(loaded.run_m[-1]),
            stations=tuple(station.name for station in loaded.recording.stations),
            has_brake=False,
        )
        return scope._replace(
            faults=tuple(name for name, entry in CATALOGUE.items() if fitted[entry.part] and scope.allows(name))
        )

    def run(self, trial: Trial, observer: Observer | None = None) -> Trace:
        loaded, trip, alarms = _load(self), Trip(), Alarms(self.alert_limit_m, observer)
        for output in self._replay(loaded, trial):
            trip.add(output)
            alarms(output)
        rows = trip.rows()
        if (errors := loaded.truth.errors(rows)) is None:
            raise InputError("covers no part of the recording after its first seconds", self.path / "truth.csv")
        covered = ~np.isnan(errors.bounded_m)
        columns = rows.time - loaded.begin, errors.bounded_m, rows.protection_m
        time_s, error_m, protection_m = (column[covered] for column in columns)
        fail_safes = sum(event.event is EventKind.FAIL_SAFE for event in trip.events)
        raised, tolerant = (np.array(flags, dtype=bool)[covered] for flags in (alarms.raised, alarms.tolerant))
        return Trace(time_s, error_m, protection_m, raised, fail_safes, tolerant=tolerant)

    def _replay(self, loaded: Loaded, trial: Trial) -> Iterator[Output]:
        config, network = self.config, _mapped(loaded, trial)
        corrector = Corrector(config.stations, config.estimator.gnss.antenna_m) if loaded.recording.stations else None
        onboard = Onboard(Estimator(config.estimator, network), Supervisor(config.supervisor, network), corrector)
        arrivals: Iterable[Arrival] = loaded.arrivals
        for fault in trial.faults:
            arrivals = Injector(fault, loaded.begin, loaded.onset_yaw_rad(fault), trial.seed).apply(arrivals)
        for time, sample in heapq.merge(self._reports(loaded, trial), arrivals, key=itemgetter(0)):
            if isinstance(sample, StationReport):
                onboard.hear(sample)
            else:
                yield from onboard.add(sample, time)
        yield from onboard.finish()

    def _reports(self, loaded: Loaded, trial: Trial) -> Iterator[tuple[float, StationReport]]:
        stations = {station.name: station for station in loaded.recording.stations}
        for fault in _of_kind(trial, FaultKind.STATION_MISSURVEYED):
            station = stations[fault.station]
            wrong = moved(station.latitude, station.longitude, *east_north_of(fault, loaded.onset_yaw_rad(fault)))
            stations[fault.station] = replace(station, latitude=wrong[0], longitude=wrong[1])
        losses = _of_kind(trial, FaultKind.LINK_LOSS)
        for report in reports_from(list(stations.values()), replace(self.config.stations, sites=())):
            if not any(
                0 <= report.time - loaded.begin - loss.start_s < (loss.duration_s or math.inf) for loss in losses
            ):
                yield report.time, report


def _of_kind(trial: Trial, kind: FaultKind) -> list[Fault]:
    return [fault for fault in trial.faults if fault.kind is kind]


def _mapped(loaded: Loaded, trial: Trial) -> Network | None:
    blunders = []
    for fault in _of_kind(trial, FaultKind.MAP_ERROR):
        half_m = (fault.length_m or 0.0) / 2
        latitude, longitude = loaded.place(fault.after_m + half_m)
        centre = earth.to_cartesian(np.array([latitude]), np.array([longitude]), np.zeros(1))
        shift_m = np.array([[*east_north_of(fault, loaded.yaw_rad(fault.after_m + half_m)), 0.0]])
        blunders.append(Blunder(centre, half_m, shift_m))
    return loaded.network and surveyed(loaded.network, MapSettings(), trial.seed, blunders)


@lru_cache(maxsize=1)
def _load(subject: Recorded) -> Loaded:
    recording = open_recording(subject.path, subject.config.sensors)
    truth = Truth(read_truth(subject.path))
    if len(truth.time) < 2:
        raise InputError("has fewer than two positions", subject.path / "truth.csv")
    network = open_map(subject.map_path, sensors=subject.config.sensors) if subject.map_path else None
    if network and subject.map_path:
        require_on_map(recording, network, subject.map_path)
    steps = earth.separation(truth.latitude[:-1], truth.longitude[:-1], truth.latitude[1:], truth.longitude[1:])
    run_m = np.concatenate([[0.0], np.cumsum(np.hypot(*steps.T))])
    return Loaded(recording, [(sample.time, sample) for sample in recording.samples()], network, truth, run_m)
