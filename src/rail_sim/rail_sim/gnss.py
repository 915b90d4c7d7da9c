"""A satellite receiver."""

import math
from collections.abc import Sequence

import numpy as np

from rail_sensors.samples import FixType, GnssFix, NoFix, Sample
from rail_sim import earth, sky
from rail_sim.faults import FaultKind
from rail_sim.gnss_settings import GnssSettings
from rail_sim.line_settings import Stretch
from rail_sim.motion import Motion
from rail_sim.noise import Array, Drift, Indices, white
from rail_sim.sensor import Conditions, Readings, due

PER_AXIS = np.array([1.0, 1.0, 2.0])
MULTIPATH_TIME_S = 4.0
CONSTELLATION_TIME_S = 300.0
FLOAT_FROM = 0.02  # the disturbance at which RTK loses its integer solution


class Receiver:
    def __init__(
        self, settings: GnssSettings, conditions: Conditions, tunnels: Sequence[Stretch] = (), name: str = "gnss"
    ) -> None:
        """Receivers of different names have their own errors, but for the shared one."""
        self._settings, self._conditions, self._tunnels, self._name = settings, conditions, tunnels, name
        self._own = Drift(conditions.seed, f"{name} drift", settings.drift_time_s, 3)
        self._shared = Drift(conditions.seed, "shared drift", settings.shared_time_s, 3)
        self._multipath = Drift(conditions.seed, f"{name} multipath", MULTIPATH_TIME_S, 6)
        self._constellation = Drift(conditions.seed, "constellation", CONSTELLATION_TIME_S, 2)

    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        settings, (_, epoch, schedule, _) = self._settings, self._conditions
        numbers = due(settings.rate_hz, settings.latency_s, start_s, end_s)
        if not len(numbers):
            return Readings(np.empty(0), [])
        times = numbers / settings.rate_hz
        stamps = epoch + times + settings.stamp_error_s
        stamps += schedule.clock_errors_s(motion, FaultKind.GNSS_CLOCK_STEP, times)
        samples = self._solve(motion, numbers, stamps)
        for episode in schedule.episodes(motion, FaultKind.GNSS_FREEZE):
            if len(frozen := np.flatnonzero(episode.covers(times))):
                (last,) = self._solve(motion, np.array([math.floor(episode.start_s * settings.rate_hz)]), stamps[:1])
                for index in frozen:
                    samples[index] = last._replace(time=float(stamps[index]))
        alive = np.flatnonzero(~schedule.active(motion, FaultKind.GNSS_DEAD, times))
        return Readings(times[alive] + settings.latency_s, [samples[index] for index in alive])

    def _solve(self, motion: Motion, numbers: Indices, stamps: Array) -> list[Sample]:
        """The receiver's output at consecutive epochs."""
        settings, times = self._settings, numbers / self._settings.rate_hz
        noise = white(self._conditions.seed, f"{self._name} noise", numbers, 7)
        seen = self._reception(motion, numbers)
        moving, arm = motion.at(times), np.array(settings.lever_arm_m)
        pose = motion.route.pose(moving.distance_m)
        to_local, swing = pose.rotation(), np.cross(motion.route.bends(moving.distance_m).turn_per_m, arm)
        offsets, velocities = self._errors(motion, times, noise, seen.disturbance)
        offsets += to_local.apply(arm)
        velocities += to_local.apply((swing + np.array([1.0, 0.0, 0.0])) * moving.speed_mps[:, None])
        place = (*earth.shifted(pose.latitude, pose.longitude, *offsets.T[:2]), pose.altitude + offsets[:, 2])
        course = np.hypot(*velocities.T[:2]), np.arctan2(velocities[:, 1], velocities[:, 0])
        rows = np.column_stack([stamps, *place, *course, *self._quality(times, seen, noise[:, 6]), seen.disturbance])
        return [self._sample(row, has_fix) for row, has_fix in zip(rows.tolist(), seen.has_fix, strict=True)]

    def _sample(self, row: list[float], has_fix: bool) -> Sample:
        settings = self._settings
        stamp, latitude, longitude, altitude, speed, yaw, hdop, satellites, snr, disturbance = row
        snr_db = snr if settings.reports_snr else None
        if not has_fix:
            return NoFix(stamp, int(satellites), snr_db if satellites else None)
        floats = settings.fix_type is FixType.RTK_FIXED and disturbance > FLOAT_FROM
        speed_mps, yaw_rad = (speed, yaw) if settings.reports_velocity else (None, None)
        fix_type = FixType.RTK_FLOAT if floats else settings.fix_type
        return GnssFix(
            stamp, latitude, longitude, altitude, speed_mps, yaw_rad, fix_type, hdop, int(satellites), snr_db
        )

    def _reception(self, motion: Motion, numbers: Indices) -> sky.Reception:
        settings = self._settings
        earlier = math.ceil(sky.memory_s(settings.portal) * settings.rate_hz) + 2
        times = np.arange(max(numbers[0] - earlier, 0), numbers[-1] + 1) / settings.rate_hz
        depths = sky.depth_m(self._tunnels, motion.at(times).distance_m + settings.lever_arm_m[0])
        has_fix, shadow, disturbance = sky.reception(settings.portal, times, depths)
        cut = self._conditions.schedule.active(motion, FaultKind.GNSS_OUTAGE, times)
        wanted = slice(-len(numbers), None)
        return sky.Reception((has_fix & ~cut)[wanted], np.where(cut, 2.0, shadow)[wanted], disturbance[wanted])

    def _errors(self, motion: Motion, times: Array, noise: Array, disturbance: Array) -> tuple[Array, Array]:
        """Position and velocity errors, east, north and up."""
        settings, schedule = self._settings, self._conditions.schedule
        echoes = self._multipath.at(times)
        multipath_m = settings.portal.multipath_m * disturbance
        for episode in schedule.episodes(motion, FaultKind.GNSS_MULTIPATH):
            multipath_m += episode.fault.size * episode.covers(times)
        shared = self._shared.at(times + self._conditions.lead_s)
        drift = settings.drift_m * self._own.at(times) + settings.shared_m * shared
        offsets = PER_AXIS * (drift + settings.noise_m * noise[:, :3] + multipath_m[:, None] * echoes[:, :3])
        velocities = settings.velocity_noise_mps * noise[:, 3:6]
        velocities += settings.portal.velocity_mps * disturbance[:, None] * echoes[:, 3:]
        for episode in schedule.episodes(motion, FaultKind.GNSS_JUMP, FaultKind.GNSS_DRIFT):
            if (during := episode.covers(times)).any():
                onset = motion.route.pose(motion.at(np.array([episode.start_s])).distance_m)
                push = episode.fault.size * onset.rotation().apply(episode.fault.axis.vector)
                if episode.fault.kind is FaultKind.GNSS_JUMP:
                    offsets[during] += push
                else:
                    offsets[during] += push * (times[during, None] - episode.start_s)
                    velocities[during] += push
        return offsets, velocities

    def _quality(self, times: Array, seen: sky.Reception, noise: Array) -> tuple[Array, Array, Array]:
        """HDOP, satellites and SNR. The first two lag the damage: a reflected signal still counts as a satellite."""
        settings, wander = self._settings, self._constellation.at(times)
        in_view = np.maximum(np.rint((settings.satellites + 0.7 * wander[:, 0]) * (1 - 0.3 * seen.shadow)), 4)
        hdop = np.round(settings.hdop * settings.satellites / in_view, 2)
        snr: Array = settings.snr_db + wander[:, 1] + 0.5 * noise - settings.portal.snr_fall_db * seen.shadow
        return hdop, np.where(seen.has_fix, in_view, np.where(seen.shadow > 1, 0, 3)), snr.clip(0).round(1)
