"""The day's work. Four trains shuttle hourly between Alder and Fir, and all else recurs every eight hours."""

from collections.abc import Sequence
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

from rasbs_bringup.day import layout
from rasbs_bringup.day.railway import Railway
from rasbs_bringup.day.record import EPOCH, Record
from rasbs_bringup.day.scenario import DayScenario
from rasbs_bringup.day.unit import Unit, Work
from rasbs_bringup.traffic import line
from rasbs_vehicle.cab.inputs import Action
from rasbs_vehicle.modes import DrivingMode
from rasbs_vehicle.restrictions import Restriction

HOUR_S, MINUTE_S = 3600.0, 60.0
CYCLE_H = 8
WALKING_MPS, CREEPING_MPS = 1.4, 0.6
CAUTIOUS_MPS2 = 0.35  # how a driver brakes on sight
BEHIND_M = 30.0
WORK_SITE = (4400.0, 5000.0, 30 / 3.6)
IN_THE_SHED_M, IN_THE_QUARRY_M, AT_THE_JUNCTION_M = 50.0, 8400.0, 9180.0
FROM_SHED = [layout.SHED, *line.EASTBOUND[1:]]


def run_day(scenario: DayScenario, seed: int) -> Record:
    with TemporaryDirectory(prefix="rasbs-day-") as folder:
        railway = Railway(scenario, seed, Path(folder))
        return railway.run(Timetable(railway, Random(f"timetable {seed}")).works(), (scenario.hours + 2) * HOUR_S)


class Timetable:
    """The line's own rules keep trains apart: none sets out before it holds the section and the track beyond."""

    def __init__(self, railway: Railway, random: Random) -> None:
        self._railway, self._uniform, self._hours = railway, random.uniform, railway.scenario.hours
        self._length_m = length_m = railway.scenario.config.supervisor.train.length_m
        alder, fir = line.STATIONS["Alder"], line.STATIONS["Fir"]
        self.first = railway.add("R 1", layout.tracks(True, 1), alder + length_m)
        self.second = railway.add("R 2", layout.tracks(False, 2), alder)
        self.third = railway.add("R 3", layout.tracks(True, 1), fir)
        self.fourth = railway.add("R 4", layout.tracks(False, 2), fir - length_m)
        self.spare = railway.add("R 5", FROM_SHED, IN_THE_SHED_M + length_m)
        self.freight = railway.add("Q 6", line.FROM_BRANCH, IN_THE_QUARRY_M + length_m)
        self._holders = {"Alder 1": self.first, "Alder 2": self.second, "Fir 1": self.third, "Fir 2": self.fourth}
        self._waiting_at_elm: Unit | None = None

    def works(self) -> list[Work]:
        return [
            self._shuttle(self.first, 1, True, 6),
            self._shuttle(self.second, 2, True, 21),
            self._shuttle(self.third, 1, False, 2),
            self._shuttle(self.fourth, 2, False, 17),
            self._quarry_trips(),
            self._restarts(),
            self._work_sites(),
        ]

    def _shuttle(self, unit: Unit, platform: int, eastbound: bool, minute: float) -> Work:
        unit.switch_on()
        unit.recall_last_night()
        for trip in range(2 * self._hours):
            strengthened = unit is self.first and not trip % (2 * CYCLE_H)
            if strengthened:
                yield from self._couple_spare(unit)
            yield from self._at(trip / 2, minute)
            yield from self._journey(unit, eastbound, platform)
            if strengthened:
                yield from self._uncouple_spare(unit)
            eastbound = not eastbound

    def _journey(self, unit: Unit, eastbound: bool, platform: int) -> Work:
        unit.change_cab(layout.tracks(eastbound, platform))
        unit.press(Action.JOURNEY, layout.journey(eastbound, platform).name)
        yield from unit.wait(30.0)
        for call in layout.calls(eastbound, platform):
            if call.needs:
                yield from self._take(unit, call.needs)
            yield from unit.run_to(line.STATIONS[call.station] - unit.body.sense * self._uniform(0.0, 4.0))
            if call.needs:  # it has left the track where it set out
                self._give_up(unit, keep=call.needs)
            if call.station != "Holly":
                self._give_up(unit, keep=[name for name in self._holders if name[-1].isdigit()])
            if eastbound and call.station == "Elm" and self.freight.is_on and not self._waiting_at_elm:
                self._waiting_at_elm = unit
                yield from self._railway.until(lambda: self._holders["double 1"] is self.freight)
            yield from unit.wait(self._uniform(20.0, 40.0))
        self._railway.record.counts["journeys"] += 1

    def _couple_spare(self, leader: Unit) -> Work:
        """It is switched on under the roof, shunts out, couples, and is switched off."""
        spare = self.spare
        yield from self._railway.until(lambda: not spare.is_on)
        spare.switch_on()
        spare.change_cab(FROM_SHED)
        yield from spare.wait(20.0)
        yield from spare.run_to(layout.ROOF_TO_M + 25.0, 3.0, CAUTIOUS_MPS2)
        yield from self._change_mode(spare, DrivingMode.SHUNTING)
        rear_m = min(leader.body.sense * end_m for end_m in (leader.body.nose_m, leader.body.tail_m))
        yield from spare.run_to(rear_m - 10.0, braking_mps2=CAUTIOUS_MPS2)
        yield from spare.run_to(rear_m - 0.2, CREEPING_MPS, CAUTIOUS_MPS2)
        yield from spare.wait(10.0)
        leader.change_cab(layout.tracks(True, 1))
        leader.press(Action.LENGTH, f"{2 * self._length_m:g}")
        self._railway.towed[spare] = leader, leader.body.tail_m - spare.body.nose_m
        self._railway.record.counts["couplings"] += 1
        yield from spare.wait(20.0)
        spare.switch_off()

    def _uncouple_spare(self, leader: Unit) -> Work:
        """It wakes 12 km from the position that it has stored, and leaves first."""
        del self._railway.towed[self.spare]
        leader.press(Action.LENGTH, f"{self._length_m:g}")
        self._railway.begin(self._spare_home())
        yield from self._railway.until(lambda: self._holders.get("east") is self.spare)

    def _spare_home(self) -> Work:
        spare = self.spare
        yield from spare.wait(30.0)
        spare.switch_on()
        yield from self._change_mode(spare, DrivingMode.FULL)
        yield from self._journey(spare, False, 1)
        spare.press(Action.JOURNEY, "")
        spare.body.set_way(FROM_SHED[::-1])
        yield from self._change_mode(spare, DrivingMode.SHUNTING)
        yield from spare.run_to(layout.ROOF_TO_M, braking_mps2=CAUTIOUS_MPS2)
        yield from spare.run_to(IN_THE_SHED_M, WALKING_MPS, CAUTIOUS_MPS2)
        self._give_up(spare)
        yield from self._stable(spare)

    def _quarry_trips(self) -> Work:
        for hour in range(0, self._hours, 2):
            yield from self._at(hour, 26)
            yield from self._quarry_trip()

    def _quarry_trip(self) -> Work:
        """It follows a train from the junction on sight, shares Elm's platform with it, and shunts back."""
        freight = self.freight
        freight.switch_on()
        freight.change_cab(line.FROM_BRANCH)
        yield from self._change_mode(freight, DrivingMode.SHUNTING)
        yield from freight.run_to(AT_THE_JUNCTION_M, braking_mps2=CAUTIOUS_MPS2)
        yield from self._railway.until(lambda: self._waiting_at_elm)
        leader = self._waiting_at_elm
        assert leader is not None
        yield from self._change_mode(freight, DrivingMode.ON_SIGHT)
        last = self.spare if self.spare in self._railway.towed and leader is self.first else leader
        yield from freight.run_to(last.body.tail_m - BEHIND_M, braking_mps2=CAUTIOUS_MPS2)
        self._holders["double 1"] = freight
        self._railway.record.counts["shared_platforms"] += 1
        yield from freight.wait(MINUTE_S)
        freight.change_cab(line.FROM_BRANCH[::-1])
        yield from self._change_mode(freight, DrivingMode.SHUNTING)
        yield from freight.run_to(AT_THE_JUNCTION_M, braking_mps2=CAUTIOUS_MPS2)
        yield from self._railway.until(lambda: leader.body.x_m > line.LOOPS["double"][1])
        self._give_up(freight)
        yield from freight.run_to(IN_THE_QUARRY_M, braking_mps2=CAUTIOUS_MPS2)
        yield from self._stable(freight)
        self._waiting_at_elm = None

    def _restarts(self) -> Work:
        """A fusion node in the tunnel, a train's power at a platform, and the dispatcher, each with a work site set."""
        railway, counts = self._railway, self._railway.record.counts
        for hour in range(0, self._hours, CYCLE_H):
            yield from self._at(hour, 20)
            yield from railway.until(lambda: abs(self.second.body.x_m - sum(layout.TUNNEL_M) / 2) < 100.0)
            self.second.train.stop_fusion()
            yield from self.second.wait(8.0)
            self.second.train.start_fusion(railway.time)
            yield from railway.until(lambda: self._holders.get("Alder 2") is self.fourth and self._is_idle(self.fourth))
            self.fourth.switch_off()
            yield from self.fourth.wait(45.0)
            self.fourth.switch_on()
            yield from self.fourth.wait(MINUTE_S)
            railway.stop_dispatcher()
            yield from self.fourth.wait(5.0)
            railway.start_dispatcher()
            counts["restarts"] += 3

    def _work_sites(self) -> Work:
        """Each is entered ten minutes before it begins. Drivers know of it, and the trains' memories are checked."""
        railway, record = self._railway, self._railway.record
        track = self.first.body.track_at(WORK_SITE[0])
        ends = [railway.network.point(line.place_on(track, x_m, True))[:2] for x_m in WORK_SITE[:2]]
        for hour in range(0, self._hours, CYCLE_H):
            yield from self._at(hour, 5)
            start, end = railway.time + 10 * MINUTE_S, EPOCH + min(hour + 4, self._hours) * HOUR_S
            site = Restriction("Track works", *ends[0], *ends[1], WORK_SITE[2], start, end)
            yield from railway.until(lambda: railway.desk)
            assert railway.desk is not None
            railway.desk.act("restrict", site.to_json())
            for unit in railway.units:
                unit.limits = [WORK_SITE]
            record.counts["work_sites"] += 1
            while railway.time < end:
                for unit in railway.units if railway.time >= start else ():
                    if WORK_SITE[0] < unit.body.x_m < WORK_SITE[1] and unit.is_on:
                        has_it = site.fingerprint in unit.shown.restrictions
                        record.counts["work_site_steps" if has_it else "unsupervised_work_site_steps"] += 1
                yield
            for unit in railway.units:
                unit.limits = ()

    def _stable(self, unit: Unit) -> Work:
        """Clear of the line and switched off. The dispatcher removes it once it has fallen silent."""
        railway = self._railway
        yield from unit.wait(20.0)
        unit.switch_off()
        yield from railway.until(lambda: railway.desk and unit.name in railway.desk.dispatcher.troubles)
        assert railway.desk is not None
        railway.desk.act("remove", unit.name)

    def _change_mode(self, unit: Unit, mode: DrivingMode) -> Work:
        """At a standstill, once the display shows a sound position. A driver who waits for that wants to move."""
        unit.wants_to_move, unit.moved_time = True, unit.time
        yield from self._railway.until(lambda: not unit.shown.unprotected)
        unit.press(Action.MODE, mode)
        yield from unit.wait(10.0)

    def _take(self, unit: Unit, names: Sequence[str]) -> Work:
        yield from self._railway.until(lambda: self._holders.keys().isdisjoint(names))
        self._holders |= dict.fromkeys(names, unit)

    def _give_up(self, unit: Unit, keep: Sequence[str] = ()) -> None:
        self._holders = {name: holder for name, holder in self._holders.items() if holder is not unit or name in keep}

    def _is_idle(self, unit: Unit) -> bool:
        return not unit.wants_to_move and sum(holder is unit for holder in self._holders.values()) == 1

    def _at(self, hour: float, minute: float) -> Work:
        time = EPOCH + hour * HOUR_S + minute * MINUTE_S
        return self._railway.until(lambda: self._railway.time >= time)
