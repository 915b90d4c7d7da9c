"""Runs stations on their recorded fixes."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import repeat

from rail_sensors.station_log import StationLog
from rasbs_station.report import StationReport
from rasbs_station.settings import Site, StationSettings
from rasbs_station.station import BaseStation


def reports_from(logs: Sequence[StationLog], settings: StationSettings) -> Iterator[StationReport]:
    """In time order, as over a perfect link. The configured sites hold if they include every log's."""
    if not {log.name for log in logs} <= {site.name for site in settings.sites}:
        settings = replace(settings, sites=tuple(Site(log.name, log.latitude, log.longitude) for log in logs))
    stations = [BaseStation(log.name, settings) for log in logs]
    streams = [zip(log.fixes(), repeat(station)) for log, station in zip(logs, stations, strict=True)]
    for fix, sender in heapq.merge(*streams, key=lambda entry: entry[0].time):
        if report := sender.add_fix(fix, fix.time):
            for station in stations:
                station.hear(report, fix.time)
            yield report
