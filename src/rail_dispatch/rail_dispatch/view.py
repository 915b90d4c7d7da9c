"""What the dispatcher's page shows, as plain data for JSON."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from typing import Any

import shapely

from rail_dispatch.alarms import Alarm, Entry
from rail_dispatch.corridors import Corridors
from rail_dispatch.dispatcher import Dispatcher
from rail_dispatch.fleet import NO_STATUS, REFUSALS, Train
from rail_map.network import Network, Place
from rasbs_vehicle.stretches import Stretch

SAMPLE_S = 5.0
HISTORY_S = 1800.0
LOG_LINES = 50
LOGGED = ("id", "kind", "trains", "operator")
SIMPLIFY_DEG = 2e-6  # so that a point picked from the drawing is on its rail
NAMES_SHOWN = 8

Json = dict[str, Any]


class View:
    def __init__(self, network: Network, dispatcher: Dispatcher, history: Iterable[Entry] = ()) -> None:
        self._network, self._dispatcher = network, dispatcher
        self._corridors = Corridors(network)
        self._numbers = {name: number for number, name in enumerate(network.elements)}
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
                "yard_branches": corridor.yard_branches,
                "is_line": corridor.is_line,
                "tracks": [(*self._corridors.placings[name][1:], self._numbers[name]) for name in corridor.elements],
            }
            for corridor in self._corridors.all
        ]
        yards = [number for name, number in self._numbers.items() if self._corridors.is_yard(name)]
        return {"tracks": tracks, "yards": yards, "stations": list(stations.items()), "corridors": corridors}

    def state(self) -> Json:
        dispatcher = self._dispatcher
        fleet, ordered = dispatcher.fleet, dispatcher.alarms.orders()
        names = sorted(fleet.trains.keys() | fleet.statuses.keys())
        return {
            "time": dispatcher.time if dispatcher.time > 0 else None,
            "trains": [self._train(name, [order.name for order in ordered.get(name, ())]) for name in names],
            "restrictions": self._restrictions([name for name in names if name not in fleet.coupled]),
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

    def _train(self, name: str, orders: list[str]) -> Json:
        """A status that has gone silent is not shown, as the train may have lost its protection since."""
        dispatcher, fleet = self._dispatcher, self._dispatcher.fleet
        status = fleet.statuses.get(name)
        said = NO_STATUS if status is None or fleet.is_silent(status, dispatcher.time) else status
        shown: Json = {"name": name, "mode": said.mode, "protection": said.protection, "journey": said.journey}
        if name in fleet.trains:
            return shown | self._located(fleet.trains[name], orders)
        assert status is not None
        age_s = max(dispatcher.time - status.time, 0.0)
        unknown = {"position": None, "speed_mps": None, "braking": False, "trouble": "no_position"}
        return shown | unknown | {"age_s": age_s, "order": "sent" if orders else ""}

    def _located(self, train: Train, orders: list[str]) -> Json:
        dispatcher, report = self._dispatcher, train.latest
        shown: Json = {
            "position": (report.longitude, report.latitude),
            "speed_mps": report.speed_mps,
            "age_s": max(dispatcher.time - report.time, 0.0),
            "trouble": dispatcher.troubles.get(train.name, ""),
            "braking": report.braking,
            "stands": not report.speed_mps,
            "slows": any(candidate.acceleration_mps2 < 0 for candidate in report.candidates[:1]),
            "not_slowing": train.name in dispatcher.not_slowing,
            "coupled_to": dispatcher.fleet.coupled.get(train.name, ("",))[0],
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
                "track_number": self._numbers[element.id],
                "protection_m": candidate.protection_m,
                "confidence": candidate.probability,
            }
        return shown

    def _restrictions(self, trains: list[str]) -> list[Json]:
        dispatcher = self._dispatcher
        held = {name: set(dispatcher.fleet.statuses.get(name, NO_STATUS).restrictions) for name in trains}
        shown = []
        for number, (restriction, stretches) in dispatcher.restrictions.bookings.items():
            if restriction.holds(dispatcher.time, math.inf):
                lacking = [name for name in trains if number not in held[name]]
                state: Json = {
                    "id": number,
                    "in_force": restriction.holds(dispatcher.time),
                    "confirmed": len(trains) - len(lacking),
                }
                state |= {"unconfirmed": len(lacking), "unconfirmed_by": lacking[:NAMES_SHOWN]}
                shown.append(restriction.to_json() | state | self._covered(stretches))
        return shown

    def _covered(self, stretches: Sequence[Stretch]) -> Json:
        """Each stretch as its track's number and two shares of its length, and the kilometres that they span."""
        parts, kilometres = [], []
        for name, *offsets in stretches:
            element = self._network.elements[name]
            parts.append((self._numbers[name], *(offset_m / element.length_m for offset_m in offsets)))
            kilometres += [post for post in map(element.kilometre, offsets) if post is not None]
        return {
            "parts": parts,
            "kilometres": (min(kilometres), max(kilometres)) if kilometres else None,
            "spot": self._corridors.spot(Place(*stretches[0][:2], True))._asdict() if stretches else None,
        }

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
