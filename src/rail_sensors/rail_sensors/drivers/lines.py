"""The line format of serial IMUs and odometers: numbers in a set order, with an optional NMEA checksum."""

import math
import re

from rail_common.diagnostics import Diagnostic
from rail_sensors.drivers.device_clock import DeviceClock
from rail_sensors.drivers.legibility import Legibility
from rail_sensors.drivers.ports import is_network
from rail_sensors.nmea.framing import checksum
from rail_sensors.settings import SKIPPED_FIELD, TIME_FIELDS, ImuSettings, OdometerSettings

MAX_LINE = 1024
MAX_SPACING_S = 0.1

_LINE_END = re.compile(r"[\r\n]+")
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_CHECKED = re.compile(r"\$(.*)\*([0-9A-Fa-f]{2})")

Values = dict[str, float]


class LineReader:
    def __init__(self, settings: ImuSettings | OdometerSettings, section: str) -> None:
        self._fields = settings.fields
        self._time_field = next((name for name in self._fields if name in TIME_FIELDS), None)
        expected = f"line of {', '.join(self._fields)} (sensors.{section}.fields)"
        self._legibility = Legibility(expected, section, None if is_network(settings.source) else settings.baud)
        self._clock = DeviceClock()
        self._has_checksums = False
        self._lines = self._dropped = 0
        self._latest = -math.inf
        self._rest = ""
        self._is_mid_line = True

    def restart(self) -> None:
        """The stream begins anew. Its first line may lack its first digits, and would still be a number."""
        self._rest, self._is_mid_line = "", True

    def feed(self, data: bytes, now: float) -> list[tuple[float, Values]]:
        """The time and the values of each line that these bytes complete."""
        if not data:
            return []
        *lines, self._rest = _LINE_END.split(self._rest + data.decode("latin-1"))
        if lines and self._is_mid_line:
            lines, self._is_mid_line = lines[1:], False
        if len(self._rest) > MAX_LINE:
            self._dropped += 1
            self.restart()
        parsed = [self._parse(line.strip()) for line in lines if line.strip()]
        good = [values for values in parsed if values is not None]
        self._lines += len(good)
        self._dropped += len(parsed) - len(good)
        self._legibility.note(now, bool(good))
        return list(zip(self._times(good, now), good, strict=True)) if good else []

    def diagnostic(self) -> Diagnostic:
        return self._legibility.diagnostic({"lines": self._lines, "dropped": self._dropped})

    def _parse(self, line: str) -> Values | None:
        if checked := _CHECKED.fullmatch(line):
            if checksum(checked[1]) != int(checked[2], 16):
                return None
            line, self._has_checksums = checked[1], True
        elif self._has_checksums:  # it has lost its start or its end
            return None
        try:
            cells = zip(self._fields, _SEPARATOR.split(line.rstrip(",; ")), strict=True)
            values = {name: float(cell) for name, cell in cells if name != SKIPPED_FIELD}
        except ValueError:
            return None
        return values if all(abs(value) < 2**64 for value in values.values()) else None

    def _times(self, lines: list[Values], now: float) -> list[float]:
        """Lines that arrive together were not measured together."""
        if self._time_field:
            own = [values[self._time_field] * TIME_FIELDS[self._time_field] for values in lines]
            newest = self._clock.host_time(own[-1], now)
            return [min(newest - (own[-1] - time), newest) for time in own]
        spacing = min(abs(now - self._latest) / len(lines), MAX_SPACING_S)
        self._latest = now
        return [now - spacing * later for later in reversed(range(len(lines)))]
