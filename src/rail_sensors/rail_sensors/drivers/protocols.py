"""What a live receiver may speak, behind one interface: NMEA and UBX on one wire, or gpsd's JSON."""

import math
from typing import Protocol

from rail_sensors.formats.gpsd import GpsdDecoder
from rail_sensors.formats.ubx import UbxDecoder
from rail_sensors.nmea.epochs import Epoch, EpochDecoder

NMEA_LASTS_S = 3.0


class Speech(Protocol):
    name: str  # of one message, as a complaint has it
    remedy: str  # for a receiver that sends no position

    def feed(self, data: bytes, now: float) -> list[Epoch]: ...
    def flush(self) -> list[Epoch]: ...
    def end(self) -> None: ...
    @property
    def has_open_epoch(self) -> bool: ...
    @property
    def looks_complete(self) -> bool: ...
    @property
    def counts(self) -> dict[str, int]:
        """Its `sentences` are the whole messages of any protocol."""


class NmeaOrUbx:
    """A u-blox receiver may send both. NMEA is then read, as in a log."""

    name, remedy = "NMEA sentence or UBX message", "the receiver must send RMC, GGA, GNS, GLL or UBX NAV-PVT"

    def __init__(self) -> None:
        self._nmea, self._ubx = EpochDecoder(), UbxDecoder()
        self._nmea_heard = -math.inf
        self._ubx_time_of_day: float | None = None

    def feed(self, data: bytes, now: float) -> list[Epoch]:
        sentences, binary = self._nmea.feed(data.decode("latin-1")), self._ubx.feed(data)
        if sentences or self._nmea.has_open_epoch:
            self._nmea_heard = now
        if abs(now - self._nmea_heard) < NMEA_LASTS_S:
            return self._not_yet_given(sentences)
        if binary:
            self._ubx_time_of_day = binary[-1].time_of_day
        return binary

    def flush(self) -> list[Epoch]:
        return self._not_yet_given(self._nmea.flush())

    def end(self) -> None:
        self._nmea.framer.end()
        self._ubx.end()

    @property
    def has_open_epoch(self) -> bool:
        return self._nmea.has_open_epoch

    @property
    def looks_complete(self) -> bool:
        return self._nmea.looks_complete

    @property
    def counts(self) -> dict[str, int]:
        framer, ubx = self._nmea.framer, self._ubx
        whole, broken = framer.sentences + ubx.messages, framer.broken + ubx.broken
        return {"sentences": whole, "broken": broken, "malformed": self._nmea.malformed + ubx.untimed}

    def _not_yet_given(self, epochs: list[Epoch]) -> list[Epoch]:
        """The very first epoch may have come as UBX, a moment before its sentences showed that there is NMEA."""
        if not epochs or self._ubx_time_of_day is None:
            return epochs
        given, self._ubx_time_of_day = self._ubx_time_of_day, None
        return [epoch for epoch in epochs if abs((epoch.time_of_day or 0.0) - given) > 0.01]


class Gpsd:
    name, remedy = "report of gpsd's", "gpsd has no receiver, or the receiver does not yet know the time"

    def __init__(self) -> None:
        self._decoder = GpsdDecoder()

    def feed(self, data: bytes, now: float) -> list[Epoch]:
        return self._decoder.feed(data.decode("latin-1"))

    def flush(self) -> list[Epoch]:
        return self._decoder.flush()

    def end(self) -> None:
        self._decoder.end()

    @property
    def has_open_epoch(self) -> bool:
        return self._decoder.has_open_epoch

    @property
    def looks_complete(self) -> bool:
        return self._decoder.looks_complete

    @property
    def counts(self) -> dict[str, int]:
        decoder = self._decoder
        return {"sentences": decoder.reports, "broken": decoder.broken, "receivers_left": len(decoder.other_devices)}
