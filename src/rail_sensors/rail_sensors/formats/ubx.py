"""u-blox's binary protocol, from bytes to epochs. Logs and live receivers use the same code."""

import math
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import accumulate
from statistics import fmean
from typing import Any

from rail_common.errors import InputError
from rail_sensors.calibration import yaw_from_course
from rail_sensors.formats.values import located
from rail_sensors.nmea.epochs import Epoch, epoch_at
from rail_sensors.reading import MOST_NAMES, Reading, listed, taken_and_left
from rail_sensors.samples import FixType, GnssFix, NoFix

SYNC = b"\xb5\x62"
PVT, DOP, SAT = b"\x01\x07", b"\x01\x04", b"\x01\x35"
PVT_BYTES = 92  # u-blox 7 sends the first 84
SKY_LASTS_MS = 10_000
BLOCK = 1 << 14

_HEADER_BYTES, _CHECKSUM_BYTES = 6, 2
_LENGTHS = {PVT: (84, PVT_BYTES), DOP: (18,), SAT: range(8, 8 + 12 * 256, 12)}
_CARRIER = {1: FixType.RTK_FLOAT, 2: FixType.RTK_FIXED}


class UbxDecoder:
    """Each NAV-PVT is an epoch, with the latest NAV-DOP and NAV-SAT.

    pyubx2's own reader blocks on a stream, and trusts any length that noise makes. So messages are found here, only
    at the lengths that they can have, and pyubx2 decodes them.
    """

    def __init__(self) -> None:
        self.messages = self.broken = self.untimed = 0
        self.first_broken_byte: int | None = None
        self.kinds: dict[bytes, None] = {}
        self._rest, self._offset = b"", 0
        self._dop: Any = None
        self._snr: tuple[int, float | None] = (-SKY_LASTS_MS, None)

    def feed(self, data: bytes) -> list[Epoch]:
        data, epochs, start = self._rest + data, [], 0
        while 0 <= (found := data.find(SYNC, start)) <= len(data) - _HEADER_BYTES:
            kind, length = data[found + 2 : found + 4], int.from_bytes(data[found + 4 : found + 6], "little")
            end, start = found + _HEADER_BYTES + length + _CHECKSUM_BYTES, found + len(SYNC)
            if length not in _LENGTHS.get(kind, ()):
                if data[end : end + 1] in (b"\xb5", b"$") and len(self.kinds) < 4 * MOST_NAMES:
                    self.kinds[kind] = None
            elif end > len(data):
                break
            elif _checksum(data[start : end - _CHECKSUM_BYTES]) == data[end - _CHECKSUM_BYTES : end]:
                self.messages, self.kinds[kind], start = self.messages + 1, None, end
                epochs += self._take(kind, data[found + _HEADER_BYTES : end - _CHECKSUM_BYTES])
            else:
                self._note_broken(found)
        keep = max(start, len(data) - 1) if found < 0 else found
        self._rest, self._offset = data[keep:], self._offset + keep
        return epochs

    def end(self) -> None:
        """The stream has stopped, so a message that was begun is cut short."""
        if self._rest.startswith(SYNC):
            self._note_broken(0)
        self._rest = b""

    def _note_broken(self, position: int) -> None:
        self.broken += 1
        if self.first_broken_byte is None:
            self.first_broken_byte = self._offset + position

    def _take(self, kind: bytes, payload: bytes) -> list[Epoch]:
        if kind == SAT:  # only C/N0 is wanted, and pyubx2 takes 5 ms for the whole of a full sky
            strengths = [cno for cno in payload[10::12] if cno]
            self._snr = int.from_bytes(payload[:4], "little"), round(fmean(strengths), 2) if strengths else None
            return []
        from pyubx2 import GET, UBXMessage  # slow to import

        message = UBXMessage(
            kind[:1], kind[1:], GET, payload=payload.ljust(PVT_BYTES, b"\0") if kind == PVT else payload
        )
        if kind == DOP:
            self._dop = message
            return []
        return self._epochs(message)

    def _epochs(self, pvt: Any) -> list[Epoch]:
        time, fix_type = _time(pvt), _fix_type(pvt)
        snr_db = self._snr[1] if abs(pvt.iTOW - self._snr[0]) < SKY_LASTS_MS else None
        if time is None:
            self.untimed += fix_type is not None
            return [Epoch(None, None, NoFix(math.nan, pvt.numSV, snr_db), None, None)]
        dop = self._dop if self._dop is not None and abs(pvt.iTOW - self._dop.iTOW) < SKY_LASTS_MS else None
        is_on_earth = abs(pvt.lat) <= 90 and abs(pvt.lon) <= 180
        sample = located(
            time,
            pvt.lat,
            pvt.lon,
            altitude=pvt.height / 1000 if pvt.fixType != 2 else None,
            speed_mps=abs(pvt.gSpeed) / 1000,
            yaw_rad=yaw_from_course(pvt.headMot),
            fix_type=fix_type if is_on_earth else None,
            hdop=(dop.hDOP or None) if dop else None,
            satellites=pvt.numSV,
            snr_db=snr_db,
            sigma_m=pvt.hAcc / 1000 or None,
        )
        return [epoch_at(sample, (dop.vDOP or None) if dop else None, pvt.pDOP or None)]


def _checksum(body: bytes) -> bytes:
    return bytes((sum(body) % 256, sum(accumulate(body)) % 256))


def _time(pvt: Any) -> float | None:
    """To the millisecond: the rest of `nano` is the receiver's own clock error."""
    if not (pvt.validDate and pvt.validTime and 1980 <= pvt.year < 2200 and pvt.second <= 60):
        return None
    try:
        minute = datetime(pvt.year, pvt.month, pvt.day, pvt.hour, pvt.min, tzinfo=UTC).timestamp()
    except ValueError:
        return None
    return float(round(minute + min(pvt.second, 59) + pvt.nano / 1e9, 3))  # a leap second repeats 23:59:59


def _fix_type(pvt: Any) -> FixType | None:
    if getattr(pvt, "invalidLlh", 0) or pvt.fixType not in (1, 2, 3, 4):
        return None
    if pvt.fixType == 1 or (pvt.fixType == 4 and not pvt.numSV):
        return FixType.PROPAGATED
    plain = FixType.DGPS if pvt.diffSoln else FixType.SINGLE  # SBAS sets diffSoln, and never carrSoln
    return _CARRIER.get(pvt.carrSoln, plain) if pvt.gnssFixOk else None


def read_ubx(reading: Reading) -> Iterator[GnssFix | NoFix]:
    from pyubx2 import UBX_MSGIDS

    decoder, has_fix = UbxDecoder(), False
    with reading.open_bytes() as file:
        while data := file.read(BLOCK):
            for epoch in decoder.feed(data):
                has_fix |= isinstance(epoch.sample, GnssFix)
                if has_fix and epoch.time_of_day is not None:  # after a cold start the clock is a guess
                    yield epoch.sample
    decoder.end()
    names = {kind: UBX_MSGIDS.get(kind, kind.hex("-")) for kind in decoder.kinds}
    if PVT not in names:
        cause = f"is UBX with no whole NAV-PVT message (it has: {listed(names.values()) or 'none'})"
        remedy = "turn NAV-PVT or NMEA on in the receiver, or compute a .pos file from RXM-RAWX with RTKLIB"
        raise InputError(f"{cause}: {remedy}", reading.path)
    taken = [name for kind, name in names.items() if kind in _LENGTHS]
    reading.note(taken_and_left("UBX messages", taken, [name for name in names.values() if name not in taken]))
    if decoder.broken:
        reading.drop("message cut short or with a bad checksum", count=decoder.broken, byte=decoder.first_broken_byte)
    if decoder.untimed:
        reading.drop("position with no valid date and time", count=decoder.untimed)
