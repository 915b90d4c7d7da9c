"""gpsd's JSON (gpsd_json(5)), from text to epochs. Logs of `gpspipe -w` and a live gpsd use the same code."""

import json
from collections.abc import Iterator
from statistics import fmean
from typing import Any

from rail_common.errors import InputError
from rail_sensors.formats.values import count, located, number, numbered_lines, yaw
from rail_sensors.nmea.epochs import Epoch, epoch_at
from rail_sensors.reading import MOST_NAMES, NO_GEOID, Reading, listed, taken_and_left
from rail_sensors.samples import FixType, GnssFix, NoFix
from rail_sensors.timing.scales import parse_stamp

MAX_LINE = 1 << 16  # gpsd's own limit is 10 kB
SKY_LASTS_S = 10.0

_TAKEN = ("TPV", "SKY", "GST")
_HOUSEKEEPING = ("VERSION", "DEVICE", "DEVICES", "WATCH", "PPS", "TOFF")
_WORTH_WAITING_FOR = {"lat", "speed", "track", "altHAE", "altMSL", "alt", "status"}
_STATUSES: dict[int | None, FixType | None] = {  # any other is a plain fix
    2: FixType.DGPS,
    3: FixType.RTK_FIXED,
    4: FixType.RTK_FLOAT,
    5: FixType.PROPAGATED,
    7: None,  # surveyed in, for timing
    8: None,  # simulated
}

Report = dict[str, Any]


class GpsdDecoder:
    """gpsd may send several reports for one epoch, as the receiver's sentences come in. They are joined."""

    def __init__(self) -> None:
        self.reports = self.broken = 0
        self.classes: dict[str, None] = {}
        self.device: str | None = None  # the first that gave a position
        self.other_devices: dict[str, None] = {}
        self.lacks_geoid = False
        self._rest = ""
        self._open: Report = {}
        self._epoch: Epoch | None = None
        self._is_sent = False
        self._usual: set[str] | None = None
        self._sky: dict[str, Any] = {}
        self._sky_time = 0.0
        self._sigma: tuple[Any, float | None] = None, None  # with the time that it is for

    def feed(self, text: str) -> list[Epoch]:
        *lines, self._rest = (self._rest + text).split("\n")
        if len(self._rest) > MAX_LINE:
            self.end()
        epochs = []
        for line in filter(str.strip, lines):
            try:
                epochs += self.take(line)
            except ValueError:
                self.broken += 1
        return epochs

    def end(self) -> None:
        """The stream has stopped, so a line that was begun is cut short. The receiver may come back renamed."""
        self.broken += bool(self._rest.strip())
        self._rest, self.device = "", None

    def take(self, line: str) -> list[Epoch]:
        """One report, perhaps after a logger's time stamp. A ValueError says what is wrong with it."""
        report = _parse(line)
        kind, device = str(report.get("class")), str(report.get("device", ""))
        self.reports += 1
        if len(self.classes) < MOST_NAMES or kind in _TAKEN:
            self.classes[kind] = None
        if kind not in _TAKEN:
            return []
        if self.device is None and "lat" in report and kind == "TPV":
            self.device = device
        if self.device not in (None, device) and device:
            if len(self.other_devices) < MOST_NAMES:
                self.other_devices[device] = None
            return []
        if kind == "SKY":
            self._take_sky(report)
        elif kind == "GST":
            sigmas = [number(report.get(axis), axis, low=0) or 0.0 for axis in ("lat", "lon")]
            self._sigma = report.get("time"), max(sigmas) or None
        elif "time" in report:
            return self._take_position(report)
        return []

    @property
    def has_open_epoch(self) -> bool:
        return self._epoch is not None and not self._is_sent

    @property
    def looks_complete(self) -> bool:
        """The open epoch has all that the one before it had in the end."""
        return self._usual is not None and self._usual <= self._open.keys()

    def flush(self) -> list[Epoch]:
        """The open epoch, once."""
        if self._epoch is None or self._is_sent:
            return []
        self._is_sent, epoch = True, self._epoch
        if isinstance(epoch.sample, GnssFix) and self._sigma[0] == self._open["time"]:
            return [epoch._replace(sample=epoch.sample._replace(sigma_m=self._sigma[1]))]
        return [epoch]

    def _take_position(self, report: Report) -> list[Epoch]:
        # Under one stamp in whole seconds, another position is another epoch.
        is_same = all(report.get(key, known) == known for key in ("time", "lat") if (known := self._open.get(key)))
        is_same = is_same or (report["time"] == self._open["time"] and _are_close(report, self._open))
        joined = self._open | report if is_same else report
        epoch, epochs = self._make(joined), []
        if not is_same:
            epochs, self._usual = self.flush(), _WORTH_WAITING_FOR & self._open.keys()
            self._is_sent = False
        self._open, self._epoch = {key: joined[key] for key in joined if len(joined) < 200 or key in report}, epoch
        return epochs

    def _make(self, report: Report) -> Epoch:
        try:
            time = parse_stamp(str(report["time"]))
        except ValueError as error:
            raise ValueError(f"time is {str(report['time'])[:60]!r}, which {error}") from None
        self._sky_time = self._sky_time or time
        sky = self._sky if abs(time - self._sky_time) < SKY_LASTS_S else {}
        mode = count(report.get("mode"), "mode")
        sample = located(
            time,
            number(report.get("lat"), "lat"),
            number(report.get("lon"), "lon"),
            altitude=self._height(report) if mode != 2 else None,
            speed_mps=number(report.get("speed"), "speed", low=0),
            yaw_rad=yaw(report.get("track"), "track"),
            fix_type=None if mode in (0, 1) else _STATUSES.get(count(report.get("status"), "status"), FixType.SINGLE),
            hdop=sky.get("hdop"),
            satellites=sky.get("satellites"),
            snr_db=sky.get("snr_db"),
        )
        return epoch_at(sample, sky.get("vdop"), sky.get("pdop"))

    def _height(self, report: Report) -> float | None:
        if (height := number(report.get("altHAE"), "altHAE")) is not None:
            return height
        above_sea = number(report.get("altMSL", report.get("alt")), "alt")
        geoid = number(report.get("geoidSep"), "geoidSep")
        self.lacks_geoid |= above_sea is not None and geoid is None
        return None if above_sea is None or geoid is None else round(above_sea + geoid, 6)

    def _take_sky(self, report: Report) -> None:
        sky: dict[str, Any] = {name: number(report.get(name), name, low=0) or None for name in ("hdop", "vdop", "pdop")}
        sky["satellites"] = count(report.get("uSat"), "uSat")
        if isinstance(report.get("satellites"), list):
            satellites = [each for each in report["satellites"] if isinstance(each, dict)]
            strengths = [snr for each in satellites if (snr := number(each.get("ss"), "ss", low=0))]
            sky["satellites"] = sum(each.get("used") is True for each in satellites)
            self._sky["snr_db"] = round(fmean(strengths), 2) if strengths else None
        self._sky |= {name: value for name, value in sky.items() if value is not None}
        self._sky_time = 0.0  # it is timed by the next position, as many receivers give it no time


def _parse(line: str) -> Report:
    try:
        report = json.loads(line[max(line.find("{"), 0) :].rstrip().rstrip(",]")) if len(line) <= MAX_LINE else None
    except (ValueError, RecursionError):
        report = None
    if not isinstance(report, dict):
        raise ValueError("is not one whole JSON object")
    return report


def _are_close(one: Report, other: Report) -> bool:
    """Sentences round one position differently."""
    pairs = [(number(one.get(key), key) or 0.0, number(other.get(key), key) or 0.0) for key in ("lat", "lon")]
    return all(abs(first - second) < 2e-6 for first, second in pairs)


def read_gpsd(reading: Reading) -> Iterator[GnssFix | NoFix]:
    decoder = GpsdDecoder()
    for line_number, line, _ in numbered_lines(reading):
        try:
            epochs = decoder.take(line) if line not in "[]" and line[0] not in "#$" else []
        except ValueError as error:
            reading.drop("line that is cut short or damaged", line_number)
            if "TPV" in line and str(error) != "is not one whole JSON object":
                raise InputError(str(error), reading.path, line_number) from None
            continue
        yield from (epoch.sample for epoch in epochs)
    yield from (epoch.sample for epoch in decoder.flush())
    if "TPV" not in decoder.classes:
        raise InputError("has no TPV report on a line of its own: record it with `gpspipe -w`", reading.path)
    left = [kind for kind in decoder.classes if kind not in (*_TAKEN, *_HOUSEKEEPING)]
    reading.note(taken_and_left("gpsd's reports", [kind for kind in _TAKEN if kind in decoder.classes], left))
    if decoder.lacks_geoid:
        reading.note(NO_GEOID)
    if decoder.other_devices:
        others = listed(decoder.other_devices)
        reading.warn(
            f"has several receivers: {listed([decoder.device or ''])} is read, and {others} is not. Record one"
        )
