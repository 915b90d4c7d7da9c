"""A receiver and a wheel counter on a simulated train, with the errors that rail_sim's settings describe.

rail_sim's own sensors work in batches along one route. These are read step by step, on whichever track the train is.
"""

import math
from collections.abc import Sequence
from random import Random

from rail_map.geodesy import moved
from rail_sensors.samples import GnssFix, NoFix, Sample, WheelSample
from rail_sim.gnss import MULTIPATH_TIME_S
from rail_sim.gnss_settings import GnssSettings
from rail_sim.wheel import WheelSettings
from rasbs_bringup.traffic import line
from rasbs_bringup.traffic.body import Body

Cover = tuple[Sequence[str], float, float]  # the tracks that a tunnel or a roof covers, from one x to another


class Sensors:
    """They are at the train's front, which is its tail while it runs against `facing`."""

    def __init__(self, body: Body, gnss: GnssSettings, random: Random, covers: Sequence[Cover] = ()) -> None:
        self._body, self._gnss, self._gauss, self._covers = body, gnss, random.gauss, covers
        self.facing = body.sense
        wheel = WheelSettings()
        self._wheel_scale = 1 + random.uniform(-1, 1) * wheel.scale_error
        self._pulse_m = math.pi * wheel.diameter_m / wheel.pulses_per_turn
        self._drift, self._echo = self._noise(), self._noise()
        self._x_m, self._rolled_m = self.x_m, 0.0
        self._fix_time = self._open_time = self._lost_time = -math.inf

    @property
    def x_m(self) -> float:
        body = self._body
        return body.sense * (body.nose_m if body.sense == self.facing else body.tail_m)

    def read(self, time: float) -> list[Sample]:
        """The wheel's count and the receiver's epoch, at the receiver's rate."""
        if time - self._fix_time < 1 / self._gnss.rate_hz - 1e-3:
            return []
        x_m = self.x_m
        track = self._body.track_at(x_m)
        rail_per_x = line.element(track).length_m / (track.end_m - track.start_m)
        self._rolled_m += (x_m - self._x_m) * self.facing * rail_per_x * self._wheel_scale
        self._x_m = x_m
        wheel = WheelSample(time, None, round(self._rolled_m / self._pulse_m) * self._pulse_m)
        return [wheel, self._epoch(time, track, self._body.sense * self._body.speed_mps * rail_per_x)]

    def _epoch(self, time: float, track: line.Track, eastward_mps: float) -> Sample:
        gnss, portal = self._gnss, self._gnss.portal
        self._drift = self._wander(self._drift, (time - self._fix_time) / gnss.drift_time_s)
        self._echo = self._wander(self._echo, (time - self._fix_time) / MULTIPATH_TIME_S)
        self._fix_time = time
        depths = (min(self._x_m - low, high - self._x_m) for names, low, high in self._covers if track.id in names)
        depth_m = max(depths, default=-math.inf)
        if depth_m <= 0:
            self._open_time = time
        elif time - self._open_time > portal.hold_s:
            self._lost_time = time
        if (regained_s := time - self._lost_time - portal.reacquire_s) <= 0:
            return NoFix(time, 0)
        nearness, inside_s = min(max(1 + depth_m / portal.reach_m, 0.0), 1.0), time - self._open_time
        disturbance = max(nearness**2, 1 - regained_s / portal.settle_s) + inside_s / 2
        point = line.element(track).point(line.place_on(track, self._x_m, True).offset_m)
        error = (
            gnss.drift_m * self._drift + gnss.noise_m * self._noise() + portal.multipath_m * disturbance * self._echo
        )
        velocity = eastward_mps * complex(math.cos(point.yaw_rad), math.sin(point.yaw_rad))
        velocity += (gnss.velocity_noise_mps + portal.velocity_mps * disturbance) * self._noise()
        shadow = nearness + min(inside_s, 1.0)
        satellites = max(round(gnss.satellites * (1 - 0.3 * shadow)), 4)
        return GnssFix(
            time,
            *moved(point.latitude, point.longitude, error.real, error.imag),
            speed_mps=abs(velocity) if gnss.reports_velocity else None,
            yaw_rad=math.atan2(velocity.imag, velocity.real) if gnss.reports_velocity else None,
            fix_type=gnss.fix_type,
            hdop=gnss.hdop * gnss.satellites / satellites,
            satellites=satellites,
            snr_db=gnss.snr_db + self._gauss(0.0, 0.5) - portal.snr_fall_db * shadow if gnss.reports_snr else None,
        )

    def _noise(self) -> complex:
        """East and north."""
        return complex(self._gauss(0.0, 1.0), self._gauss(0.0, 1.0))

    def _wander(self, error: complex, time_constants: float) -> complex:
        kept = math.exp(-time_constants)
        return kept * error + math.sqrt(1 - kept * kept) * self._noise()
