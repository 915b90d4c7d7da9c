"""Where a simulated train believes it is: by the real estimator, or by a quick stand-in."""

import math
from random import Random

from rail_fusion.estimate import Candidate, Estimate, Mode
from rail_fusion.estimator import Estimator
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body
from rasbs_bringup.traffic.scenario import TrafficScenario
from rasbs_bringup.traffic.sensors import Sensors

PROTECTION_SIGMAS = 5.33
DRIFT_S = 60.0
SPEED_SIGMA_MPS = 0.05
ACCELERATION_SIGMA_MPS2 = 0.02
ACCELERATION_LAG_S = 1.0
ACROSS_SIGMA_M = 2.5  # of one fix a second
ARRIVAL_S = 80
ARRIVAL_MPS2 = 0.2
SETTLED = 12.0  # the log-odds at which the other track is given up


class Sensing:
    """The truth, with an estimator's errors and its doubt after a facing switch."""

    def __init__(self, body: Body, sigma_m: float, random: Random) -> None:
        self._body, self._sigma_m, self._gauss = body, sigma_m, random.gauss
        self._error_m = random.gauss(0.0, sigma_m)
        self._acceleration_mps2 = 0.0
        self._track = body.track_at(body.x_m)
        self._rival: line.Track | None = None
        self._log_odds = 0.0

    def estimate(self, time: float, seconds: float) -> Estimate:
        """`seconds` have passed since the last one."""
        body, gauss, sigma_m = self._body, self._gauss, self._sigma_m
        kept = math.exp(-seconds / DRIFT_S)
        self._error_m = kept * self._error_m + gauss(0.0, sigma_m * math.sqrt(1 - kept * kept))
        caught_up = min(seconds / ACCELERATION_LAG_S, 1.0)
        self._acceleration_mps2 += (body.acceleration_mps2 - self._acceleration_mps2) * caught_up
        x_m, protection_m = body.x_m + self._error_m, PROTECTION_SIGMAS * sigma_m
        speed = body.speed_mps and body.speed_mps + gauss(0.0, SPEED_SIGMA_MPS)
        acceleration = speed and self._acceleration_mps2 + gauss(0.0, ACCELERATION_SIGMA_MPS2)
        candidates = tuple(
            Candidate(line.place_on(track, x_m, body.sense > 0), probability, speed, acceleration, protection_m)
            for probability, track in self._tracks(x_m, seconds)
        )
        point = line.network().point(candidates[0].place)
        return Estimate(
            time,
            point.latitude,
            point.longitude,
            point.yaw_rad if body.sense > 0 else point.yaw_rad + math.pi,
            speed,
            acceleration,
            protection_m,
            sigma_m,
            SPEED_SIGMA_MPS,
            Mode.GNSS,
            candidates,
            candidates[0].probability,
        )

    def _tracks(self, x_m: float, seconds: float) -> list[tuple[float, line.Track]]:
        if not self._track.start_m <= x_m <= self._track.end_m:
            self._track, self._log_odds = self._body.track_at(x_m), 0.0
            self._rival = self._other_branch(self._track, x_m)
        if self._rival is None:
            return [(1.0, self._track)]
        apart = abs(self._track.y_m(x_m) - self._rival.y_m(x_m)) / ACROSS_SIGMA_M * math.sqrt(seconds)
        self._log_odds += apart * (apart / 2 + self._gauss(0.0, 1.0))
        right = 1 / (1 + math.exp(-self._log_odds))
        tracks = sorted([(right, self._track), (1 - right, self._rival)], reverse=True)
        if abs(self._log_odds) > SETTLED:
            self._track, self._rival = tracks[0][1], None
        return tracks

    def _other_branch(self, track: line.Track, x_m: float) -> line.Track | None:
        """Of a facing switch that the train has just passed."""
        entry = "start_m" if self._body.sense > 0 else "end_m"
        if abs(x_m - getattr(track, entry)) > line.TURNOUT_M:
            return None
        others = (other for other in (*line.MAIN, *line.SECOND) if other != track)
        return next((other for other in others if getattr(other, entry) == getattr(track, entry)), None)


class Estimating:
    """The real estimator, on a receiver and a wheel. Before the run begins, it sees the train draw up to its place."""

    def __init__(self, body: Body, scenario: TrafficScenario, random: Random) -> None:
        self._body, self._sensors = body, Sensors(body, scenario.gnss, random)
        self.estimator = Estimator(scenario.config.estimator, line.network())
        self.estimator.expect([track.id for track in body.tracks] if scenario.journeys else ())
        self._has_arrived = False

    def estimate(self, time: float, seconds: float) -> Estimate:
        if not self._has_arrived:
            self._arrive(time)
        self._read(time)
        estimate = self.estimator.estimate(time)
        assert estimate is not None
        return estimate

    def _arrive(self, time: float) -> None:
        body, mark_m = self._body, self._body.nose_m
        first_m = min(body.sense * x_m for x_m in body.tracks[0][1:3])
        for before_s in range(ARRIVAL_S, 0, -1):
            body.nose_m, body.speed_mps = mark_m - ARRIVAL_MPS2 * before_s**2 / 2, ARRIVAL_MPS2 * before_s
            if body.nose_m > first_m:
                self._read(time - before_s)
        body.nose_m, body.speed_mps, self._has_arrived = mark_m, 0.0, True

    def _read(self, time: float) -> None:
        for sample in self._sensors.read(time):
            self.estimator.add(sample)
