"""A bare train on a straight line that runs east, so that the supervisor is tested apart from the estimator."""

import math

import numpy as np
import pytest

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_map.element import Element, Gradient
from rail_map.geodesy import moved
from rail_map.network import Leg, Network, Place
from rail_map.routes import route_along
from rasbs_vehicle.curves import gradient_deceleration
from rasbs_vehicle.decision import BrakeLevel
from rasbs_vehicle.settings import SupervisorSettings
from rasbs_vehicle.stops import Stop
from rasbs_vehicle.supervisor import Supervisor

START = 1_800_000_000.0
STEP_S = 0.1


class Rig:
    """The driver is a function from the rig to the acceleration that traction and the primary brake give."""

    def __init__(
        self,
        stops=(),
        *,
        at_m=100.0,
        speed_mps=0.0,
        error_m=0.0,
        settings=None,
        network="line",
        via=(),
        told=None,
        **line,
    ):
        """The train runs from "line" on to the elements `via`. `told` holds what its estimates say beyond the usual."""
        self.settings = settings or SupervisorSettings()
        self.network = self.line(**line) if network == "line" else network
        self.supervisor = Supervisor(self.settings, self.network, stops)
        self.told, self.adhesion_mps2 = told or {}, math.inf
        self.route = via and route_along(self.network, Place("line", 0.0, True), [Leg(name, True) for name in via])
        self.time, self.at_m, self.speed_mps, self.acceleration_mps2 = START, at_m, speed_mps, 0.0
        self.slope_mps2 = -gradient_deceleration(self.settings.train, line.get("permille") or 0.0)
        self.protection_m, self.error_m = 3.0, error_m
        self.working = {BrakeLevel.SERVICE, BrakeLevel.EMERGENCY}
        self.events, self.trigger_places_m, self._demands = [], [], []
        self.update(self.estimate())

    @staticmethod
    def position(east_m, north_m=0.0):
        return moved(0.0, 10.0, east_m, north_m)

    @classmethod
    def stop(cls, at_m, safe_distance_m=None, name="Halt", north_m=0.0, approach_deg=None):
        return Stop(name, *cls.position(at_m, north_m), safe_distance_m, approach_deg)

    @classmethod
    def element(cls, name, *vertices, **known):
        return Element(name, *np.array([cls.position(*vertex) for vertex in vertices]).T, **known)

    @classmethod
    def line(cls, length_m=4000.0, permille=0.0, buffer_stop=False, **known):
        known.setdefault("gradients", () if permille is None else (Gradient(0.0, length_m, permille / 1000),))
        element = cls.element("line", (0, 0), (length_m, 0), **known)
        return Network([element], buffer_stops=[Leg("line", True)] if buffer_stop else [])

    def estimate(self, **changes):
        at_m, motion = self.at_m + self.error_m, (self.speed_mps, self.acceleration_mps2, self.protection_m)
        place = self.route.place_at(at_m) if self.route else Place("line", at_m, True)
        candidates = (Candidate(place, 1.0, *motion),) if self.network else ()
        estimate = Estimate(
            self.time, *self.position(at_m), 0.0, *motion, self.protection_m / 5.33, 0.03, Mode.GNSS, candidates, 1.0
        )
        return estimate._replace(**self.told | changes)

    def update(self, estimate=None):
        self.decision = self.supervisor.update(self.time, estimate)
        self.events += self.decision.events
        self.trigger_places_m += [self.at_m for event in self.decision.events if event.event == "brake"]
        demand = self.decision.deceleration_mps2 if self.decision.level in self.working else 0.0
        self._demands.append((self.time + self.settings.train.reaction_s + self.settings.train.build_up_s / 2, demand))
        return self.decision

    def run(self, seconds, driver=None, until=None):
        """Without a driver the train keeps its speed, until the backup brake acts."""
        for _ in range(round(seconds / STEP_S)):
            end = self.time + STEP_S
            while (due := self.decision.next_trigger_time or math.inf) < end:
                self._move(due, driver)
                self.update()
            self._move(end, driver)
            self.update(self.estimate())
            if until and until(self):
                break
        return self

    def run_to_rest(self, driver=None):
        self.run(300, driver, until=lambda rig: rig.speed_mps == 0)
        assert self.speed_mps == 0
        return self

    def happened(self, *kinds):
        return [(event.event, event.reason) for event in self.events if not kinds or event.event in kinds]

    @property
    def interventions(self):
        return self.happened("brake", "brake_again", "emergency", "fail_safe")

    def _move(self, time, driver):
        while len(self._demands) > 1 and self._demands[1][0] <= self.time:
            del self._demands[0]
        acceleration = driver(self) if driver else 0.0
        if demand := self._demands[0][1] if self._demands[0][0] <= self.time else 0.0:
            demand = min(demand, self.adhesion_mps2)
            acceleration = self.slope_mps2 - math.copysign(demand, self.speed_mps) if self.speed_mps else 0.0
        seconds = time - self.time
        speed_mps = self.speed_mps + acceleration * seconds
        if acceleration * self.speed_mps < 0 and speed_mps * math.copysign(1, self.speed_mps) < 0.03:
            seconds, speed_mps, acceleration = min(seconds, -self.speed_mps / acceleration), 0.0, 0.0
        self.at_m += (self.speed_mps + speed_mps) / 2 * seconds
        self.time, self.speed_mps, self.acceleration_mps2 = time, speed_mps, acceleration

    @staticmethod
    def braking_for(at_m, mps2=0.6, final_mps=0.0, share=1.0):
        """A driver who brakes evenly for a place. With a share under 1, the brake gives less than it should."""

        def driver(rig):
            if rig.speed_mps <= final_mps:
                return 0.0
            needed = (rig.speed_mps**2 - final_mps**2) / (2 * max(at_m - rig.at_m, 1e-3))
            return 0.0 if needed < 0.97 * mps2 else -needed if share == 1 else -share * mps2

        return driver


@pytest.fixture(scope="session")
def rig():
    return Rig
