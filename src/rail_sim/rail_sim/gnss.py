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
BURST_TIME_S = 1.0
FLOAT_FROM = 0.02  # the disturbance at which RTK loses its integer solution


def heavy_tailed(normal: Array) -> Array:
    """Two columns of Student's t with three degrees of freedom, from five of normal numbers."""
    return np.asarray(normal[:, :2] / np.sqrt(np.mean(normal[:, 2:] ** 2, axis=1, keepdims=True)))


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
        self._bursts = Drift(conditions.seed, f"{name} bursts", BURST_TIME_S, 5)
        self._renewed: tuple[int, Sample | None] = -1, None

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
        for episode in schedule.episodes(motion, FaultKind.GNSS_SPEED_STALE):
            for index in np.flatnonzero(episode.covers(times)):
                renewed_s = times[index] - (times[index] - episode.start_s) % episode.fault.size
                samples[index] = self._with_velocity_of(
                    samples[index], motion, math.floor(renewed_s * settings.rate_hz)
                )
        alive = np.flatnonzero(~schedule.active(motion, FaultKind.GNSS_DEAD, times))
        return Readings(times[alive] + settings.latency_s, [samples[index] for index in alive])

    def _with_velocity_of(self, sample: Sample, motion: Motion, number: int) -> Sample:
        if self._renewed[0] != number:
            self._renewed = number, self._solve(motion, np.array([number]), np.zeros(1))[0]
        if isinstance(sample, GnssFix) and isinstance(old := self._renewed[1], GnssFix):
            return sample._replace(speed_mps=old.speed_mps, yaw_rad=old.yaw_rad)
        return sample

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
        course = self._speed_and_yaw(motion, times, velocities)
        rows = np.column_stack([stamps, *place, *course, *self._quality(times, seen, noise[:, 6]), seen.disturbance])
        return [self._sample(row, has_fix) for row, has_fix in zip(rows.tolist(), seen.has_fix, strict=True)]

    def _speed_and_yaw(self, motion: Motion, times: Array, velocities: Array) -> tuple[Array, Array]:
        """Wrong axes have north where east belongs, and east where north does."""
        schedule, speeds = self._conditions.schedule, np.hypot(*velocities.T[:2])
        for episode in schedule.episodes(motion, FaultKind.GNSS_SPEED_BIAS):
            speeds *= 1 + episode.fault.size * episode.covers(times)
        yaws = np.arctan2(velocities[:, 1], velocities[:, 0])
        return speeds, np.where(schedule.active(motion, FaultKind.GNSS_VELOCITY_AXES, times), math.pi / 2 - yaws, yaws)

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
        for episode in schedule.episodes(motion, FaultKind.GNSS_BURST):
            offsets[:, :2] += episode.fault.size * episode.covers(times)[:, None] * heavy_tailed(self._bursts.at(times))
        for episode in schedule.episodes(motion, FaultKind.GNSS_JUMP, FaultKind.GNSS_DRIFT):
            if (during := episode.covers(times)).any():
                aimed_at = times[during] if episode.fault.follows_track else np.array([episode.start_s])
                onset = motion.route.pose(motion.at(aimed_at).distance_m)
                push = episode.fault.size * onset.rotation().apply(episode.fault.axis.vector)
                if episode.fault.kind is FaultKind.GNSS_JUMP:
                    offsets[during] += push
                else:
                    offsets[during] += push * (times[during, None] - episode.start_s)
                    velocities[during] += push * episode.fault.in_velocity
        return offsets, velocities

    def _quality(self, times: Array, seen: sky.Reception, noise: Array) -> tuple[Array, Array, Array]:
        """HDOP, satellites and SNR. The first two lag the damage: a reflected signal still counts as a satellite."""
        settings, wander = self._settings, self._constellation.at(times)
        in_view = np.maximum(np.rint((settings.satellites + 0.7 * wander[:, 0]) * (1 - 0.3 * seen.shadow)), 4)
        hdop = np.round(settings.hdop * settings.satellites / in_view, 2)
        snr: Array = settings.snr_db + wander[:, 1] + 0.5 * noise - settings.portal.snr_fall_db * seen.shadow
        return hdop, np.where(seen.has_fix, in_view, np.where(seen.shadow > 1, 0, 3)), snr.clip(0).round(1)
