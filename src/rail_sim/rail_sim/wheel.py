"""A pulse counter on an axle."""

import math
from dataclasses import dataclass

import numpy as np

from rail_common.settings import setting
from rail_sensors.samples import WheelSample
from rail_sim.faults import FaultKind
from rail_sim.motion import Motion
from rail_sim.noise import Array, generator
from rail_sim.sensor import Conditions, Readings, due

SLIP_LAYERS = 10


@dataclass(frozen=True)
class WheelSettings:
    rate_hz: float = setting(1.0, "Reports a second", "Hz", 0.1, 1000)
    latency_s: float = setting(0.0, "From measurement to arrival", "s", 0, 10)
    diameter_m: float = setting(0.86, "As the counter believes it", "m", 0.05, 3)
    pulses_per_turn: int = setting(100, "Resolution", "", 1)
    scale_error: float = setting(0.015, "The scale is off by up to this share, by the seed", "", 0, 0.2)
    wear_per_km: float = setting(1e-6, "Share by which the scale grows as the wheel wears", "1/km", 0, 0.01)
    creep: float = setting(0.005, "Slip of a driven and braked axle, per m/s² of acceleration", "s²/m", 0, 0.1)
    slip_onset_s: float = setting(0.5, "Time over which spin or slide sets in, and dies away", "s", 0, 60)
    reports_speed: bool = setting(False, "Gives the mean speed since the last report in place of distance")


class Wheel:
    def __init__(self, settings: WheelSettings, conditions: Conditions) -> None:
        self._settings, self._conditions = settings, conditions
        self._scale = 1 + generator(conditions.seed, "wheel").uniform(-1, 1) * settings.scale_error

    def read(self, motion: Motion, start_s: float, end_s: float) -> Readings:
        settings, (_, epoch, schedule, _) = self._settings, self._conditions
        numbers = due(settings.rate_hz, settings.latency_s, start_s, end_s)
        numbers = numbers[numbers > 0] if settings.reports_speed else numbers
        numbers = numbers[~schedule.active(motion, FaultKind.WHEEL_DEAD, numbers / settings.rate_hz)]
        times = numbers / settings.rate_hz
        if not len(times):
            return Readings(times, [])
        counted = self._counted(motion, times)
        stamps = (epoch + times + schedule.clock_errors_s(motion, FaultKind.WHEEL_CLOCK_STEP, times)).tolist()
        if settings.reports_speed:
            speeds = (counted - self._counted(motion, (numbers - 1) / settings.rate_hz)) * settings.rate_hz
            return Readings(times + settings.latency_s, list(map(WheelSample, stamps, speeds.tolist())))
        samples = [WheelSample(stamp, None, metres) for stamp, metres in zip(stamps, counted.tolist(), strict=True)]
        return Readings(times + settings.latency_s, samples)

    def _counted(self, motion: Motion, times: Array) -> Array:
        def rolled_between(start_s: float, end_s: float) -> Array:
            return self._rolled(motion, np.minimum(times, end_s)) - self._rolled(motion, np.minimum(times, start_s))

        settings, schedule = self._settings, self._conditions.schedule
        turned = rolled_between(0.0, math.inf)
        for fault, start_s, end_s in schedule.episodes(motion, FaultKind.WHEEL_SLIP):
            if start_s < times.max(initial=0):  # thin layers, each a little later, make the onset gradual
                for delay_s in np.linspace(0, settings.slip_onset_s, SLIP_LAYERS):
                    turned += fault.size / SLIP_LAYERS * rolled_between(start_s + delay_s, end_s + delay_s)
        for _, start_s, end_s in schedule.episodes(motion, FaultKind.WHEEL_STUCK):
            turned -= rolled_between(start_s, end_s)
        for _, start_s, end_s in schedule.episodes(motion, FaultKind.WHEEL_UNSIGNED):
            ends_s = np.minimum(times, end_s), np.minimum(times, start_s)
            turned += (motion.at(ends_s[0]).run_m - motion.at(ends_s[1]).run_m) * self._scale - rolled_between(
                start_s, end_s
            )
        pulse_m = math.pi * settings.diameter_m / settings.pulses_per_turn
        return np.asarray(np.rint(turned / pulse_m) * pulse_m)

    def _rolled(self, motion: Motion, times: Array) -> Array:
        moving = motion.at(times)
        scale = self._scale + self._settings.wear_per_km * moving.run_m / 2000  # the mean over the run so far
        crept = self._settings.creep * moving.speed_mps * np.abs(moving.speed_mps) / 2
        return np.asarray((moving.distance_m - motion.distances_m[0]) * scale + crept + motion.slipped_m(times))
