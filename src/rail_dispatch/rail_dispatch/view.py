"""What the dispatcher's page shows, as plain data for JSON."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

import shapely

from rail_dispatch.alarms import Alarm, Entry
from rail_dispatch.corridors import Corridors
from rail_dispatch.dispatcher import Dispatcher
from rail_dispatch.fleet import REFUSALS, Train
from rail_map.network import Network, Place

SAMPLE_S = 5.0
HISTORY_S = 1800.0
LOG_LINES = 50
LOGGED = ("id", "kind", "trains", "operator")
SIMPLIFY_DEG = 5e-6

Json = dict[str, Any]


class View:
    def __init__(self, network: Network, dispatcher: Dispatcher, history: Iterable[Entry] = ()) -> None:
        self._network, self._dispatcher = network, dispatcher
        self._corridors = Corridors(network)
        self._log = deque(history, LOG_LINES)
        self._samples: deque[tuple[float, list[tuple[str, int, float, bool]]]] = deque(maxlen=int(HISTORY_S / SAMPLE_S))

    def follow(self, entries: Iterable[Entry]) -> None:
        """Takes what has changed, and keeps where the trains were for the time-distance diagram."""
        self._log.extend(entries)
        dispatcher = self._dispatcher
        if self._samples and dispatcher.time < self._samples[-1][0]:
            self._samples.clear()
        if dispatcher.detector.presences and (not self._samples or dispatcher.time - self._samples[-1][0] >= SAMPLE_S):
            spots = ((name, self._corridors.spot(self._nose(name))) for name in dispatcher.detector.presences)
            sample = [(name, spot.corridor, spot.along_m, name in dispatcher.troubles) for name, spot in spots]
            self._samples.append((dispatcher.time, sample))

    def network(self) -> Json:
        tracks = []
        for element in self._network.elements.values():
            line = shapely.simplify(shapely.linestrings(element.longitudes, element.latitudes), SIMPLIFY_DEG)
            tracks.append(shapely.get_coordinates(line).round(6).tolist())
        stations = {stop.name: self._position(Place(*stop[1:], True)) for stop in self._network.stops if stop.name}
        corridors = [
            {
                "name": corridor.name,
                "length_m": corridor.length_m,
                "stations": list(corridor.stations.items()),
                "branches": corridor.branches,
                "tracks": [self._corridors.placings[element][1:] for element in corridor.elements],
            }
            for corridor in self._corridors.all
        ]
        return {"tracks": tracks, "stations": list(stations.items()), "corridors": corridors}

    def state(self) -> Json:
        dispatcher = self._dispatcher
        ordered = dispatcher.alarms.orders()
        return {
            "time": dispatcher.time if dispatcher.time > 0 else None,
            "trains": [
                self._train(train, [order.name for order in ordered.get(name, ())])
                for name, train in sorted(dispatcher.fleet.trains.items())
            ],
            "alarms": [self._alarm(alarm) for alarm in dispatcher.alarms.open.values()],
            "log": [
                {"time": time, "change": change} | {key: getattr(alarm, key) for key in LOGGED}
                for time, change, alarm in reversed(self._log)
            ],
            "faults": [f"{name or 'A train'}: {REFUSALS[why]}" for name, why in dispatcher.fleet.refused.items()],
        }

    def history(self, corridor: int) -> Json:
        """Each train's times, distances and whether it was extrapolated, on one corridor."""
        paths = defaultdict(list)
        for time, sample in self._samples:
            for name, on, along_m, guessed in sample:
                if on == corridor:
                    paths[name].append((time, round(along_m), guessed))
        return {"corridor": corridor, "paths": list(paths.items())}

    def _train(self, train: Train, orders: list[str]) -> Json:
        dispatcher, report = self._dispatcher, train.latest
        shown: Json = {
            "name": train.name,
            "position": (report.longitude, report.latitude),
            "speed_mps": report.speed_mps,
            "age_s": max(dispatcher.time - report.time, 0.0),
            "trouble": dispatcher.troubles.get(train.name, ""),
            "braking": report.braking,
            "order": "" if not orders else "received" if set(orders) <= set(report.orders) else "sent",
        }
        if train.located and (presence := dispatcher.detector.presences.get(train.name)):
            nose, candidate = self._nose(train.name), train.located.candidates[0]
            element = self._network.elements[nose.element]
            yaw_rad = element.point(nose.offset_m).yaw_rad
            shown |= {
                "position": self._position(nose) if report.candidates else shown["position"],
                "yaw_rad": yaw_rad if nose.forward else yaw_rad + math.pi,
                "speed_mps": presence.likeliest.extent.speed_mps,
                "spot": self._corridors.spot(nose)._asdict(),
                "kilometre": element.kilometre(nose.offset_m),
                "track": element.track,
                "protection_m": candidate.protection_m,
                "confidence": candidate.probability,
            }
        return shown

    def _alarm(self, alarm: Alarm) -> Json:
        shown = {name: value for name, value in vars(alarm).items() if name not in ("orders", "meeting")}
        if alarm.meeting and alarm.meeting.element in self._network.elements:
            shown |= {"position": self._position(alarm.meeting), "spot": self._corridors.spot(alarm.meeting)._asdict()}
        return shown | {"ordered": list(alarm.orders)}

    def _nose(self, name: str) -> Place:
        sweep = self._dispatcher.detector.presences[name].likeliest
        return sweep.place_at(sweep.extent.nose_m)

    def _position(self, place: Place) -> tuple[float, float]:
        point = self._network.point(place)
        return round(point.longitude, 7), round(point.latitude, 7)
