"""The product's stations, fed by simulated receivers and talking over the simulated radio."""

import heapq
from itertools import count

from rail_sim.world import World
from rasbs_station.report import StationReport
from rasbs_station.settings import StationSettings
from rasbs_station.station import BaseStation

TRAIN = ""  # no station can have this name


class Ground:
    def __init__(self, world: World, settings: StationSettings) -> None:
        self._world = world
        names = [station.name for station in world.stations]
        self._stations = {name: BaseStation(name, settings) for name in names}
        self._hearers = {name: [*names[:at][-1:], *names[at + 1 : at + 2], TRAIN] for at, name in enumerate(names)}
        self._in_the_air: list[tuple[float, int, str, StationReport]] = []
        self._order = count()
        self._now_s = -world.warm_up_s

    def heard_by_train(self, elapsed_s: float) -> list[tuple[float, StationReport]]:
        """Runs on to a time, and gives the reports that arrived, each with when. The train is off before the start."""
        world, heard = self._world, []
        for time_s, name, fix in world.station_fixes(self._now_s, elapsed_s):
            heard += self._land(time_s)
            if report := self._stations[name].add_fix(fix, world.epoch + time_s):
                for hearer in self._hearers[name]:
                    if (delay_s := world.radio.delay_s(name, hearer, time_s)) is not None:
                        heapq.heappush(self._in_the_air, (time_s + delay_s, next(self._order), hearer, report))
        self._now_s = elapsed_s
        return heard + self._land(elapsed_s)

    def _land(self, until_s: float) -> list[tuple[float, StationReport]]:
        heard = []
        while self._in_the_air and self._in_the_air[0][0] <= until_s:
            time_s, _, hearer, report = heapq.heappop(self._in_the_air)
            if hearer != TRAIN:
                self._stations[hearer].hear(report, self._world.epoch + time_s)
            elif time_s >= 0:
                heard.append((time_s, report))
        return heard
