"""Shows a train's distance, speed and brake in a terminal, as they happen."""

import math
import shutil
from typing import Self, TextIO

from rail_fusion.estimate import Estimate
from rasbs_vehicle.decision import BrakeLevel, Decision, Event, EventKind

COLOURS = {BrakeLevel.CLEAR: 32, BrakeLevel.WARNING: 33, BrakeLevel.SERVICE: 31, BrakeLevel.EMERGENCY: 31}
OF_THE_CAB = (EventKind.MODE, EventKind.INPUT, EventKind.REFUSED)
ERASE_LINE = "\r\x1b[K"
TERMINAL_PERIOD_S, LOG_PERIOD_S = 0.1, 3.0


class StatusLine:
    """On a terminal, one line that is rewritten; elsewhere, a new line every few seconds. Events stay on show."""

    def __init__(self, stream: TextIO) -> None:
        self._stream, self._is_terminal = stream, stream.isatty()
        self._start = math.nan
        self._last_shown = -math.inf
        self._last_level: BrakeLevel | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def show(self, decision: Decision, estimate: Estimate | None) -> None:
        if not self._start <= decision.time:
            self._start = decision.time
        for event in decision.events:
            self._write(f"{self._clock(event.time)}  {_describe(event)}", keep=True)
        period_s = TERMINAL_PERIOD_S if self._is_terminal else LOG_PERIOD_S
        if abs(decision.time - self._last_shown) >= period_s or decision.level != self._last_level:
            self._last_shown, self._last_level = decision.time, decision.level
            self._write(self._status(decision, estimate), keep=not self._is_terminal)

    def close(self) -> None:
        if self._is_terminal and self._last_level is not None:
            print(file=self._stream)

    def _status(self, decision: Decision, estimate: Estimate | None) -> str:
        speed = "speed unknown" if decision.speed_mps is None else f"speed {3.6 * decision.speed_mps:4.1f} km/h"
        target = (
            "no stop in sight" if decision.distance_m is None else f"{decision.distance_m:6.1f} m to {decision.target}"
        )
        bound = f" ±{estimate.protection_m:.1f} m" if estimate else ""
        brake = f"brake {decision.level.name}"
        reasons = f" ({', '.join(decision.reasons)})" if decision.reasons else ""
        line = f"{self._clock(decision.time)}  {target}{bound}  {speed}  {brake}{reasons}"
        if not self._is_terminal:
            return line
        line = line[: shutil.get_terminal_size().columns - 1]  # a wrapped line could not be rewritten
        return line.replace(brake, f"\x1b[1;{COLOURS[decision.level]}m{brake}\x1b[0m")

    def _clock(self, time: float) -> str:
        return f"{time - self._start:5.1f} s"

    def _write(self, line: str, keep: bool) -> None:
        print(ERASE_LINE * self._is_terminal + line, end="\n" * keep, file=self._stream, flush=True)


def _describe(event: Event) -> str:
    target = f" {'for ' * (event.event not in OF_THE_CAB)}{event.target}" if event.target else ""
    distance = "" if event.distance_m is None else f", {event.distance_m:.1f} m to go"
    speed = "" if event.speed_mps is None else f" at {3.6 * event.speed_mps:.1f} km/h"
    return f"** {event.event}{target}{distance}{speed}: {event.reason}".removesuffix(": ")
